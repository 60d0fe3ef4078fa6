//! The settings of a solver. `Solver`'s setters validate them.

use crate::Method;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub method: Method,
    /// The paper's δ.
    pub failure_probability: f64,
    pub tolerance: f64,
    pub margin: f64,
    /// 0: a fresh one for each run.
    pub seed: i64,
    pub max_steps: u64,
    pub shift_cost: f64,
    pub shift_factor: f64,
    pub require_proof: bool,
    /// The relative error of a matvec or of the entries; 0 if none is stated.
    pub precision: f64,
    pub preconditioner_definite: bool,
    pub symmetrize: bool,
    /// 0: the bounds are whatever the verdict needed.
    pub bound_accuracy: f64,
    /// Not a setting: the door fills it in for the length of a run.
    pub values: ValueType,
}

impl Options {
    /// A matvec's errors then stay under 1/60 of a probe's gap, which lets a few thousand eigenvalues
    /// lie near zero before they could hide another.
    pub const TOLERANCE_PER_MATVEC_ERROR: f64 = 400.0;
    /// A computed product's entries are off by several roundings, and must stay within τ/10.
    pub const TOLERANCE_PER_ENTRY_ERROR: f64 = 64.0;

    pub const DEFAULT: Self = Self {
        method: Method::Auto,
        failure_probability: 1e-6,
        tolerance: 1e-13,
        margin: 0.0,
        seed: 0,
        // Plain CG needs about 10·√κ steps, so this decides any matrix with κ up to 1e8.
        max_steps: 100_000,
        // Gives the ladder a ratio of 30 between rungs.
        shift_cost: 5.0,
        shift_factor: 2.0,
        require_proof: false,
        precision: 0.0,
        preconditioner_definite: false,
        symmetrize: false,
        bound_accuracy: 0.0,
        values: ValueType::DOUBLE,
    };

    /// Raises the tolerance to so many times the precision.
    pub fn follow_precision(&mut self, multiple: f64) {
        self.tolerance = self.tolerance.max((multiple * self.precision).min(0.5));
    }

    /// The share of τ that is added to a stored matrix's shift, so that the caller can add the shift and
    /// factor in the stated precision. It is then 32 roundings of the norm or more.
    pub fn shift_reserve(&self) -> f64 {
        if self.precision > 0.0 { 0.5 } else { 0.0 }
    }

    pub fn leeway(&self) -> Leeway {
        // Some 4,000 roundings of a double, as the two sides of a computed product or inverse have.
        const OF_ROWS: f64 = 1e-12;
        // What a filter's updates or an ill-conditioned inverse leave, and what six printed digits do.
        const ROUNDING: f64 = 1e-6;
        let single = if self.values.single { f64::from(f32::EPSILON) } else { 0.0 };
        let rounding = ROUNDING.max(self.tolerance).max(Self::TOLERANCE_PER_ENTRY_ERROR * single);
        Leeway {
            of_rows: if self.precision > 0.0 { OF_ROWS } else { OF_ROWS.max(self.tolerance) },
            rounding: if self.symmetrize { f64::INFINITY } else { rounding },
            complex_base: self.values.complex_base,
        }
    }

    /// The settings that steer a run's branches, as words. All processes must agree on them.
    pub fn words(&self) -> [u64; 12] {
        [
            self.method as u64,
            self.failure_probability.to_bits(),
            self.tolerance.to_bits(),
            (self.margin + 0.0).to_bits(),
            self.seed as u64,
            self.max_steps,
            self.shift_cost.to_bits(),
            self.shift_factor.to_bits(),
            u64::from(self.require_proof),
            (self.precision + 0.0).to_bits(),
            u64::from(self.preconditioner_definite),
            (self.bound_accuracy + 0.0).to_bits(),
        ]
    }
}

/// What the caller's values were, before they became real doubles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueType {
    pub single: bool,
    /// The first index of a complex matrix.
    pub complex_base: Option<usize>,
}

impl ValueType {
    pub const DOUBLE: Self = Self { single: false, complex_base: None };
}

/// How far mirror entries may differ. Either bound suffices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leeway {
    /// Relative to the largest entries of their rows.
    pub of_rows: f64,
    /// Relative to their rows after scaling, if both triangles are there. +∞ admits any square matrix.
    pub rounding: f64,
    /// As in [`ValueType`], so that a refusal names the caller's entries.
    pub complex_base: Option<usize>,
}

impl Leeway {
    /// For values that have been checked before.
    pub fn unchecked(self) -> Self {
        Self { rounding: f64::INFINITY, ..self }
    }
}
