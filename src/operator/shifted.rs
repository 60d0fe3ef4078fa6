//! The caller's shifted solve, counted, and what a checked call of it yields.

use super::linear::finite;
use super::scaled::ScaledOperator;
use crate::error::{Halt, Step};
use crate::kernel::UNIT_ROUNDOFF;
use crate::run::Run;
use crate::{Error, Solve};

/// Shifts in a row that may fail before the solve is blamed and not the shift.
pub(crate) const ATTEMPTS: u32 = 4;
/// A backward error of this many roundings needs no refinement. A stable LU leaves one to five.
const GOOD_ROUNDINGS: f64 = 24.0;
/// Refinement that stalls under this many roundings has met the matvec's own errors.
const STALL_ROUNDINGS: f64 = 300.0;

/// A shift, and its distance from the eigenvalues that are in question.
#[derive(Clone, Copy)]
pub(crate) struct Pole {
    pub shift: f64,
    pub distance: f64,
}

/// Sums over a solution x of the right-hand side b, and the errors that a bound must allow for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Solution {
    /// bᵀx and ‖x‖.
    pub dot: f64,
    pub length: f64,
    /// x is within `forward_error` of the exact solution for a b that is off by `residual`.
    pub residual: f64,
    pub forward_error: f64,
}

/// Why a solve gave no solution.
pub(crate) enum Refusal {
    /// Another shift may work.
    Shift(Error),
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Refusal {
    fn from(halt: T) -> Self {
        Self::Halt(halt.into())
    }
}

/// Backward errors, as changes of A.
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    /// Needs no refinement.
    pub good: f64,
    /// Passes if refinement stalls there.
    pub bearable: f64,
}

#[derive(Default)]
pub(crate) struct ShiftedSolve {
    /// The shift that the caller has factored, in the operator's units, and the one before.
    pub shift: Option<f64>,
    pub previous_shift: Option<f64>,
    /// Twice the error at which refinement has stalled: not worth pursuing again.
    stall_level: f64,
}

impl ShiftedSolve {
    /// Calls the solve in the caller's units. It returns 1 for a singular shift, to be summed.
    pub fn call(&mut self, a: &mut ScaledOperator, shift: f64, b: &[f64], x: &mut [f64]) -> Step<f64> {
        let (new_shift, shift) = (self.count(a, shift)?, a.callers_shift(shift));
        a.units
            .inverse()
            .call(a.run, b, x, |run, b, x| singular(run, a.operator.solve(shift, new_shift, b, x)))
    }

    /// The same for vectors that are in the caller's units already.
    pub fn call_unscaled(
        &mut self,
        a: &mut ScaledOperator,
        shift: f64,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<f64> {
        let (new_shift, shift) = (self.count(a, shift)?, a.callers_shift(shift));
        singular(a.run, a.operator.solve(shift, new_shift, b, x))
    }

    /// Returns whether the shift is new.
    fn count(&mut self, a: &mut ScaledOperator, shift: f64) -> Step<bool> {
        a.run.count_solve()?;
        let new_shift = self.shift != Some(shift);
        if new_shift {
            self.previous_shift = self.shift.replace(shift);
            a.run.counts.shifts += 1;
        }
        Ok(new_shift)
    }

    /// Adds up the processes' flags for a singular shift, and their sums over a solve's output.
    pub fn sum_up(
        &mut self,
        a: &mut ScaledOperator,
        singular: f64,
        [p, q, r]: [f64; 3],
    ) -> Result<[f64; 3], Refusal> {
        let [singular, sums @ ..] = a.space().ranks.sum([singular, p, q, r])?;
        if singular != 0.0 {
            // The caller holds no factor now.
            self.shift = None;
            let dependent = if a.constraints.is_some() { "; the constraints may be dependent" } else { "" };
            let message = format!(
                "the solve callback returned PDCERT_SINGULAR_SHIFT (1) for {ATTEMPTS} shifts in a row{dependent}"
            );
            return Err(Refusal::Shift(Error::callback(message)));
        }
        // An LU that divides by a zero pivot reports a singular shift in this way.
        finite(sums, "solve").map_err(Refusal::Shift)
    }

    pub fn levels(&self, a: &ScaledOperator, shift: f64) -> Levels {
        let rounding = UNIT_ROUNDOFF * (a.magnitude + shift.abs());
        // A quarter of the resolution is what separates "definite" from zero.
        let bearable =
            (a.resolution / 4.0).min(STALL_ROUNDINGS * rounding + 1e3 * a.asymmetry + 8.0 * a.noise);
        let good = (GOOD_ROUNDINGS * rounding).max(a.noise).max(self.stall_level);
        Levels { good, bearable: bearable.max(good) }
    }

    /// Whether refinement that has ended at this error has ended well.
    pub fn accepts(&mut self, levels: Levels, error: f64) -> bool {
        if error > levels.good && error <= levels.bearable {
            self.stall_level = levels.bearable.min(2.0 * error);
        }
        error <= levels.bearable
    }
}

fn singular(run: &mut Run, ended: Result<Solve, Error>) -> Step<f64> {
    match ended {
        Ok(ended) => Ok(f64::from(ended == Solve::SingularShift)),
        Err(error) => run.space.ranks.raise(error).map(|()| 0.0),
    }
}

/// The part of a backward error that a bound must allow for, with the error of the matvec that measured it.
pub(crate) fn unforgiven(a: &ScaledOperator, shift: f64, error: f64) -> f64 {
    let rounding = UNIT_ROUNDOFF * (3.0 * a.magnitude + shift.abs());
    if a.noise > 0.0 {
        error + a.noise + 8.0 * rounding
    } else {
        (error - a.forgiven().max(GOOD_ROUNDINGS * UNIT_ROUNDOFF * (a.magnitude + shift.abs()))).max(0.0)
    }
}
