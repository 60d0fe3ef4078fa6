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
}

impl Options {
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
    };

    /// The settings that steer a run's branches, as words. All processes must agree on them.
    pub fn words(&self) -> [u64; 9] {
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
        ]
    }
}
