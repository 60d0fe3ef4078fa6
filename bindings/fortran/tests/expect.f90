! The assertions of these tests.
module expectations
  use, intrinsic :: iso_fortran_env, only: dp => real64, int32, int64
  use pdcert
  implicit none

  integer :: failures = 0

contains

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(*), intent(in) :: claim

    if (holds) return
    print '(2a)', 'not so: ', claim
    failures = failures + 1
  end subroutine

  subroutine expect_error(stat, expected, message, words)
    integer, intent(in) :: stat, expected
    character(*), intent(in) :: message, words

    call expect(stat == expected .and. index(message, words) > 0, '"'//words//'" in "'//message//'"')
  end subroutine

  !> Whether the shift is above the least one, and within the default factor of it.
  pure logical function repairs(result, least)
    type(pdcert_result), intent(in) :: result
    real(dp), intent(in) :: least

    repairs = result%verdict == PDCERT_INDEFINITE .and. allocated(result%shift)
    if (repairs) repairs = result%shift > least .and. result%shift <= 2*least*(1 + 1e-9_dp)
  end function

end module
