//! Stored matrices.

mod backend;
pub(crate) mod constrained;
mod exact;
mod view;

use crate::Error;
use crate::error::Step;
use crate::run::Run;

/// Which entries of a symmetric matrix are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// Both triangles, which must agree up to rounding.
    Full,
    /// The diagonal and what is below it.
    Lower,
    /// The diagonal and what is above it.
    Upper,
    /// Sparse entries from either triangle, each standing for its mirror image too. Entries at
    /// (i, j) and (j, i) add up, as in Ipopt and MA57.
    Mixed,
}

/// The structure of a stored symmetric matrix, with the ordering and analysis of earlier runs. The
/// values are passed to each run.
pub struct Matrix {}

#[allow(missing_docs, unused_variables)]
impl Matrix {
    pub fn dense(n: usize, lda: usize, triangle: Triangle) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn band(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn band_part(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn csc<I: Copy + Into<i64>>(
        n: usize,
        col_start: &[I],
        row: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn coo<I: Copy + Into<i64>>(
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn rows(&self) -> usize {
        unimplemented!()
    }
    pub fn value_count(&self) -> usize {
        unimplemented!()
    }
    /// Pursues `run.goal`. The sizes of the solver and of `values` have been checked.
    pub(crate) fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        unimplemented!()
    }
    /// Checks the values as `run` does, and visits each position (row ≥ column) of the lower
    /// triangle once, with duplicates summed, in an order that depends on the structure alone.
    pub(crate) fn lower_entries(
        &mut self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        unimplemented!()
    }
}

/// Pursues `run.goal` on a matrix whose values are bound to `backend`.
fn pursue(_run: &mut Run, _backend: &mut dyn backend::Backend) -> Step<()> {
    unimplemented!()
}
