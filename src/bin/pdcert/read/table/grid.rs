//! Cuts a table's text into rows and cells.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::read::fault::Fault;
use crate::read::lines::Lines;
use crate::read::request::Request;

/// A cell may be one byte of text, and takes an offset and a double besides. A row takes three blocks.
const MEMORY_PER_BYTE: usize = 16;
const BYTES_PER_LINE: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Character(u8),
    Spaces,
}

/// A row with something in it, without the empty cells at its end.
pub struct Row {
    pub line: u64,
    pub cells: StringRecord,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }
}

pub struct Text {
    /// The lines that are neither blank nor comments, each with a line feed.
    text: String,
    numbers: Vec<u64>,
    /// From Excel's first line `sep=;`.
    declared: Option<u8>,
}

impl Text {
    pub fn read(lines: &mut Lines<impl Read>, request: Request) -> Result<Self, Fault> {
        let mut table = Self { text: String::new(), numbers: Vec::new(), declared: None };
        lines.allow_lines_of(request.memory as usize / MEMORY_PER_BYTE);
        while lines.advance()? {
            match lines.raw() {
                line if line.contains(&0) => {
                    return Err(lines.fault("the file is neither text nor in a format that pdcert knows"));
                }
                [b's', b'e', b'p', b'=', separator @ ..0x80]
                | [b'"', b's', b'e', b'p', b'=', separator @ ..0x80, b'"'] => {
                    table.declared = Some(*separator);
                }
                [b'#'] | [b'#', b' ' | b'#', ..] => {}
                line if line.trim_ascii().is_empty() => {}
                line => {
                    table.text.extend([&String::from_utf8_lossy(line), "\n"]);
                    table.numbers.push(lines.number());
                    let size = table.text.len() + BYTES_PER_LINE * table.numbers.len();
                    if (size * MEMORY_PER_BYTE) as u64 > request.memory {
                        return Err(lines.fault("not enough memory for the table; save it with numpy.save"));
                    }
                }
            }
        }
        Ok(table)
    }

    /// The first candidate that stands, outside quotes, in half of the lines that end in a number.
    pub fn separator(&self) -> Separator {
        let ends_in_number = |line: &&str| {
            let end = line.trim_end_matches([' ', '\t', ';', ',', '|', '"', '%', '.']);
            end.ends_with(|c: char| c.is_ascii_digit())
        };
        // If none does, there is a last column of text.
        let remarks = !self.text.lines().any(|line| ends_in_number(&line));
        let lines = || self.text.lines().filter(|line| remarks || ends_in_number(line));
        let is_common = |&separator: &u8| {
            let has = |line: &&str| {
                line.trim().split('"').step_by(2).any(|part| part.as_bytes().contains(&separator))
            };
            2 * lines().filter(has).count() >= lines().count().max(1)
        };
        self.declared
            .or_else(|| b";\t|,".iter().copied().find(is_common))
            .map_or(Separator::Spaces, Separator::Character)
    }

    pub fn split(&self, separator: Separator) -> Vec<Row> {
        let delimiter = if let Separator::Character(byte) = separator { byte } else { b' ' };
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(delimiter);
        let text = if separator == Separator::Spaces { &self.text.replace('\t', " ") } else { &self.text };
        let mut rows = Vec::new();
        // Text in memory, cut at ASCII bytes, gives the reader nothing to fail on.
        for record in builder.from_reader(text.as_bytes()).records().flatten() {
            let line = record.position().and_then(|position| self.numbers.get(position.line() as usize - 1));
            let length = record.len() - record.iter().rev().take_while(|cell| cell.is_empty()).count();
            let kept =
                record.iter().take(length).filter(|cell| separator != Separator::Spaces || !cell.is_empty());
            // The reader leaves the quotes on a cell that has a space before them.
            let cells: StringRecord = kept.map(|cell| cell.trim_matches('"')).collect();
            if length > 0 {
                rows.push(Row { line: line.copied().unwrap_or(1), cells });
            }
        }
        rows
    }
}
