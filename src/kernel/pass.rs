//! One fused loop over several vectors, compiled for the vector instructions found at run time.
//!
//! The order of every sum is fixed by the length alone, and no multiply is fused with an add, so the
//! bits do not depend on the instruction set or on the number of threads.

use std::array::from_fn;
use std::marker::PhantomData;
use std::ops::Range;

/// Independent partial sums: two AVX2 registers.
const LANES: usize = 8;
/// Rows summed before the lanes are folded, which keeps rounding errors from growing with n.
const BLOCK: usize = 1024;

/// Runs `body` compiled for the best vector instructions of this processor. Only code that is
/// inlined into it benefits, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(body: impl FnOnce() -> T) -> T {
    struct Body<F>(F);
    impl<T, F: FnOnce() -> T> pulp::WithSimd for Body<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            (self.0)()
        }
    }
    pulp::Arch::new().dispatch(Body(body))
}

/// A mutable slice whose disjoint parts several threads write.
pub(crate) struct Shared<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: `part` and `read` are the only access, and their callers keep a part that is written to one thread.
unsafe impl<T: Send> Sync for Shared<'_, T> {}

impl<'a, T> Shared<'a, T> {
    pub fn new(slice: &'a mut [T]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), borrow: PhantomData }
    }

    /// # Safety
    /// No two parts that are alive at once may overlap.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn part(&self, range: Range<usize>) -> &mut [T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, and the caller rules out aliasing.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }

    /// # Safety
    /// No part that overlaps the range may be alive while the result is.
    #[inline(always)]
    pub unsafe fn read(&self, range: Range<usize>) -> &[T]
    where
        T: Sync,
    {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, and the caller rules out writes.
        unsafe { std::slice::from_raw_parts(self.start.add(range.start), range.len()) }
    }
}

/// Applies `row` to each row of the `updated` and `read` vectors. It returns the new entries of the
/// updated ones and the row's terms of the sums.
#[inline(always)]
pub(super) fn sweep<const U: usize, const R: usize, const S: usize>(
    len: usize,
    mut updated: [&mut [f64]; U],
    read: [&[f64]; R],
    row: impl Fn([f64; U], [f64; R]) -> ([f64; U], [f64; S]),
) -> [f64; S] {
    assert!(updated.iter().all(|v| v.len() == len) && read.iter().all(|v| v.len() == len));
    let updated: [*mut f64; U] = from_fn(|k| updated[k].as_mut_ptr());
    let read: [*const f64; R] = from_fn(|k| read[k].as_ptr());
    let mut total = [0.0; S];
    let whole = len - len % LANES;
    for block in (0..whole).step_by(BLOCK) {
        let mut lanes = [[0.0; LANES]; S];
        for i in (block..whole.min(block + BLOCK)).step_by(LANES) {
            // SAFETY: the rows i..i + LANES are under `len`, the length of every vector.
            unsafe { step(&updated, &read, i, &row, &mut lanes) };
        }
        for (total, lanes) in total.iter_mut().zip(lanes) {
            *total += lanes.iter().sum::<f64>();
        }
    }
    let mut rest = [[0.0; 1]; S];
    for i in whole..len {
        // SAFETY: the row is under `len`.
        unsafe { step(&updated, &read, i, &row, &mut rest) };
    }
    from_fn(|k| total[k] + rest[k][0])
}

/// Handles the rows `i..i + L`: all loads, then the arithmetic, then all stores, which is the form
/// that the compiler turns into vector instructions.
///
/// # Safety
/// Those rows must exist in every vector.
#[inline(always)]
#[allow(clippy::needless_range_loop)]
unsafe fn step<const U: usize, const R: usize, const S: usize, const L: usize>(
    updated: &[*mut f64; U],
    read: &[*const f64; R],
    i: usize,
    row: &impl Fn([f64; U], [f64; R]) -> ([f64; U], [f64; S]),
    sums: &mut [[f64; L]; S],
) {
    let (mut u, mut r) = ([[0.0; L]; U], [[0.0; L]; R]);
    // SAFETY: the caller guarantees the rows, and an array of f64 is aligned like one.
    unsafe {
        for k in 0..U {
            u[k] = updated[k].add(i).cast::<[f64; L]>().read();
        }
        for k in 0..R {
            r[k] = read[k].add(i).cast::<[f64; L]>().read();
        }
    }
    for lane in 0..L {
        let (new, terms) = row(from_fn(|k| u[k][lane]), from_fn(|k| r[k][lane]));
        for k in 0..U {
            u[k][lane] = new[k];
        }
        for k in 0..S {
            sums[k][lane] += terms[k];
        }
    }
    for k in 0..U {
        // SAFETY: as for the loads.
        unsafe { updated[k].add(i).cast::<[f64; L]>().write(u[k]) };
    }
}
