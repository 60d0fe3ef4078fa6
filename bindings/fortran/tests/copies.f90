! ALLOCATE with SOURCE= copies a handle behind the module's back. The sanitizer sees any freed handle that is used.
program copies
  use expectations
  implicit none

  call copy_and_move()
  if (failures > 0) error stop 1

contains

  subroutine copy_and_move()
    real(dp), target :: values(2, 2)
    type(pdcert_solver), allocatable :: solver, copy, moved
    type(pdcert_matrix), allocatable :: a, twin
    type(pdcert_result) :: result
    integer :: stat

    values = reshape([2, 3, 3, 2], [2, 2])
    allocate (solver, a)
    call solver%create(2)
    call a%dense(values)
    allocate (copy, source=solver)
    allocate (twin, source=a)
    call copy%run_matrix(a, result, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, copy%error(), 'this solver is a copy')
    call solver%run_matrix(twin, result, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, solver%error(), 'this matrix is a copy')
    deallocate (copy, twin)
    call solver%run_matrix(a, result)
    call expect(result%verdict == PDCERT_INDEFINITE, 'the originals outlive their copies')

    allocate (copy, source=solver)
    call move_alloc(solver, moved)
    call moved%run_matrix(a, result)
    call expect(result%verdict == PDCERT_INDEFINITE, 'a solver can be moved')
    deallocate (moved)
    call copy%set(threads=1, stat=stat)
    call expect_error(stat, PDCERT_ERROR_ARGUMENT, copy%error(), 'this solver is a copy')
    call copy%create(2)
    call copy%run_matrix(a, result)
    call expect(result%verdict == PDCERT_INDEFINITE, 'a copy outlives its original, and can be created')
  end subroutine

end program
