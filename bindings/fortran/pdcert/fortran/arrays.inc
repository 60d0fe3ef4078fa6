! The caller's arrays. Values are never copied, as the handle would then miss later changes.

!> How many doubles lie from one entry to another; 0 if that is not a whole number.
integer(c_int64_t) function distance(from, to)
  real(c_double), intent(in), target :: from, to
  integer(c_intptr_t), parameter :: DOUBLE_BYTES = storage_size(0.0_c_double)/8
  integer(c_intptr_t) :: bytes

  bytes = transfer(c_loc(to), 0_c_intptr_t) - transfer(c_loc(from), 0_c_intptr_t)
  distance = merge(bytes/DOUBLE_BYTES, 0_c_intptr_t, mod(bytes, DOUBLE_BYTES) == 0)
end function

type(column_array) function columns(a) result(found)
  real(c_double), pointer, intent(in) :: a(:, :)
  integer(c_int64_t) :: i, j, step

  found = column_array(fault='the array of values is not associated or not allocated')
  if (.not. associated(a)) return
  found = column_array(rows=size(a, 1, c_int64_t), cols=size(a, 2, c_int64_t))
  found%stride = max(found%rows, 1_c_int64_t)
  if (found%rows == 0 .or. found%cols == 0) return
  i = lbound(a, 1, c_int64_t)
  j = lbound(a, 2, c_int64_t)
  found%start = c_loc(a(i, j))
  step = 1
  if (found%rows > 1) step = distance(a(i, j), a(i + 1, j))
  if (found%cols > 1) found%stride = distance(a(i, j), a(i, j + 1))
  if (step /= 1 .or. found%stride < found%rows) then
    found%fault = 'the values must be borrowed in place: each column contiguous, and the columns in order'
  end if
end function

type(index_array) function indices_i32(array) result(found)
  integer(c_int32_t), intent(in), contiguous, target :: array(:)

  found = index_array(c_null_ptr, size(array, kind=c_int64_t), 0)
  if (found%count > 0) found = index_array(c_loc(array(1)), found%count, array(found%count))
end function

type(index_array) function indices_i64(array) result(found)
  integer(c_int64_t), intent(in), contiguous, target :: array(:)

  found = index_array(c_null_ptr, size(array, kind=c_int64_t), 0)
  if (found%count > 0) found = index_array(c_loc(array(1)), found%count, array(found%count))
end function

type(sparse_arrays) function entries(row, col, values, count) result(found)
  type(index_array), intent(in) :: row, col
  real(c_double), pointer, intent(in) :: values(:)
  integer(c_int64_t), intent(out) :: count
  integer(c_int64_t) :: i

  found = sparse_arrays(row, col)
  count = 0
  if (.not. associated(values)) then
    found%fault = 'the array of values is not associated or not allocated'
    return
  end if
  count = size(values, kind=c_int64_t)
  i = lbound(values, 1, c_int64_t)
  if (count > 0) found%values = c_loc(values(i))
  if (count < 2) return
  if (distance(values(i), values(i + 1)) /= 1) then
    found%fault = 'the values must be borrowed in place, and so be contiguous'
  end if
end function

!> row and values may be longer than col_start says.
type(sparse_arrays) function compressed(col_start, row, values) result(found)
  type(index_array), intent(in) :: col_start, row
  real(c_double), pointer, intent(in) :: values(:)
  integer(c_int64_t) :: count

  found = entries(row, col_start, values, count)
  if (found%fault /= '') return
  if (col_start%count == 0) then
    found%fault = 'col_start is empty, but needs n + 1 entries'
  else if (col_start%last > min(row%count, count) + BASE) then
    write (found%fault, '(3(a, i0))') 'col_start ends at ', col_start%last, ', but row has ', row%count, &
      ' entries and values has ', count
  end if
end function

type(sparse_arrays) function triplets(row, col, values) result(found)
  type(index_array), intent(in) :: row, col
  real(c_double), pointer, intent(in) :: values(:)
  integer(c_int64_t) :: count

  found = entries(row, col, values, count)
  if (found%fault /= '' .or. (row%count == count .and. col%count == count)) return
  write (found%fault, '(3(a, i0))') 'row, col and values must have one size, but have ', row%count, ', ', &
    col%count, ' and ', count
end function
