//! Factorizations.

#[allow(dead_code, unused_imports)] // until the stored KKT route calls it
pub(crate) mod ldlt;
