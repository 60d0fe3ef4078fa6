//! The structure of a stored Jacobian, and the diagonal of the (2,2) block that goes with it.

use super::sparse::indices::{column_starts, rebased, require_countable};
use super::sparse::values::{Accuracy, weighted_sum};
use crate::kernel::memory;
use crate::{Error, ErrorKind};

/// The structure of an m-by-n constraint Jacobian J. The values are passed to each run, and the rows
/// may be dependent.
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
    pub(crate) m: usize,
    n: usize,
    places: Places,
    /// Empty for a block of zeros.
    pub(crate) dual_diagonal: Vec<f64>,
}

enum Places {
    Dense {
        ldj: usize,
        count: usize,
    },
    /// The row, the column and the index of each value, sorted. Nothing has m entries, since m may be
    /// far above their count.
    Sparse {
        entries: Vec<[u32; 3]>,
        base: usize,
    },
}

impl Places {
    fn sparse(row: &[u32], column: impl Iterator<Item = u32>, base: usize) -> Result<Self, Error> {
        let mut entries = memory::zeros::<[u32; 3]>(row.len(), "the indices")?;
        (0..).zip(row.iter().zip(column)).for_each(|(k, (&i, j))| entries[k as usize] = [i, j, k]);
        entries.sort_unstable_by_key(|&[i, j, _]| u64::from(i) << 32 | u64::from(j));
        Ok(Self::Sparse { entries, base })
    }
}

impl Jacobian {
    fn new(m: usize, n: usize, places: impl FnOnce() -> Result<Places, Error>) -> Result<Self, Error> {
        let places =
            places().map_err(|error| Error::new(error.kind(), format!("in the Jacobian, {error}")))?;
        Ok(Self { m, n, places, dual_diagonal: Vec::new() })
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
            let spans = (0..).zip(starts.windows(2));
            Places::sparse(&row, spans.flat_map(|(j, span)| (span[0]..span[1]).map(move |_| j)), base)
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
            Places::sparse(&rebased(row, m, base, "row")?, rebased(col, n, base, "column")?.into_iter(), base)
        })
    }

    /// The number of rows, m.
    pub fn rows(&self) -> usize {
        self.m
    }

    /// The least length of the values that a run is given.
    pub fn value_count(&self) -> usize {
        match &self.places {
            Places::Dense { count, .. } => *count,
            Places::Sparse { entries, .. } => entries.len(),
        }
    }

    /// Makes the (2,2) block of the KKT matrix −diag(`c`), for m entries that are not negative. They
    /// are copied. Row i then adds (Jv)ᵢ²/cᵢ to the curvature of v, and is a constraint only if cᵢ = 0.
    pub fn set_dual_diagonal(&mut self, c: &[f64]) -> Result<(), Error> {
        super::checks::require_nonnegative(c, self.m, "the dual diagonal")?;
        memory::assign(&mut self.dual_diagonal, c, "the dual diagonal")
    }

    /// Makes the (2,2) block zero again.
    pub fn clear_dual_diagonal(&mut self) {
        self.dual_diagonal.clear();
    }

    /// Visits each entry (row, column, value) once, by rising rows, with duplicates summed. Rows of
    /// zeros are left out, and so are a dense array's zeros.
    pub(crate) fn entries(
        &self,
        n: usize,
        values: &[f64],
        mut visit: impl FnMut(u32, u32, f64) -> Result<(), Error>,
    ) -> Result<Accuracy, Error> {
        let (needed, given) = (self.value_count(), values.len());
        if self.n != n {
            return Err(Error::argument(format!(
                "the Jacobian has {} columns, but the matrix has {n}",
                self.n
            )));
        }
        if given < needed {
            return Err(Error::argument(format!(
                "the Jacobian needs {needed} values, but {given} were given"
            )));
        }
        let mut checked = |i: u32, j: u32, value: f64, base: usize| {
            if value.is_finite() {
                return visit(i, j, value);
            }
            let (i, j) = (i as usize + base, j as usize + base);
            let message =
                format!("entry ({i}, {j}) of the Jacobian is {value}, but all entries must be finite");
            Err(Error::new(ErrorKind::NotFinite, message))
        };
        let mut accuracy = Accuracy::Exact;
        match &self.places {
            Places::Dense { count: 0, .. } => {}
            Places::Dense { ldj, .. } => {
                for i in 0..self.m {
                    for j in (0..n).filter(|j| values[i + j * ldj] != 0.0) {
                        checked(i as u32, j as u32, values[i + j * ldj], 0)?;
                    }
                }
            }
            Places::Sparse { entries, base } => {
                let mut sum = |same: &[[u32; 3]]| {
                    let terms = same.iter().map(|entry| values[entry[2] as usize]);
                    if same.len() == 1 || !terms.clone().all(f64::is_finite) {
                        return terms.sum();
                    }
                    let (sum, rounding) = weighted_sum(terms, 1.0);
                    accuracy = accuracy.max(rounding);
                    sum
                };
                for row in entries.chunk_by(|a, b| a[0] == b[0]) {
                    let positions = || row.chunk_by(|a, b| a[1] == b[1]);
                    if positions().any(|same| sum(same) != 0.0) {
                        positions().try_for_each(|same| checked(same[0][0], same[0][1], sum(same), *base))?;
                    }
                }
            }
        }
        Ok(accuracy)
    }
}
