//! A Cholesky factor, dense or sparse, seen as a row of dense panels. Solves, the vector of a failed
//! pivot and the error bounds are written once, on panels. Rows are in pivot order.

mod elimination;
mod factor;
mod panel;
mod profile;
mod schedule;
mod solve;
mod supernodes;

pub(crate) use factor::{EXTRA_ROUNDINGS, Factor, Layout, ROUND_UP};
pub(crate) use panel::Panel;
pub(crate) use profile::{Block, Profile};
pub(crate) use supernodes::{Partition, Supernodes};
