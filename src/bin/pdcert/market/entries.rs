//! The lines of data.

use std::io::Read;

use super::header::{Format, Header};
use super::lines::{Lines, quote};
use super::{Contents, Fault, Positions, number};

/// Reads the entries that `header` announces, and checks that nothing follows them.
pub fn read(lines: &mut Lines<impl Read>, header: &Header) -> Result<Contents, Fault> {
    let mut contents = allocate(header)
        .ok_or_else(|| lines.fault(format!("not enough memory for {} entries", header.entries)))?;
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
        add_entry(lines, header.format, &mut contents).map_err(|cause| lines.fault(cause))?;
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

/// Room for all entries. It takes no memory until it is written.
fn allocate(header: &Header) -> Option<Contents> {
    fn room<T>(length: u64) -> Option<Vec<T>> {
        let mut vector = Vec::new();
        vector.try_reserve_exact(length.try_into().ok()?).ok()?;
        Some(vector)
    }
    let positions = match header.format {
        Format::Array => None,
        _ => Some(Positions { row: room(header.entries)?, column: room(header.entries)? }),
    };
    Some(Contents {
        rows: header.rows as usize,
        columns: header.columns as usize,
        symmetric: header.symmetric,
        positions,
        values: room(header.values())?,
        size_line: header.size_line,
        line_jumps: Vec::new(),
    })
}

fn add_entry(lines: &Lines<impl Read>, format: Format, contents: &mut Contents) -> Result<(), String> {
    let mut line = lines.words();
    let words: [&[u8]; 4] = std::array::from_fn(|_| line.next().unwrap_or_default());
    if words[format.words() - 1].is_empty() || !words[format.words()].is_empty() {
        let expected = match format {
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
            let (n, values) = (contents.rows, &mut contents.values);
            let column = values.len() / n;
            if contents.symmetric {
                // The file starts each column at the diagonal. What is above has come as a row.
                for row in values.len() % n..column {
                    values.push(values[column + row * n]);
                }
            }
            (values.len() % n + 1, column + 1)
        }
    };
    let value = if format == Format::Pattern { Ok(1.0) } else { number::finite(words[format.words() - 1]) };
    contents.values.push(value.map_err(|cause| format!("entry ({row}, {column}) {cause}"))?);
    Ok(())
}

fn index(word: &[u8], axis: &str, size: usize) -> Result<u32, String> {
    match number::whole(word) {
        Some(0) => Err(format!("the {axis} index is 0, but Matrix Market counts from 1")),
        Some(index) if index <= size as u64 => Ok(index as u32),
        Some(_) => Err(format!("the {axis} index {} is beyond the matrix's {size} {axis}s", quote(word))),
        None => Err(format!("the {axis} index {} is not a positive integer", quote(word))),
    }
}
