//! Gershgorin's bound on X⁻¹SX, which has the eigenvalues of S for any positive diagonal X.

use crate::Error;
use crate::kernel::{UNIT_ROUNDOFF, memory};
use crate::storage::ScaledMatrix;
use crate::storage::sparse::scaled::ScaledSparse;

/// Within this range, what underflows in a term and is then divided by an entry of X stays far under
/// `UNDERFLOW_ERROR`, and nothing overflows.
const RANGE: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

impl ScaledSparse<'_> {
    /// A proved lower bound on λmin of the screened S, whose rows have at most `terms` entries. It is
    /// minus infinity unless x is positive.
    pub fn lower_by_dominance(&self, x: &[f64], terms: usize) -> Result<f64, Error> {
        if !x.iter().all(|entry| RANGE.contains(entry)) {
            return Ok(f64::NEG_INFINITY);
        }
        let mut sums = memory::zeros::<f64>(x.len(), "the row sums")?;
        let slots = self.scaled().1;
        self.pattern.for_each_coupling(|i, j, slot| {
            sums[i] += slots[slot].abs() * x[j];
            sums[j] += slots[slot].abs() * x[i];
        });
        // A product and the quotient are two more roundings. The bound is for the doubles that stand for S.
        let (_, lower) = self.entries.balance.discs(sums.iter().zip(x).map(|(sum, x)| sum / x), terms + 2);
        Ok(lower - UNIT_ROUNDOFF * lower.abs() - 1.01 * self.entry_error(0.0))
    }
}
