//! Checks and refines a solve that returns x alone.
//!
//! Without constraints the residual measures the error. With them it holds Jᵀy, which only another
//! solve can project out, so the error is judged by the size of that correction.

use super::diagnosis::{Mismatch, diagnose};
use super::linear::finite;
use super::refine::{Refinable, refine};
use super::scaled::ScaledOperator;
use super::shifted::{Pole, Refusal, ShiftedSolve, Solution, unforgiven};

/// Refinement cannot mend the errors that an ill-conditioned J causes. They are allowed for while they
/// are under this share of x, over √n: a stale factor that hides an eigenvalue leaves about 1/√n.
const LARGEST_CORRECTION: f64 = 1e-3;
/// The largest ‖Jx‖/‖x‖ that is allowed for: half the digits. A stable solve leaves a few roundings.
const LARGEST_VIOLATION: f64 = 1e-8;

/// A pole counts as far from 1/this of the norm on, where the ladder's first one lies by default.
const FAR: f64 = 30.0;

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

    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        callback: &mut ShiftedSolve,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<Solution, Refusal> {
        let singular = callback.call(a, pole.shift, b, x)?;
        let sums = a.space().local_pass([], [b, x], |[], [b, x]| ([], [b * x, x * x, b * b]));
        let [dot, xx, bb] = callback.sum_up(a, singular, sums)?;
        let (levels, constrained) = (callback.levels(a, pole.shift), a.constraints.is_some());
        // With constraints the error is that of two solves, and of the multipliers.
        let good = if constrained { levels.bearable } else { levels.good };
        let solution = Solution { dot, length: xx.sqrt(), ..Solution::default() };
        let mut system =
            System { solver: self, a, callback, pole, b, x, rhs_length: bb.sqrt(), solution, first: None };
        let error = refine(&mut system, good)?;
        let (size, System { mut solution, first, .. }) = (system.size(), system);
        let root_n = (a.space().ranks.global_rows() as f64).sqrt();
        let accepted = callback.accepts(levels, error);
        if !(accepted || constrained && solution.forward_error * root_n <= LARGEST_CORRECTION * size) {
            return Err(Refusal::Shift(diagnose(a, pole.shift, callback.previous_shift, first)));
        }
        if !constrained {
            return Ok(Solution { residual: unforgiven(a, pole.shift, error) * solution.length, ..solution });
        }
        if let Some(constraints) = a.constraints.as_mut().filter(|_| pole.shift > 0.0) {
            let nearness = (FAR * pole.shift / a.magnitude).min(1.0);
            constraints.far_error.get_or_insert(solution.forward_error / size * nearness);
        }
        let violation = a.violation(x)? / size;
        if violation > LARGEST_VIOLATION.max(a.run.options.tolerance) {
            return Err(a.infeasible(violation).into());
        }
        solution.residual = unforgiven(a, pole.shift, violation * a.magnitude) * size;
        // The next correction would be about as large as the last, and the ones after it smaller.
        solution.forward_error *= if accepted { 0.0 } else { 2.0 * (1.0 - levels.bearable / error) };
        Ok(solution)
    }
}

/// One system under refinement. Its error is the least change of A that makes x exact.
struct System<'s, 'v, 'a, 'run> {
    solver: &'s mut ReducedSolver<'v>,
    a: &'s mut ScaledOperator<'a, 'run>,
    callback: &'s mut ShiftedSolve,
    pole: Pole,
    b: &'s [f64],
    x: &'s mut [f64],
    rhs_length: f64,
    /// Its forward error is the length of the last correction.
    solution: Solution,
    /// How the unrefined x missed.
    first: Option<Mismatch>,
}

impl System<'_, '_, '_, '_> {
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

impl Refinable for System<'_, '_, '_, '_> {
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
