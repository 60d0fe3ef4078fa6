//! A Cholesky factor, dense or sparse, seen as a row of dense panels. Solves, the vector of
//! a breakdown and the rounding bounds are written once, on panels. Rows are in pivot order.

mod bound;
mod elimination;
mod profile;
mod residual;
mod solve;
mod supernodes;

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::LltError;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::simplicial;

use crate::kernel::{Space, memory};
use crate::{Error, ErrorKind};
pub(super) use profile::{Block, Profile};
pub(super) use residual::EntryVisitor;
pub(super) use supernodes::Supernodes;

/// Below this many operations, waking threads costs more than they save.
const THREADED_FLOPS: f64 = 1e8;
/// Nor do threads pay if a panel of a profile takes fewer than this, since they wait for each other.
const PANEL_FLOPS: f64 = 5e6;

pub(super) enum Layout {
    Profile(Profile),
    /// A panel for each column.
    Simplicial(simplicial::SymbolicSimplicialCholesky<usize>),
    Supernodal(Supernodes),
}

/// Adjacent columns with one pattern: a lower triangle, and full rows below it.
#[derive(Clone, Copy)]
struct Panel<'a> {
    first: usize,
    width: usize,
    /// The rows under the triangle, in rising order.
    below: &'a [usize],
    /// Where the values start, and the distance between their columns.
    start: usize,
    stride: usize,
}

impl Panel<'_> {
    /// Column `first + k` from its diagonal entry down: the part in the triangle, and the part below.
    #[inline(always)]
    fn column<'v>(&self, values: &'v [f64], k: usize) -> (&'v [f64], &'v [f64]) {
        values[self.start + k * self.stride..][k..self.width + self.below.len()].split_at(self.width - k)
    }
}

pub(super) struct Factor {
    layout: Layout,
    /// The entries of L that are not zero by structure, and the operations that compute them.
    entries: f64,
    flops: f64,
    /// Empty until it is needed.
    values: Vec<f64>,
    /// The pivot at which the last factorization broke down.
    breakdown: usize,
}

/// Workspace for faer.
pub(super) fn scratch(request: StackReq) -> Result<MemBuffer, Error> {
    memory::ensure(request.size_bytes() as f64, "the workspace of a factorization")?;
    MemBuffer::try_new(request).map_err(|_| out_of_memory())
}

pub(super) fn out_of_memory() -> Error {
    Error::new(ErrorKind::Memory, "not enough memory to factor the matrix; CG needs no factor")
}

/// Runs `body` on faer's threads if `flops` operations are worth them.
pub(super) fn with_threads<T: Send>(space: &mut Space, flops: f64, body: impl FnOnce(Par) -> T + Send) -> T {
    if flops < THREADED_FLOPS { body(Par::Seq) } else { space.with_faer(body) }
}

impl Factor {
    pub fn of_profile(profile: Profile) -> Self {
        let (entries, flops) = profile.size();
        Self::new(Layout::Profile(profile), entries, flops)
    }

    pub fn new(layout: Layout, entries: f64, flops: f64) -> Self {
        Self { layout, entries, flops, values: Vec::new(), breakdown: 0 }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    fn rows(&self) -> usize {
        match &self.layout {
            Layout::Profile(profile) => profile.n,
            Layout::Simplicial(symbolic) => symbolic.nrows(),
            Layout::Supernodal(supernodes) => supernodes.symbolic.nrows(),
        }
    }

    fn value_count(&self) -> usize {
        match &self.layout {
            Layout::Profile(profile) => profile.value_count(),
            Layout::Simplicial(symbolic) => symbolic.len_val(),
            Layout::Supernodal(supernodes) => supernodes.symbolic.len_val(),
        }
    }

    /// Whether the values are allocated, or could be.
    pub fn fits(&self) -> bool {
        !self.values.is_empty() || memory::ensure(8.0 * self.value_count() as f64, "").is_ok()
    }

    fn allocate(&mut self) -> Result<(), Error> {
        if self.values.is_empty() {
            let purpose = format_args!("a Cholesky factor with {} entries", self.entries);
            self.values = memory::zeros(self.value_count(), purpose)?;
        }
        Ok(())
    }

    fn panel_count(&self) -> usize {
        match &self.layout {
            Layout::Profile(profile) => profile.panel_count(),
            Layout::Simplicial(symbolic) => symbolic.nrows(),
            Layout::Supernodal(supernodes) => supernodes.symbolic.n_supernodes(),
        }
    }

    #[inline(always)]
    fn panel(&self, index: usize) -> Panel<'_> {
        match &self.layout {
            Layout::Profile(profile) => profile.panel(&self.values, index),
            Layout::Simplicial(symbolic) => {
                let (start, end) = (symbolic.col_ptr()[index], symbolic.col_ptr()[index + 1]);
                Panel {
                    first: index,
                    width: 1,
                    below: &symbolic.row_idx()[start + 1..end],
                    start,
                    stride: end - start,
                }
            }
            Layout::Supernodal(supernodes) => supernodes.panel(index),
        }
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_>> {
        (0..self.panel_count()).map(|index| self.panel(index))
    }

    /// The panels of a profile, for the caller to put a lower triangle in.
    pub fn blocks(&mut self) -> Result<Vec<Block<'_>>, Error> {
        self.allocate()?;
        let Layout::Profile(profile) = &self.layout else { unreachable!("only a profile has blocks") };
        Ok(profile.blocks(&mut self.values))
    }

    /// Factors what is in the blocks. Returns whether all pivots were positive.
    pub fn factor_blocks(&mut self, space: &mut Space) -> Result<bool, Error> {
        let Layout::Profile(profile) = &self.layout else { unreachable!("only a profile has blocks") };
        let threaded =
            self.flops >= THREADED_FLOPS && self.flops >= PANEL_FLOPS * profile.panel_count() as f64;
        let threads = if threaded { space.threads().min(profile.panel_count()) } else { 1 };
        let breakdown = profile.factor(space, threads, &mut self.values)?;
        Ok(self.note(breakdown))
    }

    /// Factors a sparse matrix: its upper triangle for a simplicial layout, and its lower one for a
    /// supernodal one. Returns whether all pivots were positive.
    pub fn factor_sparse(
        &mut self,
        space: &mut Space,
        matrix: SparseColMatRef<usize, f64>,
    ) -> Result<bool, Error> {
        self.allocate()?;
        let breakdown = match &self.layout {
            Layout::Profile(_) => unreachable!("a profile is factored in its blocks"),
            Layout::Simplicial(symbolic) => {
                let request =
                    simplicial::factorize_simplicial_numeric_llt_scratch::<usize, f64>(symbolic.nrows());
                let mut buffer = scratch(request)?;
                let (stack, unaltered) = (MemStack::new(&mut buffer), Default::default());
                let ended = simplicial::factorize_simplicial_numeric_llt(
                    &mut self.values,
                    matrix,
                    unaltered,
                    symbolic,
                    stack,
                );
                // Here alone faer counts pivots from 1.
                ended.err().map(|LltError::NonPositivePivot { index }| index - 1)
            }
            Layout::Supernodal(supernodes) => {
                supernodes.factor(space, self.flops, matrix, &mut self.values)?
            }
        };
        Ok(self.note(breakdown))
    }

    /// With a finite diagonal, a pivot can only fall, so the test of its sign also catches any
    /// overflow or NaN in its row.
    fn note(&mut self, breakdown: Option<usize>) -> bool {
        self.breakdown = breakdown.unwrap_or(0);
        breakdown.is_none()
    }
}
