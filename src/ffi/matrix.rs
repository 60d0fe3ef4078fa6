//! Stored matrices: a structure, and a pointer to the caller's values.

use std::cell::RefCell;
use std::ffi::c_void;

use super::constants::{PDCERT_DOUBLE, pdcert_scalar, pdcert_status, pdcert_triangle, triangle_from};
use super::guard::{array, create, destroy, null, size};
use super::solver::{State, pdcert_solver, with_solver};
use super::values::{RawValues, Scalar};
use crate::api::typed::Task;
use crate::run::Goal;
use crate::{Error, Jacobian, Matrix};

/// A stored symmetric matrix. It reads its indices once and borrows its values: they must outlive
/// the handle, are never changed, and may be changed in place between runs, which then reuse the
/// ordering and the analysis.
pub struct pdcert_matrix {
    state: RefCell<Borrowed>,
}

pub(super) struct Borrowed {
    pub matrix: Matrix,
    pub values: RawValues,
    pub constraints: Option<BorrowedJacobian>,
}

pub(super) struct BorrowedJacobian {
    pub jacobian: Jacobian,
    pub values: *const f64,
    /// NULL for zeros.
    pub dual_diagonal: *const f64,
}

/// The body of a constructor.
///
/// # Safety
/// `out` must be NULL or writable.
unsafe fn borrow(
    values: *const f64,
    out: *mut *mut pdcert_matrix,
    structure: impl FnOnce() -> Result<Matrix, Error>,
) -> pdcert_status {
    // SAFETY: promised by the caller.
    unsafe { borrow_typed(values.cast(), PDCERT_DOUBLE, out, structure) }
}

/// # Safety
/// As for [`borrow`].
pub(super) unsafe fn borrow_typed(
    start: *const c_void,
    scalar: pdcert_scalar,
    out: *mut *mut pdcert_matrix,
    structure: impl FnOnce() -> Result<Matrix, Error>,
) -> pdcert_status {
    let build = || {
        let (matrix, values) = (structure()?, RawValues { start, scalar: Scalar::from_code(scalar)? });
        // SAFETY: the header's rules for pointers.
        unsafe { values.numbers(matrix.value_count()) }?;
        Ok(pdcert_matrix { state: RefCell::new(Borrowed { matrix, values, constraints: None }) })
    };
    // SAFETY: promised by the caller.
    unsafe { create(out, build) }
}

/// # Safety
/// `a` must be NULL or a handle that lives for `'a` and that no other thread is using.
pub(super) unsafe fn open<'a>(a: *mut pdcert_matrix) -> Result<std::cell::RefMut<'a, Borrowed>, Error> {
    // SAFETY: promised by the caller.
    let handle = unsafe { a.as_ref() }.ok_or_else(|| null("the matrix handle"))?;
    handle
        .state
        .try_borrow_mut()
        .map_err(|_| Error::argument("the matrix handle is running: a callback must not use it"))
}

pub(super) fn index_base(base: i32) -> Result<usize, Error> {
    match base {
        0 | 1 => Ok(base as usize),
        _ => Err(Error::argument(format!("the index base must be 0 or 1, but is {base}"))),
    }
}

/// The index arrays of a CSC matrix with n columns.
///
/// # Safety
/// The arrays must be NULL or as long as the header says.
pub(super) unsafe fn csc_arrays<'a, I: Copy + Into<i64>>(
    n: usize,
    col_start: *const I,
    row: *const I,
    base: usize,
) -> Result<(&'a [I], &'a [I]), Error> {
    // SAFETY: promised by the caller.
    let starts = unsafe { array(col_start, n + 1, "the array col_start") }?;
    let (first, last) = (starts[0].into(), starts[n].into());
    // With faulty starts the length of `row` is unknown. The constructor names the fault.
    let sound = first == base as i64 && starts.is_sorted_by_key(|&start| start.into());
    let count = if sound { size(last - first, "the entry count")? } else { 0 };
    // SAFETY: promised by the caller.
    Ok((starts, unsafe { array(row, count, "the array row") }?))
}

/// The index arrays of nnz triplets.
///
/// # Safety
/// The arrays must be NULL or have nnz entries.
pub(super) unsafe fn coo_arrays<'a, I>(
    nnz: i64,
    row: *const I,
    col: *const I,
) -> Result<(&'a [I], &'a [I]), Error> {
    let count = size(nnz, "the entry count nnz")?;
    // SAFETY: promised by the caller.
    unsafe { Ok((array(row, count, "the array row")?, array(col, count, "the array col")?)) }
}

/// # Safety
/// As for [`csc_arrays`].
pub(super) unsafe fn csc<I: Copy + Into<i64>>(
    n: i64,
    col_start: *const I,
    row: *const I,
    base: i32,
    t: pdcert_triangle,
) -> Result<Matrix, Error> {
    let (n, base) = (size(n, "the size n")?, index_base(base)?);
    // SAFETY: promised by the caller.
    let (col_start, row) = unsafe { csc_arrays(n, col_start, row, base) }?;
    Matrix::csc(n, col_start, row, base, triangle_from(t)?)
}

/// # Safety
/// As for [`coo_arrays`].
pub(super) unsafe fn coo<I: Copy + Into<i64>>(
    n: i64,
    nnz: i64,
    row: *const I,
    col: *const I,
    base: i32,
    t: pdcert_triangle,
) -> Result<Matrix, Error> {
    // SAFETY: promised by the caller.
    let (row, col) = unsafe { coo_arrays(nnz, row, col) }?;
    Matrix::coo(size(n, "the size n")?, row, col, index_base(base)?, triangle_from(t)?)
}

/// A dense matrix, column-major as in LAPACK, with lda >= n. With PDCERT_LOWER or PDCERT_UPPER the
/// other triangle is not read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_dense(
    n: i64,
    a: *const f64,
    lda: i64,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    let structure = || Matrix::dense(size(n, "the size n")?, size(lda, "lda")?, triangle_from(t)?);
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(a, out, structure) }
}

/// A band matrix with kd off-diagonals on each side, stored as for LAPACK's dpbtrf, with
/// ldab >= kd + 1. Counting from 0, entry (i, j) is ab[i - j + j * ldab] for PDCERT_LOWER and
/// ab[kd + i - j + j * ldab] for PDCERT_UPPER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_band(
    n: i64,
    kd: i64,
    ab: *const f64,
    ldab: i64,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    let structure =
        || Matrix::band(size(n, "the size n")?, size(kd, "kd")?, size(ldab, "ldab")?, triangle_from(t)?);
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(ab, out, structure) }
}

/// This process's part of a band matrix, for a solver that pdcert_set_distributed has placed. ab holds
/// the columns offset .. offset + n - 1 of the whole matrix's band storage, as in pdcert_matrix_band;
/// by symmetry they are this process's rows. n may be 0. All processes give the same kd and t.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_band_part(
    n: i64,
    kd: i64,
    ab: *const f64,
    ldab: i64,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    let structure =
        || Matrix::band_part(size(n, "the size n")?, size(kd, "kd")?, size(ldab, "ldab")?, triangle_from(t)?);
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(ab, out, structure) }
}

/// Compressed sparse columns: col_start has n + 1 entries, and base is 0 or 1. CSR is CSC with the
/// triangle swapped. Entries may be unsorted, and duplicates add up. An entry outside the declared
/// triangle is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_csc_i32(
    n: i64,
    col_start: *const i32,
    row: *const i32,
    value: *const f64,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(value, out, || csc(n, col_start, row, base, t)) }
}

/// pdcert_matrix_csc_i32 with 64-bit indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_csc_i64(
    n: i64,
    col_start: *const i64,
    row: *const i64,
    value: *const f64,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(value, out, || csc(n, col_start, row, base, t)) }
}

/// nnz triplets in any order; base is 0 or 1. Duplicates add up. An entry outside the declared
/// triangle is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_coo_i32(
    n: i64,
    nnz: i64,
    row: *const i32,
    col: *const i32,
    value: *const f64,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(value, out, || coo(n, nnz, row, col, base, t)) }
}

/// pdcert_matrix_coo_i32 with 64-bit indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_coo_i64(
    n: i64,
    nnz: i64,
    row: *const i64,
    col: *const i64,
    value: *const f64,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { borrow(value, out, || coo(n, nnz, row, col, base, t)) }
}

/// Frees a matrix handle, but not the caller's values. Accepts NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_destroy(a: *mut pdcert_matrix) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(a) }
}

/// Starts a run with what a handle borrows.
///
/// # Safety
/// `a` must be NULL or a live handle whose borrowed values are alive.
pub(super) unsafe fn run(state: &mut State, task: Task, a: *mut pdcert_matrix) -> Result<(), Error> {
    // SAFETY: promised by the caller.
    let opened = unsafe { open(a) }.and_then(|borrowed| match state.constraint_count {
        0 => Ok(borrowed),
        _ => Err(Error::argument(
            "the solver has constraints as a callback, which a stored matrix cannot use: remove them, \
             and store them with a pdcert_matrix_set_constraints_ function",
        )),
    });
    let mut borrowed = match opened {
        Ok(borrowed) => borrowed,
        Err(error) => return state.solver.refuse(error).map(drop),
    };
    let Borrowed { matrix, values, constraints } = &mut *borrowed;
    // SAFETY: promised by the caller.
    let borrowed_values = |start, count| unsafe { array(start, count, "the array of values") };
    // SAFETY: promised by the caller.
    let values = unsafe { values.numbers(matrix.value_count()) }?;
    let constraints = match constraints {
        Some(BorrowedJacobian { jacobian, values, dual_diagonal }) => {
            if dual_diagonal.is_null() {
                jacobian.clear_dual_diagonal();
            } else if let Err(error) =
                jacobian.set_dual_diagonal(borrowed_values(*dual_diagonal, jacobian.rows())?)
            {
                return state.solver.refuse(error).map(drop);
            }
            Some((&*jacobian, borrowed_values(*values, jacobian.value_count())?))
        }
        None => None,
    };
    state.solver.execute_typed(task, (matrix, values), constraints).map(drop)
}

/// Decides a stored matrix from its current values. It must have the solver's n rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_run_matrix(s: *mut pdcert_solver, a: *mut pdcert_matrix) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| run(state, Task::Pursue(Goal::Verdict), a)) }
}

/// pdcert_find_shift for a stored matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_find_shift_matrix(
    s: *mut pdcert_solver,
    a: *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, |state| run(state, Task::Pursue(Goal::Shift), a)) }
}
