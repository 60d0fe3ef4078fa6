//! Sums of products of doubles with no rounding at all, in one long fixed-point number.

use super::{Ranks, times_power_of_two};
use crate::error::Step;

/// The exponent of the last bit: three subnormal factors.
const LAST_BIT: i32 = -3 * 1074;
/// Digits of 32 bits, for a product of three doubles, doubled, with 64 bits of carries above it.
const DIGITS: usize = (3 * 2098 + 1 + 64) / 32 + 6;

/// A real number as fraction·2^exponent, beyond the range of a double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    /// Zero, or in [1, 2] in magnitude.
    pub fraction: f64,
    pub exponent: i32,
}

impl Wide {
    /// The least double that is not below this number.
    pub fn rounded_up(self) -> f64 {
        let near = times_power_of_two(self.fraction, self.exponent).max(f64::MIN);
        if times_power_of_two(near, -self.exponent) < self.fraction { near.next_up() } else { near }
    }
}

/// The digits are signed and may exceed 32 bits until the carries are moved up.
pub(crate) struct ExactSum {
    digits: [i128; DIGITS],
    /// The first and the last digit that may not be zero.
    used: (usize, usize),
}

/// |x| = mantissa·2^(place − 1074).
#[inline(always)]
fn split(x: f64) -> (u64, u32) {
    let (field, fraction) = ((x.to_bits() >> 52) as u32 & 0x7ff, x.to_bits() & ((1 << 52) - 1));
    if field == 0 { (fraction, 0) } else { (fraction | (1 << 52), field - 1) }
}

impl ExactSum {
    pub fn new() -> Self {
        Self { digits: [0; DIGITS], used: (DIGITS, 0) }
    }

    /// Adds a·x·y, twice if `doubled`. All three must be finite.
    #[inline]
    pub fn add(&mut self, a: f64, x: f64, y: f64, doubled: bool) {
        if a == 0.0 || x == 0.0 || y == 0.0 {
            return;
        }
        let ((a_bits, a_place), (x_bits, x_place), (y_bits, y_place)) = (split(a), split(x), split(y));
        let place = a_place + x_place + y_place + u32::from(doubled);
        // The shift within a digit is shared out, so that each factor still fits in 64 bits.
        let (third, rest) = (place % 32 / 3, place % 32 % 3);
        let pair = u128::from(x_bits << (third + rest / 2)) * u128::from(y_bits << (third + rest.min(1)));
        let last = u128::from(a_bits << third);
        let (low, high) = (u128::from(pair as u64) * last, (pair >> 64) * last);
        // Each piece is under 2^66, so 2^61 terms fit.
        let pieces = [low as u64 as i128, (low >> 64) as i128 + high as u64 as i128, (high >> 64) as i128];
        let sign = ((a.to_bits() ^ x.to_bits() ^ y.to_bits()) as i64 >> 63) as i128;
        let first = place as usize / 32;
        self.used = (self.used.0.min(first), self.used.1.max(first + 4));
        let digits = &mut self.digits[first..][..5];
        for (k, piece) in pieces.into_iter().enumerate() {
            digits[2 * k] += (piece ^ sign) - sign;
        }
    }

    /// Leaves all digits in 0..2^32, but the top one, which is then 0 or −1.
    fn carry(digits: &mut [i128]) {
        for k in 1..digits.len() {
            digits[k] += digits[k - 1] >> 32;
            digits[k - 1] &= 0xffff_ffff;
        }
    }

    /// Adds up the sums of all processes. Digits travel in halves, whose sums are exact doubles.
    pub fn share(&mut self, ranks: &mut Ranks) -> Step<()> {
        if ranks.is_distributed() {
            Self::carry(&mut self.digits);
            let mut halves = self.digits.map(|digit| [(digit & 0xffff) as f64, (digit >> 16) as f64]);
            ranks.sum_slice(halves.as_flattened_mut())?;
            self.digits = halves.map(|[low, high]| low as i128 + ((high as i128) << 16));
            self.used = (0, DIGITS - 1);
        }
        Ok(())
    }

    /// The sum rounded down and up to 53 bits. Both have its exact sign. This uses the sum up.
    pub fn bounds(&mut self) -> [Wide; 2] {
        const ZERO: Wide = Wide { fraction: 0.0, exponent: 0 };
        let (first, last) = self.used;
        if first > last {
            return [ZERO; 2];
        }
        // Four more digits take the carries of the last.
        let digits = &mut self.digits[first..DIGITS.min(last + 5)];
        Self::carry(digits);
        let negative = digits[digits.len() - 1] < 0;
        if negative {
            digits.iter_mut().for_each(|digit| *digit = -*digit);
            Self::carry(digits);
        }
        let Some(top) = digits.iter().rposition(|&digit| digit != 0) else { return [ZERO; 2] };
        let digit = |below: usize| top.checked_sub(below).map_or(0, |k| digits[k] as u128);
        let head = (digit(0) << 64) | (digit(1) << 32) | digit(2);
        let dropped = 128 - head.leading_zeros() - f64::MANTISSA_DIGITS;
        let inexact = head.trailing_zeros() < dropped
            || digits[..top.saturating_sub(2)].iter().any(|&digit| digit != 0);
        let exponent = LAST_BIT + 32 * ((first + top) as i32 - 2) + dropped as i32 + 52;
        let unit = if negative { -f64::EPSILON } else { f64::EPSILON };
        let wide = |extra: bool| Wide {
            fraction: ((head >> dropped) as u64 + u64::from(extra)) as f64 * unit,
            exponent,
        };
        [wide(inexact && negative), wide(inexact && !negative)]
    }
}
