//! From bounds to a verdict and a shift, and the choice of what to try next.

pub(crate) mod callbacks;
mod kkt;
mod probes;
mod shift;
pub(crate) mod step;
pub(crate) mod stored;
pub(crate) mod system;
mod verdict;
