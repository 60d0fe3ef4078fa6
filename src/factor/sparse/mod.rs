//! The factorizations of a sparse matrix.

pub(crate) mod analysis;
mod columns;
pub(crate) mod cost;
mod factors;
mod shifted;
mod simplicial;

pub(crate) use factors::{SparseFactors, SparseMemory};
