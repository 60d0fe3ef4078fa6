//! A thin band that was given as a sparse matrix goes to the band kernel, which needs no analysis.

use super::pattern::Pattern;
use crate::kernel::memory;
use crate::storage::band::shape::Band;
use crate::{Error, Triangle};

/// The copy pays from this many rows on, and up to this half-bandwidth.
const FEWEST_ROWS: usize = 1000;
const WIDEST: usize = 32;
/// The band may be this many times as large as the entries.
const PADDING: usize = 4;

pub(crate) struct ThinBand {
    band: Band,
    kd: usize,
    /// In LAPACK's storage, for the pattern's triangle. Places without a slot stay zero.
    values: Vec<f64>,
}

impl ThinBand {
    pub fn recognize(pattern: &Pattern) -> Result<Option<Self>, Error> {
        if pattern.n < FEWEST_ROWS || (0..pattern.n).any(|j| pattern.reach(j) > WIDEST) {
            return Ok(None);
        }
        let kd = pattern.half_bandwidth();
        // A diagonal matrix is decided by the screens.
        if kd == 0 || pattern.n * (kd + 1) > PADDING * pattern.row.len() {
            return Ok(None);
        }
        let triangle = if pattern.upper { Triangle::Upper } else { Triangle::Lower };
        Ok(Some(Self { band: Band::new(pattern.n, kd, kd + 1, triangle, false)?, kd, values: Vec::new() }))
    }

    /// `slots` must be the exact values, since the band kernel takes its doubles for the matrix.
    pub fn load(&mut self, pattern: &Pattern, slots: &[f64]) -> Result<(&Band, &[f64]), Error> {
        if self.values.is_empty() {
            self.values = memory::zeros(pattern.n * (self.kd + 1), "a copy of the band")?;
        }
        let top = if pattern.upper { self.kd } else { 0 };
        for (j, column) in self.values.chunks_exact_mut(self.kd + 1).enumerate() {
            for (&i, &value) in pattern.row[pattern.slots(j)].iter().zip(&slots[pattern.slots(j)]) {
                column[top + i as usize - j] = value;
            }
        }
        Ok((&self.band, &self.values))
    }
}
