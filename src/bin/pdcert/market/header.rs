//! The banner and the size line, and whether their claims can be true.

use std::io::Read;

use super::lines::{Lines, quote, words};
use super::{Fault, Limits, Shape, number};

const BANNER: &str = "'%%MatrixMarket matrix coordinate real symmetric'";

/// Positions are kept in 32 bits.
const MOST_ROWS: u64 = u32::MAX as u64;

/// Deflate's best case: 258 bytes from two bits.
const GREATEST_COMPRESSION: u128 = 1032;

/// No run does with less than four vectors.
const BYTES_PER_ROW: u128 = 32;

/// What each line of data holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A row, a column and a value.
    Coordinate,
    /// A row and a column; the value is 1.
    Pattern,
    /// A value.
    Array,
}

impl Format {
    pub fn words(self) -> usize {
        match self {
            Self::Coordinate => 3,
            Self::Pattern => 2,
            Self::Array => 1,
        }
    }
}

pub struct Header {
    pub format: Format,
    pub symmetric: bool,
    pub rows: u64,
    pub columns: u64,
    /// The number of lines of data.
    pub entries: u64,
    pub size_line: u64,
}

impl Header {
    pub fn read(lines: &mut Lines<impl Read>, shape: Shape) -> Result<Self, Fault> {
        let banner = find_banner(lines)?;
        let (format, symmetric) = parse_banner(&banner).map_err(|cause| lines.fault(cause))?;
        if !lines.advance_to_data()? {
            return Err(lines.fault("the file is truncated: it ends before the size line"));
        }
        let sizes: Option<Vec<u64>> = lines.words().map(number::whole).collect();
        let (rows, columns, listed) = match (format, sizes.as_deref()) {
            (Format::Array, Some(&[rows, columns])) => (rows, columns, None),
            (Format::Coordinate | Format::Pattern, Some(&[rows, columns, entries])) => {
                (rows, columns, Some(entries))
            }
            _ => {
                let sizes = if format == Format::Array { "rows columns" } else { "rows columns entries" };
                let found = quote(lines.text());
                return Err(lines.fault(format!("expected the size line '{sizes}', but found {found}")));
            }
        };
        if rows.max(columns) > MOST_ROWS {
            let found = quote(lines.text());
            return Err(lines.fault(format!("the size {found} is too large: the limit is {MOST_ROWS} rows")));
        }
        if rows != columns && (symmetric || shape == Shape::Square) {
            return Err(lines.fault(format!("the matrix is not square, but {rows} by {columns}")));
        }
        let entries = listed.unwrap_or(if symmetric { rows * (rows + 1) / 2 } else { rows * columns });
        Ok(Self { format, symmetric, rows, columns, entries, size_line: lines.number() })
    }

    /// The number of values to be kept.
    pub fn values(&self) -> u64 {
        if self.format == Format::Array { self.rows * self.columns } else { self.entries }
    }

    /// Refuses a header that claims more than the file or the memory can hold.
    pub fn check_size(&self, limits: Limits, compressed: bool) -> Result<(), Fault> {
        let Self { rows, columns, entries, .. } = self;
        // Each word takes a digit and a separator.
        let least_text = u128::from(*entries) * 2 * self.format.words() as u128;
        let expansion = if compressed { GREATEST_COMPRESSION } else { 1 };
        if let Some(size) = limits.file_size.filter(|&size| u128::from(size) * expansion < least_text) {
            let cause = format!("the file is truncated: its {size} bytes cannot hold {entries} entries");
            return Err(Fault::new(self.size_line, cause));
        }
        let bytes_per_value = if self.format == Format::Array { 8 } else { 16 };
        let needed =
            u128::from(self.values()) * bytes_per_value + u128::from(*rows.max(columns)) * BYTES_PER_ROW;
        if needed > u128::from(limits.memory) {
            let (needed, free) = (needed as f64 / 1e9, limits.memory as f64 / 1e9);
            let cause = format!(
                "not enough memory: {rows} by {columns} with {entries} entries needs at least \
                 {needed:.1} GB, and {free:.1} GB are free"
            );
            return Err(Fault::new(self.size_line, cause));
        }
        Ok(())
    }
}

/// The banner after its first word, in lower case. Blank lines and comments may come before it.
fn find_banner(lines: &mut Lines<impl Read>) -> Result<Vec<u8>, Fault> {
    while lines.advance()? {
        let text = lines.text().to_ascii_lowercase();
        let percents = text.iter().take_while(|&&byte| byte == b'%').count();
        let rest = text[percents..].trim_ascii_start().strip_prefix(b"matrixmarket");
        // A comment may begin with the format's name too, but does not go on as a banner does.
        let is_banner = |rest: &&[u8]| {
            text.starts_with(b"%%matrixmarket") || matches!(words(rest).next(), Some(b"matrix" | b"vector"))
        };
        if let Some(rest) = rest.filter(is_banner) {
            return Ok(rest.to_vec());
        }
        if percents == 0 && !text.is_empty() {
            let found = quote(lines.text());
            return Err(lines.fault(format!("expected a banner such as {BANNER}, but found {found}")));
        }
    }
    Err(lines.fault(format!("the file is empty: expected a banner such as {BANNER}")))
}

/// The format, and whether the matrix is declared symmetric.
fn parse_banner(banner: &[u8]) -> Result<(Format, bool), String> {
    let words: Vec<&[u8]> = words(banner).take_while(|word| word[0] != b'%').collect();
    let &[object, format, field, symmetry] = words.as_slice() else {
        return Err(format!("the banner must have five words, as in {BANNER}"));
    };
    let unknown = |word, known: &str| Err(format!("the banner has {} where {known} belongs", quote(word)));
    match object {
        b"matrix" => {}
        b"vector" => return Err("the file holds a vector, not a matrix".into()),
        _ => return unknown(object, "'matrix'"),
    }
    let has_values = match field {
        b"real" | b"double" | b"integer" | b"unsigned-integer" => true,
        b"pattern" => false,
        b"complex" => return Err("the matrix is complex, and pdcert decides real matrices only".into()),
        _ => return unknown(field, "'real', 'integer' or 'pattern'"),
    };
    let format = match (format, has_values) {
        (b"coordinate", true) => Format::Coordinate,
        (b"coordinate", false) => Format::Pattern,
        (b"array", true) => Format::Array,
        (b"array", false) => return Err("an array lists values only, so it cannot be a pattern".into()),
        _ => return unknown(format, "'coordinate' or 'array'"),
    };
    match symmetry {
        b"general" => Ok((format, false)),
        b"symmetric" | b"hermitian" => Ok((format, true)),
        b"skew-symmetric" => Err("the matrix is skew-symmetric, not symmetric".into()),
        _ => unknown(symmetry, "'symmetric' or 'general'"),
    }
}
