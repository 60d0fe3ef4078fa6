//! The factorizations of a band. One `partition` serves lanes, threads and processes alike. On it run
//! a one-pass Cholesky test (`cholesky`, `sweep`, `rounding`) and a solver with pivoting (`spike`, `lu`).

mod cholesky;
mod factor;
mod factors;
mod lu;
mod partition;
mod rounding;
mod spike;
mod sweep;

pub(crate) use factors::BandFactors;
