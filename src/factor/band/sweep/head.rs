//! What a segment does to its head: the spike, and the spike's share of the Schur complement.

use pulp::Simd;

use super::columns::{Sweep, lanes_of};

/// Smaller entries of a spike become zero, long before their products are subnormal and slow.
pub const FLUSH: f64 = 1e-30;

impl<E: Simd, S: Simd, const BLOCK: usize> Sweep<'_, E, S, BLOCK> {
    /// Computes the spike of the current column, which `eliminate` has just handled.
    #[inline(always)]
    pub fn extend_spike(&mut self, column: usize) {
        let (e, simd, width, spike) = (self.element, self.simd, self.width, self.window.spike());
        // The head's entries reach the first `width` columns. The tail's own are not for the sweep.
        let coupled = self.job.head && column < width.min(self.job.len);
        if coupled {
            // SAFETY: there is a head, the column lies in the segment, and a spike has `width` entries.
            unsafe {
                let own = self.scale(self.stored(column as isize, 0));
                // The spike's earlier rows are zero, since this record has not been used before.
                for row in column..width {
                    let head_row = row as isize - width as isize;
                    let other = self.scale(self.stored(head_row, 0));
                    let entry = e.mul_f64s(self.stored(head_row, column + width - row), other);
                    self.window.set(spike + row, e.mul_f64s(entry, own));
                }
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
                window.set_block(window.record(0) + place, sum);
            }
        }
    }

    #[inline(always)]
    pub fn spike_lives(&self) -> bool {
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
    pub fn update_head(&mut self, count: usize) {
        let (simd, window, spike) = (self.simd, &self.window, self.window.spike());
        let (oldest, blocks) = (window.record(count - 1), self.width.div_ceil(Self::SPAN));
        let factors = &mut self.factors[..count];
        for row in 0..self.width {
            let mut record = oldest;
            for factor in factors.iter_mut() {
                // SAFETY: `factors` is no longer than the window, so both places lie in a record.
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
}
