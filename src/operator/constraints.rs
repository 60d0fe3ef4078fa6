//! With constraints, the check that solutions and witnesses lie in the null space of J.

use super::callbacks::Operator;
use super::linear::finite;
use crate::error::Step;
use crate::kernel::memory;
use crate::run::Run;
use crate::{Error, ErrorKind};

/// The largest ‖Jx‖ / (‖J‖_F·‖x‖) that passes: half the digits. A stable solve leaves a few
/// roundings, and one that ignores J leaves about 1/√n.
const FEASIBLE: f64 = 1e-8;

#[derive(Clone, Copy)]
pub(crate) struct Constraints {
    /// An estimate of ‖J‖_F.
    norm: f64,
}

fn violation(run: &mut Run, operator: &mut dyn Operator, x: &[f64]) -> Step<f64> {
    let values = &mut run.workspace.constraint_values;
    operator.jacobian(x, values).or_else(|error| run.space.ranks.raise(error))?;
    Ok(finite([run.space.norm(values)?], "Jacobian")?[0])
}

impl Constraints {
    /// Estimates ‖J‖_F as ‖Jg‖ for a random g.
    pub fn measure(run: &mut Run, operator: &mut dyn Operator, g: &mut [f64]) -> Step<Self> {
        let (count, values, mut allocated) =
            (operator.constraint_count(), &mut run.workspace.constraint_values, Ok(()));
        if values.len() != count {
            allocated = memory::zeros(count, "the constraints' values").map(|zeros| *values = zeros);
        }
        run.space.ranks.share(allocated)?;
        let stream = run.fresh_stream();
        run.space.gaussian(stream, g)?;
        Ok(Self { norm: violation(run, operator, g)? })
    }

    /// Fails unless Jx is small for an x whose rounding errors are relative to `size`.
    pub fn require_feasible(
        self,
        run: &mut Run,
        operator: &mut dyn Operator,
        x: &[f64],
        size: f64,
    ) -> Step<()> {
        let violation = violation(run, operator, x)? / size;
        if violation <= FEASIBLE.max(run.options.tolerance) * self.norm {
            return Ok(());
        }
        let message = format!(
            "the solve does not keep the constraints: Jx is {:.1e} of |J||x|. It must solve \
             [A + shift I, J'; J, 0] [x; y] = [b; 0], for a J of full row rank",
            violation / self.norm
        );
        Err(Error::new(ErrorKind::InaccurateSolve, message).into())
    }
}
