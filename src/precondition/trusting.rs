//! CG that relies on M being definite. Its witnesses hold for any M, and its lower bounds only then.

use super::screen::Preconditioner;
use crate::error::Step;
use crate::krylov::cg::{End, Precondition, Preconditioning};
use crate::krylov::plain::{conclude, conjugate_gradients};
use crate::krylov::probe::{Probe, Target};
use crate::krylov::starts::Starts;
use crate::operator::{ScaledOperator, Work, finite};

pub(crate) struct TrustingCg<'w> {
    work: &'w mut Work,
    preconditioner: &'w Preconditioner,
    /// Whether M has proved indefinite, which halts the probe.
    pub refuted: bool,
    /// The square root of the condition number of MA, as the last convergence suggests.
    pub root_condition: f64,
}

impl<'w> TrustingCg<'w> {
    pub fn new(work: &'w mut Work, preconditioner: &'w Preconditioner) -> Self {
        Self { work, preconditioner, refuted: false, root_condition: 1.0 }
    }
}

/// Runs CG from a start of its own, since the eigenvector that matters depends on the target. Also
/// returns the root of the condition number that the classical bound gives for so many steps.
pub(crate) fn preconditioned_cg<'a, 'r>(
    a: &mut ScaledOperator<'a, 'r>,
    work: &mut Work,
    target: Target,
    apply: Precondition<ScaledOperator<'a, 'r>>,
) -> Step<(End, f64)> {
    let starts = Starts::new(a.run, a.risk.share());
    let (end, steps) =
        conjugate_gradients(a, work, target, starts, Preconditioning::General(apply), u64::MAX)?;
    if let End::BadPreconditioner(curvature) = end {
        finite([curvature], "preconditioner")?;
    }
    let reduction = (a.space().ranks.global_rows() as f64).sqrt() / starts.threshold;
    Ok((end, (2.0 * steps as f64 / (2.0 * reduction).ln()).max(1.0)))
}

impl Probe for TrustingCg<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        let (end, root_condition) =
            preconditioned_cg(a, self.work, target, &|a, r, z| self.preconditioner.apply(a, r, z))?;
        match end {
            End::BadPreconditioner(_) => self.refuted = true,
            End::Converged { .. } => self.root_condition = root_condition,
            _ => {}
        }
        conclude(a, target, end)
    }
}
