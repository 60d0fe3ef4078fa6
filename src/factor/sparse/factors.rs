//! The stages of factoring a sparse matrix.

use super::analysis::Analysis;
use super::shifted::ShiftedLdlt;
use crate::error::Step;
use crate::factor::{Attempt, Cholesky, Factored, FailedPivot, Forecast, ShiftedLu};
use crate::kernel::Space;
use crate::storage::ScaledMatrix;
use crate::storage::sparse::scaled::ScaledSparse;
use crate::{Error, Solve};

/// What is made on first use, and kept for later runs.
#[derive(Default)]
pub(crate) struct SparseMemory {
    pub analysis: Option<Analysis>,
    shifted: Option<ShiftedLdlt>,
    /// A vector in pivot order.
    permuted: Vec<f64>,
}

pub(crate) struct SparseFactors<'a> {
    pub matrix: ScaledSparse<'a>,
    pub kept: &'a mut SparseMemory,
}

impl SparseFactors<'_> {
    pub fn analysis(&mut self) -> Result<&mut Analysis, Error> {
        Ok(match &mut self.kept.analysis {
            Some(analysis) => analysis,
            empty => empty.insert(Analysis::new(self.matrix.pattern)?),
        })
    }

    /// Lets `compute` fill a vector in pivot order, and copies that to `out`.
    fn unpermuted(
        &mut self,
        space: &mut Space,
        out: &mut [f64],
        compute: impl Fn(&Analysis, &mut [f64]),
    ) -> Step<()> {
        let SparseMemory { analysis, permuted, .. } = &mut *self.kept;
        let analysis = analysis.as_ref().expect("an attempt follows the analysis");
        space.reserve(&mut [permuted])?;
        compute(analysis, permuted);
        out.iter_mut().zip(&analysis.position).for_each(|(out, &place)| *out = permuted[place as usize]);
        Ok(())
    }
}

impl Cholesky for SparseFactors<'_> {
    fn matrix(&mut self) -> &mut dyn ScaledMatrix {
        &mut self.matrix
    }

    fn analyze(&mut self, space: &mut Space) -> Step<Forecast> {
        let (pattern, norm) = (self.matrix.pattern, self.matrix.norm);
        let error = self.analysis()?.factor(&mut space.threads, pattern)?.expected_error(norm)
            + self.matrix.entry_error(0.0);
        Ok(Forecast { error, norm, _seal: () })
    }

    fn factor(&mut self, space: &mut Space, _: Forecast, sigma: f64) -> Step<Attempt> {
        let (matrix, analysis) = (&self.matrix, self.kept.analysis.as_mut().expect("a forecast needs it"));
        let passed = analysis.decompose(space, matrix.pattern, matrix.scaled(), sigma)?;
        let largest_scale = matrix.entries.balance.largest_scale();
        Ok(analysis.factored().attempt(passed, sigma, matrix.entry_error(sigma), largest_scale))
    }

    fn solve(&mut self, space: &mut Space, _: &Factored, b: &[f64], x: &mut [f64]) -> Step<()> {
        self.unpermuted(space, x, |analysis, x| {
            b.iter().zip(&analysis.position).for_each(|(&b, &place)| x[place as usize] = b);
            analysis.factored().solve(x);
        })
    }

    fn pivot_vector(&mut self, space: &mut Space, _: FailedPivot, y: &mut [f64]) -> Step<()> {
        self.unpermuted(space, y, |analysis, y| analysis.factored().breakdown_vector(y))
    }
}

impl ShiftedLu for SparseFactors<'_> {
    fn solve_shifted(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        let ldlt = match &mut self.kept.shifted {
            Some(ldlt) => ldlt,
            empty => empty.insert(ShiftedLdlt::new(self.matrix.pattern)?),
        };
        if new_shift {
            ldlt.factor(space, self.matrix.pattern, self.matrix.scaled(), shift)?;
        }
        Ok(ldlt.solve(b, x)?)
    }
}
