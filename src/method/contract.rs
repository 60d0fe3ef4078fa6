//! From probes to a verdict.

use super::subject::Subject;
use super::{Probe, Target, shift};
use crate::error::{Halt, Step};
use crate::run::Goal;
use crate::{Evidence, Verdict};

/// Decides the subject, and repairs it if that is the goal.
pub(super) fn pursue(subject: &mut Subject, method: &mut dyn Probe) -> Step<()> {
    let (verdict, evidence) = decide(subject, method)?;
    subject.run.finding.conclude(verdict, evidence);
    if subject.run.goal == Goal::Shift && verdict != Verdict::PositiveDefinite {
        shift::search(subject, method)?;
    }
    Ok(())
}

/// With the resolution ρ between 0.4τ and 1.25τ, "definite" means λmin > ρ/4 ≥ τ/10, "indefinite"
/// means λmin < −ρ/4, and "semidefinite" means |λmin| ≤ 3ρ/4 < τ.
fn decide(subject: &mut Subject, method: &mut dyn Probe) -> Step<(Verdict, Evidence)> {
    let gap = subject.resolution / 4.0;
    if !method.finds_witness(subject, Target { level: 2.0 * gap, gap })? {
        return Ok((Verdict::PositiveDefinite, Evidence::Probabilistic));
    }
    if subject.ceiling() <= -gap || method.finds_witness(subject, Target { level: -2.0 * gap, gap })? {
        return Ok((Verdict::Indefinite, Evidence::Checked));
    }
    if subject.too_fine {
        // λmin is lost in rounding, and may still be outside the tolerance.
        return Err(Halt::Undecided);
    }
    Ok((Verdict::Semidefinite, Evidence::Probabilistic))
}
