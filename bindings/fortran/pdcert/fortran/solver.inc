! The solver.

subroutine create_i32(self, n, stat)
  class(pdcert_solver), intent(inout) :: self
  integer(c_int32_t), intent(in) :: n
  integer, intent(out), optional :: stat

  call create_i64(self, int(n, c_int64_t), stat)
end subroutine

!> Makes this a new solver, with default options, for matrices with n rows.
subroutine create_i64(self, n, stat)
  class(pdcert_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: n
  integer, intent(out), optional :: stat

  call self%destroy()
  allocate (self%lasting)
  self%n = n
  call conclude(self, c_create(n, self%handle), stat)
end subroutine

!> Sets the options that are present, in this order, up to the first that is refused.
subroutine set(self, method, failure_probability, tolerance, margin, seed, max_steps, shift_cost, &
               shift_factor, threads, require_proof, stat, precision, preconditioner_definite)
  class(pdcert_solver), intent(inout) :: self
  integer, intent(in), optional :: method, max_steps, threads
  real(c_double), intent(in), optional :: failure_probability, tolerance, margin, shift_cost, shift_factor
  integer(c_int64_t), intent(in), optional :: seed
  logical, intent(in), optional :: require_proof, preconditioner_definite
  real(c_double), intent(in), optional :: precision
  integer, intent(out), optional :: stat
  integer(c_int32_t) :: status

  if (refused(self, missing(self, 'solver'), stat)) return
  status = PDCERT_OK
  if (present(method) .and. status == PDCERT_OK) status = c_set_method(self%handle, int(method, c_int32_t))
  if (present(failure_probability) .and. status == PDCERT_OK) &
    status = c_set_failure_probability(self%handle, failure_probability)
  if (present(tolerance) .and. status == PDCERT_OK) status = c_set_tolerance(self%handle, tolerance)
  if (present(margin) .and. status == PDCERT_OK) status = c_set_margin(self%handle, margin)
  if (present(seed) .and. status == PDCERT_OK) status = c_set_seed(self%handle, seed)
  if (present(max_steps) .and. status == PDCERT_OK) &
    status = c_set_max_steps(self%handle, int(max_steps, c_int64_t))
  if (present(shift_cost) .and. status == PDCERT_OK) status = c_set_shift_cost(self%handle, shift_cost)
  if (present(shift_factor) .and. status == PDCERT_OK) &
    status = c_set_shift_factor(self%handle, shift_factor)
  if (present(threads) .and. status == PDCERT_OK) &
    status = c_set_threads(self%handle, int(threads, c_int32_t))
  if (present(require_proof) .and. status == PDCERT_OK) &
    status = c_set_require_proof(self%handle, merge(1_c_int32_t, 0_c_int32_t, require_proof))
  if (present(precision) .and. status == PDCERT_OK) status = c_set_precision(self%handle, precision)
  if (present(preconditioner_definite) .and. status == PDCERT_OK) status = &
    c_set_preconditioner_definite(self%handle, merge(1_c_int32_t, 0_c_int32_t, preconditioner_definite))
  call conclude(self, status, stat)
end subroutine

!> Declares that this process holds n rows of n_global, from first_row on. sum must stay callable, which
!> an internal procedure is only while its host runs. n_global = n, first_row = 1 and no sum undo it.
subroutine set_distributed(self, n_global, first_row, sum, stat)
  class(pdcert_solver), intent(inout) :: self
  integer(c_int64_t), intent(in) :: n_global, first_row
  procedure(pdcert_sum_fn), optional :: sum
  integer, intent(out), optional :: stat
  integer(c_int32_t) :: status

  if (refused(self, missing(self, 'solver'), stat)) return
  if (first_row < 1) then
    if (refused(self, 'first_row must be at least 1', stat)) return
  end if
  status = c_set_distributed(self%handle, n_global, first_row - 1, only_if(present(sum), c_funloc(call_sum)), &
                             c_loc(self%lasting))
  if (present(sum) .and. status == PDCERT_OK) self%lasting%total => sum
  call conclude(self, status, stat)
end subroutine

!> Decides the matrix that matvec applies. With m and jacobian it does so on the null space of an m-by-n J
!> of full row rank, and solve must return x of [A + shift I, J'; J, 0] [x; y] = [b; 0]. With transposed,
!> which applies J', solve takes and returns all n + m entries, and may be rough.
recursive subroutine run(self, matvec, result, solve, preconditioner, m, jacobian, monitor, stat, transposed)
  class(pdcert_solver), intent(inout) :: self
  procedure(pdcert_apply_fn) :: matvec
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_solve_fn), optional :: solve
  procedure(pdcert_apply_fn), optional :: preconditioner, jacobian, transposed
  integer, intent(in), optional :: m
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  call execute(self, result, stat, monitor, on_operator=c_run, matvec=matvec, solve=solve, &
               preconditioner=preconditioner, m=m, jacobian=jacobian, transposed=transposed)
end subroutine

!> Decides as run does, and finds a shift that makes the matrix definite. It starts from the last one.
recursive subroutine find_shift(self, matvec, result, solve, preconditioner, m, jacobian, monitor, stat, transposed)
  class(pdcert_solver), intent(inout) :: self
  procedure(pdcert_apply_fn) :: matvec
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_solve_fn), optional :: solve
  procedure(pdcert_apply_fn), optional :: preconditioner, jacobian, transposed
  integer, intent(in), optional :: m
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  call execute(self, result, stat, monitor, on_operator=c_find_shift, matvec=matvec, solve=solve, &
               preconditioner=preconditioner, m=m, jacobian=jacobian, transposed=transposed)
end subroutine

!> Decides a stored matrix from its current values.
recursive subroutine run_matrix(self, a, result, monitor, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  call execute(self, result, stat, monitor, on_matrix=c_run_matrix, matrix=a)
end subroutine

!> find_shift for a stored matrix.
recursive subroutine find_shift_matrix(self, a, result, monitor, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  call execute(self, result, stat, monitor, on_matrix=c_find_shift_matrix, matrix=a)
end subroutine

!> One run: on_operator with matvec, on_matrix with matrix, or a limit along direction. It sets every
!> callback anew, so that the library never calls one from an earlier run.
recursive subroutine execute(self, result, stat, monitor, on_operator, matvec, solve, preconditioner, m, &
                             jacobian, transposed, on_matrix, matrix, direction)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_result), intent(inout) :: result
  integer, intent(out), optional :: stat
  procedure(pdcert_monitor_fn), optional :: monitor
  procedure(operator_entry), optional :: on_operator
  procedure(pdcert_apply_fn), optional :: matvec, preconditioner, jacobian, transposed
  procedure(pdcert_solve_fn), optional :: solve
  integer, intent(in), optional :: m
  procedure(matrix_entry), optional :: on_matrix
  type(pdcert_matrix), intent(in), optional :: matrix, direction
  type(callbacks), target :: given
  type(c_ptr) :: user
  integer(c_int32_t) :: status

  if (refused(self, missing(self, 'solver'), stat)) return
  if (present(matrix)) then
    if (refused(self, missing(matrix, 'matrix'), stat)) return
  else if ((present(m) .neqv. present(jacobian)) .or. (present(transposed) .and. .not. present(m))) then
    if (refused(self, 'constraints need both m and jacobian', stat)) return
  end if
  if (present(matvec)) given%matvec => matvec
  if (present(solve)) given%solve => solve
  if (present(preconditioner)) given%preconditioner => preconditioner
  if (present(jacobian)) given%jacobian => jacobian
  if (present(monitor)) given%monitor => monitor
  if (present(transposed)) given%transposed => transposed
  if (present(m)) given%m = m
  given%n = self%n
  user = c_loc(given)

  status = c_set_monitor(self%handle, only_if(present(monitor), c_funloc(call_monitor)), user)
  if (status == PDCERT_OK) status = &
    c_set_preconditioner(self%handle, only_if(present(preconditioner), c_funloc(call_preconditioner)), user)
  if (status == PDCERT_OK .and. present(transposed)) then
    status = c_set_kkt(self%handle, given%m, c_funloc(call_jacobian), c_funloc(call_transposed), user)
  else if (status == PDCERT_OK) then
    status = c_set_constraints(self%handle, given%m, only_if(present(jacobian), c_funloc(call_jacobian)), user)
  end if
  if (status == PDCERT_OK .and. present(direction)) then
    status = c_find_limit_matrix(self%handle, matrix%handle, direction%handle)
  else if (status == PDCERT_OK .and. present(matrix)) then
    status = on_matrix(self%handle, matrix%handle)
  else if (status == PDCERT_OK) then
    status = on_operator(self%handle, c_funloc(call_matvec), only_if(present(solve), c_funloc(call_solve)), user)
  end if
  call conclude(self, status, stat)
  if (status == PDCERT_OK) call read_result(self, result, stat)
end subroutine

subroutine read_result(self, result, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_result), intent(inout) :: result
  integer, intent(out), optional :: stat

  result%verdict = c_get_verdict(self%handle)
  result%evidence = c_get_evidence(self%handle)
  result%shift_evidence = c_get_shift_evidence(self%handle)
  call read_text(c_get_reason(self%handle), result%reason)
  result%method = c_get_method(self%handle)
  result%lower_bound = c_get_lower_bound(self%handle)
  result%upper_bound = c_get_upper_bound(self%handle)
  result%matvecs = c_get_matvec_count(self%handle)
  result%solves = c_get_solve_count(self%handle)
  result%shifts = c_get_shift_count(self%handle)
  result%seed = c_get_seed(self%handle)
  if (is_finite(c_get_shift(self%handle))) result%shift = c_get_shift(self%handle)
  if (is_finite(result%upper_bound)) then
    allocate (result%witness(self%n))
    ! Only a complex witness is refused as a real one.
    if (c_get_witness(self%handle, self%n, result%witness) == PDCERT_OK) return
    deallocate (result%witness)
    allocate (result%complex_witness(self%n))
    call conclude(self, c_get_witness_typed(self%handle, self%n, result%complex_witness, PDCERT_COMPLEX_DOUBLE), stat)
  end if
end subroutine

!> Reads the exponent's bits: comparing a NaN would trap under -ffpe-trap, and mislead under -Ofast.
logical function is_finite(x)
  real(c_double), intent(in) :: x

  is_finite = ibits(transfer(x, 0_c_int64_t), 52, 11) /= 2**11 - 1
end function
