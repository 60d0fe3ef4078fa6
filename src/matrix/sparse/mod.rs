//! Sparse storage: compressed columns and triplets.

mod analysis;
mod bound;
mod cost;
mod graph;
pub(super) mod indices;
mod lu;
mod matvec;
mod ordering;
mod pattern;
mod permuted;
mod survey;
mod thin;
mod values;

use super::balance::Balance;
use super::{checks, pursue};
use crate::Error;
use crate::error::Step;
use crate::run::Run;
use analysis::Analysis;
use bound::Bound;
use lu::Lu;
use matvec::Strips;
pub(super) use pattern::Pattern;
use thin::ThinBand;
use values::{Accuracy, Values};

pub(super) struct Sparse {
    pattern: Pattern,
    /// The slots' values, if the caller's cannot be read in place.
    merged: Vec<f64>,
    thin: Option<ThinBand>,
    kept: Kept,
}

/// What is made on first use, and kept for later runs.
#[derive(Default)]
struct Kept {
    balance: Balance,
    /// The slots of S, off the diagonal.
    scaled: Vec<f64>,
    steps_before_ordering: Option<u64>,
    analysis: Option<Analysis>,
    strips: Option<Strips>,
    lu: Option<Lu>,
    /// A vector in pivot order.
    permuted: Vec<f64>,
}

impl Sparse {
    pub fn new(pattern: Pattern) -> Result<Self, Error> {
        Ok(Self { thin: ThinBand::recognize(&pattern)?, pattern, merged: Vec::new(), kept: Kept::default() })
    }

    pub fn rows(&self) -> usize {
        self.pattern.n
    }

    pub fn value_count(&self) -> usize {
        self.pattern.given
    }

    pub fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        checks::require_one_process(run.space, "sparse")?;
        let values = Values::new(&self.pattern, values, run.options.tolerance, &mut self.merged)?;
        if let Some(thin) = self.thin.as_mut().filter(|_| values.accuracy == Accuracy::Exact) {
            return thin.run(run, &self.pattern, values.slots);
        }
        let mut bound = Bound::new(&self.pattern, values, &mut self.kept, run);
        pursue(run, &mut bound)
    }

    pub fn lower_entries(
        &mut self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        let values = Values::new(&self.pattern, values, tolerance, &mut self.merged)?;
        for j in 0..self.pattern.n {
            for slot in self.pattern.slots(j) {
                let i = self.pattern.row[slot] as usize;
                visit(i.max(j), i.min(j), values.slots[slot]);
            }
        }
        Ok(())
    }
}
