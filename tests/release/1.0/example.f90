! Checks a LAPACK band matrix twice: stored, and through callbacks on dgbtrf and dgbtrs.
! The matrix is tridiag(-1, 2, -1) squared, less a multiple of I that makes it just indefinite.
module beam
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pdcert, only: PDCERT_SINGULAR_SHIFT
  implicit none

  integer, parameter :: n = 200, kd = 2
  ! The lower triangle, as for dpbtrf. TARGET lets pdcert borrow it.
  real(dp), target :: ab(kd + 1, n)
  ! The LU factors of the shifted matrix. dgbtrf needs kd more rows for its pivoting.
  real(dp) :: lu(3*kd + 1, n)
  integer :: pivots(n)

contains

  subroutine matvec(x, y, info)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer, intent(out) :: info

    call dsbmv('L', n, kd, 1.0_dp, ab, kd + 1, x, 1, 0.0_dp, y, 1)
    info = 0
  end subroutine

  subroutine solve(shift, new_shift, b, x, info)
    real(dp), intent(in) :: shift
    logical, intent(in) :: new_shift
    real(dp), intent(in) :: b(:)
    real(dp), intent(out) :: x(:)
    integer, intent(out) :: info
    integer, parameter :: diagonal = 2*kd + 1
    integer :: k

    if (new_shift) then
      lu = 0
      do k = 0, kd
        lu(diagonal + k, :n - k) = ab(1 + k, :n - k)
        lu(diagonal - k, 1 + k:) = ab(1 + k, :n - k)
      end do
      lu(diagonal, :) = lu(diagonal, :) + shift
      call dgbtrf(n, n, kd, kd, lu, size(lu, 1), pivots, info)
      ! LAPACK's positive info is the position of a zero pivot.
      if (info > 0) info = PDCERT_SINGULAR_SHIFT
      if (info /= 0) return
    end if
    x = b
    call dgbtrs('N', n, kd, kd, 1, lu, size(lu, 1), pivots, x, n, info)
  end subroutine

end module

program example
  use beam
  use pdcert
  implicit none

  real(dp), parameter :: pi = acos(-1.0_dp), least = (2 - 2*cos(pi/(n + 1)))**2
  type(pdcert_solver) :: solver
  type(pdcert_matrix) :: a
  type(pdcert_result) :: result

  ab(1, :) = 6
  ab(1, [1, n]) = 5
  ab(2, :) = -4
  ab(3, :) = 1
  ab(1, :) = ab(1, :) - 2*least
  print '(a, es10.3)', 'the least eigenvalue is ', -least

  call solver%create(n)
  call a%band(ab, PDCERT_LOWER)
  call solver%find_shift_matrix(a, result)
  call report('stored')

  call solver%find_shift(matvec, result, solve=solve)
  call report('callbacks')

  call a%destroy()
  call solver%destroy()

contains

  subroutine report(route)
    character(*), intent(in) :: route

    if (result%verdict /= PDCERT_INDEFINITE .or. .not. allocated(result%shift)) error stop 'no shift was found'
    print '(2a, 2(es10.3, a), i0, a)', route, ': indefinite, with curvature ', result%upper_bound, &
      '; the shift ', result%shift, ' repairs it (', result%shifts, ' factorizations)'
    if (result%shift <= least .or. result%shift > 2.001_dp*least) error stop 'the shift is not as promised'
  end subroutine

end program
