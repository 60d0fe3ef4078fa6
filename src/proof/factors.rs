//! Bounds on the error of a factorization from the factor itself, for each format.

use crate::error::Step;
use crate::factor::Factored;
use crate::factor::band::BandFactors;
use crate::factor::dense::DenseFactors;
use crate::factor::sparse::SparseFactors;
use crate::kernel::Space;
use crate::storage::ScaledMatrix;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// Less than the factorization took.
    Quick,
    /// Computes LLᵀ − M if need be, which needs a diagonal of at most 3.
    Thorough,
}

pub(crate) trait ErrorBound {
    /// Another bound in place of `factored.error`. It stops improving once it is under `wanted`.
    fn error_bound(
        &mut self,
        space: &mut Space,
        factored: &Factored,
        wanted: f64,
        effort: Effort,
    ) -> Step<f64>;
}

impl ErrorBound for DenseFactors<'_> {
    fn error_bound(
        &mut self,
        space: &mut Space,
        factored: &Factored,
        wanted: f64,
        effort: Effort,
    ) -> Step<f64> {
        let (sigma, entry_error) = (factored.sigma, self.entry_error(factored.sigma));
        let entries =
            |visit: &mut dyn FnMut(usize, usize, f64)| self.array.visit_scaled(self.balance, sigma, visit);
        let entries = (effort == Effort::Thorough && sigma > -1.0).then_some(&entries as _);
        Ok(self.factor.error(&mut space.threads, wanted - entry_error, entries)? + entry_error)
    }
}

impl ErrorBound for SparseFactors<'_> {
    fn error_bound(
        &mut self,
        space: &mut Space,
        factored: &Factored,
        wanted: f64,
        effort: Effort,
    ) -> Step<f64> {
        let (matrix, analysis) = (&self.matrix, self.kept.analysis.as_ref().expect("a factor needs it"));
        let (sigma, entry_error) = (factored.sigma, matrix.entry_error(factored.sigma));
        let entries = |visit: &mut dyn FnMut(usize, usize, f64)| {
            analysis.visit(matrix.pattern, matrix.scaled(), sigma, visit)
        };
        let entries = (effort == Effort::Thorough && sigma > -1.0).then_some(&entries as _);
        Ok(analysis.factored().error(&mut space.threads, wanted - entry_error, entries)? + entry_error)
    }
}

impl ErrorBound for BandFactors<'_> {
    /// A band keeps no factor, so the bound is gathered during another sweep.
    fn error_bound(&mut self, space: &mut Space, _: &Factored, _: f64, _: Effort) -> Step<f64> {
        self.last.as_ref().map_or(Ok(f64::INFINITY), |(shifted, _)| shifted.sharp_error(space))
    }
}
