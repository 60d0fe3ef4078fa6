//! The pivot order and the layout of the factor. Both depend on the structure alone, and are kept
//! from run to run.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};

use super::permuted::Permuted;
use super::{cost, ordering};
use crate::Error;
use crate::factor::cholesky::{Factor, Layout, Supernodes};
use crate::factor::workspace::{out_of_memory, scratch};
use crate::kernel::{Space, memory};
use crate::storage::sparse::pattern::Pattern;

/// Operations for each entry of L above which supernodes beat single columns.
const SUPERNODAL_DENSITY: f64 = 30.0;
/// Bytes for each entry of L: padding and indices add about half to its values.
const ENTRY_BYTES: f64 = 12.0;

/// The elimination tree of one order, and the length of each column of L.
struct Tree {
    upper: Permuted,
    parent: Vec<isize>,
    counts: Vec<usize>,
}

impl Tree {
    /// This takes a step for each entry of L.
    fn new(pattern: &Pattern, position: &[u32]) -> Result<Self, Error> {
        let (n, upper) = (pattern.n, Permuted::new(pattern, position, [false, true])?);
        let (mut parent, mut counts) = (memory::zeros(n, "the analysis")?, memory::zeros(n, "the analysis")?);
        let mut buffer = scratch(simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(n, 0))?;
        simplicial::prefactorize_symbolic_cholesky(
            &mut parent,
            &mut counts,
            upper.structure(),
            MemStack::new(&mut buffer),
        );
        Ok(Self { upper, parent, counts })
    }

    /// The entries of L, and the operations that compute them.
    fn size(&self) -> (f64, f64) {
        let counts = self.counts.iter().map(|&count| count as f64);
        counts.fold((0.0, 0.0), |(entries, flops), count| (entries + count, flops + count * count))
    }
}

pub(crate) struct Analysis {
    /// The place of each row in the pivot order.
    pub position: Vec<u32>,
    /// Estimates of the factor's entries and operations.
    pub size: (f64, f64),
    /// Whether the order is by minimum degree, and nested dissection has not been weighed.
    improvable: bool,
    /// Laid out when it is first needed, since that may take much time and memory.
    factor: Option<Factor>,
    input: Permuted,
}

impl Analysis {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let (position, size, improvable, factor) = match cost::choose_order(pattern)? {
            cost::Order::Profile(profile) => {
                (ordering::natural(pattern.n)?, profile.size(), false, Some(Factor::of_profile(profile)))
            }
            cost::Order::Natural(size) => (ordering::natural(pattern.n)?, size, false, None),
            cost::Order::MinimumDegree => {
                let (position, size) = ordering::minimum_degree(pattern)?;
                (position, size, true, None)
            }
        };
        Ok(Self { position, size, improvable, factor, input: Permuted::default() })
    }

    /// Takes nested dissection's order if it is worth computing, and turns out better.
    fn improve(&mut self, pattern: &Pattern) -> Result<(), Error> {
        // It seldom saves more than three quarters of the memory.
        if std::mem::take(&mut self.improvable)
            && cost::dissection_pays(pattern, self.size.1)
            && self.require_memory(0.25).is_ok()
        {
            self.dissect(pattern)?;
        }
        Ok(())
    }

    fn dissect(&mut self, pattern: &Pattern) -> Result<(), Error> {
        let Some(mut position) = ordering::nested_dissection(pattern) else { return Ok(()) };
        let tree = Tree::new(pattern, &position)?;
        if tree.size().1 < self.size.1 {
            ordering::postorder(&mut position, &tree.parent)?;
            (self.position, self.size) = (position, tree.size());
        }
        Ok(())
    }

    fn require_memory(&self, share: f64) -> Result<(), Error> {
        let entries = self.size.0;
        memory::ensure(
            share * ENTRY_BYTES * entries,
            format_args!("a Cholesky factor with {entries:.0} entries"),
        )
    }

    /// Whether there is memory for the factor, in the best order.
    pub fn fits(&mut self, pattern: &Pattern) -> Result<bool, Error> {
        if let Some(factor) = &self.factor {
            return Ok(factor.fits());
        }
        if self.require_memory(1.0).is_err() {
            self.improve(pattern)?;
        }
        Ok(self.require_memory(1.0).is_ok())
    }

    /// The factor, whose layout is made on the first call.
    pub fn factor(&mut self, pattern: &Pattern) -> Result<&mut Factor, Error> {
        if self.factor.is_none() {
            self.improve(pattern)?;
            self.require_memory(1.0)?;
            self.lay_out(pattern)?;
        }
        Ok(self.factor.as_mut().expect("laid out above"))
    }

    fn lay_out(&mut self, pattern: &Pattern) -> Result<(), Error> {
        let tree = Tree::new(pattern, &self.position)?;
        let (entries, flops) = tree.size();
        // SAFETY: faer computed this tree, for this structure.
        let parent = unsafe { simplicial::EliminationTreeRef::<usize>::from_inner(&tree.parent) };
        let mut buffer =
            scratch(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<usize>(pattern.n))?;
        let (structure, stack) = (tree.upper.structure(), MemStack::new(&mut buffer));
        let layout = if flops > SUPERNODAL_DENSITY * entries {
            let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
                structure,
                parent,
                &tree.counts,
                stack,
                Default::default(),
            );
            drop(tree);
            self.input = Permuted::new(pattern, &self.position, [true, false])?;
            Layout::Supernodal(Supernodes::new(symbolic.map_err(|_| out_of_memory())?)?)
        } else {
            let symbolic =
                simplicial::factorize_simplicial_symbolic_cholesky(structure, parent, &tree.counts, stack);
            self.input = tree.upper;
            Layout::Simplicial(symbolic.map_err(|_| out_of_memory())?)
        };
        self.factor = Some(Factor::new(layout, entries, flops));
        Ok(())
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
        if !matches!(factor.layout(), Layout::Profile(_)) {
            self.input.fill((diagonal, slots), sigma)?;
            return factor.factor_sparse(space, self.input.matrix());
        }
        let mut blocks = factor.blocks()?;
        for block in &mut blocks {
            for j in block.first..block.first + block.width {
                let column = block.column(j);
                column.fill(0.0);
                column[0] = diagonal[j] - sigma;
                if !pattern.upper {
                    let range = pattern.column(j).1;
                    pattern.row[range.clone()]
                        .iter()
                        .zip(&slots[range])
                        .for_each(|(&i, &s)| column[i as usize - j] = s);
                }
            }
        }
        if pattern.upper {
            let width = blocks[0].width as u32;
            pattern.for_each_coupling(|i, j, slot| {
                blocks[(i as u32 / width) as usize].column(i)[j - i] = slots[slot]
            });
        }
        factor.factor_blocks(space)
    }
}

#[cfg(test)]
mod tests;
