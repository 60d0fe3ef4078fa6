//! One setter per option. A setter that fails leaves the option as it was.

use std::ffi::c_void;

use super::callbacks::{Apply, User, outcome_of, pdcert_apply_fn, pdcert_monitor_fn, pdcert_sum_fn};
use super::constants::{method_from, pdcert_method, pdcert_status};
use super::float_mode::as_caller;
use super::guard::{null, size};
use super::solver::{State, pdcert_solver, with_solver};
use crate::{Error, Progress};

/// The body of a setter that accepts any value.
///
/// # Safety
/// As for `with_solver`.
unsafe fn set(s: *mut pdcert_solver, body: impl FnOnce(&mut State)) -> pdcert_status {
    let infallible = |state: &mut State| {
        body(state);
        Ok(())
    };
    // SAFETY: promised by the caller.
    unsafe { with_solver(s, infallible) }
}

/// Forces a method. The default is PDCERT_METHOD_AUTO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_method(s: *mut pdcert_solver, method: pdcert_method) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| method_from(method).map(|method| state.solver.set_method(method))) }
}

/// Bounds the probability that a probabilistic result is wrong: 1e-100 <= p < 1, and 1e-6 by
/// default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_failure_probability(s: *mut pdcert_solver, p: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_failure_probability(p)) }
}

/// Sets the size, relative to ||A||_2, under which an eigenvalue counts as zero: 0 <= tolerance < 1,
/// and 1e-13 by default. For a stored matrix it applies after scaling to a diagonal near 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_tolerance(s: *mut pdcert_solver, tolerance: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_tolerance(tolerance)) }
}

/// States the relative error of one matvec, which is off by at most eps ||A||_2 ||x||, or of a stored
/// matrix's entries: 0 <= eps < 1. The tolerance is then at least 400 eps for callbacks and 64 eps for
/// entries, and the probability bound allows for the matvec's errors. The default, 0, states nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_precision(s: *mut pdcert_solver, eps: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_precision(eps)) }
}

/// Tests A - c I. The verdict, the bounds and the shift are then about that matrix, while the
/// callbacks still stand for A. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_margin(s: *mut pdcert_solver, c: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_margin(c)) }
}

/// Fixes the random start. With 0, the default, each run draws a fresh seed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_seed(s: *mut pdcert_solver, seed: i64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { set(s, |state| state.solver.set_seed(seed)) }
}

/// Limits matvecs plus solves; a run that needs more is undecided. 0 restores the default, 100000.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_max_steps(s: *mut pdcert_solver, steps: i64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        with_solver(s, |state| size(steps, "the step limit").map(|steps| state.solver.set_max_steps(steps)))
    }
}

/// Says what a new shift costs, in solves. A higher cost makes the ladder take fewer shifts and more
/// solves. The default is 5.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_shift_cost(s: *mut pdcert_solver, solves: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_shift_cost(solves)) }
}

/// Sets the factor f > 1 by which a shift may exceed the least one. The default is 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_shift_factor(s: *mut pdcert_solver, f: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_shift_factor(f)) }
}

/// Sets the number of threads for pdcert's own work: 1 by default, 0 for all cores. A run on
/// callbacks gives the same bits at any count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_threads(s: *mut pdcert_solver, threads: i32) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        with_solver(s, |state| {
            size(threads.into(), "the thread count").map(|threads| state.solver.set_threads(threads))
        })
    }
}

/// If required is nonzero, accepts proved verdicts only. A stored matrix without one is undecided,
/// and a run on callbacks is an error. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_require_proof(s: *mut pdcert_solver, required: i32) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { set(s, |state| state.solver.set_require_proof(required != 0)) }
}

/// Gives CG a preconditioner y = M x for runs on callbacks; NULL removes it. M resembles the inverse
/// of A, and is fixed, linear and symmetric. It need not be definite: CG confirms what it finds with M
/// by a test that does not rely on it, and does without an M that proves indefinite or unsymmetric. If
/// the step limit ends that test, the evidence is PDCERT_EVIDENCE_CONDITIONAL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_preconditioner(
    s: *mut pdcert_solver,
    apply: pdcert_apply_fn,
    user: *mut c_void,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { set(s, |state| state.preconditioner = Apply(apply, User::new(user))) }
}

/// If flag is nonzero, the caller guarantees that the preconditioner is symmetric and definite. CG then
/// relies on it, which takes fewer steps, and the evidence is PDCERT_EVIDENCE_CONDITIONAL. The default
/// is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_preconditioner_definite(
    s: *mut pdcert_solver,
    flag: i32,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { set(s, |state| state.solver.set_preconditioner_definite(flag != 0)) }
}

/// Calls monitor before each matvec, solve or factorization; NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_monitor(
    s: *mut pdcert_solver,
    monitor: pdcert_monitor_fn,
    user: *mut c_void,
) -> pdcert_status {
    let set = |state: &mut State| {
        let user = User::new(user);
        match monitor {
            None => state.solver.clear_monitor(),
            Some(monitor) => state.solver.set_monitor(move |now: Progress| {
                // SAFETY: the header requires a valid function until it is removed.
                as_caller(|| unsafe {
                    monitor(user.pointer(), now.matvecs as i64, now.solves as i64, now.fraction)
                }) != 0
            }),
        }
        Ok(())
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, set) }
}

/// Makes runs on callbacks test A on the null space of an m-by-n J of full row rank; m = 0 removes
/// the constraints. jacobian receives n, and sets the m entries of y = J x. solve is then required,
/// and returns x of [A + shift I, J'; J, 0] [x; y] = [b; 0]. In a distributed run, m counts this
/// process's rows of J, and a process that has none still gets the calls if it gives a jacobian.
/// Such a solve must be accurate to rounding, since it cannot be refined on the whole system: prefer
/// pdcert_set_kkt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_constraints(
    s: *mut pdcert_solver,
    m: i64,
    jacobian: pdcert_apply_fn,
    user: *mut c_void,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| constrain(state, m, jacobian, None, user)) }
}

/// As pdcert_set_constraints, which it replaces, with a solve that takes and returns all n + m entries
/// of [A + shift I, J'; J, 0] [x; y] = b, and receives n + m as its size. transposed receives m, and
/// sets the n entries of x = J'y. The solve may be rough (regularized, statically pivoted, in single
/// precision or iterative), since pdcert refines it by GMRES on the whole system. The rows of J may be
/// dependent if the solve bears that. In a distributed run every process gives transposed, even for m = 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_kkt(
    s: *mut pdcert_solver,
    m: i64,
    jacobian: pdcert_apply_fn,
    transposed: pdcert_apply_fn,
    user: *mut c_void,
) -> pdcert_status {
    let set = |state: &mut State| match transposed {
        None if m > 0 => Err(null("the transposed Jacobian's callback")),
        _ => constrain(state, m, jacobian, transposed, user),
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, set) }
}

fn constrain(
    state: &mut State,
    m: i64,
    jacobian: pdcert_apply_fn,
    transposed: pdcert_apply_fn,
    user: *mut c_void,
) -> Result<(), Error> {
    let (count, user) = (size(m, "the constraint count m")?, User::new(user));
    if count > 0 && jacobian.is_none() {
        return Err(null("the Jacobian callback"));
    }
    (state.constraint_count, state.jacobian, state.transposed) =
        (count, Apply(jacobian, user), Apply(transposed, user));
    Ok(())
}

/// Declares that this process holds rows offset .. offset + n - 1 of n_global; n may be 0. All
/// processes then make the same calls with the same options, and get the same status and verdict.
/// A NULL sum with n_global = n and offset = 0 returns to a single process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_distributed(
    s: *mut pdcert_solver,
    n_global: i64,
    offset: i64,
    sum: pdcert_sum_fn,
    user: *mut c_void,
) -> pdcert_status {
    let set = |state: &mut State| {
        let (n_global, offset) = (size(n_global, "n_global")?, size(offset, "the offset")?);
        let Some(sum) = sum else {
            let whole = (n_global, offset) == (state.solver.rows() as u64, 0);
            return whole.then(|| state.solver.clear_distributed()).ok_or_else(|| null("the sum callback"));
        };
        let user = User::new(user);
        state.solver.set_distributed(n_global, offset, move |values| {
            // SAFETY: the header requires a valid function until it is removed.
            let call = || unsafe { sum(user.pointer(), values.len() as i64, values.as_mut_ptr()) };
            outcome_of(as_caller(call), "sum")
        })
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, set) }
}

/// With a flag other than 0, a stored matrix with PDCERT_FULL is decided as (A + A')/2, however far its
/// triangles differ. By default they must agree to 1e-6, or to the rounding of their precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_symmetrize(s: *mut pdcert_solver, flag: i32) -> pdcert_status {
    let set = |state: &mut State| {
        state.solver.set_symmetrize(flag != 0);
        Ok(())
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, set) }
}

/// After the verdict, brings the bounds on the least eigenvalue within r times its size of each other, or
/// within tau. A definite matrix then has a witness too. If the steps or the memory run out first, the verdict
/// stands with wider bounds. The default, 0, asks for nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_bound_accuracy(s: *mut pdcert_solver, r: f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| state.solver.set_bound_accuracy(r)) }
}
