! diag(1, -3) with the penalty y^2/c, and a shift of y alone.
program step
  use expectations
  implicit none

  real(dp), target :: h(2, 2), j(1, 2), c(1)
  real(dp) :: k(3, 3), b(3, 2), x(3, 2), wide(6)
  type(pdcert_solver) :: solver
  type(pdcert_matrix) :: a
  type(pdcert_result) :: result
  integer :: stat

  h = reshape([1, 0, 0, -3], shape(h))
  j(1, :) = [0, 1]
  c = 1
  b = reshape([1, 2, 3, 0, 0, 1], shape(b))
  x = b
  call solver%create(2)
  call a%dense(h)
  call a%set_dual_diagonal(c, stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), '0 entries')
  call a%set_constraints_dense(j)
  call a%set_dual_diagonal(c)
  call solver%solve_matrix(a, x, stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'no run')
  call solver%set_weights([1.0_dp], stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), '2 entries')
  call solver%set_weights([0.0_dp, 2.0_dp])

  call solver%find_shift_matrix(a, result)
  call expect(repairs(result, 1.0_dp) .and. .not. allocated(result%inertia), 'the weighted shift')
  k = reshape([1.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 2*result%shift - 3, 1.0_dp, 0.0_dp, 1.0_dp, -1.0_dp], shape(k))
  call solver%solve_matrix(a, x(:2, 1), stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), '3 entries')
  call solver%solve_matrix(a, x)
  call expect(maxval(abs(matmul(k, x) - b)) < 1e-12_dp, 'two right-hand sides')
  wide(::2) = b(:, 1)
  call solver%solve_matrix(a, wide(::2))
  call expect(maxval(abs(wide(::2) - x(:, 1))) < 1e-12_dp, 'a section with gaps')

  call solver%find_inertia_matrix(a, result)
  call expect(all(result%inertia == [1, 2, 0]), 'the inertia')
  call a%clear_dual_diagonal()
  call solver%clear_weights()
  call solver%run_matrix(a, result)
  call expect(result%verdict == PDCERT_POSITIVE_DEFINITE, 'no penalty, but a constraint')

  call a%destroy()
  call solver%destroy()
  result = pdcert_result()
  if (failures > 0) error stop 1
end program
