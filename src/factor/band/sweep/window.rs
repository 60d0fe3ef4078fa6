//! The last few columns of a band factorization, and the one product that all its steps are made of.
//!
//! An *element* (of the instruction set `E`) holds the same entry of several segments, one in each
//! lane, or of a single segment. Products run on *vectors* (of `S`): one element of many lanes, or
//! several consecutive elements of one lane.

use pulp::{Simd, bytemuck};

/// Columns whose share of the head's Schur complement is added up in plain arithmetic. Each costs
/// one unit of rounding in the bound, and fewer would cost more compensated additions.
pub const TILE: usize = 16;
/// Columns that are updated together in a wide band.
pub(super) const PANEL: usize = 4;

/// A ring of records, one for each column j: 1/dⱼ, its entries uᵢⱼ from the pivot dⱼ = uⱼⱼ down,
/// and its spike wⱼ (its entries in the head's rows). A block of `BLOCK` vectors may run past the
/// end of the entries or of the spike, into zeros.
pub(super) struct Window<'a, E: Simd, S: Simd, const BLOCK: usize> {
    simd: S,
    width: usize,
    cells: &'a mut [E::f64s],
    /// Where the current column's record starts: a multiple of the stride, under `cells.len()`.
    current: usize,
}

impl<'a, E: Simd, S: Simd, const BLOCK: usize> Window<'a, E, S, BLOCK> {
    /// The elements in a block.
    pub const SPAN: usize = BLOCK * S::F64_LANES / E::F64_LANES;
    /// Spare places before and after the entries, which a panel overruns.
    const SPARE: usize = if E::F64_LANES == 1 { PANEL } else { 0 };
    pub const RECIPROCAL: usize = Self::SPARE;
    pub const ENTRIES: usize = Self::SPARE + 1;

    #[inline(always)]
    pub fn new(simd: S, width: usize, cells: &'a mut Vec<E::f64s>) -> Self {
        // Under this width no place overflows a `usize`.
        assert!(width < 1 << (usize::BITS / 2 - 2) && [1, S::F64_LANES].contains(&E::F64_LANES));
        let mut window = Self { simd, width, cells: &mut [], current: 0 };
        *cells = vec![bytemuck::Zeroable::zeroed(); window.end()];
        window.cells = cells;
        window
    }

    /// The place of the spike in a record.
    #[inline(always)]
    pub fn spike(&self) -> usize {
        Self::ENTRIES + self.width + Self::SPAN + Self::SPARE
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.spike() + self.width.next_multiple_of(Self::SPAN)
    }

    #[inline(always)]
    fn end(&self) -> usize {
        self.stride() * TILE.max(self.width + 1 + Self::SPARE)
    }

    /// Moves on to the next column, whose record is that of the oldest one.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.current = self.after(self.current);
    }

    /// Undoes `PANEL` advances.
    #[inline(always)]
    pub fn rewind_panel(&mut self) {
        self.current = self.record(PANEL);
    }

    #[inline(always)]
    pub fn after(&self, record: usize) -> usize {
        if record + self.stride() == self.end() { 0 } else { record + self.stride() }
    }

    /// The record of the column `age` before the current one. Beyond max(width, TILE − 1), it is no record.
    #[inline(always)]
    pub fn record(&self, age: usize) -> usize {
        let back = age * self.stride();
        if self.current >= back { self.current - back } else { self.current + self.end() - back }
    }

    /// # Safety
    /// `cell` must be a record plus a place in it.
    #[inline(always)]
    pub unsafe fn get(&self, cell: usize) -> E::f64s {
        debug_assert!(cell < self.cells.len());
        // SAFETY: promised by the caller.
        unsafe { *self.cells.as_ptr().add(cell) }
    }

    /// `count` places of the current record.
    #[inline(always)]
    pub fn places(&self, first: usize, count: usize) -> &[f64] {
        bytemuck::cast_slice(&self.cells[self.current + first..][..count])
    }

    /// Sets a place in the current record.
    ///
    /// # Safety
    /// `place` must lie in a record.
    #[inline(always)]
    pub unsafe fn set(&mut self, place: usize, value: E::f64s) {
        debug_assert!(place < self.stride());
        // SAFETY: promised by the caller.
        unsafe { *self.cells.as_mut_ptr().add(self.current + place) = value }
    }

    /// # Safety
    /// The block that starts at `cell` must lie in a record.
    #[inline(always)]
    pub unsafe fn block<const N: usize>(&self, cell: usize) -> [S::f64s; N] {
        debug_assert!(N <= BLOCK && cell + N * S::F64_LANES / E::F64_LANES <= self.cells.len());
        // SAFETY: promised by the caller.
        unsafe { self.cells.as_ptr().add(cell).cast::<[S::f64s; N]>().read_unaligned() }
    }

    /// # Safety
    /// The block that starts at `cell` must lie in a record.
    #[inline(always)]
    pub unsafe fn set_block<const N: usize>(&mut self, cell: usize, block: [S::f64s; N]) {
        debug_assert!(N <= BLOCK && cell + N * S::F64_LANES / E::F64_LANES <= self.cells.len());
        // SAFETY: promised by the caller.
        unsafe { self.cells.as_mut_ptr().add(cell).cast::<[S::f64s; N]>().write_unaligned(block) }
    }

    /// sum −= factor·block, fused where the processor can.
    #[inline(always)]
    pub fn subtract_multiple<const N: usize>(
        &self,
        sum: &mut [S::f64s; N],
        factor: E::f64s,
        block: [S::f64s; N],
    ) {
        let factor = if const { E::F64_LANES == 1 } {
            self.simd.splat_f64s(bytemuck::cast(factor))
        } else {
            bytemuck::cast(factor)
        };
        for (sum, entry) in sum.iter_mut().zip(block) {
            *sum = self.simd.negate_mul_add_e_f64s(factor, entry, *sum);
        }
    }

    /// Subtracts from `sum` the block at `place − k·skew` of the k-th record from `record` on, times
    /// `factors[k]`, for each factor in turn.
    ///
    /// # Safety
    /// All those blocks must lie in a record.
    #[inline(always)]
    pub unsafe fn subtract(
        &self,
        mut sum: [S::f64s; BLOCK],
        factors: &[E::f64s],
        mut record: usize,
        (place, skew): (usize, usize),
    ) -> [S::f64s; BLOCK] {
        for (k, &factor) in factors.iter().enumerate() {
            // SAFETY: promised by the caller.
            self.subtract_multiple(&mut sum, factor, unsafe { self.block(record + place - k * skew) });
            record = self.after(record);
        }
        sum
    }
}
