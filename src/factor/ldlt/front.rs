//! The elimination of the fully summed rows of one dense front.
//!
//! A candidate's column is brought up to date in a workspace W and tested there, as in LAPACK's
//! `dlasyf`, so a refusal changes nothing. The rest of the front is updated a panel at a time.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::pivot::{Pivot, Pivoting};
use super::real::{Columns, Real, subtract_combination};
use crate::kernel::{Shared, Space};

/// The pivots between two updates of the fully summed columns.
pub(super) const PANEL: usize = 24;
/// The pivots in one update of the contribution block: a depth at which a product runs at full speed.
pub(super) const DEPTH: usize = 192;
/// The columns of one product, which is a thread's unit of work.
const BLOCK: usize = 128;
/// From this many multiplications on, an update is worth waking threads for.
const THREADED: usize = 2_000_000;

/// The values overflowed, or a reused pivot is singular.
pub(super) struct BadPivot;

/// The lower triangle of a front, by columns. If `TINY` is not 0 it is the stride, and each pivot
/// updates whole columns at once, in loops of a fixed length. What lies above the diagonal is never used.
pub(super) struct Front<'a, T, const TINY: usize> {
    pub values: &'a mut [T],
    pub stride: usize,
    pub rows: &'a mut [u32],
    /// The leading rows that may be eliminated, and room for their pivots.
    pub pivots: &'a mut [Pivot<T>],
    /// Columns of LD with the same stride: two for a tiny front, or else `DEPTH` or one more than `pivots`.
    pub w: &'a mut [T],
    pub space: Option<&'a mut Space>,
    /// The pivots that the fully summed columns do not reflect yet. They end at the last one taken.
    pub pending: Range<usize>,
}

#[inline(always)]
pub(super) fn largest<T: Real>(entries: &[T]) -> f64 {
    // The bits of magnitudes are ordered as they are, and a maximum of integers is vectorized.
    f64::from_bits(entries.iter().fold(0, |most: i64, x| most.max(x.magnitude().to_bits() as i64)) as u64)
}

impl<T: Real, const TINY: usize> Front<'_, T, TINY> {
    #[inline(always)]
    fn stride(&self) -> usize {
        if TINY > 0 { TINY } else { self.stride }
    }

    /// Where W has the first (0) or second (1) column of the next pivot.
    #[inline(always)]
    fn slot(&self, which: usize) -> usize {
        (if TINY > 0 { which } else { self.pending.len() + which }) * self.stride()
    }

    /// Puts column j, up to date, in a slot of W. Its diagonal entry is returned, and 0 in the slot.
    #[inline(always)]
    fn fetch(&mut self, j: usize, which: usize) -> T {
        let (stride, size, done, slot) = (self.stride(), self.rows.len(), self.pending.end, self.slot(which));
        let (earlier, column) = self.w.split_at_mut(slot);
        let copied = if TINY > 0 { 0..TINY } else { j..size };
        column[copied.clone()].copy_from_slice(&self.values[j * stride..][copied]);
        (done..j).for_each(|i| column[i] = self.values[i * stride + j]);
        if TINY == 0 && !self.pending.is_empty() {
            let l = Columns { values: &self.values[self.pending.start * stride + done..], stride };
            let w = Columns { values: &earlier[j..], stride };
            subtract_combination(&mut column[done..size], self.pending.len(), l, w);
        }
        std::mem::replace(&mut column[j], T::ZERO)
    }

    #[inline(always)]
    fn largest(&self, which: usize) -> f64 {
        largest(&self.w[self.slot(which)..][self.pending.end..self.rows.len()])
    }

    /// Exchanges the rows and columns i ≤ j, also in L and W.
    #[inline(always)]
    fn exchange(&mut self, i: usize, j: usize) {
        if i == j {
            return;
        }
        let stride = self.stride();
        self.rows.swap(i, j);
        (0..self.slot(2) / stride).for_each(|k| self.w.swap(k * stride + i, k * stride + j));
        (0..i).for_each(|k| self.values.swap(k * stride + i, k * stride + j));
        self.values.swap(i * stride + i, j * stride + j);
        (i + 1..j).for_each(|k| self.values.swap(i * stride + k, k * stride + j));
        (j + 1..self.rows.len()).for_each(|k| self.values.swap(i * stride + k, j * stride + k));
    }

    /// Eliminates the next row, whose column is in the first slot.
    #[inline(always)]
    fn take_single(&mut self, pivot: Pivot<T>) {
        let (k, size, stride, slot) = (self.pending.end, self.rows.len(), self.stride(), self.slot(0));
        if TINY > 0 {
            let w: [T; TINY] = std::array::from_fn(|i| self.w[i]);
            let l: [T; TINY] = std::array::from_fn(|i| w[i] * pivot.inverse);
            self.values[k * TINY..][..TINY].copy_from_slice(&l);
            for (j, &w) in (k + 1..).zip(&w[k + 1..size]) {
                let column = &mut self.values[j * TINY..][..TINY];
                (0..TINY).for_each(|i| column[i] = column[i] - l[i] * w);
            }
        } else {
            let (l, w) = (&mut self.values[k * stride..][k + 1..size], &self.w[slot..][k + 1..size]);
            l.iter_mut().zip(w).for_each(|(l, &w)| *l = w * pivot.inverse);
        }
        self.pivots[k] = pivot;
        self.pending.end += 1;
    }

    /// Eliminates the next two rows, whose columns are in the slots.
    #[inline(always)]
    fn take_pair(&mut self, block: [Pivot<T>; 2]) {
        let (k, size, stride, slot) = (self.pending.end, self.rows.len(), self.stride(), self.slot(0));
        let (first, second, off) = (block[0].inverse, block[1].inverse, block[1].coupling);
        if TINY > 0 {
            let v: [T; TINY] = std::array::from_fn(|i| self.w[i]);
            let w: [T; TINY] = std::array::from_fn(|i| self.w[TINY + i]);
            let p: [T; TINY] = std::array::from_fn(|i| v[i] * first + w[i] * off);
            let q: [T; TINY] = std::array::from_fn(|i| v[i] * off + w[i] * second);
            self.values[k * TINY..][..TINY].copy_from_slice(&p);
            self.values[(k + 1) * TINY..][..TINY].copy_from_slice(&q);
            for j in k + 2..size {
                let column = &mut self.values[j * TINY..][..TINY];
                (0..TINY).for_each(|i| column[i] = column[i] - (p[i] * v[j] + q[i] * w[j]));
            }
        } else {
            let (p, q) = self.values[k * stride..].split_at_mut(stride);
            let columns = self.w[slot..][k + 2..size].iter().zip(&self.w[slot + stride..][k + 2..size]);
            for ((p, q), (&v, &w)) in p[k + 2..size].iter_mut().zip(&mut q[k + 2..size]).zip(columns) {
                (*p, *q) = (v * first + w * off, v * off + w * second);
            }
        }
        self.values[k * stride + k + 1] = T::ZERO;
        self.pivots[k..k + 2].copy_from_slice(&block);
        self.pending.end += 2;
    }

    /// Eliminates row j, alone or with the fully summed row of its largest entry, if that is stable.
    #[inline(always)]
    fn attempt(&mut self, j: usize, rule: Pivoting) -> Result<bool, BadPivot> {
        let (k, a) = (self.pending.end, self.fetch(j, 0));
        let most = self.largest(0);
        if !(most + a.magnitude()).is_finite() {
            return Err(BadPivot);
        }
        let negligible = most.max(a.magnitude()) <= rule.negligible;
        if negligible || a.magnitude() >= rule.threshold * most && a.magnitude() > rule.negligible {
            self.exchange(k, j);
            self.take_single(if negligible { Pivot::ZERO } else { Pivot::single(a) });
            return Ok(true);
        }
        let (first, second) = (self.slot(0), self.slot(1));
        let summed = &self.w[first..][k..self.pivots.len()];
        let best = largest(summed);
        let Some(r) = summed.iter().position(|x| x.magnitude() == best).filter(|_| best > 0.0) else {
            return Ok(false);
        };
        let (r, c) = (k + r, self.fetch(k + r, 1));
        let b = std::mem::replace(&mut self.w[first + r], T::ZERO);
        self.w[second + j] = T::ZERO;
        let others = [self.largest(0), self.largest(1)];
        if let Some(block) = Pivot::pair(a, b, c)
            && Pivot::is_stable(block, others, rule.threshold)
        {
            self.exchange(k, j);
            self.exchange(k + 1, if r == k { j } else { r });
            self.take_pair(block);
            return Ok(true);
        }
        if c.magnitude() >= rule.threshold * others[1].max(best) && c.magnitude() > rule.negligible {
            self.fetch(r, 0);
            self.exchange(k, r);
            self.take_single(Pivot::single(c));
            return Ok(true);
        }
        Ok(false)
    }

    /// Takes stable pivots until none is left, and returns their number.
    #[inline(always)]
    pub fn search(&mut self, mut rule: Pivoting, least_threshold: f64) -> Result<usize, BadPivot> {
        let (summed, mut candidate, mut refusals) = (self.pivots.len(), 0, 0);
        while self.pending.end < summed {
            // A rank deficiency delays no more rows than the front passes on. More are delayed by growth, which
            // goes on in the fronts above, and makes them larger and larger.
            let crowded = refusals > self.rows.len() - summed && summed < self.rows.len();
            if refusals == summed - self.pending.end && crowded && rule.threshold > least_threshold {
                (rule.threshold, refusals) = (least_threshold.max(rule.threshold / 10.0), 0);
            } else if refusals == summed - self.pending.end {
                if summed < self.rows.len() {
                    break;
                }
                // A root has a pivot, but pending updates give an entry two roundings that may hide it.
                if TINY > 0 || self.pending.is_empty() {
                    return Err(BadPivot);
                }
                self.update_summed();
                refusals = 0;
            }
            candidate =
                if (self.pending.end..summed).contains(&candidate) { candidate } else { self.pending.end };
            refusals = if self.attempt(candidate, rule)? { 0 } else { refusals + 1 };
            candidate += 1;
            if TINY == 0 && self.pending.len() >= PANEL {
                self.update_summed();
            }
        }
        Ok(self.finish())
    }

    /// Takes all fully summed rows in their order, in blocks of the sizes that `pivots` has.
    #[inline(always)]
    pub fn replay(&mut self, rule: Pivoting) -> Result<usize, BadPivot> {
        while let Some(pivot) = self.pivots.get(self.pending.end) {
            let (k, size) = (self.pending.end, pivot.size);
            let a = self.fetch(k, 0);
            if size == 2 {
                let (b, c) = (self.w[self.slot(0) + k + 1], self.fetch(k + 1, 1));
                self.take_pair(Pivot::pair(a, b, c).ok_or(BadPivot)?);
            } else if a.magnitude() > rule.negligible && a.magnitude().is_finite() {
                self.take_single(Pivot::single(a));
            } else if a.magnitude() <= rule.negligible && self.largest(0) <= rule.negligible {
                self.take_single(Pivot::ZERO);
            } else {
                return Err(BadPivot);
            }
            if TINY == 0 && self.pending.len() >= PANEL {
                self.update_summed();
            }
        }
        Ok(self.finish())
    }

    #[inline(always)]
    fn update_summed(&mut self) {
        self.update(self.pending.end..self.pivots.len(), self.pending.clone());
        self.pending.start = self.pending.end;
    }

    /// Brings all columns that were not eliminated up to date.
    #[inline(always)]
    fn finish(&mut self) -> usize {
        let (done, summed, size, stride) =
            (self.pending.end, self.pivots.len(), self.rows.len(), self.stride());
        if TINY > 0 {
            return done;
        }
        if self.pending.start == 0 {
            self.update(done..size, 0..done);
            return done;
        }
        self.update_summed();
        let (mut first, mut k) = (0, 0);
        while k < done && summed < size {
            let (pivot, l) = (self.pivots[k], &self.values[k * stride..]);
            let w = &mut self.w[(k - first) * stride..];
            if pivot.size == 1 {
                w[summed..size].iter_mut().zip(&l[summed..size]).for_each(|(w, &l)| *w = l * pivot.diagonal);
            } else {
                let ((v, w), last) = (w.split_at_mut(stride), self.pivots[k + 1].diagonal);
                let columns = l[summed..size].iter().zip(&l[stride..][summed..size]);
                for ((v, w), (&p, &q)) in v[summed..size].iter_mut().zip(&mut w[summed..size]).zip(columns) {
                    (*v, *w) = (p * pivot.diagonal + q * pivot.coupling, p * pivot.coupling + q * last);
                }
            }
            k += usize::from(pivot.size);
            if k == done || k - first + 2 > DEPTH {
                self.update(summed..size, first..k);
                first = k;
            }
        }
        done
    }

    /// Subtracts from `columns` what they owe to `pivots`, whose columns of LD lead W.
    #[inline(never)]
    fn update(&mut self, columns: Range<usize>, pivots: Range<usize>) {
        if columns.is_empty() || pivots.is_empty() {
            return;
        }
        let (stride, size) = (self.stride, self.rows.len());
        let (l, rest) = self.values.split_at_mut(columns.start * stride);
        let (l, w) =
            (Columns { values: &l[pivots.start * stride..], stride }, Columns { values: &*self.w, stride });
        let (rest, next) = (Shared::new(rest), AtomicUsize::new(0));
        let work = |_| {
            loop {
                let skip = next.fetch_add(BLOCK, Ordering::Relaxed);
                if skip >= columns.len() {
                    return;
                }
                let (first, count) = (columns.start + skip, BLOCK.min(columns.len() - skip));
                // SAFETY: the counter hands each block of columns out once.
                let out = unsafe { rest.part(skip * stride + first..(skip + count) * stride) };
                T::subtract_product(out, [size - first, count, pivots.len()], l.below(first), w.below(first));
            }
        };
        match &mut self.space {
            Some(space) if columns.len() * (size - columns.start) * pivots.len() >= THREADED => {
                // The calling thread has had its buffer since the factorization began.
                let threads = space.threads.for_products(space.threads.count()).unwrap_or(1);
                space.threads.spread(threads, &work);
            }
            _ => work(0),
        }
    }
}
