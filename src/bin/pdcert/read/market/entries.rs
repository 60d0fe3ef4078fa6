//! The lines of data.

use std::io::Read;

use super::header::{Format, Header};
use crate::read::contents::{Contents, Positions, room};
use crate::read::fault::{Fault, quote};
use crate::read::lines::Lines;
use crate::read::number::{self, index};

/// Reads the entries that `header` announces, and checks that nothing follows them.
pub fn read(lines: &mut Lines<impl Read>, header: &Header) -> Result<Contents, Fault> {
    let mut contents = allocate(header).map_err(|cause| lines.fault(cause))?;
    let (announced, size_line) = (header.entries, header.size_line);
    for entry in 0..announced as usize {
        let next_line = lines.number() + 1;
        if !lines.advance_to_data()? {
            return Err(lines.fault(format!(
                "the file is truncated: it ends after {entry} of the {announced} entries that line \
                 {size_line} announces"
            )));
        }
        if lines.number() != next_line {
            contents.line_jumps.push((entry, lines.number()));
        }
        add_entry(lines, header, &mut contents).map_err(|cause| lines.fault(cause))?;
        lines.credit(1);
    }
    if lines.advance_to_data()? {
        let hint = match header.format {
            Format::Array if header.symmetric => "; a symmetric array lists the lower triangle only",
            _ => "",
        };
        let found = quote(lines.text());
        return Err(lines.fault(format!(
            "found {found} after the last of the {announced} entries that line {size_line} announces{hint}"
        )));
    }
    Ok(contents)
}

fn allocate(header: &Header) -> Result<Contents, String> {
    let positions = match header.format {
        Format::Array => None,
        _ => Some(Positions { row: room(header.entries)?, column: room(header.entries)? }),
    };
    Ok(Contents {
        rows: header.rows as usize,
        columns: header.columns as usize,
        symmetric: header.symmetric,
        positions,
        values: room(header.values())?,
        imaginary: header.complex.then(|| room(header.values())).transpose()?,
        size_line: Some(header.size_line),
        ..Contents::default()
    })
}

fn add_entry(lines: &Lines<impl Read>, header: &Header, contents: &mut Contents) -> Result<(), String> {
    let (format, count, mut line) = (header.format, header.words(), lines.words());
    let words: [&[u8]; 5] = std::array::from_fn(|_| line.next().unwrap_or_default());
    if words[count - 1].is_empty() || !words[count].is_empty() {
        let expected = match format {
            Format::Coordinate if header.complex => "a row, a column, a real and an imaginary part",
            Format::Array if header.complex => "a real and an imaginary part on each line",
            Format::Coordinate => "a row, a column and a value, with spaces between them",
            Format::Pattern => "a row and a column, as the banner says 'pattern'",
            Format::Array => "one value on each line, as the banner says 'array'",
        };
        return Err(format!("expected {expected}, but found {}", quote(lines.text())));
    }
    let (row, column) = match &mut contents.positions {
        Some(positions) => {
            let row = index(words[0], "row", contents.rows)?;
            let column = index(words[1], "column", contents.columns)?;
            positions.row.push(row);
            positions.column.push(column);
            (row as usize, column as usize)
        }
        None => {
            let (n, column) = (contents.rows, contents.values.len() / contents.rows);
            if contents.symmetric {
                // The file starts each column at the diagonal. What is above has come as a row.
                for row in contents.values.len() % n..column {
                    let [real, imaginary] = contents.value(column + row * n);
                    contents.push([real, if header.hermitian { -imaginary } else { imaginary }]);
                }
            }
            (contents.values.len() % n + 1, column + 1)
        }
    };
    let part = |word| number::finite(word).map_err(|cause| format!("entry ({row}, {column}) {cause}"));
    contents.push(match format {
        Format::Pattern => [1.0, 0.0],
        _ if header.complex => [part(words[count - 2])?, part(words[count - 1])?],
        _ => [part(words[count - 1])?, 0.0],
    });
    Ok(())
}
