! The symmetric part, tight bounds and the limit.

!> Decides (A + A')/2 of a stored matrix, however far its triangles differ.
subroutine set_symmetrize(self, symmetrize, stat)
  class(pdcert_solver), intent(inout) :: self
  logical, intent(in) :: symmetrize
  integer, intent(out), optional :: stat

  if (refused(self, missing(self, 'solver'), stat)) return
  call conclude(self, c_set_symmetrize(self%handle, merge(1_c_int32_t, 0_c_int32_t, symmetrize)), stat)
end subroutine

!> Brings the bounds on the least eigenvalue within accuracy times its size of each other.
subroutine set_bound_accuracy(self, accuracy, stat)
  class(pdcert_solver), intent(inout) :: self
  real(c_double), intent(in) :: accuracy
  integer, intent(out), optional :: stat

  if (refused(self, missing(self, 'solver'), stat)) return
  call conclude(self, c_set_bound_accuracy(self%handle, accuracy), stat)
end subroutine

!> Brackets the largest t >= 0 for which A + t B is semidefinite. A must be definite.
recursive subroutine find_limit_matrix(self, a, b, result, monitor, stat)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_matrix), intent(inout) :: a, b
  type(pdcert_result), intent(out) :: result
  procedure(pdcert_monitor_fn), optional :: monitor
  integer, intent(out), optional :: stat

  if (refused(self, missing(b, 'matrix'), stat)) return
  call execute(self, result, stat, monitor, matrix=a, direction=b)
  if (result%verdict == PDCERT_UNDECIDED) return
  allocate (result%limit(2))
  call conclude(self, c_get_limit(self%handle, result%limit(1), result%limit(2)), stat)
end subroutine
