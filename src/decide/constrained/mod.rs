//! A stored H on the null space of a stored J.

mod jacobian;
mod route;

pub use jacobian::Jacobian;
pub(crate) use route::run;
