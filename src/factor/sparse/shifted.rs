//! The indefinite factorization of a shifted sparse matrix, for bisection and the ladder.

use std::sync::Arc;

use crate::factor::ldlt::{AssemblyTree, Ldlt, Pivoting, Sparsity, SplitValues, equilibrate};
use crate::kernel::slices::all_finite;
use crate::kernel::{Space, memory, times_power_of_two};
use crate::storage::sparse::pattern::Pattern;
use crate::{Error, Solve};

/// A high threshold, since a solve that is not accurate at once costs steps of refinement.
const RULE: Pivoting = Pivoting { threshold: 0.1, negligible: 0.0 };

pub(crate) struct ShiftedLdlt {
    ldlt: Ldlt<f64>,
    /// The equilibrated matrix, and the exponents of its scales.
    diagonal: Vec<f64>,
    couplings: Vec<f64>,
    scales: Vec<i32>,
    singular: bool,
}

fn sparsity(pattern: &Pattern) -> Sparsity<'_> {
    Sparsity { start: &pattern.start, row: &pattern.row }
}

impl ShiftedLdlt {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let purpose = "an indefinite factorization";
        Ok(Self {
            ldlt: Ldlt::new(Arc::new(AssemblyTree::new(sparsity(pattern), None)?)),
            diagonal: memory::zeros(pattern.n, purpose)?,
            couplings: memory::zeros(pattern.row.len(), purpose)?,
            scales: memory::zeros(pattern.n, purpose)?,
            singular: true,
        })
    }

    /// Factors S + shift·I, from the diagonal and the slots of S.
    pub fn factor(
        &mut self,
        space: &mut Space,
        pattern: &Pattern,
        (diagonal, slots): (&[f64], &[f64]),
        shift: f64,
    ) -> Result<(), Error> {
        self.singular = true;
        self.diagonal.iter_mut().zip(diagonal).for_each(|(shifted, entry)| *shifted = entry + shift);
        pattern.for_each_coupling(|_, _, slot| self.couplings[slot] = slots[slot]);
        if !all_finite(&self.diagonal) {
            return Ok(());
        }
        let Self { ldlt, diagonal, couplings, scales, .. } = self;
        scales.fill(0);
        equilibrate(sparsity(pattern), SplitValues { couplings, diagonal }, scales)?;
        diagonal
            .iter_mut()
            .zip(&*scales)
            .for_each(|(entry, scale)| *entry = times_power_of_two(*entry, 2 * scale));
        pattern.for_each_coupling(|i, j, slot| {
            couplings[slot] = times_power_of_two(slots[slot], scales[i] + scales[j])
        });
        let factors = ldlt.factor(space, SplitValues { couplings, diagonal }, RULE)?;
        self.singular = factors.is_none_or(|factors| factors.inertia().zero > 0);
        Ok(())
    }

    pub fn solve(&self, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let Some(factors) = self.ldlt.factors().filter(|_| !self.singular) else {
            return Ok(Solve::SingularShift);
        };
        let rescale =
            |x: &mut [f64]| x.iter_mut().zip(&self.scales).for_each(|(x, &s)| *x = times_power_of_two(*x, s));
        x.copy_from_slice(b);
        rescale(x);
        factors.solve(x)?;
        rescale(x);
        Ok(if all_finite(x) { Solve::Done } else { Solve::SingularShift })
    }
}
