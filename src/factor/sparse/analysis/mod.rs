//! The pivot order and the layout of the factor. Both depend on the structure alone, and are kept
//! from run to run.

use super::columns::Columns;
use super::cost::{self, Order};
use super::simplicial::Permuted;
use crate::Error;
use crate::factor::cholesky::{Factor, Layout, Partition, Supernodes};
use crate::factor::ordering::{Blocks, Core, EliminationTree, natural};
use crate::kernel::{Space, Threads, memory};
use crate::storage::sparse::pattern::Pattern;

/// Operations for each entry of L above which supernodes beat single columns.
const SUPERNODAL_DENSITY: f64 = 20.0;
/// Bytes for each entry of L: padding and indices add about half to its values.
const ENTRY_BYTES: f64 = 12.0;

/// How far the search for an order has come. Each step costs more than the one before.
enum Search {
    Begun,
    ByDegree(EliminationTree),
    Ended(EliminationTree),
}

/// The matrix as the factor's layout takes it.
enum Input {
    InPlace,
    Simplicial(Permuted),
    Supernodal(Columns),
}

pub(crate) struct Analysis {
    /// Until the factor is laid out, unless the given order has little fill.
    ordering: Option<(Blocks, Core, Search)>,
    /// The place of each row in the pivot order, once the factor is laid out.
    pub position: Vec<u32>,
    /// Estimates of the factor's entries and operations.
    size: (f64, f64),
    /// Laid out when it is first needed, since that may take much time and memory.
    factor: Option<Factor>,
    input: Input,
}

fn is_supernodal((entries, flops): (f64, f64)) -> bool {
    flops > SUPERNODAL_DENSITY * entries
}

impl Analysis {
    /// Takes a few passes over the pattern, and orders nothing yet.
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let begin =
            |size, factor| Self { ordering: None, position: Vec::new(), size, factor, input: Input::InPlace };
        let given = match cost::choose_order(pattern)? {
            Order::Profile(profile) => {
                return Ok(Self {
                    position: natural(pattern.n)?,
                    ..begin(profile.size(), Some(Factor::of_profile(profile)))
                });
            }
            Order::Natural(size) if !is_supernodal(size) => return Ok(begin(size, None)),
            Order::Natural(size) => Some(size),
            Order::MinimumDegree => None,
        };
        let (mut blocks, mut graph) = Blocks::new(pattern)?;
        let search = match given {
            Some(_) => Search::Ended(EliminationTree::new(&graph, &natural(graph.nodes())?)?),
            None => blocks.renumber(&mut graph).map(|()| Search::Begun)?,
        };
        Ok(Self {
            ordering: Some((blocks, Core::new(graph)?, search)),
            ..begin(given.unwrap_or_default(), None)
        })
    }

    /// The graph, if minimum degree has yet to order it.
    pub fn unordered(&self) -> Option<&Core> {
        self.ordering.as_ref().filter(|(.., search)| matches!(search, Search::Begun)).map(|(_, core, _)| core)
    }

    fn order_by_degree(&mut self) -> Result<(), Error> {
        if let Some((_, core, search @ Search::Begun)) = &mut self.ordering {
            let tree = EliminationTree::new(&core.whole, &core.minimum_degree()?)?;
            self.size = tree.size();
            *search = if core.repays_dissection(self.size.1) {
                Search::ByDegree(tree)
            } else {
                Search::Ended(tree)
            };
        }
        Ok(())
    }

    /// Takes nested dissection's order if it is worth computing, and turns out better.
    fn dissect(&mut self, threads: &mut Threads) -> Result<(), Error> {
        self.order_by_degree()?;
        // It seldom saves more than three quarters of the memory.
        let hopeful = self.require_memory(0.25).is_ok();
        if let Some((_, core, search @ Search::ByDegree(_))) = self.ordering.as_mut().filter(|_| hopeful) {
            let dissected = EliminationTree::new(&core.whole, &core.nested_dissection(threads)?)?;
            let Search::ByDegree(tree) = std::mem::replace(search, Search::Begun) else {
                unreachable!("matched above")
            };
            let best = if dissected.size().1 < self.size.1 { dissected } else { tree };
            (self.size, *search) = (best.size(), Search::Ended(best));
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

    /// The predicted time of all that remains of a factorization, after minimum degree. An error of kind
    /// `Memory` says that the factor will not fit, even in the best order.
    pub fn predict(&mut self, threads: &mut Threads) -> Result<f64, Error> {
        self.order_by_degree()?;
        match &self.factor {
            Some(factor) => factor.require_memory()?,
            None if self.require_memory(1.0).is_ok() => {}
            None => self.dissect(threads).and_then(|()| self.require_memory(1.0))?,
        }
        Ok(match &self.ordering {
            Some((_, core, Search::ByDegree(_))) => cost::time_after_dissection(core, self.size),
            _ => cost::factoring_time(self.size.0, self.size.1),
        })
    }

    /// The factor, whose layout is made on the first call.
    pub fn factor(&mut self, threads: &mut Threads, pattern: &Pattern) -> Result<&mut Factor, Error> {
        if self.factor.is_none() {
            self.dissect(threads)?;
            self.require_memory(1.0)?;
            self.lay_out(threads, pattern)?;
            self.ordering = None;
        }
        Ok(self.factor.as_mut().expect("laid out above"))
    }

    fn lay_out(&mut self, threads: &mut Threads, pattern: &Pattern) -> Result<(), Error> {
        match &self.ordering {
            Some((blocks, core, Search::ByDegree(tree) | Search::Ended(tree))) => {
                if is_supernodal(self.size) {
                    let partition = Partition::new(tree)?;
                    self.position = blocks.positions(&partition.order)?;
                    let (supernodes, columns) = threads.join(
                        pattern.row.len(),
                        || Supernodes::new(&core.whole, &partition),
                        || Columns::new(pattern, &self.position),
                    );
                    self.input = Input::Supernodal(columns?);
                    self.factor = Some(Factor::new(Layout::Supernodal(supernodes?), self.size));
                    return Ok(());
                }
                self.position = blocks.positions(&tree.order)?;
            }
            _ => self.position = natural(pattern.n)?,
        }
        let upper = Permuted::new(pattern, &self.position)?;
        (self.factor, self.input) = (Some(upper.lay_out()?), Input::Simplicial(upper));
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
        self.factor(&mut space.threads, pattern)?;
        let factor = self.factor.as_mut().expect("laid out above");
        match &mut self.input {
            Input::Simplicial(upper) => return factor.factor_columns(upper.fill((diagonal, slots), sigma)),
            Input::Supernodal(columns) => {
                return factor.factor_supernodes(space, &|panel, out, place| {
                    columns.assemble(
                        (pattern, &self.position),
                        (diagonal, slots, sigma),
                        (panel, out, place),
                    );
                });
            }
            Input::InPlace => {}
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
