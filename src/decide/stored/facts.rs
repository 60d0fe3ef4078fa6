//! What has been established about one scaled matrix S, and the verdict that follows from it.

use crate::decide::verdict::Rule;
use crate::factor::Factored;
use crate::run::SpectralBounds;
use crate::{Evidence, Method, Verdict};

#[derive(Clone, Copy)]
pub(crate) struct ViewFacts {
    /// S is the scaled A − margin·I + repair·I.
    pub repair: f64,
    pub tolerance: f64,
    /// Bounds on ‖S‖₂.
    pub norm_lower: f64,
    pub norm_upper: f64,
    /// A bound on the row sums of |S|.
    pub row_sum: f64,
    /// On λmin(S). The sign of the upper one is exact.
    pub bounds: SpectralBounds,
    /// Whether a vector has shown negative curvature that counts at any size.
    pub structurally_indefinite: bool,
    /// The last factorization, if it ran to its end.
    pub factor: Option<Factored>,
    /// The largest dᵢ, and the largest diagonal entry before scaling.
    pub largest_scale: f64,
    pub largest_diagonal: f64,
    /// The last method at work.
    pub method: Method,
}

impl ViewFacts {
    pub fn new(repair: f64, tolerance: f64) -> Self {
        Self {
            repair,
            tolerance,
            norm_lower: 0.0,
            norm_upper: f64::INFINITY,
            row_sum: f64::INFINITY,
            bounds: SpectralBounds::UNKNOWN,
            structurally_indefinite: false,
            factor: None,
            largest_scale: f64::INFINITY,
            largest_diagonal: f64::INFINITY,
            method: Method::Auto,
        }
    }

    /// At most τ: an eigenvalue of this size may be called zero.
    pub fn tau(&self) -> f64 {
        self.tolerance * self.norm_lower
    }

    /// At least τ/10: an eigenvalue beyond this size may be called by its sign.
    pub fn clear(&self) -> f64 {
        if self.tolerance == 0.0 { 0.0 } else { self.tolerance * self.norm_upper / 10.0 }
    }

    pub fn verdict(&self) -> Option<(Verdict, Evidence)> {
        if self.structurally_indefinite {
            return Some((Verdict::Indefinite, Evidence::Proved));
        }
        Rule { clear: self.clear(), zero: Some(self.tau()), witness: Evidence::Proved }.verdict(self.bounds)
    }

    /// A lower bound on the least eigenvalue before scaling. S ⪰ f·I says that the unscaled matrix is
    /// at least f·D⁻², and 1/dᵢ² is at most twice the diagonal entry in any row that is not zero.
    pub fn unscaled_lower(&self, evidence: Evidence) -> f64 {
        let lower = if evidence == Evidence::Proved { self.bounds.proved_lower } else { self.bounds.lower };
        if lower > 0.0 {
            (lower / self.largest_scale / self.largest_scale).next_down().max(0.0)
        } else if lower == 0.0 {
            0.0
        } else {
            // 2.01 also covers the rounding of the diagonal entry.
            (2.01 * lower * self.largest_diagonal.max(f64::MIN_POSITIVE)).next_down()
        }
    }
}
