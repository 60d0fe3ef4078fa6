! [1 2i; -2i 1] and [1 2; 2 1], whose eigenvalues are 3 and -1, in each type and format.
program typed
  use expectations
  implicit none

  complex(dp), target :: h(3, 2), packed(3)
  real, target :: ab(2, 2), x(3), skew(2, 2)
  complex, target :: eye(2)
  integer, target :: whole(2, 2) = 1
  type(pdcert_solver) :: solver
  type(pdcert_matrix) :: a, b
  type(pdcert_result) :: result
  type(pdcert_summary), allocatable :: found(:)
  integer :: stat

  h(:2, :) = reshape([(1, 0), (0, -2), (0, 2), (1, 0)], [2, 2])
  packed = [h(1, 1), h(2, 1), h(2, 2)]
  ab = reshape([1, 2, 1, 0], shape(ab))
  x = [1, 2, 1]
  skew = reshape([1, 4, 0, 1], shape(skew))
  eye = 4
  call solver%create(2)
  call solver%set_bound_accuracy(1e-6_dp)

  call a%dense_typed(h(:2, :))
  call expect_least('a complex section')
  associate (v => result%complex_witness)
    call expect(abs(dot_product(v, matmul(h(:2, :), v)) + 1) < 1e-5_dp, 'the complex witness')
  end associate
  call a%band_typed(ab, PDCERT_LOWER)
  call expect_least('a band in single precision')
  call a%coo_typed(2, [1, 2, 2], [1, 1, 2], x, PDCERT_LOWER)
  call expect_least('triplets in single precision')
  call solver%set_symmetrize(.true.)
  call a%dense_typed(skew)
  call expect_least('the symmetric part')
  call a%csc_typed([1, 3, 4], [1, 2, 2], packed, PDCERT_LOWER)
  call expect_least('complex columns')

  call b%coo_typed(2, [1, 2], [1, 2], eye)
  call solver%find_limit_matrix(b, a, result)
  call expect(result%limit(1) <= 4 .and. 4 <= result%limit(2) .and. result%limit(2) < 4.001_dp, 'the limit')
  call solver%find_limit_matrix(a, b, result, stat=stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'A is indefinite')
  call a%dense_typed(h(::2, :), stat=stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'contiguous')
  call a%dense_typed(whole, stat=stat)
  call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'real or complex')

  call solver%run_stack(reshape([2, 1, 1, 2, 1, 2, 2, 1]*1.0_dp, [2, 2, 2]), found, find_shift=.true.)
  call expect(all(found%verdict == [PDCERT_POSITIVE_DEFINITE, PDCERT_INDEFINITE]) .and. found(2)%shift > 1, 'a stack')

  deallocate (found)
  call b%destroy()
  call solver%destroy()
  call a%destroy()
  result = pdcert_result()
  if (failures > 0) error stop 1

contains

  subroutine expect_least(what)
    character(*), intent(in) :: what

    call solver%run_matrix(a, result)
    call expect(result%lower_bound <= -1 .and. -1 <= result%upper_bound .and. &
                result%upper_bound - result%lower_bound < 1e-5_dp, what)
  end subroutine
end program
