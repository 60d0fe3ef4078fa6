//! The search for a shift. The witness bounds the least shift δ* from below and the floor bounds it
//! from above; probes narrow that bracket until the caller's factor spans it.

use super::subject::Subject;
use super::{Probe, Target};
use crate::error::Step;

/// A + δI is left with λmin above this many resolutions, so that it counts as definite in turn.
const CLEARANCE: f64 = 1.5;
/// The 4τ of the promise holds at least this many resolutions.
const SLACK: f64 = 3.0;
/// Probes that count on the witness being near the least eigenvalue.
const HOPES: u32 = 2;

/// The shift that is returned when the bracket allows it, as a multiple of the lower bound. The
/// upper end of a tight bracket would leave A + δI needlessly close to singular.
fn preferred_factor(subject: &Subject) -> f64 {
    subject.run.options.shift_factor.min(2.0).sqrt()
}

/// Looks for a witness near the last search's, which a slowly changing matrix still has.
fn revisit(subject: &mut Subject, method: &mut dyn Probe) -> Step<()> {
    let Some(last) = subject.run.last_shift else { return Ok(()) };
    let expected = subject.units.inward(last) / subject.run.options.shift_factor.min(2.0);
    if expected > 4.0 * subject.resolution && expected < -subject.floor() {
        method.finds_witness(subject, Target { level: -expected, gap: expected / 4.0 })?;
    }
    Ok(())
}

pub(super) fn search(subject: &mut Subject, method: &mut dyn Probe) -> Step<()> {
    revisit(subject, method)?;
    let (factor, resolution) = (subject.run.options.shift_factor, subject.resolution);
    let slack = if subject.too_fine { 0.0 } else { SLACK * resolution };
    let mut hopes = HOPES;
    let mut stride = 2.0f64;
    loop {
        // A witness's value is off by its rounding, which the factor would multiply.
        let low = (-subject.ceiling() - resolution / 16.0).max(0.0);
        let high = (-subject.floor()).max(0.0);
        // The largest upper bound that `low` would close the bracket with.
        let reach = factor * low + slack - CLEARANCE * resolution;
        if high <= reach {
            let shift = (high + CLEARANCE * resolution).max(preferred_factor(subject) * low);
            // Among subnormals the conversion rounds coarsely.
            let shift = subject.units.outward(shift);
            let shift = if shift.is_normal() { shift } else { shift.next_up() };
            subject.run.finding.shift = Some(shift).filter(|shift| shift.is_finite());
            return Ok(());
        }
        if high + subject.ceiling() <= resolution * 0.75 {
            // Only a tolerance under rounding gets here: no shift can be promised.
            return Ok(());
        }
        // The least lower bound that would close it with `high`.
        let needed = (high - slack + CLEARANCE * resolution) / factor + resolution / 8.0;
        let (witness_at, floor_at) = if reach - needed > 0.2 * (reach - low).abs() {
            // Either answer closes the bracket.
            (needed + 0.1 * (reach - needed), reach - 0.01 * (reach - needed))
        } else if hopes > 0 && reach > low + resolution {
            hopes -= 1;
            // The witness is often near the least eigenvalue already.
            (low + 0.5 * (reach - low), low + 0.99 * (reach - low))
        } else {
            // Gallop up from the witness, as far as the geometric middle. A witness costs a few
            // steps and a floor many, so it pays to aim low and raise the floor once.
            stride *= stride;
            let low = low.max(resolution / 4.0);
            let middle = (low.sqrt() * high.sqrt()).min(stride * low);
            let width = (middle / low).powf(0.25).min(std::f64::consts::SQRT_2);
            (middle / width, middle * width)
        };
        let planned = Target { level: -witness_at, gap: floor_at - witness_at };
        // Within a few resolutions of zero the plan may ask what is known, or what rounding hides.
        let (known, open) = (subject.ceiling(), subject.ceiling() + high);
        let informative = planned.ceiling() < known && floor_at < high && planned.gap >= resolution / 4.0;
        let thirds = Target { level: known - open / 3.0, gap: open / 3.0 };
        method.finds_witness(subject, if informative { planned } else { thirds })?;
    }
}
