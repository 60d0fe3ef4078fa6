//! Band matrices in LAPACK's storage, whole or split over processes.

pub(crate) mod entries;
pub(crate) mod part;
pub(crate) mod peers;
pub(crate) mod rows;
pub(crate) mod scaled;
pub(crate) mod shape;
