//! What a Rust user calls.

mod matrix;
mod solver;
mod step;

pub use matrix::Matrix;
pub use solver::Solver;
