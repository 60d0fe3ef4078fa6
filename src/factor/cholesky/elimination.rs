//! The work on one supernode: take in the matrix, subtract what earlier columns owe, and factor.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::sparse::SparseColMatRef;
use faer::{Accum, MatMut, MatRef, Par};

use super::Panel;
use crate::Error;
use crate::factor::workspace::scratch;
use crate::kernel::slices::add_multiple;
use crate::kernel::{memory, vectorized};

/// The columns of one product, which then stays in cache until it is scattered.
const BLOCK: usize = 96;
/// Under this many multiplications, plain loops are faster than a call of faer.
const TINY: usize = 400;
/// From this many multiplications on, a product is worth waking threads for.
const HUGE: usize = 4_000_000;
/// Up to this width, plain loops factor a supernode.
const NARROW: usize = 12;

/// One thread's workspace.
pub(crate) struct Worker {
    /// The place of each of the current target's rows in it.
    place: Vec<u32>,
    /// The places of the current source's rows.
    places: Vec<u32>,
    product: Vec<f64>,
    buffer: MemBuffer,
}

fn threads_for(multiplications: usize, par: Par) -> Par {
    if multiplications < HUGE { Par::Seq } else { par }
}

impl Worker {
    /// For n rows, in panels of at most `tallest`.
    pub fn new(n: usize, tallest: usize) -> Result<Self, Error> {
        let purpose = "the workspace of a factorization";
        Ok(Self {
            place: memory::zeros(n, purpose)?,
            places: Vec::with_capacity(tallest),
            product: memory::zeros(tallest * tallest.min(BLOCK), purpose)?,
            buffer: scratch(cholesky_in_place_scratch::<f64>(tallest, Par::Seq, Default::default()))?,
        })
    }

    /// Makes `target` the current one, and puts the matrix's columns in `out`.
    pub fn assemble(&mut self, target: Panel, out: &mut [f64], matrix: SparseColMatRef<usize, f64>) {
        let own = target.first..target.first + target.width;
        own.clone()
            .chain(target.below.iter().copied())
            .zip(0..)
            .for_each(|(row, place)| self.place[row] = place);
        out.fill(0.0);
        for (j, column) in own.zip(out.chunks_exact_mut(target.stride)) {
            for (&row, &value) in matrix.row_idx_of_col_raw(j).iter().zip(matrix.val_of_col(j)) {
                column[self.place[row] as usize] = value;
            }
        }
    }

    /// Subtracts the product of the source's rows below, from `skip` on, with those in the target's
    /// columns.
    pub fn subtract(
        &mut self,
        target: Panel,
        out: &mut [f64],
        source: Panel,
        values: &[f64],
        skip: usize,
        par: Par,
    ) {
        self.places.clear();
        self.places.extend(source.below[skip..].iter().map(|&row| self.place[row]));
        let (places, top) = (&self.places[..], source.width + skip);
        let columns = places.iter().take_while(|&&place| (place as usize) < target.width).count();
        if places.len() * columns * source.width < TINY || source.width == 1 {
            for (j, &column) in places[..columns].iter().enumerate() {
                let out = &mut out[column as usize * target.stride..][..target.stride];
                for entries in values.chunks_exact(source.stride) {
                    let entries = &entries[top + j..];
                    places[j..]
                        .iter()
                        .zip(entries)
                        .for_each(|(&place, entry)| out[place as usize] -= entry * entries[0]);
                }
            }
            return;
        }
        let source = MatRef::from_column_major_slice(values, source.stride, source.width);
        for first in (0..columns).step_by(BLOCK) {
            let (places, count) = (&places[first..], BLOCK.min(columns - first));
            let left = source.subrows(top + first, places.len());
            let (right, par) =
                (left.subrows(0, count).transpose(), threads_for(places.len() * count * left.ncols(), par));
            let corner = places[0] as usize;
            if places[places.len() - 1] as usize == corner + places.len() - 1 {
                // What lands above the diagonal is never read.
                let out = MatMut::from_column_major_slice_mut(out, target.stride, target.width);
                matmul(
                    out.submatrix_mut(corner, corner, places.len(), count),
                    Accum::Add,
                    left,
                    right,
                    -1.0,
                    par,
                );
                continue;
            }
            let product = &mut self.product[..places.len() * count];
            matmul(
                MatMut::from_column_major_slice_mut(product, places.len(), count),
                Accum::Replace,
                left,
                right,
                1.0,
                par,
            );
            for (j, entries) in product.chunks_exact(places.len()).enumerate() {
                let out = &mut out[places[j] as usize * target.stride..][..target.stride];
                places[j..]
                    .iter()
                    .zip(&entries[j..])
                    .for_each(|(&place, entry)| out[place as usize] -= entry);
            }
        }
    }

    /// Factors the target, and returns its first pivot that is not positive.
    pub fn finish(&mut self, target: Panel, out: &mut [f64], par: Par) -> Option<usize> {
        let Panel { width, stride, .. } = target;
        if width > NARROW {
            let (mut top, below) =
                MatMut::from_column_major_slice_mut(out, stride, width).split_at_row_mut(width);
            let (stack, par) =
                (MemStack::new(&mut self.buffer), threads_for(width * width * stride / 8, par));
            let ended = cholesky_in_place(top.rb_mut(), Default::default(), par, stack, Default::default());
            if let Err(LltError::NonPositivePivot { index }) = ended {
                return Some(index);
            }
            solve_lower_triangular_in_place(top.rb(), below.transpose_mut(), par);
            return None;
        }
        vectorized(
            #[inline(always)]
            || {
                for j in 0..width {
                    let (done, rest) = out.split_at_mut(j * stride);
                    let column = &mut rest[j..stride];
                    for earlier in done.chunks_exact(stride) {
                        add_multiple(column, -earlier[j], &earlier[j..]);
                    }
                    if column[0].is_nan() || column[0] <= 0.0 {
                        return Some(j);
                    }
                    column[0] = column[0].sqrt();
                    let inverse = column[0].recip();
                    column[1..].iter_mut().for_each(|entry| *entry *= inverse);
                }
                None
            },
        )
    }
}
