//! What is known of a least eigenvalue.

#[derive(Clone, Copy, Debug)]
pub(crate) struct SpectralBounds {
    /// Holds for certain.
    pub proved_lower: f64,
    /// Holds unless a random start has failed. It is never under `proved_lower`.
    pub lower: f64,
    /// The least Rayleigh quotient that a vector has shown.
    pub upper: f64,
}

impl SpectralBounds {
    pub const UNKNOWN: Self =
        Self { proved_lower: f64::NEG_INFINITY, lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn prove_lower(&mut self, lower: f64) {
        (self.proved_lower, self.lower) = (self.proved_lower.max(lower), self.lower.max(lower));
    }
}
