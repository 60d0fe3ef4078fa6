//! What has been established about one scaled matrix S, and the verdict that follows from it.

use crate::{Evidence, Method, Verdict};

#[derive(Clone, Copy, Debug)]
pub(super) struct Knowledge {
    /// S is the scaled A − margin·I + repair·I.
    pub repair: f64,
    pub tolerance: f64,
    /// Bounds on ‖S‖₂.
    pub norm_below: f64,
    pub norm_above: f64,
    /// A proved lower bound on λmin(S).
    pub floor: f64,
    /// A lower bound on λmin(S) that holds within the failure probability.
    pub likely_floor: f64,
    /// The least Rayleigh quotient of S that a vector has shown; its sign is exact.
    pub ceiling: f64,
    /// Whether a vector has shown negative curvature that counts at any size.
    pub blatant: bool,
    /// Whether the back end's last factorization ran to its end.
    pub factored: bool,
    /// The largest dᵢ, and the largest diagonal entry before scaling.
    pub largest_scale: f64,
    pub largest_diagonal: f64,
    /// The last method at work.
    pub method: Method,
}

impl Knowledge {
    pub fn new(repair: f64, tolerance: f64) -> Self {
        Self {
            repair,
            tolerance,
            norm_below: 0.0,
            norm_above: f64::INFINITY,
            floor: f64::NEG_INFINITY,
            likely_floor: f64::NEG_INFINITY,
            ceiling: f64::INFINITY,
            blatant: false,
            factored: false,
            largest_scale: f64::INFINITY,
            largest_diagonal: f64::INFINITY,
            method: Method::Auto,
        }
    }

    /// At most τ: an eigenvalue of this size may be called zero.
    pub fn tau(&self) -> f64 {
        self.tolerance * self.norm_below
    }

    /// At least τ/10: an eigenvalue beyond this size may be called by its sign.
    pub fn clear(&self) -> f64 {
        if self.tolerance == 0.0 { 0.0 } else { self.tolerance * self.norm_above / 10.0 }
    }

    pub fn verdict(&self) -> Option<(Verdict, Evidence)> {
        if self.blatant || self.ceiling < -self.clear() {
            return Some((Verdict::Indefinite, Evidence::Proved));
        }
        let from_floor = |floor: f64, evidence| {
            if floor > self.clear() {
                Some((Verdict::PositiveDefinite, evidence))
            } else {
                (floor >= -self.tau() && self.ceiling <= self.tau())
                    .then_some((Verdict::Semidefinite, evidence))
            }
        };
        from_floor(self.floor, Evidence::Proved)
            .or_else(|| from_floor(self.likely_floor, Evidence::Probabilistic))
    }

    /// A lower bound on the least eigenvalue before scaling. S ⪰ f·I says that the unscaled matrix is
    /// at least f·D⁻², and 1/dᵢ² is at most twice the diagonal entry in any row that is not zero.
    pub fn unscaled_floor(&self, evidence: Evidence) -> f64 {
        let floor = if evidence == Evidence::Proved { self.floor } else { self.floor.max(self.likely_floor) };
        if floor > 0.0 {
            (floor / self.largest_scale / self.largest_scale).next_down().max(0.0)
        } else if floor == 0.0 {
            0.0
        } else {
            // 2.01 also covers the rounding of the diagonal entry.
            (2.01 * floor * self.largest_diagonal.max(f64::MIN_POSITIVE)).next_down()
        }
    }
}
