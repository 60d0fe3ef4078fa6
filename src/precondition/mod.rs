//! CG with the caller's preconditioner.

mod probe;
mod screen;

pub(crate) use probe::PreconditionedCg;
