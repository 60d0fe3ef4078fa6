//! Analyze, factor, solve. Each stage takes what the one before returned, which only this folder can
//! make, so the stages cannot be called out of order. The caller counts them.

use crate::Solve;
use crate::error::Step;
use crate::kernel::Space;
use crate::storage::ScaledMatrix;

/// What is known of a Cholesky factorization before it is tried.
pub(crate) struct Forecast {
    /// What can be proved of the error at little cost, if all goes well. Only speed depends on it.
    pub error: f64,
    /// An upper bound on ‖S‖₂ that holds if S is definite, and so has no entry above 2.
    pub norm: f64,
    pub(super) _seal: (),
}

/// A Cholesky factorization of S − σI that ran to its end with positive, finite pivots.
#[derive(Clone, Copy)]
pub(crate) struct Factored {
    pub sigma: f64,
    /// Proved: λmin(S) ≥ σ − error, for the exact S. It includes the rounding of the entries.
    pub error: f64,
    /// An upper bound on every dᵢ.
    pub largest_scale: f64,
    pub(super) _seal: (),
}

/// A Cholesky factorization that met a pivot which is not positive.
pub(crate) struct FailedPivot(pub(super) ());

pub(crate) type Attempt = Result<Factored, FailedPivot>;

/// The Cholesky factorization of a stored matrix, in its selected view.
pub(crate) trait Cholesky {
    fn matrix(&mut self) -> &mut dyn ScaledMatrix;

    /// Orders the rows and lays out the factor, unless an earlier call has.
    fn analyze(&mut self, space: &mut Space) -> Step<Forecast>;

    /// Tries to factor S − σI, where σ may be negative. This replaces the last attempt.
    fn factor(&mut self, space: &mut Space, analyzed: Forecast, sigma: f64) -> Step<Attempt>;

    /// Sets x = (LLᵀ)⁻¹ b. A format that kept no factor computes it now.
    fn solve(&mut self, space: &mut Space, factored: &Factored, b: &[f64], x: &mut [f64]) -> Step<()>;

    /// Sets y to a finite multiple of the vector that has 1 in the row of the pivot and zeros in the
    /// rows not yet eliminated, for which yᵀ(S − σI)y is that pivot.
    fn pivot_vector(&mut self, space: &mut Space, failed: FailedPivot, y: &mut [f64]) -> Step<()>;
}

/// The pivoted factorization on which bisection and the ladder run.
pub(crate) trait ShiftedLu {
    /// Solves (S + shift·I) x = b, as `Operator::solve` does.
    fn solve_shifted(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve>;
}
