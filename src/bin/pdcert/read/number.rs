//! Numbers as C and Fortran write them.

use super::fault::quote;

/// A size or an index. One too large for 64 bits reads as the largest, which no limit admits.
pub fn whole(word: &[u8]) -> Option<u64> {
    let digits = Some(word.strip_prefix(b"+").unwrap_or(word)).filter(|digits| !digits.is_empty())?;
    digits.iter().try_fold(0_u64, |value, digit| {
        digit.is_ascii_digit().then(|| value.saturating_mul(10).saturating_add(u64::from(digit - b'0')))
    })
}

/// An index from 1 to `size`.
pub fn index(word: &[u8], axis: &str, size: usize) -> Result<u32, String> {
    match whole(word) {
        Some(0) => Err(format!("the {axis} index is 0, but the format counts from 1")),
        Some(index) if index <= size as u64 => Ok(index as u32),
        Some(_) => Err(format!("the {axis} index {} is beyond the matrix's {size} {axis}s", quote(word))),
        None => Err(format!("the {axis} index {} is not a positive integer", quote(word))),
    }
}

/// The double nearest to `word`. The error completes a sentence about the entry.
pub fn finite(word: &[u8]) -> Result<f64, String> {
    let value = str::from_utf8(word).ok().and_then(|text| text.parse().ok().or_else(|| fortran(text)));
    let cause = match value {
        Some(value) if f64::is_finite(value) => return Ok(value),
        Some(_) if word.iter().any(u8::is_ascii_digit) => "is too large for a double",
        Some(_) => "is not finite; NaN and infinite entries have no verdict",
        None if word.contains(&b',') => "is not a number; write a decimal point, and no commas",
        None => "is not a number",
    };
    Err(format!("is {}, which {cause}", quote(word)))
}

/// Fortran marks an exponent with D or Q as well, and leaves the letter out before three digits:
/// 0.3D-01, 0.3-101.
fn fortran(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['D', 'd', 'Q', 'q']).or_else(|| {
        let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
        (mantissa.contains('.') && exponent.starts_with(['+', '-'])).then_some((mantissa, exponent))
    })?;
    format!("{mantissa}e{exponent}").parse().ok()
}
