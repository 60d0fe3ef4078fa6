//! Preconditioned CG as a probe.

use super::screen::{Preconditioner, require_positive};
use crate::error::Step;
use crate::krylov::cg::{End, Preconditioning};
use crate::krylov::plain::{conclude, conjugate_gradients};
use crate::krylov::probe::{Probe, Start, Target};
use crate::krylov::survey::survey;
use crate::operator::{ScaledOperator, Work};

pub(crate) struct PreconditionedCg<'w> {
    work: &'w mut Work,
    preconditioner: Preconditioner,
}

impl<'w> PreconditionedCg<'w> {
    pub fn new(a: &mut ScaledOperator, work: &'w mut Work) -> Step<Self> {
        let (start, preconditioner) = (Start::fresh(a.run, a.risk.share()), Preconditioner::screen(a, work)?);
        survey(a, work, start, 0)?;
        Ok(Self { work, preconditioner })
    }
}

impl Probe for PreconditionedCg<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        // The eigenvector that matters depends on the target, so each probe is a new random event.
        let start = Start::fresh(a.run, a.risk.share());
        let apply = |a: &mut ScaledOperator, r: &[f64], z: &mut [f64]| self.preconditioner.apply(a, r, z);
        let (end, steps) =
            conjugate_gradients(a, self.work, target, start, Preconditioning::General(&apply), u64::MAX)?;
        match end {
            End::Converged { .. } => {
                self.preconditioner.verify_definite(a, self.work, target.lower(), steps)?
            }
            End::BadPreconditioner(curvature) => require_positive(curvature)?,
            _ => {}
        }
        conclude(a, target, end)
    }
}
