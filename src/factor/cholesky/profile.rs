//! Panels of one width whose rows run unbroken from the diagonal down: a dense triangle in half a
//! square's memory, or a band of varying width. Such a factor needs no symbolic analysis.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{IntoConst, Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::Panel;
use super::panel::{LINE, stride};
use crate::Error;
use crate::factor::workspace::scratch;
use crate::kernel::{Space, memory};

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

impl<'a> Block<'a> {
    /// Column j of the matrix, from its diagonal entry down.
    #[inline(always)]
    pub fn column(&mut self, j: usize) -> &mut [f64] {
        let k = j - self.first;
        &mut self.values[k * stride(self.height)..][k..self.height]
    }

    fn into_matrix(self) -> MatMut<'a, f64> {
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

    pub fn dense(n: usize, threads: usize) -> Result<Self, Error> {
        // Wider panels make faster products, but each waits for the one before, which leaves work
        // for only n / (4.5·width) threads. faer's products take 48 rows at a time.
        let width = if n <= 192 { n.max(1) } else { 48 * (n / (5 * threads.max(2)) / 48).clamp(2, 8) };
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

    pub(crate) fn panel(&self, values: &[f64], index: usize) -> Panel<'_> {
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

    pub(crate) fn blocks<'a>(&self, values: &'a mut [f64]) -> Vec<Block<'a>> {
        let offset = Self::offset(values);
        let mut rest = &mut values[offset..];
        let block = |index: usize| {
            let (first, size) = (index * self.width, self.starts[index + 1] - self.starts[index]);
            let values = rest.split_off_mut(..size).expect("the values hold all panels");
            Block { first, width: self.width.min(self.n - first), height: self.ends[index] - first, values }
        };
        (0..self.ends.len()).map(block).collect()
    }

    /// Factors the lower triangle that `values` holds, and returns the first pivot that is not
    /// positive. Each of `threads` takes the next panel, and waits only for those that it needs.
    pub(crate) fn factor(
        &self,
        space: &mut Space,
        threads: usize,
        values: &mut [f64],
    ) -> Result<Option<usize>, Error> {
        let threads = space.threads.for_products(threads)?;
        let request = cholesky_in_place_scratch::<f64>(self.width, Par::Seq, Default::default());
        let buffers =
            (0..threads).map(|_| scratch(request).map(Mutex::new)).collect::<Result<Vec<_>, _>>()?;
        let lists = self.ends.len() * (size_of::<Finished>() + size_of::<Block>());
        memory::ensure(lists as f64, "the panels of a factorization")?;
        let finished: Vec<Finished> = self.ends.iter().map(|_| OnceLock::new()).collect();
        let (queue, breakdown) =
            (Mutex::new(self.blocks(values).into_iter().enumerate()), AtomicUsize::new(usize::MAX));
        // A panel that is taken must be finished or given up.
        let next =
            || if breakdown.load(Ordering::Relaxed) == usize::MAX { queue.lock().ok()?.next() } else { None };
        space.threads.spread(threads, &|member| {
            let mut buffer = buffers[member].lock().expect("each member has its own");
            while let Some((index, block)) = next() {
                let (first, _release) = (block.first, Release(&finished[index]));
                let mut panel = block.into_matrix();
                let earliest = self.ends.partition_point(|&end| end <= first);
                for (source, slot) in finished.iter().enumerate().take(index).skip(earliest) {
                    let Some(columns) = slot.wait() else { return };
                    subtract(panel.rb_mut(), columns.get(first - source * self.width.., ..));
                }
                let width = panel.ncols();
                let (mut top, below) = panel.rb_mut().split_at_row_mut(width);
                let stack = MemStack::new(&mut buffer);
                let ended =
                    cholesky_in_place(top.rb_mut(), Default::default(), Par::Seq, stack, Default::default());
                if let Err(LltError::NonPositivePivot { index }) = ended {
                    breakdown.fetch_min(first + index, Ordering::Relaxed);
                    return;
                }
                if below.nrows() > 0 {
                    solve_lower_triangular_in_place(top.rb(), below.transpose_mut(), Par::Seq);
                }
                finished[index].get_or_init(|| Some(panel.into_const()));
            }
        });
        Ok(Some(breakdown.into_inner()).filter(|&pivot| pivot != usize::MAX))
    }
}

/// A factored panel, or `None` if it was given up.
type Finished<'a> = OnceLock<Option<MatRef<'a, f64>>>;

/// Gives a panel up unless it was finished, so that no thread waits for ever, even after a panic.
struct Release<'s, 'a>(&'s Finished<'a>);

impl Drop for Release<'_, '_> {
    fn drop(&mut self) {
        self.0.get_or_init(|| None);
    }
}

/// Subtracts from `panel` what an earlier one owes it. `left` is that one's rows from the panel's
/// first on.
fn subtract(panel: MatMut<f64>, left: MatRef<f64>) {
    let columns = panel.ncols().min(left.nrows());
    let (right, square) = (left.subrows(0, columns).transpose(), if columns > NARROW { columns } else { 0 });
    let (top, rest) = panel.submatrix_mut(0, 0, left.nrows(), columns).split_at_row_mut(square);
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
}
