//! Computes E = LLᵀ − M nearly exactly, at the speed of matrix products.
//!
//! L = H + T, where H is L cut off at 2^-25. A row of L has a norm under 2, so every partial sum in
//! HHᵀ is a multiple of 2^-50 under 4, and no order of summation rounds it. The rest, HTᵀ + TLᵀ, is
//! so small that its rounding hardly counts.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::factor::cholesky::{Factor, Panel, ROUND_UP};
use crate::kernel::{gamma, memory, packing, power_of_two};

/// Calls its argument with each entry (i, j, mᵢⱼ) of one triangle of M, in pivot order. The diagonal
/// must be at most 3.
pub(crate) type EntryVisitor<'a> = &'a dyn Fn(&mut dyn FnMut(usize, usize, f64));

const HEAD_BITS: i32 = 25;
/// Columns of E that one product forms.
const BLOCK: usize = 128;

fn head(entry: f64) -> f64 {
    (entry * power_of_two(HEAD_BITS)).trunc() * power_of_two(-HEAD_BITS)
}

fn tail(entry: f64) -> f64 {
    entry - head(entry)
}

/// A pair of functions of an entry, which stands for the product left(L)·right(L)ᵀ.
type Product = [fn(f64) -> f64; 2];

impl Factor {
    /// A bound on ‖E‖₂, or `None` if memory is short. With G as in `error`, `coarse` bounds the
    /// square of ‖G|L|‖₂, and `spread` is the sum of the squares of G over the nonzeros of L.
    pub(crate) fn residual_norm(&self, matrix: EntryVisitor, coarse: f64, spread: f64) -> Option<f64> {
        let n = self.rows();
        let mut residual = memory::zeros::<f64>(self.values.len(), "").ok()?;
        let mut owner = memory::zeros::<usize>(n, "").ok()?;
        for (index, panel) in self.panels().enumerate() {
            owner[panel.first..][..panel.width].fill(index);
        }
        self.accumulate(&mut residual, &owner, &[[head, head]])?;
        matrix(&mut |i, j, entry| {
            let (panel, (row, column)) = (self.panel(owner[i.min(j)]), (i.max(j), i.min(j)));
            residual[panel.start + (column - panel.first) * panel.stride + panel.place(row)] -= entry;
        });
        self.accumulate(&mut residual, &owner, &[[head, tail], [tail, |entry| entry]])?;

        let (mut sums, mut squares) = (memory::zeros::<f64>(n, "").ok()?, 0.0);
        for panel in self.panels() {
            for k in 0..panel.width {
                let (triangle, below) = panel.column(&residual, k);
                for (offset, entry) in triangle.iter().chain(below).enumerate() {
                    sums[panel.first + k] += entry.abs();
                    squares += entry * entry;
                    if offset > 0 {
                        sums[panel.row(k + offset)] += entry.abs();
                        squares += entry * entry;
                    }
                }
            }
        }
        let computed = sums.into_iter().fold(0.0, f64::max).min(f64::sqrt(squares));
        let rounding =
            9.0 * (coarse * spread).sqrt() * power_of_two(-HEAD_BITS) + gamma(2.0 * n as f64 + 2.0) * coarse;
        Some(ROUND_UP * (computed + rounding))
    }

    /// Adds the lower triangle of the products to `sum`, which has the layout of L.
    fn accumulate(&self, sum: &mut [f64], owner: &[usize], products: &[Product]) -> Option<()> {
        packing::reserve().ok()?;
        let largest = |size: fn(Panel) -> usize| self.panels().map(size).max().unwrap_or(0);
        let slab = largest(|panel| panel.height() * panel.width.min(BLOCK)) * products.len();
        let (mut left, mut right) =
            (memory::zeros::<f64>(slab, "").ok()?, memory::zeros::<f64>(slab, "").ok()?);
        let mut block =
            memory::zeros::<f64>(largest(|panel| panel.height() * panel.height().min(BLOCK)), "").ok()?;
        let mut places = Vec::new();
        for panel in self.panels() {
            for from in (0..panel.width).step_by(BLOCK) {
                // A slab: up to BLOCK columns from their diagonal down, once for each product.
                let (columns, height) = (BLOCK.min(panel.width - from), panel.height() - from);
                let depth = columns * products.len();
                for (side, slab) in [&mut left, &mut right].into_iter().enumerate() {
                    for (c, out) in slab.chunks_exact_mut(height).take(depth).enumerate() {
                        let (k, part) = (c % columns, products[c / columns][side]);
                        let (triangle, below) = panel.column(&self.values, from + k);
                        out[..k].fill(0.0);
                        out[k..]
                            .iter_mut()
                            .zip(triangle.iter().chain(below))
                            .for_each(|(out, &l)| *out = part(l));
                    }
                }
                let [left, right] = [&left, &right]
                    .map(|slab| MatRef::from_column_major_slice(&slab[..height * depth], height, depth));

                let mut top = 0;
                while top < height {
                    let target = self.panel(owner[panel.row(from + top)]);
                    places.clear();
                    places.extend((top..height).map(|r| target.place(panel.row(from + r))));
                    let count = places.iter().take(BLOCK).take_while(|&&place| place < target.width).count();
                    let block = &mut block[..places.len() * count];
                    let product = MatMut::from_column_major_slice_mut(block, places.len(), count);
                    let (rows, columns) = (left.subrows(top, places.len()), right.subrows(top, count));
                    matmul(product, Accum::Replace, rows, columns.transpose(), 1.0, Par::Seq);
                    for (c, column) in block.chunks_exact(places.len()).enumerate() {
                        let out = &mut sum[target.start + places[c] * target.stride..];
                        places[c..].iter().zip(&column[c..]).for_each(|(&place, entry)| out[place] += entry);
                    }
                    top += count;
                }
            }
        }
        Some(())
    }
}
