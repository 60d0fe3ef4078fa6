//! A matrix as a file holds it.

/// The positions of a sparse matrix's entries, counted from 1.
#[derive(Debug, Default, PartialEq)]
pub struct Positions {
    pub row: Vec<u32>,
    pub column: Vec<u32>,
}

/// All values are finite, and all positions are inside the matrix.
#[derive(Debug, Default)]
pub struct Contents {
    pub rows: usize,
    pub columns: usize,
    /// The file lists only one of each two mirror images, which are conjugate if they are complex.
    pub symmetric: bool,
    /// `None` for an array, whose values are all rows · columns entries, column by column.
    pub positions: Option<Positions>,
    pub values: Vec<f64>,
    /// One for each value, if the matrix is complex.
    pub imaginary: Option<Vec<f64>>,
    /// The file's numbers have single precision or less.
    pub single: bool,
    /// One for each row, or none.
    pub names: Vec<String>,
    /// Tells the matrices of one file apart: `[3]` in a stack, `:cov` in an archive.
    pub item: Option<String>,
    /// The line before the first entry, in a format with a line for each.
    pub size_line: Option<u64>,
    /// (entry, line) of each entry that does not stand on the line after the entry before it.
    pub(super) line_jumps: Vec<(usize, u64)>,
}

impl Contents {
    /// The line of the file's entry number `entry`.
    pub(super) fn line_of(&self, entry: usize) -> Option<u64> {
        let jumps = &self.line_jumps[..self.line_jumps.partition_point(|&(first, _)| first <= entry)];
        let (first, line) = jumps.last().copied().unwrap_or((0, self.size_line? + 1));
        Some(line + (entry - first) as u64)
    }

    /// The real and the imaginary part of entry number `entry`.
    pub fn value(&self, entry: usize) -> [f64; 2] {
        [self.values[entry], self.imaginary.as_ref().map_or(0.0, |parts| parts[entry])]
    }

    pub(super) fn push(&mut self, [real, imaginary]: [f64; 2]) {
        self.values.push(real);
        if let Some(parts) = &mut self.imaginary {
            parts.push(imaginary);
        }
    }
}

/// Room for `length` items. It takes no memory until it is written.
pub(super) fn room<T>(length: u64) -> Result<Vec<T>, String> {
    let mut vector = Vec::new();
    let reserved = length.try_into().is_ok_and(|length| vector.try_reserve_exact(length).is_ok());
    if reserved { Ok(vector) } else { Err(format!("not enough memory for {length} entries")) }
}
