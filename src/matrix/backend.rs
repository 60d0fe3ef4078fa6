//! What a storage format provides. The verdict, the proof of a witness and the shift search are
//! written once, on top of it.
//!
//! All of it is about the matrix S of the selected [`View`]. Vectors hold this process's rows. A
//! method that returns a `Step` is called on all processes at once, and returns the same on all,
//! unless it says otherwise. The caller counts the steps and consults the monitor.

use super::exact::ExactSum;
use super::view::View;
use crate::Solve;
use crate::error::Step;
use crate::kernel::Space;

/// A principal submatrix of A + shift·I, unscaled: 2 by 2, or 1 by 1 if the rows are equal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Minor {
    /// Global, and counted from 0.
    pub rows: [u64; 2],
    pub diagonal: [f64; 2],
    /// The entry off the diagonal; 0 if the rows are equal.
    pub coupling: f64,
}

/// Keeps the most clearly indefinite of the minors that it is offered.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Suspect {
    pub minor: Option<Minor>,
    /// Orders the minors, by class and then by size; 0 if there is none.
    pub rank: u64,
}

impl Suspect {
    /// Must see each negative diagonal entry. If there is none, it must see each nonzero entry
    /// that has a zero on either diagonal, or has sᵢⱼ² > sᵢᵢ·sⱼⱼ. Other minors do no harm.
    #[inline]
    pub fn offer(&mut self, minor: Minor) {
        let Minor { diagonal: [a, b], coupling, .. } = minor;
        let (class, size) = if a.min(b) < 0.0 {
            (3, -a.min(b))
        } else if coupling == 0.0 {
            return;
        } else if a.min(b) == 0.0 {
            // About the size of the negative eigenvalue.
            (2, coupling.abs() * (coupling.abs() / a.max(b)).min(1.0))
        } else {
            (1, coupling.abs() / a.sqrt() / b.sqrt())
        };
        let rank = (class << 62) | (size.to_bits() >> 1);
        if rank > self.rank && (class > 1 || size > 1.0) {
            *self = Self { minor: Some(minor), rank };
        }
    }
}

/// What one pass over the entries shows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    /// An upper bound on ‖S‖₂, such as the largest row sum; +∞ if an entry of S overflows.
    pub norm: f64,
    /// A proved lower bound on the least eigenvalue of S, from diagonal dominance; or −∞.
    pub floor: f64,
    /// From this process's entries alone.
    pub suspect: Suspect,
}

/// A Cholesky factorization of S − σI that ran to its end with positive, finite pivots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Factored {
    /// Proved: λmin(S) ≥ σ − error, for the exact S. It includes `ENTRY_ERROR`, `UNDERFLOW_ERROR`
    /// and the rounding of sᵢᵢ − σ.
    pub error: f64,
    /// An upper bound on every dᵢ.
    pub largest_scale: f64,
}

/// What is known of a Cholesky factorization before it is tried.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    /// What `Factored::error` will be at most, if all goes well. Only speed depends on it.
    pub error: f64,
    /// An upper bound on ‖S‖₂ that holds if S is definite, and so has no entry above 2.
    pub norm: f64,
}

pub(crate) trait Backend {
    /// Makes `view` the current one. It is called first, and may leave all work for later.
    fn select(&mut self, space: &mut Space, view: View) -> Step<()>;

    /// Whether a factorization is tried before the survey. It must then break down on any input
    /// that the survey would refuse, and on a diagonal entry that is not positive.
    fn factors_first(&self) -> bool {
        false
    }

    /// Refuses entries that are not finite or not symmetric, and screens the rest. Unless
    /// `factors_first`, it follows each `select`.
    fn survey(&mut self, space: &mut Space) -> Step<Survey>;

    /// Writes this process's diagonal of A + shift·I, unscaled, as `View::diagonal` gives it.
    fn diagonal(&self, out: &mut [f64]);

    /// How many CG steps are worth trying before the next stage of preparing to factor, and 0 if
    /// none are. Stage 0 precedes the ordering and stage 1 follows it. It is `u64::MAX` if the factor
    /// will not fit in memory.
    fn steps_before_factoring(&mut self, _space: &mut Space, _stage: usize) -> Step<u64> {
        Ok(0)
    }

    fn forecast(&mut self, space: &mut Space) -> Step<Forecast>;

    /// Tries the Cholesky factorization of S − σI, where σ may be negative. `None` is a breakdown.
    fn factor(&mut self, space: &mut Space, sigma: f64) -> Step<Option<Factored>>;

    /// After a factorization: another bound in place of `Factored::error`, at more cost. It stops
    /// once it is under `wanted`, and unless `thorough` spends less than the factorization did.
    fn sharpen(&mut self, _space: &mut Space, _wanted: f64, _thorough: bool) -> Step<f64> {
        Ok(f64::INFINITY)
    }

    /// After a breakdown at pivot k: sets y to the vector with yₖ = 1 and zeros in the rows not yet
    /// eliminated, for which yᵀ(S − σI)y is that pivot; or to any finite multiple of it.
    fn breakdown_vector(&mut self, space: &mut Space, y: &mut [f64]) -> Step<()>;

    /// After a factorization: sets x = (LLᵀ)⁻¹ b. A back end that kept no factor computes it now.
    fn precondition(&mut self, space: &mut Space, b: &[f64], x: &mut [f64]) -> Step<()>;

    /// Sets y = S x, and returns xᵀy.
    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64>;

    /// Solves (S + shift·I) x = b with pivoting, as `Operator::solve` does.
    fn solve(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve>;

    /// Adds this process's share of vᵀAv to `sum`, from the stored doubles with no shift and no
    /// scaling. Columns with vⱼ = 0 should be skipped, since many witnesses are short.
    fn add_quadratic_form(&mut self, space: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()>;
}
