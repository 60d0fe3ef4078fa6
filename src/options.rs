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
    };

    /// Raises the tolerance to so many times the precision.
    pub fn follow_precision(&mut self, multiple: f64) {
        self.tolerance = self.tolerance.max((multiple * self.precision).min(0.5));
    }

    /// The settings that steer a run's branches, as words. All processes must agree on them.
    pub fn words(&self) -> [u64; 11] {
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
        ]
    }
}
