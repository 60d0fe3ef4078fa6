//! CG as a probe of callbacks.

use super::cg::{Cg, End, Gauges, Preconditioning};
use super::probe::{Probe, Target};
use super::starts::Starts;
use crate::error::Step;
use crate::operator::{ScaledOperator, Work, finite};
use crate::reason::Reason;

/// Runs CG for up to `steps` steps, and offers `a` the witnesses. Also returns the steps taken.
pub(crate) fn conjugate_gradients<'a, 'r>(
    a: &mut ScaledOperator<'a, 'r>,
    work: &mut Work,
    target: Target,
    starts: Starts,
    preconditioning: Preconditioning<ScaledOperator<'a, 'r>>,
    steps: u64,
) -> Step<(End, u64)> {
    let [residual, direction, image, unit, scratch] = work;
    let gauges =
        matches!(preconditioning, Preconditioning::None).then(|| Gauges::new(target.gap, a.magnitude));
    let mut cg = Cg::new(a, target, starts, preconditioning, [residual, direction, image])?;
    cg.gauges = gauges;
    let end =
        cg.iterate(a, steps, |a, p| a.offer(p, unit, scratch).map(|()| a.bounds.upper <= target.upper()))?;
    if let End::BadMatvec(sums) = end {
        finite(sums, "matvec")?;
    }
    Ok((end, cg.steps))
}

/// Enters the end of an iteration in the bounds.
pub(crate) fn conclude(a: &mut ScaledOperator, target: Target, end: End) -> Step<()> {
    match end {
        End::Witness => {}
        End::Converged { beyond } => a.raise_lower(target.lower() + (beyond - a.resolution / 4.0).max(0.0)),
        _ => return Err(Reason::NOISE.into()),
    }
    Ok(())
}

/// With no preconditioner one random event covers all probes, which share g and the eigenvector of λmin.
pub(crate) struct PlainCg<'w> {
    pub work: &'w mut Work,
    pub starts: Starts,
}

impl Probe for PlainCg<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        let (end, _) =
            conjugate_gradients(a, self.work, target, self.starts, Preconditioning::None, u64::MAX)?;
        conclude(a, target, end)
    }
}
