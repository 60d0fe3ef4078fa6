//! Conjugate gradients (Hestenes and Stiefel 1952) on (A − ℓI)x = g, for the target's lower end ℓ.
//! x itself is never needed.
//!
//! While all directions have positive curvature, the residual polynomial has only positive zeros,
//! so it is at least 1 at any eigenvalue ≤ 0. So the component of g along its eigenvector is at most
//! the length of the residual, plus the *drift* that errors cause. docs/theory/rounding.md derives that.

use super::probe::Target;
use super::starts::Starts;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::operator::LinearOperator;

/// Sets z = M r.
pub(crate) type Precondition<'v, A> = &'v dyn Fn(&mut A, &[f64], &mut [f64]) -> Step<()>;

pub(crate) enum Preconditioning<'v, A> {
    None,
    /// With entries between 1/2 and 2.
    Diagonal(&'v [f64]),
    General(Precondition<'v, A>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum End {
    /// A direction was accepted as a witness.
    Witness,
    /// No eigenvalue lies under ℓ + `beyond`, unless the start has failed.
    Converged { beyond: f64 },
    /// The steps ran out, and the iteration can go on.
    Paused,
    /// The matvec's errors hide the answer.
    Noisy,
    /// One of these sums over the matvec's output is not finite.
    BadMatvec([f64; 2]),
    /// rᵀMr, which is not positive or not finite.
    BadPreconditioner(f64),
}

pub(crate) struct Cg<'v, A> {
    pub target: Target,
    preconditioning: Preconditioning<'v, A>,
    residual: &'v mut [f64],
    direction: &'v mut [f64],
    /// A·direction, and between steps M·residual for a general M.
    image: &'v mut [f64],
    /// rᵀMr, and the weight of the old direction in the next.
    weighted_square: f64,
    beta: f64,
    /// ‖g‖, ‖r‖, and what errors may have added to the component of r along an eigenvector.
    first_length: f64,
    length: f64,
    drift: f64,
    /// Σ 1/‖r‖² over the steps of this start. Its inverse is the least squared residual in their span.
    inverse_squares: f64,
    pub starts: Starts,
    pub gauges: Option<Gauges>,
    /// The least that the starts so far have excluded beyond ℓ.
    beyond: f64,
    pub steps: u64,
}

impl<'v, 'r, A: LinearOperator<'r>> Cg<'v, A> {
    pub fn new(
        a: &mut A,
        target: Target,
        starts: Starts,
        preconditioning: Preconditioning<'v, A>,
        [residual, direction, image]: [&'v mut [f64]; 3],
    ) -> Step<Self> {
        let [weighted_square, beta, first_length, length, drift, inverse_squares] = [0.0; 6];
        let (gauges, beyond, steps) = (None, f64::INFINITY, 0);
        let mut cg = Self {
            target,
            preconditioning,
            residual,
            direction,
            image,
            weighted_square,
            beta,
            first_length,
            length,
            drift,
            inverse_squares,
            starts,
            gauges,
            beyond,
            steps,
        };
        cg.start(a)?;
        Ok(cg)
    }

    fn start(&mut self, a: &mut A) -> Step<()> {
        self.first_length = a.run().space.gaussian(self.starts.stream(), self.residual)?;
        a.run().space.local_pass([self.direction, self.image], [], |_, []| ([0.0; 2], []));
        (self.length, self.beta, self.drift) = (self.first_length, 0.0, 0.0);
        self.inverse_squares = self.length.powi(-2);
        self.gauges.iter_mut().for_each(Gauges::reset);
        self.weighted_square = self.update_residual(a, 0.0)?[1];
        Ok(())
    }

    /// Takes up to `steps` steps. `offer` is shown each direction whose Rayleigh quotient is at most
    /// the target's level, and returns whether that ends the iteration. If so, it may overwrite it.
    pub fn iterate(
        &mut self,
        a: &mut A,
        steps: u64,
        mut offer: impl FnMut(&mut A, &mut [f64]) -> Step<bool>,
    ) -> Step<End> {
        for _ in 0..steps {
            if !(self.weighted_square > 0.0 && self.weighted_square.is_finite()) {
                return Ok(End::BadPreconditioner(self.weighted_square));
            }
            self.steps += 1;
            let shares = [self.update_direction(a), a.multiply(self.direction, self.image)?];
            let [pp, pap] = a.run().space.ranks.sum(shares)?;
            if !(pp.is_finite() && pap.is_finite()) {
                return Ok(End::BadMatvec([pp, pap]));
            }
            if pap <= self.target.level * pp && offer(a, self.direction)? {
                return Ok(End::Witness);
            }
            let curvature = pap - self.target.lower() * pp;
            if curvature <= 0.0 {
                return Ok(End::Noisy);
            }
            let alpha = self.weighted_square / curvature;
            let [square, weighted_square] = self.update_residual(a, alpha)?;
            (self.beta, self.weighted_square) = (weighted_square / self.weighted_square, weighted_square);
            self.gauges.iter_mut().for_each(|gauges| gauges.step(alpha, self.beta));
            self.inverse_squares += square.recip();
            let length_before = std::mem::replace(&mut self.length, square.sqrt());
            if let Some(noise) = a.noise() {
                // The matvec; the update of r, which is a difference of two residuals; and that of p.
                let (u, p) = (UNIT_ROUNDOFF, pp.sqrt());
                self.drift += alpha * (noise + 2.0 * u * self.target.lower().abs()) * p
                    + 4.0 * u * (length_before + self.length)
                    + 5.0 * u * (4.0 * length_before + p);
                // Errors that rule out a bound still leave the hope of a witness, until CG has converged.
                if !self.starts.allow_for(self.drift) && self.length < self.starts.threshold {
                    return Ok(End::Noisy);
                }
            }
            let (reached, threshold) = (self.length + self.drift, self.starts.threshold);
            a.run().advance(
                (self.first_length / reached).ln()
                    / (self.first_length / threshold).ln()
                    / f64::from(self.starts.planned()),
            );
            if reached < threshold && (0.0..f64::INFINITY).contains(&weighted_square) {
                self.beyond = self
                    .beyond
                    .min(self.gauges.as_ref().map_or(0.0, |gauges| gauges.excluded(reached / threshold)));
                if self.starts.pass() {
                    return Ok(End::Converged { beyond: self.beyond });
                }
                self.start(a)?;
            }
        }
        Ok(End::Paused)
    }

    /// The logarithm of the factor by which the residual has yet to fall, over all starts. Within a start it is
    /// smoothed, and never rises.
    pub fn distance(&self) -> f64 {
        let Starts { threshold, .. } = self.starts;
        f64::from(self.starts.after_this()) * (self.first_length / threshold).ln()
            - (self.inverse_squares.sqrt() * threshold).ln()
    }

    /// r ← r − α(A − ℓI)p. Returns rᵀr and rᵀMr, with one sum.
    fn update_residual(&mut self, a: &mut A, alpha: f64) -> Step<[f64; 2]> {
        let (lower, space, p, q) = (self.target.lower(), &mut *a.run().space, &*self.direction, &*self.image);
        let row = move |r: f64, p: f64, q: f64, weight: f64| {
            let r = r - alpha * (q - lower * p);
            ([r], [r * r, weight * r * r])
        };
        let mut shares = match self.preconditioning {
            Preconditioning::Diagonal(w) => {
                space.local_pass([self.residual], [p, q, w], move |[r], [p, q, w]| row(r, p, q, w))
            }
            _ => space.local_pass([self.residual], [p, q], move |[r], [p, q]| row(r, p, q, 1.0)),
        };
        if let Preconditioning::General(precondition) = self.preconditioning {
            precondition(a, self.residual, self.image)?;
            [shares[1]] =
                a.run().space.local_pass([], [self.residual, self.image], |[], [r, z]| ([], [r * z]));
        }
        a.run().space.ranks.sum(shares)
    }

    /// p ← Mr + βp. Returns this process's share of pᵀp.
    fn update_direction(&mut self, a: &mut A) -> f64 {
        let (space, beta, p, r) = (&mut *a.run().space, self.beta, [&mut *self.direction], &*self.residual);
        let row = move |p: f64, z: f64| ([z + beta * p], [(z + beta * p).powi(2)]);
        let [share] = match self.preconditioning {
            Preconditioning::Diagonal(w) => space.local_pass(p, [r, w], move |[p], [r, w]| row(p, w * r)),
            Preconditioning::General(_) => space.local_pass(p, [self.image], move |[p], [z]| row(p, z)),
            Preconditioning::None => space.local_pass(p, [r], move |[p], [r]| row(p, r)),
        };
        share
    }
}

/// Points in geometric steps from the gap to the norm: about three for each factor of 10.
const GAUGES: usize = 32;

/// The residual and direction polynomials at points above ℓ. The last step usually
/// overshoots, and they tell how much more it has excluded.
pub(crate) struct Gauges {
    points: [f64; GAUGES],
    residual: [f64; GAUGES],
    direction: [f64; GAUGES],
}

impl Gauges {
    pub fn new(first: f64, last: f64) -> Self {
        let ratio = (last / first).powf(1.0 / GAUGES as f64);
        let points = std::array::from_fn(|k| first * ratio.powi(k as i32));
        Self { points, residual: [1.0; GAUGES], direction: [1.0; GAUGES] }
    }

    fn reset(&mut self) {
        (self.residual, self.direction) = ([1.0; GAUGES], [1.0; GAUGES]);
    }

    fn step(&mut self, alpha: f64, beta: f64) {
        for ((point, residual), direction) in
            self.points.iter().zip(&mut self.residual).zip(&mut self.direction)
        {
            // Once a zero has passed below a point, the point stays at 0.
            *residual = (*residual - alpha * point * *direction).max(0.0);
            *direction = *residual + beta * *direction;
        }
    }

    /// The largest point up to which the residual polynomial exceeds `needed`, or 0.
    fn excluded(&self, needed: f64) -> f64 {
        let excluded = self.points.iter().zip(&self.residual).filter(|&(_, &value)| value > needed);
        excluded.fold(0.0, |largest, (&point, _)| point.max(largest))
    }
}
