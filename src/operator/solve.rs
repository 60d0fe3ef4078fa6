//! Shifted solves that are held against the matvec. A wrong sign, a stale factor or low precision
//! would silently test another matrix, so a solve is refined until its backward error is that of
//! rounding, or refused.

use super::diagnosis::{Mismatch, diagnose};
use super::linear::finite;
use super::refine::{Refinable, refine};
use super::scaled::ScaledOperator;
use crate::error::{Halt, Step};
use crate::kernel::UNIT_ROUNDOFF;
use crate::{Error, ErrorKind, Solve};

/// A backward error of this many roundings needs no refinement. A stable LU leaves one to five.
const GOOD_ROUNDINGS: f64 = 24.0;
/// Refinement that stalls under this many roundings has met the matvec's own errors.
const STALL_ROUNDINGS: f64 = 300.0;
/// With constraints, refinement cannot mend the errors that an ill-conditioned J causes. They pass
/// as a `solve_error` while they are under this share of x, over √n: a stale factor that hides an eigenvalue
/// leaves about 1/√n.
const ALLOWED_CORRECTION: f64 = 1e-3;
/// Shifts in a row that may fail before the solve is blamed and not the shift.
const ATTEMPTS: u32 = 4;

/// The caller's solve, and what the run has learned about it.
#[derive(Default)]
pub(crate) struct CheckedSolver<'v> {
    residual: &'v mut [f64],
    /// The shift that the caller has factored, in the operator's units, and the one before.
    pub shift: Option<f64>,
    previous_shift: Option<f64>,
    record: Record,
    /// The `solve_error` of the solves at this shift.
    solve_error: f64,
    /// Twice the error at which refinement has stalled: not worth pursuing again.
    stall_level: f64,
    /// Failures since the last success at a first solve, and the cause of the first of them.
    failures: u32,
    cause: Option<Error>,
    /// Whether the vector for corrections is allocated, on all processes alike.
    has_correction: bool,
}

/// How the solves at one shift have fared.
#[derive(Clone, Copy, Default, PartialEq)]
enum Record {
    #[default]
    Unchecked,
    Accurate,
    NeedsRefinement,
}

/// Why a solve gave no solution.
enum Failure {
    /// Another shift may work.
    Shift(Error),
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Failure {
    fn from(halt: T) -> Self {
        Self::Halt(halt.into())
    }
}

/// Sums over a solution x of the right-hand side b.
#[derive(Clone, Copy)]
pub(crate) struct Solution {
    /// bᵀx.
    pub dot: f64,
    /// ‖x‖.
    pub length: f64,
    /// How far its errors may move an eigenvalue, where that is more than the resolution covers.
    pub solve_error: f64,
    rhs_length: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Check {
    Always,
    /// The first solve at a shift, and the others too if it needed refinement.
    NewShift,
}

/// A shift, and its distance from the eigenvalues that are in question.
#[derive(Clone, Copy)]
pub(crate) struct Pole {
    pub shift: f64,
    pub distance: f64,
}

impl<'v> CheckedSolver<'v> {
    pub fn new(residual: &'v mut [f64]) -> Self {
        Self { residual, ..Self::default() }
    }

    /// Solves (A + shift·I)x = b. `None` means that this shift does not work, and the caller should
    /// move it; after a few of those in a row it is an error.
    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        pole: Pole,
        check: Check,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Option<Solution>> {
        let cause = match self.try_solve(a, pole, check, b, x) {
            Ok(solution) => return Ok(Some(solution)),
            Err(Failure::Halt(halt)) => return Err(halt),
            Err(Failure::Shift(cause)) => cause,
        };
        self.failures += 1;
        // A singular shift explains less than an inaccurate solve does.
        let cause =
            self.cause.take().filter(|first| first.kind() == ErrorKind::InaccurateSolve).unwrap_or(cause);
        if self.failures >= ATTEMPTS {
            return Err(cause.into());
        }
        self.cause = Some(cause);
        Ok(None)
    }

    /// Notes that the current shift has served its purpose.
    pub fn forgive_shifts(&mut self) {
        (self.failures, self.cause) = (0, None);
    }

    fn try_solve(
        &mut self,
        a: &mut ScaledOperator,
        pole: Pole,
        check: Check,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<Solution, Failure> {
        let singular = self.call(a, pole.shift, Some(b), x)?;
        let sums = a.space().local_pass([], [b, x], |[], [b, x]| ([], [b * x, x * x, b * b, 0.0]));
        let (solution, _) = self.sum_up(a, singular, sums)?;
        if check == Check::NewShift && self.record == Record::Accurate {
            return Ok(solution);
        }
        let rounding = UNIT_ROUNDOFF * (a.magnitude + pole.shift.abs());
        // A quarter of the resolution is what separates "definite" from zero.
        let bearable = (a.resolution / 4.0).min(STALL_ROUNDINGS * rounding + 1e3 * a.asymmetry);
        // A residual shows a change of one entry of A diluted by √n.
        let root_n = (a.space().ranks.global_rows() as f64).sqrt();
        let harmless = a.resolution / 16.0 / root_n;
        // With constraints the error is that of two solves, and of the multipliers.
        let usual = if a.constraints.is_some() { bearable } else { GOOD_ROUNDINGS * rounding };
        let good = usual.max(harmless).max(self.stall_level);

        let mut system =
            System { solver: self, a, pole, b, x, solution, first: None, correction: f64::INFINITY };
        let [error, previous] = refine(&mut system, good)?;
        let System { solution, first, correction, .. } = system;
        let first = first.expect("refinement measures at least once");
        if error <= good {
        } else if error <= bearable {
            self.stall_level = bearable.min(2.0 * error);
        } else if correction * root_n <= ALLOWED_CORRECTION {
            // Later solves may go unchecked, and be a few times worse.
            self.solve_error = self.solve_error.max(10.0 * error.max(previous));
        } else {
            return Err(Failure::Shift(diagnose(a, pole.shift, self.previous_shift, first)));
        }
        if self.record != Record::NeedsRefinement {
            let needed = first.error > good.max(self.stall_level).max(self.solve_error);
            self.record = if needed { Record::NeedsRefinement } else { Record::Accurate };
        }
        Ok(Solution { solve_error: self.solve_error, ..solution })
    }

    /// The caller's solve of b or else the residual, counted. It returns 1 for a singular shift, to be summed.
    fn call(&mut self, a: &mut ScaledOperator, shift: f64, b: Option<&[f64]>, x: &mut [f64]) -> Step<f64> {
        a.run.count_solve()?;
        let new_shift = self.shift != Some(shift);
        if new_shift {
            (self.previous_shift, self.record, self.solve_error) =
                (self.shift.replace(shift), Record::Unchecked, 0.0);
            a.run.counts.shifts += 1;
        }
        let shift = a.callers_shift(shift);
        a.units.inverse().call(a.run, b.unwrap_or(self.residual), x, |run, b, x| {
            match a.operator.solve(shift, new_shift, b, x) {
                Ok(ended) => Ok(f64::from(ended == Solve::SingularShift)),
                Err(error) => run.space.ranks.raise(error).map(|()| 0.0),
            }
        })
    }

    /// Adds up the processes' sums over a solution and its last correction, whose length it returns too.
    fn sum_up(
        &mut self,
        a: &mut ScaledOperator,
        singular: f64,
        [dot, xx, bb, dd]: [f64; 4],
    ) -> Result<(Solution, f64), Failure> {
        let [singular, dot, xx, bb, dd] = a.space().ranks.sum([singular, dot, xx, bb, dd])?;
        if singular != 0.0 {
            // The caller holds no factor now.
            self.shift = None;
            return Err(Failure::Shift(Error::callback(format!(
                "the solve callback returned PDCERT_SINGULAR_SHIFT (1) for {ATTEMPTS} shifts in a row{}",
                if a.constraints.is_some() { "; the constraints may be dependent" } else { "" }
            ))));
        }
        // An LU that divides by a zero pivot reports a singular shift in this way.
        finite([dot, xx, dd], "solve").map_err(Failure::Shift)?;
        Ok((
            Solution { dot, length: xx.sqrt(), solve_error: self.solve_error, rhs_length: bb.sqrt() },
            dd.sqrt(),
        ))
    }
}

/// One system under refinement. Its error is the least change of A that makes x exact.
struct System<'s, 'v, 'a, 'run> {
    solver: &'s mut CheckedSolver<'v>,
    a: &'s mut ScaledOperator<'a, 'run>,
    pole: Pole,
    b: &'s [f64],
    x: &'s mut [f64],
    solution: Solution,
    /// How the unrefined x missed.
    first: Option<Mismatch>,
    /// With constraints, the last correction as a share of x.
    correction: f64,
}

impl System<'_, '_, '_, '_> {
    /// Adds the solution for the residual to x, and returns its length.
    fn add_correction(&mut self) -> Result<f64, Failure> {
        let (mut correction, a) = (std::mem::take(&mut self.a.run.workspace.correction), &mut *self.a);
        if !std::mem::replace(&mut self.solver.has_correction, true) {
            a.space().reserve(&mut [&mut correction])?;
        }
        let singular = self.solver.call(a, self.pole.shift, None, &mut correction)?;
        let sums = a.space().local_pass([self.x], [self.b, &correction], |[x], [b, d]| {
            let x = x + d;
            ([x], [b * x, x * x, b * b, d * d])
        });
        a.run.workspace.correction = correction;
        let length;
        (self.solution, length) = self.solver.sum_up(a, singular, sums)?;
        Ok(length)
    }
}

impl Refinable for System<'_, '_, '_, '_> {
    type Failure = Failure;

    fn error(&mut self) -> Result<f64, Failure> {
        let (shift, length) = (self.pole.shift, self.solution.length);
        self.a.apply(self.x, self.solver.residual)?;
        let sums = self.a.space().pass([self.solver.residual], [self.b, self.x], move |[ax], [b, x]| {
            let r = b - (ax + shift * x);
            ([r], [r * r, r * x])
        })?;
        let [rr, rx] = finite(sums, "matvec")?;
        let mut error = rr.sqrt() / length;
        if self.a.constraints.is_some() {
            // x vanishes when b is orthogonal to the null space; its errors do not.
            let size = length + self.solution.rhs_length / (self.a.magnitude + shift.abs());
            // The residual holds Jᵀy, which only another solve can project out.
            self.correction = self.add_correction()? / size;
            error = self.correction * self.pole.distance.min(self.solution.rhs_length / size);
            if self.first.is_none() {
                self.a.require_feasible(self.x, size)?;
            }
        }
        self.first.get_or_insert(Mismatch { error, along: rx / (length * length) });
        Ok(error)
    }

    fn correct(&mut self) -> Result<(), Failure> {
        // With constraints, measuring the error has already corrected it.
        if self.a.constraints.is_some() { Ok(()) } else { self.add_correction().map(drop) }
    }
}
