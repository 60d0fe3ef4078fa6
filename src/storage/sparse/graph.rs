//! The rows of a sparse matrix in full, without the diagonal.

use std::ops::Range;

use super::pattern::Pattern;
use crate::Error;
use crate::kernel::memory;

pub(crate) struct Graph {
    pub start: Vec<u32>,
    /// The columns of each row, in rising order, and their slots.
    pub neighbours: Vec<u32>,
    pub slots: Vec<u32>,
}

impl Graph {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let indices = |len| memory::zeros::<u32>(len, "the matrix's graph");
        let mut start = indices(pattern.n + 2)?;
        pattern.for_each_coupling(|i, j, _| {
            start[i + 2] += 1;
            start[j + 2] += 1;
        });
        (2..start.len()).for_each(|k| start[k] += start[k - 1]);
        let count = start[pattern.n + 1] as usize;
        let (mut neighbours, mut slots) = (indices(count)?, indices(count)?);
        // Filling moves each row's start, held one place late, to its end.
        pattern.for_each_coupling(|i, j, slot| {
            for (row, column) in [(i, j), (j, i)] {
                let place = start[row + 1] as usize;
                (neighbours[place], slots[place]) = (column as u32, slot as u32);
                start[row + 1] += 1;
            }
        });
        start.pop();
        Ok(Self { start, neighbours, slots })
    }

    pub fn rows(&self) -> usize {
        self.start.len() - 1
    }

    #[inline(always)]
    pub fn places(&self, row: usize) -> Range<usize> {
        self.start[row] as usize..self.start[row + 1] as usize
    }
}
