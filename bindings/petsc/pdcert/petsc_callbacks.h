/* pdcert's callbacks from a Mat, a KSP and a PC. Private to pdcert_petsc.h: these names may change. */

#ifndef PDCERT_PETSC_CALLBACKS_H
#define PDCERT_PETSC_CALLBACKS_H

#include <pdcert.h>
#include <petscksp.h>

#include "petsc_loan.h"

typedef struct {
    Mat a;
    PC pc;
    Vec in, out;
    pdcert_petsc_loan_ loan;
    PetscErrorCode error;
} pdcert_petsc_context_;

/* The vectors are copied, and not wrapped, so that they can be of any type that A works with. */
static inline PetscErrorCode pdcert_petsc_load_(pdcert_petsc_context_ *c, int64_t n, const double *x) {
    PetscScalar *entries;
    PetscFunctionBegin;
    PetscCall(VecGetArrayWrite(c->in, &entries));
    PetscCall(PetscArraycpy(entries, x, (size_t)n));
    PetscCall(VecRestoreArrayWrite(c->in, &entries));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_store_(pdcert_petsc_context_ *c, int64_t n, double *y) {
    const PetscScalar *entries;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(c->out, &entries));
    PetscCall(PetscArraycpy(y, entries, (size_t)n));
    PetscCall(VecRestoreArrayRead(c->out, &entries));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/* Keeps PETSc's first error for the caller, since its code could be mistaken for PDCERT_SINGULAR_SHIFT. */
static inline int32_t pdcert_petsc_finish_(pdcert_petsc_context_ *c, PetscErrorCode error, int64_t n, double *y) {
    if (!error) error = pdcert_petsc_store_(c, n, y);
    if (!c->error) c->error = error;
    return error ? -1 : 0;
}

static inline int32_t pdcert_petsc_matvec_(void *user, int64_t n, const double *x, double *y) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    Mat a = c->loan.in_place ? c->loan.copy : c->a;
    PetscErrorCode error = pdcert_petsc_load_(c, n, x);
    return pdcert_petsc_finish_(c, error ? error : MatMult(a, c->in, c->out), n, y);
}

static inline int32_t pdcert_petsc_precondition_(void *user, int64_t n, const double *x, double *y) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    PetscErrorCode error = pdcert_petsc_load_(c, n, x);
    return pdcert_petsc_finish_(c, error ? error : PCApply(c->pc, c->in, c->out), n, y);
}

static inline int32_t pdcert_petsc_solve_(void *user, int64_t n, double shift, int32_t new_shift, const double *b,
                                          double *x) {
    pdcert_petsc_context_ *c = (pdcert_petsc_context_ *)user;
    PetscErrorCode error = pdcert_petsc_load_(c, n, b);
    if (!error && new_shift) error = pdcert_petsc_set_shift_(&c->loan, shift);
    if (!error) error = pdcert_petsc_run_ksp_(&c->loan, c->in, c->out);
    if (!error && c->loan.pc_failed) return PDCERT_SINGULAR_SHIFT;
    return pdcert_petsc_finish_(c, error, n, x);
}

static inline PetscErrorCode pdcert_petsc_release_(pdcert_petsc_context_ *c) {
    PetscFunctionBegin;
    PetscCall(pdcert_petsc_give_back_(&c->loan));
    PetscCall(VecDestroy(&c->in));
    PetscCall(VecDestroy(&c->out));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

#endif /* PDCERT_PETSC_CALLBACKS_H */
