! The C functions for the symmetric part, tight bounds and the limit.

interface
  integer(c_int32_t) function c_set_symmetrize(s, flag) bind(C, name="pdcert_set_symmetrize")
    import
    type(c_ptr), value :: s
    integer(c_int32_t), value :: flag
  end function
  integer(c_int32_t) function c_set_bound_accuracy(s, r) bind(C, name="pdcert_set_bound_accuracy")
    import
    type(c_ptr), value :: s
    real(c_double), value :: r
  end function
  integer(c_int32_t) function c_find_limit_matrix(s, a, b) bind(C, name="pdcert_find_limit_matrix")
    import
    type(c_ptr), value :: s, a, b
  end function
  integer(c_int32_t) function c_get_limit(s, low, high) bind(C, name="pdcert_get_limit")
    import
    type(c_ptr), value :: s
    real(c_double), intent(out) :: low, high
  end function
end interface
