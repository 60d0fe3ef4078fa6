//! Checks and refines a solve that returns the multipliers too, on the whole KKT system.
//!
//! The system is scaled to [(A + shift·I)/N, Jᵀ; J, 0], with N about the norm of its first block and
//! the rows of J of unit length, so that one norm serves both blocks of the residual.

use super::diagnosis::{Mismatch, diagnose};
use super::gmres::{Gmres, Preconditioned};
use super::linear::finite;
use super::refine::{Refinable, refine};
use super::scaled::ScaledOperator;
use super::shifted::{Pole, Refusal, ShiftedSolve, Solution, unforgiven};
use crate::error::Step;
use crate::kernel::{Space, UNIT_ROUNDOFF};

/// The refinement's goal for the scaled backward error. Each rounding left in Jx costs the bound
/// ‖J⁺‖ of them, so it aims lower than without constraints.
const GOOD: f64 = 6.0 * UNIT_ROUNDOFF;

/// The vectors of the check. All but `multipliers` have n + m entries.
pub(crate) struct SaddleSolver {
    solution: Vec<f64>,
    residual: Vec<f64>,
    staging: Vec<f64>,
    multipliers: Vec<f64>,
    gmres: Gmres,
    /// Twice the scaled error at which refinement has stalled: not worth pursuing again.
    stall_level: f64,
}

impl SaddleSolver {
    pub fn new(space: &mut Space, m: usize) -> Step<Self> {
        let size = space.rows() + m;
        let mut zeros = |len| space.zeros(len, "the KKT system");
        let (solution, residual, staging, multipliers) =
            (zeros(size)?, zeros(size)?, zeros(size)?, zeros(m)?);
        Ok(Self { solution, residual, staging, multipliers, gmres: Gmres::default(), stall_level: 0.0 })
    }

    /// For a Gaussian b and a shift far above ‖A‖, the multipliers are about J⁺ᵀb. Returns their length.
    pub fn sample(
        &mut self,
        a: &mut ScaledOperator,
        callback: &mut ShiftedSolve,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Refusal> {
        self.solve(a, callback, pole, b, x)?;
        Ok(a.space().norm(&self.solution[b.len()..])? * (a.magnitude + pole.shift))
    }

    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        callback: &mut ShiftedSolve,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Result<Solution, Refusal> {
        let Self { solution, residual, staging, multipliers, gmres, stall_level } = self;
        let (n, norm, levels) = (b.len(), a.magnitude + pole.shift.abs(), callback.levels(a, pole.shift));
        let good = GOOD.max(*stall_level).max(a.noise / norm);
        let mut matrix = SaddleMatrix { a, callback, shift: pole.shift, norm, staging, multipliers };
        residual[n..].fill(0.0);
        matrix.space().local_pass([&mut residual[..n]], [b], move |_, [b]| ([b / norm], []));
        matrix.solve(residual, solution)?;
        let mut system =
            SaddleSystem { matrix, gmres, b, solution, residual, good, sums: Sums::default(), first: None };
        let error = refine(&mut system, good)?;
        let SaddleSystem { sums, first, .. } = system;
        if error.is_nan() || error > good.max(levels.bearable / norm) {
            return Err(Refusal::Shift(diagnose(a, pole.shift, callback.previous_shift, first)));
        }
        if error > good {
            *stall_level = (2.0 * error).min(levels.bearable / norm);
        }
        x.copy_from_slice(&solution[..n]);
        // An eigenvector u on the null space has Au = λu + Jᵀw, so Jx enters its equation through w.
        let size = sums.x + sums.b;
        let distance =
            a.constraints.as_ref().map_or(0.0, |constraints| constraints.distance(sums.violation / size));
        let error = (sums.residual + UNIT_ROUNDOFF * sums.y) * norm / size + distance * a.magnitude;
        Ok(Solution {
            dot: sums.dot,
            length: sums.x,
            residual: unforgiven(a, pole.shift, error) * size,
            forward_error: 0.0,
        })
    }
}

/// The scaled KKT matrix, with the caller's solve.
struct SaddleMatrix<'s, 'a, 'run> {
    a: &'s mut ScaledOperator<'a, 'run>,
    callback: &'s mut ShiftedSolve,
    shift: f64,
    norm: f64,
    staging: &'s mut [f64],
    multipliers: &'s mut [f64],
}

impl SaddleMatrix<'_, '_, '_> {
    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<(), Refusal> {
        let (n, a) = (self.a.run.space.rows(), &mut *self.a);
        // The right side is multiplied by `half`, and so is the solution, lest either leave the range.
        let (half, lengths) =
            (a.units.half(), &a.constraints.as_ref().expect("there are multipliers").lengths);
        let top = self.norm / half;
        a.run.space.local_pass([&mut self.staging[..n]], [&b[..n]], move |_, [b]| ([b * top], []));
        a.run.space.local_pass([&mut self.staging[n..]], [&b[n..], lengths], move |_, [b, length]| {
            ([b * length * half], [])
        });
        let singular = self.callback.call_unscaled(a, self.shift, self.staging, x)?;
        let (lengths, (x, y)) =
            (&a.constraints.as_ref().expect("there are multipliers").lengths, x.split_at_mut(n));
        let [xx] = a.run.space.local_pass([x], [], move |[x], []| ([x / half], [(x / half).powi(2)]));
        let [yy] = a.run.space.local_pass([y], [lengths], move |[y], [length]| {
            ([y / top * length], [(y / top * length).powi(2)])
        });
        self.callback.sum_up(a, singular, [xx, yy, 0.0]).map(drop)
    }

    /// Also returns the norm of the product's second block.
    fn multiply(&mut self, z: &[f64], out: &mut [f64]) -> Step<f64> {
        let (n, shift, norm, a) = (self.a.run.space.rows(), self.shift, self.norm, &mut *self.a);
        let ((x, y), (top, bottom), pulled) = (z.split_at(n), out.split_at_mut(n), &mut self.staging[..n]);
        a.apply(x, top)?;
        let violation = a.violation(x)?;
        let constraints = a.constraints.as_ref().expect("there are multipliers");
        bottom.copy_from_slice(&constraints.values);
        a.run
            .space
            .local_pass([self.multipliers], [y, &constraints.lengths], |_, [y, length]| ([y / length], []));
        a.operator
            .jacobian_transposed(self.multipliers, pulled)
            .or_else(|error| a.run.space.ranks.raise(error))?;
        let [from_a, from_j] = a.space().pass([top], [x, pulled], move |[ax], [x, jy]| {
            ([(ax + shift * x) / norm + jy], [0.0 * ax, 0.0 * jy])
        })?;
        finite([from_a], "matvec")?;
        finite([from_j], "transposed Jacobian")?;
        Ok(violation)
    }
}

impl Preconditioned for SaddleMatrix<'_, '_, '_> {
    type Failure = Refusal;

    fn space(&mut self) -> &mut Space {
        self.a.space()
    }

    fn solve_and_multiply(&mut self, v: &[f64], z: &mut [f64], w: &mut [f64]) -> Result<(), Refusal> {
        self.solve(v, z)?;
        Ok(self.multiply(z, w).map(drop)?)
    }
}

/// bᵀx, and norms in the scaled system.
#[derive(Clone, Copy, Default)]
struct Sums {
    dot: f64,
    x: f64,
    y: f64,
    b: f64,
    /// The two blocks of the residual.
    residual: f64,
    violation: f64,
}

struct SaddleSystem<'s, 'a, 'run> {
    matrix: SaddleMatrix<'s, 'a, 'run>,
    gmres: &'s mut Gmres,
    b: &'s [f64],
    solution: &'s mut [f64],
    residual: &'s mut [f64],
    good: f64,
    sums: Sums,
    first: Option<Mismatch>,
}

impl Refinable for SaddleSystem<'_, '_, '_> {
    type Failure = Refusal;

    /// The backward error, in which large multipliers excuse the first block of the residual alone.
    fn error(&mut self) -> Result<f64, Refusal> {
        let (n, norm) = (self.b.len(), self.matrix.norm);
        let violation = self.matrix.multiply(self.solution, self.residual)?;
        let (space, (x, y)) = (self.matrix.space(), self.solution.split_at(n));
        space.scale(&mut self.residual[n..], -1.0);
        let [dot, rx, rr, xx, bb] =
            space.pass([&mut self.residual[..n]], [self.b, x], move |[kx], [b, x]| {
                let r = b / norm - kx;
                ([r], [b * x, r * x, r * r, x * x, b * b])
            })?;
        let sums = Sums {
            dot,
            x: xx.sqrt(),
            y: space.norm(y)?,
            b: bb.sqrt() / norm,
            residual: rr.sqrt(),
            violation,
        };
        let error = (sums.residual / (sums.x + sums.b + sums.y)).hypot(violation / (sums.x + sums.b));
        self.first.get_or_insert(Mismatch { error: error * norm, along: rx / xx * norm });
        self.sums = sums;
        Ok(error)
    }

    fn correct(&mut self) -> Result<(), Refusal> {
        let goal = self.good / 4.0 * (self.sums.x + self.sums.b);
        self.gmres.correct(&mut self.matrix, self.residual, goal, self.solution)
    }
}
