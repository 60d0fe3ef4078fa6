//! Weights, the dual diagonal, the step and inertia counts.

use super::constants::pdcert_status;
use super::guard::{array, check_array, guard, null, size};
use super::matrix::{open, pdcert_matrix, run};
use super::solver::{State, pdcert_solver, with_solver};
use crate::Error;
use crate::api::typed::{Task, doubles};
use crate::decide::step::Sides;

/// Makes a shift delta stand for delta * diag(d). The n weights are copied, and must be finite and not
/// negative; NULL restores the identity. A stored matrix allows zeros, and then may have no shift. Callbacks
/// need d > 0, and a solve callback adds shift * diag(d); the tolerance then applies after scaling by
/// the weights, and there can be no margin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_set_weights(s: *mut pdcert_solver, d: *const f64) -> pdcert_status {
    let set = |state: &mut State| {
        if d.is_null() {
            state.solver.clear_weights();
            return Ok(());
        }
        // SAFETY: the header's rules for pointers.
        state.solver.set_weights(unsafe { array(d, state.solver.rows(), "the array of weights") }?)
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, set) }
}

/// Makes the (2,2) block of the KKT matrix -diag(c), for a matrix that has constraints. The m entries are
/// borrowed like the values, and must be finite and not negative at each run. NULL makes the block zero, and
/// so does setting the constraints anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_dual_diagonal(
    a: *mut pdcert_matrix,
    c: *const f64,
) -> pdcert_status {
    guard(|| {
        // SAFETY: the header's rules for pointers.
        match &mut unsafe { open(a) }?.constraints {
            Some(constraints) => {
                check_array(
                    c,
                    if c.is_null() { 0 } else { constraints.jacobian.rows() },
                    "the dual diagonal",
                )?;
                constraints.dual_diagonal = c;
                Ok(())
            }
            None if c.is_null() => Ok(()),
            None => Err(Error::argument("a dual diagonal needs constraints: set those first")),
        }
    })
}

/// Solves in place with the matrix that the last run of s, which was on a, found definite or repaired:
/// A - margin I + shift diag(d), inside the KKT matrix if there are constraints. b has nrhs columns that are ldb
/// apart, of n rows, or of n + m with the multipliers last. The backward error is under 1e-13. The values must be
/// those of that run. A failure, such as dependent rows whose right-hand sides disagree, leaves b as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_solve_matrix(
    s: *mut pdcert_solver,
    a: *mut pdcert_matrix,
    nrhs: i64,
    b: *mut f64,
    ldb: i64,
) -> pdcert_status {
    let solve = |state: &mut State| {
        // SAFETY: the header's rules for pointers.
        let opened = unsafe { open(a) }.and_then(|borrowed| {
            let (count, ldb) = (size(nrhs, "nrhs")?, size(ldb, "ldb")?);
            let length = Sides::length(state.solver.solvable_rows(&borrowed.matrix)?, count, ldb)?;
            check_array(b, length, "the array b")?;
            // SAFETY: the header's rules for pointers.
            let values = unsafe { borrowed.values.numbers(borrowed.matrix.value_count()) }?;
            let values = doubles(values, borrowed.matrix.value_count())?;
            // SAFETY: b is the caller's array of this shape.
            let b = if length == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(b, length) } };
            Ok((borrowed, values, b, count, ldb))
        });
        match opened {
            Ok((mut borrowed, values, b, count, ldb)) => {
                state.solver.solve_matrix(&mut borrowed.matrix, &values, b, count, ldb)
            }
            Err(error) => state.solver.refuse_solve(error),
        }
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, solve) }
}

/// Counts the eigenvalues of a stored symmetric matrix less the margin, or of the whole KKT matrix if it has
/// constraints. The evidence is PDCERT_EVIDENCE_PROVED where the error bounds allow, and otherwise
/// PDCERT_EVIDENCE_CHECKED. The verdict is the one that the counts imply for that matrix, and has no witness.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_find_inertia_matrix(
    s: *mut pdcert_solver,
    a: *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| run(state, Task::Inertia, a)) }
}

/// The numbers of eigenvalues that the last run found positive, negative, and zero within the tolerance. It
/// fails, and writes nothing, unless that run was pdcert_find_inertia_matrix and gave a verdict.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_inertia(
    s: *const pdcert_solver,
    positive: *mut i64,
    negative: *mut i64,
    zero: *mut i64,
) -> pdcert_status {
    let copy = |state: &mut State| {
        let places = [positive, negative, zero];
        if places.iter().any(|place| place.is_null()) {
            return Err(null("a pointer for a count"));
        }
        places.iter().try_for_each(|&place| check_array(place, 1, "a pointer for a count"))?;
        let none =
            || Error::argument("the last run left no inertia: only pdcert_find_inertia_matrix counts it");
        let counts = state.solver.outcome().inertia().ok_or_else(none)?;
        for (place, count) in places.into_iter().zip([counts.positive, counts.negative, counts.zero]) {
            // SAFETY: the header's rules for pointers.
            unsafe { place.write(count as i64) };
        }
        Ok(())
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, copy) }
}
