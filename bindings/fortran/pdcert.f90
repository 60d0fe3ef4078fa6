! pdcert for Fortran 2008: is a large symmetric matrix positive definite?
!
! pdcert.h says what each option and result means. Indices start at 1. A procedure that can fail has an
! optional stat, as ALLOCATE does: with it, the handle's error() names the cause of a failure, and without it
! a failure prints the cause and stops the program.
!
! Compile this file alone. It includes its private parts from the folder pdcert/fortran beside it.
module pdcert
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private

  public :: pdcert_apply_fn, pdcert_solve_fn, pdcert_monitor_fn, pdcert_sum_fn, pdcert_version

  ! Values of stat.
  integer, parameter, public :: PDCERT_OK = 0
  integer, parameter, public :: PDCERT_ERROR_ARGUMENT = 1
  integer, parameter, public :: PDCERT_ERROR_CALLBACK = 2
  integer, parameter, public :: PDCERT_ERROR_NOT_FINITE = 3
  integer, parameter, public :: PDCERT_ERROR_NOT_SYMMETRIC = 4
  integer, parameter, public :: PDCERT_ERROR_INACCURATE_SOLVE = 5
  integer, parameter, public :: PDCERT_ERROR_MEMORY = 6
  integer, parameter, public :: PDCERT_ERROR_INTERNAL = 7

  ! Verdicts.
  integer, parameter, public :: PDCERT_UNDECIDED = 0
  integer, parameter, public :: PDCERT_POSITIVE_DEFINITE = 1
  integer, parameter, public :: PDCERT_SEMIDEFINITE = 2
  integer, parameter, public :: PDCERT_INDEFINITE = 3

  ! What a verdict rests on.
  integer, parameter, public :: PDCERT_EVIDENCE_NONE = 0
  integer, parameter, public :: PDCERT_EVIDENCE_PROBABILISTIC = 1
  integer, parameter, public :: PDCERT_EVIDENCE_CHECKED = 2
  integer, parameter, public :: PDCERT_EVIDENCE_PROVED = 3
  integer, parameter, public :: PDCERT_EVIDENCE_CONDITIONAL = 4

  ! Methods.
  integer, parameter, public :: PDCERT_METHOD_AUTO = 0
  integer, parameter, public :: PDCERT_METHOD_BISECTION = 1
  integer, parameter, public :: PDCERT_METHOD_LADDER = 2
  integer, parameter, public :: PDCERT_METHOD_CG = 3
  integer, parameter, public :: PDCERT_METHOD_CHOLESKY = 4

  ! Which entries are stored.
  integer, parameter, public :: PDCERT_FULL = 0
  integer, parameter, public :: PDCERT_LOWER = 1
  integer, parameter, public :: PDCERT_UPPER = 2
  integer, parameter, public :: PDCERT_MIXED = 3

  ! The types of values, which the constructors tell by themselves.
  integer(c_int32_t), parameter :: PDCERT_DOUBLE = 0
  integer(c_int32_t), parameter :: PDCERT_FLOAT = 1
  integer(c_int32_t), parameter :: PDCERT_COMPLEX_DOUBLE = 2
  integer(c_int32_t), parameter :: PDCERT_COMPLEX_FLOAT = 3

  ! The info with which a solve asks for another shift.
  integer, parameter, public :: PDCERT_SINGULAR_SHIFT = 1

  ! A callback sets info to 0 when it is done. Any other value ends the run, and the error text quotes it.
  abstract interface
    !> Sets y = A x, M x, J x or J'x.
    subroutine pdcert_apply_fn(x, y, info)
      import :: c_double
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: y(:)
      integer, intent(out) :: info
    end subroutine

    !> Solves (A + shift I) x = b. Factor when new_shift is true. info may be PDCERT_SINGULAR_SHIFT.
    subroutine pdcert_solve_fn(shift, new_shift, b, x, info)
      import :: c_double
      real(c_double), intent(in) :: shift
      logical, intent(in) :: new_shift
      real(c_double), intent(in) :: b(:)
      real(c_double), intent(out) :: x(:)
      integer, intent(out) :: info
    end subroutine

    !> Replaces values by their sum over all processes, with the same bits on each.
    subroutine pdcert_sum_fn(values, info)
      import :: c_double
      real(c_double), intent(inout) :: values(:)
      integer, intent(out) :: info
    end subroutine

    !> Returns true to stop the run, undecided. progress rises from 0 to at most 1.
    logical function pdcert_monitor_fn(matvecs, solves, progress)
      import :: c_double, c_int64_t
      integer(c_int64_t), intent(in) :: matvecs, solves
      real(c_double), intent(in) :: progress
    end function
  end interface

  !> The outcome of one run.
  type, public :: pdcert_result
    integer :: verdict = PDCERT_UNDECIDED
    integer :: evidence = PDCERT_EVIDENCE_NONE
    integer :: method = PDCERT_METHOD_AUTO
    !> Bounds on the least eigenvalue, infinite where none is known. The upper one is the witness's v'Av.
    real(c_double) :: lower_bound = -huge(0.0_c_double)
    real(c_double) :: upper_bound = huge(0.0_c_double)
    !> A unit vector of negative or near-zero curvature; allocated only if there is one.
    real(c_double), allocatable :: witness(:)
    !> Makes A + shift I definite, and is 0 if A is; otherwise allocated only if sought and found.
    real(c_double), allocatable :: shift
    !> shifts counts factorizations.
    integer(c_int64_t) :: matvecs = 0, solves = 0, shifts = 0
    !> Replays the run when passed to set.
    integer(c_int64_t) :: seed = 0
    !> The positive, negative and zero eigenvalues; allocated only if find_inertia_matrix has counted them.
    integer(c_int64_t), allocatable :: inertia(:)
    !> What the shift and the lower bound rest on.
    integer :: shift_evidence = PDCERT_EVIDENCE_NONE
    !> Why the run is undecided or has no shift, and what would help; otherwise of length 0.
    character(:), allocatable :: reason
    !> Stands in for witness if the matrix is complex.
    complex(c_double_complex), allocatable :: complex_witness(:)
    !> The two ends of the bracket; allocated only if find_limit_matrix has found A definite.
    real(c_double), allocatable :: limit(:)
  end type

  !> The outcome for one matrix of a stack. shift is NaN if there is none, and reason is a C string.
  type, public, bind(C) :: pdcert_summary
    integer(c_int32_t) :: verdict, evidence, shift_evidence, method
    real(c_double) :: lower_bound, upper_bound, shift
    integer(c_int64_t) :: matvecs, solves, shifts, seed
    type(c_ptr) :: reason
  end type

  !> What a solver and a matrix share. Each has one owner, which frees it on going out of scope.
  type, abstract :: resource
    private
    type(c_ptr) :: handle = c_null_ptr
    integer(c_int64_t) :: n = 0
    character(:), allocatable :: message
    !> ALLOCATE with SOURCE= copies the handle and calls nothing. It does give the copy a token of its own, so
    !> the owner is the one whose token is still at home.
    integer, allocatable :: token
    type(c_ptr) :: home = c_null_ptr
  contains
    procedure :: error
  end type

  !> The user pointer of every C callback. All but total are set for one run only.
  type :: callbacks
    procedure(pdcert_apply_fn), pointer, nopass :: matvec => null()
    procedure(pdcert_apply_fn), pointer, nopass :: preconditioner => null()
    procedure(pdcert_apply_fn), pointer, nopass :: jacobian => null()
    procedure(pdcert_apply_fn), pointer, nopass :: transposed => null()
    procedure(pdcert_solve_fn), pointer, nopass :: solve => null()
    procedure(pdcert_monitor_fn), pointer, nopass :: monitor => null()
    procedure(pdcert_sum_fn), pointer, nopass :: total => null()
    integer(c_int64_t) :: n = 0, m = 0
  end type

  !> Options and workspace for matrices of one size.
  type, public, extends(resource) :: pdcert_solver
    private
    !> A pointer, so that the address which the library holds stays valid if the solver moves.
    type(callbacks), pointer :: lasting => null()
  contains
    procedure, private :: create_i32, create_i64, assign_solver
    generic :: create => create_i32, create_i64
    procedure :: set, set_distributed, run, find_shift, run_matrix, find_shift_matrix
    procedure :: set_weights, clear_weights, find_inertia_matrix
    procedure :: set_symmetrize, set_bound_accuracy, find_limit_matrix, run_stack
    procedure, private :: solve_vector, solve_columns
    generic :: solve_matrix => solve_vector, solve_columns
    procedure :: destroy => destroy_solver
    generic :: assignment(=) => assign_solver
    final :: finalize_solver
  end type

  !> A stored symmetric matrix. It reads its indices once and borrows its values, which must therefore have
  !> the TARGET or POINTER attribute. Change them in place between runs, and the analysis is reused.
  type, public, extends(resource) :: pdcert_matrix
    private
    !> The number of constraints.
    integer(c_int64_t) :: m = 0
  contains
    procedure, private :: csc_i32, csc_i64, coo_i32, coo_i64, assign_matrix
    procedure, private :: constrain_csc_i32, constrain_csc_i64, constrain_coo_i32, constrain_coo_i64
    procedure :: dense, band, band_part
    procedure :: dense_typed, band_typed, csc_typed, coo_typed
    generic :: csc => csc_i32, csc_i64
    generic :: coo => coo_i32, coo_i64
    procedure :: set_constraints_dense, clear_constraints, set_dual_diagonal, clear_dual_diagonal
    generic :: set_constraints_csc => constrain_csc_i32, constrain_csc_i64
    generic :: set_constraints_coo => constrain_coo_i32, constrain_coo_i64
    procedure :: destroy => destroy_matrix
    generic :: assignment(=) => assign_matrix
    final :: finalize_matrix
  end type

  ! The caller's arrays as C sees them. A fault that is not blank says why C cannot use them.
  integer, parameter :: FAULT_LENGTH = 160
  integer(c_int32_t), parameter :: BASE = 1

  type :: index_array
    type(c_ptr) :: start
    integer(c_int64_t) :: count, last
  end type

  type :: sparse_arrays
    type(index_array) :: row, col
    type(c_ptr) :: values = c_null_ptr
    character(FAULT_LENGTH) :: fault = ''
  end type

  type :: column_array
    type(c_ptr) :: start = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0, stride = 1
    character(FAULT_LENGTH) :: fault = ''
  end type

  !> An array of any type: a PDCERT_ type or the bits of an index, and the bytes of one entry.
  type :: typed_array
    type(c_ptr) :: start = c_null_ptr
    integer(c_int32_t) :: code = 0
    integer(c_int64_t) :: bytes = 0, stride = 1
    character(FAULT_LENGTH) :: fault = ''
  end type

  interface indices
    module procedure indices_i32, indices_i64
  end interface

  include 'pdcert/fortran/c_solver.inc'
  include 'pdcert/fortran/c_matrix.inc'
  include 'pdcert/fortran/c_step.inc'
  include 'pdcert/fortran/c_typed.inc'
  include 'pdcert/fortran/c_bounds.inc'

contains

  !> The library's version, as "major.minor.patch".
  function pdcert_version() result(version)
    character(:), allocatable :: version

    call read_text(c_version(), version)
  end function

  include 'pdcert/fortran/lifetime.inc'
  include 'pdcert/fortran/solver.inc'
  include 'pdcert/fortran/callbacks.inc'
  include 'pdcert/fortran/matrix.inc'
  include 'pdcert/fortran/step.inc'
  include 'pdcert/fortran/typed.inc'
  include 'pdcert/fortran/bounds.inc'
  include 'pdcert/fortran/arrays.inc'

end module pdcert
