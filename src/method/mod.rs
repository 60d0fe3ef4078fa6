//! The methods that see a matrix as an operator. docs/methods.md gives the mathematics.
//!
//! Each method is a [`Probe`]. `contract` turns probes into a verdict, and `shift` into a shift.

mod bisection;
mod cg;
mod contract;
mod diagnosis;
mod feasibility;
mod ladder;
mod lanczos;
mod ledger;
mod polynomial;
mod preconditioner;
mod shift;
mod solve;
mod subject;
mod survey;
mod units;

use crate::error::Step;
use crate::run::Run;
use crate::{Error, Evidence, Method, Operator, Verdict};
use subject::{Spares, Subject};

/// What is known of an operator that pdcert built itself, and need not be tested.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    pub symmetric: bool,
    /// The preconditioner is symmetric and definite by construction.
    pub preconditioner: bool,
}

impl Trust {
    /// For the caller's callbacks.
    pub const NOTHING: Self = Self { symmetric: false, preconditioner: false };
}

/// The vectors that a method iterates on.
type Work = [Vec<f64>; 5];

/// A question about λmin: is it at most `level`, or above `level - gap`? Within the gap, either
/// answer will do.
#[derive(Clone, Copy, Debug)]
struct Target {
    level: f64,
    gap: f64,
}

impl Target {
    fn floor(self) -> f64 {
        self.level - self.gap
    }

    /// The largest Rayleigh quotient that counts as a witness: `level`, and room for rounding.
    fn ceiling(self) -> f64 {
        self.level + self.gap / 16.0
    }
}

trait Probe {
    /// Raises the subject's floor to the target's, or lowers its ceiling to the target's.
    fn probe(&mut self, subject: &mut Subject, target: Target) -> Step<()>;

    /// Whether there is a witness for the target. It probes only if the bounds do not tell.
    fn finds_witness(&mut self, subject: &mut Subject, target: Target) -> Step<bool> {
        if subject.ceiling() > target.ceiling() && subject.floor() < target.floor() {
            self.probe(subject, target)?;
        }
        Ok(subject.ceiling() <= target.ceiling())
    }
}

/// Pursues `run.goal` on `operator` with `run.options`, and records the result in `run`.
pub(crate) fn run(run: &mut Run, operator: &mut dyn Operator, trust: Trust) -> Step<()> {
    let (has_solve, has_preconditioner) = (operator.has_solve(), operator.has_preconditioner());
    run.space.require_same([has_solve.into(), has_preconditioner.into()], "which callbacks there are")?;
    let [constraints] = run.space.sum([operator.constraint_count() as f64])?;
    let method = choose(run, has_solve, constraints)?;
    run.finding.method = method;
    if run.space.global_rows() == 0 {
        run.finding.lower_bound = f64::INFINITY;
        run.finding.conclude(Verdict::PositiveDefinite, Evidence::Proved);
        return Ok(());
    }

    let mut vectors = std::mem::take(run.workspace);
    vectors.resize_with(vectors.len().max(9), Vec::new);
    let (work, rest): (&mut Work, _) = vectors.split_first_chunk_mut().expect("resized above");
    let [residual, correction, staging, constraint_values, ..] = rest else { unreachable!("resized above") };
    let [a, b, c, d, e] = work;
    let spares = Spares { residual, correction, staging, constraint_values };
    let ended = run.space.reserve(&mut [a, b, c, d, e, spares.residual, run.witness]).and_then(|()| {
        let mut subject = Subject::meet(run, operator, trust, constraints > 0.0, spares, work)?;
        match method {
            Method::Bisection => bisection::run(&mut subject, work),
            Method::Ladder => ladder::run(&mut subject, work),
            _ => cg::run(&mut subject, work, has_preconditioner),
        }
    });
    *run.workspace = vectors;
    ended
}

fn choose(run: &Run, has_solve: bool, constraints: f64) -> Result<Method, Error> {
    let n = run.space.global_rows();
    let method = match run.options.method {
        Method::Auto if has_solve => Method::Ladder,
        Method::Auto => Method::Cg,
        forced => forced,
    };
    let fault: String = if run.options.require_proof {
        "a proof needs a stored matrix: callbacks give probabilistic and checked verdicts only".into()
    } else if method == Method::Cholesky {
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
