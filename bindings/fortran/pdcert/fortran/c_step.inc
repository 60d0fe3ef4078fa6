! The C functions for weights, the dual diagonal, the step and inertia counts.

interface
  integer(c_int32_t) function c_set_weights(s, d) bind(C, name="pdcert_set_weights")
    import
    type(c_ptr), value :: s, d
  end function
  integer(c_int32_t) function c_set_dual_diagonal(a, c) bind(C, name="pdcert_matrix_set_dual_diagonal")
    import
    type(c_ptr), value :: a, c
  end function
  integer(c_int32_t) function c_solve_matrix(s, a, nrhs, b, ldb) bind(C, name="pdcert_solve_matrix")
    import
    type(c_ptr), value :: s, a
    integer(c_int64_t), value :: nrhs, ldb
    real(c_double), intent(inout) :: b(*)
  end function
  integer(c_int32_t) function c_find_inertia_matrix(s, a) bind(C, name="pdcert_find_inertia_matrix")
    import
    type(c_ptr), value :: s, a
  end function
  integer(c_int32_t) function c_get_inertia(s, positive, negative, zero) bind(C, name="pdcert_get_inertia")
    import
    type(c_ptr), value :: s
    integer(c_int64_t), intent(out) :: positive, negative, zero
  end function
end interface
