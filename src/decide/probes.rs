//! Which probes give a verdict, and which a shift.

use super::accuracy::{BoundAccuracy, longer};
use super::shift::{Bracket, MOST_TRIALS, Strategy, search};
use super::verdict::Rule;
use crate::error::Step;
use crate::krylov::probe::{Probe, Target};
use crate::operator::ScaledOperator;
use crate::reason::Reason;
use crate::{Evidence, Verdict};

/// A + δI is left with λmin above this many resolutions, so that it counts as definite in turn.
const CLEARANCE: f64 = 1.5;
/// The 4τ of the promise holds at least this many resolutions.
const SLACK: f64 = 3.0;
/// Probes that count on the witness being near the least eigenvalue.
const HOPES: u32 = 2;
/// Half of this many times the estimate of ‖A‖₂ exceeds every eigenvalue.
const ABOVE_NORM: f64 = 16.0;

/// With the resolution ρ between 0.4τ and 1.25τ, "definite" means λmin > ρ/4 ≥ τ/10, "indefinite"
/// means λmin < −ρ/4, and "semidefinite" means |λmin| ≤ 3ρ/4 < τ.
pub(crate) fn find_verdict(a: &mut ScaledOperator, method: &mut dyn Probe) -> Step<(Verdict, Evidence)> {
    let gap = a.resolution / 4.0;
    let rule = Rule { clear: gap, zero: (!a.too_fine).then_some(3.0 * gap), witness: Evidence::Checked };
    for level in [2.0 * gap, -2.0 * gap] {
        method.settle(a, Target { level, gap })?;
        if let Some(verdict) = rule.verdict(a.bounds) {
            return Ok(verdict);
        }
    }
    Err(Reason::ROUNDING.into())
}

/// The shift, in the units of `a`.
pub(crate) fn find_shift(a: &mut ScaledOperator, method: &mut dyn Probe) -> Step<f64> {
    let factor = a.run.options.shift_factor.min(2.0);
    // A slowly changing matrix still has a witness near the last search's.
    let expected = a.run.last_shift.map_or(0.0, |last| a.units.inward(last) / factor);
    if expected > 4.0 * a.resolution && expected < -a.bounds.lower {
        method.settle(a, Target { level: -expected, gap: expected / 4.0 })?;
    }
    let bracket = search(&mut Probes { a, method, hopes: HOPES, stride: 2.0 })?;
    // The upper end of a tight bracket would leave A + δI needlessly close to singular.
    Ok(bracket.sufficient.max(factor.sqrt() * bracket.needed))
}

/// Narrows the bounds to the caller's accuracy. It gallops down from the witness, since a witness costs a few
/// steps and a lower bound many.
pub(crate) fn tighten(a: &mut ScaledOperator, method: &mut dyn Probe) -> Step<()> {
    let accuracy = BoundAccuracy { relative: a.run.options.bound_accuracy, absolute: 0.8 * a.resolution };
    let mut leap = 1.0;
    for _ in 0..MOST_TRIALS {
        let (lower, upper) = (a.bounds.lower, a.bounds.upper.min(ABOVE_NORM * a.magnitude));
        // Constraints that leave no null space have no witness at any level.
        if accuracy.is_met(lower, a.bounds.upper) || lower >= upper / 2.0 && upper < a.bounds.upper {
            break;
        }
        let wanted = accuracy.level(lower, upper, leap);
        let gap = (upper - wanted) / 2.0;
        method.settle(a, Target { level: wanted + gap, gap })?;
        leap = if a.bounds.upper < upper { longer(leap) } else { 1.0 };
    }
    Ok(())
}

struct Probes<'p, 'a, 'run> {
    a: &'p mut ScaledOperator<'a, 'run>,
    method: &'p mut dyn Probe,
    hopes: u32,
    stride: f64,
}

impl Strategy for Probes<'_, '_, '_> {
    fn bracket(&self) -> Bracket {
        let ScaledOperator { bounds, resolution, too_fine, .. } = *self.a;
        Bracket {
            // A witness's value is off by its rounding, which the factor would multiply.
            needed: (-bounds.upper - resolution / 16.0).max(0.0),
            sufficient: (-bounds.lower).max(0.0) + CLEARANCE * resolution,
            factor: self.a.run.options.shift_factor,
            slack: if too_fine { 0.0 } else { SLACK * resolution },
        }
    }

    fn narrow(&mut self, bracket: Bracket) -> Step<()> {
        let (resolution, upper) = (self.a.resolution, self.a.bounds.upper);
        // δ* lies between `low` and `high`.
        let (low, high) = (bracket.needed, (-self.a.bounds.lower).max(0.0));
        let open = high + upper;
        if open <= resolution * 0.75 {
            // Only a tolerance under rounding gets here: no shift can be promised.
            return Err(Reason::SHIFT_ROUNDING.into());
        }
        // The bracket closes when `high` falls to `reach`, or `low` rises to `enough`.
        let reach = bracket.allowed() - CLEARANCE * resolution;
        let enough = (bracket.sufficient - bracket.slack) / bracket.safe_factor() + resolution / 8.0;
        let (witness_at, bound_at) = if reach - enough > 0.2 * (reach - low).abs() {
            // Either answer closes the bracket.
            (enough + 0.1 * (reach - enough), reach - 0.01 * (reach - enough))
        } else if self.hopes > 0 && reach > low + resolution {
            self.hopes -= 1;
            // The witness is often near the least eigenvalue already.
            (low + 0.5 * (reach - low), low + 0.99 * (reach - low))
        } else {
            // Gallop up from the witness, as far as the geometric middle. A witness costs a few
            // steps and a lower bound many, so it pays to aim low and raise that bound once.
            self.stride *= self.stride;
            let low = low.max(resolution / 4.0);
            let middle = (low.sqrt() * high.sqrt()).min(self.stride * low);
            let width = (middle / low).powf(0.25).min(std::f64::consts::SQRT_2);
            (middle / width, middle * width)
        };
        let planned = Target { level: -witness_at, gap: bound_at - witness_at };
        // Within a few resolutions of zero the plan may ask what is known, or what rounding hides.
        let informative = planned.upper() < upper && bound_at < high && planned.gap >= resolution / 4.0;
        let thirds = Target { level: upper - open / 3.0, gap: open / 3.0 };
        self.method.settle(self.a, if informative { planned } else { thirds })
    }
}
