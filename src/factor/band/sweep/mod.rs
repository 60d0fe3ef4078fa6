//! The streaming factorization of a segment, as Σⱼ uⱼuⱼᵀ/dⱼ. It reads each entry once, scales it on
//! the way in, and keeps only a window of columns.
//!
//! The *head* of a segment is the `width` rows before it and the *tail* is those after it. They are
//! not eliminated: the sweep returns what the segment adds to their Schur complement.

mod columns;
mod head;
mod panel;
mod window;

use pulp::{Scalar, Simd, bytemuck};

pub(super) use self::columns::{Job, is_sound};
use self::columns::{Sweep, lanes_of};
pub(super) use self::head::FLUSH;
use self::window::PANEL;
pub(super) use self::window::TILE;

/// Up to this half-bandwidth, several segments share the lanes of a vector. A wider window would
/// leave the first-level cache, and a single segment's columns fill the vectors well enough.
const WIDEST_IN_LANES: usize = 16;

/// Is shown each column: its number, 1/dⱼ and then its entries from dⱼ down, and its spike.
pub(super) type Observer<'a> = &'a mut dyn FnMut(usize, &[f64], &[f64]);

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
    let arch = pulp::Arch::new();
    // A constant width unrolls the loops. Blocks are as many sums as keep the adders busy.
    match (job.lanes, job.entries.width) {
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

impl<E: Simd, S: Simd, const BLOCK: usize> Sweep<'_, E, S, BLOCK> {
    #[inline(always)]
    fn run(mut self, mut observer: Option<Observer>) -> Result<Swept, Breakdown> {
        let (e, width, len) = (self.element, self.width, self.job.len);
        for row in 0..width {
            // SAFETY: the segment and its tail have more than `width` rows.
            self.scales[row] = self.scale(unsafe { self.stored(row as isize, 0) });
        }
        // Once a whole window of the spike is zero, so is the rest.
        let mut spiked = self.job.head;
        for first in (0..len).step_by(TILE) {
            let count = TILE.min(len - first);
            let mut sound = e.splat_f64s(1.0);
            for k in 0..count {
                let mut depth = width;
                if Self::IN_PANELS && count == TILE {
                    if k % PANEL == 0 {
                        self.start_panel(first, k);
                    }
                    self.window.advance();
                    depth = k % PANEL;
                } else {
                    self.window.advance();
                    // SAFETY: the tile ends with the segment at the latest.
                    unsafe { self.load(first, k) };
                }
                self.find_factors(if spiked { width } else { depth });
                self.eliminate(depth);
                sound = self.invert_pivot(sound);
                if spiked {
                    self.extend_spike(first + k);
                }
                if let Some(observer) = &mut observer {
                    let spike = self.window.places(self.window.spike(), if spiked { width } else { 0 });
                    observer(first + k, self.window.places(Self::RECIPROCAL, width + 2), spike);
                }
            }
            if let Some(lane) = lanes_of::<E>(&sound).iter().position(|&sound| sound == 0.0) {
                return Err(Breakdown { lane, end: first + count });
            }
            if spiked {
                self.update_head(count);
                spiked = first + count < width || self.spike_lives();
            }
            for row in 0..width {
                self.scales[row] = self.scales[TILE + row];
            }
        }
        Ok(self.finish(spiked))
    }

    /// Runs on through the tail with zero entries and zero reciprocals, which leaves just the updates.
    #[inline(always)]
    fn finish(mut self, spiked: bool) -> Swept {
        let (width, side, zero) = (self.width, 2 * self.width, self.element.splat_f64s(0.0));
        let mut updates = vec![vec![0.0; side * side]; E::F64_LANES];
        let mut put = |row: usize, column: usize, element: &[f64]| {
            updates.iter_mut().zip(element).for_each(|(update, &value)| update[row + column * side] = value);
        };
        for k in 0..width {
            self.window.advance();
            for place in Self::RECIPROCAL..=Self::ENTRIES + width {
                // SAFETY: the place lies in a record.
                unsafe { self.window.set(place, zero) };
            }
            self.find_factors(width);
            self.eliminate(width);
            for below in 0..width - k {
                put(width + k + below, width + k, self.window.places(Self::ENTRIES + below, 1));
            }
            if spiked {
                self.extend_spike(self.job.len + k);
                (0..width)
                    .for_each(|row| put(width + k, row, self.window.places(self.window.spike() + row, 1)));
            }
        }
        let blocks = width.div_ceil(Self::SPAN);
        for (index, [sums, losses]) in self.head_update.iter_mut().enumerate() {
            for (sum, loss) in sums.iter_mut().zip(losses) {
                *sum = self.simd.add_f64s(*sum, *loss);
            }
            let (row, first) = (index / blocks, index % blocks * Self::SPAN);
            let elements = bytemuck::cast_slice::<_, f64>(sums).chunks(E::F64_LANES);
            (first..=row).zip(elements).for_each(|(column, element)| put(row, column, element));
        }
        Swept { updates, largest_scale: self.element.reduce_max_f64s(self.largest_scale) }
    }
}
