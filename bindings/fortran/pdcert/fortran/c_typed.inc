! The C functions for values of any scalar type.

interface
  integer(c_int32_t) function c_dense_typed(n, a, scalar, lda, t, out) bind(C, name="pdcert_matrix_dense_typed")
    import
    integer(c_int64_t), value :: n, lda
    type(c_ptr), value :: a
    integer(c_int32_t), value :: scalar, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_band_typed(n, kd, ab, scalar, ldab, t, out) bind(C, name="pdcert_matrix_band_typed")
    import
    integer(c_int64_t), value :: n, kd, ldab
    type(c_ptr), value :: ab
    integer(c_int32_t), value :: scalar, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_csc_typed(n, col_start, row, bits, values, scalar, base, t, out) &
      bind(C, name="pdcert_matrix_csc_typed")
    import
    integer(c_int64_t), value :: n
    type(c_ptr), value :: col_start, row, values
    integer(c_int32_t), value :: bits, scalar, base, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_coo_typed(n, nnz, row, col, bits, values, scalar, base, t, out) &
      bind(C, name="pdcert_matrix_coo_typed")
    import
    integer(c_int64_t), value :: n, nnz
    type(c_ptr), value :: row, col, values
    integer(c_int32_t), value :: bits, scalar, base, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_get_witness_typed(s, n, v, scalar) bind(C, name="pdcert_get_witness_typed")
    import
    type(c_ptr), value :: s
    integer(c_int64_t), value :: n
    complex(c_double_complex), intent(out) :: v(*)
    integer(c_int32_t), value :: scalar
  end function
  integer(c_int32_t) function c_run_stack(s, count, a, scalar, t, find_shift, summaries, witnesses) &
      bind(C, name="pdcert_run_stack")
    import
    type(c_ptr), value :: s, witnesses
    integer(c_int64_t), value :: count
    real(c_double), intent(in) :: a(*)
    integer(c_int32_t), value :: scalar, t, find_shift
    type(pdcert_summary), intent(out) :: summaries(*)
  end function
end interface
