! [2 b; b 2] has the least eigenvalue 2 - b.
program main
  use pdcert
  implicit none
  double precision, target :: a(2, 2) = reshape([2, 5, 5, 2], [2, 2])
  type(pdcert_solver) :: solver
  type(pdcert_matrix) :: matrix
  type(pdcert_result) :: result

  call solver%create(2)
  call matrix%dense(a)
  call solver%find_shift_matrix(matrix, result)
  if (result%verdict /= PDCERT_INDEFINITE .or. result%shift <= 3) error stop 1
  a = reshape([2, 1, 1, 2], [2, 2])
  call solver%run_matrix(matrix, result)
  if (result%verdict /= PDCERT_POSITIVE_DEFINITE) error stop 2
end program
