//! What a Rust user calls.

mod matrix;
mod solver;

pub use matrix::Matrix;
pub use solver::Solver;
