//! A matrix as the Krylov methods see it: callbacks that are scaled, counted and checked.

mod callbacks;
mod constraints;
mod diagnosis;
pub(crate) mod gmres;
mod linear;
mod reduced;
mod refine;
mod saddle;
mod scaled;
mod shifted;
mod solve;
pub(crate) mod units;
pub(crate) mod weighted;

pub use callbacks::Operator;
pub(crate) use linear::{LinearOperator, Work, finite};
pub(crate) use refine::{Refinable, refine};
pub(crate) use scaled::{NORM_SPREAD, Question, ScaledOperator};
pub(crate) use shifted::{Pole, Solution};
pub(crate) use solve::CheckedSolver;
