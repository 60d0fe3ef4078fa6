//! The route for callbacks: the choice of a method, and what its bounds mean in the caller's units.

use super::probes::{find_shift, find_verdict};
use crate::error::Step;
use crate::krylov::bisection::bisection;
use crate::krylov::ladder::Ladder;
use crate::krylov::plain::PlainCg;
use crate::krylov::probe::{Probe, Start};
use crate::krylov::survey::survey;
use crate::operator::{CheckedSolver, Operator, Question, ScaledOperator, Work};
use crate::outcome::Finding;
use crate::precondition::PreconditionedCg;
use crate::run::{Goal, Run};
use crate::{Error, Method, Verdict};

/// Pursues `run.goal` on `operator`, and records the result in `run`.
pub(crate) fn pursue(run: &mut Run, operator: &mut dyn Operator) -> Step<()> {
    if run.options.require_proof {
        let message = "a proof needs a stored matrix: callbacks give probabilistic and checked verdicts only";
        return Err(Error::argument(message).into());
    }
    if run.weights.is_some() {
        return Err(Error::argument("weights need a stored matrix").into());
    }
    let question =
        Question { goal: run.goal, margin: run.options.margin, risk: run.risk.rest(), symmetric: false };
    let mut finding = Finding::NOTHING;
    let ended = answer(run, operator, question, &mut finding);
    run.finding = finding;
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
    let callbacks = [has_solve.into(), has_preconditioner.into()];
    run.space.ranks.require_same(callbacks, "which callbacks there are", &mut constraints)?;
    finding.method = choose(run, has_solve, constraints[0])?;
    if run.space.ranks.global_rows() == 0 {
        *finding = Finding { method: finding.method, ..Finding::EMPTY };
        return Ok(());
    }
    run.space.reserve(&mut [run.witness])?;
    let mut vectors: [_; 6] = run.take_vectors()?;
    let (work, rest) = vectors.split_first_chunk_mut().expect("there is one more");
    let ended = ScaledOperator::new(run, operator, question, constraints[0] > 0.0, work).and_then(|mut a| {
        let ended = with_method(&mut a, work, CheckedSolver::new(&mut rest[0]), finding);
        finding.lower_bound = a.units.outward(a.bounds.lower);
        if a.bounds.upper < f64::INFINITY && finding.verdict != Verdict::PositiveDefinite {
            finding.upper_bound = a.units.outward(a.bounds.upper).min(f64::MAX);
        }
        ended
    });
    run.workspace.pool.extend(vectors);
    ended
}

fn with_method(
    a: &mut ScaledOperator,
    work: &mut Work,
    solver: CheckedSolver,
    finding: &mut Finding,
) -> Step<()> {
    let method: &mut dyn Probe = match finding.method {
        Method::Bisection => &mut bisection(a, work, solver)?,
        Method::Ladder => &mut Ladder::new(a, work, solver)?,
        _ if a.operator.has_preconditioner() => &mut PreconditionedCg::new(a, work)?,
        _ => {
            let start = Start::fresh(a.run, a.risk.rest());
            survey(a, work, start, 0)?;
            &mut PlainCg { work, start }
        }
    };
    let (verdict, evidence) = find_verdict(a, method)?;
    finding.conclude(verdict, evidence);
    if a.question.goal == Goal::Shift && verdict != Verdict::PositiveDefinite {
        let shift = find_shift(a, method).map(|shift| a.units.outward(shift))?;
        // Among subnormals the conversion rounds coarsely.
        finding.shift =
            Some(if shift.is_normal() { shift } else { shift.next_up() }).filter(|shift| shift.is_finite());
    }
    Ok(())
}

fn choose(run: &Run, has_solve: bool, constraints: f64) -> Result<Method, Error> {
    let n = run.space.ranks.global_rows();
    let method = match run.options.method {
        Method::Auto if has_solve => Method::Ladder,
        Method::Auto => Method::Cg,
        forced => forced,
    };
    let fault: String = if method == Method::Cholesky {
        "the Cholesky method needs a stored matrix, not callbacks".into()
    } else if constraints > n as f64 {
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
