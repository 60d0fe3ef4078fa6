//! The solver handle, and runs on callbacks.

use std::cell::RefCell;
use std::ffi::c_void;

use super::callbacks::{Apply, Callbacks, User, pdcert_apply_fn, pdcert_solve_fn};
use super::constants::pdcert_status;
use super::guard::{create, destroy, guard, null, size};
use crate::{Error, Operator, Outcome, Solver};

/// Options, workspace and the last result, for matrices of one size.
pub struct pdcert_solver {
    /// The cell turns a callback's use of its own running handle into an error.
    pub(super) state: RefCell<State>,
}

pub(super) struct State {
    pub solver: Solver,
    pub preconditioner: Apply,
    pub constraint_count: usize,
    pub jacobian: Apply,
    pub transposed: Apply,
}

/// The body of an export that takes a solver.
///
/// # Safety
/// `s` must be NULL or a live handle that no other thread is using.
pub(super) unsafe fn with_solver(
    s: *const pdcert_solver,
    body: impl FnOnce(&mut State) -> Result<(), Error>,
) -> pdcert_status {
    guard(|| {
        // SAFETY: promised by the caller.
        let handle = unsafe { s.as_ref() }.ok_or_else(|| null("the solver handle"))?;
        let busy = |_| Error::argument("the solver handle is running: a callback must not use it");
        body(&mut *handle.state.try_borrow_mut().map_err(busy)?)
    })
}

/// Creates a solver for matrices with n rows; n may be 0. On failure *out is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_create(n: i64, out: *mut *mut pdcert_solver) -> pdcert_status {
    let build = || {
        let solver = Solver::new(size(n, "the size n")?)?;
        let state = State {
            solver,
            preconditioner: Apply::NONE,
            constraint_count: 0,
            jacobian: Apply::NONE,
            transposed: Apply::NONE,
        };
        Ok(pdcert_solver { state: RefCell::new(state) })
    };
    // SAFETY: the header's rules for pointers.
    unsafe { create(out, build) }
}

/// Frees a solver. Accepts NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_destroy(s: *mut pdcert_solver) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(s) }
}

type Entry = for<'a> fn(&'a mut Solver, &mut dyn Operator) -> Result<&'a Outcome, Error>;

impl State {
    fn call(
        &mut self,
        entry: Entry,
        matvec: pdcert_apply_fn,
        solve: pdcert_solve_fn,
        user: *mut c_void,
    ) -> Result<(), Error> {
        if matvec.is_none() {
            return self.solver.refuse(null("the matvec callback")).map(drop);
        }
        let mut callbacks = Callbacks {
            matvec: Apply(matvec, User::new(user)),
            solve,
            preconditioner: self.preconditioner,
            constraint_count: self.constraint_count,
            jacobian: self.jacobian,
            transposed: self.transposed,
        };
        entry(&mut self.solver, &mut callbacks).map(drop)
    }
}

/// Decides the symmetric matrix that matvec applies. solve may be NULL; with it, the cost grows as
/// the logarithm of the condition number and not as its square root. Both receive user.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_run(
    s: *mut pdcert_solver,
    matvec: pdcert_apply_fn,
    solve: pdcert_solve_fn,
    user: *mut c_void,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.call(Solver::run, matvec, solve, user)) }
}

/// Decides as pdcert_run does, and finds a shift delta for pdcert_get_shift: A + delta I is definite and
/// delta <= f delta* + 4 tau, where delta* = max(0, -least eigenvalue) and f is the shift factor. The
/// witness bounds delta* from below. The whole call is within the failure probability. A solver starts
/// from the shift that it found last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_find_shift(
    s: *mut pdcert_solver,
    matvec: pdcert_apply_fn,
    solve: pdcert_solve_fn,
    user: *mut c_void,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.call(Solver::find_shift, matvec, solve, user)) }
}
