//! The factorizations of a dense matrix, which is scaled straight into the panels of its factor.

mod factors;
mod load;

pub(crate) use factors::{DenseFactors, DenseMemory};
