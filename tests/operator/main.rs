//! The methods on operators and the stored constraints, judged by a dense eigensolver.

mod dense;
mod faults;
mod properties;
mod stored_constraints;
