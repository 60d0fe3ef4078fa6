//! The arithmetic of doubles: roundings and powers of two.

/// The unit roundoff u of a double.
pub(crate) const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// 2^exponent, for an exponent in -1022..=1023.
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// x·2^exponent, which is exact unless it overflows or is subnormal.
pub(crate) fn times_power_of_two(mut x: f64, exponent: i32) -> f64 {
    let mut left = exponent;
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
