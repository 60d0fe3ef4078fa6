//! When bounds on λmin are as tight as the caller asked, and where to test next if they are not.

/// Bounds that are found this much closer than asked stay close enough when they are rounded.
pub(crate) const HEADROOM: f64 = 0.9;

#[derive(Clone, Copy)]
pub(crate) struct BoundAccuracy {
    pub relative: f64,
    /// At most τ.
    pub absolute: f64,
}

impl BoundAccuracy {
    pub fn is_met(self, lower: f64, upper: f64) -> bool {
        let least_size = lower.max(-upper).max(0.0);
        upper - lower <= (self.relative * least_size).max(self.absolute)
    }

    /// A lower bound this far under `upper` meets it.
    pub fn gap(self, upper: f64) -> f64 {
        HEADROOM * (self.relative / (1.0 + self.relative) * upper.abs()).max(self.absolute)
    }

    /// `leap` gaps under `upper`, but not past the middle of the bracket unless one gap is.
    pub fn level(self, lower: f64, upper: f64, leap: f64) -> f64 {
        let one_sign = lower > 0.0 || upper < 0.0;
        let middle = if one_sign {
            (lower.abs().sqrt() * upper.abs().sqrt()).copysign(upper)
        } else {
            lower.midpoint(upper)
        };
        (upper - leap * self.gap(upper)).max(middle).min(upper - self.gap(upper))
    }
}

/// The leap after a level was too high. It crosses the range of doubles in eight.
pub(crate) fn longer(leap: f64) -> f64 {
    (8.0 * leap * leap).min(1e100)
}
