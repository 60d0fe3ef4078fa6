//! The work on one panel of a supernodal factor: subtract what earlier columns owe, and factor.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::Panel;
use crate::Error;
use crate::kernel::products::{Rows, TILE_COLUMNS, Update};
use crate::kernel::slices::add_multiple;
use crate::kernel::{memory, vectorized};

/// From this depth and so many columns on, faer's packing pays.
const PACKED: usize = 32;
/// The rows of one of faer's products, which then stays in the second cache until it is scattered.
const PRODUCT_ROWS: usize = 384;
/// The rows under a panel's triangle that are solved together, for the same reason.
const SOLVED_ROWS: usize = 96;

/// One thread's workspace.
pub(crate) struct Worker {
    /// The place of each of the current target's rows in it.
    pub place: Vec<u32>,
    /// The places of the current source's rows.
    places: Vec<u32>,
    product: Vec<f64>,
}

impl Worker {
    /// For n rows, in panels of at most this height and width.
    pub fn new(n: usize, (height, width): (usize, usize)) -> Result<Self, Error> {
        let purpose = "the workspace of a factorization";
        Ok(Self {
            place: memory::zeros(n, purpose)?,
            places: memory::zeros(height, purpose)?,
            product: memory::zeros(
                if width < PACKED { 0 } else { height.min(PRODUCT_ROWS) * width },
                purpose,
            )?,
        })
    }

    /// Makes `target` the current one.
    pub fn begin(&mut self, target: Panel) {
        self.place[target.first..][..target.width].iter_mut().zip(0..).for_each(|(place, own)| *place = own);
        target.below.iter().zip(target.width as u32..).for_each(|(&row, place)| self.place[row] = place);
    }

    /// Subtracts the product of the source's rows below, from `skip` on, with those in the target's
    /// columns.
    pub fn subtract(&mut self, target: Panel, out: &mut [f64], source: Panel, values: &[f64], skip: usize) {
        let places = &mut self.places[..source.below.len() - skip];
        places.iter_mut().zip(&source.below[skip..]).for_each(|(place, &row)| *place = self.place[row]);
        let (places, top) = (&*places, source.width + skip);
        let columns = &places[..places.iter().take_while(|&&place| (place as usize) < target.width).count()];
        // faer would compute the whole of the triangle at the top.
        let unpacked = if source.width.min(columns.len()) < PACKED { places.len() } else { columns.len() };
        let [left, right] =
            [&places[..unpacked], columns].map(|places| Rows { values: &values[top..], places });
        let (depth, stride) = (source.width, source.stride);
        Update { target: out, target_stride: target.stride, left, right, depth, stride }.apply();

        let source = MatRef::from_column_major_slice_with_stride(values, source.height(), depth, stride);
        let unbroken = |places: &[u32]| (places[places.len() - 1] - places[0]) as usize == places.len() - 1;
        for (k, rows) in places[unpacked..].chunks(PRODUCT_ROWS).enumerate() {
            let left = source.subrows(top + unpacked + k * PRODUCT_ROWS, rows.len());
            let right = source.subrows(top, columns.len()).transpose();
            if unbroken(rows) && unbroken(columns) {
                let out = MatMut::from_column_major_slice_mut(out, target.stride, target.width);
                let out = out.submatrix_mut(rows[0] as usize, columns[0] as usize, rows.len(), columns.len());
                matmul(out, Accum::Add, left, right, -1.0, Par::Seq);
                continue;
            }
            let product = &mut self.product[..rows.len() * columns.len()];
            matmul(
                MatMut::from_column_major_slice_mut(product, rows.len(), columns.len()),
                Accum::Replace,
                left,
                right,
                1.0,
                Par::Seq,
            );
            scatter(out, target.stride, (rows, columns), product);
        }
    }

    /// Factors the target, and returns its first pivot that is not positive.
    pub fn finish(&mut self, target: Panel, out: &mut [f64]) -> Option<usize> {
        let (Panel { width, stride, .. }, height) = (target, target.height());
        self.places[..height].iter_mut().zip(0..).for_each(|(place, own)| *place = own);
        let mut rows = 0..height.min(width + SOLVED_ROWS);
        while !rows.is_empty() {
            for first in (0..width).step_by(TILE_COLUMNS) {
                let (count, from) = (TILE_COLUMNS.min(width - first), rows.start.max(first));
                let (done, target) = out.split_at_mut(first * stride);
                if first > 0 {
                    let left = Rows { values: &done[from..], places: &self.places[from..rows.end] };
                    let right = Rows { values: &done[first..], places: &self.places[..count] };
                    Update { target, target_stride: stride, left, right, depth: first, stride }.apply();
                }
                if let Some(pivot) = divide(&mut target[..count * stride], stride, first, from..rows.end) {
                    return Some(pivot);
                }
            }
            rows = rows.end..height.min(rows.end + SOLVED_ROWS);
        }
        None
    }
}

fn scatter(out: &mut [f64], stride: usize, (rows, columns): (&[u32], &[u32]), product: &[f64]) {
    vectorized(
        #[inline(always)]
        || {
            let (groups, rest) = rows.as_chunks::<8>();
            for (&column, entries) in columns.iter().zip(product.chunks_exact(rows.len())) {
                let (out, entries) =
                    (&mut out[column as usize * stride..][..stride], entries.as_chunks::<8>());
                for (rows, entries) in groups.iter().zip(entries.0) {
                    if rows[7] - rows[0] == 7 {
                        let (out, entries) = (&mut out[rows[0] as usize..][..8], *entries);
                        (0..8).for_each(|k| out[k] -= entries[k]);
                    } else {
                        rows.iter().zip(entries).for_each(|(&row, entry)| out[row as usize] -= entry);
                    }
                }
                rest.iter().zip(entries.1).for_each(|(&row, entry)| out[row as usize] -= entry);
            }
        },
    );
}

/// Finishes some rows of a few columns, which begin with column `first` of their panel and owe nothing to earlier
/// ones. The pivots are among these rows, or finished. Returns the first that is not positive.
fn divide(columns: &mut [f64], stride: usize, first: usize, rows: std::ops::Range<usize>) -> Option<usize> {
    vectorized(
        #[inline(always)]
        || {
            for (k, j) in (first..first + columns.len() / stride).enumerate() {
                let ((done, rest), from) = (columns.split_at_mut(k * stride), rows.start.max(j));
                for earlier in done.chunks_exact(stride) {
                    add_multiple(&mut rest[from..rows.end], -earlier[j], &earlier[from..]);
                }
                if from == j {
                    if rest[j].is_nan() || rest[j] <= 0.0 {
                        return Some(j);
                    }
                    rest[j] = rest[j].sqrt();
                }
                let inverse = rest[j].recip();
                rest[from.max(j + 1)..rows.end].iter_mut().for_each(|entry| *entry *= inverse);
            }
            None
        },
    )
}
