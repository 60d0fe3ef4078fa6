//! The command line, run as a user runs it.

#![cfg(all(feature = "cli", unix))]

mod containers;
mod corpus;
mod correction;
mod dialects;
mod flags;
mod numbers;
mod output;
mod refusals;
mod support;
mod tables;
mod user_cases;
mod witness;
