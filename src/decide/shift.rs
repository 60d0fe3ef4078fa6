//! The search for a shift. A witness bounds the least shift δ* from below and a definite A + δI
//! bounds it from above. A strategy narrows that bracket until the caller's factor spans it.
//!
//! There are two strategies, because their costs are opposite. A probe goes on from its last state,
//! and pays for each digit of a lower bound; a factorization starts afresh, and pays once.

use crate::error::Step;
use crate::reason::Reason;

/// Halving the logarithm of a bracket takes 64 trials to get from the range of doubles to one ulp,
/// and cutting it in thirds takes 110. Finding the bracket takes ten.
pub(crate) const MOST_TRIALS: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    /// At most δ*.
    pub needed: f64,
    /// A shift that makes the matrix definite, or +∞.
    pub sufficient: f64,
    /// The promise is δ ≤ factor·δ* + slack.
    pub factor: f64,
    pub slack: f64,
}

impl Bracket {
    /// The factor less 2% of its excess over 1, which covers the rounding of a product with it.
    pub fn safe_factor(self) -> f64 {
        1.0 + 0.98 * (self.factor - 1.0)
    }

    /// The largest shift that keeps the promise.
    pub fn allowed(self) -> f64 {
        let allowed = self.safe_factor() * self.needed + self.slack;
        if allowed == 0.0 { f64::MIN_POSITIVE } else { allowed.max(self.needed.next_up()) }
    }
}

pub(crate) trait Strategy {
    fn bracket(&self) -> Bracket;

    /// Raises `needed` or lowers `sufficient`. It halts if rounding hides δ*.
    fn narrow(&mut self, bracket: Bracket) -> Step<()>;
}

/// Returns a bracket in which any shift from `sufficient` to `allowed` keeps the promise.
pub(crate) fn search(strategy: &mut dyn Strategy) -> Step<Bracket> {
    for _ in 0..MOST_TRIALS {
        let bracket = strategy.bracket();
        if bracket.sufficient <= bracket.allowed() {
            return Ok(bracket);
        }
        strategy.narrow(bracket)?;
    }
    Err(Reason::SHIFT_ROUNDING.into())
}
