//! The pivot order and the layout of the factor. Both depend on the structure alone, and are kept
//! from run to run.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};

use super::pattern::Pattern;
use super::permuted::Permuted;
use super::{cost, ordering};
use crate::Error;
use crate::kernel::{Space, memory};
use crate::matrix::cholesky::{Factor, Layout, out_of_memory, scratch};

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

pub(super) struct Analysis {
    /// The place of each row in the pivot order.
    pub position: Vec<u32>,
    pub entries: f64,
    pub flops: f64,
    /// Whether the order is by minimum degree, and nested dissection has not been weighed.
    improvable: bool,
    /// Until the factor is laid out, which may take much memory.
    tree: Option<Tree>,
    factor: Option<Factor>,
    input: Permuted,
}

impl Analysis {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        match cost::choose_order(pattern)? {
            cost::Order::Profile(profile) => {
                let ((entries, flops), position) = (profile.size(), ordering::natural(pattern.n)?);
                let factor = Some(Factor::of_profile(profile));
                Ok(Self {
                    position,
                    entries,
                    flops,
                    improvable: false,
                    tree: None,
                    factor,
                    input: Permuted::default(),
                })
            }
            cost::Order::Natural => Self::of_order(pattern, ordering::natural(pattern.n)?, false),
            cost::Order::MinimumDegree => Self::of_order(pattern, ordering::minimum_degree(pattern)?, true),
        }
    }

    fn of_order(pattern: &Pattern, position: Vec<u32>, improvable: bool) -> Result<Self, Error> {
        let (n, upper) = (pattern.n, Permuted::new(pattern, &position, [false, true])?);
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
        let tree = Some(Tree { upper, parent, counts });
        Ok(Self { position, entries, flops, improvable, tree, factor: None, input: Permuted::default() })
    }

    /// Takes nested dissection's order if it is worth computing, and turns out better.
    fn improve(&mut self, pattern: &Pattern) -> Result<(), Error> {
        if std::mem::take(&mut self.improvable)
            && cost::dissection_pays(pattern, self.flops)
            && let Some(position) = ordering::nested_dissection(pattern)
        {
            let Self { mut position, flops, tree, .. } = Self::of_order(pattern, position, false)?;
            if let Some(Tree { parent, .. }) = tree.filter(|_| flops < self.flops) {
                ordering::postorder(&mut position, &parent);
                *self = Self::of_order(pattern, position, false)?;
            }
        }
        Ok(())
    }

    /// Whether there is memory for the factor, in the best order.
    pub fn fits(&mut self, pattern: &Pattern) -> Result<bool, Error> {
        let fits = |this: &Self| {
            this.factor
                .as_ref()
                .map_or_else(|| memory::ensure(ENTRY_BYTES * this.entries, "").is_ok(), Factor::fits)
        };
        if fits(self) {
            return Ok(true);
        }
        self.improve(pattern)?;
        Ok(fits(self))
    }

    /// The factor, whose layout is made on the first call.
    pub fn factor(&mut self, pattern: &Pattern) -> Result<&mut Factor, Error> {
        self.improve(pattern)?;
        if let Some(Tree { upper, parent, counts }) = &mut self.tree {
            memory::ensure(
                ENTRY_BYTES * self.entries,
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
        if !matches!(factor.layout(), Layout::Profile(_)) {
            return factor.factor_sparse(space, self.input.fill(diagonal, slots, sigma)?);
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
