//! Reads Matrix Market files, in time linear in their size. The module stands alone, so that it can
//! be fuzzed without the library.

mod encoding;
mod entries;
mod header;
mod lines;
mod number;
mod symmetry;

use std::fmt;
use std::io::Read;

use header::Header;
use lines::Lines;

/// Why a file was refused.
#[derive(Debug)]
pub struct Fault {
    line: u64,
    cause: String,
}

impl Fault {
    pub fn new(line: u64, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

/// The shape that a file must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Square,
    Any,
}

/// What a header's claims are held against, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Unknown for a pipe.
    pub file_size: Option<u64>,
    pub memory: u64,
}

/// The positions of a coordinate file's entries, counted from 1.
#[derive(Debug, Default)]
pub struct Positions {
    pub row: Vec<u32>,
    pub column: Vec<u32>,
}

/// A file's matrix. All values are finite, and all positions are inside it.
#[derive(Debug)]
pub struct Contents {
    pub rows: usize,
    pub columns: usize,
    /// The file lists only one of each two mirror images.
    pub symmetric: bool,
    /// `None` for an array, whose values are all rows · columns entries, column by column.
    pub positions: Option<Positions>,
    pub values: Vec<f64>,
    pub size_line: u64,
    /// (entry, line) of each entry that does not stand on the line after the entry before it.
    line_jumps: Vec<(usize, u64)>,
}

impl Contents {
    /// The line of the file's entry number `entry`.
    fn line_of(&self, entry: usize) -> u64 {
        let jumps = &self.line_jumps[..self.line_jumps.partition_point(|&(first, _)| first <= entry)];
        let (first, line) = jumps.last().copied().unwrap_or((0, self.size_line + 1));
        line + (entry - first) as u64
    }
}

/// Reads a file to its end.
pub fn read(source: impl Read, shape: Shape, limits: Limits) -> Result<Contents, Fault> {
    let text = encoding::decode(source).map_err(|cause| Fault::new(1, cause))?;
    let mut lines = Lines::new(text.utf8);
    let header = Header::read(&mut lines, shape)?;
    header.check_size(limits, text.compressed)?;
    let contents = entries::read(&mut lines, &header)?;
    contents.check_unambiguous()?;
    Ok(contents)
}
