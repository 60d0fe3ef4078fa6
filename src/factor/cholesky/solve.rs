//! Triangular solves with a factor, whole or partial.

use super::Factor;
use crate::kernel::slices::{add_multiple, dot};
use crate::kernel::vectorized;

impl Factor {
    /// Replaces x by (LLᵀ)⁻¹ x.
    pub fn solve(&self, x: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                let mut sums = Vec::new();
                for panel in self.panels() {
                    sums.clear();
                    sums.resize(panel.below.len(), 0.0);
                    for k in 0..panel.width {
                        let (triangle, below) = panel.column(&self.values, k);
                        let own = &mut x[panel.first + k..panel.first + panel.width];
                        own[0] /= triangle[0];
                        let solved = own[0];
                        add_multiple(&mut own[1..], -solved, &triangle[1..]);
                        add_multiple(&mut sums, solved, below);
                    }
                    panel.below.iter().zip(&sums).for_each(|(&row, sum)| x[row] -= sum);
                }
            },
        );
        self.back_substitute(x, self.rows(), self.rows());
    }

    /// After a breakdown at pivot k, with L₁ the factor of the first k rows and lᵀ row k of L, sets
    /// y = (−L₁⁻ᵀl, 1, 0). Both are finished by then, in all three layouts.
    pub fn breakdown_vector(&self, y: &mut [f64]) {
        y.fill(0.0);
        y[self.breakdown] = 1.0;
        self.back_substitute(y, self.breakdown, self.breakdown + 1);
    }

    /// Solves the first `columns` equations of Lᵀx = x, reading only the first `rows` rows of L.
    fn back_substitute(&self, x: &mut [f64], columns: usize, rows: usize) {
        vectorized(
            #[inline(always)]
            || {
                let mut known = Vec::new();
                for panel in self.panels().rev().skip_while(|panel| panel.first >= columns) {
                    known.clear();
                    known.extend(panel.below.iter().take_while(|&&row| row < rows).map(|&row| x[row]));
                    for k in (0..panel.width.min(columns - panel.first)).rev() {
                        let (triangle, below) = panel.column(&self.values, k);
                        let own = &mut x[panel.first + k..rows.min(panel.first + panel.width)];
                        let taken =
                            dot(&own[1..], &triangle[1..own.len()]) + dot(&known, &below[..known.len()]);
                        own[0] = (own[0] - taken) / triangle[0];
                    }
                }
            },
        );
    }
}
