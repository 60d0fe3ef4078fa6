//! Vector passes, exact sums, memory and random vectors: the only place that knows about SIMD,
//! threads and processes.

pub(crate) mod exact;
mod gaussian;
mod host;
pub(crate) mod memory;
pub(crate) mod packing;
mod pass;
pub(crate) mod products;
mod ranks;
mod rounding;
pub(crate) mod slices;
mod space;
mod team;
mod threads;

pub(crate) use gaussian::Stream;
pub(crate) use pass::{Shared, vectorized};
pub(crate) use ranks::Ranks;
pub(crate) use rounding::{
    NO_EXPONENT, UNIT_ROUNDOFF, exponent, gamma, power_of_two, times_power_of_two, two_sum,
};
pub(crate) use space::Space;
pub(crate) use threads::Threads;
