//! The pivot order and the layout of the factor. Both depend on the structure alone, and are kept
//! from run to run.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::cost;
use super::pattern::Pattern;
use crate::Error;
use crate::kernel::{Space, memory};
use crate::matrix::cholesky::{Factor, Layout, out_of_memory, scratch};

/// Operations for each entry of L above which supernodes beat single columns.
const SUPERNODAL_DENSITY: f64 = 30.0;

/// One or both triangles of a permuted matrix, in unsorted compressed columns with a full diagonal.
#[derive(Default)]
pub(super) struct Permuted {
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

    pub fn sorted(mut self) -> Self {
        let mut column = Vec::new();
        for ends in self.start.windows(2) {
            column.clear();
            column.extend((ends[0]..ends[1]).map(|k| (self.row[k], self.source[k])));
            column.sort_unstable();
            (ends[0]..).zip(&column).for_each(|(k, &entry)| (self.row[k], self.source[k]) = entry);
        }
        self
    }

    pub fn structure(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.start.len() - 1;
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &self.start, None, &self.row)
    }

    /// The matrix S − σI, from the diagonal and the slots of S.
    pub fn fill(
        &mut self,
        diagonal: &[f64],
        slots: &[f64],
        sigma: f64,
    ) -> Result<SparseColMatRef<'_, usize, f64>, Error> {
        if self.values.is_empty() {
            self.values = memory::zeros(self.row.len(), "the permuted matrix")?;
        }
        for (j, ends) in self.start.windows(2).enumerate() {
            for k in ends[0]..ends[1] {
                let source = self.source[k] as usize;
                self.values[k] = if self.row[k] == j { diagonal[source] - sigma } else { slots[source] };
            }
        }
        Ok(SparseColMatRef::new(self.structure(), &self.values))
    }
}

/// The elimination tree of one order, and the length of each column of L.
struct Tree {
    upper: Permuted,
    parent: Vec<isize>,
    counts: Vec<usize>,
}

pub(super) struct Analysis {
    /// The place of each row in the pivot order.
    pub position: Vec<u32>,
    pub entries: f64,
    pub flops: f64,
    /// Until the factor is laid out, which may take much memory.
    tree: Option<Tree>,
    factor: Option<Factor>,
    input: Permuted,
}

fn minimum_degree(pattern: &Pattern) -> Result<Vec<u32>, Error> {
    let (n, slots) = (pattern.n, pattern.row.len());
    let (mut order, mut position) = (memory::zeros(n, "the ordering")?, memory::zeros(n, "the ordering")?);
    let structure = SymbolicSparseColMatRef::new_checked(n, n, &pattern.start, None, &pattern.row);
    // faer counts its workspace of 2.4 indices a slot in 31 bits.
    if 3 * slots + n > i32::MAX as usize {
        return Err(out_of_memory());
    }
    let mut buffer = scratch(amd::order_scratch::<u32>(n, slots))?;
    amd::order(&mut order, &mut position, structure, Default::default(), MemStack::new(&mut buffer))
        .map_err(|_| out_of_memory())?;
    Ok(position)
}

pub(super) fn natural_order(n: usize) -> Result<Vec<u32>, Error> {
    let mut position = memory::zeros::<u32>(n, "the ordering")?;
    position.iter_mut().zip(0..).for_each(|(place, row)| *place = row);
    Ok(position)
}

impl Analysis {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let n = pattern.n;
        if cost::is_nearly_dense(pattern) {
            let (size, factor) = (n as f64, Some(Factor::dense(n)));
            let (entries, flops) = (size * size / 2.0, size.powi(3) / 3.0);
            return Ok(Self {
                position: natural_order(n)?,
                entries,
                flops,
                tree: None,
                factor,
                input: Permuted::default(),
            });
        }
        let position =
            if cost::is_well_ordered(pattern)? { natural_order(n)? } else { minimum_degree(pattern)? };
        let upper = Permuted::new(pattern, &position, [false, true])?;
        let (mut parent, mut counts) = (memory::zeros(n, "the analysis")?, memory::zeros(n, "the analysis")?);
        let mut buffer = scratch(simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(n, 0))?;
        simplicial::prefactorize_symbolic_cholesky(
            &mut parent,
            &mut counts,
            upper.structure(),
            MemStack::new(&mut buffer),
        );
        let (entries, flops) = counts.iter().fold((0.0, 0.0), |(entries, flops), &count| {
            (entries + count as f64, flops + (count as f64).powi(2))
        });
        Ok(Self {
            position,
            entries,
            flops,
            tree: Some(Tree { upper, parent, counts }),
            factor: None,
            input: Permuted::default(),
        })
    }

    /// Whether there is memory for the factor. Padding and indices add about half to its values.
    pub fn fits(&self) -> bool {
        self.factor.as_ref().map_or_else(|| memory::ensure(12.0 * self.entries, "").is_ok(), Factor::fits)
    }

    /// The factor, whose layout is made on the first call.
    pub fn factor(&mut self, pattern: &Pattern) -> Result<&mut Factor, Error> {
        if let Some(Tree { upper, parent, counts }) = &mut self.tree {
            memory::ensure(
                12.0 * self.entries,
                format_args!("a Cholesky factor with {} entries", self.entries),
            )?;
            // SAFETY: faer computed this tree, for this structure.
            let tree = unsafe { simplicial::EliminationTreeRef::<usize>::from_inner(parent) };
            let mut buffer =
                scratch(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<usize>(pattern.n))?;
            let (structure, stack) = (upper.structure(), MemStack::new(&mut buffer));
            let layout = if self.flops > SUPERNODAL_DENSITY * self.entries {
                let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
                    structure,
                    tree,
                    counts,
                    stack,
                    Default::default(),
                );
                self.input = Permuted::new(pattern, &self.position, [true, false])?;
                Layout::Supernodal(symbolic.map_err(|_| out_of_memory())?)
            } else {
                let symbolic =
                    simplicial::factorize_simplicial_symbolic_cholesky(structure, tree, counts, stack);
                let layout = Layout::Simplicial(symbolic.map_err(|_| out_of_memory())?);
                self.input = std::mem::take(upper);
                layout
            };
            (self.factor, self.tree) = (Some(Factor::new(layout, self.entries, self.flops)), None);
        }
        Ok(self.factor.as_mut().expect("there is a tree or a factor"))
    }

    /// The factor after a factorization.
    pub fn factored(&self) -> &Factor {
        self.factor.as_ref().expect("a factorization was tried")
    }

    /// Visits one triangle of S − σI in pivot order.
    pub fn visit(
        &self,
        pattern: &Pattern,
        (diagonal, slots): (&[f64], &[f64]),
        sigma: f64,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let place = |row: usize| self.position[row] as usize;
        (0..pattern.n).for_each(|j| visit(place(j), place(j), diagonal[j] - sigma));
        pattern.for_each_coupling(|i, j, slot| visit(place(i), place(j), slots[slot]));
    }

    /// Factors S − σI, and returns whether all pivots were positive.
    pub fn decompose(
        &mut self,
        space: &mut Space,
        pattern: &Pattern,
        (diagonal, slots): (&[f64], &[f64]),
        sigma: f64,
    ) -> Result<bool, Error> {
        self.factor(pattern)?;
        let factor = self.factor.as_mut().expect("laid out above");
        if !matches!(factor.layout(), Layout::Dense(_)) {
            return factor.factor_sparse(space, self.input.fill(diagonal, slots, sigma)?);
        }
        let (array, stride) = factor.dense_array()?;
        for j in 0..pattern.n {
            array[j * stride..][j..pattern.n].fill(0.0);
            array[j * stride + j] = diagonal[j] - sigma;
        }
        pattern.for_each_coupling(|i, j, slot| array[i.min(j) * stride + i.max(j)] = slots[slot]);
        factor.factor_dense(space)
    }
}
