/* pdcert for a PETSc Mat, in C and C++. Header only: the library itself does not link PETSc.
 *
 * The functions are collective on the matrix's communicator, and raise PETSc errors. The solver is an
 * ordinary pdcert_solver: pdcert.h has its setters, its getters and pdcert_destroy. Names that end in an
 * underscore are private.
 */

#ifndef PDCERT_PETSC_H
#define PDCERT_PETSC_H

#include <errno.h>
#include <petscksp.h>
#include <stdlib.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "pdcert needs a PETSc with real double-precision scalars"
#endif

#include "pdcert/petsc_callbacks.h"
#include "pdcert_mpi.h"

static inline PetscErrorCode pdcert_petsc_raise_(MPI_Comm comm, pdcert_status status, const char *text) {
    switch (status) {
    case PDCERT_OK: return PDCERT_PETSC_OK_;
    case PDCERT_ERROR_ARGUMENT:
    case PDCERT_ERROR_NOT_SYMMETRIC: SETERRQ(comm, PETSC_ERR_ARG_WRONG, "pdcert: %s", text);
    case PDCERT_ERROR_NOT_FINITE: SETERRQ(comm, PETSC_ERR_FP, "pdcert: %s", text);
    case PDCERT_ERROR_INACCURATE_SOLVE: SETERRQ(comm, PETSC_ERR_NOT_CONVERGED, "pdcert: %s", text);
    case PDCERT_ERROR_MEMORY: SETERRQ(comm, PETSC_ERR_MEM, "pdcert: %s", text);
    default: SETERRQ(comm, PETSC_ERR_LIB, "pdcert: %s", text);
    }
}

/* Raises an error on all ranks if the status is one on any. */
static inline PetscErrorCode pdcert_petsc_check_(MPI_Comm comm, pdcert_status status) {
    int own = status, worst;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Allreduce(&own, &worst, 1, MPI_INT, MPI_MAX, comm));
    PetscCall(pdcert_petsc_raise_(comm, worst, status ? pdcert_last_error() : "a call failed on another process"));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/**
 * Creates a solver for matrices with the parallel layout of a.
 */
static inline PetscErrorCode pdcert_petsc_create(Mat a, pdcert_solver **out) {
    PetscInt n;
    PetscFunctionBegin;
    PetscCall(MatGetLocalSize(a, &n, NULL));
    PetscErrorCode error = pdcert_petsc_check_(PetscObjectComm((PetscObject)a), pdcert_create(n, out));
    if (error && out) {
        pdcert_destroy(*out);
        *out = NULL;
    }
    PetscCall(error);
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline int32_t pdcert_petsc_monitor_(void *user, int64_t matvecs, int64_t solves, double progress) {
    PetscErrorCode error = PetscPrintf(PETSC_COMM_SELF, "  pdcert: %lld matvecs, %lld solves, %.0f%%\n",
                                       (long long)matvecs, (long long)solves, 100 * progress);
    /* Not being able to print is no reason to stop. */
    (void)user, (void)error;
    return 0;
}

/**
 * Applies the -pdcert_ options in PETSc's database, under the options prefix of a. -help lists them.
 * Options that are not given stay as they are.
 */
static inline PetscErrorCode pdcert_petsc_set_from_options(pdcert_solver *s, Mat a) {
    static const char *const methods[] = {"auto", "bisection", "ladder", "cg"}; /* by their codes */
    static const struct {
        const char *name, *help;
        double initial;
        pdcert_status (*set)(pdcert_solver *, double);
    } reals[] = {
        {"-pdcert_failure_probability", "Bound on the chance of a wrong result", 1e-6, pdcert_set_failure_probability},
        {"-pdcert_tolerance", "Eigenvalues under this share of the norm count as zero", 1e-13, pdcert_set_tolerance},
        {"-pdcert_precision", "Relative error of one MatMult", 0, pdcert_set_precision},
        {"-pdcert_margin", "Test A - margin I", 0, pdcert_set_margin},
        {"-pdcert_shift_cost", "What a new shift costs, in solves", 5, pdcert_set_shift_cost},
        {"-pdcert_shift_factor", "How far a shift may exceed the least one", 2, pdcert_set_shift_factor}};
    MPI_Comm comm;
    PetscMPIInt rank;
    PetscBool given, definite = PETSC_FALSE, monitor = PETSC_FALSE;
    PetscInt number;
    const char *prefix;
    char text[32], *end;

    PetscFunctionBegin;
    PetscCall(PetscObjectGetComm((PetscObject)a, &comm));
    PetscCallMPI(MPI_Comm_rank(comm, &rank));
    PetscCall(MatGetOptionsPrefix(a, &prefix));
    PetscOptionsBegin(comm, prefix, "pdcert options", NULL);
    for (size_t k = 0; k < sizeof reals / sizeof *reals; k++) {
        PetscReal value;
        PetscCall(PetscOptionsReal(reals[k].name, reals[k].help, NULL, reals[k].initial, &value, &given));
        if (given) PetscCall(pdcert_petsc_check_(comm, reals[k].set(s, value)));
    }
    PetscCall(PetscOptionsEList("-pdcert_method", "Method", NULL, methods, 4, methods[0], &number, &given));
    if (given) PetscCall(pdcert_petsc_check_(comm, pdcert_set_method(s, (pdcert_method)number)));
    PetscCall(PetscOptionsInt("-pdcert_max_steps", "Limit on matvecs plus solves", NULL, 100000, &number, &given));
    if (given) PetscCall(pdcert_petsc_check_(comm, pdcert_set_max_steps(s, number)));
    PetscCall(PetscOptionsRangeInt("-pdcert_threads", "Threads per rank for pdcert's own work; 0 for all cores", NULL,
                                   1, &number, &given, 0, INT32_MAX));
    if (given) PetscCall(pdcert_petsc_check_(comm, pdcert_set_threads(s, (int32_t)number)));

    /* As text, because a seed may not fit in a PetscInt. */
    PetscCall(PetscOptionsString("-pdcert_seed", "Seed; 0 draws a fresh one", NULL, "0", text, sizeof text, &given));
    if (given) {
        errno = 0;
        long long seed = strtoll(text, &end, 10);
        PetscCheck(end != text && *end == '\0' && errno == 0, comm, PETSC_ERR_ARG_WRONG,
                   "-pdcert_seed needs a 64-bit integer, but got '%s'", text);
        PetscCall(pdcert_petsc_check_(comm, pdcert_set_seed(s, seed)));
    }
    PetscCall(PetscOptionsBool("-pdcert_preconditioner_definite", "Rely on the PC being positive definite", NULL,
                               definite, &definite, &given));
    if (given) PetscCall(pdcert_petsc_check_(comm, pdcert_set_preconditioner_definite(s, definite)));
    PetscCall(PetscOptionsBool("-pdcert_monitor", "Print the counts at each step", NULL, monitor, &monitor, &given));
    if (given) {
        PetscCall(pdcert_petsc_check_(
            comm, pdcert_set_monitor(s, monitor && rank == 0 ? pdcert_petsc_monitor_ : NULL, NULL)));
    }
    PetscOptionsEnd();
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_call_(pdcert_status (*call)(pdcert_solver *, pdcert_apply_fn, pdcert_solve_fn,
                                                                      void *),
                                                pdcert_solver *s, Mat a, KSP ksp, PC pc) {
    pdcert_petsc_context_ c;
    MPI_Comm comm;
    PetscInt n;
    PetscBool square, pc_has_matrix = PETSC_TRUE;

    PetscFunctionBegin;
    PetscCall(PetscObjectGetComm((PetscObject)a, &comm));
    PetscCall(MatHasCongruentLayouts(a, &square));
    PetscCheck(square, comm, PETSC_ERR_ARG_SIZ,
               "pdcert: the matrix must be square, with rows and columns laid out alike");
    if (pc) PetscCall(PCGetOperatorsSet(pc, NULL, &pc_has_matrix));
    PetscCheck(pc_has_matrix, comm, PETSC_ERR_ARG_WRONGSTATE,
               "pdcert: call PCSetOperators on the PC first");
    PetscCall(MatGetLocalSize(a, &n, NULL));
    /* The run itself refuses a solver of another size, as the ranks' rows then fail to tile the matrix. */
    PetscCall(pdcert_petsc_check_(comm, pdcert_mpi_distribute(s, n, comm)));

    PetscCall(PetscMemzero(&c, sizeof c));
    c.a = c.loan.a = a;
    c.loan.ksp = ksp;
    c.pc = pc;
    PetscCall(MatCreateVecs(a, &c.in, &c.out));
    if (pc) pdcert_set_preconditioner(s, pdcert_petsc_precondition_, &c);
    pdcert_status status = call(s, pdcert_petsc_matvec_, ksp ? pdcert_petsc_solve_ : NULL, &c);
    if (pc) pdcert_set_preconditioner(s, NULL, NULL);
    PetscCall(pdcert_petsc_release_(&c));
    /* The status is the same on all ranks, so those that return here leave nobody waiting. */
    PetscCall(c.error);
    PetscCall(pdcert_petsc_raise_(comm, status, pdcert_last_error()));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/**
 * Decides the symmetric matrix a, which is the same afterwards. ksp and pc may each be NULL.
 *
 * With ksp the default method is the ladder, and ksp solves with A + shift I, which may be indefinite. It
 * keeps its set-up, and has its own operators again afterwards. If those are a itself, the diagonal of a
 * is shifted during the call.
 *
 * Without ksp it is CG, and pc is its preconditioner. pc must be linear and symmetric. If it is known
 * to be definite, say so with pdcert_set_preconditioner_definite, which saves most of the steps.
 */
static inline PetscErrorCode pdcert_petsc_run(pdcert_solver *s, Mat a, KSP ksp, PC pc) {
    return pdcert_petsc_call_(pdcert_run, s, a, ksp, pc);
}

/**
 * pdcert_petsc_run, which also finds the shift for pdcert_get_shift.
 */
static inline PetscErrorCode pdcert_petsc_find_shift(pdcert_solver *s, Mat a, KSP ksp, PC pc) {
    return pdcert_petsc_call_(pdcert_find_shift, s, a, ksp, pc);
}

/**
 * Copies the witness to v, which has the matrix's layout, as a vector from MatCreateVecs does.
 */
static inline PetscErrorCode pdcert_petsc_get_witness(const pdcert_solver *s, Vec v) {
    PetscScalar *entries;
    PetscInt n;
    PetscFunctionBegin;
    PetscCall(VecGetLocalSize(v, &n));
    PetscCall(VecGetArray(v, &entries));
    pdcert_status status = pdcert_get_witness(s, n, entries);
    PetscCall(VecRestoreArray(v, &entries));
    PetscCall(pdcert_petsc_check_(PetscObjectComm((PetscObject)v), status));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

#endif /* PDCERT_PETSC_H */
