! Weights, the dual diagonal, the step and inertia counts.

character(FAULT_LENGTH) function length_fault(name, length, needed) result(fault)
  character(*), intent(in) :: name
  integer(c_int64_t), intent(in) :: length, needed

  fault = ''
  if (length /= needed) write (fault, '(2a, i0, a, i0)') name, ' must have ', needed, ' entries, but has ', length
end function

!> Makes a shift stand for a multiple of diag(d). The weights are copied.
subroutine set_weights(self, d, stat)
  class(pdcert_solver), intent(inout) :: self
  real(c_double), intent(in), contiguous, target :: d(:)
  integer, intent(out), optional :: stat
  type(c_ptr) :: start

  if (refused(self, missing(self, 'solver'), stat)) return
  if (refused(self, length_fault('the array of weights', size(d, kind=c_int64_t), self%n), stat)) return
  start = c_null_ptr
  if (self%n > 0) start = c_loc(d(1))
  call conclude(self, c_set_weights(self%handle, start), stat)
end subroutine

subroutine clear_weights(self, stat)
  class(pdcert_solver), intent(inout) :: self
  integer, intent(out), optional :: stat

  call conclude(self, c_set_weights(self%handle, c_null_ptr), stat)
end subroutine

!> Makes the (2,2) block of the KKT matrix -diag(c), until the constraints are set anew. c is borrowed.
subroutine set_dual_diagonal(self, c, stat)
  class(pdcert_matrix), intent(inout) :: self
  real(c_double), pointer, intent(in) :: c(:)
  integer, intent(out), optional :: stat
  type(index_array), parameter :: NO_INDICES = index_array(c_null_ptr, 0, 0)
  type(sparse_arrays) :: array
  integer(c_int64_t) :: length

  array = entries(NO_INDICES, NO_INDICES, c, length)
  if (refused(self, array%fault, stat)) return
  if (refused(self, length_fault('the dual diagonal', length, self%m), stat)) return
  call conclude(self, c_set_dual_diagonal(self%handle, array%values), stat)
end subroutine

subroutine clear_dual_diagonal(self, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(out), optional :: stat

  call conclude(self, c_set_dual_diagonal(self%handle, c_null_ptr), stat)
end subroutine

!> Solves in place with the matrix that the last run, which was on a, found definite or repaired. b has n
!> entries, or n + m with the multipliers last.
subroutine solve_vector(self, a, b, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  real(c_double), intent(inout), contiguous :: b(:)
  integer, intent(out), optional :: stat

  call solve_in_place(self, a, size(b, kind=c_int64_t), 1_c_int64_t, b, stat)
end subroutine

!> The same for each column of b.
subroutine solve_columns(self, a, b, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  real(c_double), intent(inout), contiguous :: b(:, :)
  integer, intent(out), optional :: stat

  call solve_in_place(self, a, size(b, 1, c_int64_t), size(b, 2, c_int64_t), b, stat)
end subroutine

subroutine solve_in_place(self, a, rows, count, b, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  integer(c_int64_t), intent(in) :: rows, count
  real(c_double), intent(inout) :: b(*)
  integer, intent(out), optional :: stat

  if (refused(self, missing(self, 'solver'), stat)) return
  if (refused(self, missing(a, 'matrix'), stat)) return
  if (refused(self, length_fault('a right-hand side', rows, a%n + a%m), stat)) return
  call conclude(self, c_solve_matrix(self%handle, a%handle, count, b, rows), stat)
end subroutine

!> Counts the eigenvalues of a stored matrix, or of the whole KKT matrix if it has constraints.
recursive subroutine find_inertia_matrix(self, a, result, monitor, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  call execute(self, result, stat, monitor, on_matrix=c_find_inertia_matrix, matrix=a)
  if (result%verdict == PDCERT_UNDECIDED) return
  allocate (result%inertia(3))
  call conclude(self, c_get_inertia(self%handle, result%inertia(1), result%inertia(2), result%inertia(3)), stat)
end subroutine
