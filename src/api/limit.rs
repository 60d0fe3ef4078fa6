//! How far one can go from a definite matrix along another.

use super::matrix::Matrix;
use super::solver::Solver;
use crate::decide::limit::find_limit;
use crate::options::Options;
use crate::run::Goal;
use crate::{Error, Numbers, Outcome};

impl Solver {
    /// Brackets the largest t ≥ 0 for which A + tB is semidefinite: see [`Outcome::limit`]. The verdict is
    /// about A, and an A that is not definite is an error. The witness is the vector that proves the upper
    /// end, which is the buckling mode of a structure.
    ///
    /// ```
    /// use pdcert::{Matrix, Numbers::Double, Solver, Triangle};
    ///
    /// let diagonal = || Matrix::band(2, 0, 1, Triangle::Lower);
    /// let (a, b) = ((&mut diagonal()?, Double(&[3.0, 1.0])), (&mut diagonal()?, Double(&[-2.0, 5.0])));
    /// let (low, high) = Solver::new(2)?.find_limit_matrix(a, b)?.limit().unwrap();
    /// assert!(low <= 1.5 && 1.5 <= high && high <= 1.01 * low);
    /// # Ok::<(), pdcert::Error>(())
    /// ```
    pub fn find_limit_matrix(
        &mut self,
        a: (&mut Matrix, Numbers),
        b: (&mut Matrix, Numbers),
    ) -> Result<&Outcome, Error> {
        self.as_real([a, b], |solver, [(a, a_values), (b, b_values)]| {
            let fault =
                solver.check_sizes(a, a_values.len()).and(solver.check_sizes(b, b_values.len())).err();
            (a.last_run, b.last_run) = (None, None);
            let ended = solver.execute_unless(fault, Goal::Verdict, |run| {
                run.options.follow_precision(Options::TOLERANCE_PER_ENTRY_ERROR);
                find_limit(run, (&mut a.system.stored, a_values), (&mut b.system.stored, b_values))
            });
            ended.map(drop)
        })
    }
}
