//! Dense storage, column-major as in LAPACK.

mod array;
mod bound;
mod load;

use super::balance::Balance;
use super::cholesky::{Factor, Profile};
use super::{Triangle, checks, pursue};
use crate::Error;
use crate::error::Step;
use crate::run::Run;
use array::Array;
use bound::Bound;

pub(super) struct Dense {
    n: usize,
    lda: usize,
    triangle: Triangle,
    balance: Balance,
    /// Laid out by the first run.
    factor: Option<Factor>,
    /// A vector of n entries for the survey and the matvec.
    spare: Vec<f64>,
}

impl Dense {
    pub fn new(n: usize, lda: usize, triangle: Triangle) -> Result<Self, Error> {
        if triangle == Triangle::Mixed {
            return Err(Error::argument(
                "a dense matrix must be full, lower or upper; mixed is for sparse entries",
            ));
        }
        if lda < n {
            return Err(Error::argument(format!("lda must be at least n = {n}, but is {lda}")));
        }
        if n.checked_mul(lda).is_none_or(|count| count > isize::MAX as usize / 8) {
            return Err(Error::argument(format!("no array can hold n = {n} columns of lda = {lda} entries")));
        }
        Ok(Self { n, lda, triangle, balance: Balance::default(), factor: None, spare: Vec::new() })
    }

    pub fn rows(&self) -> usize {
        self.n
    }

    pub fn value_count(&self) -> usize {
        self.n.saturating_sub(1) * self.lda + self.n
    }

    fn array<'a>(&self, values: &'a [f64]) -> Array<'a> {
        Array { n: self.n, lda: self.lda, triangle: self.triangle, values }
    }

    pub fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        checks::require_one_process(run.space, "dense")?;
        run.space.reserve(&mut [&mut self.spare])?;
        let (array, tolerance) = (self.array(values), run.options.tolerance);
        let factor = match &mut self.factor {
            Some(factor) => factor,
            empty => empty.insert(Factor::of_profile(Profile::dense(self.n, run.space.threads())?)),
        };
        let mut bound = Bound::new(array, tolerance, &mut self.balance, factor, &mut self.spare);
        pursue(run, &mut bound)
    }

    pub fn lower_entries(
        &self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        let array = self.array(values);
        array.require_finite()?;
        array.require_symmetric(tolerance)?;
        for j in 0..self.n {
            for i in j..self.n {
                let [lower, upper] = array.pair(i, j);
                visit(i, j, lower.midpoint(upper));
            }
        }
        Ok(())
    }
}
