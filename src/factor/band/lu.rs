//! Band LU with row interchanges, for shifted matrices that may be indefinite.

use super::factor::{BandFactor, allocate};
use crate::Error;
use crate::kernel::memory;

/// The diagonal stays the pivot while it is at least this share of its column's largest entry. That
/// bounds multipliers by 2, and spares most definite matrices the fill of a swap.
const THRESHOLD: f64 = 0.5;

impl BandFactor {
    /// Factors the symmetric band whose entry (j + r, j) is `entry(j, r)`, in the storage of the
    /// last such call, which must have had the same sizes. Returns false if the matrix is singular.
    pub fn factor_pivoted(
        &mut self,
        len: usize,
        width: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Result<bool, Error> {
        if self.reciprocals.is_empty() {
            *self = Self { upper: allocate(len, width)?, ..Self::symmetric(len, width)? };
        }
        (self.fill, self.swaps) = (Vec::new(), Vec::new());
        // A constant width unrolls the loops.
        match width {
            1 => self.eliminate(1, entry),
            2 => self.eliminate(2, entry),
            4 => self.eliminate(4, entry),
            _ => self.eliminate(width, entry),
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, width: usize, entry: impl Fn(usize, usize) -> f64) -> Result<bool, Error> {
        let (len, span) = (self.reciprocals.len(), 2 * width + 1);
        // Row r of `active` is row j + r of the matrix, from column j on.
        let mut active = allocate(width + 1, span)?;
        let mut pivot_row = vec![0.0; span];
        let load = |row: &mut [f64], i: usize, j: usize| {
            for (column, value) in (j..).zip(row) {
                let inside = i.max(column) < len && i.abs_diff(column) <= width;
                *value = if inside { entry(i.min(column), i.abs_diff(column)) } else { 0.0 };
            }
        };
        (0..width).for_each(|i| load(&mut active[i * span..][..span], i, 0));
        for j in 0..len {
            let active = &mut active[..(width + 1) * span];
            load(&mut active[width * span..], j + width, j);
            let size = |r: usize| active[r * span].abs();
            let best = (1..width + 1).fold(0, |best, r| if size(r) > size(best) { r } else { best });
            let swap = if size(0) >= THRESHOLD * size(best) { 0 } else { best };
            let pivot_row = &mut pivot_row[..span];
            pivot_row.copy_from_slice(&active[swap * span..][..span]);
            if swap != 0 {
                active.copy_within(..span, swap * span);
                if self.swaps.is_empty() {
                    self.fill = allocate(len, width)?;
                    self.swaps = memory::zeros(len, "the row interchanges of a band matrix")?;
                }
                self.swaps[j] = swap as u32;
            }
            let reciprocal = 1.0 / pivot_row[0];
            if !(reciprocal.is_finite() && pivot_row[0].is_finite()) {
                return Ok(false);
            }
            self.reciprocals[j] = reciprocal;
            for r in 0..width {
                // The updated row moves up and to the left, to its place for the next column.
                let (to, from) = active[r * span..][..2 * span].split_at_mut(span);
                let multiplier = from[0] * reciprocal;
                for c in 1..span {
                    to[c - 1] = from[c] - multiplier * pivot_row[c];
                }
                to[span - 1] = 0.0;
                self.lower[j * width + r] = multiplier;
                self.upper[j * width + r] = pivot_row[1 + r] * reciprocal;
            }
            if !self.fill.is_empty() {
                for (fill, entry) in self.fill[j * width..][..width].iter_mut().zip(&pivot_row[1 + width..]) {
                    *fill = entry * reciprocal;
                }
            }
        }
        Ok(true)
    }
}
