//! The faults that the values of a matrix can have, and the sentences that name them.

use crate::{Error, ErrorKind};

/// `row` and `column` are in the caller's index base.
pub(crate) fn not_finite(row: usize, column: usize, value: f64) -> Error {
    Error::new(
        ErrorKind::NotFinite,
        format!("entry ({row}, {column}) is {value}, but all entries must be finite"),
    )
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
