//! Pivot orders that keep the fill low, and their elimination trees, for Cholesky and LDLᵀ alike.
//!
//! The orderings are pdcert's own because they weigh nodes, see the boundary of a part, share the solver's
//! threads and report a failed allocation. The crates for AMD and METIS each lack several of these. Only
//! speed depends on an order, and no order depends on the number of threads.

mod blocks;
mod coarsen;
mod core;
mod degree;
mod dissection;
mod graph;
mod separator;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use self::core::Core;
pub(crate) use blocks::Blocks;
pub(crate) use graph::{Adjacency, NONE, indices, natural};
pub(crate) use tree::{EliminationTree, Relaxation, inverse};
