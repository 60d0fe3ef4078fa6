//! The sparse symmetric indefinite factorization A = LDLᵀ, with blocks of one or two rows in D: the
//! multifrontal method of Duff and Reid, with threshold pivoting and delays.
//!
//! An [`AssemblyTree`] follows from the pattern. An [`Ldlt`] factors values with it, with a search for
//! pivots or in the order of its last search, and gives `Factors`, which solve and bound their error.
//! The matrix should be equilibrated: pivots are compared across rows, and must lie within 1e±60.

mod analysis;
mod bound;
mod buffer;
mod factors;
mod front;
mod input;
mod multifrontal;
mod numeric;
mod pairs;
mod pivot;
mod real;
mod scaling;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use analysis::AssemblyTree;
pub(crate) use input::{Sparsity, SplitValues};
pub(crate) use numeric::Ldlt;
pub(crate) use pivot::Pivoting;
pub(crate) use real::{DoubleDouble, Real};
pub(crate) use scaling::equilibrate;
