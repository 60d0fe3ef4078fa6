//! The question that every method on callbacks answers.

use crate::error::Step;
use crate::operator::ScaledOperator;

/// A question about λmin: is it at most `level`, or above `level - gap`? Within the gap, either
/// answer will do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub level: f64,
    pub gap: f64,
}

impl Target {
    pub fn lower(self) -> f64 {
        self.level - self.gap
    }

    /// The largest Rayleigh quotient that counts as a witness: `level`, and room for rounding.
    pub fn upper(self) -> f64 {
        self.level + self.gap / 16.0
    }
}

pub(crate) trait Probe {
    /// Raises the lower bound of `a` to the target's, or lowers its upper bound to the target's.
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()>;

    /// Probes unless the bounds answer already.
    fn settle(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        let open = a.bounds.upper > target.upper() && a.bounds.lower < target.lower();
        if open { self.probe(a, target) } else { Ok(()) }
    }
}
