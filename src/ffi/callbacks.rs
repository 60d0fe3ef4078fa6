//! The caller's function pointers, as an `Operator`.

use std::ffi::c_void;

use super::constants::PDCERT_SINGULAR_SHIFT;
use super::float_mode::as_caller;
use crate::{Error, Operator, Solve};

/// Sets y = A x, for an x of n entries. Returns 0, or any other code to end the run.
pub type pdcert_apply_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, n: i64, x: *const f64, y: *mut f64) -> i32>;

/// Solves (A + shift I) x = b, where A + shift I may be indefinite. new_shift is 1 on a run's first
/// solve and whenever the shift has changed: factor then. Returns 0, PDCERT_SINGULAR_SHIFT to ask
/// for another shift, or any other code to end the run.
pub type pdcert_solve_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        n: i64,
        shift: f64,
        new_shift: i32,
        b: *const f64,
        x: *mut f64,
    ) -> i32,
>;

/// Replaces values by their sum over all processes, with the same bits on each. Returns 0, or any
/// other code to end the run.
pub type pdcert_sum_fn = Option<unsafe extern "C" fn(user: *mut c_void, count: i64, values: *mut f64) -> i32>;

/// Sees the counts so far, and a progress that rises from 0 to at most 1. Returns nonzero to stop
/// the run, undecided.
pub type pdcert_monitor_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, matvecs: i64, solves: i64, progress: f64) -> i32>;

/// The caller's context pointer, which pdcert only hands back.
#[derive(Clone, Copy)]
pub(super) struct User(*mut c_void);

// SAFETY: the pointer is never followed here, and callbacks run on the thread that called the run.
unsafe impl Send for User {}

impl User {
    pub fn new(pointer: *mut c_void) -> Self {
        Self(pointer)
    }

    pub fn pointer(self) -> *mut c_void {
        self.0
    }
}

pub(super) fn outcome_of(code: i32, name: &str) -> Result<(), Error> {
    if code == 0 {
        Ok(())
    } else {
        Err(Error::callback(format!("the {name} callback failed with code {code}")))
    }
}

/// A `pdcert_apply_fn` with its context.
#[derive(Clone, Copy)]
pub(super) struct Apply(pub pdcert_apply_fn, pub User);

impl Apply {
    pub const NONE: Self = Self(None, User(std::ptr::null_mut()));

    /// An absent function does nothing: it is the Jacobian of a process without constraint rows.
    fn call(self, name: &str, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        let Self(Some(function), user) = self else { return Ok(()) };
        // SAFETY: the arrays have the lengths that the header promises to the callback.
        let call = || unsafe { function(user.0, x.len() as i64, x.as_ptr(), y.as_mut_ptr()) };
        outcome_of(as_caller(call), name)
    }
}

pub(super) struct Callbacks {
    pub matvec: Apply,
    /// Shares the matvec's context.
    pub solve: pdcert_solve_fn,
    pub preconditioner: Apply,
    pub constraint_count: usize,
    pub jacobian: Apply,
    pub transposed: Apply,
}

impl Operator for Callbacks {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.matvec.call("matvec", x, y)
    }

    fn has_solve(&self) -> bool {
        self.solve.is_some()
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let solve = self.solve.ok_or_else(|| super::guard::null("the solve callback"))?;
        // SAFETY: the arrays have the lengths that the header promises to the callback.
        let call = || unsafe {
            solve(self.matvec.1.0, b.len() as i64, shift, new_shift.into(), b.as_ptr(), x.as_mut_ptr())
        };
        match as_caller(call) {
            PDCERT_SINGULAR_SHIFT => Ok(Solve::SingularShift),
            code => outcome_of(code, "solve").map(|()| Solve::Done),
        }
    }

    fn has_preconditioner(&self) -> bool {
        self.preconditioner.0.is_some()
    }

    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.preconditioner.call("preconditioner", x, y)
    }

    fn constraint_count(&self) -> usize {
        self.constraint_count
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.jacobian.call("Jacobian", x, y)
    }

    fn has_multipliers(&self) -> bool {
        self.transposed.0.is_some()
    }

    fn jacobian_transposed(&mut self, y: &[f64], x: &mut [f64]) -> Result<(), Error> {
        self.transposed.call("transposed Jacobian", y, x)
    }
}
