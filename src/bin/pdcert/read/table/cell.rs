//! Numbers as spreadsheets write them: with either decimal mark, in groups of thousands, or in percent.

use crate::read::fault::quote;
use crate::read::number;

#[derive(Clone, Copy)]
pub enum Mark {
    Point,
    Comma,
}

/// What programs write for a number that they do not have.
const MISSING: [&str; 8] = ["nan", "na", "n/a", "inf", "-inf", "infinity", "null", "<na>"];

/// Whether a cell stands where a number belongs, readable or not.
pub fn is_numeric(cell: &str) -> bool {
    let digit_first = cell.trim_start_matches(['+', '-', '.', ',']).starts_with(|c: char| c.is_ascii_digit());
    if digit_first {
        return Mark::Point.value(cell).is_ok() || Mark::Comma.value(cell).is_ok();
    }
    // A spreadsheet's errors are #N/A, #DIV/0!, #NAME? and the like.
    (cell.starts_with('#') && (cell == "#N/A" || cell.ends_with(['!', '?'])))
        || MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

impl Mark {
    /// The error completes a sentence about the entry.
    pub fn value(self, cell: &str) -> Result<f64, String> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        if cell.is_empty() {
            return Err("is empty; write 0 if it is zero".into());
        } else if let (Self::Point, Ok(value @ f64::MIN..=f64::MAX)) = (self, cell.parse()) {
            return Ok(value);
        }
        let (text, exponent) = cell.strip_suffix('%').map_or((cell, ""), |text| (text.trim_end(), "e-2"));
        let (whole, fraction) = text.split_at(text.find(mark).unwrap_or(text.len()));
        let (sign, whole) = whole.split_at(usize::from(whole.starts_with(['+', '-'])));
        let groups: Vec<&str> = whole.split([other, ' ', '\'', '\u{2019}']).collect();
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0') && digits(groups[0]);
        let grouped = groups.len() == 1 || (leads && groups[1..].iter().all(|g| g.len() == 3 && digits(g)));
        let plain = format!("{sign}{}{}{exponent}", groups.concat(), fraction.replacen(mark, ".", 1));
        match number::finite(plain.as_bytes()) {
            Ok(value) if grouped => Ok(value),
            Err(cause) if plain == cell && !cell.contains(other) => Err(cause),
            _ => {
                let name = if mark == '.' { "point" } else { "comma" };
                Err(format!("is {}, which is not a number with a decimal {name}", quote(cell)))
            }
        }
    }
}
