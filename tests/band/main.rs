//! Band matrices on lanes, threads and processes, judged by exact arithmetic and a plain Cholesky.

mod faults;
mod matrices;
mod methods;
mod oracle;
mod partitions;
mod proofs;
mod ranks;
mod step;
