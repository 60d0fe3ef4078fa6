//! Independent random vectors g, as many as the errors of a method call for.
//!
//! From each, a method shows that |uᵀg| ≤ t for any eigenvector u that it wants to rule out. If there
//! were one, uᵀg would be standard normal, and at most t in size with probability under t·√(2/π). Errors
//! keep t from falling as far as one start needs; then m starts with a larger t do as well.

use std::f64::consts::FRAC_PI_2;

use crate::kernel::Stream;
use crate::run::Run;

/// The share of the risk for a test with one start. A test with m gets 1/(m(m − 1)) of the rest.
const SINGLE_SHARE: f64 = 0.9;
/// With this many starts t may be about 1, and with any number no more than 1.25.
const MOST_STARTS: u32 = 128;
/// The errors may take this share of the threshold. The method reduces its own part to the rest.
const DRIFT_SHARE: f64 = 0.8;

/// A copy that is taken before a test draws the same vectors, and rests on the same random event.
#[derive(Clone, Copy)]
pub(crate) struct Starts {
    first: Stream,
    risk: f64,
    most: u32,
    planned: u32,
    passed: u32,
    /// The t that every start must reach.
    pub threshold: f64,
}

impl Starts {
    pub fn new(run: &mut Run, risk: f64) -> Self {
        let threshold = SINGLE_SHARE * risk * FRAC_PI_2.sqrt();
        Self { first: run.fresh_stream(), risk, most: MOST_STARTS, planned: 1, passed: 0, threshold }
    }

    pub fn at_most(self, most: u32) -> Self {
        Self { most, ..self }
    }

    /// The current start.
    pub fn stream(&self) -> Stream {
        self.first.nth(self.passed)
    }

    /// The starts that the test is now expected to take.
    pub fn planned(&self) -> u32 {
        self.planned
    }

    pub fn after_this(&self) -> u32 {
        self.planned - self.passed - 1
    }

    /// Plans enough starts for a t of which errors alone make up `drift`. Returns false if no number is.
    pub fn allow_for(&mut self, drift: f64) -> bool {
        while drift.is_nan() || drift > DRIFT_SHARE * self.threshold {
            if self.planned == self.most {
                return false;
            }
            self.planned += 1;
            let m = f64::from(self.planned);
            self.threshold =
                FRAC_PI_2.sqrt() * ((1.0 - SINGLE_SHARE) * self.risk / (m * (m - 1.0))).powf(1.0 / m);
        }
        true
    }

    /// Notes that the current start has reached the threshold, and returns whether it was the last.
    pub fn pass(&mut self) -> bool {
        self.passed += 1;
        self.passed == self.planned
    }
}
