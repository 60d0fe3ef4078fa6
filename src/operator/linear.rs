//! The trait through which CG sees a matrix, stored or not.

use crate::error::Step;
use crate::run::Run;
use crate::{Error, ErrorKind};

/// The vectors that a method on callbacks iterates on.
pub(crate) type Work = [Vec<f64>; 5];

pub(crate) trait LinearOperator<'r> {
    fn run(&mut self) -> &mut Run<'r>;

    /// η: a product is off by at most η‖x‖. `None` if that is not known, so that a bound can only
    /// be one of exact arithmetic.
    fn noise(&self) -> Option<f64>;

    /// Sets y = A x as one counted matvec, and returns this process's share of xᵀy.
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64>;
}

/// Fails unless these sums over the output of a callback are finite.
pub(crate) fn finite<const S: usize>(sums: [f64; S], callback: &str) -> Result<[f64; S], Error> {
    if sums.iter().all(|sum| sum.is_finite()) {
        return Ok(sums);
    }
    Err(Error::new(
        ErrorKind::NotFinite,
        format!("the {callback} returned NaN or infinity, or its output overflows"),
    ))
}
