//! The last resort for a proof: LDLᵀ in twice the precision, whose error is under 1e-25 even for rows
//! of millions of entries. It takes some tens of times as long as Cholesky.

use std::sync::Arc;

use crate::Error;
use crate::factor::ldlt::{AssemblyTree, DoubleDouble, Ldlt, Pivoting, Real, Sparsity, SplitValues};
use crate::kernel::{Space, memory};
use crate::storage::ScaledMatrix;

/// The usual threshold. The pivots of a definite matrix pass it, after few delays if any.
const PIVOTING: Pivoting = Pivoting { threshold: 0.01, negligible: 0.0 };

/// A screened matrix on one process.
pub(crate) struct Precise {
    couplings: Vec<f64>,
    diagonal: Vec<f64>,
    ldlt: Ldlt<DoubleDouble>,
}

impl Precise {
    pub fn new(matrix: &mut dyn ScaledMatrix, n: usize) -> Result<Self, Error> {
        let (purpose, mut count) = ("a factorization in twice the precision", 0);
        matrix.visit(&mut |i, j, entry| count += usize::from(i != j && entry != 0.0));
        let (mut start, mut row) = (memory::zeros::<u32>(n + 1, purpose)?, memory::zeros(count, purpose)?);
        let (mut couplings, mut diagonal, mut slot) =
            (memory::zeros(count, purpose)?, memory::zeros(n, purpose)?, 0);
        matrix.visit(&mut |i, j, entry| {
            if i == j {
                diagonal[j] = entry;
            } else if entry != 0.0 {
                (row[slot], couplings[slot], slot) = (i as u32, entry, slot + 1);
            }
            start[j + 1] = slot as u32;
        });
        let tree = AssemblyTree::new(Sparsity { start: &start, row: &row }, None)?;
        Ok(Self { couplings, diagonal, ldlt: Ldlt::new(Arc::new(tree)) })
    }

    /// Returns a proved lower bound, near σ, on the least eigenvalue of the doubles that stand for S.
    /// Otherwise it sets y to a vector whose Rayleigh quotient is under σ, or to zero after an overflow.
    pub fn test(&mut self, space: &mut Space, sigma: f64, y: &mut [f64]) -> Result<Option<f64>, Error> {
        let mut vector = memory::zeros::<DoubleDouble>(y.len(), "a vector in twice the precision")?;
        vector
            .iter_mut()
            .zip(&self.diagonal)
            .for_each(|(out, &entry)| *out = DoubleDouble::from(entry).plus(-sigma));
        y.fill(0.0);
        let values = SplitValues { couplings: &self.couplings, diagonal: &vector };
        let Some(factors) = self.ldlt.factor(space, values, PIVOTING)? else { return Ok(None) };
        if factors.inertia().positive == y.len() {
            factors.row_errors(y)?;
            return Ok(Some((sigma - y.iter().fold(0.0, |largest, &error| error.max(largest))).next_down()));
        }
        vector.fill(DoubleDouble::ZERO);
        factors.pivot_vector(&mut vector)?;
        y.iter_mut().zip(&vector).for_each(|(y, entry)| *y = entry.rounded());
        Ok(None)
    }
}
