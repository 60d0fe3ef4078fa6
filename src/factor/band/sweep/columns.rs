//! The state of a sweep, and its steps for one column: load and scale, eliminate, check the pivot.

use pulp::{Simd, bytemuck};

use super::window::{PANEL, TILE, Window};
use crate::kernel::power_of_two;
use crate::storage::band::entries::Entries;
use crate::storage::view::View;

/// A smaller pivot counts as a breakdown, so that no reciprocal is near overflow.
const LEAST_PIVOT: f64 = 1e-90;

/// Whether a sweep goes on after this pivot.
pub fn is_sound(pivot: f64) -> bool {
    LEAST_PIVOT < pivot && pivot < 1.0 / LEAST_PIVOT
}

/// Segments of equal length, of the matrix that `view` makes of the entries, less σI.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// With the first segment's first row as row 0. The tails must exist.
    pub entries: Entries<'a>,
    /// The number of segments. Each one's tail is the next one's head.
    pub lanes: usize,
    pub len: usize,
    pub head: bool,
    pub view: View,
    pub sigma: f64,
}

impl Job<'_> {
    /// Whether the segments have rows, and the array holds them all, from the head to the last tail.
    #[inline(never)]
    fn is_stored(self) -> bool {
        let first = if self.head { -(self.entries.width as isize) } else { 0 };
        let rows = isize::try_from(self.len.saturating_add(self.entries.width).saturating_mul(self.lanes));
        self.len > 0 && rows.is_ok_and(|rows| self.entries.holds(first, rows - 1))
    }
}

/// What a sweep borrows. With nothing to drop, the sweep's own fields can live in registers.
pub(super) type Storage<E, Blocks> = ([Vec<E>; 4], Vec<Blocks>);

pub(super) struct Sweep<'a, E: Simd, S: Simd, const BLOCK: usize> {
    pub element: E,
    pub simd: S,
    pub job: Job<'a>,
    pub width: usize,
    pub window: Window<'a, E, S, BLOCK>,
    /// The scales of the rows from the tile's first on.
    pub scales: &'a mut [E::f64s],
    pub largest_scale: E::f64s,
    /// The multipliers of the columns in the window, oldest first.
    pub factors: &'a mut [E::f64s],
    /// The same for all columns of a panel.
    pub panel_factors: &'a mut [[E::f64s; PANEL]],
    /// The rows of the head's update, by blocks: each a rounded sum, and what its roundings lost.
    pub head_update: &'a mut [[[S::f64s; BLOCK]; 2]],
}

impl<'a, E: Simd, S: Simd, const BLOCK: usize> Sweep<'a, E, S, BLOCK> {
    pub const SPAN: usize = Window::<E, S, BLOCK>::SPAN;
    /// A single segment that is wide enough for blocks is bound by loads unless columns share them.
    pub const IN_PANELS: bool = E::F64_LANES == 1 && BLOCK > 1;
    pub const RECIPROCAL: usize = Window::<E, S, BLOCK>::RECIPROCAL;
    pub const ENTRIES: usize = Window::<E, S, BLOCK>::ENTRIES;

    #[inline(always)]
    pub fn new(
        element: E,
        simd: S,
        job: Job<'a>,
        width: usize,
        storage: &'a mut Storage<E::f64s, [[S::f64s; BLOCK]; 2]>,
    ) -> Self {
        assert!(job.lanes == E::F64_LANES && job.entries.width == width && job.is_stored());
        let zero = element.splat_f64s(0.0);
        let head_blocks = if job.head { width * width.div_ceil(Self::SPAN) } else { 0 };
        let ([cells, scales, factors, panel_factors], head_update) = storage;
        (*scales, *factors) = (vec![zero; TILE + width], vec![zero; TILE.max(width)]);
        *panel_factors = vec![zero; if Self::IN_PANELS { PANEL * width } else { 0 }];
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
            panel_factors: panel_factors.as_chunks_mut().0,
            head_update,
        }
    }

    /// The stored entry (column + below, column) of each lane.
    ///
    /// # Safety
    /// `below` is at most the width, and both rows lie in the segment, its tail, or a head that it has.
    #[inline(always)]
    pub unsafe fn stored(&self, column: isize, below: usize) -> E::f64s {
        let mut element = self.element.splat_f64s(0.0);
        for (lane, value) in
            bytemuck::cast_slice_mut(std::slice::from_mut(&mut element)).iter_mut().enumerate()
        {
            let entries = self.job.entries.starting_at(lane * (self.job.len + self.width));
            // SAFETY: `new` checked that the array holds those rows of each lane.
            *value = unsafe { entries.at_unchecked(column, below) };
        }
        element
    }

    /// `View::diagonal` in each lane.
    #[inline(always)]
    fn diagonal(&self, stored: E::f64s) -> E::f64s {
        let (e, [high, low]) = (self.element, self.job.view.shift);
        e.add_f64s(e.add_f64s(stored, e.splat_f64s(high)), e.splat_f64s(low))
    }

    /// `View::scale` in each lane, of the row with this stored diagonal entry.
    #[inline(always)]
    pub fn scale(&mut self, stored: E::f64s) -> E::f64s {
        let e = self.element;
        let one = e.splat_f64s(1.0);
        if !self.job.view.balanced {
            return one;
        }
        let size = e.abs_f64s(self.diagonal(stored));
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
    ///
    /// # Safety
    /// The column must lie in the segment.
    #[inline(always)]
    pub unsafe fn load(&mut self, first: usize, k: usize) {
        let (e, width, column) = (self.element, self.width, (first + k) as isize);
        // SAFETY: a column of the segment ends in the tail at the latest. A record has `width + 1` entries.
        unsafe {
            self.scales[k + width] = self.scale(self.stored(column + width as isize, 0));
            let scales = &self.scales[k..][..width + 1];
            let diagonal =
                e.mul_f64s(e.mul_f64s(self.diagonal(self.stored(column, 0)), scales[0]), scales[0]);
            self.window.set(Self::ENTRIES, e.sub_f64s(diagonal, e.splat_f64s(self.job.sigma)));
            for below in 1..width + 1 {
                let entry = e.mul_f64s(e.mul_f64s(self.stored(column, below), scales[0]), scales[below]);
                self.window.set(Self::ENTRIES + below, entry);
            }
        }
    }

    /// Finds the multipliers of the `depth` columns before the current one.
    #[inline(always)]
    pub fn find_factors(&mut self, depth: usize) {
        let (window, mut record) = (&self.window, self.window.record(depth));
        for (k, factor) in self.factors[self.width - depth..self.width].iter_mut().enumerate() {
            // SAFETY: the slice has checked that `depth` is at most the width, so both places lie in a record.
            let (entry, reciprocal) = unsafe {
                (window.get(record + Self::ENTRIES + depth - k), window.get(record + Self::RECIPROCAL))
            };
            *factor = self.element.mul_f64s(entry, reciprocal);
            record = window.after(record);
        }
    }

    /// Subtracts the `depth` columns before the current one from it, oldest first.
    #[inline(always)]
    pub fn eliminate(&mut self, depth: usize) {
        let (width, window) = (self.width, &mut self.window);
        for block in 0..if depth > 0 { width.div_ceil(Self::SPAN) } else { 0 } {
            let below = block * Self::SPAN;
            let age = depth.min(width - below);
            // SAFETY: each block starts at one of the entries, and a block of zeros follows them.
            unsafe {
                let sum = window.block(window.record(0) + Self::ENTRIES + below);
                let factors = &self.factors[width - age..width];
                let sum = window.subtract(sum, factors, window.record(age), (Self::ENTRIES + age + below, 1));
                window.set_block(window.record(0) + Self::ENTRIES + below, sum);
            }
        }
    }

    /// Stores 1/dⱼ, and clears the lanes of `sound` in which dⱼ is too small, infinite or NaN.
    #[inline(always)]
    pub fn invert_pivot(&mut self, sound: E::f64s) -> E::f64s {
        let e = self.element;
        // SAFETY: the place lies in a record.
        let pivot = unsafe { self.window.get(self.window.record(0) + Self::ENTRIES) };
        // SAFETY: as above.
        unsafe { self.window.set(Self::RECIPROCAL, e.div_f64s(e.splat_f64s(1.0), pivot)) };
        let large_enough = e.greater_than_f64s(pivot, e.splat_f64s(LEAST_PIVOT));
        let finite = e.less_than_f64s(pivot, e.splat_f64s(1.0 / LEAST_PIVOT));
        e.select_f64s(e.and_m64s(large_enough, finite), sound, e.splat_f64s(0.0))
    }
}

#[inline(always)]
pub(super) fn lanes_of<E: Simd>(element: &E::f64s) -> &[f64] {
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
