//! One pass that scales a dense matrix into the factor's panels, and screens it while it is in cache.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::Triangle;
use crate::factor::cholesky::Block;
use crate::kernel::slices::{add_magnitudes, sum_magnitudes};
use crate::kernel::{Space, vectorized};
use crate::storage::balance::Balance;
use crate::storage::dense::{Array, TILE};
use crate::storage::screening::{Screening, Suspect};

/// A smaller matrix is loaded in less time than threads take to start.
const THREADED_ROWS: usize = 1000;

/// The entry of S, from a pair of `Array`. Halving after scaling loses nothing to underflow.
#[inline(always)]
fn scaled([lower, upper]: [f64; 2], row_scale: f64, column_scale: f64) -> f64 {
    let (lower, upper) = (lower * row_scale * column_scale, upper * row_scale * column_scale);
    if lower == upper { lower } else { 0.5 * (lower + upper) }
}

/// One panel, and what its entries show.
struct Share<'a> {
    block: Block<'a>,
    /// Its part of the sums of |S| off the diagonal, for the rows from its first on.
    sums: Vec<f64>,
    suspect: Suspect,
    /// The square of the worst ratio of an entry to its diagonal entries so far.
    worst: f64,
    asymmetry: f64,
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

    /// Writes the lower triangle of S to `blocks`. Also returns the largest difference between mirror
    /// entries of S, which is 0 only if they are all equal.
    pub fn screen(
        self,
        space: &mut Space,
        balance: &Balance,
        blocks: Vec<Block>,
        sums: &mut [f64],
    ) -> (Screening, f64) {
        let mut suspect = balance.suspect();
        let share =
            |block| Mutex::new(Share { block, sums: Vec::new(), suspect, worst: 1.0, asymmetry: 0.0 });
        let shares: Vec<_> = blocks.into_iter().map(share).collect();
        // Tall and short panels alternate, so that each thread gets as much.
        let task = |k: usize| {
            let share = &shares[if k.is_multiple_of(2) { k / 2 } else { shares.len() - 1 - k / 2 }];
            self.screen_panel(balance, &mut share.lock().unwrap_or_else(PoisonError::into_inner));
        };
        if self.n < THREADED_ROWS {
            (0..shares.len()).for_each(task)
        } else {
            space.threads.spread(shares.len(), &task)
        }

        let mut asymmetry = 0.0f64;
        sums.fill(0.0);
        for share in shares {
            let share = share.into_inner().unwrap_or_else(PoisonError::into_inner);
            sums[share.block.first..].iter_mut().zip(&share.sums).for_each(|(sum, part)| *sum += part);
            suspect = if share.suspect.rank > suspect.rank { share.suspect } else { suspect };
            asymmetry = asymmetry.max(share.asymmetry);
        }
        if balance.least.0 == 0.0 {
            self.offer_zero_rows(balance, &mut suspect);
        }
        let (norm, lower) = balance.discs(sums.iter().copied(), self.n);
        (
            Screening {
                norm,
                lower: if suspect.minor.is_none() { lower } else { f64::NEG_INFINITY },
                suspect,
            },
            asymmetry,
        )
    }

    fn screen_panel(self, balance: &Balance, share: &mut Share) {
        let (first, end) = (share.block.first, share.block.first + share.block.width);
        let tile = if self.triangle == Triangle::Lower { 1 } else { TILE };
        share.sums.resize(self.n - first, 0.0);
        vectorized(
            #[inline(always)]
            || {
                for start in (first..end).step_by(tile) {
                    let columns = start..end.min(start + tile);
                    share.asymmetry =
                        share.asymmetry.max(self.load(&balance.scale, columns.clone(), &mut share.block));
                    for j in columns {
                        let (column, sums) = (share.block.column(j), &mut share.sums[j - first..]);
                        column[0] = balance.scaled[j];
                        sums[0] += sum_magnitudes(&column[1..]);
                        add_magnitudes(&mut sums[1..], 1.0, &column[1..]);
                        let (pairs, limit) =
                            (column[1..].iter().zip(&balance.scaled[j + 1..]), share.worst * column[0]);
                        if balance.least.0 >= 0.0
                            && pairs.fold(false, |any, (s, d)| any | (s * s > limit * d))
                        {
                            self.offer_column(balance, j, share);
                        }
                    }
                }
            },
        );
    }

    /// Writes `columns` of S below the diagonal, and returns the largest difference between mirror entries.
    #[inline(always)]
    fn load(self, scale: &[f64], columns: Range<usize>, block: &mut Block) -> f64 {
        let mut asymmetry = 0.0f64;
        let tile = if self.triangle == Triangle::Lower { self.n } else { TILE };
        for top in (columns.start..self.n).step_by(tile) {
            for j in columns.clone() {
                let rows = top.max(j + 1).min(self.n)..self.n.min(top + tile);
                let (own, down) = (scale[j], &self.values[j * self.lda..]);
                let entries =
                    block.column(j)[rows.start - j..rows.end - j].iter_mut().zip(&scale[rows.clone()]);
                let across = rows.clone().map(|i| self.at(j, i));
                match self.triangle {
                    Triangle::Lower => {
                        for ((s, d), a) in entries.zip(&down[rows]) {
                            *s = a * d * own;
                        }
                    }
                    Triangle::Upper => entries.zip(across).for_each(|((s, d), a)| *s = a * d * own),
                    _ => entries.zip(down[rows].iter().zip(across)).for_each(|((s, &d), (&lower, upper))| {
                        if lower != upper {
                            asymmetry = asymmetry.max((lower - upper).abs() * d * own).max(f64::MIN_POSITIVE);
                        }
                        *s = scaled([lower, upper], d, own);
                    }),
                }
            }
        }
        asymmetry
    }

    fn offer_column(self, balance: &Balance, j: usize, share: &mut Share) {
        for (i, s) in (j..).zip(share.block.column(j).iter()).skip(1) {
            let product = balance.scaled[i] * balance.scaled[j];
            if s * s > share.worst * product && product > 0.0 {
                share.worst = s * s / product;
                let [lower, upper] = self.pair(i, j);
                share.suspect.offer(balance.minor(i, j, lower.midpoint(upper)));
            }
        }
    }

    /// Rows with a zero on the diagonal are read unscaled, since scaling may underflow.
    fn offer_zero_rows(self, balance: &Balance, suspect: &mut Suspect) {
        for j in (0..self.n).filter(|&j| balance.unscaled[j] == 0.0) {
            for i in (0..self.n).filter(|&i| i != j) {
                let [lower, upper] = self.pair(i.max(j), i.min(j));
                // A mean that underflows is still not zero.
                let mean = lower.midpoint(upper);
                suspect.offer(balance.minor(i, j, if mean == 0.0 { lower + upper } else { mean }));
            }
        }
    }
}
