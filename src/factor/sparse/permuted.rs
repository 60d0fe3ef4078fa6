//! A sparse matrix in the form and the order that faer factors.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::Error;
use crate::kernel::memory;
use crate::storage::sparse::pattern::Pattern;

/// One or both triangles of a permuted matrix, in unsorted compressed columns with a full diagonal.
#[derive(Default)]
pub(crate) struct Permuted {
    start: Vec<usize>,
    row: Vec<usize>,
    /// The pattern's slot of each entry; for a diagonal entry, its row before permuting.
    source: Vec<u32>,
    values: Vec<f64>,
}

impl Permuted {
    /// `position` has the new number of each row. `sides` says whether the lower and the upper
    /// triangle are wanted.
    pub fn new(pattern: &Pattern, position: &[u32], sides: [bool; 2]) -> Result<Self, Error> {
        let purpose = "the permuted matrix";
        let mut start = memory::zeros::<usize>(pattern.n + 2, purpose)?;
        let ends = |i: usize, j: usize| {
            (position[i].min(position[j]) as usize, position[i].max(position[j]) as usize)
        };
        pattern.for_each_coupling(|i, j, _| {
            let (low, high) = ends(i, j);
            start[low + 2] += usize::from(sides[0]);
            start[high + 2] += usize::from(sides[1]);
        });
        (2..start.len()).for_each(|k| start[k] += start[k - 1] + 1);
        let count = start[pattern.n + 1];
        let (mut row, mut source) = (memory::zeros(count, purpose)?, memory::zeros(count, purpose)?);
        // Filling moves each column's start, held one place late, to its end.
        let mut put = |i: usize, j: usize, from: usize| {
            (row[start[j + 1]], source[start[j + 1]]) = (i, from as u32);
            start[j + 1] += 1;
        };
        position.iter().enumerate().for_each(|(old, &new)| put(new as usize, new as usize, old));
        pattern.for_each_coupling(|i, j, slot| {
            let (low, high) = ends(i, j);
            if sides[0] {
                put(high, low, slot);
            }
            if sides[1] {
                put(low, high, slot);
            }
        });
        start.pop();
        Ok(Self { start, row, source, values: Vec::new() })
    }

    pub fn structure(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.start.len() - 1;
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &self.start, None, &self.row)
    }

    pub fn matrix(&self) -> SparseColMatRef<'_, usize, f64> {
        SparseColMatRef::new(self.structure(), &self.values)
    }

    /// Takes the values of S − σI, from the diagonal and the slots of S.
    pub fn fill(&mut self, (diagonal, slots): (&[f64], &[f64]), sigma: f64) -> Result<(), Error> {
        if self.values.is_empty() {
            self.values = memory::zeros(self.row.len(), "the permuted matrix")?;
        }
        for (j, ends) in self.start.windows(2).enumerate() {
            for k in ends[0]..ends[1] {
                let source = self.source[k] as usize;
                self.values[k] = if self.row[k] == j { diagonal[source] - sigma } else { slots[source] };
            }
        }
        Ok(())
    }
}
