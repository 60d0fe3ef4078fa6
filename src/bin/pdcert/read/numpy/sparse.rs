//! The arrays that `scipy.sparse.save_npz` writes.

use super::array::Array;
use crate::read::contents::{Contents, Positions};
use crate::read::fault::{Fault, quote};
use crate::read::request::Request;

const MISMATCH: &str = "the sparse matrix is damaged: the sizes of its arrays disagree";

/// Collects entries, and checks their positions.
struct Entries<'a> {
    data: &'a Array,
    contents: Contents,
    positions: Positions,
}

impl Entries<'_> {
    fn holds(&self, i: f64, j: f64) -> bool {
        let inside = |index: f64, size: usize| index.fract() == 0.0 && (0.0..size as f64).contains(&index);
        inside(i, self.contents.rows) && inside(j, self.contents.columns)
    }

    /// Puts element `at` of the data at (i, j), counted from 0.
    fn add(&mut self, at: usize, i: f64, j: f64) -> Result<(), String> {
        if !self.holds(i, j) {
            return Err(format!("the sparse matrix is damaged: the index [{i}, {j}] is outside its shape"));
        }
        self.contents.push(self.data.entry(at, i as usize, j as usize)?);
        self.positions.row.push(i as u32 + 1);
        self.positions.column.push(j as u32 + 1);
        Ok(())
    }

    /// CSR, CSC and BSR. Without blocks, each entry is a block of 1 by 1.
    fn add_compressed(&mut self, starts: &[f64], indices: &[f64], by_columns: bool) -> Result<(), String> {
        let (count, height, width, strides) = match self.data.header.shape[..] {
            [count] => (count, 1, 1, vec![1, 0, 0]),
            [count, height @ (1..), width @ (1..)] => {
                (count, height as usize, width as usize, self.data.strides())
            }
            _ => return Err(MISMATCH.into()),
        };
        let lines = if by_columns { self.contents.columns } else { self.contents.rows } / height;
        let sound = starts.len() == lines + 1 && starts[0] == 0.0 && starts.is_sorted();
        if !sound || starts[lines] > (count as usize).min(indices.len()) as f64 {
            return Err(MISMATCH.into());
        }
        for (line, ends) in starts.windows(2).enumerate() {
            for (block, index) in indices.iter().enumerate().take(ends[1] as usize).skip(ends[0] as usize) {
                for (r, c) in (0..height).flat_map(|r| (0..width).map(move |c| (r, c))) {
                    let (i, j) = ((line * height + r) as f64, index * width as f64 + c as f64);
                    let (i, j) = if by_columns { (j, i) } else { (i, j) };
                    self.add(block * strides[0] + r * strides[1] + c * strides[2], i, j)?;
                }
            }
        }
        Ok(())
    }

    fn add_triplets(&mut self, rows: &[f64], columns: &[f64]) -> Result<(), String> {
        if self.data.header.shape != [rows.len() as u64] || rows.len() != columns.len() {
            return Err(MISMATCH.into());
        }
        rows.iter().zip(columns).enumerate().try_for_each(|(at, (&i, &j))| self.add(at, i, j))
    }

    /// Element (k, j) stands in column j, on the diagonal with offset k. What falls outside is padding.
    fn add_diagonals(&mut self, offsets: &[f64]) -> Result<(), String> {
        let &[count, length] = &self.data.header.shape[..] else { return Err(MISMATCH.into()) };
        if count != offsets.len() as u64 || offsets.iter().any(|offset| offset.fract() != 0.0) {
            return Err(MISMATCH.into());
        }
        let strides = self.data.strides();
        for (k, offset) in offsets.iter().enumerate() {
            for j in 0..length as usize {
                if self.holds(j as f64 - offset, j as f64) {
                    self.add(k * strides[0] + j * strides[1], j as f64 - offset, j as f64)?;
                }
            }
        }
        Ok(())
    }
}

/// `member` reads the array of a name, if the archive has it.
pub fn read(
    mut member: impl FnMut(&str) -> Option<Result<Array, Fault>>,
    request: Request,
) -> Result<Contents, Fault> {
    let coordinates = member("coords").transpose()?;
    let mut needed = |name: &str| member(name).ok_or_else(|| format!("the sparse matrix lacks '{name}'"))?;
    let format: Vec<u8> = needed("format")?.numbers.iter().map(|&code| code as u8).collect();
    let [rows, columns] = match needed("shape")?.numbers[..] {
        [rows @ (0.0..), columns @ (0.0..)] => [rows as u64, columns as u64],
        ref shape => return Err(format!("the sparse array has {} dimensions, not 2", shape.len()).into()),
    };
    request.check_shape(rows, columns, false)?;
    let data = needed("data")?;
    data.header.check_numbers()?;
    // The data and two indices as doubles, and the entries that are made of them.
    request.check_memory(rows.max(columns), data.numbers.len() as u64, 40)?;
    let mut entries =
        Entries { data: &data, contents: data.matrix(rows, columns), positions: Positions::default() };
    match (&format[..], coordinates) {
        (b"csr" | b"csc" | b"bsr", _) => {
            entries.add_compressed(&needed("indptr")?.numbers, &needed("indices")?.numbers, format == b"csc")
        }
        (b"coo", None) => entries.add_triplets(&needed("row")?.numbers, &needed("col")?.numbers),
        (b"coo", Some(both))
            if both.header.shape.first() == Some(&2) && both.strides().last() == Some(&1) =>
        {
            let (rows, columns) = both.numbers.split_at(both.numbers.len() / 2);
            entries.add_triplets(rows, columns)
        }
        (b"dia", _) => entries.add_diagonals(&needed("offsets")?.numbers),
        _ => Err(format!("the sparse format {} is not known; save A.tocsr()", quote(format))),
    }?;
    Ok(Contents { positions: Some(entries.positions), ..entries.contents })
}
