//! A sparse matrix in the form that faer factors by single columns, which suits a factor with little fill.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::cholesky::simplicial;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::Error;
use crate::factor::cholesky::{Factor, Layout};
use crate::factor::workspace::{out_of_memory, scratch};
use crate::kernel::memory;
use crate::storage::sparse::pattern::Pattern;

/// The upper triangle of a permuted matrix, in unsorted compressed columns with a full diagonal.
pub(super) struct Permuted {
    start: Vec<usize>,
    row: Vec<usize>,
    /// The pattern's slot of each entry; for a diagonal entry, its row before permuting.
    source: Vec<u32>,
    values: Vec<f64>,
}

impl Permuted {
    /// `position` has the new number of each row.
    pub fn new(pattern: &Pattern, position: &[u32]) -> Result<Self, Error> {
        let purpose = "the permuted matrix";
        let mut start = memory::zeros::<usize>(pattern.n + 2, purpose)?;
        pattern.for_each_coupling(|i, j, _| start[position[i].max(position[j]) as usize + 2] += 1);
        (2..start.len()).for_each(|k| start[k] += start[k - 1] + 1);
        let count = start[pattern.n + 1];
        let (mut row, mut source) = (memory::zeros(count, purpose)?, memory::zeros(count, purpose)?);
        // Filling moves each column's start, held one place late, to its end.
        let mut put = |i: u32, j: u32, from: usize| {
            let next = &mut start[i.max(j) as usize + 1];
            (row[*next], source[*next], *next) = (i.min(j) as usize, from as u32, *next + 1);
        };
        position.iter().enumerate().for_each(|(old, &new)| put(new, new, old));
        pattern.for_each_coupling(|i, j, slot| put(position[i], position[j], slot));
        start.pop();
        Ok(Self { start, row, source, values: memory::zeros(count, purpose)? })
    }

    fn structure(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.start.len() - 1;
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &self.start, None, &self.row)
    }

    pub fn lay_out(&self) -> Result<Factor, Error> {
        let (n, structure) = (self.start.len() - 1, self.structure());
        let (mut parent, mut counts) = (memory::zeros(n, "the analysis")?, memory::zeros(n, "the analysis")?);
        let mut buffer = scratch(simplicial::factorize_simplicial_symbolic_cholesky_scratch::<usize>(n))?;
        let stack = MemStack::new(&mut buffer);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parent, &mut counts, structure, stack);
        let symbolic = simplicial::factorize_simplicial_symbolic_cholesky(structure, tree, &counts, stack);
        let counts = counts.iter().map(|&count| count as f64);
        let size =
            counts.fold((0.0, 0.0), |(entries, flops), count| (entries + count, flops + count * count));
        Ok(Factor::new(Layout::Simplicial(symbolic.map_err(|_| out_of_memory())?), size))
    }

    /// S − σI, from the diagonal and the slots of S.
    pub fn fill(
        &mut self,
        (diagonal, slots): (&[f64], &[f64]),
        sigma: f64,
    ) -> SparseColMatRef<'_, usize, f64> {
        for (j, ends) in self.start.windows(2).enumerate() {
            for k in ends[0]..ends[1] {
                let source = self.source[k] as usize;
                self.values[k] = if self.row[k] == j { diagonal[source] - sigma } else { slots[source] };
            }
        }
        SparseColMatRef::new(self.structure(), &self.values)
    }
}
