//! Many dense matrices of one size, decided in turn.

use super::matrix::Matrix;
use super::solver::Solver;
use super::typed::Task;
use crate::run::Goal;
use crate::{Error, Numbers, Outcome, Triangle};

impl Solver {
    /// `values` has `count` consecutive column-major arrays. An error names its matrix, and ends the stack.
    pub(crate) fn run_stack(
        &mut self,
        goal: Goal,
        (count, values, triangle): (usize, Numbers, Triangle),
        mut each: impl FnMut(usize, &Outcome),
    ) -> Result<(), Error> {
        let (n, seed) = (self.rows(), self.options.seed);
        let matrix = &mut Matrix::dense(n, n, triangle)?;
        let ended = (0..count).try_for_each(|k| {
            let outcome = self
                .execute_typed(Task::Pursue(goal), (matrix, values.part(k * n * n..(k + 1) * n * n)), None)
                .map_err(|error| Error::new(error.kind(), format!("matrix {k}: {error}")))?;
            each(k, outcome);
            // One fresh seed serves all, since each draw is a call to the system.
            self.options.seed = self.outcome.seed;
            Ok(())
        });
        self.options.seed = seed;
        ended
    }
}
