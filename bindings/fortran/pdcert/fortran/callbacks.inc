! Callbacks: the functions that C calls, and which call the caller's.

type(c_funptr) function only_if(wanted, callback)
  logical, intent(in) :: wanted
  type(c_funptr), value :: callback

  only_if = c_null_funptr
  if (wanted) only_if = callback
end function

recursive integer(c_int32_t) function applied(apply, x, y) result(code)
  procedure(pdcert_apply_fn) :: apply
  real(c_double), intent(in) :: x(:)
  real(c_double), intent(out) :: y(:)
  integer :: info

  call apply(x, y, info)
  code = int(info, c_int32_t)
end function

recursive integer(c_int32_t) function call_matvec(user, n, x, y) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: n
  real(c_double), intent(in) :: x(n)
  real(c_double), intent(inout) :: y(*)
  type(callbacks), pointer :: given

  call c_f_pointer(user, given)
  code = applied(given%matvec, x, y(:n))
end function

recursive integer(c_int32_t) function call_preconditioner(user, n, x, y) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: n
  real(c_double), intent(in) :: x(n)
  real(c_double), intent(inout) :: y(*)
  type(callbacks), pointer :: given

  call c_f_pointer(user, given)
  code = applied(given%preconditioner, x, y(:n))
end function

recursive integer(c_int32_t) function call_jacobian(user, n, x, y) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: n
  real(c_double), intent(in) :: x(n)
  real(c_double), intent(inout) :: y(*)
  type(callbacks), pointer :: given

  call c_f_pointer(user, given)
  code = applied(given%jacobian, x, y(:given%m))
end function

recursive integer(c_int32_t) function call_transposed(user, m, y, x) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: m
  real(c_double), intent(in) :: y(m)
  real(c_double), intent(inout) :: x(*)
  type(callbacks), pointer :: given

  call c_f_pointer(user, given)
  code = applied(given%transposed, y, x(:given%n))
end function

recursive integer(c_int32_t) function call_solve(user, n, shift, new_shift, b, x) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: n
  real(c_double), value :: shift
  integer(c_int32_t), value :: new_shift
  real(c_double), intent(in) :: b(n)
  real(c_double), intent(out) :: x(n)
  type(callbacks), pointer :: given
  integer :: info

  call c_f_pointer(user, given)
  call given%solve(shift, new_shift /= 0, b, x, info)
  code = int(info, c_int32_t)
end function

recursive integer(c_int32_t) function call_sum(user, count, values) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: count
  real(c_double), intent(inout) :: values(count)
  type(callbacks), pointer :: given
  integer :: info

  call c_f_pointer(user, given)
  call given%total(values, info)
  code = int(info, c_int32_t)
end function

recursive integer(c_int32_t) function call_monitor(user, matvecs, solves, progress) result(code) bind(C, name="")
  type(c_ptr), value :: user
  integer(c_int64_t), value :: matvecs, solves
  real(c_double), value :: progress
  type(callbacks), pointer :: given

  call c_f_pointer(user, given)
  code = merge(1_c_int32_t, 0_c_int32_t, given%monitor(matvecs, solves, progress))
end function
