//! The C ABI: pointer checks and translation, and no logic. cbindgen turns these files into
//! `include/pdcert.h`, so their doc comments are the C reference manual.

// The header's preamble states the rules for pointers once, for all functions.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

// The blank lines keep this order, which is the header's.
mod constants;

mod callbacks;

mod solver;

mod options;

mod results;

mod matrix;

mod jacobian;

mod kkt;

mod limit;

mod typed;

mod stack;

mod values;

mod guard;

mod float_mode;

/// cbindgen:ignore
mod series;
