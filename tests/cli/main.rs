//! The command line, run as a user runs it.

#![cfg(all(feature = "cli", unix))]

mod corpus;
mod dialects;
mod flags;
mod output;
mod refusals;
mod support;
mod user_cases;
mod witness;
