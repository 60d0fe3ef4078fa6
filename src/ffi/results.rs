//! The results of the last run.

use std::ffi::c_char;

use super::constants::*;
use super::solver::pdcert_solver;
use super::typed::pdcert_get_witness_typed;
use crate::Outcome;

/// Reads the last outcome, or gives `absent` for a handle that is NULL or running.
///
/// # Safety
/// As for `with_solver`.
unsafe fn read<T>(s: *const pdcert_solver, absent: T, get: impl FnOnce(&Outcome) -> T) -> T {
    // SAFETY: promised by the caller.
    let state = unsafe { s.as_ref() }.and_then(|handle| handle.state.try_borrow().ok());
    state.map_or(absent, |state| get(state.solver.outcome()))
}

/// The verdict on A itself, after a shift search too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_verdict(s: *const pdcert_solver) -> pdcert_verdict {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, PDCERT_UNDECIDED, |last| verdict_code(last.verdict())) }
}

/// What the verdict rests on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_evidence(s: *const pdcert_solver) -> pdcert_evidence {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, PDCERT_EVIDENCE_NONE, |last| evidence_code(last.evidence())) }
}

/// What the shift and the lower bound rest on: the weaker of the two, and PDCERT_EVIDENCE_NONE if
/// there is neither.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_shift_evidence(s: *const pdcert_solver) -> pdcert_evidence {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, PDCERT_EVIDENCE_NONE, |last| evidence_code(last.shift_evidence())) }
}

/// Why the last run is undecided or has not found the shift that it sought, and what would help;
/// otherwise, and after a failure, "". The text is never freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_reason(s: *const pdcert_solver) -> *const c_char {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, None, |last| last.finding.reason) }.map_or(c"", |reason| reason.0).as_ptr()
}

/// The method that decided; PDCERT_METHOD_AUTO if none was needed or none ran.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_method(s: *const pdcert_solver) -> pdcert_method {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, PDCERT_METHOD_AUTO, |last| method_code(last.method())) }
}

/// Copies the witness to v, which has the solver's n entries: a unit vector of negative curvature for
/// an indefinite matrix, and a near-null one for a semidefinite matrix. There is one exactly when the
/// upper bound is finite; otherwise the call fails and v is untouched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_witness(s: *const pdcert_solver, n: i64, v: *mut f64) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { pdcert_get_witness_typed(s, n, v.cast(), PDCERT_DOUBLE) }
}

/// A lower bound on the least eigenvalue; -inf if none is known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_lower_bound(s: *const pdcert_solver) -> f64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, f64::NEG_INFINITY, Outcome::lower_bound) }
}

/// The witness's v'Av, an upper bound on the least eigenvalue; +inf if there is no witness.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_upper_bound(s: *const pdcert_solver) -> f64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, f64::INFINITY, Outcome::upper_bound) }
}

/// The shift that makes A definite: 0 if A is definite, and NaN if none was sought or found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_shift(s: *const pdcert_solver) -> f64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, f64::NAN, |last| last.shift().unwrap_or(f64::NAN)) }
}

/// The number of matvecs in the last run, pdcert's own checks included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_matvec_count(s: *const pdcert_solver) -> i64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, 0, |last| last.matvec_count() as i64) }
}

/// The number of solves in the last run, refinement included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_solve_count(s: *const pdcert_solver) -> i64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, 0, |last| last.solve_count() as i64) }
}

/// The number of factorizations in the last run: for callbacks, the solves with new_shift = 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_shift_count(s: *const pdcert_solver) -> i64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, 0, |last| last.shift_count() as i64) }
}

/// The seed of the last run. Passing it to pdcert_set_seed replays that run. A shift search also
/// depends on the shift that it started from, which a new solver does not have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_seed(s: *const pdcert_solver) -> i64 {
    // SAFETY: the header's rules for pointers.
    unsafe { read(s, 0, Outcome::seed) }
}
