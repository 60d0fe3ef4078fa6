//! CG that gains from any symmetric M, definite or not.
//!
//! Plain CG first shows that B = A − ℓI + σI is definite, for a σ that makes this cheap. Then MBM is
//! semidefinite whatever the signs of M, and preconditions CG on A − ℓI. With σ near the geometric
//! middle of the spectrum, each part takes about κ^¼ steps.

use std::cell::RefCell;

use super::screen::Preconditioner;
use super::trusting::preconditioned_cg;
use crate::error::Step;
use crate::krylov::cg::End;
use crate::krylov::plain::{PlainCg, conclude};
use crate::krylov::probe::{Probe, Target};
use crate::operator::{ScaledOperator, finite};

/// σ is the geometric middle over this, since a step of the second part costs several of the first.
const BALANCE: f64 = 8.0;
/// A step of the second part, with two products with each of A and M, in steps of plain CG.
const STEP_COST: f64 = 6.0;
/// Products with M that turn a random vector towards the eigenvectors that M amplifies.
const POWER_STEPS: usize = 3;

pub(crate) struct SafeCg<'w> {
    pub plain: PlainCg<'w>,
    /// M, with the root of the condition number of MA; `None` if it is of no use.
    pub preconditioner: Option<(&'w Preconditioner, f64)>,
    pub scratch: &'w mut [f64],
}

impl SafeCg<'_> {
    /// The σ for this target, if the two parts are expected to cost less than plain CG.
    fn offset(&mut self, a: &mut ScaledOperator, target: Target) -> Step<Option<f64>> {
        let (Some((m, root_condition)), [x, y, ..]) = (self.preconditioner, &mut *self.plain.work) else {
            return Ok(None);
        };
        let stream = a.run.fresh_stream();
        a.space().gaussian(stream, x)?;
        for _ in 0..POWER_STEPS {
            m.apply(a, x, y)?;
            let [length] = finite([a.space().norm(y)?], "preconditioner")?;
            a.space().local_pass([x], [y], move |_, [y]| ([y / length.max(f64::MIN_POSITIVE)], []));
        }
        a.apply(x, y)?;
        let [quotient] = finite(a.space().pass([], [x, y], |[], [x, y]| ([], [x * y]))?, "matvec")?;
        let least = (quotient.min(a.bounds.upper) - target.lower()).abs().max(target.gap);
        let norm = a.magnitude + target.lower().abs();
        // The costs in units of κ^¼. M is applied twice, which squares its own condition number.
        let both_parts = BALANCE.sqrt() + STEP_COST * root_condition.powi(2) / BALANCE.sqrt();
        Ok((both_parts < (norm / least).powf(0.25)).then(|| (norm * least).sqrt() / BALANCE))
    }
}

impl Probe for SafeCg<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        if let (Some(sigma), Some((m, _))) = (self.offset(a, target)?, self.preconditioner) {
            // A witness for this target is one for the real target too.
            self.plain.settle(a, Target { level: target.lower() - sigma / 8.0, gap: sigma * 0.875 })?;
            if a.bounds.upper <= target.upper() || a.bounds.lower >= target.lower() {
                return Ok(());
            }
            let (lower, scratch) =
                (a.bounds.lower.min(target.lower() - sigma), RefCell::new(&mut *self.scratch));
            let apply = |a: &mut ScaledOperator, r: &[f64], z: &mut [f64]| {
                let between = &mut **scratch.borrow_mut();
                m.apply(a, r, z)?;
                a.apply(z, between)?;
                // This keeps the size of the product that of M.
                let factor = 1.0 / (a.magnitude * m.size);
                a.space().local_pass([between], [z], move |[az], [z]| ([factor * (az - lower * z)], []));
                m.apply(a, between, z)
            };
            let (end, _) = preconditioned_cg(a, self.plain.work, target, &apply)?;
            if matches!(end, End::Witness | End::Converged { .. }) {
                return conclude(a, target, end);
            }
            self.preconditioner = None;
        }
        self.plain.probe(a, target)
    }
}
