//! Decides whether a large symmetric matrix is positive definite, shows a direction of negative
//! curvature when it is not, and finds the shift that repairs it.
//!
//! A [`Solver`] works on an [`Operator`] (a matvec, and optionally a shifted solve) or on a stored
//! [`Matrix`].
//!
//! ```
//! use pdcert::{Solver, Verdict};
//!
//! // [2 3; 3 2] has the eigenvalues 5 and -1.
//! let mut matvec = |x: &[f64], y: &mut [f64]| {
//!     y[0] = 2.0 * x[0] + 3.0 * x[1];
//!     y[1] = 3.0 * x[0] + 2.0 * x[1];
//! };
//! let mut solver = Solver::new(2)?;
//! let outcome = solver.find_shift(&mut matvec)?;
//! assert_eq!(outcome.verdict(), Verdict::Indefinite);
//! assert!(outcome.shift().is_some_and(|shift| 1.0 < shift && shift <= 2.0));
//! # Ok::<(), pdcert::Error>(())
//! ```

// docs/development/architecture.md shows how the folders rest on each other.
mod api;
mod decide;
mod error;
mod factor;
mod ffi;
mod kernel;
mod krylov;
mod operator;
mod options;
mod outcome;
mod precondition;
mod proof;
mod reason;
mod run;
mod storage;

pub use api::{Matrix, Solver};
pub use error::{Error, ErrorKind};
// For the command line's reader; not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use kernel::memory::available as available_memory;
pub use operator::Operator;
pub use outcome::{Evidence, Inertia, Method, Outcome, Progress, Solve, Verdict};
pub use storage::{Jacobian, Numbers, Triangle};
