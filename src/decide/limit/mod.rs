//! The largest t for which A + tB stays semidefinite. A definite A + tB bounds it from below, and a vector
//! with xᵀBx < 0 from above.

mod mode;
mod search;

pub(crate) use search::find_limit;
