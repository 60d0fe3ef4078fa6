//! faer's sparse LU with partial pivoting, on which bisection and the ladder run.

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::linalg::{LuError, SupernodalThreshold};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::workspace::{out_of_memory, scratch, with_threads};
use crate::kernel::slices::all_finite;
use crate::kernel::{Space, memory};
use crate::{Error, Solve};

/// A few long rows, such as that of a budget constraint, would fill the factors if they became
/// pivots early. They are scaled by this, which the pivoting then avoids and refinement repays.
pub(crate) const LONG_ROW_WEIGHT: f64 = 1.0 / (1 << 20) as f64;

/// A row is long from 10·√size entries on, as for COLAMD. If many are, the matrix is just dense.
pub(crate) fn row_weights(size: usize, length: impl Fn(usize) -> usize) -> Result<Vec<f64>, Error> {
    let is_long = |row: &usize| length(*row) as f64 > 10.0 * (size as f64).sqrt();
    let few = (0..size).filter(is_long).count() < size / 10;
    memory::ensure(8.0 * size as f64, "an LU factorization")?;
    Ok((0..size).map(|row| if few && is_long(&row) { LONG_ROW_WEIGHT } else { 1.0 }).collect())
}

pub(crate) struct PivotedLu {
    symbolic: SymbolicLu<usize>,
    /// `None` if the last matrix was singular.
    numeric: Option<NumericLu<usize, f64>>,
}

impl PivotedLu {
    /// The columns must be sorted: faer's ordering indexes out of bounds otherwise. The supernodal
    /// factors make room for any choice of pivots, which a long row makes dense, so with
    /// `has_long_rows` the factors grow as the pivots fall.
    pub fn new(structure: SymbolicSparseColMatRef<'_, usize>, has_long_rows: bool) -> Result<Self, Error> {
        let mut params = LuSymbolicParams::default();
        if has_long_rows {
            params.supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
        }
        let symbolic = factorize_symbolic_lu(structure, params).map_err(|_| out_of_memory())?;
        Ok(Self { symbolic, numeric: None })
    }

    pub fn factor(
        &mut self,
        space: &mut Space,
        matrix: SparseColMatRef<'_, usize, f64>,
    ) -> Result<(), Error> {
        let (symbolic, mut numeric) = (&self.symbolic, self.numeric.take().unwrap_or_default());
        // The work is not known beforehand; on a 2D mesh it is about 500 operations an entry.
        self.numeric = with_threads(space, 500.0 * matrix.val().len() as f64, |par| {
            let mut buffer = scratch(symbolic.factorize_numeric_lu_scratch::<f64>(par, Default::default()))?;
            let stack = MemStack::new(&mut buffer);
            match symbolic.factorize_numeric_lu(&mut numeric, matrix, par, stack, Default::default()) {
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
        let (lu, side) = (
            LuRef::new_unchecked(&self.symbolic, numeric),
            MatMut::from_column_major_slice_mut(x, b.len(), 1),
        );
        lu.solve_in_place_with_conj(Conj::No, side, Par::Seq, MemStack::new(&mut buffer));
        // faer divides by a zero pivot without a word.
        Ok(if all_finite(x) { Solve::Done } else { Solve::SingularShift })
    }
}
