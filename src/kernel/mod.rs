//! Vector passes, reductions and random vectors: the only place that knows about SIMD, threads and
//! processes.

mod gaussian;
mod group;
pub(crate) mod memory;
mod pass;
mod space;
mod team;

pub(crate) use gaussian::Stream;
pub(crate) use pass::{Shared, vectorized};
pub(crate) use space::Space;

/// The unit roundoff u of a double.
pub(crate) const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// 2^exponent, for an exponent in -1022..=1023.
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Scrambles a word: the output function of SplitMix64.
fn scramble(word: u64) -> u64 {
    let z = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
