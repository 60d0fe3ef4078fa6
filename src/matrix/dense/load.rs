//! One pass that scales a dense matrix into the factor's array, and screens it while it is in cache.

use std::ops::Range;

use super::array::{Array, TILE};
use crate::kernel::vectorized;
use crate::matrix::Triangle;
use crate::matrix::backend::{Survey, Suspect};
use crate::matrix::balance::Balance;
use crate::matrix::slices::{add_magnitudes, sum_magnitudes};

/// The entry of S, from a pair of `Array`. Halving after scaling loses nothing to underflow.
#[inline(always)]
fn scaled([lower, upper]: [f64; 2], row_scale: f64, column_scale: f64) -> f64 {
    let (lower, upper) = (lower * row_scale * column_scale, upper * row_scale * column_scale);
    if lower == upper { lower } else { 0.5 * (lower + upper) }
}

impl Array<'_> {
    /// Visits the lower triangle of S − σI, with the very doubles that are factored.
    pub fn visit_scaled(self, balance: &Balance, sigma: f64, visit: &mut dyn FnMut(usize, usize, f64)) {
        for j in 0..self.n {
            visit(j, j, balance.scaled[j] - sigma);
            (j + 1..self.n)
                .for_each(|i| visit(i, j, scaled(self.pair(i, j), balance.scale[i], balance.scale[j])));
        }
    }

    /// Writes the lower triangle of S to `out`. Also returns whether mirror entries differ.
    pub fn survey(
        self,
        balance: &Balance,
        (out, stride): (&mut [f64], usize),
        sums: &mut [f64],
    ) -> (Survey, bool) {
        let (mut suspect, mut uneven) = (balance.suspect(), false);
        // The square of the worst ratio of an entry to its diagonal entries so far.
        let mut worst = 1.0;
        let tile = if self.triangle == Triangle::Lower { 1 } else { TILE };
        sums.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for first in (0..self.n).step_by(tile) {
                    let columns = first..self.n.min(first + tile);
                    uneven |= self.load(&balance.scale, columns.clone(), out, stride);
                    for j in columns {
                        out[j * stride + j] = balance.scaled[j];
                        let (column, limit) = (&out[j * stride..][j + 1..self.n], worst * balance.scaled[j]);
                        sums[j] += sum_magnitudes(column);
                        add_magnitudes(&mut sums[j + 1..], 1.0, column);
                        let pairs = column.iter().zip(&balance.scaled[j + 1..]);
                        if balance.least.0 > 0.0 && pairs.fold(false, |any, (s, d)| any | (s * s > limit * d))
                        {
                            self.offer_column(balance, j, column, &mut worst, &mut suspect);
                        }
                    }
                }
            },
        );
        if balance.least.0 == 0.0 {
            self.offer_zero_rows(balance, out, stride, &mut suspect);
        }
        let (norm, floor) = balance.discs(sums.iter().copied(), self.n);
        (
            Survey { norm, floor: if suspect.minor.is_none() { floor } else { f64::NEG_INFINITY }, suspect },
            uneven,
        )
    }

    /// Writes `columns` of S below the diagonal, and returns whether mirror entries differ.
    #[inline(always)]
    fn load(self, scale: &[f64], columns: Range<usize>, out: &mut [f64], stride: usize) -> bool {
        let mut uneven = false;
        let tile = if self.triangle == Triangle::Lower { self.n } else { TILE };
        for top in (columns.start..self.n).step_by(tile) {
            for j in columns.clone() {
                let rows = top.max(j + 1).min(self.n)..self.n.min(top + tile);
                let (own, down) = (scale[j], &self.values[j * self.lda..]);
                let entries = out[j * stride..][rows.clone()].iter_mut().zip(&scale[rows.clone()]);
                let across = rows.clone().map(|i| self.at(j, i));
                match self.triangle {
                    Triangle::Lower => entries.zip(&down[rows]).for_each(|((s, d), a)| *s = a * d * own),
                    Triangle::Upper => entries.zip(across).for_each(|((s, d), a)| *s = a * d * own),
                    _ => entries.zip(down[rows].iter().zip(across)).for_each(|((s, &d), (&lower, upper))| {
                        uneven |= lower != upper;
                        *s = scaled([lower, upper], d, own);
                    }),
                }
            }
        }
        uneven
    }

    fn offer_column(
        self,
        balance: &Balance,
        j: usize,
        column: &[f64],
        worst: &mut f64,
        suspect: &mut Suspect,
    ) {
        for (i, s) in (j + 1..).zip(column) {
            let product = balance.scaled[i] * balance.scaled[j];
            if s * s > *worst * product && product > 0.0 {
                *worst = s * s / product;
                let [lower, upper] = self.pair(i, j);
                suspect.offer(balance.minor(i, j, lower.midpoint(upper)));
            }
        }
    }

    /// With zeros on the diagonal, their rows are read unscaled, since scaling may underflow.
    fn offer_zero_rows(self, balance: &Balance, out: &[f64], stride: usize, suspect: &mut Suspect) {
        let mut worst = 1.0;
        for j in 0..self.n {
            if balance.unscaled[j] != 0.0 {
                self.offer_column(balance, j, &out[j * stride..][j + 1..self.n], &mut worst, suspect);
                continue;
            }
            for i in (0..self.n).filter(|&i| i != j) {
                let [lower, upper] = self.pair(i.max(j), i.min(j));
                // A mean that underflows is still not zero.
                let mean = lower.midpoint(upper);
                suspect.offer(balance.minor(i, j, if mean == 0.0 { lower + upper } else { mean }));
            }
        }
    }
}
