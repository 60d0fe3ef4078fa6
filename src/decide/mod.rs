//! From bounds to a verdict and a shift, and the choice of what to try next.

pub(crate) mod callbacks;
pub(crate) mod constrained;
mod probes;
mod shift;
pub(crate) mod stored;
mod verdict;

pub use constrained::Jacobian;
