//! The methods that see a matrix as an operator.

use crate::Operator;
use crate::error::{Halt, Step};
use crate::run::Run;

/// What is known of an operator that pdcert built itself, and need not be tested.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    pub symmetric: bool,
    /// The preconditioner is symmetric and definite by construction.
    pub preconditioner: bool,
}

impl Trust {
    /// For the caller's callbacks.
    pub const NOTHING: Self = Self { symmetric: false, preconditioner: false };
}

/// Pursues `run.goal` on `operator` with `run.options`, and records the result in `run`.
pub(crate) fn run(_run: &mut Run, _operator: &mut dyn Operator, _trust: Trust) -> Step<()> {
    Err(Halt::Undecided)
}
