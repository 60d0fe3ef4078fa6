//! The handle of a stored matrix.

use crate::decide::stored::Stored;
use crate::decide::system::System;
use crate::kernel::memory::Headroom;
use crate::storage::band::shape::Band;
use crate::storage::dense::Array;
use crate::storage::sparse::pattern::Pattern;
use crate::{Error, Triangle};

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
pub struct Matrix {
    pub(super) system: System,
    /// The number of the last run on it.
    pub(super) last_run: Option<u64>,
    /// The matrix of twice the size that stands for complex values, once there have been any.
    pub(super) real_form: Option<Box<Self>>,
}

impl Matrix {
    pub(super) fn new(stored: Stored) -> Self {
        Self { system: System::new(stored), last_run: None, real_form: None }
    }

    /// A column-major array whose columns are `lda` apart. With one triangle declared, the other is
    /// not read.
    pub fn dense(n: usize, lda: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self::new(Stored::Dense(Array::new(n, lda, triangle)?, Box::default())))
    }

    /// A band with `kd` diagonals on each side, stored as for LAPACK's `dpbtrf`.
    pub fn band(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self::new(Stored::Band(Band::new(n, kd, ldab, triangle, false)?)))
    }

    /// This process's `n` columns of a band matrix, for a distributed solver.
    pub fn band_part(n: usize, kd: usize, ldab: usize, triangle: Triangle) -> Result<Self, Error> {
        Ok(Self::new(Stored::Band(Band::new(n, kd, ldab, triangle, true)?)))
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
        let _headroom = Headroom::for_call(n, "a sparse matrix")?;
        Stored::sparse(Pattern::csc(n, col_start, row, base, triangle)?).map(Self::new)
    }

    /// Triplets in any order, with indices from `base`, 0 or 1. Duplicates add up.
    pub fn coo<I: Copy + Into<i64>>(
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        let _headroom = Headroom::for_call(n, "a sparse matrix")?;
        Stored::sparse(Pattern::coo(n, row, col, base, triangle)?).map(Self::new)
    }

    /// The number of rows on this process.
    pub fn rows(&self) -> usize {
        self.system.stored.sizes().0
    }

    /// The least length of the values that a run is given.
    pub fn value_count(&self) -> usize {
        self.system.stored.sizes().1
    }
}
