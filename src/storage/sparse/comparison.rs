//! The comparison matrix of a sparse one: its diagonal, less the magnitudes of its other entries. If that is
//! definite, so is the matrix. For a diffusion on a good mesh the two are the same.

use super::pattern::Pattern;
use crate::Error;
use crate::kernel::{Shared, Threads, memory};

const PURPOSE: &str = "a multigrid";

/// By rows, with both triangles.
pub(crate) struct Comparison {
    pub diagonal: Vec<f64>,
    pub start: Vec<u32>,
    pub columns: Vec<u32>,
    /// The magnitudes off the diagonal.
    pub strengths: Vec<f64>,
}

impl Comparison {
    /// That of W S W, from the diagonals of S and W and the slots of S. `None` if a vector of ones shows that it
    /// is not definite.
    pub fn new(
        pattern: &Pattern,
        (diagonal, slots): (&[f64], &[f64]),
        weights: &[f64],
    ) -> Result<Option<Self>, Error> {
        let strength = |i: usize, j: usize, slot: usize| slots[slot].abs() * weights[i] * weights[j];
        let (mut own, mut start) =
            (memory::zeros(pattern.n, PURPOSE)?, memory::zeros::<u32>(pattern.n + 2, PURPOSE)?);
        let mut total = 0.0;
        for (j, own) in own.iter_mut().enumerate() {
            let (range, mut sum) = (pattern.column(j).1, 0.0);
            start[j + 2] += range.len() as u32;
            for (slot, &i) in range.clone().zip(&pattern.row[range]) {
                start[i as usize + 2] += 1;
                sum += strength(i as usize, j, slot);
            }
            *own = diagonal[j] * weights[j] * weights[j];
            total += *own - 2.0 * sum;
        }
        if total.is_nan() || total <= 0.0 {
            return Ok(None);
        }
        (2..start.len()).for_each(|k| start[k] += start[k - 1]);
        let count = start[pattern.n + 1] as usize;
        let (mut columns, mut strengths) = (memory::zeros(count, PURPOSE)?, memory::zeros(count, PURPOSE)?);
        // Filling moves each row's start, held one place late, to its end.
        pattern.for_each_coupling(|i, j, slot| {
            for (row, column) in [(i, j), (j, i)] {
                let place = start[row + 1] as usize;
                (columns[place], strengths[place], start[row + 1]) =
                    (column as u32, strength(i, j, slot), place as u32 + 1);
            }
        });
        start.pop();
        Ok(Some(Self { diagonal: own, start, columns, strengths }))
    }

    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    /// The columns and magnitudes of a row's entries off the diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let places = self.start[i] as usize..self.start[i + 1] as usize;
        self.columns[places.clone()]
            .iter()
            .zip(&self.strengths[places])
            .map(|(&j, &strength)| (j as usize, strength))
    }

    /// Sets each outᵢ to `finish` of i and entry i of the product with x.
    #[inline(always)]
    pub fn apply(
        &self,
        threads: &mut Threads,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(usize, f64) -> f64 + Sync,
    ) {
        let out = Shared::new(out);
        threads.chunks(x.len(), |rows| {
            // SAFETY: the chunks are disjoint.
            for (i, out) in rows.clone().zip(unsafe { out.part(rows) }) {
                *out = finish(
                    i,
                    self.row(i).fold(self.diagonal[i] * x[i], |sum, (j, strength)| sum - strength * x[j]),
                );
            }
            []
        });
    }
}
