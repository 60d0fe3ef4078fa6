//! Arrays whose final length is not known, since delayed pivots enlarge the fronts.

use crate::Error;
use crate::kernel::memory::{self, Zeroable};

const PURPOSE: &str = "an indefinite factorization";

/// A stack of values that grows without aborting, and may be written past its top.
pub(super) struct Buffer<T> {
    values: Vec<T>,
    pub len: usize,
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { values: Vec::new(), len: 0 }
    }
}

impl<T: Zeroable> Buffer<T> {
    /// The `count` places above the top. Their contents are arbitrary.
    #[inline(always)]
    pub fn spare(&mut self, count: usize) -> Result<&mut [T], Error> {
        if self.values.len() - self.len < count {
            self.grow(count)?;
        }
        Ok(&mut self.values[self.len..][..count])
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<(), Error> {
        // Growth by half keeps the copying linear. Pages that are never used cost nothing.
        let mut values =
            memory::zeros(self.len.saturating_add(count).max(self.values.len() / 2 * 3), PURPOSE)?;
        values[..self.len].copy_from_slice(self.as_slice());
        self.values = values;
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) -> Result<(), Error> {
        self.spare(1)?[0] = value;
        self.len += 1;
        Ok(())
    }

    #[inline(always)]
    pub fn extend(&mut self, values: &[T]) -> Result<(), Error> {
        self.spare(values.len())?.copy_from_slice(values);
        self.len += values.len();
        Ok(())
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        &self.values[..self.len]
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values[..self.len]
    }

    /// Takes the top `count` values off.
    #[inline(always)]
    pub fn pop(&mut self, count: usize) -> &[T] {
        self.len -= count;
        &self.values[self.len..][..count]
    }
}
