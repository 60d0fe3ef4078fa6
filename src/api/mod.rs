//! What a Rust user calls.

mod limit;
mod matrix;
mod solver;
mod stack;
mod step;
pub(crate) mod typed;

pub use matrix::Matrix;
pub use solver::Solver;
