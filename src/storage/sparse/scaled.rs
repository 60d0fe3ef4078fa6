//! A sparse matrix with the values of one run.

use super::bundles::Bundles;
use super::graph::Graph;
use super::matvec::{self, Strips};
use super::pattern::Pattern;
use super::screen::{beside_a_zero, longest_row, screen};
use super::values::{Accuracy, Values};
use crate::Error;
use crate::error::Step;
use crate::kernel::exact::ExactSum;
use crate::kernel::{Space, memory};
use crate::storage::balance::Balance;
use crate::storage::screening::{Screening, Suspect};
use crate::storage::view::View;
use crate::storage::{ScaledMatrix, Visitor};

/// A copy for products, which is made once the plain ones have cost about as much as it does.
enum ProductCopy {
    Strips(Strips),
    Bundles(Bundles),
}

const MATVECS_BEFORE_STRIPS: u64 = 40;
const MATVECS_BEFORE_BUNDLES: u64 = 20;

/// The entries of S. Their memory is kept from run to run.
#[derive(Default)]
pub(crate) struct ScaledEntries {
    pub balance: Balance,
    /// The slots off the diagonal.
    pub slots: Vec<f64>,
    copy: Option<ProductCopy>,
    longest_row: Option<usize>,
}

/// Which diagonal entries end the work on a view, so that S is never formed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Shortcut {
    Never,
    Negative,
    /// Also a zero in a row that is not zero, though a later row may give a better witness.
    NegativeOrZero,
}

pub(crate) struct ScaledSparse<'a> {
    pub pattern: &'a Pattern,
    pub values: Values<'a>,
    pub entries: &'a mut ScaledEntries,
    shortcut: Shortcut,
    /// The minor that the shortcut has found in the selected view.
    refutation: Option<Suspect>,
    /// The screen's bound on the row sums of S.
    pub norm: f64,
    matvecs: u64,
    /// Whether the copy holds the selected view.
    copy_loaded: bool,
}

impl<'a> ScaledSparse<'a> {
    pub fn new(values: Values<'a>, entries: &'a mut ScaledEntries, shortcut: Shortcut) -> Self {
        let (pattern, norm) = (values.pattern, f64::INFINITY);
        Self { pattern, values, entries, shortcut, refutation: None, norm, matvecs: 0, copy_loaded: false }
    }

    /// The diagonal and the slots of S.
    pub fn scaled(&self) -> (&[f64], &[f64]) {
        (&self.entries.balance.scaled, &self.entries.slots)
    }

    /// A bound on the norm of what underflow did to the means of mirror entries, after scaling.
    fn underflow_error(&self) -> f64 {
        if self.values.accuracy < Accuracy::Underflowed {
            return 0.0;
        }
        let scale = self.entries.balance.largest_scale().max(1.0);
        f64::from_bits(1) * scale * scale * self.pattern.n as f64
    }
}

impl ScaledMatrix for ScaledSparse<'_> {
    fn select(&mut self, view: View) -> Step<()> {
        let (values, balance) = (self.values, &mut self.entries.balance);
        self.copy_loaded = false;
        balance.set(self.pattern.n, |j| values.diagonal(j, view))?;
        self.refutation = match balance.least.0 {
            ..0.0 if self.shortcut >= Shortcut::Negative => Some(balance.suspect()),
            0.0 if self.shortcut == Shortcut::NegativeOrZero => {
                beside_a_zero(self.pattern, values.slots, balance)
            }
            _ => None,
        };
        if self.refutation.is_none() {
            balance.rescale(view)?;
        }
        Ok(())
    }

    fn screen(&mut self, _: &mut Space) -> Step<Screening> {
        if let Some(suspect) = self.refutation {
            return Ok(Screening { norm: f64::INFINITY, lower: f64::NEG_INFINITY, suspect });
        }
        let ScaledEntries { balance, slots, .. } = &mut *self.entries;
        if slots.len() != self.pattern.row.len() {
            *slots = memory::zeros(self.pattern.row.len(), "the scaled matrix")?;
        }
        let mut screening = screen(self.pattern, self.values.slots, balance, slots)?;
        screening.lower -= 2.0 * self.underflow_error();
        self.norm = screening.norm;
        Ok(screening)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.entries.balance.unscaled);
    }

    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        let (ScaledEntries { balance, slots, copy, .. }, pattern) = (&mut *self.entries, self.pattern);
        let long = pattern.has_long_columns();
        let wait = if long { MATVECS_BEFORE_BUNDLES } else { MATVECS_BEFORE_STRIPS };
        self.matvecs += 1;
        if self.matvecs == wait && copy.is_none() {
            // Without memory for it, the plain product goes on.
            *copy = if long {
                Bundles::new(&mut space.threads, pattern).ok().map(ProductCopy::Bundles)
            } else {
                Graph::new(pattern)
                    .and_then(|graph| Strips::new(&graph))
                    .unwrap_or(None)
                    .map(ProductCopy::Strips)
            };
        }
        let Some(copy) = copy.as_mut().filter(|_| self.matvecs >= wait) else {
            return Ok(matvec::apply(pattern, (&balance.scaled, slots), x, y));
        };
        if !std::mem::replace(&mut self.copy_loaded, true) {
            match copy {
                ProductCopy::Strips(strips) => strips.load(slots),
                ProductCopy::Bundles(bundles) => bundles.load(&mut space.threads, pattern, slots),
            }
        }
        Ok(match copy {
            ProductCopy::Strips(strips) => strips.apply(space, &balance.scaled, x, y),
            ProductCopy::Bundles(bundles) => bundles.apply(&mut space.threads, &balance.scaled, x, y),
        })
    }

    fn terms(&mut self) -> Result<usize, Error> {
        let longest = self.entries.longest_row.map_or_else(|| longest_row(self.pattern), Ok)?;
        Ok(*self.entries.longest_row.insert(longest) + 1)
    }

    fn visit(&mut self, visit: Visitor) {
        let (diagonal, slots) = self.scaled();
        for (j, &entry) in diagonal.iter().enumerate() {
            visit(j, j, entry);
            self.pattern.column(j).1.for_each(|slot| visit(self.pattern.row[slot] as usize, j, slots[slot]));
        }
    }

    fn entry_error(&self, sigma: f64) -> f64 {
        let inexact_norm = if self.values.accuracy == Accuracy::Exact { 0.0 } else { self.norm };
        Balance::entry_error(sigma, inexact_norm) + self.underflow_error()
    }

    fn add_quadratic_form(&mut self, _: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        self.values.add_quadratic_form(v, sum);
        Ok(())
    }
}
