//! Picks independent rows of J by sparse Gaussian elimination.
//!
//! An LU of the KKT matrix would take the rounding errors in a dependent row for one more
//! constraint, which can hide negative curvature. Dropping a row too many only enlarges the null
//! space, so the threshold leans that way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faer::dyn_stack::MemStack;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::colamd;

use crate::Error;
use crate::factor::workspace::{out_of_memory, scratch};
use crate::kernel::memory;
use crate::storage::rows::{Cached, Rows};

/// A row with entries near 1 is dependent if elimination leaves none above this. It allows for
/// entries that were printed with 12 digits.
const DEPENDENT: f64 = 1e-11;
/// Small pivots amplify that threshold for the rows after them, up to this limit. The estimate is
/// a worst case, which long chains of pivots do not reach.
const MOST_DEPENDENT: f64 = 1e-7;
/// Among pivots of at least this share of the largest, the one that causes least fill is taken.
const PIVOT_SHARE: f64 = 0.5;

/// An order of the rows that keeps the elimination sparse.
fn order(rows: &Rows) -> Result<Vec<usize>, Error> {
    let (n, m) = (rows.width, rows.count());
    let (mut order, mut inverse) = (vec![0; m], vec![0; m]);
    if m > 0 {
        let transpose = SymbolicSparseColMatRef::new_checked(n, m, &rows.start, None, &rows.column);
        let mut buffer = scratch(colamd::order_scratch::<usize>(n, m, rows.column.len()))?;
        colamd::order(&mut order, &mut inverse, transpose, Default::default(), MemStack::new(&mut buffer))
            .map_err(|_| out_of_memory())?;
    }
    Ok(order)
}

/// A largest independent subset of the equilibrated `rows`.
pub(crate) fn independent(rows: &Rows, analysis: &mut Cached<Vec<usize>>) -> Result<Rows, Error> {
    let mut elimination = Elimination::new(rows)?;
    let mut kept = Rows::empty(rows.width);
    for &row in analysis.of(rows, || order(rows))?.iter() {
        if kept.count() < rows.width && elimination.admits(rows.row(row))? {
            kept.push(rows.row(row))?;
        }
    }
    Ok(kept)
}

struct Elimination {
    /// The reduced rows, divided by their pivots, which are left out.
    reduced: Rows,
    /// For each reduced row, its pivot's column and the size of its errors.
    pivots: Vec<(usize, f64)>,
    /// For each column, 1 + the reduced row that has its pivot there; or 0.
    owner: Vec<usize>,
    /// For each column, its entries in the rows still to come.
    remaining: Vec<usize>,
    /// The row being reduced; zero between rows.
    dense: Vec<f64>,
    touched: Vec<u8>,
    /// Its columns without a pivot, and the reduced rows still to be subtracted from it.
    free: Vec<usize>,
    pending: BinaryHeap<Reverse<usize>>,
}

impl Elimination {
    fn new(rows: &Rows) -> Result<Self, Error> {
        const PURPOSE: &str = "the elimination on the constraints";
        let n = rows.width;
        let mut remaining = memory::zeros(n, PURPOSE)?;
        rows.column.iter().for_each(|&column| remaining[column] += 1);
        Ok(Self {
            reduced: Rows::empty(n),
            pivots: Vec::new(),
            owner: memory::zeros(n, PURPOSE)?,
            remaining,
            dense: memory::zeros(n, PURPOSE)?,
            touched: memory::zeros(n, PURPOSE)?,
            free: Vec::new(),
            pending: BinaryHeap::new(),
        })
    }

    fn add(&mut self, column: usize, value: f64) {
        self.dense[column] += value;
        if std::mem::replace(&mut self.touched[column], 1) == 0 {
            match self.owner[column] {
                0 => self.free.push(column),
                owner => self.pending.push(Reverse(owner - 1)),
            }
        }
    }

    fn take(&mut self, column: usize) -> f64 {
        self.touched[column] = 0;
        std::mem::take(&mut self.dense[column])
    }

    /// Reduces a row by the earlier ones, and keeps what is left if that is more than error.
    fn admits(&mut self, row: impl Iterator<Item = (usize, f64)>) -> Result<bool, Error> {
        for (column, value) in row {
            self.remaining[column] -= 1;
            self.add(column, value);
        }
        let mut error = DEPENDENT;
        // A reduced row has no entry under an earlier pivot, so this order needs one visit each.
        while let Some(Reverse(earlier)) = self.pending.pop() {
            let (column, its_error) = self.pivots[earlier];
            let multiple = self.take(column);
            if multiple != 0.0 {
                error = error.max(multiple.abs() * its_error);
                for slot in self.reduced.span(earlier) {
                    self.add(self.reduced.column[slot], -multiple * self.reduced.value[slot]);
                }
            }
        }
        let error = error.min(MOST_DEPENDENT);

        let mut free = std::mem::take(&mut self.free);
        let size = |column: &usize| self.dense[*column].abs();
        let largest = free.iter().map(size).fold(0.0, f64::max);
        let candidates = free.iter().copied().filter(|column| size(column) >= PIVOT_SHARE * largest);
        let pivot = candidates.min_by_key(|&column| self.remaining[column]).filter(|_| largest > error);
        if let Some(pivot) = pivot {
            let divisor = self.take(pivot);
            let entries = free.iter().map(|&column| (column, self.dense[column] / divisor));
            self.reduced.push(entries.filter(|entry| entry.1 != 0.0))?;
            self.pivots.push((pivot, DEPENDENT.max(error / divisor.abs())));
            self.owner[pivot] = self.pivots.len();
        }
        for column in free.drain(..) {
            self.take(column);
        }
        self.free = free;
        Ok(pivot.is_some())
    }
}
