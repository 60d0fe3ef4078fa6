//! The update of several columns at once, for wide bands. Each entry meets the same operations in
//! the same order as without it.

use std::array::from_fn;

use pulp::Simd;

use super::columns::Sweep;
use super::window::PANEL;

/// The vectors of each column that are updated together. With 3, AVX2 runs out of registers.
const VECTORS: usize = 2;

impl<E: Simd, S: Simd, const BLOCK: usize> Sweep<'_, E, S, BLOCK> {
    /// Loads the `PANEL` columns from `first + k` on, which follow the current one, and subtracts
    /// from them all columns up to the current one.
    #[inline(always)]
    pub fn start_panel(&mut self, first: usize, k: usize) {
        let width = self.width;
        assert!(Self::IN_PANELS && width > 0 && first + k < self.job.len.saturating_sub(PANEL - 1));
        let mut record = self.window.record(width - 1);
        for (index, factors) in self.panel_factors.iter_mut().enumerate() {
            for (c, factor) in factors.iter_mut().enumerate() {
                // SAFETY: at least `PANEL` zeros follow the entries.
                let (entry, reciprocal) = unsafe {
                    let entry = self.window.get(record + Self::ENTRIES + width - index + c);
                    (entry, self.window.get(record + Self::RECIPROCAL))
                };
                *factor = self.element.mul_f64s(entry, reciprocal);
            }
            record = self.window.after(record);
        }
        let mut targets = [0; PANEL];
        for (c, target) in targets.iter_mut().enumerate() {
            self.window.advance();
            // SAFETY: the whole panel lies in the segment.
            unsafe { self.load(first, k + c) };
            // The panel's first row lies c places before this column's pivot, in spare places.
            *target = self.window.record(0) + Self::ENTRIES - c;
        }
        self.window.rewind_panel();
        for block in 0..width.div_ceil(VECTORS * S::F64_LANES) {
            let (below, window) = (block * VECTORS * S::F64_LANES, &mut self.window);
            // SAFETY: each block starts at most at the last entry, and a block of zeros follows that.
            unsafe {
                let mut sums: [[_; VECTORS]; PANEL] = from_fn(|c| window.block(targets[c] + below));
                let mut record = window.record(width - 1 - below);
                for (index, factors) in self.panel_factors[below..].iter().enumerate() {
                    let entries = window.block(record + Self::ENTRIES + width - index);
                    for (sum, &factor) in sums.iter_mut().zip(factors) {
                        window.subtract_multiple(sum, factor, entries);
                    }
                    record = window.after(record);
                }
                for (target, sum) in targets.into_iter().zip(sums) {
                    window.set_block(target + below, sum);
                }
            }
        }
    }
}
