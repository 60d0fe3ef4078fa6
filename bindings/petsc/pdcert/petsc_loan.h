/* Borrows the caller's KSP for solves with A + shift I, and gives it back in working order. Private to
 * pdcert_petsc.h: these names may change.
 *
 * KSPReset would drop what the caller has set up, such as interpolations and splits, and PCMG never lets go of
 * the first Mat that it sees. The one change that every PC follows is new values in the same Mat. So where the
 * KSP's operator is A, the diagonal of A itself is shifted, and a copy serves for the products.
 */

#ifndef PDCERT_PETSC_LOAN_H
#define PDCERT_PETSC_LOAN_H

#include <petscksp.h>

/* PETSC_SUCCESS, which came with version 3.19. Error codes may be an enum, which C++ does not make from 0. */
#define PDCERT_PETSC_OK_ ((PetscErrorCode)0)

typedef struct {
    Mat a;
    KSP ksp;
    /* The rest is set at the first solve. For an A with entries: their copy, and A's diagonal. */
    Mat copy;
    Vec diagonal;
    /* A + shift I: A itself, the copy, or a shell around A. */
    Mat shifted;
    PetscBool in_place;
    PetscScalar shift;
    Vec x, y;
    /* What the KSP came with. */
    Mat own_operator, own_preconditioning;
    PetscBool reuses_pc;
    /* The PC is made from its matrix alone, so that a reset loses nothing. */
    PetscBool plain;
    /* The last solve failed in the PC, which is how a factorization reports a zero pivot. */
    PetscBool pc_failed;
} pdcert_petsc_loan_;

static inline PetscErrorCode pdcert_petsc_multiply_shifted_(Mat shell, Vec x, Vec y) {
    pdcert_petsc_loan_ *loan;
    PetscFunctionBegin;
    PetscCall(MatShellGetContext(shell, &loan));
    PetscCall(MatMult(loan->a, x, y));
    PetscCall(VecAXPY(y, loan->shift, x));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_make_shell_(pdcert_petsc_loan_ *loan) {
    PetscInt n, n_global;
    PetscFunctionBegin;
    PetscCall(VecGetLocalSize(loan->x, &n));
    PetscCall(VecGetSize(loan->x, &n_global));
    PetscCall(MatCreateShell(PetscObjectComm((PetscObject)loan->a), n, n, n_global, n_global, loan, &loan->shifted));
#if PETSC_VERSION_GE(3, 24, 0)
    PetscCall(MatShellSetOperation(loan->shifted, MATOP_MULT, (PetscErrorCodeFn *)pdcert_petsc_multiply_shifted_));
#else
    PetscCall(MatShellSetOperation(loan->shifted, MATOP_MULT, (void (*)(void))pdcert_petsc_multiply_shifted_));
#endif
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/* Copies A, with every diagonal entry stored. The copy can stand in for A if A stores them all too, and if a
 * random vector has the same product with both, bit for bit: a caller may have replaced A's MatMult. */
static inline PetscErrorCode pdcert_petsc_make_copy_(pdcert_petsc_loan_ *loan, PetscBool *stands_in) {
    MatType type;
    char *sliced;
    MatInfo before, after;
    Vec product;
    PetscFunctionBegin;
    PetscCall(MatGetType(loan->a, &type));
    PetscCall(PetscStrstr(type, MATSELL, &sliced));
    /* MatDuplicate leaves a MATSELL incomplete, and few PCs take that format. */
    if (sliced) PetscCall(MatConvert(loan->a, MATAIJ, MAT_INITIAL_MATRIX, &loan->copy));
    if (!sliced) PetscCall(MatDuplicate(loan->a, MAT_COPY_VALUES, &loan->copy));
    PetscCall(MatSetOption(loan->copy, MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE));
    PetscCall(VecDuplicate(loan->x, &loan->diagonal));
    PetscCall(MatGetDiagonal(loan->copy, loan->diagonal));
    PetscCall(MatGetInfo(loan->copy, MAT_GLOBAL_SUM, &before));
    PetscCall(VecSet(loan->x, 1));
    PetscCall(MatDiagonalSet(loan->copy, loan->x, INSERT_VALUES));
    PetscCall(MatGetInfo(loan->copy, MAT_GLOBAL_SUM, &after));
    PetscCall(MatDiagonalSet(loan->copy, loan->diagonal, INSERT_VALUES));

    PetscCall(VecDuplicate(loan->x, &product));
    PetscCall(VecSetRandom(loan->x, NULL));
    PetscCall(MatMult(loan->a, loan->x, loan->y));
    PetscCall(MatMult(loan->copy, loan->x, product));
    PetscCall(VecEqual(loan->y, product, stands_in));
    PetscCall(VecDestroy(&product));
    if (sliced || after.nz_used != before.nz_used) *stands_in = PETSC_FALSE;
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_note_state_(pdcert_petsc_loan_ *loan) {
    PC pc;
    PetscBool has_operator, has_preconditioning;
    PetscFunctionBegin;
    PetscCall(KSPGetOperatorsSet(loan->ksp, &has_operator, &has_preconditioning));
    PetscCall(KSPGetOperators(loan->ksp, has_operator ? &loan->own_operator : NULL,
                              has_preconditioning ? &loan->own_preconditioning : NULL));
    PetscCall(PetscObjectReference((PetscObject)loan->own_operator));
    PetscCall(PetscObjectReference((PetscObject)loan->own_preconditioning));
    PetscCall(KSPGetPC(loan->ksp, &pc));
    PetscCall(PCGetReusePreconditioner(pc, &loan->reuses_pc));
    PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &loan->plain, PCNONE, PCJACOBI, PCSOR, PCLU, PCCHOLESKY, PCILU,
                                        PCICC, PCSVD, PCREDUNDANT, ""));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_borrow_(pdcert_petsc_loan_ *loan) {
    PetscBool has_entries, stands_in = PETSC_FALSE, assembled = PETSC_FALSE;
    PetscFunctionBegin;
    PetscCall(MatCreateVecs(loan->a, &loan->x, &loan->y));
    PetscCall(pdcert_petsc_note_state_(loan));
    PetscCall(MatHasOperation(loan->a, MATOP_SET_VALUES, &has_entries));
    if (has_entries) PetscCall(pdcert_petsc_make_copy_(loan, &stands_in));

    /* A KSP without operators is most likely to get A later. */
    Mat own = loan->own_operator, preconditioning = loan->own_preconditioning;
    if (!own && !preconditioning && !loan->plain) own = preconditioning = loan->a;
    if (stands_in && own == loan->a && preconditioning == loan->a) {
        /* Assembly clears A's flags for symmetry, so the copy keeps them. */
        PetscCall(MatPropagateSymmetryOptions(loan->a, loan->copy));
        PetscCall(PetscObjectReference((PetscObject)loan->a));
        loan->shifted = loan->a;
        loan->in_place = PETSC_TRUE;
    } else {
        /* A PC that holds on to its first matrix must hold the caller's. */
        if (own && preconditioning && !loan->plain) PetscCall(MatAssembled(preconditioning, &assembled));
        if (assembled) PetscCall(KSPSetOperators(loan->ksp, own, preconditioning));
        if (assembled) PetscCall(KSPSetUp(loan->ksp));
        PetscCall(PetscObjectReference((PetscObject)loan->copy));
        loan->shifted = loan->copy;
        if (!has_entries) PetscCall(pdcert_petsc_make_shell_(loan));
    }
    PetscCall(KSPSetReusePreconditioner(loan->ksp, PETSC_FALSE));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/* A PC remembers a failed factorization, and so does each KSP inside it until that has solved again. */
static inline PetscErrorCode pdcert_petsc_forget_failure_(pdcert_petsc_loan_ *loan) {
    PC pc;
    PetscFunctionBegin;
    PetscCall(KSPGetPC(loan->ksp, &pc));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR));
    PetscCall(VecSet(loan->x, 1));
    PetscCall(PCApply(pc, loan->x, loan->y));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_set_shift_(pdcert_petsc_loan_ *loan, double shift) {
    PetscFunctionBegin;
    if (!loan->x) PetscCall(pdcert_petsc_borrow_(loan));
    loan->shift = shift;
    if (loan->copy) {
        /* From A's own diagonal each time: MatShift would leave the rounding errors of the large shifts. */
        PetscCall(VecCopy(loan->diagonal, loan->x));
        PetscCall(VecShift(loan->x, shift));
        PetscCall(MatDiagonalSet(loan->shifted, loan->x, INSERT_VALUES));
    }
    PetscCall(KSPSetOperators(loan->ksp, loan->shifted,
                              loan->copy || !loan->own_preconditioning ? loan->shifted : loan->own_preconditioning));
    if (loan->pc_failed) PetscCall(pdcert_petsc_forget_failure_(loan));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_run_ksp_(pdcert_petsc_loan_ *loan, Vec b, Vec x) {
    KSPConvergedReason reason;
    PetscFunctionBegin;
    PetscCall(VecZeroEntries(x));
    PetscCall(KSPSolve(loan->ksp, b, x));
    PetscCall(KSPGetConvergedReason(loan->ksp, &reason));
    loan->pc_failed = reason == KSP_DIVERGED_PC_FAILED ? PETSC_TRUE : PETSC_FALSE;
    PetscCheck(reason > 0 || loan->pc_failed, PetscObjectComm((PetscObject)loan->a), PETSC_ERR_NOT_CONVERGED,
               "pdcert: the KSP ended with %s at the shift %g", KSPConvergedReasons[reason], loan->shift);
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

static inline PetscErrorCode pdcert_petsc_restore_ksp_(pdcert_petsc_loan_ *loan) {
    PC pc;
    PetscFunctionBegin;
    /* This frees the factors of the copy, and lets the next matrix be of any size. */
    if (loan->plain && !loan->in_place) PetscCall(KSPReset(loan->ksp));
    PetscCall(KSPSetOperators(loan->ksp, loan->own_operator, loan->own_preconditioning));
    PetscCall(KSPGetPC(loan->ksp, &pc));
    PetscCall(PCSetFailedReason(pc, PC_NOERROR));
    if (loan->own_operator && loan->own_preconditioning && (loan->in_place || !loan->plain)) {
        if (loan->pc_failed) PetscCall(pdcert_petsc_forget_failure_(loan));
        /* Otherwise the PC of the last shift would be the one to reuse. */
        if (loan->reuses_pc) PetscCall(KSPSetUp(loan->ksp));
    }
    PetscCall(KSPSetReusePreconditioner(loan->ksp, loan->reuses_pc));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

/* Ends the loan, however far it got. */
static inline PetscErrorCode pdcert_petsc_give_back_(pdcert_petsc_loan_ *loan) {
    PetscFunctionBegin;
    if (loan->in_place) {
        PetscCall(MatDiagonalSet(loan->a, loan->diagonal, INSERT_VALUES));
        PetscCall(MatPropagateSymmetryOptions(loan->copy, loan->a));
    }
    if (loan->shifted) PetscCall(pdcert_petsc_restore_ksp_(loan));
    PetscCall(MatDestroy(&loan->own_operator));
    PetscCall(MatDestroy(&loan->own_preconditioning));
    PetscCall(MatDestroy(&loan->shifted));
    PetscCall(MatDestroy(&loan->copy));
    PetscCall(VecDestroy(&loan->diagonal));
    PetscCall(VecDestroy(&loan->x));
    PetscCall(VecDestroy(&loan->y));
    PetscFunctionReturn(PDCERT_PETSC_OK_);
}

#endif /* PDCERT_PETSC_LOAN_H */
