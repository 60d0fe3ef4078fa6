//! Checks and refines a solve that returns x alone.
//!
//! Without constraints the residual measures the error. With them it holds Jᵀy, which only another
//! solve can project out, so the error is judged by the size of that correction.

use super::diagnosis::{Mismatch, diagnose};
use super::linear::finite;
use super::refine::{Refinable, refine};
use super::scaled::ScaledOperator;
use super::shifted::{Pole, Refusal, ShiftedSolve, Solution, unforgiven};
use crate::kernel::UNIT_ROUNDOFF;

/// Refinement cannot mend the errors that an ill-conditioned J or a long sum in the matvec causes. They are
/// allowed for while they are under this share of x, over √n: a stale factor that hides an eigenvalue leaves
/// about 1/√n.
const LARGEST_CORRECTION: f64 = 1e-3;
/// The largest ‖Jx‖/‖x‖ that is allowed for. A stable solve leaves a few roundings, and an LU of badly
/// scaled blocks some thousands. An iterative solve that stops early leaves more, and its corrections
/// would miss what it has skipped.
const LARGEST_VIOLATION: f64 = 1e-11;

/// The largest correction, as a share of x, that may be put down to rounding. Even at the nearest pole,
/// rounding causes a few percent.
const LARGEST_ROUNDING: f64 = 0.1;

/// The vectors of the check.
#[derive(Default)]
pub(crate) struct ReducedSolver<'v> {
    pub residual: &'v mut [f64],
    /// Whether the workspace's vector for corrections is allocated, on all processes alike.
    has_correction: bool,
}

impl<'v> ReducedSolver<'v> {
    pub fn new(residual: &'v mut [f64]) -> Self {
        Self { residual, has_correction: false }
    }

    /// Solves, and refines until the error is `good` or stalls. Returns the system and its last error.
    fn refined<'s, 'a, 'run>(
        &'s mut self,
        (a, callback): (&'s mut ScaledOperator<'a, 'run>, &'s mut ShiftedSolve),
        pole: Pole,
        good: f64,
        (b, x): (&'s [f64], &'s mut [f64]),
    ) -> Result<(ReducedSystem<'s, 'v, 'a, 'run>, f64), Refusal> {
        let singular = callback.call(a, pole.shift, b, x)?;
        let sums = a.space().local_pass([], [b, x], |[], [b, x]| ([], [b * x, x * x, b * b]));
        let [dot, xx, bb] = callback.sum_up(a, singular, sums)?;
        let solution = Solution { dot, length: xx.sqrt(), ..Solution::default() };
        let mut system = ReducedSystem {
            solver: self,
            a,
            callback,
            pole,
            b,
            x,
            rhs_length: bb.sqrt(),
            solution,
            first: None,
        };
        let error = refine(&mut system, good)?;
        Ok((system, error))
    }

    /// With constraints, a Gaussian b and a shift far above ‖A‖: the relative noise at which refinement
    /// ends. It is a rounding of the multipliers, which grow as the rows of J near dependence.
    pub fn sample(
        &mut self,
        a: &mut ScaledOperator,
        callback: &mut ShiftedSolve,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Refusal> {
        let good = 4.0 * UNIT_ROUNDOFF * pole.distance;
        let (system, _) = self.refined((a, callback), pole, good, (b, x))?;
        let (noise, first) = (system.solution.forward_error / system.size(), system.first);
        if noise <= LARGEST_CORRECTION {
            Ok(noise)
        } else {
            Err(Refusal::Shift(diagnose(a, pole.shift, callback.previous_shift, first)))
        }
    }

    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        callback: &mut ShiftedSolve,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<Solution, Refusal> {
        let (levels, constrained) = (callback.levels(a, pole.shift), a.constraints.is_some());
        // With constraints the error is that of two solves.
        let good = if constrained { 2.0 * levels.good } else { levels.good };
        let (system, error) = self.refined((a, callback), pole, good, (b, x))?;
        let (size, ReducedSystem { solution, first, .. }) = (system.size(), system);
        let (correction, root_n) =
            (solution.forward_error / size, (a.space().ranks.global_rows() as f64).sqrt());
        // A stall passes only if the constraints' own uncertainty explains it, or the rounding of a dense row.
        let explained = match &a.constraints {
            Some(constraints) => {
                error <= constraints.distance(0.0) * a.magnitude && correction * root_n <= LARGEST_CORRECTION
            }
            None => {
                error <= root_n * root_n * UNIT_ROUNDOFF * a.magnitude
                    && error / pole.distance * root_n <= LARGEST_CORRECTION
            }
        };
        if !(callback.accepts(levels, error) || explained) {
            return Err(Refusal::Shift(diagnose(a, pole.shift, callback.previous_shift, first)));
        }
        let violation = a.violation(x)? / size;
        let Some(constraints) = &a.constraints else {
            return Ok(Solution { residual: unforgiven(a, pole.shift, error) * solution.length, ..solution });
        };
        if violation > LARGEST_VIOLATION.max(a.run.options.tolerance) {
            return Err(a.infeasible(violation).into());
        }
        let residual = unforgiven(a, pole.shift, constraints.distance(violation) * a.magnitude) * size;
        // The next correction would be about as large as the last, and the ones after it smaller.
        let rounding = (a.forgiven() / error).min(LARGEST_ROUNDING / correction).min(1.0);
        Ok(Solution { residual, forward_error: 2.0 * (1.0 - rounding) * solution.forward_error, ..solution })
    }
}

/// One system under refinement. Its error is the least change of A that makes x exact.
struct ReducedSystem<'s, 'v, 'a, 'run> {
    solver: &'s mut ReducedSolver<'v>,
    a: &'s mut ScaledOperator<'a, 'run>,
    callback: &'s mut ShiftedSolve,
    pole: Pole,
    b: &'s [f64],
    x: &'s mut [f64],
    rhs_length: f64,
    /// With constraints, its forward error is the length of the last correction.
    solution: Solution,
    /// How the unrefined x missed.
    first: Option<Mismatch>,
}

impl ReducedSystem<'_, '_, '_, '_> {
    /// What the errors of x are relative to. x vanishes when b is orthogonal to the null space; they do not.
    fn size(&self) -> f64 {
        self.solution.length + self.rhs_length / (self.a.magnitude + self.pole.shift.abs())
    }

    /// Adds the solution for the residual to x, and returns its length.
    fn add_correction(&mut self) -> Result<f64, Refusal> {
        let (mut correction, a) = (std::mem::take(&mut self.a.run.workspace.correction), &mut *self.a);
        if !std::mem::replace(&mut self.solver.has_correction, true) {
            a.space().reserve(&mut [&mut correction])?;
        }
        let singular = self.callback.call(a, self.pole.shift, self.solver.residual, &mut correction)?;
        let sums = a.space().local_pass([self.x], [self.b, &correction], |[x], [b, d]| {
            let x = x + d;
            ([x], [b * x, x * x, d * d])
        });
        a.run.workspace.correction = correction;
        let [dot, xx, dd] = self.callback.sum_up(a, singular, sums)?;
        (self.solution.dot, self.solution.length) = (dot, xx.sqrt());
        Ok(dd.sqrt())
    }
}

impl Refinable for ReducedSystem<'_, '_, '_, '_> {
    type Failure = Refusal;

    fn error(&mut self) -> Result<f64, Refusal> {
        let (shift, length, size) = (self.pole.shift, self.solution.length, self.size());
        self.a.apply(self.x, self.solver.residual)?;
        let sums = self.a.space().pass([self.solver.residual], [self.b, self.x], move |[ax], [b, x]| {
            let r = b - (ax + shift * x);
            ([r], [r * r, r * x])
        })?;
        let [rr, rx] = finite(sums, "matvec")?;
        let mut error = rr.sqrt() / length;
        if self.a.constraints.is_some() {
            self.solution.forward_error = self.add_correction()?;
            // The solve amplifies by at least ‖x‖/‖b‖, and an eigenvalue in question by 1/distance. That
            // forgives much at a near pole, so the methods check the solve at far ones first.
            error = self.solution.forward_error / size * self.pole.distance.min(self.rhs_length / size);
        }
        self.first.get_or_insert(Mismatch { error, along: rx / (length * length) });
        Ok(error)
    }

    fn correct(&mut self) -> Result<(), Refusal> {
        // With constraints, measuring the error has already corrected it.
        if self.a.constraints.is_some() { Ok(()) } else { self.add_correction().map(drop) }
    }
}
