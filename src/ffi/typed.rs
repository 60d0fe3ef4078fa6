//! Stored matrices of any scalar type, and their witnesses.

use std::ffi::c_void;

use super::constants::*;
use super::guard::{check_array, size};
use super::matrix::{borrow_typed, coo, csc, pdcert_matrix};
use super::solver::{State, pdcert_solver, with_solver};
use super::values::Scalar;
use crate::{Error, Matrix};

fn index_width(bits: i32) -> Error {
    Error::argument(format!("index_bits must be 32 or 64, but is {bits}"))
}

/// pdcert_matrix_dense for values of any scalar type. A complex matrix is Hermitian: an entry of a declared
/// triangle also stands for its conjugate in the other. It cannot have constraints, be distributed, or be
/// solved with. Each run converts the values to doubles without rounding, so proofs are about the values as
/// stored. The type states no precision: see pdcert_set_precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_dense_typed(
    n: i64,
    a: *const c_void,
    scalar: pdcert_scalar,
    lda: i64,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    let structure = || Matrix::dense(size(n, "the size n")?, size(lda, "lda")?, triangle_from(t)?);
    // SAFETY: the header's rules for pointers.
    unsafe { borrow_typed(a, scalar, out, structure) }
}

/// pdcert_matrix_band for values of any scalar type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_band_typed(
    n: i64,
    kd: i64,
    ab: *const c_void,
    scalar: pdcert_scalar,
    ldab: i64,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    let structure =
        || Matrix::band(size(n, "the size n")?, size(kd, "kd")?, size(ldab, "ldab")?, triangle_from(t)?);
    // SAFETY: the header's rules for pointers.
    unsafe { borrow_typed(ab, scalar, out, structure) }
}

/// pdcert_matrix_csc_i32 for values of any scalar type, and indices of 32 or 64 bits. The CSR arrays of a
/// Hermitian matrix are the CSC arrays of its conjugate, whose witness is the conjugate one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_csc_typed(
    n: i64,
    col_start: *const c_void,
    row: *const c_void,
    index_bits: i32,
    value: *const c_void,
    scalar: pdcert_scalar,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        borrow_typed(value, scalar, out, || match index_bits {
            32 => csc::<i32>(n, col_start.cast(), row.cast(), base, t),
            64 => csc::<i64>(n, col_start.cast(), row.cast(), base, t),
            _ => Err(index_width(index_bits)),
        })
    }
}

/// pdcert_matrix_coo_i32 for values of any scalar type, and indices of 32 or 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_matrix_coo_typed(
    n: i64,
    nnz: i64,
    row: *const c_void,
    col: *const c_void,
    index_bits: i32,
    value: *const c_void,
    scalar: pdcert_scalar,
    base: i32,
    t: pdcert_triangle,
    out: *mut *mut pdcert_matrix,
) -> pdcert_status {
    // SAFETY: the header's rules for pointers.
    unsafe {
        borrow_typed(value, scalar, out, || match index_bits {
            32 => coo::<i32>(n, nnz, row.cast(), col.cast(), base, t),
            64 => coo::<i64>(n, nnz, row.cast(), col.cast(), base, t),
            _ => Err(index_width(index_bits)),
        })
    }
}

/// # Safety
/// `v` must be NULL, or have room for `parts`.
unsafe fn write<T>(v: *mut T, count: usize, parts: impl Iterator<Item = T>) -> Result<(), Error> {
    check_array(v, count, "the array v")?;
    // SAFETY: promised by the caller.
    parts.take(count).enumerate().for_each(|(k, part)| unsafe { v.add(k).write(part) });
    Ok(())
}

/// pdcert_get_witness for n entries of any scalar type. A complex matrix needs a complex one. The witness of
/// a matrix in single precision is exact in that precision, unless it has constraints or rounding would move
/// its curvature by a thousandth: only doubles can show such a witness.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_get_witness_typed(
    s: *const pdcert_solver,
    n: i64,
    v: *mut c_void,
    scalar: pdcert_scalar,
) -> pdcert_status {
    let copy = |state: &mut State| {
        let (rows, outcome, scalar) =
            (state.solver.rows(), state.solver.outcome(), Scalar::from_code(scalar)?);
        if usize::try_from(n) != Ok(rows) {
            return Err(Error::argument(format!("the witness has {rows} entries, but n is {n}")));
        }
        let none = "the last run left no witness: there is one exactly when the upper bound is finite";
        let witness = outcome.witness_parts().ok_or_else(|| Error::argument(none))?;
        if outcome.complex && !scalar.complex {
            return Err(Error::argument(
                "the witness is complex: call pdcert_get_witness_typed with a complex type",
            ));
        }
        let each = 1 + usize::from(scalar.complex && !outcome.complex);
        let (count, parts) =
            (each * witness.len(), witness.iter().flat_map(|&part| [part, 0.0].into_iter().take(each)));
        // SAFETY: v is the caller's array of `rows` entries.
        unsafe {
            if scalar.single {
                write(v.cast(), count, parts.map(|part| part as f32))
            } else {
                write(v.cast(), count, parts)
            }
        }
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, copy) }
}
