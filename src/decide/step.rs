//! What the solves with a definite or repaired matrix share: the caller's array, and the accuracy to reach.

use crate::kernel::UNIT_ROUNDOFF;
use crate::storage::kkt::KktEntries;
use crate::{Error, ErrorKind};

/// A backward error at which refinement has no more to gain than the rounding of its residuals.
pub(super) const GOOD: f64 = 8.0 * UNIT_ROUNDOFF;
/// Half of the 1e-13 that is promised. The other half is for the rounding of the residual that shows it.
pub(super) const ACCEPTED: f64 = 5e-14;

/// The caller's right-hand sides, which are finite.
pub(crate) struct Sides<'a> {
    b: &'a mut [f64],
    rows: usize,
    ldb: usize,
    pub count: usize,
}

impl<'a> Sides<'a> {
    /// The least length of an array of this shape.
    pub fn length(rows: usize, count: usize, ldb: usize) -> Result<usize, Error> {
        if ldb < rows {
            return Err(Error::argument(format!(
                "ldb must be at least the system's {rows} rows, but is {ldb}"
            )));
        }
        let length = if count == 0 || rows == 0 { Some(0) } else { (count - 1).checked_mul(ldb) };
        length
            .and_then(|full| full.checked_add(rows.min(count.saturating_mul(rows))))
            .ok_or_else(|| Error::argument(format!("{count} columns that are {ldb} apart exceed any memory")))
    }

    pub fn new(b: &'a mut [f64], rows: usize, count: usize, ldb: usize) -> Result<Self, Error> {
        let (needed, given) = (Self::length(rows, count, ldb)?, b.len());
        if given < needed {
            let message = format!(
                "{count} right-hand sides of {rows} rows need {needed} values, but {given} were given"
            );
            return Err(Error::argument(message));
        }
        let sides = Self { b, rows, ldb, count };
        for k in (0..count).take_while(|_| rows > 0) {
            if let Some((i, value)) = sides.column(k).iter().enumerate().find(|entry| !entry.1.is_finite()) {
                let message = format!(
                    "entry {i} of right-hand side {k}, counted from 0, is {value}, but must be finite"
                );
                return Err(Error::new(ErrorKind::NotFinite, message));
            }
        }
        Ok(sides)
    }

    pub fn column(&self, k: usize) -> &[f64] {
        if self.rows == 0 { &[] } else { &self.b[k * self.ldb..][..self.rows] }
    }

    /// The solution for the row i of J that is zero, which says −cᵢyᵢ = bᵢ.
    fn lone_multiplier(entries: &KktEntries, i: usize, b: f64) -> f64 {
        entries.dual_diagonal.get(i).filter(|&&c| c > 0.0).map_or(0.0, |c| -b / c)
    }

    /// Fails unless `x`, and the rows of J that `entries` leaves out, give a finite solution.
    pub fn check(&self, x: &[f64], entries: Option<&KktEntries>) -> Result<(), Error> {
        let mut finite = x.iter().all(|x| x.is_finite());
        if let Some(entries) = entries.filter(|entries| entries.constraints.len() < entries.m) {
            for b in (0..self.count).map(|k| self.column(k)) {
                let rounding = ACCEPTED * b.iter().fold(0.0_f64, |most, b| most.max(b.abs()));
                for i in (0..entries.m).filter(|&i| entries.constraints.binary_search(&(i as u32)).is_err()) {
                    let (b, c) = (b[entries.n + i], entries.dual_diagonal.get(i).copied().unwrap_or(0.0));
                    if c == 0.0 && b.abs() > rounding {
                        return Err(Error::argument(format!(
                            "the system is inconsistent: row {i} of the Jacobian, counted from 0, is zero, but its \
                             right-hand side is {b:?}"
                        )));
                    }
                    finite &= Self::lone_multiplier(entries, i, b).is_finite();
                }
            }
        }
        if finite { Ok(()) } else { Err(Error::new(ErrorKind::NotFinite, "the solution overflows")) }
    }

    /// Replaces the right-hand sides by the consecutive columns of `x`, which has passed `check`.
    pub fn write(&mut self, x: &[f64], entries: Option<&KktEntries>) {
        let (n, size) = entries.map_or((self.rows, self.rows), |entries| (entries.n, entries.size()));
        for k in (0..self.count).take_while(|_| self.rows > 0) {
            let (b, x) = (&mut self.b[k * self.ldb..][..self.rows], &x[k * size..][..size]);
            b[..n].copy_from_slice(&x[..n]);
            if let Some(entries) = entries {
                (0..entries.m).for_each(|i| b[n + i] = Self::lone_multiplier(entries, i, b[n + i]));
                entries.constraints.iter().zip(&x[n..]).for_each(|(&i, &y)| b[n + i as usize] = y);
            }
        }
    }
}

/// The error for a refinement that has stalled.
pub(super) fn unsolved(error: f64, constrained: bool) -> Error {
    if constrained {
        return Error::argument(
            "the system is inconsistent: rows of the Jacobian are dependent, and their right-hand sides do not \
             agree; a positive dual diagonal makes any system solvable",
        );
    }
    let message = format!(
        "the backward error of the solution stays at {error:.1e}; if the matrix has changed since the last run, run again"
    );
    Error::new(ErrorKind::InaccurateSolve, message)
}
