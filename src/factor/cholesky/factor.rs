//! A Cholesky factor in any layout: its memory, and the call that computes it.

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::LltError;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::simplicial;

use super::schedule::Assemble;
use super::{Block, Panel, Profile, Supernodes};
use crate::Error;
use crate::factor::workspace::scratch;
use crate::factor::{Attempt, Factored, FailedPivot};
use crate::kernel::{Space, UNIT_ROUNDOFF, memory};

/// The roundings in an entry beyond those of its inner product. faer divides by multiplying with a
/// reciprocal (2), folds that into the multipliers of its triangular solves (2), and stores the pivot
/// times the reciprocal of its square root (6). Two more are to spare.
pub(crate) const EXTRA_ROUNDINGS: f64 = 12.0;
/// Covers the rounding of a bound itself: sums of under 2^40 terms, none of them negative.
pub(crate) const ROUND_UP: f64 = 1.001;
/// A least eigenvalue is so seldom under this that a smaller σ does not repay a pass over the factor.
const HARMLESS: f64 = 1e-10;
/// Below this many operations in a profile, waking threads costs more than they save.
const THREADED_FLOPS: f64 = 1e8;
/// Threads do not pay if a panel of a profile takes fewer than this, since they wait for each other.
const PANEL_FLOPS: f64 = 5e6;

pub(crate) enum Layout {
    Profile(Profile),
    /// A panel for each column.
    Simplicial(simplicial::SymbolicSimplicialCholesky<usize>),
    Supernodal(Supernodes),
}

pub(crate) struct Factor {
    layout: Layout,
    /// The entries of L that are not zero by structure, and the operations that compute them.
    entries: f64,
    flops: f64,
    /// Empty until it is needed.
    pub values: Vec<f64>,
    /// The pivot at which the last factorization broke down.
    pub breakdown: usize,
}

impl Factor {
    pub fn of_profile(profile: Profile) -> Self {
        let size = profile.size();
        Self::new(Layout::Profile(profile), size)
    }

    pub fn new(layout: Layout, (entries, flops): (f64, f64)) -> Self {
        Self { layout, entries, flops, values: Vec::new(), breakdown: 0 }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// A bound on ‖LLᵀ − M‖₂ that needs no look at L, for a diagonal of M that is at most `diagonal`.
    pub fn error_in_advance(&self, diagonal: f64) -> f64 {
        ROUND_UP * UNIT_ROUNDOFF * (self.entries + EXTRA_ROUNDINGS * self.rows() as f64) * diagonal
    }

    /// The least bound that is likely to be found, at little cost, for a matrix with a diagonal under 2 and this
    /// norm. On the benchmark's sparse kinds, the one from the entries of L is 4 to 35 roundings for each entry
    /// of its longest row, and at most 2.4 times the norm.
    pub fn expected_error(&self, norm: f64) -> f64 {
        let in_advance = self.error_in_advance(2.0);
        match &self.layout {
            Layout::Supernodal(supernodes) if in_advance > HARMLESS => {
                let longest = supernodes.row_lengths.iter().fold(0, |longest, &k| k.max(longest));
                in_advance
                    .min(UNIT_ROUNDOFF * (f64::from(longest) + EXTRA_ROUNDINGS) * (3.0 * norm).max(32.0))
            }
            _ => in_advance,
        }
    }

    /// The outcome of a factorization of S − σI, whose diagonal is under 2 − σ.
    pub fn attempt(&self, passed: bool, sigma: f64, entry_error: f64, largest_scale: f64) -> Attempt {
        let error = self.error_in_advance(2.0 - sigma.min(0.0)) + entry_error;
        passed.then_some(Factored { sigma, error, largest_scale, _seal: () }).ok_or(FailedPivot(()))
    }

    pub fn rows(&self) -> usize {
        match &self.layout {
            Layout::Profile(profile) => profile.n,
            Layout::Simplicial(symbolic) => symbolic.nrows(),
            Layout::Supernodal(supernodes) => supernodes.n,
        }
    }

    fn value_count(&self) -> usize {
        match &self.layout {
            Layout::Profile(profile) => profile.value_count(),
            Layout::Simplicial(symbolic) => symbolic.len_val(),
            Layout::Supernodal(supernodes) => supernodes.value_count,
        }
    }

    /// Fails unless the values are allocated, or could be.
    pub fn require_memory(&self) -> Result<(), Error> {
        memory::ensure(8.0 * (self.value_count() - self.values.len()) as f64, "a Cholesky factor")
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
            Layout::Supernodal(supernodes) => supernodes.len(),
        }
    }

    #[inline(always)]
    pub fn panel(&self, index: usize) -> Panel<'_> {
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

    pub fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_>> {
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
        let threads = if threaded { space.threads.count().min(profile.panel_count()) } else { 1 };
        let breakdown = profile.factor(space, threads, &mut self.values)?;
        Ok(self.note(breakdown))
    }

    /// Factors the matrix that has this upper triangle. Returns whether all pivots were positive.
    pub fn factor_columns(&mut self, matrix: SparseColMatRef<usize, f64>) -> Result<bool, Error> {
        self.allocate()?;
        let Layout::Simplicial(symbolic) = &self.layout else { unreachable!("the input suits the layout") };
        let mut buffer =
            scratch(simplicial::factorize_simplicial_numeric_llt_scratch::<usize, f64>(symbolic.nrows()))?;
        let (stack, unaltered) = (MemStack::new(&mut buffer), Default::default());
        let ended = simplicial::factorize_simplicial_numeric_llt(
            &mut self.values,
            matrix,
            unaltered,
            symbolic,
            stack,
        );
        // Here alone faer counts pivots from 1.
        Ok(self.note(ended.err().map(|LltError::NonPositivePivot { index }| index - 1)))
    }

    /// Factors the matrix that `assemble` writes. Returns whether all pivots were positive.
    pub fn factor_supernodes(&mut self, space: &mut Space, assemble: Assemble) -> Result<bool, Error> {
        self.allocate()?;
        let Layout::Supernodal(supernodes) = &self.layout else { unreachable!("the input suits the layout") };
        let breakdown = supernodes.factor(space, self.flops, assemble, &mut self.values)?;
        Ok(self.note(breakdown))
    }

    /// With a finite diagonal, a pivot can only fall, so the test of its sign also catches any
    /// overflow or NaN in its row.
    fn note(&mut self, breakdown: Option<usize>) -> bool {
        self.breakdown = breakdown.unwrap_or(0);
        breakdown.is_none()
    }
}
