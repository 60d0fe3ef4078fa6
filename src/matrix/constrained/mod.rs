//! A stored matrix on the null space of a stored Jacobian.

use crate::error::Step;
use crate::run::Run;
use crate::{Error, Matrix};

/// The structure of an m-by-n constraint Jacobian. The values are passed to each run.
pub struct Jacobian {}

#[allow(missing_docs, unused_variables)]
impl Jacobian {
    pub fn dense(m: usize, n: usize, ldj: usize) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn csc<I: Copy + Into<i64>>(
        m: usize,
        n: usize,
        col_start: &[I],
        row: &[I],
        base: usize,
    ) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn coo<I: Copy + Into<i64>>(
        m: usize,
        n: usize,
        row: &[I],
        col: &[I],
        base: usize,
    ) -> Result<Self, Error> {
        unimplemented!()
    }
    pub fn value_count(&self) -> usize {
        unimplemented!()
    }
}

pub(crate) fn run(_run: &mut Run, _h: (&mut Matrix, &[f64]), _j: (&mut Jacobian, &[f64])) -> Step<()> {
    unimplemented!()
}
