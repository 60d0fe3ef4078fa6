//! What every export shares: the panic guard, the error text and the checks of raw arguments.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::constants::{PDCERT_OK, pdcert_status, status_code};
use super::float_mode::as_library;
use crate::{Error, ErrorKind};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    /// Whether this thread is inside an export, where a panic becomes a status and is not printed.
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs the body of an export, and turns an error or a panic into a status and the error text.
pub(super) fn guard(body: impl FnOnce() -> Result<(), Error>) -> pdcert_status {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                usual(info);
            }
        }));
    });
    let outer = GUARDED.replace(true);
    let result = as_library(|| panic::catch_unwind(AssertUnwindSafe(body))).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let cause = text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Err(Error::new(ErrorKind::Internal, format!("a fault in pdcert itself: {cause}")))
    });
    GUARDED.set(outer);
    let Err(error) = result else { return PDCERT_OK };
    let text = CString::new(error.to_string().replace('\0', " ")).unwrap_or_default();
    // Fails only while the thread is being torn down; the status still tells the caller.
    let _ = LAST_ERROR.try_with(|last| last.replace(text));
    status_code(error.kind())
}

/// This thread's last failure, in words; "" if there was none. The text is valid until the next
/// failing call on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn pdcert_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn pdcert_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

pub(super) fn null(name: &str) -> Error {
    Error::argument(format!("{name} is NULL"))
}

/// A size or count that must not be negative.
pub(super) fn size<T: TryFrom<i64>>(value: i64, name: &str) -> Result<T, Error> {
    let converted = T::try_from(value).ok().filter(|_| value >= 0);
    converted.ok_or_else(|| Error::argument(format!("{name} must not be negative, but is {value}")))
}

/// Fails unless `start` can be an array of `len` values. NULL serves for an empty one.
pub(super) fn check_array<T>(start: *const T, len: usize, name: &str) -> Result<(), Error> {
    if len == 0 {
        Ok(())
    } else if start.is_null() {
        Err(null(name))
    } else if !start.is_aligned() {
        Err(Error::argument(format!("{name} is not aligned to {} bytes", align_of::<T>())))
    } else if len > isize::MAX as usize / size_of::<T>() {
        Err(Error::argument(format!("{name} would have {len} entries, more than an address space holds")))
    } else {
        Ok(())
    }
}

/// # Safety
/// Unless it is NULL, `start` must point to `len` values that stay unchanged for `'a`.
pub(super) unsafe fn array<'a, T>(start: *const T, len: usize, name: &str) -> Result<&'a [T], Error> {
    check_array(start, len, name)?;
    // SAFETY: checked above, and promised by the caller.
    Ok(if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, len) } })
}

/// The body of a constructor: sets `*out` to the new handle, or to NULL on failure.
///
/// # Safety
/// `out` must be NULL or writable.
pub(super) unsafe fn create<T>(out: *mut *mut T, build: impl FnOnce() -> Result<T, Error>) -> pdcert_status {
    guard(|| {
        if out.is_null() {
            return Err(null("the output pointer `out`"));
        }
        // SAFETY: promised by the caller.
        unsafe { out.write(std::ptr::null_mut()) };
        let handle = Box::into_raw(Box::new(build()?));
        // SAFETY: as above.
        unsafe { out.write(handle) };
        Ok(())
    })
}

/// The body of a destructor.
///
/// # Safety
/// `handle` must be NULL, or come from [`create`] and not be used again.
pub(super) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        guard(|| {
            // SAFETY: promised by the caller.
            drop(unsafe { Box::from_raw(handle) });
            Ok(())
        });
    }
}
