//! The dependent rows of J are dropped, and the ladder runs on a pivoted LU of the KKT matrix.

use super::jacobian::Jacobian;
use crate::decide::callbacks;
use crate::decide::stored::{Stored, require_one_process};
use crate::error::{Halt, Step};
use crate::factor::rank;
use crate::operator::kkt::Kkt;
use crate::outcome::Finding;
use crate::run::{Goal, Run};
use crate::storage::rows::Rows;
use crate::{Error, Method, Verdict};

pub(crate) fn run(
    run: &mut Run,
    (matrix, values): (&mut Stored, &[f64]),
    (jacobian, jacobian_values): (&mut Jacobian, &[f64]),
) -> Step<()> {
    require_one_process(run, "constrained stored")?;
    let mut rows = jacobian.load(matrix.sizes().0, jacobian_values)?;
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
    let hessian = read_hessian(matrix, values, run.options.tolerance)?;
    let mut operator = Kkt::new(run.space.twin(), hessian, rows, run.options.margin, &mut jacobian.lu)?;
    callbacks::pursue(run, &mut operator, true)
}

/// No computed vector lies in the null space exactly, so the one proof on offer is that H itself
/// is definite.
fn prove(run: &mut Run, matrix: &mut Stored, values: &[f64]) -> Step<()> {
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

/// Both triangles of H, without its zeros.
fn read_hessian(matrix: &mut Stored, values: &[f64], tolerance: f64) -> Result<Rows, Error> {
    Rows::collect(matrix.sizes().0, matrix.sizes().0, |put| {
        matrix.lower_entries(values, tolerance, &mut |row, column, value| {
            if value != 0.0 {
                put(row, column, value);
                if row != column {
                    put(column, row, value);
                }
            }
        })
    })
}
