! Stored matrices. Most are [2 b 0; b 2 0; 0 0 1], whose eigenvalues are 2 + b, 2 - b and 1.
program stored
  use expectations
  implicit none

  real(dp), parameter :: h(3, 3) = reshape([2, 5, 0, 5, 2, 0, 0, 0, 1], [3, 3])

  call dense_and_band()
  call sparse()
  call refusals()
  call constraints()
  if (failures > 0) error stop 1

contains

  !> a stands for h, and b is the one place in which it stores the 5.
  subroutine decides(a, b, name)
    type(pdcert_matrix), intent(inout) :: a
    real(dp), intent(inout), target :: b
    character(*), intent(in) :: name
    type(pdcert_solver) :: solver
    type(pdcert_result) :: r

    call solver%create(3)
    call solver%find_shift_matrix(a, r)
    call expect(repairs(r, 3.0_dp) .and. r%evidence == PDCERT_EVIDENCE_PROVED, name//': a shift')
    call expect(dot_product(r%witness, matmul(h, r%witness)) < 0, name//': a witness')
    b = 1
    call solver%run_matrix(a, r)
    call expect(r%verdict == PDCERT_POSITIVE_DEFINITE, name//': values changed in place')
    b = 5
  end subroutine

  subroutine dense_and_band()
    type(pdcert_matrix) :: a
    real(dp), target :: large(0:6, -1:5)
    real(dp), allocatable, target :: ab(:, :)
    real(dp), pointer :: shifted(:, :)

    large = 100
    large(1:3, 1:3) = h
    call a%dense(large(1:3, 1:3), PDCERT_LOWER)
    call decides(a, large(2, 1), 'a section')
    shifted(-4:, 7:) => large(1:3, 1:3)
    call a%dense(shifted, PDCERT_UPPER)
    call decides(a, large(1, 2), 'a pointer with its own bounds')
    large(1:3, 1:5:2) = h
    call a%dense(large(1:3, 1:5:2), PDCERT_UPPER)
    call decides(a, large(1, 3), 'every other column')

    allocate (ab(0:2, 3))
    ab = reshape([9, 2, 5, 9, 2, 0, 9, 1, 9], [3, 3])
    call a%band(ab(1:, :), PDCERT_LOWER)
    call decides(a, ab(2, 1), 'a band in a taller array')
  end subroutine

  subroutine sparse()
    type(pdcert_matrix) :: a
    real(dp), target :: values(4)
    integer :: spaced(7)

    values = [2, 5, 2, 1]
    spaced = [1, 9, 2, 9, 2, 9, 3]
    call a%csc([1, 3, 4, 5], spaced(::2), values, PDCERT_LOWER)
    call decides(a, values(2), 'csc')
    call a%csc([integer(int64) :: 1, 2, 4, 5], [integer(int64) :: 1, 1, 2, 3], values, PDCERT_UPPER)
    call decides(a, values(2), 'csc with 64-bit indices')
    call a%coo(3, spaced(::2), [1, 1, 2, 3], values, PDCERT_LOWER)
    call decides(a, values(2), 'coo')
    call a%coo(3, [integer(int64) :: 1, 1, 2, 3], [integer(int64) :: 1, 2, 2, 3], values, PDCERT_MIXED)
    call decides(a, values(2), 'coo with 64-bit indices')
  end subroutine

  subroutine refusals()
    type :: pair
      real(dp) :: value, other
    end type
    type(pdcert_solver) :: solver
    type(pdcert_matrix) :: a
    type(pdcert_result) :: r
    real(dp), target :: large(6, 6), values(6)
    type(pair), target :: pairs(3)
    real(dp), pointer :: nothing(:, :), component(:)
    integer :: stat

    large = 1
    values = 1
    nothing => null()
    call solver%create(3)
    call a%dense(large(::2, :3), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'contiguous')
    call solver%run_matrix(a, r, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'matrix has not been created')
    call a%band(large(:2, 3:1:-1), PDCERT_LOWER, stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'in order')
    call a%dense(large(:, :3), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'square, but is 6 by 3')
    call a%dense(nothing, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'not associated')
    call a%coo(3, [1, 2, 3], [1, 2, 3], values(::2), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'contiguous')
    component => pairs%value
    call a%coo(3, [1, 2, 3], [1, 2, 3], component, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'contiguous')
    call a%coo(3, [1, 2, 3], [1, 2, 3], pairs%value, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'contiguous')
    call a%coo(3, [1, 2, 3], [1, 2], values(:3), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'have 3, 2 and 3')
    call a%csc([1, 2, 3, 4], [1, 2, 3], values(:2), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'values has 2')
    call a%coo(3, [0, 1, 2], [0, 1, 2], values(:3), stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'base')

    large(1, 2) = 2
    call a%dense(large(:3, :3))
    call solver%run_matrix(a, r, stat=stat)
    call expect_error(stat, PDCERT_ERROR_NOT_SYMMETRIC, solver%error(), 'symmetric')
    call a%set_constraints_dense(large(:1, :2), stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'have 2 columns')
    call a%set_constraints_csc(1, [1, 2], [1], values, stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, a%error(), 'have 1 columns')

    call solver%create(0)
    call a%dense(large(:0, :0))
    call solver%run_matrix(a, r)
    call expect(r%verdict == PDCERT_POSITIVE_DEFINITE, 'the empty matrix')
  end subroutine

  !> J = [1 c 0]. The direction of negative curvature, (1, -1, 0), is in its null space for c = 1 only.
  subroutine follows(a, c, name)
    type(pdcert_matrix), intent(inout) :: a
    real(dp), intent(inout), target :: c
    character(*), intent(in) :: name
    type(pdcert_solver) :: solver
    type(pdcert_result) :: r

    call solver%create(3)
    c = 1
    call solver%find_shift_matrix(a, r)
    call expect(repairs(r, 3.0_dp) .and. abs(r%witness(1) + r%witness(2)) < 1e-12_dp, name//': a witness')
    c = -1
    call solver%run_matrix(a, r)
    call expect(r%verdict == PDCERT_POSITIVE_DEFINITE, name//': definite on the null space')
    call a%clear_constraints()
    call solver%run_matrix(a, r)
    call expect(r%verdict == PDCERT_INDEFINITE, name//': cleared')
  end subroutine

  subroutine constraints()
    type(pdcert_matrix) :: a
    real(dp), target :: full(3, 3), j(2, 3), values(2)

    full = h
    j = reshape([1, 9, 0, 9, 0, 9], [2, 3])
    values = 1
    call a%dense(full)
    call a%set_constraints_dense(j(:1, :))
    call follows(a, j(1, 2), 'dense')
    call a%set_constraints_csc(1, [1, 2, 3, 3], [1, 1], values)
    call follows(a, values(2), 'csc')
    call a%set_constraints_csc(1, [integer(int64) :: 1, 2, 3, 3], [integer(int64) :: 1, 1], values)
    call follows(a, values(2), 'csc with 64-bit indices')
    call a%set_constraints_coo(1, [1, 1], [1, 2], values)
    call follows(a, values(2), 'coo')
    call a%set_constraints_coo(1, [integer(int64) :: 1, 1], [integer(int64) :: 1, 2], values)
    call follows(a, values(2), 'coo with 64-bit indices')
  end subroutine

end program
