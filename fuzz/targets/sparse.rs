//! The arguments of a sparse constructor, drawn so that most are nearly valid.

use libfuzzer_sys::arbitrary::{Result, Unstructured};

/// Larger sizes are ones that no memory holds.
pub const MOST_ROWS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub enum Layout {
    Csc,
    Coo,
}

#[derive(Debug)]
pub struct Sparse {
    pub layout: Layout,
    pub rows: usize,
    pub columns: usize,
    pub base: usize,
    pub row: Vec<i64>,
    /// The column starts, for CSC.
    pub column: Vec<i64>,
    pub values: Vec<f64>,
    narrow: bool,
}

/// True for a few of a byte's values.
fn rarely(input: &mut Unstructured) -> Result<bool> {
    Ok(input.arbitrary::<u8>()? >= 250)
}

pub fn size(input: &mut Unstructured) -> Result<usize> {
    if rarely(input)? {
        return input.choose(&[1 << 40, 1 << 61, isize::MAX as usize, usize::MAX]).copied();
    }
    input.int_in_range(0..=MOST_ROWS)
}

/// Mostly `usual`, and otherwise a value at the edge of some range.
fn index(input: &mut Unstructured, usual: i64) -> Result<i64> {
    let edges = [-1, 0, usual + 1, usual - 1, i32::MAX.into(), i32::MIN.into(), 1 << 32, i64::MAX, i64::MIN];
    if rarely(input)? { input.choose(&edges).copied() } else { Ok(usual) }
}

fn value(input: &mut Unstructured) -> Result<f64> {
    match input.arbitrary::<u8>()? {
        small @ ..224 => Ok(f64::from(small % 16) - 4.0),
        224..240 => input.choose(&[f64::MAX, -f64::MAX, 5e-324, 1e-300, 1e300, 0.1, f64::NAN]).copied(),
        240.. => input.arbitrary(),
    }
}

impl Sparse {
    pub fn draw(input: &mut Unstructured, rows: usize, columns: usize) -> Result<Self> {
        let layout = *input.choose(&[Layout::Coo, Layout::Csc])?;
        let (base, narrow) = (input.int_in_range(0..=1)?, input.arbitrary()?);
        let within = |input: &mut Unstructured, size: usize| {
            let usual = input.int_in_range(0..=size.clamp(1, MOST_ROWS) as i64 - 1)?;
            index(input, usual + base)
        };
        let (mut row, mut column, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let entries = match layout {
            Layout::Coo => input.int_in_range(0..=80)?,
            Layout::Csc => {
                let mut start = 0;
                column.push(index(input, base)?);
                for _ in 0..columns.min(MOST_ROWS) {
                    start += input.int_in_range(0..=7)?;
                    column.push(index(input, start + base)?);
                }
                start
            }
        };
        for _ in 0..entries {
            row.push(within(input, rows)?);
            if let Layout::Coo = layout {
                column.push(within(input, columns)?);
            }
            values.push(value(input)?);
        }
        if rarely(input)? {
            input.choose(&[true, false]).map(|&rows| if rows { row.pop() } else { column.pop() })?;
        }
        Ok(Self { layout, rows, columns, base: base as usize, row, column, values, narrow })
    }

    pub fn is_huge(&self) -> bool {
        self.rows.max(self.columns) > MOST_ROWS
    }

    /// The index arrays in 32 bits, if the input asks for that and they fit.
    pub fn narrow_indices(&self) -> Option<(Vec<i32>, Vec<i32>)> {
        let convert = |wide: &[i64]| wide.iter().map(|&index| index.try_into().ok()).collect::<Option<_>>();
        convert(&self.row).zip(convert(&self.column)).filter(|_| self.narrow)
    }

    /// The entries' positions counted from 0, or `None` if the arrays are invalid.
    pub fn positions(&self) -> Option<Vec<(usize, usize)>> {
        let offset = |index: i64| usize::try_from(index).ok()?.checked_sub(self.base);
        let below = |index: i64, size: usize| offset(index).filter(|&index| index < size);
        let mut positions = Vec::new();
        match self.layout {
            Layout::Coo => {
                (self.row.len() == self.column.len()).then_some(())?;
                for (&i, &j) in self.row.iter().zip(&self.column) {
                    positions.push((below(i, self.rows)?, below(j, self.columns)?));
                }
            }
            Layout::Csc => {
                (self.column.len().checked_sub(1)? == self.columns && offset(self.column[0])? == 0)
                    .then_some(())?;
                for (j, ends) in self.column.windows(2).enumerate() {
                    for &i in self.row.get(offset(ends[0])?..offset(ends[1])?)? {
                        positions.push((below(i, self.rows)?, j));
                    }
                }
            }
        }
        Some(positions)
    }
}
