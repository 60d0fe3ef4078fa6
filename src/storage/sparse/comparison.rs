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
    /// The Rayleigh quotient of the vector w for the comparison matrix of S, from the diagonal and slots of S.
    pub fn quotient(pattern: &Pattern, (diagonal, slots): (&[f64], &[f64]), w: &[f64]) -> f64 {
        let (mut form, mut square) = (0.0, 0.0);
        for (j, own) in w.iter().enumerate() {
            let range = pattern.column(j).1;
            let terms = slots[range.clone()].iter().zip(&pattern.row[range]);
            let sum: f64 = terms.map(|(slot, &i)| slot.abs() * w[i as usize]).sum();
            (form, square) = (form + (diagonal[j] * own - 2.0 * sum) * own, square + own * own);
        }
        form / square
    }

    /// That of W (S + `lift`·I) W, with the weights on the diagonal of W.
    pub fn new(
        pattern: &Pattern,
        (diagonal, slots): (&[f64], &[f64]),
        weights: &[f64],
        lift: f64,
    ) -> Result<Self, Error> {
        let strength = |i: usize, j: usize, slot: usize| slots[slot].abs() * weights[i] * weights[j];
        let (mut own, mut start) =
            (memory::zeros(pattern.n, PURPOSE)?, memory::zeros::<u32>(pattern.n + 2, PURPOSE)?);
        for (j, own) in own.iter_mut().enumerate() {
            let rows = &pattern.row[pattern.column(j).1];
            start[j + 2] += rows.len() as u32;
            rows.iter().for_each(|&i| start[i as usize + 2] += 1);
            *own = (diagonal[j] + lift) * weights[j] * weights[j];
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
        Ok(Self { diagonal: own, start, columns, strengths })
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
