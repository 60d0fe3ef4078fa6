//! The ladder's record of the rational function r that maps g/‖g‖ to its current unit vector, and
//! of the eigenvalues that r rules out.
//!
//! An eigenvector u with eigenvalue λ has |uᵀg|·|r(λ)| ≤ ‖g‖. So unless |uᵀg| < γ, no eigenvalue lies
//! where |r| exceeds the threshold ‖g‖/γ.

use super::polynomial::{Coefficients, Value, evaluate};

/// Room for any run that converges; a full filter makes the ladder start afresh.
const MAX_STEPS: usize = 1024;
const MAX_RUNGS: usize = 48;
/// The narrowest cell, as a ratio of distances from the level. Bounding each rung's factor by its
/// worse end loses under one step's growth at this width.
const FINEST_CELL: f64 = 1.06;

/// How a rung's operator shows the eigenvalue λ of A.
#[derive(Clone, Copy)]
pub(crate) enum Transform {
    /// As λ.
    Direct,
    /// As scale / (λ + shift).
    Inverted { scale: f64, shift: f64 },
}

pub(crate) struct RationalFilter {
    threshold: f64,
    steps: Vec<Coefficients>,
    /// Each rung's transform, and the index of its first step.
    rungs: Vec<(Transform, usize)>,
}

impl RationalFilter {
    pub fn new() -> Self {
        Self {
            threshold: f64::INFINITY,
            steps: Vec::with_capacity(MAX_STEPS),
            rungs: Vec::with_capacity(MAX_RUNGS),
        }
    }

    /// Starts again with r = 1.
    pub fn reset(&mut self, threshold: f64) {
        self.threshold = threshold;
        self.steps.clear();
        self.rungs.clear();
    }

    pub fn is_full(&self) -> bool {
        self.steps.len() == MAX_STEPS || self.rungs.len() == MAX_RUNGS
    }

    pub fn open_rung(&mut self, transform: Transform) {
        self.rungs.push((transform, self.steps.len()));
    }

    pub fn record(&mut self, step: Coefficients) {
        self.steps.push(step);
    }

    /// Each rung's transform and steps.
    fn factors(&self) -> impl Iterator<Item = (Transform, &[Coefficients])> {
        let ends = self.rungs.iter().skip(1).map(|&(_, first)| first).chain([self.steps.len()]);
        self.rungs.iter().zip(ends).map(|(&(transform, first), end)| (transform, &self.steps[first..end]))
    }

    /// A lower bound on |r| over `low..=high`, as a share of the threshold.
    ///
    /// A polynomial with real zeros has no interior minimum in size away from them, and grows
    /// without bound towards a pole. So each factor is bounded by its worse end, unless Sturm's
    /// counts show a zero in between.
    pub fn strength(&self, low: f64, high: f64) -> f64 {
        let bound = |(transform, steps): (Transform, &[Coefficients])| {
            let (z_low, z_high, has_pole) = match transform {
                Transform::Direct => (low, high, false),
                Transform::Inverted { scale, shift } => {
                    (scale / (low + shift), scale / (high + shift), low + shift < 0.0 && high + shift >= 0.0)
                }
            };
            let (a, b): (Value, Value) = (evaluate(steps, z_low), evaluate(steps, z_high));
            let clear = if has_pole {
                (a.zeros_above, b.zeros_above) == (steps.len(), 0)
            } else {
                a.zeros_above == b.zeros_above
            };
            if clear { a.size.min(b.size) } else { 0.0 }
        };
        // `max` turns 0·∞ into 0.
        (self.factors().map(bound).product::<f64>() / self.threshold).max(0.0)
    }

    /// Extends the excluded range from `lower` towards `goal`, in cells that are geometric in the
    /// distance from `origin`. That lies above the goal, or below `lower`.
    pub fn extend(&self, mut lower: f64, goal: f64, origin: f64) -> f64 {
        let mut ratio = FINEST_CELL;
        while lower < goal {
            let factor = if origin > lower { 1.0 / ratio } else { ratio };
            let next = (origin + (lower - origin) * factor).min(goal);
            if next > lower && self.strength(lower, next) >= 1.0 {
                (lower, ratio) = (next, (ratio * ratio).min(1e3));
            } else if ratio > 1.01 * FINEST_CELL {
                ratio = ratio.sqrt().sqrt().max(FINEST_CELL);
            } else {
                break;
            }
        }
        lower
    }
}
