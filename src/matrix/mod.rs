//! Stored matrices. Each format is a `backend::Backend`, on which `inquiry` finds verdicts and shifts.

mod backend;
mod balance;
mod band;
mod checks;
mod cholesky;
pub(crate) mod constrained;
mod dense;
mod exact;
mod inquiry;
mod lu;
mod slices;
mod sparse;
mod view;

use crate::Error;
use crate::error::Step;
use crate::run::Run;
use band::Band;
use dense::Dense;
use inquiry::pursue;
use sparse::{Pattern, Sparse};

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
///
/// ```
/// use pdcert::{Evidence, Matrix, Solver, Triangle, Verdict};
///
/// // The lower triangle of [2 3; 3 2].
/// let mut matrix = Matrix::coo(2, &[0, 1, 1], &[0, 0, 1], 0, Triangle::Lower)?;
/// let mut solver = Solver::new(2)?;
/// let outcome = solver.run_matrix(&mut matrix, &[2.0, 3.0, 2.0])?;
/// assert_eq!((outcome.verdict(), outcome.evidence()), (Verdict::Indefinite, Evidence::Proved));
/// # Ok::<(), pdcert::Error>(())
/// ```
pub struct Matrix(Storage);

enum Storage {
    Band(Band),
    Dense(Box<Dense>),
    Sparse(Box<Sparse>),
}

impl Matrix {
    /// A column-major array whose columns are `lda` apart. With one triangle declared, the other is
    /// not read.
    pub fn dense(n: usize, lda: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self(Storage::Dense(Dense::new(n, lda, triangle)?.into())))
    }

    /// A band with `kd` diagonals on each side, stored as for LAPACK's `dpbtrf`.
    pub fn band(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self(Storage::Band(Band::new(n, kd, ldab, triangle, false)?)))
    }

    /// This process's `n` columns of a band matrix, for a distributed solver.
    pub fn band_part(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self(Storage::Band(Band::new(n, kd, ldab, triangle, true)?)))
    }

    /// Compressed sparse columns, with indices from `base`, 0 or 1. Entries may be unsorted, and
    /// duplicates add up.
    pub fn csc<I: Copy + Into<i64>>(
        n: usize,
        col_start: &[I],
        row: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        Ok(Self(Storage::Sparse(Sparse::new(Pattern::csc(n, col_start, row, base, triangle)?)?.into())))
    }

    /// Triplets in any order, with indices from `base`, 0 or 1. Duplicates add up.
    pub fn coo<I: Copy + Into<i64>>(
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        Ok(Self(Storage::Sparse(Sparse::new(Pattern::coo(n, row, col, base, triangle)?)?.into())))
    }

    /// The number of rows on this process.
    pub fn rows(&self) -> usize {
        match &self.0 {
            Storage::Band(band) => band.rows(),
            Storage::Dense(dense) => dense.rows(),
            Storage::Sparse(sparse) => sparse.rows(),
        }
    }

    /// The least length of the values that a run is given.
    pub fn value_count(&self) -> usize {
        match &self.0 {
            Storage::Band(band) => band.value_count(),
            Storage::Dense(dense) => dense.value_count(),
            Storage::Sparse(sparse) => sparse.value_count(),
        }
    }

    /// Pursues `run.goal`. The sizes of the solver and of `values` have been checked.
    pub(crate) fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        match &mut self.0 {
            Storage::Band(band) => band.run(run, values),
            Storage::Dense(dense) => dense.run(run, values),
            Storage::Sparse(sparse) => sparse.run(run, values),
        }
    }

    /// Checks the values as `run` does, and visits each position (row ≥ column) of the lower
    /// triangle once, with duplicates summed, in an order that depends on the structure alone.
    pub(crate) fn lower_entries(
        &mut self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        match &mut self.0 {
            Storage::Band(band) => band.lower_entries(values, visit),
            Storage::Dense(dense) => dense.lower_entries(values, tolerance, visit),
            Storage::Sparse(sparse) => sparse.lower_entries(values, tolerance, visit),
        }
    }
}
