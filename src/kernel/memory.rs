//! Allocation that fails with an error. A system that overcommits grants memory that it does not
//! have and kills the process later, so large requests are first held against what is free.
//!
//! Under a cap on the address space, any `Vec` can fail, and that aborts. Small ones are too many
//! to check, and those of dependencies cannot be. So a [`Headroom`] is kept free for them.

use std::alloc::{Layout, alloc_zeroed};
use std::cell::Cell;
use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

use super::host;
use crate::{Error, ErrorKind};

/// Requests under this many bytes skip the look at free memory, which reads a few files. Touching
/// them takes milliseconds, and so far longer.
const SMALL: f64 = 16e6;

/// Headroom for the stack and for allocations that do not grow with the matrix. Where glibc cannot
/// extend its heap, it maps 1 MiB at a time.
const BASE_HEADROOM: f64 = 2.0 * 1024.0 * 1024.0;

/// A larger matrix, or a longer pause, makes a look for caps a hundredth of the time.
const FEW_ROWS: usize = 1000;
const QUICK_SUCCESSION: Duration = Duration::from_micros(100);

/// The bytes of every `Headroom` in the process, since the caps are the process's too. It is 0 where
/// there is no cap.
static KEPT: AtomicU64 = AtomicU64::new(0);

/// Types whose value with all bits zero is valid.
///
/// # Safety
/// All bits zero must be a valid value.
pub(crate) unsafe trait Zeroable: Copy {}

macro_rules! zeroable {
    ($($number:ty)*) => {
        // SAFETY: all bits zero is the number 0.
        $(unsafe impl Zeroable for $number {})*
    };
}
zeroable!(f64 f32 u8 i8 u16 i16 u32 i32 u64 i64 usize isize);

// SAFETY: all bits zero are valid in each element.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

/// Bytes under the caps that `ensure` and `zeros` leave to unchecked allocations, until it is dropped.
#[must_use]
pub(crate) struct Headroom(u64);

impl Headroom {
    /// Room for `bytes`, and for what does not grow with the matrix.
    pub fn keep(bytes: f64, purpose: impl Display) -> Result<Self, Error> {
        if host::is_capped() { Self::claim(BASE_HEADROOM + bytes, purpose) } else { Ok(Self(0)) }
    }

    /// `keep` for a call on a matrix with so many rows. Looking for a cap takes a third of a small one's time,
    /// so small calls in quick succession share a look that found none.
    pub fn for_call(rows: usize, purpose: impl Display) -> Result<Self, Error> {
        thread_local! {
            static UNCAPPED_AT: Cell<Option<Instant>> = const { Cell::new(None) };
        }
        let now = Instant::now();
        if rows <= FEW_ROWS && UNCAPPED_AT.get().is_some_and(|then| now - then < QUICK_SUCCESSION) {
            return Ok(Self(0));
        }
        let room = Self::keep(0.0, purpose);
        UNCAPPED_AT.set(matches!(room, Ok(Self(0))).then_some(now));
        room
    }

    /// The claim comes before the look, so that two threads cannot both count on the same room.
    fn claim(bytes: f64, purpose: impl Display) -> Result<Self, Error> {
        // No address space is larger, and a sum of such claims cannot overflow.
        let claim = Self(bytes.min(2f64.powi(52)) as u64);
        let needed = bytes + KEPT.fetch_add(claim.0, SeqCst) as f64;
        match host::room_under_caps() {
            Some(room) if room < needed => Err(shortage(needed, room, purpose)),
            _ => Ok(claim),
        }
    }
}

impl Drop for Headroom {
    fn drop(&mut self) {
        if self.0 > 0 {
            KEPT.fetch_sub(self.0, SeqCst);
        }
    }
}

/// The bytes that this process can still use, as far as the system tells.
pub fn available() -> f64 {
    host::room_under_caps().into_iter().chain(host::free_memory()).fold(isize::MAX as f64, f64::min)
}

/// Fails unless `bytes` more fit in memory. `purpose` completes "not enough memory for".
pub(crate) fn ensure(bytes: f64, purpose: impl Display) -> Result<(), Error> {
    admit(bytes, purpose).map(drop)
}

/// `ensure`, which holds the room while the caller allocates.
fn admit(bytes: f64, purpose: impl Display) -> Result<Headroom, Error> {
    let large = bytes >= SMALL;
    let claim = if large || KEPT.load(SeqCst) > 0 { Headroom::claim(bytes, &purpose)? } else { Headroom(0) };
    let limit = || host::free_memory().unwrap_or(isize::MAX as f64);
    match large.then(limit) {
        Some(free) if free < bytes => Err(shortage(bytes, free, purpose)),
        _ => Ok(claim),
    }
}

fn shortage(needed: f64, free: f64, purpose: impl Display) -> Error {
    let (unit, name) = if needed < 1e9 { (1e6, "MB") } else { (1e9, "GB") };
    let (needed, free) = (needed / unit, free / unit);
    let message =
        format!("not enough memory for {purpose}: {needed:.3} {name} are needed, with {free:.3} {name} free");
    Error::new(ErrorKind::Memory, message)
}

/// `len` zeros, whose pages are not touched until they are used.
pub(crate) fn zeros<T: Zeroable>(len: usize, purpose: impl Display) -> Result<Vec<T>, Error> {
    let bytes = len as f64 * size_of::<T>() as f64;
    let _claim = admit(bytes, &purpose)?;
    let layout = Layout::array::<T>(len).map_err(|_| shortage(bytes, available(), &purpose))?;
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the layout's size is not zero.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(shortage(bytes, available(), purpose));
    }
    prefer_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave this block for `len` values of T, and zeros are valid ones.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

/// Gives `vector` this length. If that changes it, all entries become zero.
pub(crate) fn resize<T: Zeroable>(vector: &mut Vec<T>, len: usize, purpose: &str) -> Result<(), Error> {
    if vector.len() != len {
        *vector = zeros(len, purpose)?;
    }
    Ok(())
}

/// Makes `vector` a copy of `values`.
pub(crate) fn assign<T: Zeroable>(vector: &mut Vec<T>, values: &[T], purpose: &str) -> Result<(), Error> {
    resize(vector, values.len(), purpose).map(|()| vector.copy_from_slice(values))
}

#[inline(always)]
pub(crate) fn push<T>(vector: &mut Vec<T>, value: T, purpose: &str) -> Result<(), Error> {
    make_room(vector, 1, purpose).map(|()| vector.push(value))
}

#[inline(always)]
pub(crate) fn extend<T>(
    vector: &mut Vec<T>,
    values: impl ExactSizeIterator<Item = T>,
    purpose: &str,
) -> Result<(), Error> {
    make_room(vector, values.len(), purpose).map(|()| vector.extend(values))
}

#[inline(always)]
fn make_room<T>(vector: &mut Vec<T>, count: usize, purpose: &str) -> Result<(), Error> {
    if vector.capacity() - vector.len() < count {
        let bytes = (size_of::<T>() * vector.capacity().max(count)) as f64;
        ensure(bytes, purpose)?;
        vector.try_reserve(count).map_err(|_| shortage(2.0 * bytes, available(), purpose))?;
    }
    Ok(())
}

/// Huge pages make the first touch of a large block several times cheaper.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    const HUGE: usize = 2 << 20;
    if bytes >= 2 * HUGE {
        let skip = start.align_offset(HUGE);
        // SAFETY: the range lies in the block, and the advice changes no contents.
        unsafe { libc::madvise(start.add(skip).cast(), (bytes - skip) / HUGE * HUGE, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: *mut u8, _: usize) {}
