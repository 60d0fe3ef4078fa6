! Must not compile: the handle would borrow a temporary.
subroutine borrow_a_temporary(values)
  use pdcert
  implicit none
  double precision, target :: values(2, 2)
  type(pdcert_matrix) :: a

  call a%dense(2*values)
end subroutine
