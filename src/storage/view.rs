//! The matrix that a stored matrix is decided as: S = D (A + shift·I) D, with powers of two in D.

use crate::kernel::{UNIT_ROUNDOFF, power_of_two, two_sum};

/// Bounds the relative error of an entry of S, as computed from the stored doubles: two additions
/// on the diagonal, or one faithfully rounded sum of duplicates.
pub(crate) const ENTRY_ERROR: f64 = 3.0 * UNIT_ROUNDOFF;

/// Covers all underflow in S and in its factorization. Scaling by (a·dᵢ)·dⱼ loses at most
/// 2^-1075·2^537 in an entry, any other operation less, and a row sum has under 2^128 of them.
pub(crate) const UNDERFLOW_ERROR: f64 = 1e-100;

/// The power of two d that puts d²·|diagonal| in [1/2, 2), and 1 for a zero.
#[inline(always)]
pub(crate) fn balancing_scale(diagonal: f64) -> f64 {
    // 2^64 lifts a subnormal number into the normal range, where its exponent can be read.
    let (lifted, lift) =
        if diagonal.abs() < f64::MIN_POSITIVE { (diagonal * power_of_two(64), 64) } else { (diagonal, 0) };
    let exponent = ((lifted.to_bits() >> 52) & 0x7ff) as i32 - 1023 - lift;
    if diagonal == 0.0 { 1.0 } else { power_of_two(-((exponent + 1) >> 1)) }
}

/// Names one matrix S.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    /// The shift is the exact sum of these; the second is at most half an ulp of the first.
    pub shift: [f64; 2],
    /// Whether D scales the diagonal into [1/2, 2). If not, D = I, and the view is never factored
    /// by Cholesky.
    pub balanced: bool,
}

impl View {
    /// The balanced view of A − margin·I + repair·I.
    pub fn new(margin: f64, repair: f64) -> Self {
        Self { shift: two_sum(repair, -margin).into(), balanced: true }
    }

    /// aᵢᵢ + shift, with the exact sign and within `ENTRY_ERROR`: the first addition is exact
    /// whenever it cancels.
    #[inline(always)]
    pub fn diagonal(self, stored: f64) -> f64 {
        (stored + self.shift[0]) + self.shift[1]
    }

    /// dᵢ, from the result of [`diagonal`](Self::diagonal).
    #[inline(always)]
    pub fn scale(self, diagonal: f64) -> f64 {
        if self.balanced { balancing_scale(diagonal) } else { 1.0 }
    }
}
