//! A pivoted LU of the scaled matrix, for bisection and the ladder.

use super::ordering;
use super::permuted::Permuted;
use crate::factor::lu::{LONG_ROW_WEIGHT, PivotedLu, row_weights};
use crate::kernel::{Space, memory};
use crate::storage::sparse::pattern::Pattern;
use crate::{Error, Solve};

pub(crate) struct Lu {
    matrix: Permuted,
    weights: Vec<f64>,
    factors: PivotedLu,
    /// The right-hand side, with the rows' weights.
    side: Vec<f64>,
}

impl Lu {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let matrix = Permuted::new(pattern, &ordering::natural(pattern.n)?, [true, true])?.sorted();
        let structure = matrix.structure();
        let weights = row_weights(pattern.n, |row| structure.col_range(row).len())?;
        let factors = PivotedLu::new(structure, weights.contains(&LONG_ROW_WEIGHT))?;
        Ok(Self { matrix, weights, factors, side: memory::zeros(pattern.n, "an LU factorization")? })
    }

    /// Factors S + shift·I, from the diagonal and the slots of S.
    pub fn factor(&mut self, space: &mut Space, scaled: (&[f64], &[f64]), shift: f64) -> Result<(), Error> {
        self.matrix.fill(scaled, -shift)?;
        self.matrix.weigh_rows(&self.weights);
        self.factors.factor(space, self.matrix.matrix())
    }

    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.side.clear();
        self.side.extend(b.iter().zip(&self.weights).map(|(b, weight)| b * weight));
        self.factors.solve(&self.side, x)
    }
}
