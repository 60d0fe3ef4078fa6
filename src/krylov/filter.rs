//! The ladder's record of the rational function r that maps g/‖g‖ to its current unit vector, and
//! of the eigenvalues that r rules out.
//!
//! An eigenvector u with eigenvalue λ has |uᵀg|·|r(λ)| ≤ ‖g‖, but for the *drift* that errors cause.
//! So the filter bounds |uᵀg| for all λ in an interval at once. docs/theory/rounding.md derives the bound.

use super::polynomial::{Coefficients, Recurrence, evaluate};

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

/// What a step may be off by along an eigenvector that the rung sees as z: |z|·residual + forward.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct StepError {
    pub residual: f64,
    pub forward: f64,
}

/// Bounds on |uᵀg|, and on the part of it that no further step can remove.
#[derive(Clone, Copy)]
pub(crate) struct Component {
    pub bound: f64,
    /// `None` if a Ritz value is in the way.
    pub drift: Option<f64>,
}

pub(crate) struct RationalFilter {
    /// ‖g‖.
    first_length: f64,
    steps: Vec<Coefficients>,
    errors: Vec<StepError>,
    /// Each rung's transform, and the index of its first step.
    rungs: Vec<(Transform, usize)>,
}

impl RationalFilter {
    pub fn new() -> Self {
        Self {
            first_length: f64::INFINITY,
            errors: Vec::with_capacity(MAX_STEPS),
            steps: Vec::with_capacity(MAX_STEPS),
            rungs: Vec::with_capacity(MAX_RUNGS),
        }
    }

    /// Starts again with r = 1.
    pub fn reset(&mut self, first_length: f64) {
        self.first_length = first_length;
        self.errors.clear();
        self.steps.clear();
        self.rungs.clear();
    }

    pub fn is_full(&self) -> bool {
        self.steps.len() == MAX_STEPS || self.rungs.len() == MAX_RUNGS
    }

    pub fn open_rung(&mut self, transform: Transform) {
        self.rungs.push((transform, self.steps.len()));
    }

    pub fn record(&mut self, step: Coefficients, error: StepError) {
        self.errors.push(error);
        self.steps.push(step);
    }

    /// Bounds the component of g along any eigenvector whose eigenvalue is in `low..=high`. It goes back
    /// from the last vector, and no unit vector on the way has a component above 1.
    pub fn component(&self, low: f64, high: f64) -> Component {
        let (mut bound, mut drift, mut end) = (1.0f64, Some(0.0f64), self.steps.len());
        for &(transform, first) in self.rungs.iter().rev() {
            let rung = rung_bounds(transform, &self.steps[first..end], &self.errors[first..end], [low, high]);
            // `min` turns 0/0 into 1.
            let back = |later: f64| rung.map(|(size, error)| (error + later / size).min(1.0));
            (bound, drift, end) = (back(bound).unwrap_or(1.0), drift.and_then(back), first);
        }
        Component { bound: self.first_length * bound, drift: drift.map(|drift| self.first_length * drift) }
    }

    /// The drift in the narrowest cell above `lower`, on the way to an `origin` above it.
    pub fn drift_ahead(&self, lower: f64, goal: f64, origin: f64) -> Option<f64> {
        self.component(lower, (origin + (lower - origin) / FINEST_CELL).min(goal)).drift
    }

    /// Extends the range where the component is under `threshold` from `lower` towards `goal`, in cells that are geometric in the
    /// distance from `origin`. That lies above the goal, or below `lower`.
    pub fn extend(&self, mut lower: f64, goal: f64, origin: f64, threshold: f64) -> f64 {
        let mut ratio = FINEST_CELL;
        while lower < goal {
            let factor = if origin > lower { 1.0 / ratio } else { ratio };
            let next = (origin + (lower - origin) * factor).min(goal);
            if next > lower && self.component(lower, next).bound <= threshold {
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

/// Over an interval of eigenvalues: a lower bound on the size of a rung's polynomial, and an upper
/// bound on what its errors add to the component of its first vector. `None` if there are none.
///
/// A polynomial with real zeros has no interior minimum in size away from them, and grows without
/// bound towards a pole. The errors' effect falls with the distance from all zeros. So both are
/// bounded by the worse end, unless Sturm's counts show a zero in between.
fn rung_bounds(
    transform: Transform,
    steps: &[Coefficients],
    errors: &[StepError],
    [low, high]: [f64; 2],
) -> Option<(f64, f64)> {
    let (ends, has_pole) = match transform {
        Transform::Direct => ([low, high], false),
        Transform::Inverted { scale, shift } => {
            ([scale / (low + shift), scale / (high + shift)], low + shift < 0.0 && high + shift >= 0.0)
        }
    };
    let [a, b] = ends.map(|z| evaluate(steps, z));
    let clear = if has_pole {
        (a.zeros_above, b.zeros_above) == (steps.len(), 0)
    } else {
        a.zeros_above == b.zeros_above
    };
    let size = clear.then_some(a.size.min(b.size))?;
    if errors.iter().all(|&error| error == StepError::default()) {
        return Some((size, 0.0));
    }
    let largest = if has_pole { f64::INFINITY } else { ends[0].abs().max(ends[1].abs()) };
    let effect = |z: f64, zeros_above: usize| {
        // With a centre c on the far side of 0 and of every α, |z − c|·|G| falls too, and exceeds |z|·|G|.
        let alphas = steps.iter().map(|step| step.alpha);
        let weight = match (zeros_above == 0, zeros_above == steps.len()) {
            (true, _) if z > 0.0 => z - alphas.fold(0.0, f64::min),
            (_, true) if z < 0.0 => alphas.fold(0.0, f64::max) - z,
            (false, false) => return None,
            _ => largest,
        };
        let spread = propagate(steps, errors, z);
        Some(weight.min(largest) * spread.residual + spread.forward).filter(|effect| !effect.is_nan())
    };
    Some((size, effect(ends[0], a.zeros_above)?.max(effect(ends[1], b.zeros_above)?)))
}

/// Σⱼ |G₁ⱼ|·errorⱼ for G = (zI − T)⁻¹, with z outside the spectrum of the Lanczos matrix T. There the
/// factors of zI − T give |G| with no cancellation.
fn propagate(steps: &[Coefficients], errors: &[StepError], z: f64) -> StepError {
    let (mut recurrence, mut reach, mut multiplier) = (Recurrence::at(z), 1.0, 0.0);
    let (mut carried, mut sums) = ([0.0; 2], [0.0; 2]);
    for (&step, error) in steps.iter().zip(errors) {
        let pivot = recurrence.step(step).abs();
        carried = [error.residual + multiplier * carried[0], error.forward + multiplier * carried[1]];
        sums = [0, 1].map(|k| sums[k] + reach * carried[k] / pivot);
        multiplier = step.beta / pivot;
        reach *= multiplier;
    }
    StepError { residual: sums[0], forward: sums[1] }
}
