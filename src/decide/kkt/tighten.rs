//! Tight bounds on λmin with constraints, after the verdict. Less a margin c that exceeds λmin, the pair is
//! indefinite, and a shift search brackets c − λmin. Each round brings c nearer.

use super::route::Kkt;
use crate::decide::accuracy::BoundAccuracy;
use crate::decide::stored::Stored;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::outcome::Finding;
use crate::run::{Goal, Run};
use crate::storage::kkt::KktEntries;
use crate::{Evidence, Jacobian, Verdict};

/// A round gains a factor of 100 or more on c, so this many cover 32 digits.
const MOST_ROUNDS: usize = 16;
/// The widest bracket of a round, relative to c − λmin.
const WIDEST: f64 = 0.01;

/// `entries` are those of the verdict, whose factorization is left alone.
pub(crate) fn tighten(
    run: &mut Run,
    entries: &KktEntries,
    (matrix, values): (&mut Stored, &[f64]),
    constraints: Option<(&Jacobian, &[f64])>,
) -> Step<()> {
    let (options, goal, weights, last_shift) = (run.options, run.goal, run.weights, run.last_shift);
    if options.bound_accuracy == 0.0 || run.finding.verdict == Verdict::Undecided {
        return Ok(());
    }
    let (least_norm, norm) = entries.hessian_norms();
    let absolute =
        if run.finding.verdict == Verdict::Semidefinite { options.tolerance * least_norm } else { 0.0 };
    let accuracy = BoundAccuracy { relative: options.bound_accuracy, absolute };
    let (mut best, mut witness, mut kkt) = (run.finding, std::mem::take(run.witness), Kkt::default());
    (run.goal, run.weights, run.last_shift) = (Goal::Shift, None, None);
    run.options.shift_factor = 1.0 + (accuracy.relative / 4.0).clamp(f64::EPSILON.sqrt(), WIDEST);
    let mut rounds = || {
        for _ in 0..MOST_ROUNDS {
            let (lower, upper) = (best.lower_bound, best.upper_bound.min(norm));
            // Just above the upper bound once the bracket is narrow, and else above it by its own size.
            run.options.margin = options.margin + (upper + upper.abs().max(absolute).min(upper - lower));
            let c = run.options.margin - options.margin;
            if accuracy.is_met(lower, best.upper_bound) || !c.is_finite() {
                break;
            }
            run.finding = Finding::NOTHING;
            kkt.load(run, (matrix, values), constraints)?;
            kkt.pursue(run)?;
            // For the roundings of c and of the sums with it.
            let moved =
                |bound: f64, side: f64| c + bound + side * 4.0 * UNIT_ROUNDOFF * (c.abs() + bound.abs());
            let found = run.finding;
            best.raise_lower(
                moved(found.lower_bound.max(-found.shift.unwrap_or(f64::INFINITY)), -1.0),
                Evidence::Proved,
            );
            if moved(found.upper_bound, 1.0) < best.upper_bound {
                best.upper_bound = moved(found.upper_bound, 1.0);
                std::mem::swap(run.witness, &mut witness);
            }
            if found.verdict != Verdict::Indefinite
                || best.upper_bound - best.lower_bound > (upper - lower) / 2.0
            {
                break;
            }
        }
        Ok(())
    };
    let ended = rounds();
    (run.options, run.goal, run.weights, run.last_shift) = (options, goal, weights, last_shift);
    (run.finding, *run.witness) = (best, witness);
    ended
}
