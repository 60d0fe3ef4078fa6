//! The question that every method on callbacks answers, and the random start that it answers it from.

use crate::error::Step;
use crate::kernel::Stream;
use crate::operator::ScaledOperator;
use crate::run::Run;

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

/// A random vector g.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    pub stream: Stream,
    /// γ: the component of g along a given unit vector is at least this, except with the start's risk.
    pub least_component: f64,
}

/// A standard normal number is smaller than this in size with probability at most `risk`, as its
/// density is at most 1/√(2π).
pub(crate) fn least_component(risk: f64) -> f64 {
    risk * std::f64::consts::FRAC_PI_2.sqrt()
}

impl Start {
    pub fn fresh(run: &mut Run, risk: f64) -> Self {
        Self { stream: run.fresh_stream(), least_component: least_component(risk) }
    }
}
