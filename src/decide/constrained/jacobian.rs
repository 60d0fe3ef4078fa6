//! The structure of a stored Jacobian.

use crate::factor::lu::PivotedLu;
use crate::kernel::memory;
use crate::storage::rows::{Cached, Rows};
use crate::storage::sparse::indices::{column_starts, rebased, require_countable};
use crate::{Error, ErrorKind};

/// The structure of an m-by-n constraint Jacobian J, with the analysis of earlier runs. The values
/// are passed to each run, and the rows may be dependent.
///
/// ```
/// use pdcert::{Jacobian, Matrix, Solver, Triangle, Verdict};
///
/// // diag(3, -1) is definite on the null space of [0 1].
/// let mut hessian = Matrix::coo(2, &[0, 1], &[0, 1], 0, Triangle::Lower)?;
/// let mut jacobian = Jacobian::dense(1, 2, 1)?;
/// let mut solver = Solver::new(2)?;
/// let outcome = solver.run_constrained(&mut hessian, &[3.0, -1.0], &mut jacobian, &[0.0, 1.0])?;
/// assert_eq!(outcome.verdict(), Verdict::PositiveDefinite);
/// # Ok::<(), pdcert::Error>(())
/// ```
pub struct Jacobian {
    m: usize,
    n: usize,
    places: Places,
    pub(super) row_order: Cached<Vec<usize>>,
    pub(super) lu: Cached<PivotedLu>,
}

enum Places {
    Dense { ldj: usize, count: usize },
    Sparse { row: Vec<u32>, column: Vec<u32>, base: usize },
}

fn in_jacobian(error: Error) -> Error {
    Error::new(error.kind(), format!("in the Jacobian, {error}"))
}

impl Jacobian {
    fn new(m: usize, n: usize, places: impl FnOnce() -> Result<Places, Error>) -> Result<Self, Error> {
        let places = places().map_err(in_jacobian)?;
        Ok(Self { m, n, places, row_order: Cached::NONE, lu: Cached::NONE })
    }

    /// A column-major array whose columns are `ldj` apart.
    pub fn dense(m: usize, n: usize, ldj: usize) -> Result<Self, Error> {
        Self::new(m, n, || {
            require_countable(m.max(n), 0, 0)?;
            if ldj < m {
                return Err(Error::argument(format!("ldj must be at least m = {m}, but is {ldj}")));
            }
            let count = if m == 0 || n == 0 {
                Some(0)
            } else {
                ldj.checked_mul(n - 1).and_then(|full| full.checked_add(m))
            };
            let count = count.ok_or_else(|| {
                Error::argument(format!("{n} columns that are {ldj} apart exceed any memory"))
            })?;
            Ok(Places::Dense { ldj, count })
        })
    }

    /// Compressed sparse columns, with indices from `base`, 0 or 1. Entries may be unsorted, and
    /// duplicates add up.
    pub fn csc<I: Copy + Into<i64>>(
        m: usize,
        n: usize,
        col_start: &[I],
        row: &[I],
        base: usize,
    ) -> Result<Self, Error> {
        Self::new(m, n, || {
            require_countable(m.max(n), 0, base)?;
            let starts = column_starts(col_start, n, base, row.len())?;
            let row = rebased(&row[..starts[n] as usize], m, base, "row")?;
            let mut column = memory::zeros(row.len(), "the indices")?;
            for (j, span) in starts.windows(2).enumerate() {
                column[span[0] as usize..span[1] as usize].fill(j as u32);
            }
            Ok(Places::Sparse { row, column, base })
        })
    }

    /// Triplets in any order, with indices from `base`, 0 or 1. Duplicates add up.
    pub fn coo<I: Copy + Into<i64>>(
        m: usize,
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
    ) -> Result<Self, Error> {
        Self::new(m, n, || {
            require_countable(m.max(n), row.len(), base)?;
            if row.len() != col.len() {
                let (rows, columns) = (row.len(), col.len());
                return Err(Error::argument(format!(
                    "there are {rows} row indices but {columns} column indices"
                )));
            }
            Ok(Places::Sparse {
                row: rebased(row, m, base, "row")?,
                column: rebased(col, n, base, "column")?,
                base,
            })
        })
    }

    /// The least length of the values that a run is given.
    pub fn value_count(&self) -> usize {
        match &self.places {
            Places::Dense { count, .. } => *count,
            Places::Sparse { row, .. } => row.len(),
        }
    }

    /// The rows that have a nonzero entry, sorted, with duplicates summed and zeros left out.
    pub(super) fn load(&self, n: usize, values: &[f64]) -> Result<Rows, Error> {
        let needed = self.value_count();
        if self.n != n {
            return Err(Error::argument(format!(
                "the Jacobian has {} columns, but the matrix has {n}",
                self.n
            )));
        }
        if values.len() < needed {
            return Err(Error::argument(format!(
                "the Jacobian needs {needed} values, but {} were given",
                values.len()
            )));
        }
        // Sorted by rows without an array of m entries, since m may be far above the entry count.
        let mut entries: Vec<(u32, u32, f64)> = Vec::new();
        let base = match &self.places {
            Places::Dense { ldj, .. } => {
                memory::ensure(32.0 * self.m as f64 * n as f64, "the Jacobian")?;
                let row = |i: usize| (0..n).map(move |j| (i as u32, j as u32, values[i + j * ldj]));
                entries.extend(
                    (0..if n == 0 { 0 } else { self.m }).flat_map(row).filter(|entry| entry.2 != 0.0),
                );
                0
            }
            Places::Sparse { row, column, base } => {
                memory::ensure(32.0 * needed as f64, "the Jacobian")?;
                entries.extend((0..needed).map(|k| (row[k], column[k], values[k])));
                entries.sort_by_key(|&(i, j, _)| (i, j));
                *base
            }
        };
        entries.dedup_by(|later, first| {
            let same = (later.0, later.1) == (first.0, first.1);
            first.2 += if same { later.2 } else { 0.0 };
            same
        });
        if let Some(&(i, j, value)) = entries.iter().find(|entry| !entry.2.is_finite()) {
            let (i, j) = (i as usize + base, j as usize + base);
            let message =
                format!("entry ({i}, {j}) of the Jacobian is {value}, but all entries must be finite");
            return Err(Error::new(ErrorKind::NotFinite, message));
        }
        entries.retain(|entry| entry.2 != 0.0);
        let mut rows = Rows::empty(n);
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            rows.push(row.iter().map(|&(_, j, value)| (j as usize, value)))?;
        }
        Ok(rows)
    }
}
