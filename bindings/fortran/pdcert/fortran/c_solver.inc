! The C functions of a solver. Each has an interface body of its own: when several share one through a
! PROCEDURE statement, gfortran 12 passes VALUE arguments by reference from the second call on.

abstract interface
  integer(c_int32_t) function operator_entry(s, matvec, solve, user) bind(C)
    import
    type(c_ptr), value :: s, user
    type(c_funptr), value :: matvec, solve
  end function
  integer(c_int32_t) function matrix_entry(s, a) bind(C)
    import
    type(c_ptr), value :: s, a
  end function
end interface

interface
  integer(c_int32_t) function c_create(n, out) bind(C, name="pdcert_create")
    import
    integer(c_int64_t), value :: n
    type(c_ptr), intent(out) :: out
  end function
  subroutine c_destroy(handle) bind(C, name="pdcert_destroy")
    import
    type(c_ptr), value :: handle
  end subroutine
  integer(c_int32_t) function c_run(s, matvec, solve, user) bind(C, name="pdcert_run")
    import
    type(c_ptr), value :: s, user
    type(c_funptr), value :: matvec, solve
  end function
  integer(c_int32_t) function c_find_shift(s, matvec, solve, user) bind(C, name="pdcert_find_shift")
    import
    type(c_ptr), value :: s, user
    type(c_funptr), value :: matvec, solve
  end function
  integer(c_int32_t) function c_set_method(s, option) bind(C, name="pdcert_set_method")
    import
    type(c_ptr), value :: s
    integer(c_int32_t), value :: option
  end function
  integer(c_int32_t) function c_set_failure_probability(s, option) &
      bind(C, name="pdcert_set_failure_probability")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_tolerance(s, option) bind(C, name="pdcert_set_tolerance")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_margin(s, option) bind(C, name="pdcert_set_margin")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_seed(s, option) bind(C, name="pdcert_set_seed")
    import
    type(c_ptr), value :: s
    integer(c_int64_t), value :: option
  end function
  integer(c_int32_t) function c_set_max_steps(s, option) bind(C, name="pdcert_set_max_steps")
    import
    type(c_ptr), value :: s
    integer(c_int64_t), value :: option
  end function
  integer(c_int32_t) function c_set_shift_cost(s, option) bind(C, name="pdcert_set_shift_cost")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_shift_factor(s, option) bind(C, name="pdcert_set_shift_factor")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_threads(s, option) bind(C, name="pdcert_set_threads")
    import
    type(c_ptr), value :: s
    integer(c_int32_t), value :: option
  end function
  integer(c_int32_t) function c_set_require_proof(s, option) bind(C, name="pdcert_set_require_proof")
    import
    type(c_ptr), value :: s
    integer(c_int32_t), value :: option
  end function
  integer(c_int32_t) function c_set_preconditioner(s, callback, user) &
      bind(C, name="pdcert_set_preconditioner")
    import
    type(c_ptr), value :: s, user
    type(c_funptr), value :: callback
  end function
  integer(c_int32_t) function c_set_monitor(s, callback, user) bind(C, name="pdcert_set_monitor")
    import
    type(c_ptr), value :: s, user
    type(c_funptr), value :: callback
  end function
  integer(c_int32_t) function c_set_constraints(s, m, jacobian, user) bind(C, name="pdcert_set_constraints")
    import
    type(c_ptr), value :: s, user
    integer(c_int64_t), value :: m
    type(c_funptr), value :: jacobian
  end function
  integer(c_int32_t) function c_set_kkt(s, m, jacobian, transposed, user) bind(C, name="pdcert_set_kkt")
    import
    type(c_ptr), value :: s, user
    integer(c_int64_t), value :: m
    type(c_funptr), value :: jacobian, transposed
  end function
  integer(c_int32_t) function c_set_precision(s, option) bind(C, name="pdcert_set_precision")
    import
    type(c_ptr), value :: s
    real(c_double), value :: option
  end function
  integer(c_int32_t) function c_set_preconditioner_definite(s, option) &
      bind(C, name="pdcert_set_preconditioner_definite")
    import
    type(c_ptr), value :: s
    integer(c_int32_t), value :: option
  end function
  integer(c_int32_t) function c_set_distributed(s, n_global, offset, total, user) &
      bind(C, name="pdcert_set_distributed")
    import
    type(c_ptr), value :: s, user
    integer(c_int64_t), value :: n_global, offset
    type(c_funptr), value :: total
  end function
  integer(c_int32_t) function c_get_verdict(s) bind(C, name="pdcert_get_verdict")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int32_t) function c_get_evidence(s) bind(C, name="pdcert_get_evidence")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int32_t) function c_get_shift_evidence(s) bind(C, name="pdcert_get_shift_evidence")
    import
    type(c_ptr), value :: s
  end function
  type(c_ptr) function c_get_reason(s) bind(C, name="pdcert_get_reason")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int32_t) function c_get_method(s) bind(C, name="pdcert_get_method")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int32_t) function c_get_witness(s, n, v) bind(C, name="pdcert_get_witness")
    import
    type(c_ptr), value :: s
    integer(c_int64_t), value :: n
    real(c_double), intent(out) :: v(*)
  end function
  real(c_double) function c_get_lower_bound(s) bind(C, name="pdcert_get_lower_bound")
    import
    type(c_ptr), value :: s
  end function
  real(c_double) function c_get_upper_bound(s) bind(C, name="pdcert_get_upper_bound")
    import
    type(c_ptr), value :: s
  end function
  real(c_double) function c_get_shift(s) bind(C, name="pdcert_get_shift")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int64_t) function c_get_matvec_count(s) bind(C, name="pdcert_get_matvec_count")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int64_t) function c_get_solve_count(s) bind(C, name="pdcert_get_solve_count")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int64_t) function c_get_shift_count(s) bind(C, name="pdcert_get_shift_count")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int64_t) function c_get_seed(s) bind(C, name="pdcert_get_seed")
    import
    type(c_ptr), value :: s
  end function
  integer(c_int32_t) function c_run_matrix(s, a) bind(C, name="pdcert_run_matrix")
    import
    type(c_ptr), value :: s, a
  end function
  integer(c_int32_t) function c_find_shift_matrix(s, a) bind(C, name="pdcert_find_shift_matrix")
    import
    type(c_ptr), value :: s, a
  end function
  type(c_ptr) function c_last_error() bind(C, name="pdcert_last_error")
    import
  end function
  type(c_ptr) function c_version() bind(C, name="pdcert_version")
    import
  end function
  integer(c_size_t) function c_strlen(text) bind(C, name="strlen")
    import
    type(c_ptr), value :: text
  end function
end interface
