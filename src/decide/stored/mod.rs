//! The verdict and the shift of a stored matrix, in any format. docs/theory/proofs.md has the reasoning.
//!
//! Every branch here depends on values that are the same on all processes.

mod descent;
mod dominance;
mod driver;
mod examine;
mod facts;
mod forced;
mod formats;
mod iterate;
mod route;
mod screen;
mod step;
mod tighten;
mod trials;
mod witness;

pub(crate) use descent::{STIR, best_step};
pub(crate) use formats::{Stored, require_one_process};
