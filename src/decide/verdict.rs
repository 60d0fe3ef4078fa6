//! The one rule that turns bounds on λmin into a verdict.

use crate::run::SpectralBounds;
use crate::{Evidence, Verdict};

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// At least τ/10: an eigenvalue beyond this size may be called by its sign.
    pub clear: f64,
    /// At most τ: an eigenvalue of this size may be called zero. `None` if rounding exceeds τ.
    pub zero: Option<f64>,
    /// What the upper bound rests on.
    pub witness: Evidence,
}

impl Rule {
    pub fn verdict(self, bounds: SpectralBounds) -> Option<(Verdict, Evidence)> {
        if bounds.upper < -self.clear {
            return Some((Verdict::Indefinite, self.witness));
        }
        let from = |lower: f64, evidence| {
            if lower >= self.clear && lower > 0.0 {
                return Some((Verdict::PositiveDefinite, evidence));
            }
            self.zero
                .filter(|&zero| lower >= -zero && bounds.upper <= zero)
                .map(|_| (Verdict::Semidefinite, evidence))
        };
        from(bounds.proved_lower, Evidence::Proved).or_else(|| from(bounds.lower, Evidence::Probabilistic))
    }
}
