//! All that takes an indefinite factorization: a stored H with stored constraints, a shift with weights, and
//! inertia counts. docs/theory/kkt.md has the reasoning.

mod counts;
mod driver;
mod inertia;
mod route;
mod scaled;
mod shift;
mod step;
mod tighten;
mod verdict;
mod witness;

pub(crate) use route::Kkt;
pub(crate) use tighten::tighten;
