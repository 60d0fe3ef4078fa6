//! The floating-point mode on either side of the boundary.
//!
//! C and Fortran programs turn on traps (`-ffpe-trap`), flushing to zero (`-ffast-math`) or directed
//! rounding. pdcert computes with infinities on purpose, and its proofs assume IEEE's default mode.
//! So an export runs in that mode, and callbacks in the caller's own.

use std::cell::Cell;

thread_local! {
    /// The mode of the code that called the innermost export on this thread.
    static CALLERS: Cell<u64> = const { Cell::new(register::DEFAULT) };
}

/// Runs `body` in the default mode, and then restores the caller's mode. `body` must not unwind.
pub(super) fn as_library<T>(body: impl FnOnce() -> T) -> T {
    let outer = CALLERS.replace(register::exchange(register::DEFAULT));
    let result = body();
    register::exchange(CALLERS.replace(outer));
    result
}

/// Runs a callback in the caller's mode, and keeps any change that it makes for the caller.
pub(super) fn as_caller<T>(callback: impl FnOnce() -> T) -> T {
    register::exchange(CALLERS.get());
    let result = callback();
    CALLERS.set(register::exchange(register::DEFAULT));
    result
}

#[cfg(target_arch = "x86_64")]
mod register {
    /// MXCSR with all exceptions masked, rounding to nearest and no flushing.
    pub(super) const DEFAULT: u64 = 0x1f80;

    #[inline(never)]
    pub fn exchange(mode: u64) -> u64 {
        let (new, mut old) = (mode as u32, 0u32);
        // SAFETY: both pointers are to live words, and the mode is the default or one read from here.
        // Only foreign code runs in a mode that is not the default.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new, options(nostack))
        };
        old.into()
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    /// FPCR with no traps, rounding to nearest and no flushing.
    pub(super) const DEFAULT: u64 = 0;

    #[inline(never)]
    pub fn exchange(mode: u64) -> u64 {
        let old;
        // SAFETY: the mode is the default or one read from here. Only foreign code runs in a mode
        // that is not the default.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) mode, options(nostack))
        };
        old
    }
}

/// Elsewhere the mode is left as it is.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub(super) const DEFAULT: u64 = 0;

    pub fn exchange(_: u64) -> u64 {
        DEFAULT
    }
}
