//! The pivoted LU on which bisection and the ladder run.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::{Conj, MatMut, Par};

use super::ordering;
use super::pattern::Pattern;
use super::permuted::Permuted;
use crate::kernel::Space;
use crate::matrix::cholesky::{out_of_memory, scratch, with_threads};
use crate::matrix::slices::all_finite;
use crate::{Error, Solve};

pub(super) struct Lu {
    matrix: Permuted,
    symbolic: SymbolicLu<usize>,
    /// `None` if the last matrix was singular.
    numeric: Option<NumericLu<usize, f64>>,
}

impl Lu {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        // faer's column ordering indexes out of bounds on unsorted columns.
        let matrix = Permuted::new(pattern, &ordering::natural(pattern.n)?, [true, true])?.sorted();
        let symbolic =
            factorize_symbolic_lu(matrix.structure(), Default::default()).map_err(|_| out_of_memory())?;
        Ok(Self { matrix, symbolic, numeric: None })
    }

    /// Factors S + shift·I, from the diagonal and the slots of S.
    pub fn factor(
        &mut self,
        space: &mut Space,
        diagonal: &[f64],
        slots: &[f64],
        shift: f64,
    ) -> Result<(), Error> {
        let (matrix, symbolic) = (self.matrix.fill(diagonal, slots, -shift)?, &self.symbolic);
        let mut numeric = self.numeric.take().unwrap_or_default();
        // The work is not known beforehand; on a 2D mesh it is about a thousand operations a slot.
        self.numeric = with_threads(space, 1e3 * slots.len() as f64, |par| {
            let mut buffer = scratch(symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default()))?;
            match symbolic.factorize_numeric_lu(
                &mut numeric,
                matrix,
                par,
                MemStack::new(&mut buffer),
                Default::default(),
            ) {
                Ok(_) => Ok(Some(numeric)),
                Err(LuError::SymbolicSingular { .. }) => Ok(None),
                Err(LuError::Generic(_)) => Err(out_of_memory()),
            }
        })?;
        Ok(())
    }

    pub fn solve(&self, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let Some(numeric) = &self.numeric else { return Ok(Solve::SingularShift) };
        let mut buffer = scratch(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))?;
        x.copy_from_slice(b);
        let side = MatMut::from_column_major_slice_mut(x, b.len(), 1);
        LuRef::new_unchecked(&self.symbolic, numeric).solve_in_place_with_conj(
            Conj::No,
            side,
            Par::Seq,
            MemStack::new(&mut buffer),
        );
        // faer divides by a zero pivot without a word.
        Ok(if all_finite(x) { Solve::Done } else { Solve::SingularShift })
    }
}
