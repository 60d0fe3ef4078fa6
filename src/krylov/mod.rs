//! The methods that see a matrix by its action. docs/theory/methods.md gives the mathematics.

pub(crate) mod bisection;
pub(crate) mod cg;
mod filter;
pub(crate) mod ladder;
pub(crate) mod lanczos;
pub(crate) mod pace;
pub(crate) mod plain;
pub(crate) mod polynomial;
pub(crate) mod probe;
pub(crate) mod starts;
pub(crate) mod survey;
