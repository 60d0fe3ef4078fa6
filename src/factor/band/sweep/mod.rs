//! The streaming factorization of a segment, as Σⱼ uⱼuⱼᵀ/dⱼ. It reads each entry once, scales it on
//! the way in, and keeps only a window of columns.
//!
//! The *head* of a segment is the `width` rows before it and the *tail* is those after it. They are
//! not eliminated: the sweep returns what the segment adds to their Schur complement.

mod columns;
mod head;
mod panel;
mod window;

use pulp::{Scalar, Simd};

use self::columns::Sweep;
use crate::storage::band::entries::Entries;
use crate::storage::view::View;

/// Columns whose share of the head's Schur complement is added up in plain arithmetic. Each costs
/// one unit of rounding in the bound, and fewer would cost more compensated additions.
pub(super) const TILE: usize = 16;
/// A smaller pivot counts as a breakdown, so that no reciprocal is near overflow.
const LEAST_PIVOT: f64 = 1e-90;
/// Smaller entries of a spike become zero, long before their products are subnormal and slow.
pub(super) const FLUSH: f64 = 1e-30;
/// Up to this half-bandwidth, several segments share the lanes of a vector. A wider window would
/// leave the first-level cache, and a single segment's columns fill the vectors well enough.
const WIDEST_IN_LANES: usize = 16;

/// Is shown each column: its number, 1/dⱼ and then its entries from dⱼ down, and its spike.
pub(super) type Observer<'a> = &'a mut dyn FnMut(usize, &[f64], &[f64]);

/// Segments of equal length, of the matrix that `view` makes of the entries, less σI.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    /// With the first segment's first row as row 0. The tails must exist.
    pub entries: Entries<'a>,
    /// The number of segments. Each one's tail is the next one's head.
    pub lanes: usize,
    pub len: usize,
    pub head: bool,
    pub view: View,
    pub sigma: f64,
}

pub(super) struct Swept {
    /// For each lane, a column-major square over the head's rows and then the tail's. Its lower
    /// triangle is to be added to the matrix.
    pub updates: Vec<Vec<f64>>,
    pub largest_scale: f64,
}

/// One of the `TILE` pivots before `end` was not positive and finite.
#[derive(Clone, Copy)]
pub(super) struct Breakdown {
    pub lane: usize,
    pub end: usize,
}

/// Whether a sweep goes on after this pivot.
pub(super) fn is_sound(pivot: f64) -> bool {
    LEAST_PIVOT < pivot && pivot < 1.0 / LEAST_PIVOT
}

/// How many segments one sweep can take at this half-bandwidth.
pub(super) fn lanes(width: usize) -> usize {
    struct Count;
    impl pulp::WithSimd for Count {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    if width <= WIDEST_IN_LANES { pulp::Arch::new().dispatch(Count) } else { 1 }
}

/// Sweeps one segment, or [`lanes`] of them with no observer. A segment gets the same bits either way.
pub(super) fn sweep(job: Job, observer: Option<Observer>) -> Result<Swept, Breakdown> {
    let width = job.entries.width;
    let (first, last) =
        (if job.head { -(width as isize) } else { 0 }, (job.lanes * (job.len + width)) as isize - 1);
    assert!(job.len > 0 && job.entries.holds(first, last));
    let arch = pulp::Arch::new();
    // A constant width unrolls the loops. Blocks are as many sums as keep the adders busy.
    match (job.lanes, width) {
        (1, ..=8) => arch.dispatch(Single::<1>(job, observer)),
        (1, _) => arch.dispatch(Single::<4>(job, observer)),
        (_, 1) => arch.dispatch(InLanes::<1, 1>(job)),
        (_, 2) => arch.dispatch(InLanes::<2, 2>(job)),
        (_, 3) => arch.dispatch(InLanes::<3, 3>(job)),
        (_, 4) => arch.dispatch(InLanes::<4, 4>(job)),
        (_, 5) => arch.dispatch(InLanes::<5, 5>(job)),
        (_, 6) => arch.dispatch(InLanes::<3, 6>(job)),
        (_, 7) => arch.dispatch(InLanes::<4, 7>(job)),
        (_, 8) => arch.dispatch(InLanes::<4, 8>(job)),
        (_, 16) => arch.dispatch(InLanes::<8, 16>(job)),
        _ => arch.dispatch(InLanes::<6, 0>(job)),
    }
}

struct Single<'a, 'b, const BLOCK: usize>(Job<'a>, Option<Observer<'b>>);

impl<const BLOCK: usize> pulp::WithSimd for Single<'_, '_, BLOCK> {
    type Output = Result<Swept, Breakdown>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        Sweep::<_, S, BLOCK>::new(Scalar, simd, self.0, self.0.entries.width, &mut Default::default())
            .run(self.1)
    }
}

/// `WIDTH` is the width, or 0 if that is not a constant.
struct InLanes<'a, const BLOCK: usize, const WIDTH: usize>(Job<'a>);

impl<const BLOCK: usize, const WIDTH: usize> pulp::WithSimd for InLanes<'_, BLOCK, WIDTH> {
    type Output = Result<Swept, Breakdown>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        if const { S::F64_LANES == 1 } {
            unreachable!("there are no lanes");
        }
        let width = if WIDTH > 0 { WIDTH } else { self.0.entries.width };
        Sweep::<S, S, BLOCK>::new(simd, simd, self.0, width, &mut Default::default()).run(None)
    }
}
