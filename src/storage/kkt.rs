//! A copy of the entries of K = [H − margin·I, Jᵀ; J, −C], whatever formats H and J came in.

use super::jacobian::Jacobian;
use super::scaled::Visitor;
use super::sparse::values::Accuracy;
use crate::kernel::{memory, two_sum};
use crate::{Error, ErrorKind};

const PURPOSE: &str = "a copy of the matrix";

/// Compressed columns of the entries off the diagonal, each once: n columns of H, and then the rows of
/// J. Rows of J that are zero are left out. They constrain nothing, and would make K singular.
#[derive(Default)]
pub(crate) struct KktEntries {
    pub n: usize,
    pub start: Vec<u32>,
    pub row: Vec<u32>,
    pub couplings: Vec<f64>,
    /// The diagonal, and what the rounding of its first n entries has lost.
    pub diagonal: Vec<f64>,
    pub lost: Vec<f64>,
    pub margin: f64,
    /// The rows of J that are here, and the number of all.
    pub constraints: Vec<u32>,
    pub m: usize,
    /// The diagonal of C for all rows, or nothing for zeros.
    pub dual_diagonal: Vec<f64>,
    /// Whether sums of duplicates or means of mirror entries were rounded, in H and in J.
    pub rounded: [bool; 2],
}

impl KktEntries {
    /// Bounds below and above ‖H‖₂: its largest entry, and the sum of them all.
    pub fn hessian_norms(&self) -> (f64, f64) {
        let couplings = &self.couplings[..self.start[self.n] as usize];
        let sizes = couplings.iter().chain(&self.diagonal[..self.n]).map(|entry| entry.abs());
        (sizes.clone().fold(0.0, f64::max), 2.0 * sizes.sum::<f64>())
    }

    /// The rows of K.
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// Column j's rows, and its share of `values`, which has one for each slot.
    #[inline(always)]
    pub fn column<'a>(&'a self, j: usize, values: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + 'a {
        let slots = self.start[j] as usize..self.start[j + 1] as usize;
        self.row[slots.clone()].iter().map(|&i| i as usize).zip(values[slots].iter().copied())
    }

    /// A lower bound on ‖H‖₂ that is seldom far off, unlike the largest entry of a dense matrix: a few steps of
    /// the power method, from the row of the largest diagonal entry.
    pub fn hessian_norm_estimate(&self) -> Result<f64, Error> {
        const STEPS: usize = 4;
        let (n, mut norm) = (self.n, self.hessian_norms().0);
        let (mut x, mut y) = (memory::zeros::<f64>(n, "a norm")?, memory::zeros::<f64>(n, "a norm")?);
        let start = (0..n).max_by(|&i, &j| self.diagonal[i].abs().total_cmp(&self.diagonal[j].abs()));
        start.into_iter().for_each(|row| x[row] = 1.0);
        for _ in 0..STEPS {
            (0..n).for_each(|i| y[i] = self.diagonal[i] / norm * x[i]);
            for (j, (i, value)) in
                (0..n).flat_map(|j| self.column(j, &self.couplings).map(move |entry| (j, entry)))
            {
                (y[i], y[j]) = (y[i] + value / norm * x[j], y[j] + value / norm * x[i]);
            }
            let length = y.iter().map(|y| y * y).sum::<f64>().sqrt();
            // 0.99 covers the rounding, and `max` passes over the NaN of a zero matrix.
            norm = norm.max(0.99 * length * norm).min(f64::MAX);
            x.iter_mut().zip(&y).for_each(|(x, y)| *x = y / length);
        }
        Ok(norm)
    }

    /// Replaces all entries, and returns whether their positions are the same as before.
    pub fn load(
        &mut self,
        (n, margin): (usize, f64),
        hessian: impl FnOnce(Visitor) -> Result<Accuracy, Error>,
        jacobian: Option<(&Jacobian, &[f64])>,
    ) -> Result<bool, Error> {
        if n > i32::MAX as usize {
            return Err(too_large());
        }
        // A failure leaves no positions that the next call could take for its own.
        let (mut start, mut row) = (Rewrite::of(&mut self.start), Rewrite::of(&mut self.row));
        let Self { couplings, diagonal, lost, constraints, .. } = self;
        couplings.clear();
        constraints.clear();
        diagonal.truncate(n);
        for vector in [&mut *diagonal, &mut *lost] {
            memory::resize(vector, n, PURPOSE)?;
            vector.fill(0.0);
        }
        let mut add = |i: u32, j: usize, value: f64| {
            while start.len <= j {
                start.push(row.len as u32)?;
            }
            row.push(i)?;
            memory::push(couplings, value, PURPOSE)
        };

        let mut added = Ok(());
        let accuracy = hessian(&mut |i, j, value| match added {
            _ if i == j => (diagonal[j], lost[j]) = two_sum(diagonal[j], value),
            Ok(()) => added = add(i as u32, j, value),
            Err(_) => {}
        })?;
        added?;
        (self.n, self.m, self.margin, self.rounded) = (n, 0, margin, [accuracy != Accuracy::Exact, false]);
        self.dual_diagonal.clear();
        if let Some((jacobian, values)) = jacobian {
            let accuracy = jacobian.entries(n, values, |i, j, value| {
                if constraints.last() != Some(&i) {
                    memory::push(constraints, i, PURPOSE)?;
                    memory::push(
                        diagonal,
                        jacobian.dual_diagonal.get(i as usize).map_or(0.0, |c| -c),
                        PURPOSE,
                    )?;
                }
                add(j, diagonal.len() - 1, value)
            })?;
            (self.m, self.rounded[1]) = (jacobian.m, accuracy != Accuracy::Exact);
            memory::assign(&mut self.dual_diagonal, &jacobian.dual_diagonal, PURPOSE)?;
        }
        while start.len <= diagonal.len() {
            start.push(row.len as u32)?;
        }

        for (j, (entry, lost)) in diagonal.iter_mut().zip(lost).enumerate() {
            let (sum, error) = two_sum(*entry, -margin);
            (*entry, *lost) = two_sum(sum, error + *lost);
            if !(entry.is_finite() && lost.is_finite()) {
                let message = format!("the diagonal entry {j}, counted from 0, overflows with the margin");
                return Err(Error::new(ErrorKind::NotFinite, message));
            }
        }
        Ok(start.finish(&mut self.start) & row.finish(&mut self.row))
    }
}

fn too_large() -> Error {
    Error::argument("an indefinite factorization takes under 2^31 rows and entries")
}

/// An array that is written over, and notes whether that changes it.
struct Rewrite {
    indices: Vec<u32>,
    len: usize,
    same: bool,
}

impl Rewrite {
    fn of(indices: &mut Vec<u32>) -> Self {
        Self { indices: std::mem::take(indices), len: 0, same: true }
    }

    #[inline(always)]
    fn push(&mut self, index: u32) -> Result<(), Error> {
        match self.indices.get_mut(self.len) {
            Some(old) => self.same &= std::mem::replace(old, index) == index,
            None if self.len >= i32::MAX as usize => return Err(too_large()),
            None => {
                self.same = false;
                memory::push(&mut self.indices, index, PURPOSE)?;
            }
        }
        self.len += 1;
        Ok(())
    }

    fn finish(mut self, home: &mut Vec<u32>) -> bool {
        let same = self.same && self.len == self.indices.len();
        self.indices.truncate(self.len);
        *home = self.indices;
        same
    }
}
