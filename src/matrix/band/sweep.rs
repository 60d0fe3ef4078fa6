//! The streaming factorization of a segment, as Σⱼ uⱼuⱼᵀ/dⱼ. It reads each entry once, scales it on
//! the way in, and keeps only a window of columns.
//!
//! The *head* of a segment is the `width` rows before it and the *tail* is those after it. They are
//! not eliminated: the sweep returns what the segment adds to their Schur complement.

use pulp::{Scalar, Simd, bytemuck};

use super::entries::Entries;
use super::window::{TILE, Window};
use crate::kernel::power_of_two;
use crate::matrix::view::View;

/// A smaller pivot counts as a breakdown, so that no reciprocal is near overflow.
const LEAST_PIVOT: f64 = 1e-90;
/// Smaller entries of a spike become zero, long before their products are subnormal and slow.
pub(super) const FLUSH: f64 = 1e-30;
/// Up to this half-bandwidth, several segments share the lanes of a vector. A wider window would
/// leave the first-level cache, and a single segment's columns fill the vectors well enough.
const WIDEST_IN_LANES: usize = 24;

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
        (_, 1) => arch.dispatch(InLanes::<1, true>(job)),
        (_, 2) => arch.dispatch(InLanes::<2, true>(job)),
        (_, 3) => arch.dispatch(InLanes::<3, true>(job)),
        (_, 4) => arch.dispatch(InLanes::<4, true>(job)),
        (_, 5..=6 | 9..=12 | 17..=18) => arch.dispatch(InLanes::<6, false>(job)),
        _ => arch.dispatch(InLanes::<8, false>(job)),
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

/// If `EXACT`, the width is `BLOCK`.
struct InLanes<'a, const BLOCK: usize, const EXACT: bool>(Job<'a>);

impl<const BLOCK: usize, const EXACT: bool> pulp::WithSimd for InLanes<'_, BLOCK, EXACT> {
    type Output = Result<Swept, Breakdown>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        if const { S::F64_LANES == 1 } {
            unreachable!("there are no lanes");
        }
        let width = if EXACT { BLOCK } else { self.0.entries.width };
        Sweep::<S, S, BLOCK>::new(simd, simd, self.0, width, &mut Default::default()).run(None)
    }
}

/// What a sweep borrows. With nothing to drop, the sweep's own fields can live in registers.
type Storage<E, Blocks> = ([Vec<E>; 3], Vec<Blocks>);

struct Sweep<'a, E: Simd, S: Simd, const BLOCK: usize> {
    element: E,
    simd: S,
    job: Job<'a>,
    width: usize,
    window: Window<'a, E, S, BLOCK>,
    /// The scales of the rows from the tile's first on.
    scales: &'a mut [E::f64s],
    largest_scale: E::f64s,
    /// The multipliers of the columns in the window, oldest first.
    factors: &'a mut [E::f64s],
    /// The rows of the head's update, by blocks: each a rounded sum, and what its roundings lost.
    head_update: &'a mut [[[S::f64s; BLOCK]; 2]],
}

impl<'a, E: Simd, S: Simd, const BLOCK: usize> Sweep<'a, E, S, BLOCK> {
    const SPAN: usize = Window::<E, S, BLOCK>::SPAN;
    const RECIPROCAL: usize = Window::<E, S, BLOCK>::RECIPROCAL;
    const ENTRIES: usize = Window::<E, S, BLOCK>::ENTRIES;

    #[inline(always)]
    fn new(
        element: E,
        simd: S,
        job: Job<'a>,
        width: usize,
        storage: &'a mut Storage<E::f64s, [[S::f64s; BLOCK]; 2]>,
    ) -> Self {
        assert!(job.lanes == E::F64_LANES && job.entries.width == width);
        let zero = element.splat_f64s(0.0);
        let head_blocks = if job.head { width * width.div_ceil(Self::SPAN) } else { 0 };
        let ([cells, scales, factors], head_update) = storage;
        (*scales, *factors) = (vec![zero; TILE + width], vec![zero; TILE.max(width)]);
        *head_update = vec![[[simd.splat_f64s(0.0); BLOCK]; 2]; head_blocks];
        Self {
            element,
            simd,
            job,
            width,
            window: Window::new(simd, width, cells),
            scales: &mut scales[..TILE + width],
            largest_scale: zero,
            factors: &mut factors[..TILE.max(width)],
            head_update,
        }
    }

    #[inline(always)]
    fn run(mut self, mut observer: Option<Observer>) -> Result<Swept, Breakdown> {
        let (e, width, len) = (self.element, self.width, self.job.len);
        for row in 0..width {
            self.scales[row] = self.scale(row as isize);
        }
        // Once a whole window of the spike is zero, so is the rest.
        let mut spiked = self.job.head;
        for first in (0..len).step_by(TILE) {
            let count = TILE.min(len - first);
            let mut sound = e.splat_f64s(1.0);
            for k in 0..count {
                self.window.advance();
                self.load(first, k);
                self.eliminate();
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

    /// The stored entry (column + below, column) of each lane, for rows from the head to the tail.
    #[inline(always)]
    fn stored(&self, column: isize, below: usize) -> E::f64s {
        let mut element = self.element.splat_f64s(0.0);
        for (lane, value) in
            bytemuck::cast_slice_mut(std::slice::from_mut(&mut element)).iter_mut().enumerate()
        {
            let entries = self.job.entries.starting_at(lane * (self.job.len + self.width));
            // SAFETY: `new` checked the lanes and `sweep` the rows.
            *value = unsafe { entries.at_unchecked(column, below) };
        }
        element
    }

    /// `View::diagonal` in each lane.
    #[inline(always)]
    fn diagonal(&self, row: isize) -> E::f64s {
        let (e, [high, low]) = (self.element, self.job.view.shift);
        e.add_f64s(e.add_f64s(self.stored(row, 0), e.splat_f64s(high)), e.splat_f64s(low))
    }

    /// `View::scale` in each lane.
    #[inline(always)]
    fn scale(&mut self, row: isize) -> E::f64s {
        let e = self.element;
        let one = e.splat_f64s(1.0);
        if !self.job.view.balanced {
            return one;
        }
        let size = e.abs_f64s(self.diagonal(row));
        let subnormal = e.less_than_f64s(size, e.splat_f64s(f64::MIN_POSITIVE));
        let lift = e.select_f64s(subnormal, e.splat_f64s(power_of_two(32)), one);
        let lifted = e.transmute_u64s_f64s(e.mul_f64s(size, e.mul_f64s(lift, lift)));
        // A biased exponent b calls for the biased exponent 1534 − ⌊b/2⌋.
        let even = e.and_u64s(lifted, e.splat_u64s(0x7fe << 52));
        let scale = e.transmute_f64s_u64s(e.sub_u64s(e.splat_u64s(1534 << 52), halve::<E>(even)));
        let scale = e.select_f64s(e.equal_f64s(size, e.splat_f64s(0.0)), one, e.mul_f64s(scale, lift));
        self.largest_scale = e.max_f64s(self.largest_scale, scale);
        scale
    }

    /// Puts column `first + k` of the scaled and shifted matrix in the current record.
    #[inline(always)]
    fn load(&mut self, first: usize, k: usize) {
        let (e, width, column) = (self.element, self.width, (first + k) as isize);
        self.scales[k + width] = self.scale(column + width as isize);
        let scales = &self.scales[k..=k + width];
        let diagonal = e.mul_f64s(e.mul_f64s(self.diagonal(column), scales[0]), scales[0]);
        // SAFETY: a record has `width + 1` entries.
        unsafe { self.window.set(Self::ENTRIES, e.sub_f64s(diagonal, e.splat_f64s(self.job.sigma))) };
        for below in 1..width + 1 {
            let entry = e.mul_f64s(e.mul_f64s(self.stored(column, below), scales[0]), scales[below]);
            // SAFETY: as above.
            unsafe { self.window.set(Self::ENTRIES + below, entry) };
        }
    }

    /// Subtracts the earlier columns from the current one, oldest first.
    #[inline(always)]
    fn eliminate(&mut self) {
        let (width, window) = (self.width, &mut self.window);
        let factors = &mut self.factors[..width];
        let mut record = window.record(width);
        for (k, factor) in factors.iter_mut().enumerate() {
            // SAFETY: both places lie in a record.
            let (entry, reciprocal) = unsafe {
                (window.get(record + Self::ENTRIES + width - k), window.get(record + Self::RECIPROCAL))
            };
            *factor = self.element.mul_f64s(entry, reciprocal);
            record = window.after(record);
        }
        for block in 0..width.div_ceil(Self::SPAN) {
            let below = block * Self::SPAN;
            // SAFETY: each block starts at one of the entries, and a block of zeros follows them.
            unsafe {
                let sum = window.block(window.record(0) + Self::ENTRIES + below);
                let oldest = window.record(width - below);
                let sum = window.subtract(sum, &factors[below..], oldest, (Self::ENTRIES + width, 1));
                window.set_block(Self::ENTRIES + below, sum);
            }
        }
    }

    /// Stores 1/dⱼ, and clears the lanes of `sound` in which dⱼ is too small, infinite or NaN.
    #[inline(always)]
    fn invert_pivot(&mut self, sound: E::f64s) -> E::f64s {
        let e = self.element;
        // SAFETY: the place lies in a record.
        let pivot = unsafe { self.window.get(self.window.record(0) + Self::ENTRIES) };
        // SAFETY: as above.
        unsafe { self.window.set(Self::RECIPROCAL, e.div_f64s(e.splat_f64s(1.0), pivot)) };
        let large_enough = e.greater_than_f64s(pivot, e.splat_f64s(LEAST_PIVOT));
        let finite = e.less_than_f64s(pivot, e.splat_f64s(1.0 / LEAST_PIVOT));
        e.select_f64s(e.and_m64s(large_enough, finite), sound, e.splat_f64s(0.0))
    }

    /// Computes the spike of the current column, which `eliminate` has just handled.
    #[inline(always)]
    fn extend_spike(&mut self, column: usize) {
        let (e, simd, width, spike) = (self.element, self.simd, self.width, self.window.spike());
        // The head's entries reach the first `width` columns. The tail's own are not for the sweep.
        let coupled = column < width.min(self.job.len);
        if coupled {
            let own = self.scale(column as isize);
            for row in column..width {
                let head_row = row as isize - width as isize;
                let entry = e.mul_f64s(self.stored(head_row, column + width - row), self.scale(head_row));
                // SAFETY: a spike has `width` entries. This record has not been used before.
                unsafe { self.window.set(spike + row, e.mul_f64s(entry, own)) };
            }
        }
        let (window, zero) = (&mut self.window, simd.splat_f64s(0.0));
        for block in 0..width.div_ceil(Self::SPAN) {
            let place = spike + block * Self::SPAN;
            // SAFETY: a record has room for the spike in whole blocks.
            unsafe {
                let start = if coupled { window.block(window.record(0) + place) } else { [zero; BLOCK] };
                let mut sum =
                    window.subtract(start, &self.factors[..width], window.record(width), (place, 0));
                for entry in &mut sum {
                    let negligible = simd.less_than_f64s(simd.abs_f64s(*entry), simd.splat_f64s(FLUSH));
                    *entry = simd.select_f64s(negligible, zero, *entry);
                }
                window.set_block(place, sum);
            }
        }
    }

    #[inline(always)]
    fn spike_lives(&self) -> bool {
        for age in 0..self.width {
            for row in 0..self.width {
                // SAFETY: a spike has `width` entries.
                let entry = unsafe { self.window.get(self.window.record(age) + self.window.spike() + row) };
                if lanes_of::<E>(&entry).iter().any(|&entry| entry != 0.0) {
                    return true;
                }
            }
        }
        false
    }

    /// Subtracts wⱼwⱼᵀ/dⱼ of the last `count` columns from the head's update. The sum runs over the
    /// whole segment, so it is compensated: its error must not grow with the length.
    #[inline(always)]
    fn update_head(&mut self, count: usize) {
        let (simd, window, spike) = (self.simd, &self.window, self.window.spike());
        let (oldest, blocks) = (window.record(count - 1), self.width.div_ceil(Self::SPAN));
        let factors = &mut self.factors[..count];
        for row in 0..self.width {
            let mut record = oldest;
            for factor in factors.iter_mut() {
                // SAFETY: both places lie in a record.
                let (entry, reciprocal) =
                    unsafe { (window.get(record + spike + row), window.get(record + Self::RECIPROCAL)) };
                *factor = self.element.mul_f64s(entry, reciprocal);
                record = window.after(record);
            }
            for block in 0..row / Self::SPAN + 1 {
                let (zeros, place) = ([simd.splat_f64s(0.0); BLOCK], spike + block * Self::SPAN);
                // SAFETY: a record has room for the spike in whole blocks.
                let terms = unsafe { window.subtract(zeros, factors, oldest, (place, 0)) };
                let [sums, losses] = &mut self.head_update[row * blocks + block];
                for ((sum, loss), term) in sums.iter_mut().zip(losses).zip(terms) {
                    // Knuth's two-sum.
                    let new = simd.add_f64s(*sum, term);
                    let taken = simd.sub_f64s(new, *sum);
                    let of_sum = simd.sub_f64s(*sum, simd.sub_f64s(new, taken));
                    *loss = simd.add_f64s(*loss, simd.add_f64s(of_sum, simd.sub_f64s(term, taken)));
                    *sum = new;
                }
            }
        }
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
            self.eliminate();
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

#[inline(always)]
fn lanes_of<E: Simd>(element: &E::f64s) -> &[f64] {
    bytemuck::cast_slice(std::slice::from_ref(element))
}

/// Shifts each lane right by one bit.
#[inline(always)]
fn halve<E: Simd>(mut words: E::u64s) -> E::u64s {
    bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut words))
        .iter_mut()
        .for_each(|word| *word >>= 1);
    words
}
