//! What turns a computed factor or vector into a proof. docs/theory/proofs.md derives the bounds.

mod dominance;
mod factors;
mod magnitudes;
pub(crate) mod precise;
mod residual;
pub(crate) mod witness;

pub(crate) use factors::{Effort, ErrorBound};
