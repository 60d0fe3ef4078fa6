//! The factorizations of a sparse matrix.

pub(crate) mod analysis;
pub(crate) mod cost;
mod factors;
mod ordering;
mod permuted;
mod shifted;

pub(crate) use factors::{SparseFactors, SparseMemory};
