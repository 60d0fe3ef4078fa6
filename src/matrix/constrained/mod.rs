//! A stored H on the null space of a stored J: the dependent rows of J are dropped, and the ladder
//! runs on a pivoted LU of the KKT matrix.

mod jacobian;
mod kkt;
mod rank;
mod rows;

pub use jacobian::Jacobian;

use crate::error::{Halt, Step};
use crate::method::{self, Trust};
use crate::outcome::Finding;
use crate::run::{Goal, Run};
use crate::{Error, Matrix, Method, Verdict};
use kkt::Kkt;

pub(crate) fn run(
    run: &mut Run,
    (matrix, values): (&mut Matrix, &[f64]),
    (jacobian, jacobian_values): (&mut Jacobian, &[f64]),
) -> Step<()> {
    super::checks::require_one_process(run.space, "constrained stored")?;
    let mut rows = jacobian.load(matrix.rows(), jacobian_values)?;
    rows.equilibrate();
    let rows = rank::independent(&rows, &mut jacobian.row_order)?;
    if rows.count() == 0 {
        return matrix.run(run, values);
    }
    if run.options.require_proof {
        return prove(run, matrix, values);
    }
    if matches!(run.options.method, Method::Cg | Method::Cholesky) {
        return Err(Error::argument(
            "CG and Cholesky cannot handle constraints: use the ladder or bisection",
        )
        .into());
    }
    let hessian = kkt::read_hessian(matrix, values, run.options.tolerance)?;
    let mut operator = Kkt::new(run.space.twin(), hessian, rows, run.options.margin, &mut jacobian.lu)?;
    method::run(run, &mut operator, Trust { symmetric: true, preconditioner: false })
}

/// No computed vector lies in the null space exactly, so the one proof on offer is that H itself
/// is definite.
fn prove(run: &mut Run, matrix: &mut Matrix, values: &[f64]) -> Step<()> {
    let goal = std::mem::replace(&mut run.goal, Goal::Verdict);
    let ended = matrix.run(run, values);
    run.goal = goal;
    if run.finding.verdict == Verdict::PositiveDefinite {
        return ended;
    }
    // A lower bound for H holds on any subspace; a witness does not.
    run.finding = Finding { lower_bound: run.finding.lower_bound, ..Finding::NOTHING };
    ended.and(Err(Halt::Undecided))
}
