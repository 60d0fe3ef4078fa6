//! H and a J of full row rank as an operator, whose solve is a refined LU of the KKT matrix.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::rows::{Analysis, Rows, largest, normalizer};
use crate::kernel::{Space, UNIT_ROUNDOFF, memory};
use crate::matrix::lu::{LONG_ROW_WEIGHT, PivotedLu, row_weights};
use crate::{Error, Matrix, Operator, Solve};

/// Refinement of the whole system also mends Jx = 0, which the methods' own cannot. One step is
/// the rule; more are taken while they help.
const REFINEMENTS: usize = 5;

/// Both triangles of H, without its zeros.
pub(super) fn read_hessian(matrix: &mut Matrix, values: &[f64], tolerance: f64) -> Result<Rows, Error> {
    Rows::collect(matrix.rows(), matrix.rows(), |put| {
        matrix.lower_entries(values, tolerance, &mut |row, column, value| {
            if value != 0.0 {
                put(row, column, value);
                if row != column {
                    put(column, row, value);
                }
            }
        })
    })
}

pub(super) struct Kkt<'a> {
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
        lu: &'a mut Analysis<PivotedLu>,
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
        let (solution, residual, correction) = (vector()?, vector()?, vector()?);
        Ok(Self {
            space,
            hessian,
            jacobian,
            scale,
            columns,
            weights,
            diagonal,
            lu,
            solution,
            residual,
            correction,
        })
    }

    /// Sets the residual to W·[b; 0] less the weighted matrix times the solution.
    fn update_residual(&mut self, b: &[f64]) {
        self.residual.fill(0.0);
        self.residual
            .iter_mut()
            .zip(b)
            .zip(&self.weights)
            .for_each(|((residual, b), weight)| *residual = weight * b);
        self.columns.visit(|column, row, value| self.residual[row] -= value * self.solution[column]);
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
        let n = b.len();
        self.solution.fill(0.0);
        let mut previous = f64::INFINITY;
        for step in 0..=REFINEMENTS {
            self.update_residual(b);
            if self.lu.solve(&self.residual, &mut self.correction)? == Solve::SingularShift {
                return Ok(Solve::SingularShift);
            }
            self.solution.iter_mut().zip(&self.correction).for_each(|(sum, correction)| *sum += correction);
            let (change, size) = (largest(&self.correction[..n]), largest(&self.solution[..n]));
            // Each step gains the digits that the first had, so half of them means that all are there.
            let enough = if step == 1 { UNIT_ROUNDOFF.sqrt() } else { 16.0 * UNIT_ROUNDOFF };
            if step > 0 && (change <= enough * size || change > previous / 2.0) {
                break;
            }
            previous = change;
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
