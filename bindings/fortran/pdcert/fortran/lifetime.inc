! Errors and lifetimes.

!> The cause of this handle's last failure; empty if there was none.
function error(self) result(message)
  class(resource), intent(in) :: self
  character(:), allocatable :: message

  message = ''
  if (allocated(self%message)) message = self%message
end function

subroutine read_text(address, text)
  type(c_ptr), intent(in) :: address
  character(:), allocatable, intent(out) :: text
  character(kind=c_char), pointer :: letters(:)
  integer :: i

  call c_f_pointer(address, letters, [c_strlen(address)])
  allocate (character(size(letters)) :: text)
  do i = 1, size(letters)
    text(i:i) = letters(i)
  end do
end subroutine

subroutine halt(message)
  character(*), intent(in) :: message

  write (error_unit, '(2a)') 'pdcert: ', message
  flush (error_unit)
  error stop 1
end subroutine

type(c_ptr) function address_of(token)
  integer, intent(in), target :: token

  address_of = c_loc(token)
end function

logical function is_copy(self)
  class(resource), intent(in) :: self

  is_copy = allocated(self%token)
  if (is_copy) is_copy = .not. c_associated(self%home, address_of(self%token))
end function

!> Hands the status of a C call to the caller. A handle that the call has made gets its owner.
subroutine conclude(self, status, stat)
  class(resource), intent(inout) :: self
  integer(c_int32_t), intent(in) :: status
  integer, intent(out), optional :: stat

  if (c_associated(self%handle) .and. .not. allocated(self%token)) then
    allocate (self%token)
    self%home = address_of(self%token)
  end if
  if (present(stat)) stat = status
  if (status == PDCERT_OK) return
  call read_text(c_last_error(), self%message)
  if (.not. present(stat)) call halt(self%message)
end subroutine

!> Hands a fault that this module has found to the caller, unless it is blank.
logical function refused(self, fault, stat)
  class(resource), intent(inout) :: self
  character(*), intent(in) :: fault
  integer, intent(out), optional :: stat

  refused = fault /= ''
  if (.not. refused) return
  self%message = trim(fault)
  if (.not. present(stat)) call halt(self%message)
  stat = PDCERT_ERROR_ARGUMENT
end function

character(FAULT_LENGTH) function missing(self, name) result(fault)
  class(resource), intent(in) :: self
  character(*), intent(in) :: name

  fault = ''
  if (.not. c_associated(self%handle)) fault = 'the '//name//' has not been created, or has been destroyed'
  if (is_copy(self)) fault = 'this '//name//' is a copy, and a pdcert_'//name//' cannot be copied: create it, or use move_alloc'
end function

subroutine forget(self)
  class(resource), intent(inout) :: self

  self%handle = c_null_ptr
  if (allocated(self%token)) deallocate (self%token)
end subroutine

!> Frees the solver now, and not at the end of its scope.
subroutine destroy_solver(self)
  class(pdcert_solver), intent(inout) :: self

  if (.not. is_copy(self)) then
    call c_destroy(self%handle)
    if (associated(self%lasting)) deallocate (self%lasting)
  end if
  nullify (self%lasting)
  call forget(self)
end subroutine

!> Frees the handle now, but not the caller's values.
subroutine destroy_matrix(self)
  class(pdcert_matrix), intent(inout) :: self

  self%m = 0
  if (.not. is_copy(self)) call c_matrix_destroy(self%handle)
  call forget(self)
end subroutine

impure elemental subroutine finalize_solver(self)
  type(pdcert_solver), intent(inout) :: self

  call destroy_solver(self)
end subroutine

impure elemental subroutine finalize_matrix(self)
  type(pdcert_matrix), intent(inout) :: self

  call destroy_matrix(self)
end subroutine

!> A copy of a live handle would be freed twice.
impure elemental subroutine assign_solver(self, other)
  class(pdcert_solver), intent(inout) :: self
  type(pdcert_solver), intent(in) :: other

  if (c_associated(other%handle)) call halt('a pdcert_solver cannot be copied')
  call destroy_solver(self)
end subroutine

impure elemental subroutine assign_matrix(self, other)
  class(pdcert_matrix), intent(inout) :: self
  type(pdcert_matrix), intent(in) :: other

  if (c_associated(other%handle)) call halt('a pdcert_matrix cannot be copied')
  call destroy_matrix(self)
end subroutine
