//! A matrix as compressed rows.

use std::ops::Range;

use crate::Error;
use crate::kernel::{memory, power_of_two};

#[derive(Clone)]
pub(crate) struct Rows {
    pub width: usize,
    pub start: Vec<usize>,
    pub column: Vec<usize>,
    pub value: Vec<f64>,
}

/// A power of two that brings `size` into [1, 2), as far as the range allows.
pub(crate) fn normalizer(size: f64) -> f64 {
    if size == 0.0 { 1.0 } else { power_of_two((-size.log2().floor() as i32).clamp(-1022, 1023)) }
}

pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

impl Rows {
    pub fn empty(width: usize) -> Self {
        Self { width, start: vec![0], column: Vec::new(), value: Vec::new() }
    }

    /// The entries (row, column, value) that `entries` visits, in their order within each row. It
    /// is called twice.
    pub fn collect(
        count: usize,
        width: usize,
        mut entries: impl FnMut(&mut dyn FnMut(usize, usize, f64)) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        const PURPOSE: &str = "the KKT matrix";
        let mut start = memory::zeros::<usize>(count + 2, PURPOSE)?;
        entries(&mut |row, _, _| start[row + 2] += 1)?;
        for row in 2..start.len() {
            start[row] += start[row - 1];
        }
        let total = start[count + 1];
        memory::ensure(16.0 * total as f64, PURPOSE)?;
        let (mut column, mut value) = (memory::zeros(total, PURPOSE)?, memory::zeros(total, PURPOSE)?);
        // `start[row + 1]` runs from the row's start to its end.
        entries(&mut |row, j, entry| {
            let slot = start[row + 1];
            (column[slot], value[slot], start[row + 1]) = (j, entry, slot + 1);
        })?;
        start.pop();
        Ok(Self { width, start, column, value })
    }

    pub fn count(&self) -> usize {
        self.start.len() - 1
    }

    pub fn span(&self, row: usize) -> Range<usize> {
        self.start[row]..self.start[row + 1]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.span(row).map(|slot| (self.column[slot], self.value[slot]))
    }

    pub fn visit(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.count()).for_each(|row| self.row(row).for_each(|(column, value)| visit(row, column, value)));
    }

    /// The transpose, whose rows are sorted.
    pub fn transposed(&self) -> Result<Self, Error> {
        Self::collect(self.width, self.count(), |put| {
            self.visit(|row, column, value| put(column, row, value));
            Ok(())
        })
    }

    pub fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Result<(), Error> {
        for (column, value) in entries {
            if self.value.len() == self.value.capacity() {
                memory::ensure(32.0 * self.value.len() as f64, "the elimination on the constraints")?;
            }
            self.column.push(column);
            self.value.push(value);
        }
        self.start.push(self.value.len());
        Ok(())
    }

    /// Scales each row by a power of two to a largest entry near 1, which keeps the null space.
    pub fn equilibrate(&mut self) {
        for row in 0..self.count() {
            let span = self.span(row);
            let values = &mut self.value[span];
            // Twice, for a row of subnormals.
            for _ in 0..2 {
                let factor = normalizer(largest(values));
                values.iter_mut().for_each(|value| *value *= factor);
            }
        }
    }

    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        for (row, y) in y.iter_mut().enumerate() {
            *y = self.row(row).map(|(column, value)| value * x[column]).sum();
        }
    }
}

/// Something computed from the positions of a matrix's entries, kept while they stay the same.
pub(crate) struct Cached<T>(Option<(Vec<usize>, Vec<usize>, T)>);

impl<T> Cached<T> {
    pub const NONE: Self = Self(None);

    pub fn of(&mut self, rows: &Rows, analyze: impl FnOnce() -> Result<T, Error>) -> Result<&mut T, Error> {
        let kept = self.0.take().filter(|(start, column, _)| *start == rows.start && *column == rows.column);
        let entry = match kept {
            Some(entry) => entry,
            None => (rows.start.clone(), rows.column.clone(), analyze()?),
        };
        Ok(&mut self.0.insert(entry).2)
    }
}
