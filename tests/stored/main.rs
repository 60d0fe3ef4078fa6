//! Stored matrices through the Rust API, judged by exact arithmetic and known spectra.

mod corpus;
mod dominance;
mod errors;
mod exact;
mod formats;
mod proofs;
mod rounding;
mod routes;
mod shifts;
mod structures;
mod user_cases;
