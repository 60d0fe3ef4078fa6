//! A matrix as the Krylov methods see it: callbacks that are scaled, counted and checked.

mod callbacks;
mod constraints;
mod diagnosis;
mod linear;
mod refine;
mod scaled;
mod solve;
pub(crate) mod units;

pub use callbacks::Operator;
pub(crate) use linear::{LinearOperator, Work, finite};
pub(crate) use refine::{Refinable, refine};
pub(crate) use scaled::{Question, ScaledOperator};
pub(crate) use solve::{Check, CheckedSolver, Pole};
