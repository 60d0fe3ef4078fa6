//! CG with the caller's preconditioner M: trusting that it is definite, or with no need to.

mod aggregation;
pub(crate) mod multigrid;
mod safe;
mod screen;
mod trusting;

pub(crate) use safe::SafeCg;
pub(crate) use screen::Preconditioner;
pub(crate) use trusting::TrustingCg;
