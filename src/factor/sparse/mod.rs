//! The factorizations of a sparse matrix.

pub(crate) mod analysis;
pub(crate) mod cost;
mod factors;
mod lu;
mod ordering;
mod permuted;

pub(crate) use factors::{SparseFactors, SparseMemory};
