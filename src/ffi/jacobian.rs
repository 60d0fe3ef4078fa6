//! Stored constraints of a stored matrix.

use super::constants::pdcert_status;
use super::guard::{check_array, guard, size};
use super::matrix::{BorrowedJacobian, coo_arrays, csc_arrays, index_base, open, pdcert_matrix};
use crate::{Error, Jacobian};

/// The body of a setter. `structure` receives m and n.
///
/// # Safety
/// `a` must be NULL or a live handle.
unsafe fn constrain(
    a: *mut pdcert_matrix,
    m: i64,
    values: *const f64,
    structure: impl FnOnce(usize, usize) -> Result<Jacobian, Error>,
) -> pdcert_status {
    guard(|| {
        // SAFETY: promised by the caller.
        let mut borrowed = unsafe { open(a) }?;
        borrowed.constraints = match size(m, "the constraint count m")? {
            0 => None,
            m => {
                let jacobian = structure(m, borrowed.matrix.rows())?;
                check_array(values, jacobian.value_count(), "the Jacobian's array of values")?;
                Some(BorrowedJacobian { jacobian, values, dual_diagonal: std::ptr::null() })
            }
        };
        Ok(())
    })
}

/// # Safety
/// As for [`csc_arrays`].
unsafe fn csc<I: Copy + Into<i64>>(
    m: usize,
    n: usize,
    col_start: *const I,
    row: *const I,
    base: i32,
) -> Result<Jacobian, Error> {
    let base = index_base(base)?;
    // SAFETY: promised by the caller.
    let (col_start, row) = unsafe { csc_arrays(n, col_start, row, base) }?;
    Jacobian::csc(m, n, col_start, row, base)
}

/// # Safety
/// As for [`coo_arrays`].
unsafe fn coo<I: Copy + Into<i64>>(
    m: usize,
    n: usize,
    nnz: i64,
    row: *const I,
    col: *const I,
    base: i32,
) -> Result<Jacobian, Error> {
    // SAFETY: promised by the caller.
    let (row, col) = unsafe { coo_arrays(nnz, row, col) }?;
    Jacobian::coo(m, n, row, col, index_base(base)?)
}

/// Makes runs on a test it on the null space of an m-by-n J, given column-major with ldj >= m. The
/// rows of J may be dependent. Its values are borrowed like the matrix's own. In this and the sparse
/// forms, m = 0 removes the constraints, and a failure leaves them as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_constraints_dense(
    a: *mut pdcert_matrix,
    m: i64,
    j: *const f64,
    ldj: i64,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { constrain(a, m, j, |m, n| Jacobian::dense(m, n, size(ldj, "ldj")?)) }
}

/// Constraints as compressed sparse columns, with n + 1 entries in col_start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_constraints_csc_i32(
    a: *mut pdcert_matrix,
    m: i64,
    col_start: *const i32,
    row: *const i32,
    value: *const f64,
    base: i32,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { constrain(a, m, value, |m, n| csc(m, n, col_start, row, base)) }
}

/// pdcert_matrix_set_constraints_csc_i32 with 64-bit indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_constraints_csc_i64(
    a: *mut pdcert_matrix,
    m: i64,
    col_start: *const i64,
    row: *const i64,
    value: *const f64,
    base: i32,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { constrain(a, m, value, |m, n| csc(m, n, col_start, row, base)) }
}

/// Constraints as nnz triplets in any order. Duplicates add up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_constraints_coo_i32(
    a: *mut pdcert_matrix,
    m: i64,
    nnz: i64,
    row: *const i32,
    col: *const i32,
    value: *const f64,
    base: i32,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { constrain(a, m, value, |m, n| coo(m, n, nnz, row, col, base)) }
}

/// pdcert_matrix_set_constraints_coo_i32 with 64-bit indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_set_constraints_coo_i64(
    a: *mut pdcert_matrix,
    m: i64,
    nnz: i64,
    row: *const i64,
    col: *const i64,
    value: *const f64,
    base: i32,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe { constrain(a, m, value, |m, n| coo(m, n, nnz, row, col, base)) }
}
