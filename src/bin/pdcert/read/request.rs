//! What is wanted from a file, and what its claims are held against.

/// Positions are kept in 32 bits.
const MOST_ROWS: u64 = u32::MAX as u64;

/// Deflate's best case: 258 bytes from two bits.
const GREATEST_COMPRESSION: u128 = 1032;

/// No run does with less than four vectors.
const BYTES_PER_ROW: u128 = 32;

/// The shape that a file must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Square,
    Any,
}

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub shape: Shape,
    /// In bytes, and unknown for a pipe.
    pub file_size: Option<u64>,
    pub memory: u64,
    pub(super) compressed: bool,
}

impl Request {
    pub fn new(shape: Shape, file_size: Option<u64>, memory: u64) -> Self {
        Self { shape, file_size, memory, compressed: false }
    }

    pub(super) fn check_shape(self, rows: u64, columns: u64, symmetric: bool) -> Result<(), String> {
        if rows.max(columns) > MOST_ROWS {
            Err(format!("the size {rows} by {columns} is too large: the limit is {MOST_ROWS} rows"))
        } else if rows != columns && (symmetric || self.shape == Shape::Square) {
            Err(format!("the matrix is not square, but {rows} by {columns}"))
        } else {
            Ok(())
        }
    }

    /// Refuses a claim of more entries than the file can hold, at `least_bytes` for each.
    pub(super) fn check_file(self, entries: u64, least_bytes: usize) -> Result<(), String> {
        let expansion = if self.compressed { GREATEST_COMPRESSION } else { 1 };
        match self.file_size {
            Some(size) if u128::from(size) * expansion < u128::from(entries) * least_bytes as u128 => {
                Err(format!("the file is truncated: its {size} bytes cannot hold {entries} entries"))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a claim of more entries than the memory can hold, at `bytes` for each.
    pub(super) fn check_memory(self, rows: u64, entries: u64, bytes: usize) -> Result<(), String> {
        let needed = u128::from(entries) * bytes as u128 + u128::from(rows) * BYTES_PER_ROW;
        if needed <= u128::from(self.memory) {
            return Ok(());
        }
        let (needed, free) = (needed as f64 / 1e9, self.memory as f64 / 1e9);
        Err(format!(
            "not enough memory: {rows} rows with {entries} entries need at least {needed:.1} GB, and \
             {free:.1} GB are free"
        ))
    }
}
