//! A kept factorization of one segment, or of the reduced system, and solves with it.

use std::ops::Range;

use crate::Error;
use crate::kernel::memory;

/// Where a decaying solution is cut off, relative to its largest entry: far under rounding, and far
/// above the subnormal numbers, which are slow.
const NEGLIGIBLE: f64 = 1e-30;

/// P M = L D U, with unit triangular L and U. Entries that would lie outside the matrix are ignored.
#[derive(Clone, Default)]
pub(crate) struct BandFactor {
    pub width: usize,
    /// 1/dⱼ.
    pub reciprocals: Vec<f64>,
    /// `width` entries of each column of L.
    pub lower: Vec<f64>,
    /// `width` entries of each row of U; empty if U = Lᵀ.
    pub upper: Vec<f64>,
    /// `width` more entries of each row of U, and how far below j the row swapped with row j lies.
    /// Both are empty if no rows were swapped.
    pub fill: Vec<f64>,
    pub swaps: Vec<u32>,
}

pub(crate) fn allocate(len: usize, width: usize) -> Result<Vec<f64>, Error> {
    memory::zeros(len.saturating_mul(width), format_args!("the factor of {len} rows of a band matrix"))
}

fn negligible(values: &[f64], largest: f64) -> bool {
    values.iter().all(|value| value.abs() <= NEGLIGIBLE * largest)
}

impl BandFactor {
    /// Room for a symmetric factorization.
    pub fn symmetric(len: usize, width: usize) -> Result<Self, Error> {
        Ok(Self { width, reciprocals: allocate(len, 1)?, lower: allocate(len, width)?, ..Self::default() })
    }

    /// Keeps a column as a sweep shows it.
    pub fn keep(&mut self, j: usize, column: &[f64]) {
        self.reciprocals[j] = column[0];
        for (multiplier, entry) in self.lower[j * self.width..][..self.width].iter_mut().zip(&column[2..]) {
            *multiplier = entry * column[0];
        }
    }

    fn upper(&self) -> &[f64] {
        if self.upper.is_empty() { &self.lower } else { &self.upper }
    }

    #[inline(always)]
    fn forward(&self, j: usize, x: &mut [f64]) {
        if let Some(&swap) = self.swaps.get(j) {
            x.swap(j, j + swap as usize);
        }
        let pivot = x[j];
        for (x, multiplier) in x[j + 1..].iter_mut().zip(&self.lower[j * self.width..][..self.width]) {
            *x -= multiplier * pivot;
        }
    }

    #[inline(always)]
    fn backward(&self, j: usize, x: &mut [f64]) {
        let dot = |row: &[f64], x: &[f64]| -> f64 {
            row[j * self.width..][..self.width].iter().zip(x).rev().map(|(u, x)| u * x).sum()
        };
        let mut value = x[j] * self.reciprocals[j];
        if !self.fill.is_empty() && j + self.width < x.len() {
            value -= dot(&self.fill, &x[j + 1 + self.width..]);
        }
        x[j] = value - dot(self.upper(), &x[j + 1..]);
    }

    /// Replaces x by M⁻¹x.
    pub fn solve(&self, x: &mut [f64]) {
        match (self.swaps.is_empty(), self.width) {
            (true, 1) => self.solve_thin::<1>(x),
            (true, 2) => self.solve_thin::<2>(x),
            (true, 3) => self.solve_thin::<3>(x),
            (true, 4) => self.solve_thin::<4>(x),
            _ => {
                (0..x.len()).for_each(|j| self.forward(j, x));
                (0..x.len()).rev().for_each(|j| self.backward(j, x));
            }
        }
    }

    /// Each row waits for the one before it, so the last few are kept in registers.
    fn solve_thin<const WIDTH: usize>(&self, x: &mut [f64]) {
        let mut pending = [0.0; WIDTH];
        for (x, column) in x.iter_mut().zip(self.lower.as_chunks::<WIDTH>().0) {
            *x += pending[0];
            pending = std::array::from_fn(|r| pending.get(r + 1).unwrap_or(&0.0) - column[r] * *x);
        }
        let mut known = [0.0; WIDTH];
        let rows = self.upper().as_chunks::<WIDTH>().0.iter().zip(&self.reciprocals);
        for (x, (row, reciprocal)) in x.iter_mut().zip(rows).rev() {
            *x = (0..WIDTH).rev().fold(*x * reciprocal, |sum, r| sum - row[r] * known[r]);
            known = std::array::from_fn(|r| if r == 0 { *x } else { known[r - 1] });
        }
    }

    /// [`solve`](Self::solve) for an x that is zero but for `width` rows at each end. The solution
    /// is followed inwards only until it has decayed. Returns the ranges outside which it is zero.
    pub fn solve_spike(&self, x: &mut [f64]) -> [Range<usize>; 2] {
        let (len, width) = (x.len(), self.width);
        // A swap can bring one of the last rows up by `width`.
        let tail = len.saturating_sub(2 * width);
        let (mut head, mut largest) = (0, 0.0_f64);
        while head < tail {
            if head >= width && head + width <= tail && negligible(&x[head..head + width], largest) {
                x[head..head + width].fill(0.0);
                break;
            }
            self.forward(head, x);
            largest = largest.max(x[head].abs());
            head += 1;
        }
        (tail..len).for_each(|j| self.forward(j, x));
        let (mut start, mut largest) = (len, 0.0_f64);
        while start > head && !(start <= tail && negligible(&x[start..start + 2 * width], largest)) {
            start -= 1;
            self.backward(start, x);
            largest = largest.max(x[start].abs());
        }
        (0..head).rev().for_each(|j| self.backward(j, x));
        [0..head, start..len]
    }

    /// For a symmetric factorization whose pivot is the last row of `y`, which holds zeros: sets y
    /// to a positive multiple of L⁻ᵀe, for which yᵀMy has the sign of that pivot.
    pub fn pivot_vector(&self, y: &mut [f64]) {
        let mut end = y.len();
        y[end - 1] = 1.0;
        let mut largest = 1.0_f64;
        for j in (0..end - 1).rev() {
            if negligible(&y[j + 1..y.len().min(j + 1 + self.width)], largest) {
                break;
            }
            self.backward(j, y);
            largest = largest.max(y[j].abs());
            if largest > 1.0 / NEGLIGIBLE {
                // The vector can grow exponentially. What has become zero needs no more scaling.
                y[j..end].iter_mut().for_each(|y| *y /= largest);
                end = j + y[j..end].iter().rposition(|&y| y != 0.0).map_or(0, |last| last + 1);
                largest = 1.0;
            }
        }
    }
}
