//! Allocation that fails with an error. A system that overcommits grants memory that it does not
//! have and kills the process later, so large requests are first held against what is free.

use std::alloc::{Layout, alloc_zeroed};
use std::fmt::Display;

use crate::{Error, ErrorKind};

/// Requests under this many bytes skip the look at the system, which costs some 50 µs.
const SMALL: f64 = 256.0 * 1024.0 * 1024.0;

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

/// The bytes that this process can still use, as far as the system tells.
pub fn available() -> f64 {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let field = |text: &str, name: &str| -> Option<f64> {
        let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    let system = read("/proc/meminfo")
        .and_then(|text| Some(1024.0 * (field(&text, "MemAvailable:")? + field(&text, "SwapFree:")?)));
    // In a container, the control group's limit less what cannot be dropped from it.
    let container = read("/sys/fs/cgroup/memory.max").and_then(|limit| {
        let used = field(&read("/sys/fs/cgroup/memory.stat")?, "anon ")?;
        Some(field(&limit, "")? - used)
    });
    [system, container].into_iter().flatten().fold(isize::MAX as f64, f64::min)
}

/// Fails unless `bytes` more fit in memory. `purpose` completes "not enough memory for".
pub(crate) fn ensure(bytes: f64, purpose: impl Display) -> Result<(), Error> {
    if bytes < SMALL || bytes <= available() { Ok(()) } else { Err(shortage(bytes, purpose)) }
}

fn shortage(bytes: f64, purpose: impl Display) -> Error {
    let (needed, free) = (bytes / 1e9, available() / 1e9);
    let message = format!(
        "not enough memory for {purpose}: {needed:.3} GB could not be allocated, with {free:.3} GB free"
    );
    Error::new(ErrorKind::Memory, message)
}

/// `len` zeros, whose pages are not touched until they are used.
pub(crate) fn zeros<T: Zeroable>(len: usize, purpose: impl Display) -> Result<Vec<T>, Error> {
    let bytes = len as f64 * size_of::<T>() as f64;
    ensure(bytes, &purpose)?;
    let layout = Layout::array::<T>(len).map_err(|_| shortage(bytes, &purpose))?;
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the layout's size is not zero.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(shortage(bytes, purpose));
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
    if vector.len() == vector.capacity() {
        let bytes = size_of_val(vector.as_slice()) as f64;
        ensure(bytes, purpose)?;
        vector.try_reserve(1).map_err(|_| shortage(2.0 * bytes, purpose))?;
    }
    vector.push(value);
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
