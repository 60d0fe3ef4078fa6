//! The route for callbacks: the choice of a method, and what its bounds mean in the caller's units.

use super::probes::{find_shift, find_verdict, tighten};
use crate::error::{Halt, Step};
use crate::krylov::bisection::bisection;
use crate::krylov::ladder::Ladder;
use crate::krylov::plain::PlainCg;
use crate::krylov::probe::Probe;
use crate::krylov::starts::Starts;
use crate::krylov::survey::survey;
use crate::operator::weighted::WeightedOperator;
use crate::operator::{CheckedSolver, Operator, Question, ScaledOperator, Work};
use crate::options::Options;
use crate::outcome::Finding;
use crate::precondition::{Preconditioner, SafeCg, TrustingCg};
use crate::reason::Reason;
use crate::run::{Goal, Run};
use crate::{Error, Evidence, Method, Verdict};

/// Pursues `run.goal` on `operator`, and records the result in `run`.
pub(crate) fn pursue(run: &mut Run, operator: &mut dyn Operator) -> Step<()> {
    if run.options.require_proof {
        let message = "a proof needs a stored matrix: callbacks give probabilistic and checked verdicts only";
        return Err(Error::argument(message).into());
    }
    run.options.follow_precision(Options::TOLERANCE_PER_MATVEC_ERROR);
    let Options { margin, precision, .. } = run.options;
    let question = Question { goal: run.goal, margin, risk: run.risk.rest(), precision, stored: false };
    let mut finding = Finding::NOTHING;
    let ended = match run.weights {
        None => answer(run, operator, question, &mut finding),
        Some(weights) => answer_weighted(run, operator, weights, question, &mut finding),
    };
    run.finding = finding;
    ended
}

/// `answer` for the weighted operator, with the witness and the bounds brought back to the caller's.
fn answer_weighted(
    run: &mut Run,
    operator: &mut dyn Operator,
    weights: &[f64],
    question: Question,
    finding: &mut Finding,
) -> Step<()> {
    if question.margin != 0.0 {
        let message = "callbacks cannot have both weights and a margin, since a solve adds multiples of the weights \
                       alone: take the margin off in the callbacks";
        return Err(Error::argument(message).into());
    }
    let mut weighted = run.space.ranks.share(WeightedOperator::new(operator, weights))?;
    let ended = answer(run, &mut weighted, question, finding);
    if let Err(Halt::Failed(_)) = ended {
        return ended;
    }
    // A ⪰ λ·diag(d) gives λ times the least weight, or if λ is negative, times the largest.
    let lower = std::mem::replace(&mut finding.lower_bound, f64::NEG_INFINITY);
    let upper = std::mem::replace(&mut finding.upper_bound, f64::INFINITY);
    let sign = if lower > 0.0 { -1 } else { 1 };
    let extreme = weights.iter().fold(0.0_f64, |most, weight| most.max(weight.sqrt().powi(sign)));
    let root = run.space.ranks.largest_value(extreme)?.powi(sign);
    finding.lower_bound = lower * root * root;
    if upper < f64::INFINITY {
        run.space.local_pass([run.witness], [&weighted.down], |[u], [down]| ([u * down], []));
        let length = run.space.norm(run.witness)?;
        run.space.scale(run.witness, length.recip());
        finding.upper_bound = (upper / length / length).clamp(f64::MIN, f64::MAX);
    }
    ended
}

/// Fills in `finding` as far as the run gets.
pub(crate) fn answer(
    run: &mut Run,
    operator: &mut dyn Operator,
    question: Question,
    finding: &mut Finding,
) -> Step<()> {
    let (has_solve, has_preconditioner) = (operator.has_solve(), operator.has_preconditioner());
    let mut constraints = [operator.constraint_count() as f64];
    let callbacks = [has_solve, has_preconditioner, operator.has_multipliers()].map(u64::from);
    run.space.ranks.require_same(callbacks, "which callbacks there are", &mut constraints)?;
    finding.method = choose(run, has_solve, operator.has_multipliers(), constraints[0])?;
    if run.space.ranks.global_rows() == 0 {
        *finding = Finding { method: finding.method, ..Finding::EMPTY };
        return Ok(());
    }
    run.space.reserve(&mut [run.witness])?;
    let mut vectors: [_; 6] = run.take_vectors()?;
    let (work, rest) = vectors.split_first_chunk_mut().expect("there is one more");
    let ended = ScaledOperator::new(run, operator, question, constraints[0], work).and_then(|mut a| {
        let ended = with_method(&mut a, work, &mut rest[0], finding);
        finding.lower_bound = a.units.outward(a.bounds.lower);
        if finding.lower_evidence == Evidence::None && finding.lower_bound > f64::NEG_INFINITY {
            finding.lower_evidence = Evidence::Probabilistic;
        }
        if a.bounds.upper < f64::INFINITY
            && (finding.verdict != Verdict::PositiveDefinite || a.wants_tight_bounds())
        {
            finding.upper_bound = a.units.outward(a.curvature).min(f64::MAX);
        }
        ended
    });
    run.workspace.pool.extend(vectors);
    ended
}

fn with_method(
    a: &mut ScaledOperator,
    work: &mut Work,
    spare: &mut [f64],
    finding: &mut Finding,
) -> Step<()> {
    let method: &mut dyn Probe = match finding.method {
        Method::Bisection => &mut bisection(a, work, CheckedSolver::new(spare))?,
        Method::Ladder => &mut Ladder::new(a, work, CheckedSolver::new(spare))?,
        _ if a.operator.has_preconditioner() => return with_preconditioner(a, work, spare, finding),
        _ => {
            let starts = Starts::new(a.run, a.risk.rest());
            survey(a, work, starts, 0)?;
            // With a precision, the survey takes a share of the risk for a start of its own.
            &mut PlainCg {
                work,
                starts: if a.noise > 0.0 { Starts::new(a.run, a.risk.rest()) } else { starts },
            }
        }
    };
    conclude(a, method, finding)
}

/// Trusting M is the quickest way to a witness, and to a result that a step limit may have to settle
/// for. The lower bounds that this gives are then found again without that trust.
fn with_preconditioner(
    a: &mut ScaledOperator,
    work: &mut Work,
    scratch: &mut [f64],
    finding: &mut Finding,
) -> Step<()> {
    let (starts, screened) = (Starts::new(a.run, a.risk.share()), Preconditioner::screen(a, work)?);
    survey(a, work, starts, 0)?;
    let (blank, safe_lower) = (*finding, a.bounds.lower);
    let (mut preconditioner, mut conditional) = (None, None);
    if let Some(m) = &screened {
        let mut trusting = TrustingCg::new(work, m);
        let ended = conclude(a, &mut trusting, finding);
        if !trusting.refuted {
            if m.certified || a.bounds.lower <= safe_lower {
                return ended;
            }
            finding.make_conditional();
            if ended.is_err() || a.run.options.preconditioner_definite {
                return ended;
            }
            (preconditioner, conditional) =
                (Some((m, trusting.root_condition)), Some((*finding, a.bounds.lower)));
        }
    }
    (*finding, a.bounds.lower) = (blank, a.bounds.lower.min(safe_lower));
    let ended =
        conclude(a, &mut SafeCg { plain: PlainCg { work, starts }, preconditioner, scratch }, finding);
    match (&ended, conditional) {
        (Err(Halt::Undecided(reason)), Some((conditional, lower)))
            if *reason == Reason::STEPS && lower <= a.bounds.upper =>
        {
            (*finding, a.bounds.lower) = (conditional, lower.max(a.bounds.lower));
            Ok(())
        }
        _ => ended,
    }
}

/// Finds the verdict, and the shift if that is the goal.
fn conclude(a: &mut ScaledOperator, method: &mut dyn Probe, finding: &mut Finding) -> Step<()> {
    let (verdict, evidence) = find_verdict(a, method)?;
    finding.conclude(verdict, evidence);
    if a.question.goal == Goal::Shift && verdict != Verdict::PositiveDefinite {
        let shift = find_shift(a, method).map(|shift| a.units.outward(shift))?;
        // Among subnormals the conversion rounds coarsely.
        let shift =
            Some(if shift.is_normal() { shift } else { shift.next_up() }).filter(|shift| shift.is_finite());
        (finding.shift, finding.shift_evidence) =
            (Some(shift.ok_or(Reason::RANGE)?), Evidence::Probabilistic);
    }
    if a.wants_tight_bounds() { tighten(a, method) } else { Ok(()) }
}

fn choose(run: &Run, has_solve: bool, multipliers: bool, constraints: f64) -> Result<Method, Error> {
    let n = run.space.ranks.global_rows();
    let method = match run.options.method {
        Method::Auto if has_solve => Method::Ladder,
        Method::Auto => Method::Cg,
        forced => forced,
    };
    let fault: String = if method == Method::Cholesky {
        "the Cholesky method needs a stored matrix, not callbacks".into()
    } else if constraints > n as f64 && !multipliers {
        format!("{constraints} constraints on {n} variables cannot have full row rank")
    } else if constraints > 0.0 && !has_solve {
        "constraints need a solve, but none was given".into()
    } else if constraints > 0.0 && method == Method::Cg {
        "CG cannot handle constraints: use the ladder or bisection".into()
    } else if method != Method::Cg && !has_solve {
        "the ladder and bisection need a solve, but none was given; CG works with a matvec alone".into()
    } else {
        return Ok(method);
    };
    Err(Error::argument(fault))
}
