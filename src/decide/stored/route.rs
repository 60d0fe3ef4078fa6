//! The choice of route: how long CG may try before a factorization. Only speed depends on it.

use crate::error::Step;
use crate::factor::band::BandFactors;
use crate::factor::dense::DenseFactors;
use crate::factor::sparse::SparseFactors;
use crate::factor::sparse::cost::{factoring_time, ordering_time};
use crate::factor::{Cholesky, ShiftedLu};
use crate::kernel::Space;
use crate::proof::ErrorBound;
use crate::storage::sparse::graph::Graph;
use crate::storage::sparse::pattern::Pattern;
use crate::storage::sparse::values::Accuracy;
use crate::{Error, ErrorKind};

/// A factorization that is predicted to take less than this is done at once, since it gives a proof.
const QUICK: f64 = 2e7;
/// The share of the predicted cost of the factorization that CG may spend before it.
const CG_SHARE: f64 = 0.3;
/// The steps that look for plain negative curvature before an ordering, of whose cost they are a tenth.
const GLANCE: u64 = 4;

/// What CG may spend once the size of the factor is known.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Allowance {
    Steps(u64),
    /// The factor will not fit in memory, so CG must decide.
    Unlimited,
}

/// A stored matrix with all that decides it, and its preferences among the routes.
pub(crate) trait Format: Cholesky + ErrorBound + ShiftedLu {
    /// Whether a factorization is tried before the screen. It must then break down on any input
    /// that the screen would refuse, and on a diagonal entry that is not positive.
    fn factors_first(&self) -> bool {
        false
    }

    /// Readies the selected view for products after its run has ended. Returns a bound on its norm, and
    /// whether a factor that the run has `left` is still there.
    fn resume(&mut self, space: &mut Space, left: bool) -> Step<(f64, bool)> {
        Ok((self.matrix().screen(space)?.norm, left && !self.factors_first()))
    }

    fn steps_before_ordering(&mut self) -> Result<u64, Error> {
        Ok(0)
    }

    fn steps_before_factoring(&mut self) -> Result<Allowance, Error> {
        Ok(Allowance::Steps(0))
    }
}

impl Format for DenseFactors<'_> {
    /// A screen would overwrite the factor.
    fn resume(&mut self, space: &mut Space, left: bool) -> Step<(f64, bool)> {
        Ok((if left { self.recall_screen() } else { self.matrix().screen(space)?.norm }, left))
    }
}

impl Format for BandFactors<'_> {
    fn factors_first(&self) -> bool {
        true
    }
}

// CG would not know that entries have underflowed, so it gets no steps then.
impl Format for SparseFactors<'_> {
    fn steps_before_ordering(&mut self) -> Result<u64, Error> {
        if self.kept.analysis.is_some() || self.matrix.values.accuracy == Accuracy::Underflowed {
            return Ok(0);
        }
        Ok(match &mut self.kept.steps_before_ordering {
            Some(steps) => *steps,
            empty => *empty.insert(steps_before_ordering(self.matrix.pattern)?),
        })
    }

    fn steps_before_factoring(&mut self) -> Result<Allowance, Error> {
        let pattern = self.matrix.pattern;
        if self.matrix.values.accuracy == Accuracy::Underflowed {
            return Ok(Allowance::Steps(0));
        }
        match self.analysis().and_then(|analysis| Ok((analysis.fits(pattern)?, analysis.size))) {
            Ok((true, size)) => Ok(Allowance::Steps(steps_before_factoring(pattern, size))),
            Err(error) if error.kind() != ErrorKind::Memory => Err(error),
            _ => Ok(Allowance::Unlimited),
        }
    }
}

/// In the units of `factoring_time`.
fn step_time(pattern: &Pattern) -> f64 {
    1.5 * pattern.n as f64 + 0.8 * pattern.row.len() as f64
}

/// The CG steps to take before the ordering.
fn steps_before_ordering(pattern: &Pattern) -> Result<u64, Error> {
    let (n, width) = (pattern.n as f64, pattern.half_bandwidth() as f64);
    if pattern.n < 2000 {
        return Ok(0);
    }
    if pattern.n < 8000 || factoring_time(n * width, n * width * width) < QUICK {
        return Ok(GLANCE);
    }
    // On a mesh, a factorization takes some ten times the cube of a separator, and CG must cross the
    // graph a few times.
    let allowance = |depth: f64, separator: f64| {
        let predicted = ordering_time(pattern) + factoring_time(0.0, 10.0 * separator.powi(3));
        let steps = CG_SHARE * predicted / step_time(pattern);
        // A shallow graph may be nearly a tree, whose wide levels say nothing.
        (predicted > QUICK && steps > 2.0 * depth).then_some(steps.min(20.0 * depth) as u64)
    };
    // The band's width is a separator, and often shows already that CG has no chance.
    if allowance(n / width, width).is_none() {
        return Ok(GLANCE);
    }
    let (depth, separator) = Graph::new(pattern)?.levels()?;
    Ok(allowance(depth as f64, separator as f64).unwrap_or(GLANCE))
}

/// The CG steps to take before a factorization of known size.
fn steps_before_factoring(pattern: &Pattern, (entries, flops): (f64, f64)) -> u64 {
    let predicted = factoring_time(entries, flops);
    // Next to no matrix that is not dominant is certified in under this many.
    const FEWEST: f64 = 200.0;
    let steps = CG_SHARE * predicted / step_time(pattern);
    if predicted < QUICK || steps < FEWEST { 0 } else { steps as u64 }
}
