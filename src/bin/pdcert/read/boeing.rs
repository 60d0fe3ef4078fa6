//! Rutherford-Boeing files and their forerunner, Harwell-Boeing: compressed columns in Fortran's fixed
//! fields (Duff, Grimes and Lewis, RAL-TR-97-031).

use std::io::Read;

use super::contents::{Contents, Positions, room};
use super::fault::{Fault, quote};
use super::lines::{Lines, words};
use super::number;
use super::request::Request;

/// The third line begins with the matrix's type, and the fourth with a format.
pub fn recognizes(start: &[Vec<u8>]) -> bool {
    let [_, _, sizes, formats, ..] = start else { return false };
    let code = words(sizes).next().unwrap_or_default().to_ascii_lowercase();
    matches!(code[..], [b'r' | b'c' | b'i' | b'p' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e'])
        && formats.trim_ascii_start().starts_with(b"(")
}

/// A Fortran format such as (1P,4E20.12).
#[derive(Clone, Copy)]
struct Fields {
    per_line: u64,
    width: usize,
    decimals: u64,
    /// The k of kP: a number without an exponent stands for 10^-k times itself.
    scale: i32,
}

impl Fields {
    fn parse(format: &str) -> Option<Self> {
        let (scale, rest) = match format.split_once('P') {
            Some((scale, rest)) => (scale.parse::<i8>().ok()?.into(), rest.trim_start_matches(',')),
            None => (0, format),
        };
        let (count, rest) = rest.split_once(['I', 'E', 'D', 'F', 'G'])?;
        let mut sizes = rest.trim_start_matches(['S', 'N']).split(['.', 'E']);
        let per_line = if count.is_empty() { 1 } else { count.parse::<u16>().ok()?.into() };
        let width = sizes.next()?.parse::<u8>().ok()?.into();
        let decimals = sizes.next().map_or(Some(0), |decimals| decimals.parse().ok())?;
        let decimals = if format.contains('I') { 0 } else { decimals };
        (per_line > 0 && width > 0).then_some(Self { per_line, width, decimals, scale })
    }

    /// Hands `count` fields to `take`, starting on a new line.
    fn read(
        self,
        lines: &mut Lines<impl Read>,
        (count, what): (u64, &str),
        mut take: impl FnMut(&[u8]) -> Result<(), String>,
    ) -> Result<(), Fault> {
        let mut left = count;
        while left > 0 {
            if !lines.advance_to_data()? {
                let read = count - left;
                return Err(
                    lines.fault(format!("the file is truncated: it ends after {read} of {count} {what}"))
                );
            }
            let (line, expected) = (lines.raw().trim_ascii_end(), left.min(self.per_line) as usize);
            // Fields may touch, and some programs do not keep to the widths that they declare.
            if words(line).count() == expected {
                words(line).try_for_each(&mut take)
            } else if line.len().div_ceil(self.width) == expected {
                line.chunks(self.width).map(<[u8]>::trim_ascii).try_for_each(&mut take)
            } else {
                Err(format!("expected {expected} {what} of width {}, but found {}", self.width, quote(line)))
            }
            .map_err(|cause| lines.fault(cause))?;
            lines.credit(expected);
            left -= expected as u64;
        }
        Ok(())
    }

    fn real(self, field: &[u8]) -> Result<f64, String> {
        // Old compilers write 1.5E 03.
        let field: Vec<u8> = match field.iter().position(|&byte| byte == b' ') {
            Some(at) if field[at - 1].is_ascii_alphabetic() => [&field[..at], &field[at + 1..]].concat(),
            _ => field.to_vec(),
        };
        let value = number::finite(&field).map_err(|cause| format!("a value {cause}"))?;
        if self.decimals > 0 && value != 0.0 && !field.contains(&b'.') {
            return Err(format!(
                "the value {} is ambiguous: Fortran would put a decimal point before its last {} digits, and \
                 other readers would not; write the point",
                quote(&field),
                self.decimals
            ));
        }
        if self.scale == 0 || field[1..].iter().any(|byte| !matches!(byte, b'0'..=b'9' | b'.')) {
            return Ok(value);
        }
        number::finite(&[field, format!("e{}", -self.scale).into_bytes()].concat())
            .map_err(|cause| format!("a value {cause}"))
    }
}

struct Header {
    /// The first two letters of the type.
    field: u8,
    symmetry: u8,
    rows: u64,
    columns: u64,
    entries: u64,
    /// Of the column starts, the rows and, unless the matrix is a pattern, the values.
    formats: Vec<Fields>,
    has_right_hand_sides: bool,
}

fn read_header(lines: &mut Lines<impl Read>, request: Request) -> Result<Header, Fault> {
    lines.advance()?;
    lines.advance()?;
    let has_right_hand_sides =
        words(lines.text()).nth(4).and_then(number::whole).is_some_and(|count| count > 0);
    lines.advance()?;
    let text = lines.text().to_ascii_lowercase();
    let sizes: Option<Vec<u64>> = words(&text).skip(1).take(3).map(number::whole).collect();
    let (&[field, symmetry, assembly, ..], Some(&[rows, columns, entries])) = (&text[..], sizes.as_deref())
    else {
        return Err(lines.fault(format!("expected 'type rows columns entries', but found {}", quote(&text))));
    };
    match (field, symmetry, assembly) {
        (_, _, b'e') => Err("the matrix is a sum of elements; save it in assembled form".into()),
        (b'q', ..) => Err("the file has the pattern only, and its values are in another one".into()),
        (_, b'z', _) => Err("the matrix is skew-symmetric, not symmetric".into()),
        _ => request.check_shape(rows, columns, matches!(symmetry, b's' | b'h')),
    }
    .and_then(|()| request.check_file(entries.max(columns), 1))
    .and_then(|()| request.check_memory(rows.max(columns), entries, if field == b'c' { 24 } else { 16 }))
    .map_err(|cause| lines.fault(cause))?;

    lines.advance()?;
    let text = String::from_utf8_lossy(lines.text()).to_uppercase().replace([' ', '\t'], "");
    let needed = if field == b'p' { 2 } else { 3 };
    let formats = text.split(['(', ')']).filter(|format| !format.is_empty()).take(needed).map(Fields::parse);
    let formats =
        formats.collect::<Option<Vec<_>>>().filter(|formats| formats.len() == needed).ok_or_else(|| {
            lines.fault(format!(
                "expected {needed} formats such as (16I5) or (4E20.12), but found {}",
                quote(&text)
            ))
        })?;
    if has_right_hand_sides {
        lines.advance()?;
    }
    Ok(Header { field, symmetry, rows, columns, entries, formats, has_right_hand_sides })
}

fn read_positions(lines: &mut Lines<impl Read>, header: &Header) -> Result<Positions, Fault> {
    let mut positions = Positions { row: room(header.entries)?, column: room(header.entries)? };
    let (mut column, end) = (0_u64, header.entries + 1);
    header.formats[0].read(lines, (header.columns + 1, "column starts"), |field| {
        let least = if column == header.columns { end } else { positions.column.len() as u64 + 1 };
        let most = if column == 0 { 1 } else { end };
        let start = number::whole(field).filter(|start| (least..=most).contains(start)).ok_or_else(|| {
            format!("column starts must rise from 1 to {end}, but number {} is {}", column + 1, quote(field))
        })?;
        positions.column.resize(start as usize - 1, column as u32);
        column += 1;
        Ok(())
    })?;
    header.formats[1].read(lines, (header.entries, "row indices"), |field| {
        number::index(field, "row", header.rows as usize).map(|row| positions.row.push(row))
    })?;
    Ok(positions)
}

pub fn read(lines: &mut Lines<impl Read>, request: Request) -> Result<Contents, Fault> {
    let header = read_header(lines, request)?;
    let complex = header.field == b'c';
    let mut contents = Contents {
        rows: header.rows as usize,
        columns: header.columns as usize,
        symmetric: matches!(header.symmetry, b's' | b'h'),
        positions: Some(read_positions(lines, &header)?),
        values: room(header.entries)?,
        imaginary: complex.then(|| room(header.entries)).transpose()?,
        ..Contents::default()
    };
    match header.formats.get(2) {
        None => contents.values.resize(header.entries as usize, 1.0),
        Some(&format) => format.read(lines, (header.entries << u8::from(complex), "values"), |field| {
            match &mut contents.imaginary {
                Some(parts) if parts.len() < contents.values.len() => parts.push(format.real(field)?),
                _ => contents.values.push(format.real(field)?),
            }
            Ok(())
        })?,
    }
    while lines.advance_to_data()? {
        if !header.has_right_hand_sides {
            return Err(lines.fault(format!("found {} after the last entry", quote(lines.text()))));
        }
    }
    Ok(if complex && header.symmetry == b's' { contents.into_unconjugated() } else { contents })
}
