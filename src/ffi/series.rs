//! The core's side of `libpdcert_ma97`, whose other side is bindings/ma97/ma97.c. These functions are in
//! no header and no shared library exports them, so they may change.

use super::constants::pdcert_status;
use super::guard::{array, check_array, destroy, guard, null, size};
use crate::Error;
use crate::factor::ldlt::Pivoting;
use crate::factor::series::Series;
use crate::kernel::memory;

/// One triangle in compressed columns, whose indices count from `base`.
#[repr(C)]
pub struct Columns {
    n: i32,
    base: i32,
    start: *const i32,
    row: *const i32,
    values: *const f64,
}

/// What a factorization found.
#[repr(C)]
pub struct Counts {
    negative: i64,
    zero: i64,
}

/// Factors a matrix in `*series`, which is replaced if it is NULL or has another pattern.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_private_factor(
    series: &mut Option<Box<Series>>,
    matrix: &Columns,
    threshold: f64,
    negligible: f64,
    counts: &mut Counts,
) -> pdcert_status {
    guard(|| {
        // After a failure there is no series, and so no stale factor to solve with.
        let last = series.take();
        let _headroom = memory::Headroom::keep(0.0, "a factorization")?;
        let (n, base) = (size::<usize>(matrix.n.into(), "n")?, matrix.base);
        // SAFETY: promised by the caller.
        let start = unsafe { array(matrix.start, n + 1, "ptr") }?;
        let len = size(i64::from(start[n]) - i64::from(base), "the number of entries")?;
        // SAFETY: as above.
        let (row, values) = unsafe { (array(matrix.row, len, "row")?, array(matrix.values, len, "val")?) };

        // An index under the base becomes too large, which the factorization refuses.
        let from_zero = |index: &i32| index.wrapping_sub(base).cast_unsigned();
        let same = |kept: &[u32], given: &[i32]| {
            kept.len() == given.len()
                && kept.iter().zip(given).fold(true, |same, (&kept, given)| same & (kept == from_zero(given)))
        };
        let copy = |given: &[i32]| -> Result<Vec<u32>, Error> {
            let mut kept = memory::zeros(given.len(), "a copy of the pattern")?;
            kept.iter_mut().zip(given).for_each(|(kept, given)| *kept = from_zero(given));
            Ok(kept)
        };
        let mut next = match last.filter(|s| same(s.pattern().start, start) && same(s.pattern().row, row)) {
            Some(last) => last,
            None => Box::new(Series::new(copy(start)?, copy(row)?)?),
        };
        let inertia = next.factor(values, Pivoting { threshold, negligible })?;
        *counts = Counts { negative: inertia.negative as i64, zero: inertia.zero as i64 };
        *series = Some(next);
        Ok(())
    })
}

/// Solves in place for `count` right-hand sides that start `stride` entries apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_private_solve(
    series: Option<&Series>,
    count: i32,
    x: *mut f64,
    stride: i32,
) -> pdcert_status {
    guard(|| {
        let series = series.ok_or_else(|| null("fkeep, which a successful factorization sets,"))?;
        let (n, count) = (series.pattern().rows(), size::<usize>(count.into(), "nrhs")?);
        let stride = size::<usize>(stride.into(), "ldx")?;
        if stride < n {
            return Err(Error::argument(format!("ldx must be at least n = {n}, but is {stride}")));
        }
        if n == 0 || count == 0 {
            return Ok(());
        }
        let _headroom = memory::Headroom::keep(0.0, "a solve")?;
        let len = stride.saturating_mul(count - 1).saturating_add(n);
        check_array(x, len, "x")?;
        // SAFETY: checked above, and promised by the caller.
        let x = unsafe { std::slice::from_raw_parts_mut(x, len) };
        if stride == n {
            series.solve(x)
        } else {
            x.chunks_mut(stride).try_for_each(|x| series.solve(&mut x[..n]))
        }
    })
}

/// Frees a series, or does nothing with NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_private_free(series: *mut Series) {
    // SAFETY: promised by the caller.
    unsafe { destroy(series) }
}
