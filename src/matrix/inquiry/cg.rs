//! Conjugate gradients on (S − level·I) x = g, for a Gaussian g. A direction without positive
//! curvature is a witness. If none appears and the residual falls under δ·√(π/2), then
//! λmin(S) > level except with probability δ; docs/methods.md has the proof.

use super::Inquiry;
use super::verdict::NOISE;
use crate::Method;
use crate::error::{Halt, Step};

/// With a factor of nearly the same matrix, CG needs a step for each eigenvalue that rounding has
/// moved, and some ten more. If that is not enough, rounding hides the answer.
const STEPS_WITH_FACTOR: u64 = 200;
/// A shorter allowance is for finding a witness, and will not certify a singular matrix.
const LONG_RUN: u64 = 200;

/// The state between two steps. The solution x is never formed.
struct Iteration<'a> {
    level: f64,
    residual: &'a mut [f64],
    direction: &'a mut [f64],
    image: &'a mut [f64],
    /// The inverse of the diagonal of S, or `None` to precondition with the factor.
    inverse_diagonal: Option<&'a [f64]>,
    /// rᵀMr and pᵀp.
    weighted_square: f64,
    direction_square: f64,
    /// rᵀr at the start, and the value under which it certifies.
    first_square: f64,
    goal_square: f64,
}

impl Inquiry<'_, '_> {
    /// Runs CG for as long as the back end finds that cheaper than going on to factor.
    pub(super) fn iterate_first(&mut self) -> Step<()> {
        let mut stage = 0;
        let mut steps = self.steps_worth_taking(stage)?;
        if steps == 0 {
            stage += 1;
            steps = self.steps_worth_taking(stage)?;
        }
        if steps == 0 {
            return Ok(());
        }
        let level = (1.125 * self.known.clear()).max(NOISE * self.known.norm_above);
        let view = self.view();
        let ended = self.with_vectors(|this, [residual, direction, image, weights]| {
            this.backend.diagonal(weights);
            for entry in weights.iter_mut() {
                let scale = view.scale(*entry);
                *entry = if *entry > 0.0 { 1.0 / (*entry * scale * scale) } else { 1.0 };
            }
            let mut iteration = this.start(level, [residual, direction, image], Some(weights))?;
            let mut ended = this.iterate(&mut iteration, steps)?;
            if !ended && stage == 0 {
                steps = this.steps_worth_taking(1)?;
                ended = this.iterate(&mut iteration, steps)?;
            }
            Ok(ended)
        })?;
        let open = |this: &Self| this.known.verdict().is_none() && !this.run.options.require_proof;
        if open(self) && ended && (LONG_RUN..u64::MAX).contains(&steps) {
            self.probe_around_zero(steps)?;
        }
        if open(self) && self.steps_worth_taking(1)? == u64::MAX {
            self.probe_around_zero(u64::MAX)?;
            return self.known.verdict().map(drop).ok_or(Halt::Undecided);
        }
        Ok(())
    }

    fn steps_worth_taking(&mut self, stage: usize) -> Step<u64> {
        let steps = self.backend.steps_before_factoring(self.run.space, stage)?;
        // Where a proof is required, CG can only find a witness, which it does early if at all.
        let limit = if self.run.options.require_proof { steps.isqrt() } else { steps };
        Ok(if steps == u64::MAX && !self.run.options.require_proof {
            steps
        } else {
            limit.min(self.spare_steps())
        })
    }

    /// CG has found an eigenvalue near zero, and tests either side of it in up to `steps` steps each.
    fn probe_around_zero(&mut self, steps: u64) -> Step<()> {
        self.narrow_norm()?;
        for level in [0.8 * self.known.tau(), -0.75 * self.known.tau()] {
            let open = self.known.verdict().is_none() && self.known.ceiling > level;
            if open && level.abs() >= NOISE * self.known.norm_below {
                self.with_vectors(|this, [residual, direction, image, ones]| {
                    ones.fill(1.0);
                    let mut iteration = this.start(level, [residual, direction, image], Some(ones))?;
                    let spare = if steps == u64::MAX { steps } else { this.spare_steps() };
                    this.iterate(&mut iteration, steps.min(spare))
                })?;
            }
        }
        Ok(())
    }

    /// Tests λmin(S) > level, with the last Cholesky factor as the preconditioner.
    pub(super) fn probe_with_factor(&mut self, level: f64) -> Step<()> {
        self.with_vectors(|this, vectors| {
            let mut iteration = this.start(level, vectors, None)?;
            this.iterate(&mut iteration, STEPS_WITH_FACTOR).map(drop)
        })
    }

    fn start<'v>(
        &mut self,
        level: f64,
        [residual, direction, image]: [&'v mut [f64]; 3],
        inverse_diagonal: Option<&'v [f64]>,
    ) -> Step<Iteration<'v>> {
        let stream = self.run.fresh_stream();
        let first_square = self.run.space.gaussian(stream, residual)?.powi(2);
        let goal_square = self.next_risk().powi(2) * std::f64::consts::FRAC_PI_2;
        match inverse_diagonal {
            Some(weights) => {
                self.run.space.local_pass([direction], [residual, weights], |_, [r, w]| ([w * r], []));
            }
            None => self.precondition(residual, direction)?,
        }
        let [weighted_square, direction_square] =
            self.run.space.pass([], [residual, direction], |[], [r, p]| ([], [r * p, p * p]))?;
        Ok(Iteration {
            level,
            residual,
            direction,
            image,
            inverse_diagonal,
            weighted_square,
            direction_square,
            first_square,
            goal_square,
        })
    }

    /// Takes up to `steps` steps, and returns whether the iteration has ended.
    fn iterate(&mut self, state: &mut Iteration, steps: u64) -> Step<bool> {
        let Iteration { level, residual, direction, image, inverse_diagonal, .. } = state;
        let level = *level;
        for _ in 0..steps {
            if inverse_diagonal.is_some() {
                self.known.method = Method::Cg;
            }
            let curvature = self.apply(direction, image)? - level * state.direction_square;
            let alpha = state.weighted_square / curvature;
            if !(curvature > 0.0 && alpha > 0.0 && alpha.is_finite()) {
                self.offer_scaled(direction)?;
                return Ok(true);
            }
            let weights = inverse_diagonal.unwrap_or(image);
            let [square, mut weighted_square] =
                self.run.space.pass([residual], [direction, image, weights], move |[r], [p, q, w]| {
                    let r = r - alpha * (q - level * p);
                    ([r], [r * r, w * r * r])
                })?;
            if square < state.goal_square {
                if !self.run.options.require_proof {
                    self.known.likely_floor = self.known.likely_floor.max(level);
                }
                return Ok(true);
            }
            let gained = (state.first_square / square).ln() / (state.first_square / state.goal_square).ln();
            self.run.advance(0.9 * gained);

            if inverse_diagonal.is_none() {
                self.precondition(residual, image)?;
                [weighted_square] = self.run.space.pass([], [residual, image], |[], [r, z]| ([], [r * z]))?;
            }
            let beta = weighted_square / state.weighted_square;
            let turn = move |p: f64, z: f64| ([z + beta * p], [(z + beta * p).powi(2)]);
            [state.direction_square] = match *inverse_diagonal {
                Some(w) => {
                    self.run.space.pass([direction], [residual, w], move |[p], [r, w]| turn(p, w * r))?
                }
                None => self.run.space.pass([direction], [image], move |[p], [z]| turn(p, z))?,
            };
            state.weighted_square = weighted_square;
        }
        Ok(false)
    }
}
