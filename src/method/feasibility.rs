//! With constraints, the check that solutions and witnesses lie in the null space of J.

use super::subject::{Subject, finite};
use crate::error::Step;
use crate::kernel::memory;
use crate::{Error, ErrorKind};

/// The largest ‖Jx‖ / (‖J‖_F·‖x‖) that passes: half the digits. A stable solve leaves a few
/// roundings, and one that ignores J leaves about 1/√n.
const FEASIBLE: f64 = 1e-8;

impl Subject<'_, '_> {
    fn violation(&mut self, x: &[f64]) -> Step<f64> {
        let values = &mut *self.spares.constraint_values;
        self.operator.jacobian(x, values).or_else(|error| self.run.space.raise(error))?;
        Ok(finite([self.run.space.norm(values)?], "Jacobian")?[0])
    }

    /// Estimates ‖J‖_F as ‖Jg‖ for a random g.
    pub fn measure_jacobian(&mut self, g: &mut [f64]) -> Step<()> {
        let count = self.operator.constraint_count();
        let mut allocated = Ok(());
        if self.spares.constraint_values.len() != count {
            allocated = memory::zeros(count, "the constraints' values")
                .map(|zeros| *self.spares.constraint_values = zeros);
        }
        self.space().share(allocated)?;
        let stream = self.run.fresh_stream();
        self.space().gaussian(stream, g)?;
        self.solves.jacobian_size = self.violation(g)?;
        Ok(())
    }

    /// Fails unless Jx is small for an x whose rounding errors are relative to `size`.
    pub fn require_feasible(&mut self, x: &[f64], size: f64) -> Step<()> {
        if !self.constrained {
            return Ok(());
        }
        let (violation, unit) = (self.violation(x)? / size, self.solves.jacobian_size);
        if violation <= FEASIBLE.max(self.run.options.tolerance) * unit {
            return Ok(());
        }
        let message = format!(
            "the solve does not keep the constraints: Jx is {:.1e} of |J||x|. It must solve \
             [A + shift I, J'; J, 0] [x; y] = [b; 0], for a J of full row rank",
            violation / unit
        );
        Err(Error::new(ErrorKind::InaccurateSolve, message).into())
    }
}
