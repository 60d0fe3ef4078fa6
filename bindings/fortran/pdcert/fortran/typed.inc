! Stored matrices whose values are real or complex, of kind c_float or c_double. A complex one is Hermitian.
! The values are borrowed as in the other constructors, so they must be a variable with the TARGET attribute.

type(typed_array) function typed_entry(x) result(found)
  class(*), intent(in), target :: x

  select type (x)
  type is (real(c_double))
    found = typed_array(c_loc(x), PDCERT_DOUBLE, 8)
  type is (real(c_float))
    found = typed_array(c_loc(x), PDCERT_FLOAT, 4)
  type is (complex(c_double_complex))
    found = typed_array(c_loc(x), PDCERT_COMPLEX_DOUBLE, 16)
  type is (complex(c_float_complex))
    found = typed_array(c_loc(x), PDCERT_COMPLEX_FLOAT, 8)
  class default
    found = typed_array(bytes=1, fault='the values must be real or complex, of kind c_float or c_double')
  end select
end function

!> How many entries lie from the first to x; 0 if that is not a whole number.
integer(c_int64_t) function entries_to(first, x)
  type(typed_array), intent(in) :: first
  class(*), intent(in), target :: x
  type(typed_array) :: other
  integer(c_int64_t) :: bytes

  other = typed_entry(x)
  bytes = transfer(other%start, 0_c_intptr_t) - transfer(first%start, 0_c_intptr_t)
  entries_to = merge(bytes/first%bytes, 0_c_int64_t, mod(bytes, first%bytes) == 0)
end function

type(typed_array) function typed_vector(values) result(found)
  class(*), intent(in), target :: values(:)

  found = typed_array()
  if (size(values) > 0) found = typed_entry(values(1))
  if (size(values) < 2 .or. found%fault /= '') return
  if (entries_to(found, values(2)) /= 1) found%fault = 'the values must be borrowed in place, and so be contiguous'
end function

type(typed_array) function typed_columns(a) result(found)
  class(*), intent(in), target :: a(:, :)
  integer(c_int64_t) :: step

  found = typed_array()
  if (size(a) > 0) found = typed_entry(a(1, 1))
  found%stride = max(size(a, 1, c_int64_t), 1_c_int64_t)
  if (size(a) == 0 .or. found%fault /= '') return
  step = 1
  if (size(a, 1) > 1) step = entries_to(found, a(2, 1))
  if (size(a, 2) > 1) found%stride = entries_to(found, a(1, 2))
  if (step /= 1 .or. found%stride < size(a, 1)) then
    found%fault = 'the values must be borrowed in place: each column contiguous, and the columns in order'
  end if
end function

subroutine dense_typed(self, a, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  class(*), intent(in), target :: a(:, :)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(typed_array) :: array

  call self%destroy()
  array = typed_columns(a)
  if (size(a, 1) /= size(a, 2)) array%fault = 'the matrix must be square'
  self%n = size(a, 2, c_int64_t)
  if (refused(self, array%fault, stat)) return
  call conclude(self, c_dense_typed(self%n, array%start, array%code, array%stride, stored(triangle), self%handle), stat)
end subroutine

subroutine band_typed(self, ab, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  class(*), intent(in), target :: ab(:, :)
  integer, intent(in) :: triangle
  integer, intent(out), optional :: stat
  type(typed_array) :: array

  call self%destroy()
  array = typed_columns(ab)
  self%n = size(ab, 2, c_int64_t)
  if (refused(self, array%fault, stat)) return
  call conclude(self, c_band_typed(self%n, size(ab, 1, c_int64_t) - 1, array%start, array%code, array%stride, &
                                   stored(triangle), self%handle), stat)
end subroutine

!> The indices are of kind c_int32_t, which can count all that a sparse matrix may hold.
subroutine csc_typed(self, col_start, row, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer(c_int32_t), intent(in), contiguous, target :: col_start(:), row(:)
  class(*), intent(in), target :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(typed_array) :: array
  type(index_array) :: starts, rows

  call self%destroy()
  array = typed_vector(values)
  starts = indices(col_start)
  rows = indices(row)
  if (starts%count == 0 .or. starts%last > min(size(row), size(values)) + BASE) then
    array%fault = 'col_start needs n + 1 entries, and must not end beyond row or values'
  end if
  self%n = starts%count - 1
  if (refused(self, array%fault, stat)) return
  call conclude(self, c_csc_typed(self%n, starts%start, rows%start, 32_c_int32_t, array%start, array%code, BASE, &
                                  stored(triangle), self%handle), stat)
end subroutine

subroutine coo_typed(self, n, row, col, values, triangle, stat)
  class(pdcert_matrix), intent(inout) :: self
  integer, intent(in) :: n
  integer(c_int32_t), intent(in), contiguous, target :: row(:), col(:)
  class(*), intent(in), target :: values(:)
  integer, intent(in), optional :: triangle
  integer, intent(out), optional :: stat
  type(typed_array) :: array
  type(index_array) :: rows, cols

  call self%destroy()
  array = typed_vector(values)
  rows = indices(row)
  cols = indices(col)
  if (size(row) /= size(values) .or. size(col) /= size(values)) array%fault = 'row, col and values must have one size'
  self%n = n
  if (refused(self, array%fault, stat)) return
  call conclude(self, c_coo_typed(self%n, rows%count, rows%start, cols%start, 32_c_int32_t, array%start, array%code, &
                                  BASE, stored(triangle), self%handle), stat)
end subroutine

!> Decides each a(:, :, k), and with find_shift finds its shift.
subroutine run_stack(self, a, summaries, triangle, find_shift, stat)
  class(pdcert_solver), intent(inout) :: self
  real(c_double), intent(in), contiguous :: a(:, :, :)
  type(pdcert_summary), allocatable, intent(out) :: summaries(:)
  integer, intent(in), optional :: triangle
  logical, intent(in), optional :: find_shift
  integer, intent(out), optional :: stat
  integer(c_int32_t) :: status, shifts

  if (refused(self, missing(self, 'solver'), stat)) return
  if (refused(self, length_fault('a column', size(a, 1, c_int64_t), self%n), stat)) return
  if (refused(self, length_fault('a row', size(a, 2, c_int64_t), self%n), stat)) return
  shifts = 0
  if (present(find_shift)) shifts = merge(1, 0, find_shift)
  allocate (summaries(size(a, 3)))
  ! An earlier run's callbacks are gone.
  status = c_set_monitor(self%handle, c_null_funptr, c_null_ptr)
  if (status == PDCERT_OK) status = c_set_constraints(self%handle, 0_c_int64_t, c_null_funptr, c_null_ptr)
  if (status == PDCERT_OK) status = &
    c_run_stack(self%handle, size(a, 3, c_int64_t), a, PDCERT_DOUBLE, stored(triangle), shifts, summaries, c_null_ptr)
  if (status /= PDCERT_OK) deallocate (summaries)
  call conclude(self, status, stat)
end subroutine
