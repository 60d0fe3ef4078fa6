//! The shape of a band array.

use super::entries::Entries;
use super::part::Part;
use super::rows;
use crate::error::Step;
use crate::kernel::Space;
use crate::storage::Visitor;
use crate::{Error, Triangle};

pub(crate) struct Band {
    pub rows: usize,
    kd: usize,
    ldab: usize,
    lower: bool,
    /// Whether the columns may be one process's share of a larger matrix.
    part: bool,
    pub value_count: usize,
}

impl Band {
    pub fn new(n: usize, kd: usize, ldab: usize, triangle: Triangle, part: bool) -> Result<Self, Error> {
        let lower = match triangle {
            Triangle::Lower => true,
            Triangle::Upper => false,
            _ => return Err(Error::argument("band storage holds the lower or the upper triangle, not both")),
        };
        if ldab <= kd {
            return Err(Error::argument(format!("ldab must be greater than kd = {kd}, but is {ldab}")));
        }
        let count = if n == 0 { 0 } else { (n as u128 - 1) * ldab as u128 + kd as u128 + 1 };
        if count.max(ldab as u128) > (isize::MAX as usize / size_of::<f64>()) as u128 {
            return Err(Error::argument(format!("no array has n = {n} columns of ldab = {ldab} values")));
        }
        Ok(Self { rows: n, kd, ldab, lower, part, value_count: count as usize })
    }

    pub fn triangle(&self) -> Triangle {
        if self.lower { Triangle::Lower } else { Triangle::Upper }
    }

    /// Where the array holds entry (i, j) of its triangle.
    pub fn place(&self, i: usize, j: usize) -> usize {
        j * self.ldab + if self.lower { i - j } else { self.kd + i - j }
    }

    /// The row and the place of each entry in column j of a whole matrix.
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, usize)> {
        let rows =
            if self.lower { j..self.rows.min(j + self.kd + 1) } else { j.saturating_sub(self.kd)..j + 1 };
        rows.map(move |i| (i, self.place(i, j)))
    }

    /// The shape with a block of 2 by 2 for each entry.
    pub fn doubled(&self) -> Result<Self, Error> {
        let kd = 2 * self.kd.min(self.rows) + 1;
        Self::new(2 * self.rows, kd, kd + 1, self.triangle(), false)
    }

    fn entries<'a>(&self, values: &'a [f64], global_rows: u64) -> Entries<'a> {
        let width = (self.kd as u64).min(global_rows.saturating_sub(1)) as usize;
        if self.lower {
            Entries::lower(values, width, self.ldab)
        } else {
            Entries::upper(values, width, self.kd, self.ldab)
        }
    }

    /// This process's part of the matrix that has these values.
    pub fn part<'a>(&self, space: &mut Space, values: &'a [f64]) -> Step<Part<'a>> {
        let (ranks, words) = (&mut space.ranks, [self.kd as u64, u64::from(self.lower)]);
        if !self.part && ranks.global_rows() != self.rows as u64 {
            let message =
                "the solver is distributed, but the band matrix was declared whole: declare it as a part";
            ranks.raise(Error::argument(message))?;
        }
        ranks.require_same(words, "kd or the triangle of the band", &mut [])?;
        let entries = self.entries(values, ranks.global_rows());
        Part::new(space, entries, self.lower)
    }

    /// Checks the values of a whole matrix, and visits each position of the band's lower triangle.
    pub fn nonzeros(&self, values: &[f64], visit: Visitor) -> Result<(), Error> {
        let entries = self.entries(values, self.rows as u64);
        rows::require_finite(entries, self.rows, rows::not_finite(0, self.lower))?;
        for column in 0..self.rows {
            for row in column..self.rows.min(column + entries.width + 1) {
                let value = entries.at(column as isize, row - column);
                if value != 0.0 {
                    visit(row, column, value);
                }
            }
        }
        Ok(())
    }
}
