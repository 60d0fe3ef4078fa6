//! From bounds to a verdict and a shift, and the choice of what to try next.

mod accuracy;
pub(crate) mod callbacks;
mod kkt;
pub(crate) mod limit;
mod probes;
mod shift;
pub(crate) mod step;
pub(crate) mod stored;
pub(crate) mod system;
mod verdict;
