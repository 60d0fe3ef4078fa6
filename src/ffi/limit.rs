//! How far one can go from a definite matrix along another.

use super::constants::pdcert_status;
use super::guard::check_array;
use super::matrix::{Borrowed, open, pdcert_matrix};
use super::solver::{State, pdcert_solver, with_solver};
use crate::{Error, Matrix, Numbers};

/// # Safety
/// The borrowed values must be alive.
unsafe fn operand(borrowed: &mut Borrowed) -> Result<(&mut Matrix, Numbers<'_>), Error> {
    // SAFETY: promised by the caller.
    let values = unsafe { borrowed.values.numbers(borrowed.matrix.value_count()) }?;
    Ok((&mut borrowed.matrix, values))
}

/// Brackets the largest t >= 0 for which A + t B is semidefinite: a buckling load, or a step to the boundary
/// of the cone. The two handles may differ in format and scalar type, and have no constraints. The verdict is
/// about A, and an A that is not definite is an error. The witness is the vector that proves the upper end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_find_limit_matrix(
    s: *mut pdcert_solver,
    a: *mut pdcert_matrix,
    b: *mut pdcert_matrix,
) -> pdcert_status {
    let find = |state: &mut State| {
        // SAFETY: the header's rules for pointers.
        let opened = unsafe { open(a) }.and_then(|first| {
            if a == b {
                return Err(Error::argument("A and B must be two handles"));
            }
            // SAFETY: as above.
            let second = unsafe { open(b) }?;
            if state.constraint_count > 0 || first.constraints.is_some() || second.constraints.is_some() {
                return Err(Error::argument("a limit cannot be found with constraints: remove them"));
            }
            Ok((first, second))
        });
        let (mut a, mut b) = match opened {
            Ok(both) => both,
            Err(error) => return state.solver.refuse(error).map(drop),
        };
        // SAFETY: as above.
        unsafe { state.solver.find_limit_matrix(operand(&mut a)?, operand(&mut b)?) }.map(drop)
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, find) }
}

/// The last run's bracket on the limit: A + low B is definite, and A + t B is indefinite for t > high. The
/// ends are at most the bound accuracy apart, or 1% if none is set, unless pdcert_get_reason says why not.
/// Both are +inf if B is semidefinite within the tolerance. The call fails if the last run sought no limit,
/// or left A undecided.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_limit(
    s: *const pdcert_solver,
    low: *mut f64,
    high: *mut f64,
) -> pdcert_status {
    let copy = |state: &mut State| {
        check_array(low, 1, "the pointer low").and(check_array(high, 1, "the pointer high"))?;
        let limit =
            state.solver.outcome().limit().ok_or_else(|| Error::argument("the last run left no limit"))?;
        // SAFETY: the header's rules for pointers.
        unsafe { (*low, *high) = limit };
        Ok(())
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, copy) }
}
