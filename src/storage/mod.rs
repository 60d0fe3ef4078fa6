//! The entries of dense, band and sparse matrices: their checks, scaling, screens and products.

pub(crate) mod balance;
pub(crate) mod band;
mod checks;
pub(crate) mod dense;
pub(crate) mod rows;
mod scaled;
pub(crate) mod screening;
pub(crate) mod sparse;
mod triangle;
pub(crate) mod view;

pub(crate) use scaled::ScaledMatrix;
pub use triangle::Triangle;
