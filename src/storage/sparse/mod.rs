//! Sparse storage: compressed columns and triplets.

mod bundles;
pub(crate) mod comparison;
mod graph;
pub(crate) mod indices;
mod matvec;
pub(crate) mod pattern;
pub(crate) mod scaled;
mod screen;
pub(crate) mod thin;
pub(crate) mod values;
