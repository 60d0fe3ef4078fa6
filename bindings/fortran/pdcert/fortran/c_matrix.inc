! The C functions of a stored matrix.

abstract interface
  integer(c_int32_t) function band_constructor(n, kd, ab, ldab, t, out) bind(C)
    import
    integer(c_int64_t), value :: n, kd, ldab
    type(c_ptr), value :: ab
    integer(c_int32_t), value :: t
    type(c_ptr), intent(out) :: out
  end function
end interface

interface
  integer(c_int32_t) function c_matrix_dense(n, a, lda, t, out) bind(C, name="pdcert_matrix_dense")
    import
    integer(c_int64_t), value :: n, lda
    type(c_ptr), value :: a
    integer(c_int32_t), value :: t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_band(n, kd, ab, ldab, t, out) bind(C, name="pdcert_matrix_band")
    import
    integer(c_int64_t), value :: n, kd, ldab
    type(c_ptr), value :: ab
    integer(c_int32_t), value :: t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_band_part(n, kd, ab, ldab, t, out) &
      bind(C, name="pdcert_matrix_band_part")
    import
    integer(c_int64_t), value :: n, kd, ldab
    type(c_ptr), value :: ab
    integer(c_int32_t), value :: t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_csc_i32(n, col_start, row, values, base, t, out) &
      bind(C, name="pdcert_matrix_csc_i32")
    import
    integer(c_int64_t), value :: n
    type(c_ptr), value :: col_start, row, values
    integer(c_int32_t), value :: base, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_csc_i64(n, col_start, row, values, base, t, out) &
      bind(C, name="pdcert_matrix_csc_i64")
    import
    integer(c_int64_t), value :: n
    type(c_ptr), value :: col_start, row, values
    integer(c_int32_t), value :: base, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_coo_i32(n, nnz, row, col, values, base, t, out) &
      bind(C, name="pdcert_matrix_coo_i32")
    import
    integer(c_int64_t), value :: n, nnz
    type(c_ptr), value :: row, col, values
    integer(c_int32_t), value :: base, t
    type(c_ptr), intent(out) :: out
  end function
  integer(c_int32_t) function c_matrix_coo_i64(n, nnz, row, col, values, base, t, out) &
      bind(C, name="pdcert_matrix_coo_i64")
    import
    integer(c_int64_t), value :: n, nnz
    type(c_ptr), value :: row, col, values
    integer(c_int32_t), value :: base, t
    type(c_ptr), intent(out) :: out
  end function
  subroutine c_matrix_destroy(handle) bind(C, name="pdcert_matrix_destroy")
    import
    type(c_ptr), value :: handle
  end subroutine
  integer(c_int32_t) function c_constrain_dense(a, m, j, ldj) &
      bind(C, name="pdcert_matrix_set_constraints_dense")
    import
    type(c_ptr), value :: a, j
    integer(c_int64_t), value :: m, ldj
  end function
  integer(c_int32_t) function c_constrain_csc_i32(a, m, col_start, row, values, base) &
      bind(C, name="pdcert_matrix_set_constraints_csc_i32")
    import
    type(c_ptr), value :: a, col_start, row, values
    integer(c_int64_t), value :: m
    integer(c_int32_t), value :: base
  end function
  integer(c_int32_t) function c_constrain_csc_i64(a, m, col_start, row, values, base) &
      bind(C, name="pdcert_matrix_set_constraints_csc_i64")
    import
    type(c_ptr), value :: a, col_start, row, values
    integer(c_int64_t), value :: m
    integer(c_int32_t), value :: base
  end function
  integer(c_int32_t) function c_constrain_coo_i32(a, m, nnz, row, col, values, base) &
      bind(C, name="pdcert_matrix_set_constraints_coo_i32")
    import
    type(c_ptr), value :: a, row, col, values
    integer(c_int64_t), value :: m, nnz
    integer(c_int32_t), value :: base
  end function
  integer(c_int32_t) function c_constrain_coo_i64(a, m, nnz, row, col, values, base) &
      bind(C, name="pdcert_matrix_set_constraints_coo_i64")
    import
    type(c_ptr), value :: a, row, col, values
    integer(c_int64_t), value :: m, nnz
    integer(c_int32_t), value :: base
  end function
end interface
