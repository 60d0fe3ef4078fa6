//! The structure of a sparse matrix in one form, whatever form it came in.

use std::ops::Range;

use super::indices::{bucket_starts, column_starts, rebased, require_countable};
use crate::Error;
use crate::Triangle;
use crate::kernel::memory;

/// One triangle in compressed columns, sorted and free of duplicates. Each position is a *slot*.
pub(crate) struct Pattern {
    pub n: usize,
    pub base: usize,
    pub triangle: Triangle,
    /// The number of the caller's entries.
    pub given: usize,
    /// Whether the slots are of the upper triangle.
    pub upper: bool,
    pub start: Vec<u32>,
    pub row: Vec<u32>,
    /// `None` if slot k is the caller's entry k, so that the values are read in place.
    pub sources: Option<Sources>,
}

/// The caller's entries that add up to each slot.
pub(crate) struct Sources {
    start: Vec<u32>,
    /// Twice the entry's number, plus 1 if it was given above the diagonal.
    entries: Vec<u32>,
}

impl Sources {
    /// The numbers of a slot's entries, and whether each was given above the diagonal.
    #[inline]
    pub fn of(&self, slot: usize) -> impl ExactSizeIterator<Item = (usize, bool)> + Clone {
        let entries = &self.entries[self.start[slot] as usize..self.start[slot + 1] as usize];
        entries.iter().map(|&entry| (entry as usize / 2, entry % 2 == 1))
    }
}

impl Pattern {
    pub fn csc<I: Copy + Into<i64>>(
        n: usize,
        col_start: &[I],
        row: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        require_countable(n, 0, base)?;
        let start = column_starts(col_start, n, base, row.len())?;
        let row = rebased(&row[..start[n] as usize], n, base, "row")?;
        Self { n, base, triangle, given: row.len(), upper: false, start, row, sources: None }.tidy()
    }

    pub fn coo<I: Copy + Into<i64>>(
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
        triangle: Triangle,
    ) -> Result<Self, Error> {
        if row.len() != col.len() {
            let (rows, columns) = (row.len(), col.len());
            return Err(Error::argument(format!(
                "there are {rows} row indices, but {columns} column indices"
            )));
        }
        require_countable(n, row.len(), base)?;
        let (row, col) = (rebased(row, n, base, "row")?, rebased(col, n, base, "column")?);
        let mut pattern =
            Self { n, base, triangle, given: row.len(), upper: false, start: Vec::new(), row, sources: None };
        if col.is_sorted() {
            pattern.start = bucket_starts(n, col.into_iter())?;
            pattern.tidy()
        } else {
            pattern.sort(&col)
        }
    }

    /// Keeps compressed columns as they are if they are sorted and in one triangle.
    fn tidy(mut self) -> Result<Self, Error> {
        let (mut below, mut above, mut descents) = (false, false, 0);
        for j in 0..self.n {
            let Range { start, end } = self.slots(j);
            if start < end {
                above |= (self.row[start] as usize) < j;
                below |= (self.row[end - 1] as usize) > j;
                descents += u32::from(start > 0 && self.row[start] <= self.row[start - 1]);
            }
        }
        // The columns are sorted exactly if the indices fail to rise only where a column starts.
        let next = self.row.get(1..).unwrap_or_default();
        let sorted = self.row.iter().zip(next).map(|(a, b)| u32::from(b <= a)).sum::<u32>() == descents;
        let one_sided = match self.triangle {
            Triangle::Lower => !above,
            Triangle::Upper => !below,
            Triangle::Mixed => !(above && below),
            Triangle::Full => !(above || below),
        };
        if sorted && one_sided {
            self.upper = above;
            return Ok(self);
        }
        let mut col = memory::zeros::<u32>(self.given, "the indices")?;
        (0..self.n).for_each(|j| col[self.slots(j)].fill(j as u32));
        self.sort(&col)
    }

    /// Sorts the entries (`self.row`, `col`) into the lower triangle, by two counting sorts.
    fn sort(mut self, col: &[u32]) -> Result<Self, Error> {
        let positions = || self.row.iter().copied().zip(col.iter().copied());
        let stray = match self.triangle {
            Triangle::Lower => positions().find(|(i, j)| i < j).map(|at| (at, "above", "lower")),
            Triangle::Upper => positions().find(|(i, j)| i > j).map(|at| (at, "below", "upper")),
            Triangle::Full | Triangle::Mixed => None,
        };
        if let Some(((i, j), side, declared)) = stray {
            let (i, j) = (i as usize + self.base, j as usize + self.base);
            return Err(Error::argument(format!(
                "entry ({i}, {j}) is {side} the diagonal, but the {declared} triangle was declared"
            )));
        }

        let indices = |len| memory::zeros::<u32>(len, "sorting the entries");
        let (mut by_row, mut entries) = (indices(self.given)?, indices(self.given)?);
        let mut next = bucket_starts(self.n, positions().map(|(i, j)| i.max(j)))?;
        for (k, (i, j)) in positions().enumerate() {
            by_row[next[i.max(j) as usize] as usize] = k as u32;
            next[i.max(j) as usize] += 1;
        }
        let (mut next, mut row) =
            (bucket_starts(self.n, positions().map(|(i, j)| i.min(j)))?, indices(self.given)?);
        for k in by_row {
            let (i, j) = (self.row[k as usize], col[k as usize]);
            let place = &mut next[i.min(j) as usize];
            (entries[*place as usize], row[*place as usize]) = (2 * k + u32::from(i < j), i.max(j));
            *place += 1;
        }

        // `next` now holds where each column ends. Equal rows in a column become one slot.
        let (mut start, mut source_start) = (indices(self.n + 1)?, indices(self.given + 1)?);
        let (mut place, mut slots) = (0, 0);
        for j in 0..self.n {
            let mut last = u32::MAX;
            while place < next[j] as usize {
                if row[place] != last {
                    last = row[place];
                    (row[slots], source_start[slots]) = (last, place as u32);
                    slots += 1;
                }
                place += 1;
            }
            start[j + 1] = slots as u32;
        }
        source_start[slots] = place as u32;
        row.truncate(slots);
        source_start.truncate(slots + 1);
        (self.start, self.row, self.sources) = (start, row, Some(Sources { start: source_start, entries }));
        Ok(self)
    }

    #[inline(always)]
    pub fn slots(&self, j: usize) -> Range<usize> {
        self.start[j] as usize..self.start[j + 1] as usize
    }

    /// The slot of the diagonal entry of column j, if there is one, and the column's other slots.
    #[inline(always)]
    pub fn column(&self, j: usize) -> (Option<usize>, Range<usize>) {
        let Range { start, end } = self.slots(j);
        let (edge, rest) = if self.upper {
            (end.wrapping_sub(1), start..end.wrapping_sub(1))
        } else {
            (start, start + 1..end)
        };
        if start < end && self.row[edge] as usize == j { (Some(edge), rest) } else { (None, start..end) }
    }

    /// Calls `visit` with the row, the column and the slot of each position off the diagonal.
    #[inline(always)]
    pub fn for_each_coupling(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for j in 0..self.n {
            let slots = self.column(j).1;
            for (slot, &i) in slots.clone().zip(&self.row[slots]) {
                visit(i as usize, j, slot);
            }
        }
    }

    /// Calls `visit` with the position and the number of each of the caller's entries in the slots of column j.
    #[inline(always)]
    pub fn for_each_given(&self, j: usize, mut visit: impl FnMut(usize, usize, usize)) {
        for slot in self.slots(j) {
            let i = self.row[slot] as usize;
            match &self.sources {
                None => visit(i, j, slot),
                Some(sources) => {
                    sources
                        .of(slot)
                        .for_each(|(k, above)| if above { visit(j, i, k) } else { visit(i, j, k) });
                }
            }
        }
    }

    /// The largest distance of an entry of column j from the diagonal.
    #[inline]
    pub fn reach(&self, j: usize) -> usize {
        let rows = &self.row[self.slots(j)];
        if self.upper { rows.first() } else { rows.last() }.map_or(0, |&i| j.abs_diff(i as usize))
    }

    /// Whether the columns are so long that the rows are likely to form blocks. A mesh of linear elements with
    /// one unknown to a node has 3 to 8 slots in a column, or 14 on hexahedra.
    pub fn has_long_columns(&self) -> bool {
        self.row.len() > 10 * self.n
    }

    /// Whether a sample suggests a regular mesh in its natural order, whose entries lie on a few diagonals.
    pub fn is_stencil(&self) -> bool {
        const SAMPLES: usize = 32;
        let rows = |j: usize| self.row[self.slots(j)].iter().map(move |&i| i as isize - j as isize);
        // The squares keep the samples from falling in step with the mesh.
        let columns = (0..SAMPLES).map(|k| (k * self.n / SAMPLES + k * k) % self.n);
        let alike = columns.filter(|&j| rows(j).eq(rows((j + 1) % self.n))).count();
        !self.has_long_columns() && 4 * alike > 3 * SAMPLES
    }

    pub fn half_bandwidth(&self) -> usize {
        (0..self.n).map(|j| self.reach(j)).max().unwrap_or(0)
    }
}
