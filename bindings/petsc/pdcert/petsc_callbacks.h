/* pdcert's callbacks from a Mat, a KSP and a PC. Private to pdcert_petsc.h: these names may change. */

#ifndef PDCERT_PETSC_CALLBACKS_H
#define PDCERT_PETSC_CALLBACKS_H

#include <pdcert.h>
#include <petscksp.h>

typedef struct {
    Mat a;
    KSP ksp;
    PC pc;
    Vec in, out;
    /* A + shift I, made at the first solve: a copy of A with another diagonal, or a shell around A. */
    Mat shifted;
    Vec diagonal;
    PetscScalar shift;
    /* The operators that the KSP came with. */
    Mat own_operator, own_preconditioning;
    PetscErrorCode error;
} pdcert_petsc_context_;

/* The vectors are copied, and not wrapped, so that they can be of any type that A works with. */
static inline PetscErrorCode pdcert_petsc_load_(pdcert_petsc_context_ *c, int64_t n, const double *x) {
    PetscScalar *entries;
    PetscFunctionBegin;
    PetscCall(VecGetArrayWrite(c->in, &entries));
    PetscCall(PetscArraycpy(entries, x, (size_t)n));
    PetscCall(VecRestoreArrayWrite(c->in, &entries));
    PetscFunctionReturn(0);
}

static inline PetscErrorCode pdcert_petsc_store_(pdcert_petsc_context_ *c, int64_t n, double *y) {
    const PetscScalar *entries;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(c->out, &entries));
    PetscCall(PetscArraycpy(y, entries, (size_t)n));
    PetscCall(VecRestoreArrayRead(c->out, &entries));
    PetscFunctionReturn(0);
}

/* Keeps PETSc's first error for the caller, since its code could be mistaken for PDCERT_SINGULAR_SHIFT. */
static inline int32_t pdcert_petsc_finish_(pdcert_petsc_context_ *c, PetscErrorCode error, int64_t n, double *y) {
    if (!error) error = pdcert_petsc_store_(c, n, y);
    if (!c->error) c->error = error;
    return error ? -1 : 0;
}

static inline int32_t pdcert_petsc_matvec_(void *user, int64_t n, const double *x, double *y) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    PetscErrorCode error = pdcert_petsc_load_(c, n, x);
    return pdcert_petsc_finish_(c, error ? error : MatMult(c->a, c->in, c->out), n, y);
}

static inline int32_t pdcert_petsc_precondition_(void *user, int64_t n, const double *x, double *y) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    PetscErrorCode error = pdcert_petsc_load_(c, n, x);
    return pdcert_petsc_finish_(c, error ? error : PCApply(c->pc, c->in, c->out), n, y);
}

static inline PetscErrorCode pdcert_petsc_multiply_shifted_(Mat shell, Vec x, Vec y) {
    pdcert_petsc_context_ *c;
    PetscFunctionBegin;
    PetscCall(MatShellGetContext(shell, &c));
    PetscCall(MatMult(c->a, x, y));
    PetscCall(VecAXPY(y, c->shift, x));
    PetscFunctionReturn(0);
}

static inline PetscErrorCode pdcert_petsc_borrow_ksp_(pdcert_petsc_context_ *c) {
    PetscBool has_operator, has_preconditioning, has_entries;
    PetscFunctionBegin;
    PetscCall(KSPGetOperatorsSet(c->ksp, &has_operator, &has_preconditioning));
    PetscCall(KSPGetOperators(c->ksp, has_operator ? &c->own_operator : NULL,
                              has_preconditioning ? &c->own_preconditioning : NULL));
    PetscCall(PetscObjectReference((PetscObject)c->own_operator));
    PetscCall(PetscObjectReference((PetscObject)c->own_preconditioning));

    PetscCall(MatHasOperation(c->a, MATOP_SET_VALUES, &has_entries));
    if (has_entries) {
        PetscCall(MatDuplicate(c->a, MAT_COPY_VALUES, &c->shifted));
        /* A may lack diagonal entries. */
        PetscCall(MatSetOption(c->shifted, MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE));
        PetscCall(VecDuplicate(c->in, &c->diagonal));
        PetscCall(MatGetDiagonal(c->a, c->diagonal));
    } else {
        PetscInt n, n_global;
        PetscCall(VecGetLocalSize(c->in, &n));
        PetscCall(VecGetSize(c->in, &n_global));
        PetscCall(MatCreateShell(PetscObjectComm((PetscObject)c->a), n, n, n_global, n_global, c, &c->shifted));
        PetscCall(MatShellSetOperation(c->shifted, MATOP_MULT, (void (*)(void))pdcert_petsc_multiply_shifted_));
    }
    PetscFunctionReturn(0);
}

static inline PetscErrorCode pdcert_petsc_set_shift_(pdcert_petsc_context_ *c, double shift) {
    PetscFunctionBegin;
    if (!c->shifted) PetscCall(pdcert_petsc_borrow_ksp_(c));
    c->shift = shift;
    if (c->diagonal) {
        /* From A's own diagonal each time: MatShift would leave the rounding errors of the large shifts. */
        PetscCall(VecCopy(c->diagonal, c->out));
        PetscCall(VecShift(c->out, shift));
        PetscCall(MatDiagonalSet(c->shifted, c->out, INSERT_VALUES));
    }
    PetscCall(KSPSetOperators(c->ksp, c->shifted,
                              c->diagonal || !c->own_preconditioning ? c->shifted : c->own_preconditioning));
    PetscFunctionReturn(0);
}

/* Some PCs remember a failed factorization, and would fail at every later shift too. */
static inline PetscErrorCode pdcert_petsc_forget_failure_(KSP ksp) {
    PC pc;
    PetscFunctionBegin;
    PetscCall(KSPReset(ksp));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR));
    PetscFunctionReturn(0);
}

static inline PetscErrorCode pdcert_petsc_run_ksp_(pdcert_petsc_context_ *c, KSPConvergedReason *reason) {
    PetscFunctionBegin;
    PetscCall(VecZeroEntries(c->out));
    PetscCall(KSPSolve(c->ksp, c->in, c->out));
    PetscCall(KSPGetConvergedReason(c->ksp, reason));
    if (*reason == KSP_DIVERGED_PC_FAILED) PetscCall(pdcert_petsc_forget_failure_(c->ksp));
    PetscCheck(*reason > 0 || *reason == KSP_DIVERGED_PC_FAILED, PetscObjectComm((PetscObject)c->a),
               PETSC_ERR_NOT_CONVERGED, "pdcert: the KSP ended with %s at the shift %g", KSPConvergedReasons[*reason],
               c->shift);
    PetscFunctionReturn(0);
}

static inline int32_t pdcert_petsc_solve_(void *user, int64_t n, double shift, int32_t new_shift, const double *b,
                                          double *x) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscErrorCode error = pdcert_petsc_load_(c, n, b);
    if (!error && new_shift) error = pdcert_petsc_set_shift_(c, shift);
    if (!error) error = pdcert_petsc_run_ksp_(c, &reason);
    /* That is how a factorization reports a zero pivot. */
    if (!error && reason == KSP_DIVERGED_PC_FAILED) return PDCERT_SINGULAR_SHIFT;
    return pdcert_petsc_finish_(c, error, n, x);
}

/* Gives the KSP its operators back, and frees the rest. */
static inline PetscErrorCode pdcert_petsc_release_(pdcert_petsc_context_ *c) {
    PetscFunctionBegin;
    if (c->shifted) {
        /* The copy may have more entries than the KSP's own operator, so its analysis must go too. */
        PetscCall(KSPReset(c->ksp));
        PetscCall(KSPSetOperators(c->ksp, c->own_operator, c->own_preconditioning));
    }
    PetscCall(MatDestroy(&c->own_operator));
    PetscCall(MatDestroy(&c->own_preconditioning));
    PetscCall(MatDestroy(&c->shifted));
    PetscCall(VecDestroy(&c->diagonal));
    PetscCall(VecDestroy(&c->in));
    PetscCall(VecDestroy(&c->out));
    PetscFunctionReturn(0);
}

#endif /* PDCERT_PETSC_CALLBACKS_H */
