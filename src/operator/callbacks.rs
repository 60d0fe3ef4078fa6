//! A matrix as its caller gives it: by callbacks.

use crate::{Error, Solve};

/// A symmetric matrix A, known by its action. Only [`apply`](Self::apply) is required, and any
/// `FnMut(&[f64], &mut [f64])` is an operator with that method alone.
///
/// All methods are called on the thread that started the run. An `Err` ends the run with that error.
pub trait Operator {
    /// Sets y = A x.
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error>;

    /// Whether [`solve`](Self::solve) is implemented.
    fn has_solve(&self) -> bool {
        false
    }

    /// Solves (A + shift I) x = b. `new_shift` is true on a run's first solve and whenever the shift
    /// has changed: factor then. With constraints, x is the first block of the solution of
    /// \[A + shift I, Jᵀ; J, 0\] \[x; y\] = \[b; 0\], unless the operator
    /// [`has_multipliers`](Self::has_multipliers).
    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let _ = (shift, new_shift, b, x);
        Err(missing("solve"))
    }

    /// Whether [`precondition`](Self::precondition) is implemented.
    fn has_preconditioner(&self) -> bool {
        false
    }

    /// Sets y = M x, for a fixed symmetric M that resembles the inverse of A.
    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        let _ = (x, y);
        Err(missing("precondition"))
    }

    /// The number of rows of the constraint Jacobian J on this process. If there are any, A is
    /// tested on the null space of J, which needs [`solve`](Self::solve) and
    /// [`jacobian`](Self::jacobian).
    fn constraint_count(&self) -> usize {
        0
    }

    /// Sets y = J x.
    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        let _ = x;
        if y.is_empty() { Ok(()) } else { Err(missing("jacobian")) }
    }

    /// Whether [`solve`](Self::solve) takes and returns all n + m entries of the system with
    /// constraints, and [`jacobian_transposed`](Self::jacobian_transposed) is implemented. Such a
    /// solve may be rough, since it is refined on the whole system.
    fn has_multipliers(&self) -> bool {
        false
    }

    /// Sets x = Jᵀy.
    fn jacobian_transposed(&mut self, y: &[f64], x: &mut [f64]) -> Result<(), Error> {
        let _ = (y, x);
        Err(missing("jacobian_transposed"))
    }
}

fn missing(method: &str) -> Error {
    Error::argument(format!("the operator announces `{method}` but does not implement it"))
}

impl<F: FnMut(&[f64], &mut [f64])> Operator for F {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self(x, y);
        Ok(())
    }
}
