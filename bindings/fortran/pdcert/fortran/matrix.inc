! Stored matrices. Each constructor first destroys what the handle held.

integer(c_int32_t) function stored(triangle)
  integer, intent(in), optional :: triangle

  stored = PDCERT_FULL
  if (present(triangle)) stored = int(triangle, c_int32_t)
end function

!> A square array, or a section such as a(:n, :n). By default both triangles are read, and must agree.
subroutine dense(self, a, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  real(c_double), pointer, intent(in) :: a(:, :)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(column_array) :: array

  call self%destroy()
  array = columns(a)
  if (array%rows /= array%cols) then
    write (array%fault, '(a, i0, a, i0)') 'the matrix must be square, but is ', array%rows, ' by ', array%cols
  end if
  self%n = array%cols
  if (refused(self, array%fault, stat)) return
  call conclude(self, c_matrix_dense(self%n, array%start, array%stride, stored(triangle), self%handle), stat)
end subroutine

!> ab(kd + 1, n) as for LAPACK's dpbtrf, with PDCERT_LOWER or PDCERT_UPPER. Of a taller array, pass a section.
subroutine band(self, ab, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  real(c_double), pointer, intent(in) :: ab(:, :)
  integer, intent(in) :: triangle
  integer, intent(out), optional :: stat

  call construct_band(self, c_matrix_band, columns(ab), triangle, stat)
end subroutine

!> This process's columns of a band matrix, for a solver placed by set_distributed.
subroutine band_part(self, ab, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  real(c_double), pointer, intent(in) :: ab(:, :)
  integer, intent(in) :: triangle
  integer, intent(out), optional :: stat

  call construct_band(self, c_matrix_band_part, columns(ab), triangle, stat)
end subroutine

subroutine construct_band(self, construct, ab, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  procedure(band_constructor) :: construct
  type(column_array), intent(in) :: ab
  integer, intent(in) :: triangle
  integer, intent(out), optional :: stat

  call self%destroy()
  self%n = ab%cols
  if (refused(self, ab%fault, stat)) return
  call conclude(self, construct(self%n, ab%rows - 1, ab%start, ab%stride, stored(triangle), self%handle), stat)
end subroutine

subroutine csc_i32(self, col_start, row, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer(c_int32_t), intent(in), contiguous, target :: col_start(:), row(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: a

  call self%destroy()
  a = compressed(indices(col_start), indices(row), values)
  self%n = a%col%count - 1
  if (refused(self, a%fault, stat)) return
  call conclude(self, c_matrix_csc_i32(self%n, a%col%start, a%row%start, a%values, BASE, &
                                       stored(triangle), self%handle), stat)
end subroutine

subroutine csc_i64(self, col_start, row, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer(c_int64_t), intent(in), contiguous, target :: col_start(:), row(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: a

  call self%destroy()
  a = compressed(indices(col_start), indices(row), values)
  self%n = a%col%count - 1
  if (refused(self, a%fault, stat)) return
  call conclude(self, c_matrix_csc_i64(self%n, a%col%start, a%row%start, a%values, BASE, &
                                       stored(triangle), self%handle), stat)
end subroutine

subroutine coo_i32(self, n, row, col, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: n
  integer(c_int32_t), intent(in), contiguous, target :: row(:), col(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: a

  call self%destroy()
  a = triplets(indices(row), indices(col), values)
  self%n = n
  if (refused(self, a%fault, stat)) return
  call conclude(self, c_matrix_coo_i32(self%n, a%row%count, a%row%start, a%col%start, a%values, BASE, &
                                       stored(triangle), self%handle), stat)
end subroutine

subroutine coo_i64(self, n, row, col, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: n
  integer(c_int64_t), intent(in), contiguous, target :: row(:), col(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: a

  call self%destroy()
  a = triplets(indices(row), indices(col), values)
  self%n = n
  if (refused(self, a%fault, stat)) return
  call conclude(self, c_matrix_coo_i64(self%n, a%row%count, a%row%start, a%col%start, a%values, BASE, &
                                       stored(triangle), self%handle), stat)
end subroutine

!> Makes runs test the matrix on the null space of j(m, n), whose rows may be dependent. j is borrowed too.
subroutine set_constraints_dense(self, j, stat)
  class(pdcert_matrix), intent(inout) :: self
  real(c_double), pointer, intent(in) :: j(:, :)
  integer, intent(out), optional :: stat
  type(column_array) :: array

  array = columns(j)
  if (refused(self, array%fault, stat)) return
  if (refused(self, width_fault(self, array%cols), stat)) return
  call constrained(self, array%rows, c_constrain_dense(self%handle, array%rows, array%start, array%stride), stat)
end subroutine

subroutine constrain_csc_i32(self, m, col_start, row, values, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: m
  integer(c_int32_t), intent(in), contiguous, target :: col_start(:), row(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: j

  j = compressed(indices(col_start), indices(row), values)
  if (refused(self, j%fault, stat)) return
  if (refused(self, width_fault(self, j%col%count - 1), stat)) return
  call constrained(self, int(m, c_int64_t), c_constrain_csc_i32(self%handle, int(m, c_int64_t), &
                   j%col%start, j%row%start, j%values, BASE), stat)
end subroutine

subroutine constrain_csc_i64(self, m, col_start, row, values, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: m
  integer(c_int64_t), intent(in), contiguous, target :: col_start(:), row(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: j

  j = compressed(indices(col_start), indices(row), values)
  if (refused(self, j%fault, stat)) return
  if (refused(self, width_fault(self, j%col%count - 1), stat)) return
  call constrained(self, int(m, c_int64_t), c_constrain_csc_i64(self%handle, int(m, c_int64_t), &
                   j%col%start, j%row%start, j%values, BASE), stat)
end subroutine

subroutine constrain_coo_i32(self, m, row, col, values, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: m
  integer(c_int32_t), intent(in), contiguous, target :: row(:), col(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: j

  j = triplets(indices(row), indices(col), values)
  if (refused(self, j%fault, stat)) return
  call constrained(self, int(m, c_int64_t), c_constrain_coo_i32(self%handle, int(m, c_int64_t), &
                   j%row%count, j%row%start, j%col%start, j%values, BASE), stat)
end subroutine

subroutine constrain_coo_i64(self, m, row, col, values, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: m
  integer(c_int64_t), intent(in), contiguous, target :: row(:), col(:)
  real(c_double), pointer, intent(in) :: values(:)
  integer, intent(out), optional :: stat
  type(sparse_arrays) :: j

  j = triplets(indices(row), indices(col), values)
  if (refused(self, j%fault, stat)) return
  call constrained(self, int(m, c_int64_t), c_constrain_coo_i64(self%handle, int(m, c_int64_t), &
                   j%row%count, j%row%start, j%col%start, j%values, BASE), stat)
end subroutine

subroutine clear_constraints(self, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(out), optional :: stat

  call constrained(self, 0_c_int64_t, c_constrain_dense(self%handle, 0_c_int64_t, c_null_ptr, 1_c_int64_t), stat)
end subroutine

!> Concludes a call that has given the matrix m constraints.
subroutine constrained(self, m, status, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer(c_int64_t), intent(in) :: m
  integer(c_int32_t), intent(in) :: status
  integer, intent(out), optional :: stat

  if (status == PDCERT_OK) self%m = m
  call conclude(self, status, stat)
end subroutine

character(FAULT_LENGTH) function width_fault(self, cols) result(fault)
  class(pdcert_matrix), intent(in) :: self
  integer(c_int64_t), intent(in) :: cols

  fault = missing(self, 'matrix')
  if (fault /= '' .or. cols == self%n) return
  write (fault, '(a, i0, a, i0)') 'the constraints have ', cols, ' columns, but the matrix has ', self%n
end function
