//! Stored constraints, weights, the step and inertia counts, judged by exact arithmetic and by the residual.

mod boundary;
mod cases;
mod corpus;
mod exact;
mod large;
mod pair;
mod steps;
