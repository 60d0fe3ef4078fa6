//! The arithmetic of doubles: roundings and powers of two.

/// The unit roundoff u of a double.
pub(crate) const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// 2^exponent, for an exponent in -1022..=1023.
#[inline(always)]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// x·2^exponent, which is exact unless it overflows or is subnormal.
#[inline(always)]
pub(crate) fn times_power_of_two(mut x: f64, exponent: i32) -> f64 {
    if exponent.unsigned_abs() < 1000 {
        return x * power_of_two(exponent);
    }
    // Beyond this, every double becomes 0 or infinite.
    let mut left = exponent.clamp(-3000, 3000);
    while left != 0 {
        // The remainder goes first, so that only the last product can be subnormal and not zero.
        let step = if left % 1000 == 0 { 1000 * left.signum() } else { left % 1000 };
        x *= power_of_two(step);
        left -= step;
    }
    x
}

/// γₖ = k·u / (1 − k·u), which bounds k compounded roundings; rounded up.
pub(crate) fn gamma(k: f64) -> f64 {
    let first_order = k * UNIT_ROUNDOFF;
    if first_order < 0.5 {
        first_order / (1.0 - first_order) * (1.0 + 4.0 * UNIT_ROUNDOFF)
    } else {
        f64::INFINITY
    }
}

/// The rounded sum of `a` and `b`, and what the rounding lost (Knuth).
#[inline(always)]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// The exponent of 0: so low that no scaling brings it near that of a number.
pub(crate) const NO_EXPONENT: i32 = -(1 << 28);

/// ⌊log₂|x|⌋ for a finite x, or `NO_EXPONENT`.
#[inline(always)]
pub(crate) fn exponent(x: f64) -> i32 {
    let bits = x.abs().to_bits();
    match (bits >> 52) as i32 {
        0 if bits == 0 => NO_EXPONENT,
        0 => bits.ilog2() as i32 - 1074,
        biased => biased - 1023,
    }
}
