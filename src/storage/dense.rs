//! The caller's dense array, column-major as in LAPACK: its entries, and the checks on them.

use std::ops::Range;

use super::checks::not_finite;
use super::symmetry::{MirrorPairs, require_symmetric};
use crate::Error;
use crate::Triangle;
use crate::options::Leeway;
use crate::storage::Visitor;
use crate::storage::sparse::values::{Accuracy, weighted_sum};

/// Rows and columns in a tile, which with its mirror image fits the first cache.
pub(crate) const TILE: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Array<'a> {
    pub n: usize,
    pub lda: usize,
    pub triangle: Triangle,
    pub values: &'a [f64],
}

impl<'a> Array<'a> {
    /// The shape alone: a run supplies the values.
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
        Ok(Self { n, lda, triangle, values: &[] })
    }

    pub fn value_count(self) -> usize {
        self.n.saturating_sub(1) * self.lda + self.n
    }

    /// Checks the values, and visits each position of the lower triangle.
    pub fn entries(self, leeway: Leeway, visit: Visitor) -> Result<Accuracy, Error> {
        self.require_finite()?;
        self.require_symmetric(leeway)?;
        let mut accuracy = Accuracy::Exact;
        for (i, j) in (0..self.n).flat_map(|j| (j..self.n).map(move |i| (i, j))) {
            let [mut value, upper] = self.pair(i, j);
            if value != upper {
                let (mean, rounding) = weighted_sum([value, upper].into_iter(), 0.5);
                (value, accuracy) = (mean, accuracy.max(rounding));
            }
            if value != 0.0 {
                visit(i, j, value);
            }
        }
        Ok(accuracy)
    }

    #[inline(always)]
    pub fn at(self, i: usize, j: usize) -> f64 {
        self.values[i + j * self.lda]
    }

    /// What stands for entry (i, j), where i ≥ j, and for its mirror image. The matrix is their mean.
    #[inline(always)]
    pub fn pair(self, i: usize, j: usize) -> [f64; 2] {
        match self.triangle {
            Triangle::Lower => [self.at(i, j); 2],
            Triangle::Upper => [self.at(j, i); 2],
            _ => [self.at(i, j), self.at(j, i)],
        }
    }

    /// The triangles whose mean is the matrix; one is enough unless they are `uneven`.
    pub fn sides(self, uneven: bool) -> &'static [Triangle] {
        match self.triangle {
            Triangle::Upper => &[Triangle::Upper],
            Triangle::Full if uneven => &[Triangle::Lower, Triangle::Upper],
            _ => &[Triangle::Lower],
        }
    }

    /// The rows and the entries of column j that are strictly inside the lower or the upper triangle.
    #[inline(always)]
    pub fn off_diagonal(self, side: Triangle, j: usize) -> (Range<usize>, &'a [f64]) {
        let rows = if side == Triangle::Lower { j + 1..self.n } else { 0..j };
        (rows.clone(), &self.values[j * self.lda..][rows])
    }

    /// The rows of column j that are read.
    pub fn stored_rows(self, j: usize) -> Range<usize> {
        match self.triangle {
            Triangle::Lower => j..self.n,
            Triangle::Upper => 0..j + 1,
            _ => 0..self.n,
        }
    }

    pub fn require_finite(self) -> Result<(), Error> {
        for j in 0..self.n {
            if let Some(i) = self.stored_rows(j).find(|&i| !self.at(i, j).is_finite()) {
                return Err(not_finite(i, j, self.at(i, j)));
            }
        }
        Ok(())
    }

    pub fn require_symmetric(self, leeway: Leeway) -> Result<(), Error> {
        if self.triangle == Triangle::Full { require_symmetric(&self, (self.n, 0), leeway) } else { Ok(()) }
    }
}

impl MirrorPairs for Array<'_> {
    fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, [f64; 2])) {
        for first in (0..self.n).step_by(TILE) {
            for i in first..self.n {
                (first..(i + 1).min(first + TILE)).for_each(|j| visit(i, j, [self.at(i, j), self.at(j, i)]));
            }
        }
    }
}
