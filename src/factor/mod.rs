//! Factorizations of the stored formats, behind the traits of `stages`.

pub(crate) mod band;
pub(crate) mod cholesky;
pub(crate) mod dense;
pub(crate) mod ldlt;
pub(crate) mod ordering;
pub(crate) mod series;
pub(crate) mod sparse;
mod stages;
mod workspace;

pub(crate) use stages::{Attempt, Cholesky, Factored, FailedPivot, Forecast, ShiftedLu};
