//! Shifted solves that are held against the matvec. A wrong sign, a stale factor or low precision
//! would silently test another matrix, so a solve is refined until its backward error is that of
//! rounding, or refused.

use super::diagnosis::Mismatch;
use super::subject::{Subject, finite};
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::{Error, ErrorKind, Solve};

/// A backward error of this many roundings needs no refinement. A stable LU leaves one to five.
const GOOD_ROUNDINGS: f64 = 24.0;
/// Refinement that stalls under this many roundings has met the matvec's own errors.
const STALL_ROUNDINGS: f64 = 300.0;
/// With constraints, refinement cannot mend the errors that an ill-conditioned J causes. They pass
/// as blur while they are under this share of x, over √n: a stale factor that hides an eigenvalue
/// leaves about 1/√n.
const BLUR_LIMIT: f64 = 1e-3;
/// Shifts in a row that may fail before the solve is blamed and not the shift.
const ATTEMPTS: u32 = 4;

/// What a run has learned about the caller's solve.
#[derive(Default)]
pub(super) struct Solves {
    /// The shift that the caller has factored, in the subject's units, and the one before.
    pub shift: Option<f64>,
    pub previous_shift: Option<f64>,
    /// Whether a solve at this shift was accurate with no refinement, and whether one was not.
    passed: bool,
    refined: bool,
    /// The blur of the solves at this shift.
    blur: f64,
    /// Twice the error at which refinement has stalled: not worth pursuing again.
    stall_level: f64,
    /// Failures since the last success at a first solve, and the cause of the first of them.
    failures: u32,
    cause: Option<Error>,
    /// Whether the vector for corrections is allocated, on all processes alike.
    has_correction: bool,
    pub jacobian_size: f64,
}

/// Sums over a solution x of the right-hand side b.
#[derive(Clone, Copy)]
pub(super) struct Solution {
    /// bᵀx.
    pub dot: f64,
    /// ‖x‖.
    pub length: f64,
    /// How far its errors may move an eigenvalue, where that is more than the resolution covers.
    pub blur: f64,
    rhs_length: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Check {
    Always,
    /// The first solve at a shift, and the others too if it needed refinement.
    NewShift,
}

/// A shift, and its distance from the eigenvalues that are in question.
#[derive(Clone, Copy)]
pub(super) struct Pole {
    pub shift: f64,
    pub distance: f64,
}

impl Subject<'_, '_> {
    /// Solves (A + shift·I)x = b. `None` means that this shift does not work, and the caller should
    /// move it; after a few of those in a row it is an error.
    pub fn solve(&mut self, pole: Pole, check: Check, b: &[f64], x: &mut [f64]) -> Step<Option<Solution>> {
        let cause = match self.try_solve(pole, check, b, x)? {
            Ok(solution) => return Ok(Some(solution)),
            Err(cause) => cause,
        };
        let solves = &mut self.solves;
        solves.failures += 1;
        // A singular shift explains less than an inaccurate solve does.
        let first = solves.cause.take().filter(|first| first.kind() == ErrorKind::InaccurateSolve);
        let cause = first.unwrap_or(cause);
        if solves.failures >= ATTEMPTS {
            return Err(cause.into());
        }
        solves.cause = Some(cause);
        Ok(None)
    }

    /// Notes that the current shift has served its purpose.
    pub fn forgive_shifts(&mut self) {
        (self.solves.failures, self.solves.cause) = (0, None);
    }

    pub fn callers_shift(&self, shift: f64) -> f64 {
        self.units.outward(shift) - self.run.options.margin
    }

    /// The caller's solve, counted. It returns 1 for a singular shift, to be summed.
    fn call_solve(&mut self, shift: f64, b: &[f64], x: &mut [f64]) -> Step<f64> {
        self.run.admit_step()?;
        let new_shift = self.solves.shift != Some(shift);
        if new_shift {
            self.solves.previous_shift = self.solves.shift.replace(shift);
            (self.solves.passed, self.solves.refined, self.solves.blur) = (false, false, 0.0);
            self.run.counts.shifts += 1;
        }
        self.run.counts.solves += 1;
        let shift = self.callers_shift(shift);
        self.units.inverse().call(self, b, x, |subject, b, x| {
            match subject.operator.solve(shift, new_shift, b, x) {
                Ok(ended) => Ok(f64::from(ended == Solve::SingularShift)),
                Err(error) => subject.space().raise(error).map(|()| 0.0),
            }
        })
    }

    /// Sums up a solve: the solution, or why the shift does not work.
    fn conclude_solve(
        &mut self,
        singular: f64,
        [dot, xx, bb, extra]: [f64; 4],
    ) -> Step<Result<(Solution, f64), Error>> {
        let [singular, dot, xx, bb, extra] = self.space().sum([singular, dot, xx, bb, extra])?;
        if singular != 0.0 {
            // The caller holds no factor now.
            self.solves.shift = None;
            return Ok(Err(Error::callback(format!(
                "the solve callback returned PDCERT_SINGULAR_SHIFT (1) for {ATTEMPTS} shifts in a row{}",
                if self.constrained { "; the constraints may be dependent" } else { "" }
            ))));
        }
        let solution = Solution { dot, length: xx.sqrt(), blur: self.solves.blur, rhs_length: bb.sqrt() };
        // An LU that divides by a zero pivot reports a singular shift in this way.
        Ok(finite([dot, xx, extra], "solve").map(|_| (solution, extra)))
    }

    fn try_solve(
        &mut self,
        pole: Pole,
        check: Check,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Result<Solution, Error>> {
        let singular = self.call_solve(pole.shift, b, x)?;
        let sums = self.space().local_pass([], [b, x], |[], [b, x]| ([], [b * x, x * x, b * b, 0.0]));
        let solution = match self.conclude_solve(singular, sums)? {
            Ok((solution, _)) => solution,
            Err(cause) => return Ok(Err(cause)),
        };
        if check == Check::NewShift && self.solves.passed && !self.solves.refined {
            return Ok(Ok(solution));
        }
        let (mut residual, mut correction) =
            (std::mem::take(self.spares.residual), std::mem::take(self.spares.correction));
        let refined = self.refine(pole, solution, b, x, &mut residual, &mut correction);
        (*self.spares.residual, *self.spares.correction) = (residual, correction);
        refined
    }

    /// Refines x while that halves its backward error: the least change of A that makes it exact.
    fn refine(
        &mut self,
        pole: Pole,
        mut solution: Solution,
        b: &[f64],
        x: &mut [f64],
        residual: &mut [f64],
        correction: &mut Vec<f64>,
    ) -> Step<Result<Solution, Error>> {
        let shift = pole.shift;
        let root_n = (self.space().global_rows() as f64).sqrt();
        let rounding = UNIT_ROUNDOFF * (self.magnitude + shift.abs());
        // A quarter of the resolution is what separates "definite" from zero.
        let bearable = (self.resolution / 4.0).min(STALL_ROUNDINGS * rounding + 1e3 * self.asymmetry);
        // A residual shows a change of one entry of A diluted by √n.
        let harmless = self.resolution / 16.0 / root_n;
        // With constraints the error is that of two solves, and of the multipliers.
        let usual = if self.constrained { bearable } else { GOOD_ROUNDINGS * rounding };
        let good = usual.max(harmless).max(self.solves.stall_level);

        let mut first: Option<Mismatch> = None;
        let mut previous = f64::INFINITY;
        loop {
            self.apply(x, residual)?;
            let sums = self.space().pass([residual], [b, x], move |[ax], [b, x]| {
                let r = b - (ax + shift * x);
                ([r], [r * r, r * x])
            })?;
            let [rr, rx] = finite(sums, "matvec")?;
            let length = solution.length;
            let (mut error, mut blurs) = (rr.sqrt() / length, false);
            if self.constrained {
                // The residual holds Jᵀy, which only another solve can project out.
                let step;
                (solution, step) = match self.correct(shift, b, x, residual, correction)? {
                    Ok(corrected) => corrected,
                    Err(cause) => return Ok(Err(cause)),
                };
                // x vanishes when b is orthogonal to the null space; its errors do not.
                let size = length + solution.rhs_length / (self.magnitude + shift.abs());
                error = step / size * pole.distance.min(solution.rhs_length / size);
                blurs = step / size * root_n <= BLUR_LIMIT;
                if first.is_none() {
                    self.require_feasible(x, size)?;
                }
            }
            let mismatch = *first.get_or_insert(Mismatch { error, along: rx / (length * length) });
            let stalled = error.is_nan() || error >= previous / 2.0;
            if stalled && (error > good || error.is_nan()) {
                if error <= bearable {
                    self.solves.stall_level = bearable.min(2.0 * error);
                } else if blurs {
                    // Later solves may go unchecked, and be a few times worse.
                    self.solves.blur = self.solves.blur.max(10.0 * error.max(previous));
                } else {
                    return Ok(Err(self.diagnose(shift, mismatch)));
                }
            }
            if error <= good || stalled {
                self.solves.refined |=
                    mismatch.error > good.max(self.solves.stall_level).max(self.solves.blur);
                self.solves.passed = true;
                return Ok(Ok(Solution { blur: self.solves.blur, ..solution }));
            }
            previous = error;
            if !self.constrained {
                match self.correct(shift, b, x, residual, correction)? {
                    Ok((better, _)) => solution = better,
                    Err(cause) => return Ok(Err(cause)),
                }
            }
        }
    }

    /// One step of refinement. It also returns the correction's length.
    fn correct(
        &mut self,
        shift: f64,
        b: &[f64],
        x: &mut [f64],
        residual: &[f64],
        correction: &mut Vec<f64>,
    ) -> Step<Result<(Solution, f64), Error>> {
        if !self.solves.has_correction {
            self.space().reserve(&mut [correction])?;
            self.solves.has_correction = true;
        }
        let singular = self.call_solve(shift, residual, correction)?;
        let sums = self.space().local_pass([x], [b, correction], |[x], [b, d]| {
            let x = x + d;
            ([x], [b * x, x * x, b * b, d * d])
        });
        Ok(self.conclude_solve(singular, sums)?.map(|(solution, dd)| (solution, dd.sqrt())))
    }
}
