//! The faults that the values of a matrix can have, and the sentences that name them.

use crate::{Error, ErrorKind};

/// Mirror entries may differ by this much, relative to their rows, even at a smaller tolerance: some
/// 4,000 roundings, as the two sides of a computed product or inverse have.
const ROUNDING_ASYMMETRY: f64 = 1e-12;

/// `row` and `column` are in the caller's index base.
pub(crate) fn not_finite(row: usize, column: usize, value: f64) -> Error {
    Error::new(
        ErrorKind::NotFinite,
        format!("entry ({row}, {column}) is {value}, but all entries must be finite"),
    )
}

/// Finds the mirror entries that differ most.
#[derive(Default)]
pub(crate) struct Asymmetry {
    worst: f64,
    position: (usize, usize),
    entries: [f64; 2],
}

impl Asymmetry {
    /// `entries` are at (row, column) and at its mirror image. `sizes` has the square root of the
    /// largest magnitude in each row.
    #[inline]
    pub fn offer(&mut self, row: usize, column: usize, entries: [f64; 2], sizes: &[f64]) {
        if entries[0] != entries[1] {
            let difference = (entries[0] - entries[1]).abs() / sizes[row] / sizes[column];
            if difference > self.worst {
                *self = Self { worst: difference, position: (row, column), entries };
            }
        }
    }

    pub fn check(&self, tolerance: f64, base: usize) -> Result<(), Error> {
        if self.worst <= tolerance.max(ROUNDING_ASYMMETRY) {
            return Ok(());
        }
        let ((i, j), [lower, upper]) = ((self.position.0 + base, self.position.1 + base), self.entries);
        let hint =
            if lower == 0.0 || upper == 0.0 { "; if only one triangle is stored, declare which" } else { "" };
        let message = format!(
            "the matrix is not symmetric: entry ({i}, {j}) is {lower:?}, but entry ({j}, {i}) is {upper:?}{hint}"
        );
        Err(Error::new(ErrorKind::NotSymmetric, message))
    }
}

/// Checks a diagonal that must have `len` finite entries, none of them negative.
pub(crate) fn require_nonnegative(entries: &[f64], len: usize, name: &str) -> Result<(), Error> {
    if entries.len() != len {
        return Err(Error::argument(format!(
            "{name} must have {len} entries, but {} were given",
            entries.len()
        )));
    }
    let Some((i, value)) = entries.iter().enumerate().find(|(_, value)| !(0.0..=f64::MAX).contains(*value))
    else {
        return Ok(());
    };
    let kind = if value.is_finite() { ErrorKind::Argument } else { ErrorKind::NotFinite };
    Err(Error::new(
        kind,
        format!("entry {i} of {name}, counted from 0, is {value:?}, but must be finite and not negative"),
    ))
}
