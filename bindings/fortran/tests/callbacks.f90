! Runs on callbacks. The matrix is diag(first, 2, 3, ..., n), so its spectrum is known.
module diagonal
  use expectations
  implicit none

  integer, parameter :: n = 40
  real(dp) :: d(n)
  integer :: matvecs, solves, shifts, sums, inverses
  !> The entry that the one constraint holds at zero, or 0.
  integer :: fixed
  logical :: first_is_singular

contains

  subroutine reset(first)
    real(dp), intent(in) :: first
    integer :: i

    d = [first, (real(i, dp), i=2, n)]
    matvecs = 0
    solves = 0
    shifts = 0
    sums = 0
    inverses = 0
    fixed = 0
    first_is_singular = .false.
  end subroutine

  subroutine matvec(x, y, info)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer, intent(out) :: info

    matvecs = matvecs + 1
    y = d*x
    info = 0
  end subroutine

  subroutine inverse(x, y, info)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer, intent(out) :: info

    inverses = inverses + 1
    y = x/d
    info = 0
  end subroutine

  subroutine jacobian(x, y, info)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer, intent(out) :: info

    y = x(fixed)
    info = merge(0, 9, size(x) == n .and. size(y) == 1)
  end subroutine

  subroutine failing(x, y, info)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer, intent(out) :: info

    y = 0
    info = 42
  end subroutine

  subroutine solve(shift, new_shift, b, x, info)
    real(dp), intent(in) :: shift
    logical, intent(in) :: new_shift
    real(dp), intent(in) :: b(:)
    real(dp), intent(out) :: x(:)
    integer, intent(out) :: info

    solves = solves + 1
    if (new_shift) shifts = shifts + 1
    info = PDCERT_SINGULAR_SHIFT
    if (minval(abs(d + shift)) < tiny(shift) .or. (first_is_singular .and. solves == 1)) return
    x = b/(d + shift)
    if (fixed > 0) x(fixed) = 0
    info = 0
  end subroutine

  subroutine transposed(y, x, info)
    real(dp), intent(in) :: y(:)
    real(dp), intent(out) :: x(:)
    integer, intent(out) :: info

    x = 0
    x(fixed) = y(1)
    info = merge(0, 9, size(x) == n .and. size(y) == 1)
  end subroutine

  !> In single precision, with the multiplier last.
  subroutine kkt_solve(shift, new_shift, b, x, info)
    real(dp), intent(in) :: shift
    logical, intent(in) :: new_shift
    real(dp), intent(in) :: b(:)
    real(dp), intent(out) :: x(:)
    integer, intent(out) :: info

    call solve(shift, new_shift, b(:n), x(:n), info)
    x(fixed) = b(n + 1)
    x(n + 1) = b(fixed) - (d(fixed) + shift)*x(fixed)
    x = real(real(x), dp)
  end subroutine

  subroutine sum_of_one(values, info)
    real(dp), intent(inout) :: values(:)
    integer, intent(out) :: info

    sums = sums + 1
    info = merge(0, 9, size(values) > 0)
  end subroutine

  logical function after_five(done, solved, progress)
    integer(int64), intent(in) :: done, solved
    real(dp), intent(in) :: progress

    after_five = done == 5 .and. solved == 0 .and. progress <= 1
  end function

end module

program callbacks
  use diagonal
  implicit none

  call verdicts_and_witnesses()
  call options()
  call failures_leave_the_solver_usable()
  call distribution()
  call constraints()
  call trust_and_precision()
  if (failures > 0) error stop 1

contains

  subroutine verdicts_and_witnesses()
    integer, parameter :: methods(*) = [PDCERT_METHOD_BISECTION, PDCERT_METHOD_LADDER, PDCERT_METHOD_CG]
    type(pdcert_solver) :: solvers(size(methods))
    type(pdcert_result) :: r
    integer :: k

    do k = 1, size(methods)
      call solvers(k)%create(n)
      call solvers(k)%set(method=methods(k), seed=1_int64)
      call reset(1e-3_dp)
      first_is_singular = .true.
      call solvers(k)%run(matvec, r, solve)
      call expect(r%verdict == PDCERT_POSITIVE_DEFINITE .and. r%lower_bound <= d(1), 'definite')
      call expect(r%evidence == PDCERT_EVIDENCE_PROBABILISTIC .and. r%method == methods(k), 'evidence and method')
      call expect(.not. allocated(r%witness) .and. r%shift <= 0 .and. r%seed == 1, 'no witness or shift')
      call expect(r%matvecs == matvecs .and. r%solves == solves .and. r%shifts == shifts, 'counts')
      call reset(-1e-3_dp)
      call solvers(k)%find_shift(matvec, r, solve)
      call expect(repairs(r, 1e-3_dp) .and. r%evidence == PDCERT_EVIDENCE_CHECKED, 'a shift')
      call expect(sum(d*r%witness**2) < 0 .and. abs(sum(d*r%witness**2) - r%upper_bound) < 1e-12_dp, 'a witness')
      call reset(0.0_dp)
      call solvers(k)%run(matvec, r, solve)
      call expect(r%verdict == PDCERT_SEMIDEFINITE .and. .not. allocated(r%shift), 'semidefinite')
    end do
  end subroutine

  subroutine options()
    type(pdcert_solver) :: solver
    type(pdcert_result) :: usual, r
    integer :: stat

    call reset(1.0_dp)
    call solver%create(int(n, int64))
    call solver%set(seed=2_int64, threads=2, shift_cost=1.0_dp)
    call solver%run(matvec, usual)
    call solver%run(matvec, r, preconditioner=inverse)
    call expect(r%verdict == PDCERT_POSITIVE_DEFINITE .and. inverses > 0, 'a preconditioner')
    call solver%run(matvec, r, monitor=after_five)
    call expect(r%verdict == PDCERT_UNDECIDED .and. r%matvecs == 5, 'a monitor')
    call solver%run(matvec, r)
    call expect(r%matvecs == usual%matvecs, 'callbacks last for one run')
    call solver%set(failure_probability=0.5_dp)
    call solver%run(matvec, r)
    call expect(r%matvecs < usual%matvecs, 'the failure probability')
    call solver%set(failure_probability=1e-6_dp, margin=4.0_dp, shift_factor=1.1_dp)
    call solver%find_shift(matvec, r)
    call expect(r%shift > 3 .and. r%shift < 3.3001_dp, 'the margin and the shift factor')
    call solver%set(margin=0.999_dp, tolerance=1e-2_dp)
    call solver%run(matvec, r)
    call expect(r%verdict == PDCERT_SEMIDEFINITE, 'the tolerance')
    call solver%set(max_steps=3)
    call solver%run(matvec, r)
    call expect(r%verdict == PDCERT_UNDECIDED, 'the step limit')
    call solver%set(require_proof=.true.)
    call solver%run(matvec, r, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'pro')
    call expect(index(pdcert_version(), '1.') == 1, 'the version')
  end subroutine

  subroutine failures_leave_the_solver_usable()
    type(pdcert_solver) :: solver
    type(pdcert_result) :: r
    integer :: stat

    call reset(1.0_dp)
    call expect(solver%error() == '', 'no error yet')
    call solver%run(matvec, r, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'has not been created')
    call solver%create(-1, stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'negative')
    call solver%create(n)
    call solver%set(seed=1_int64)
    call solver%set(tolerance=-1.0_dp, threads=1, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'tolerance')
    call solver%run(matvec, r, solve, jacobian=jacobian, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'both m and jacobian')
    call solver%run(matvec, r, stat=stat)
    call expect(stat == PDCERT_OK .and. r%verdict == PDCERT_POSITIVE_DEFINITE, 'usable after an error')
    call solver%run(failing, r, stat=stat)
    call expect_error(stat, PDCERT_ERROR_CALLBACK, solver%error(), 'matvec callback failed with code 42')
    call expect(r%verdict == PDCERT_UNDECIDED, 'no verdict after an error')
    call solver%destroy()
    call solver%destroy()
  end subroutine

  subroutine distribution()
    type(pdcert_solver) :: solver
    type(pdcert_matrix) :: a
    type(pdcert_result) :: r
    real(dp), target :: ab(1, n)
    integer :: stat

    call reset(-3.0_dp)
    call solver%create(n)
    call solver%set(seed=1_int64)
    call solver%set_distributed(int(n, int64), 2_int64, sum_of_one, stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'exceeds')
    call solver%set_distributed(int(n, int64), 0_int64, sum_of_one, stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'first_row')
    call solver%set_distributed(int(n, int64), 1_int64, sum_of_one)
    call solver%find_shift(matvec, r)
    call expect(repairs(r, 3.0_dp) .and. sums > 0, 'a distributed operator')
    ab(1, :) = d
    call a%band_part(ab, PDCERT_LOWER)
    call solver%find_shift_matrix(a, r)
    call expect(repairs(r, 3.0_dp), 'a distributed band')
    sums = 0
    call solver%set_distributed(int(n, int64), 1_int64)
    call solver%run(matvec, r)
    call expect(sums == 0, 'a single process again')
  end subroutine

  subroutine constraints()
    type(pdcert_solver) :: solver
    type(pdcert_result) :: r

    call reset(-5.0_dp)
    call solver%create(n)
    call solver%set(seed=1_int64)
    fixed = 1
    call solver%run(matvec, r, solve, m=1, jacobian=jacobian)
    call expect(r%verdict == PDCERT_POSITIVE_DEFINITE, 'definite on the null space')
    fixed = 2
    call solver%find_shift(matvec, r, solve, m=1, jacobian=jacobian)
    call expect(repairs(r, 5.0_dp) .and. abs(r%witness(2)) < 1e-12_dp, 'a witness in the null space')
    call solver%find_shift(matvec, r, kkt_solve, m=1, jacobian=jacobian, transposed=transposed)
    call expect(repairs(r, 5.0_dp) .and. r%shift_evidence == PDCERT_EVIDENCE_PROBABILISTIC, 'a rough solve')
  end subroutine

  subroutine trust_and_precision()
    type(pdcert_solver) :: solver
    type(pdcert_result) :: r

    call reset(1e-7_dp)
    call solver%create(n)
    call solver%set(seed=1_int64, preconditioner_definite=.true.)
    call solver%run(matvec, r, preconditioner=inverse)
    call expect(r%evidence == PDCERT_EVIDENCE_CONDITIONAL .and. len(r%reason) == 0, 'a trusted preconditioner')
    call solver%set(precision=1e-7_dp)
    call solver%run(matvec, r)
    call expect(r%verdict == PDCERT_SEMIDEFINITE, 'the tolerance follows the precision')
    call solver%set(max_steps=1)
    call solver%run(matvec, r)
    call expect(index(r%reason, 'step limit') > 0, 'the reason')
  end subroutine

end program
