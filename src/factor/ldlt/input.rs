//! The matrix to factor, as plain arrays.

use super::real::Real;
use crate::kernel::vectorized;
use crate::{Error, ErrorKind};

/// Compressed columns, counted from 0 and in any order. Each entry off the diagonal is given once, in
/// either triangle. Slots on the diagonal are allowed and ignored.
#[derive(Clone, Copy)]
pub(crate) struct Sparsity<'a> {
    pub start: &'a [u32],
    pub row: &'a [u32],
}

impl Sparsity<'_> {
    pub fn rows(&self) -> usize {
        self.start.len().saturating_sub(1)
    }

    /// The row, column and slot of each entry off the diagonal.
    #[inline(always)]
    pub fn couplings(&self) -> impl Iterator<Item = [u32; 3]> {
        let columns = (0..).zip(self.start.windows(2));
        let entries = columns.flat_map(|(j, ends)| (ends[0]..ends[1]).map(move |slot| (j, slot)));
        entries.map(|(j, slot)| [self.row[slot as usize], j, slot]).filter(|entry| entry[0] != entry[1])
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.start.len().max(self.row.len()) > i32::MAX as usize {
            return Err(Error::argument("an indefinite factorization takes under 2^31 rows and entries"));
        }
        let spans = self.start.first() == Some(&0) && self.start.last() == Some(&(self.row.len() as u32));
        if !spans || !self.start.is_sorted() {
            return Err(Error::argument("the columns' starts must rise from 0 to the number of entries"));
        }
        match self.row.iter().find(|&&row| row as usize >= self.rows()) {
            Some(row) => Err(Error::argument(format!("the row {row}, counted from 0, is out of range"))),
            None => Ok(()),
        }
    }
}

/// The entries of a matrix: one for each slot of its pattern, and the diagonal apart.
#[derive(Clone, Copy)]
pub(crate) struct SplitValues<'a, T> {
    pub couplings: &'a [f64],
    pub diagonal: &'a [T],
}

impl<T: Real> SplitValues<'_, T> {
    pub(super) fn check(&self, n: usize, slots: usize) -> Result<(), Error> {
        if (self.diagonal.len(), self.couplings.len()) != (n, slots) {
            return Err(Error::argument("the values do not match the pattern that was analyzed"));
        }
        let finite = vectorized(
            #[inline(always)]
            || {
                self.couplings.iter().fold(true, |finite, x| finite & x.is_finite())
                    & self.diagonal.iter().fold(true, |finite, x| finite & x.rounded().is_finite())
            },
        );
        if finite { Ok(()) } else { Err(Error::new(ErrorKind::NotFinite, "an entry is NaN or infinite")) }
    }
}
