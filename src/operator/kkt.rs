//! H and a J of full row rank as an operator, whose solve is a refined LU of the KKT matrix.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::callbacks::Operator;
use super::refine::{Refinable, refine};
use crate::factor::lu::{LONG_ROW_WEIGHT, PivotedLu, row_weights};
use crate::kernel::{Space, UNIT_ROUNDOFF, memory};
use crate::storage::rows::{Cached, Rows, largest, normalizer};
use crate::{Error, Solve};

pub(crate) struct Kkt<'a> {
    space: Space,
    hessian: Rows,
    jacobian: Rows,
    /// A power of two that brings H to the size of J's rows.
    scale: f64,
    /// The columns of W·[scale·(H + shift·I), Jᵀ; J, 0], where W holds the rows' weights.
    columns: Rows,
    weights: Vec<f64>,
    /// The slot of each diagonal entry of the first block, and its value with no shift.
    diagonal: Vec<(usize, f64)>,
    lu: &'a mut PivotedLu,
    side: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl<'a> Kkt<'a> {
    pub fn new(
        space: Space,
        hessian: Rows,
        jacobian: Rows,
        margin: f64,
        lu: &'a mut Cached<PivotedLu>,
    ) -> Result<Self, Error> {
        let (n, size) = (hessian.count(), hessian.count() + jacobian.count());
        let scale = normalizer(largest(&hessian.value).max(margin.abs()));
        let rows = Rows::collect(size, size, |put| {
            for i in 0..n {
                let on_diagonal = hessian.row(i).find(|&(j, _)| j == i).map_or(0.0, |(_, value)| value);
                put(i, i, scale * on_diagonal);
                hessian.row(i).filter(|&(j, _)| j != i).for_each(|(j, value)| put(i, j, scale * value));
            }
            jacobian.visit(|i, j, value| {
                put(n + i, j, value);
                put(j, n + i, value);
            });
            Ok(())
        })?;
        let weights = row_weights(rows.count(), |row| rows.span(row).len());
        let mut columns = rows.transposed()?;
        columns.value.iter_mut().zip(&columns.column).for_each(|(value, &row)| *value *= weights[row]);
        let on_diagonal = |j: usize| columns.span(j).find(|&slot| columns.column[slot] == j);
        let diagonal = (0..n).filter_map(on_diagonal).map(|slot| (slot, columns.value[slot])).collect();
        let has_long_rows = weights.contains(&LONG_ROW_WEIGHT);
        let lu = lu.of(&columns, || PivotedLu::new(structure(&columns), has_long_rows))?;
        let vector = || memory::zeros(size, "the KKT system");
        let (side, solution, residual, correction) = (vector()?, vector()?, vector()?, vector()?);
        Ok(Self {
            space,
            hessian,
            jacobian,
            scale,
            columns,
            weights,
            diagonal,
            lu,
            side,
            solution,
            residual,
            correction,
        })
    }
}

/// Refinement of the whole system also mends Jx = 0, which that of `CheckedSolver` cannot. The error
/// is the last correction as a share of x, and NaN if the matrix is singular.
impl Refinable for Kkt<'_> {
    type Failure = Error;

    fn error(&mut self) -> Result<f64, Error> {
        self.residual.copy_from_slice(&self.side);
        self.columns.visit(|column, row, value| self.residual[row] -= value * self.solution[column]);
        if self.lu.solve(&self.residual, &mut self.correction)? == Solve::SingularShift {
            return Ok(f64::NAN);
        }
        self.solution.iter_mut().zip(&self.correction).for_each(|(sum, correction)| *sum += correction);
        let n = self.hessian.count();
        Ok(largest(&self.correction[..n]) / largest(&self.solution[..n]).max(f64::MIN_POSITIVE))
    }

    fn correct(&mut self) -> Result<(), Error> {
        Ok(())
    }
}

fn structure(columns: &Rows) -> SymbolicSparseColMatRef<'_, usize> {
    SymbolicSparseColMatRef::new_checked(
        columns.width,
        columns.count(),
        &columns.start,
        None,
        &columns.column,
    )
}

impl Operator for Kkt<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.hessian.multiply(x, y);
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        if new_shift {
            for (&(slot, value), weight) in self.diagonal.iter().zip(&self.weights) {
                self.columns.value[slot] = value + weight * (self.scale * shift);
            }
            self.lu.factor(
                &mut self.space,
                SparseColMatRef::new(structure(&self.columns), &self.columns.value),
            )?;
        }
        self.side.iter_mut().zip(b).zip(&self.weights).for_each(|((side, b), weight)| *side = weight * b);
        self.solution.fill(0.0);
        // Each step gains the digits that the first had, so half of them means that all are there.
        if refine(self, UNIT_ROUNDOFF.sqrt())?[0].is_nan() {
            return Ok(Solve::SingularShift);
        }
        x.iter_mut().zip(&self.solution).for_each(|(x, solution)| *x = self.scale * solution);
        Ok(Solve::Done)
    }

    fn constraint_count(&self) -> usize {
        self.jacobian.count()
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.jacobian.multiply(x, y);
        Ok(())
    }
}
