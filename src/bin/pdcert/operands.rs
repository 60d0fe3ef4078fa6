//! The files that go with a matrix: weights, the dual diagonal and right-hand sides.

use std::path::Path;

use crate::read::{Contents, Positions, Shape};
use crate::{input, progress};

/// A file's numbers in full, column by column.
pub struct Columns {
    name: String,
    pub rows: usize,
    pub count: usize,
    pub values: Vec<f64>,
}

impl Columns {
    pub fn read(path: &Path) -> Result<Self, String> {
        let contents = progress::during(|display| input::read(path, Shape::Any, display))?.into_general();
        let (name, Contents { rows, columns: count, positions, mut values, imaginary, .. }) =
            (input::name(path), contents);
        if imaginary.is_some() {
            return Err(format!("{name}: the numbers are complex, but must be real"));
        }
        if let Some(Positions { row, column }) = positions {
            let (entries, length) = (std::mem::take(&mut values), rows.saturating_mul(count));
            if length > pdcert::available_memory() as usize / size_of::<f64>()
                || values.try_reserve(length).is_err()
            {
                return Err(format!("{name}: not enough memory for {rows} by {count} numbers"));
            }
            values.resize(length, 0.0);
            for ((i, j), value) in row.into_iter().zip(column).zip(entries) {
                values[i as usize - 1 + (j as usize - 1) * rows] += value;
            }
        }
        Ok(Self { name, rows, count, values })
    }

    /// The numbers of a single row or column of this length. `what` says what each belongs to.
    pub fn vector(&self, length: usize, what: &str) -> Result<&[f64], String> {
        let Self { name, rows, count, values } = self;
        if values.len() != length || *rows.min(count) > 1 {
            return Err(format!(
                "{name}: it is {rows} by {count}, but must hold one number for each of {length} {what}"
            ));
        }
        Ok(values)
    }

    /// Fails unless the columns have this length.
    pub fn require_rows(&self, length: usize) -> Result<(), String> {
        let Self { name, rows, .. } = self;
        if *rows != length {
            return Err(format!(
                "{name}: the right-hand sides have {rows} rows, but the system has {length}"
            ));
        }
        Ok(())
    }
}
