//! The entries of dense, band and sparse matrices: their checks, scaling, screens and products.

pub(crate) mod balance;
pub(crate) mod band;
mod checks;
pub(crate) mod dense;
pub(crate) mod hermitian;
mod jacobian;
pub(crate) mod kkt;
mod numbers;
pub(crate) mod pencil;
mod scaled;
pub(crate) mod screening;
pub(crate) mod sparse;
mod symmetry;
mod triangle;
pub(crate) mod view;

pub(crate) use checks::require_nonnegative;
pub use jacobian::Jacobian;
pub use numbers::Numbers;
pub(crate) use scaled::{ScaledMatrix, Visitor, apply_accurately};
pub use triangle::Triangle;
