//! Shifted solves that are held against the matvec. A wrong sign, a stale factor or low precision
//! would silently test another matrix, so each solve is refined until its backward error is that of
//! rounding, or refused. What is left beyond rounding is reported, for the bounds to allow for.

use super::reduced::ReducedSolver;
use super::saddle::SaddleSolver;
use super::scaled::ScaledOperator;
use super::shifted::{ATTEMPTS, Pole, Refusal, ShiftedSolve, Solution};
use crate::error::Step;
use crate::reason::Reason;
use crate::{Error, ErrorKind};

pub(crate) struct CheckedSolver<'v> {
    callback: ShiftedSolve,
    reduced: ReducedSolver<'v>,
    /// Serves in its place if the solve returns multipliers.
    saddle: Option<SaddleSolver>,
    /// Failures since the last shift that served, and the cause of the first of them.
    failures: u32,
    cause: Option<Error>,
}

impl<'v> CheckedSolver<'v> {
    pub fn new(residual: &'v mut [f64]) -> Self {
        Self {
            callback: ShiftedSolve::default(),
            reduced: ReducedSolver::new(residual),
            saddle: None,
            failures: 0,
            cause: None,
        }
    }

    /// Follows the calibration, and precedes the first solve. The vectors are scratch.
    pub fn prepare(&mut self, a: &mut ScaledOperator, [g, x]: [&mut [f64]; 2]) -> Step<()> {
        if a.constraints.is_none() || !a.operator.has_multipliers() {
            return Ok(());
        }
        let mut saddle = SaddleSolver::new(a.run.space, a.operator.constraint_count())?;
        // Beyond three times the norm's estimate there is no eigenvalue.
        let mut shift = 4.0 * a.magnitude;
        loop {
            let measured =
                saddle.measure_inverse_norm(a, &mut self.callback, Pole { shift, distance: shift }, [g, x]);
            if self.judge(a, measured)?.is_some() {
                self.saddle = Some(saddle);
                self.forgive_shifts();
                return Ok(());
            }
            shift *= 2.0;
        }
    }

    /// The shift that the caller still has factored.
    pub fn held_shift(&self) -> Option<f64> {
        self.callback.shift
    }

    /// Solves (A + shift·I)x = b. `None` means that this shift does not work, and the caller should
    /// move it; after a few of those in a row it is an error.
    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Option<Solution>> {
        let solved = match &mut self.saddle {
            Some(saddle) => saddle.solve(a, &mut self.callback, pole, b, x),
            None => self.reduced.solve(a, &mut self.callback, pole, b, x),
        };
        self.judge(a, solved)
    }

    /// Notes that the current shift has served its purpose.
    pub fn forgive_shifts(&mut self) {
        (self.failures, self.cause) = (0, None);
    }

    fn judge<T>(&mut self, a: &ScaledOperator, solved: Result<T, Refusal>) -> Step<Option<T>> {
        let cause = match solved {
            Ok(solution) => return Ok(Some(solution)),
            Err(Refusal::Halt(halt)) => return Err(halt),
            Err(Refusal::Shift(cause)) => cause,
        };
        self.failures += 1;
        // A singular shift explains less than an inaccurate solve does.
        let cause =
            self.cause.take().filter(|first| first.kind() == ErrorKind::InaccurateSolve).unwrap_or(cause);
        if self.failures >= ATTEMPTS {
            return Err(if a.question.stored { Reason::OWN_SOLVE.into() } else { cause.into() });
        }
        self.cause = Some(cause);
        Ok(None)
    }
}
