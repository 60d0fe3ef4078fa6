//! The banner and the size line, and whether their claims can be true.

use std::io::Read;

use crate::read::fault::{Fault, quote};
use crate::read::lines::{Lines, words};
use crate::read::number;
use crate::read::request::Request;

const BANNER: &str = "'%%MatrixMarket matrix coordinate real symmetric'";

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

pub struct Header {
    pub format: Format,
    pub complex: bool,
    /// One triangle is listed.
    pub symmetric: bool,
    pub hermitian: bool,
    pub rows: u64,
    pub columns: u64,
    /// The number of lines of data.
    pub entries: u64,
    pub size_line: u64,
}

impl Header {
    pub fn read(lines: &mut Lines<impl Read>, request: Request) -> Result<Self, Fault> {
        let banner = find_banner(lines)?;
        let header = parse_banner(&banner).map_err(|cause| lines.fault(cause))?;
        let Self { format, symmetric, .. } = header;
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
        request.check_shape(rows, columns, symmetric).map_err(|cause| lines.fault(cause))?;
        let entries = listed.unwrap_or(if symmetric { rows * (rows + 1) / 2 } else { rows * columns });
        let header = Self { rows, columns, entries, size_line: lines.number(), ..header };
        let bytes = if format == Format::Array { 8 } else { 16 } + 8 * usize::from(header.complex);
        // Each word takes a digit and a separator.
        let fits = request.check_file(entries, 2 * header.words());
        fits.and_then(|()| request.check_memory(rows.max(columns), header.values(), bytes))
            .map_err(|cause| lines.fault(cause))?;
        Ok(header)
    }

    /// The number of words on a line of data.
    pub fn words(&self) -> usize {
        let real = match self.format {
            Format::Coordinate => 3,
            Format::Pattern => 2,
            Format::Array => 1,
        };
        real + usize::from(self.complex)
    }

    /// The number of values to be kept.
    pub fn values(&self) -> u64 {
        if self.format == Format::Array { self.rows * self.columns } else { self.entries }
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

/// A header without its sizes.
fn parse_banner(banner: &[u8]) -> Result<Header, String> {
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
        b"real" | b"complex" | b"double" | b"integer" | b"unsigned-integer" => true,
        b"pattern" => false,
        _ => return unknown(field, "'real', 'complex', 'integer' or 'pattern'"),
    };
    let format = match (format, has_values) {
        (b"coordinate", true) => Format::Coordinate,
        (b"coordinate", false) => Format::Pattern,
        (b"array", true) => Format::Array,
        (b"array", false) => return Err("an array lists values only, so it cannot be a pattern".into()),
        _ => return unknown(format, "'coordinate' or 'array'"),
    };
    let symmetric = match symmetry {
        b"general" => false,
        b"symmetric" | b"hermitian" => true,
        b"skew-symmetric" => return Err("the matrix is skew-symmetric, not symmetric".into()),
        _ => return unknown(symmetry, "'symmetric', 'hermitian' or 'general'"),
    };
    let (complex, hermitian) = (field == b"complex", symmetry == b"hermitian");
    Ok(Header { format, complex, symmetric, hermitian, rows: 0, columns: 0, entries: 0, size_line: 0 })
}
