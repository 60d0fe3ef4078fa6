//! The rest of an inertia correction: weights for the shift, the step, and inertia counts.

use super::matrix::Matrix;
use super::solver::Solver;
use crate::decide::step::Sides;
use crate::decide::system::StoredJacobian;
use crate::error::Halt;
use crate::kernel::memory;
use crate::options::Options;
use crate::run::{Goal, Run};
use crate::storage::require_nonnegative;
use crate::{Error, ErrorKind, Jacobian, Outcome};

impl Solver {
    /// Makes a shift δ stand for δ·diag(`weights`). They are copied, and must be finite and not negative. A
    /// stored matrix allows zeros, and then may have no shift. An [`Operator`](crate::Operator) needs positive
    /// ones, and its solve adds the same; the tolerance then applies after scaling by the weights.
    pub fn set_weights(&mut self, weights: &[f64]) -> Result<(), Error> {
        require_nonnegative(weights, self.rows(), "the weights")?;
        if self.weights.as_deref() != Some(weights) {
            let mut copy = Vec::new();
            memory::assign(&mut copy, weights, "the weights")?;
            (self.weights, self.stored_run) = (Some(copy), None);
        }
        Ok(())
    }

    /// Makes a shift stand for a multiple of the identity again.
    pub fn clear_weights(&mut self) {
        if self.weights.take().is_some() {
            self.stored_run = None;
        }
    }

    /// Solves in place with the matrix that the last run, which was on `matrix` and `values`, found definite or
    /// repaired: A − margin·I + shift·diag(weights), inside the KKT matrix if that run had constraints. `b` has
    /// `count` columns that are `ldb` apart, of n rows, or of n + m with the multipliers last. The backward error
    /// is under 1e-13. A failure leaves `b` as it was.
    ///
    /// ```
    /// use pdcert::{Jacobian, Matrix, Solver, Triangle};
    ///
    /// // The least of (3x² − y²)/2 on the line y = 2, and its multiplier.
    /// let (mut hessian, h) = (Matrix::coo(2, &[0, 1], &[0, 1], 0, Triangle::Lower)?, [3.0, -1.0]);
    /// let mut solver = Solver::new(2)?;
    /// solver.find_shift_constrained(&mut hessian, &h, &mut Jacobian::dense(1, 2, 1)?, &[0.0, 1.0])?;
    /// let mut b = [0.0, 0.0, 2.0];
    /// solver.solve_matrix(&mut hessian, &h, &mut b, 1, 3)?;
    /// assert!(b[0] == 0.0 && (b[1] - 2.0).abs() < 1e-14 && (b[2] - 2.0).abs() < 1e-14);
    /// # Ok::<(), pdcert::Error>(())
    /// ```
    pub fn solve_matrix(
        &mut self,
        matrix: &mut Matrix,
        values: &[f64],
        b: &mut [f64],
        count: usize,
        ldb: usize,
    ) -> Result<(), Error> {
        let checked = self.solvable_rows(matrix).and_then(|rows| {
            self.check_sizes(matrix, values.len())?;
            Ok((Sides::new(b, rows, count, ldb)?, memory::Headroom::keep(0.0, "a solve")?))
        });
        let ((mut sides, _headroom), shift) = match checked {
            Ok(checked) => (checked, self.outcome.shift().unwrap_or(0.0)),
            Err(error) => return self.refuse_solve(error),
        };
        let options =
            Options { max_steps: u64::MAX, ..self.stored_run.map_or(self.options, |last| last.options) };
        let mut run = Run { options, monitor: None, ..self.begin(Goal::Verdict) };
        let ended =
            run.space.ranks.agree().and_then(|()| matrix.system.solve(&mut run, values, shift, &mut sides));
        self.outcome.counts.shifts += run.counts.shifts;
        ended.map_err(failure)
    }

    /// The rows of the system that the last run has left to solve.
    pub(crate) fn solvable_rows(&self, matrix: &Matrix) -> Result<usize, Error> {
        let cause = match self.stored_run {
            None if self.outcome.complex => "the last run's matrix is complex, and a solve needs a real one",
            None => "no run on a stored matrix has come before, or other weights were set since",
            Some(last) if matrix.last_run != Some(last.number) => {
                "the solver's last run was on another matrix, or another solver has run on this one since"
            }
            Some(_) if self.outcome.shift().is_none() => {
                "the last run did not find the matrix definite, and gave no shift that repairs it"
            }
            Some(_) => return Ok(matrix.system.rows()),
        };
        Err(Error::argument(format!("there is no definite matrix to solve with: {cause}")))
    }

    /// A solve that fails at once, on all processes.
    pub(crate) fn refuse_solve(&mut self, error: Error) -> Result<(), Error> {
        self.space.ranks.share(Err(error)).map_err(failure)
    }

    /// Counts the eigenvalues of a stored symmetric matrix, less the margin. [`Outcome::inertia`] has the counts,
    /// and the verdict is the one that they imply, with no witness.
    ///
    /// ```
    /// use pdcert::{Inertia, Matrix, Solver, Triangle};
    ///
    /// let mut matrix = Matrix::coo(3, &[1], &[0], 0, Triangle::Lower)?;
    /// let counts = Solver::new(3)?.find_inertia_matrix(&mut matrix, &[5.0])?.inertia();
    /// assert_eq!(counts, Some(Inertia { positive: 1, negative: 1, zero: 1 }));
    /// # Ok::<(), pdcert::Error>(())
    /// ```
    pub fn find_inertia_matrix(&mut self, matrix: &mut Matrix, values: &[f64]) -> Result<&Outcome, Error> {
        self.count_inertia((matrix, values), None)
    }

    /// [`find_inertia_matrix`](Self::find_inertia_matrix) for the whole KKT matrix, of n + m rows.
    pub fn find_inertia_constrained(
        &mut self,
        matrix: &mut Matrix,
        values: &[f64],
        jacobian: &mut Jacobian,
        jacobian_values: &[f64],
    ) -> Result<&Outcome, Error> {
        self.count_inertia((matrix, values), Some((jacobian, jacobian_values)))
    }

    pub(crate) fn count_inertia(
        &mut self,
        (matrix, values): (&mut Matrix, &[f64]),
        constraints: StoredJacobian,
    ) -> Result<&Outcome, Error> {
        matrix.last_run = None;
        let fault = self.check_sizes(matrix, values.len()).err();
        self.execute_unless(fault, Goal::Verdict, |run| matrix.system.find_inertia(run, values, constraints))
    }
}

/// A solve has neither a budget nor a monitor, so it cannot be undecided.
fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Failed(error) => error,
        Halt::Undecided(_) => {
            Error::new(ErrorKind::Internal, "a fault in pdcert itself: a solve was stopped")
        }
    }
}
