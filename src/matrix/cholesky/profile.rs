//! Panels of one width whose rows run unbroken from the diagonal down: a dense triangle in half a
//! square's memory, or a band of varying width. Such a factor needs no symbolic analysis.

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

use super::{Panel, scratch};
use crate::Error;
use crate::kernel::memory;

/// Doubles in a cache line.
const LINE: usize = 8;
/// Up to this width, a whole square costs less to update than its lower triangle.
const NARROW: usize = 32;

pub(crate) struct Profile {
    pub n: usize,
    width: usize,
    /// For each panel, the end of its rows, which never falls, and where its values start.
    ends: Vec<usize>,
    starts: Vec<usize>,
    /// 0, 1, 2, ..., of which the rows below a panel are a part.
    rows: Vec<usize>,
}

/// The values of one panel.
pub(crate) struct Block<'a> {
    pub first: usize,
    pub width: usize,
    height: usize,
    values: &'a mut [f64],
}

/// Long columns start on cache lines, an odd number apart, so that they share no cache set.
fn stride(height: usize) -> usize {
    if height <= 4 * LINE { height } else { (height.div_ceil(LINE) | 1) * LINE }
}

impl Block<'_> {
    /// Column j of the matrix, from its diagonal entry down.
    #[inline(always)]
    pub fn column(&mut self, j: usize) -> &mut [f64] {
        let k = j - self.first;
        &mut self.values[k * stride(self.height)..][k..self.height]
    }

    fn matrix(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_with_stride_mut(
            self.values,
            self.height,
            self.width,
            stride(self.height),
        )
    }
}

impl Profile {
    /// `ends` has, for each panel of `width` columns, the end of the rows that can fill.
    pub fn new(n: usize, width: usize, ends: Vec<usize>) -> Result<Self, Error> {
        let mut starts = Vec::with_capacity(ends.len() + 1);
        starts.push(0);
        for (index, end) in ends.iter().enumerate() {
            let size = width.min(n - index * width) * stride(end - index * width);
            starts.push(starts[index] + size.next_multiple_of(LINE));
        }
        let mut rows = memory::zeros(if ends.len() > 1 { n } else { 0 }, "the factor's layout")?;
        rows.iter_mut().enumerate().for_each(|(k, row)| *row = k);
        Ok(Self { n, width, ends, starts, rows })
    }

    pub fn dense(n: usize) -> Result<Self, Error> {
        // Wider panels make faster matrix products, but leave more work to the triangular solves.
        let width = match n {
            ..=192 => n.max(1),
            193..=1500 => 96,
            _ => 288,
        };
        Self::new(n, width, vec![n; n.div_ceil(width)])
    }

    pub fn panel_count(&self) -> usize {
        self.ends.len()
    }

    /// With room to align the first panel.
    pub fn value_count(&self) -> usize {
        self.starts[self.ends.len()] + LINE
    }

    /// The entries of the factor, and the operations that compute them.
    pub fn size(&self) -> (f64, f64) {
        self.ends.iter().enumerate().fold((0.0, 0.0), |(entries, flops), (index, end)| {
            let (first, width) = (index * self.width, self.width.min(self.n - index * self.width) as f64);
            let mean = (end - first) as f64 - (width - 1.0) / 2.0;
            (entries + width * mean, flops + width * (mean * mean + width * width / 12.0))
        })
    }

    fn offset(values: &[f64]) -> usize {
        values.as_ptr().align_offset(8 * LINE).min(LINE)
    }

    pub(super) fn panel(&self, values: &[f64], index: usize) -> Panel<'_> {
        let (first, end) = (index * self.width, self.ends[index]);
        let width = self.width.min(self.n - first);
        let below = self.rows.get(first + width..end).unwrap_or_default();
        Panel {
            first,
            width,
            below,
            start: Self::offset(values) + self.starts[index],
            stride: stride(end - first),
        }
    }

    pub(super) fn blocks<'a>(&self, values: &'a mut [f64]) -> Vec<Block<'a>> {
        let offset = Self::offset(values);
        let mut rest = &mut values[offset..];
        let block = |index: usize| {
            let (first, size) = (index * self.width, self.starts[index + 1] - self.starts[index]);
            let values = rest.split_off_mut(..size).expect("the values hold all panels");
            Block { first, width: self.width.min(self.n - first), height: self.ends[index] - first, values }
        };
        (0..self.ends.len()).map(block).collect()
    }

    /// Factors the lower triangle that `values` holds, and returns the first pivot that is not positive.
    pub(super) fn factor(&self, values: &mut [f64], par: Par) -> Result<Option<usize>, Error> {
        let mut buffer = scratch(cholesky_in_place_scratch::<f64>(self.width, Par::Seq, Default::default()))?;
        let mut blocks = self.blocks(values);
        let mut rest = &mut blocks[..];
        while let Some((block, later)) = rest.split_first_mut() {
            let (first, width, end) = (block.first, block.width, block.first + block.height);
            let (mut top, mut below) = block.matrix().split_at_row_mut(width);
            let stack = MemStack::new(&mut buffer);
            if let Err(LltError::NonPositivePivot { index }) =
                cholesky_in_place(top.rb_mut(), Default::default(), Par::Seq, stack, Default::default())
            {
                return Ok(Some(first + index));
            }
            if below.nrows() > 0 {
                solve_lower_triangular_in_place(top.rb(), below.rb_mut().transpose_mut(), par);
            }
            let update = |target: &mut Block| {
                let (rows, columns) = (end - target.first, target.width.min(end - target.first));
                let left = below.rb().subrows(target.first - first - width, rows);
                let right = left.subrows(0, columns).transpose();
                let square = if width > NARROW { columns } else { 0 };
                let (top, rest) = target.matrix().submatrix_mut(0, 0, rows, columns).split_at_row_mut(square);
                let (left_top, left_rest) = left.split_at_row(square);
                if square > 0 {
                    triangular::matmul(
                        top,
                        TriangularLower,
                        Accum::Add,
                        left_top,
                        Rectangular,
                        right,
                        Rectangular,
                        -1.0,
                        Par::Seq,
                    );
                }
                matmul(rest, Accum::Add, left_rest, right, -1.0, Par::Seq);
            };
            let reached = later.partition_point(|target| target.first < end);
            if par == Par::Seq {
                later[..reached].iter_mut().for_each(update);
            } else {
                // The tallest come first, and idle threads take the rest.
                let update = &update;
                rayon::scope_fifo(|scope| {
                    later[..reached].iter_mut().for_each(|target| scope.spawn_fifo(move |_| update(target)));
                });
            }
            rest = later;
        }
        Ok(None)
    }
}
