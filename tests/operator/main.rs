//! The methods on operators and the stored constraints, judged by a dense eigensolver.

mod campaign;
mod dense;
mod faults;
mod long_rows;
mod precision;
mod preconditioners;
mod properties;
mod rough;
mod rough_solves;
mod stored_constraints;
mod weights;
