//! Iterative refinement of any linear system.

pub(crate) trait Refinable {
    type Failure;

    /// Computes the residual of the solution so far, and returns a measure of its error.
    fn error(&mut self) -> Result<f64, Self::Failure>;

    /// Improves the solution from that residual.
    fn correct(&mut self) -> Result<(), Self::Failure>;
}

/// Refines until the error is at most `good`, or a step fails to halve it. Returns the last error.
pub(crate) fn refine<S: Refinable>(system: &mut S, good: f64) -> Result<f64, S::Failure> {
    let mut previous = f64::INFINITY;
    loop {
        let error = system.error()?;
        if error <= good || error >= previous / 2.0 || error.is_nan() {
            return Ok(error);
        }
        previous = error;
        system.correct()?;
    }
}
