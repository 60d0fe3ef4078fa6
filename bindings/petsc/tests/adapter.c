/* The PETSc adapter on tridiag(-1, 2, -1) - c I, whose eigenvalues are known, on any number of ranks. */
#include <pdcert_petsc.h>

#include "report.h"

#define TRY(call) PetscCallAbort(PETSC_COMM_WORLD, call)

enum { N = 200 };

static double least_of_second_difference(void) { return 2 - 2 * cos(PETSC_PI / (N + 1)); }

/* A zero diagonal is left out of the pattern. With three ranks or more, the second has no rows. */
static Mat tridiagonal(MatType type, double diagonal, double above) {
    PetscMPIInt rank, ranks;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    PetscInt share = ranks > 2 ? 30 : 70, first, end;
    PetscInt n = rank == 0 ? N - share * (ranks - 1 - (ranks > 2)) : rank == 1 && ranks > 2 ? 0 : share;
    Mat a;
    TRY(MatCreate(PETSC_COMM_WORLD, &a));
    TRY(MatSetSizes(a, n, n, N, N));
    TRY(MatSetType(a, MATAIJ));
    TRY(MatSetUp(a));
    TRY(MatGetOwnershipRange(a, &first, &end));
    for (PetscInt i = first; i < end; i++) {
        if (diagonal != 0) TRY(MatSetValue(a, i, i, diagonal, INSERT_VALUES));
        if (i > 0) TRY(MatSetValue(a, i, i - 1, -1, INSERT_VALUES));
        if (i < N - 1) TRY(MatSetValue(a, i, i + 1, above, INSERT_VALUES));
    }
    TRY(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    Mat converted;
    TRY(MatSetOption(a, MAT_SYMMETRIC, above == -1 ? PETSC_TRUE : PETSC_FALSE));
    TRY(MatConvert(a, type, MAT_INITIAL_MATRIX, &converted));
    TRY(MatDestroy(&a));
    return converted;
}

static Mat with_least(MatType type, double least) {
    return tridiagonal(type, 2 - least_of_second_difference() + least, -1);
}

static KSP ksp_from(const char *options) {
    KSP ksp;
    TRY(PetscOptionsClear(NULL));
    TRY(PetscOptionsInsertString(NULL, options));
    TRY(KSPCreate(PETSC_COMM_WORLD, &ksp));
    TRY(KSPSetFromOptions(ksp));
    return ksp;
}

static pdcert_solver *solver_for(Mat a) {
    pdcert_solver *s;
    TRY(pdcert_petsc_create(a, &s));
    pdcert_set_seed(s, 1);
    return s;
}

/* Searches for the shift of a, and returns what is wrong with the verdict, the witness or the shift. */
static const char *search_fault(Mat a, KSP ksp, PC pc, double least) {
    pdcert_solver *s = solver_for(a);
    TRY(pdcert_petsc_find_shift(s, a, ksp, pc));
    double shift = pdcert_get_shift(s), curvature = -1, length = 1;
    pdcert_verdict verdict = pdcert_get_verdict(s);
    pdcert_method method = pdcert_get_method(s);
    if (verdict == PDCERT_INDEFINITE) {
        Vec v, av;
        TRY(MatCreateVecs(a, &v, &av));
        TRY(pdcert_petsc_get_witness(s, v));
        TRY(MatMult(a, v, av));
        TRY(VecDot(v, av, &curvature));
        TRY(VecNorm(v, NORM_2, &length));
        TRY(VecDestroy(&v));
        TRY(VecDestroy(&av));
    }
    pdcert_destroy(s);
    if (verdict != (least > 0 ? PDCERT_POSITIVE_DEFINITE : PDCERT_INDEFINITE)) return fault_text("verdict %d", verdict);
    if (method != (ksp ? PDCERT_METHOD_LADDER : PDCERT_METHOD_CG)) return fault_text("method %d", method);
    if (!(curvature < 0 && fabs(length - 1) < 1e-12)) return "the witness does not hold";
    return (least > 0 ? shift == 0 : shift > -least && shift <= -2 * least + 2e-12) ? NULL
                                                                                    : fault_text("shift %g", shift);
}

static const char *const DIRECT = "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps";

static void verdicts(void) {
    static const struct {
        const char *claim, *type, *ksp_options;
        int preconditioned;
    } cases[] = {
        {"a Mat alone", MATAIJ, NULL, 0},
        {"a PC from a definite matrix", MATAIJ, NULL, 1},
        {"a direct KSP", MATAIJ, DIRECT, 0},
        {"a direct KSP on BAIJ storage", MATBAIJ, DIRECT, 0},
        {"a direct KSP on SBAIJ storage", MATSBAIJ,
         "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type mumps", 0},
        {"a direct KSP on SELL storage", MATSELL, DIRECT, 0},
        {"a direct KSP on dense storage", MATDENSE, "-ksp_type preonly -pc_type redundant", 0},
        {"an iterative KSP", MATAIJ,
         "-ksp_type gmres -ksp_gmres_restart 200 -ksp_gmres_modifiedgramschmidt -pc_type none -ksp_rtol 1e-8", 0},
        {"a shell Mat, whose KSP keeps its own preconditioning matrix", MATSHELL,
         "-ksp_type gmres -ksp_gmres_restart 200 -ksp_gmres_modifiedgramschmidt -pc_type redundant -ksp_rtol 1e-8", 0},
    };
    Mat definite = tridiagonal(MATAIJ, 2, -1);
    for (int k = 0; k < COUNT(cases); k++) {
        KSP ksp = cases[k].ksp_options ? ksp_from(cases[k].ksp_options) : NULL;
        if (ksp) TRY(KSPSetOperators(ksp, definite, definite));
        PC pc = NULL;
        if (cases[k].preconditioned) {
            TRY(PCCreate(PETSC_COMM_WORLD, &pc));
            TRY(PCSetType(pc, PCREDUNDANT));
            TRY(PCSetOperators(pc, definite, definite));
        }
        tally t = {0};
        for (int sign = -1; sign <= 1; sign += 2) {
            Mat a = with_least(cases[k].type, sign * 1e-5);
            tally_case(&t, search_fault(a, ksp, pc, sign * 1e-5), "least eigenvalue %g", sign * 1e-5);
            TRY(MatDestroy(&a));
        }
        tally_claim(&t, "%s: verdict, witness and shift", cases[k].claim);
        TRY(KSPDestroy(&ksp));
        TRY(PCDestroy(&pc));
    }
    TRY(MatDestroy(&definite));
}

static void nothing_is_changed(void) {
    Mat a = tridiagonal(MATAIJ, 0, -1), before = tridiagonal(MATAIJ, 0, -1), own = tridiagonal(MATAIJ, 3, -1), restored;
    KSP ksp = ksp_from(DIRECT);
    faultless(search_fault(a, ksp, NULL, least_of_second_difference() - 2),
              "a Mat with no diagonal entries, and a bare KSP");

    Vec x, b, y;
    PetscBool same;
    PetscReal error;
    TRY(MatCreateVecs(own, &x, &b));
    TRY(VecDuplicate(x, &y));
    TRY(VecSet(x, 1));
    TRY(MatMult(own, x, b));
    TRY(KSPSetOperators(ksp, own, own));
    TRY(KSPSolve(ksp, b, y));
    faultless(search_fault(a, ksp, NULL, least_of_second_difference() - 2), "the same with a KSP that is in use");
    TRY(MatEqual(a, before, &same));
    TRY(KSPGetOperators(ksp, &restored, NULL));
    holds(same && restored == own, "the Mat is unchanged, and the KSP has its operator back");
    TRY(KSPSolve(ksp, b, y));
    TRY(VecAXPY(y, -1, x));
    TRY(VecNorm(y, NORM_INFINITY, &error));
    at_most(error, 1e-13, "and solves with it as before: error");

    TRY(VecDestroy(&x));
    TRY(VecDestroy(&b));
    TRY(VecDestroy(&y));
    TRY(KSPDestroy(&ksp));
    TRY(MatDestroy(&a));
    TRY(MatDestroy(&before));
    TRY(MatDestroy(&own));
}

/* Two levels, where each coarse row stands for two fine ones. */
static void set_up_multigrid(PC pc, Mat fine) {
    PetscInt first, end;
    Mat interpolation;
    TRY(MatGetOwnershipRange(fine, &first, &end));
    TRY(MatCreateAIJ(PETSC_COMM_WORLD, end - first, (end - first) / 2, N, N / 2, 1, NULL, 1, NULL, &interpolation));
    for (PetscInt i = first; i < end; i++) TRY(MatSetValue(interpolation, i, i / 2, 1, INSERT_VALUES));
    TRY(MatAssemblyBegin(interpolation, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(interpolation, MAT_FINAL_ASSEMBLY));
    TRY(PCSetType(pc, PCMG));
    TRY(PCMGSetLevels(pc, 2, NULL));
    TRY(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
    TRY(PCMGSetInterpolation(pc, 1, interpolation));
    TRY(MatDestroy(&interpolation));
}

/* The even rows and the odd ones. */
static void set_up_splits(PC pc, Mat a) {
    PetscInt first, end;
    TRY(MatGetOwnershipRange(a, &first, &end));
    TRY(PCSetType(pc, PCFIELDSPLIT));
    for (int k = 0; k < 2; k++) {
        IS rows;
        TRY(ISCreateStride(PETSC_COMM_WORLD, (end - first) / 2, first + k, 2, &rows));
        TRY(PCFieldSplitSetIS(pc, k ? "odd" : "even", rows));
        TRY(ISDestroy(&rows));
    }
}

static void set_up_reuse(PC pc, Mat a) {
    (void)a;
    TRY(PCSetType(pc, PCREDUNDANT));
    TRY(PCSetReusePreconditioner(pc, PETSC_TRUE));
}

static KSP ksp_with(void (*set_up)(PC, Mat), Mat a) {
    KSP ksp = ksp_from("-ksp_type fgmres -ksp_gmres_restart 200 -ksp_gmres_modifiedgramschmidt -ksp_rtol 1e-10");
    PC pc;
    TRY(KSPGetPC(ksp, &pc));
    set_up(pc, a);
    return ksp;
}

/* What tells two KSPs for a apart, in the steps that they take to a solution. */
static const char *difference(KSP ksp, KSP twin, Mat a) {
    Vec b, x, y;
    PetscInt steps, twin_steps;
    PetscReal gap, length;
    TRY(MatCreateVecs(a, &x, &b));
    TRY(VecDuplicate(x, &y));
    TRY(VecSet(b, 1));
    TRY(KSPSolve(ksp, b, x));
    TRY(KSPSolve(twin, b, y));
    TRY(KSPGetIterationNumber(ksp, &steps));
    TRY(KSPGetIterationNumber(twin, &twin_steps));
    TRY(VecNorm(y, NORM_2, &length));
    TRY(VecAXPY(y, -1, x));
    TRY(VecNorm(y, NORM_2, &gap));
    TRY(VecDestroy(&b));
    TRY(VecDestroy(&x));
    TRY(VecDestroy(&y));
    if (steps == twin_steps && steps > 0 && gap <= 1e-9 * length) return NULL;
    return fault_text("%d steps against %d, and solutions %g apart", (int)steps, (int)twin_steps, gap / length);
}

/* The KSP is compared with a twin that pdcert never saw: after the run, and after the values have changed. */
static void set_up_survives(void (*set_up)(PC, Mat), const char *name) {
    enum { ON_A, ON_ANOTHER, ON_A_SHELL, KINDS };
    enum { BARE, FRESH, USED, STATES };
    tally t = {0};
    for (int k = 0; k < KINDS * STATES; k++) {
        int kind = k / STATES, state = k % STATES;
        /* A PC cannot be built without entries, and a bare KSP is taken to be meant for A. */
        if (state == BARE && kind != ON_A) continue;
        Mat a = with_least(kind == ON_A_SHELL ? MATSHELL : MATAIJ, 1e-2), before = with_least(MATAIJ, 1e-2);
        Mat own = kind == ON_A ? a : with_least(MATAIJ, 1e-1);
        PetscBool same = PETSC_TRUE, known, symmetric;
        TRY(MatSetOption(a, MAT_SYMMETRIC, PETSC_TRUE));
        KSP ksp = ksp_with(set_up, own), twin = ksp_with(set_up, own);
        TRY(KSPSetOperators(twin, own, own));
        if (state != BARE) TRY(KSPSetOperators(ksp, own, own));
        const char *fault = state == USED ? difference(ksp, twin, own) : NULL;

        if (!fault) fault = search_fault(a, ksp, NULL, 1e-2);
        if (kind != ON_A_SHELL) TRY(MatEqual(a, before, &same));
        TRY(MatIsSymmetricKnown(a, &known, &symmetric));
        if (!fault && !(same && known && symmetric)) fault = "the Mat has changed";
        if (state == BARE) TRY(KSPSetOperators(ksp, own, own));
        if (!fault) fault = difference(ksp, twin, own);
        TRY(MatShift(own, 1));
        if (!fault) fault = difference(ksp, twin, own);
        tally_case(&t, fault, "operators of kind %d, in state %d", kind, state);

        TRY(KSPDestroy(&ksp));
        TRY(KSPDestroy(&twin));
        if (own != a) TRY(MatDestroy(&own));
        TRY(MatDestroy(&a));
        TRY(MatDestroy(&before));
    }
    tally_claim(&t, "a KSP with %s works afterwards as before", name);
}

/* Bisection solves with A itself, and this A has an exactly zero pivot. */
static void zero_pivot(const char *factorization, int on_a) {
    Mat a = tridiagonal(MATAIJ, 2, -1);
    TRY(MatSetValue(a, 0, 0, 1, INSERT_VALUES));
    TRY(MatSetValue(a, N - 1, N - 1, 1, INSERT_VALUES));
    TRY(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    KSP ksp = ksp_from(factorization), twin = ksp_from(factorization);
    if (on_a) TRY(KSPSetOperators(ksp, a, a));
    pdcert_solver *s = solver_for(a);
    pdcert_set_method(s, PDCERT_METHOD_BISECTION);
    TRY(pdcert_petsc_run(s, a, ksp, NULL));
    equals(pdcert_get_verdict(s), PDCERT_SEMIDEFINITE, "a zero pivot moves the shift: %s", factorization);
    TRY(MatShift(a, 1));
    TRY(KSPSetOperators(ksp, a, a));
    TRY(KSPSetOperators(twin, a, a));
    faultless(difference(ksp, twin, a), "and the KSP has forgotten it");
    pdcert_destroy(s);
    TRY(KSPDestroy(&twin));
    TRY(KSPDestroy(&ksp));
    TRY(MatDestroy(&a));
}

static void options(void) {
    Mat a = with_least(MATAIJ, 1e-3);
    TRY(MatSetOptionsPrefix(a, "h_"));
    KSP ksp = ksp_from(DIRECT);
    pdcert_solver *s = solver_for(a);
    TRY(PetscOptionsInsertString(NULL,
                                 "-h_pdcert_method bisection -h_pdcert_seed 123456789012345 -h_pdcert_margin 2e-3 "
                                 "-h_pdcert_shift_factor 1.1 -pdcert_max_steps 3"));
    TRY(pdcert_petsc_set_from_options(s, a));
    TRY(pdcert_petsc_find_shift(s, a, ksp, NULL));
    holds(pdcert_get_method(s) == PDCERT_METHOD_BISECTION && pdcert_get_seed(s) == 123456789012345 &&
              pdcert_get_shift(s) > 1e-3 && pdcert_get_shift(s) <= 1.1e-3,
          "the options under the Mat's prefix set method, seed, margin and factor");
    TRY(MatSetOptionsPrefix(a, NULL));
    TRY(pdcert_petsc_set_from_options(s, a));
    TRY(pdcert_petsc_run(s, a, ksp, NULL));
    holds(pdcert_get_verdict(s) == PDCERT_UNDECIDED && pdcert_get_seed(s) == 123456789012345,
          "-pdcert_max_steps ends the run, and options that are not given stay");
    pdcert_destroy(s);
    TRY(KSPDestroy(&ksp));
    TRY(MatDestroy(&a));
}

static char message[1024];

static PetscErrorCode keep_message(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                   PetscErrorType type, const char *text, void *user) {
    (void)comm, (void)line, (void)function, (void)file, (void)user;
    if (type == PETSC_ERROR_INITIAL) snprintf(message, sizeof message, "%s", text);
    return code;
}

static void raises(PetscErrorCode got, PetscErrorCode expected, const char *word, const char *cause) {
    faultless(got == expected && strstr(message, word) ? NULL : fault_text("error %d: %s", (int)got, message),
              "%s is a PETSc error that says \"%s\"", cause, word);
}

static void errors(void) {
    Mat a = with_least(MATAIJ, 1e-5), skewed = tridiagonal(MATAIJ, 2, -0.5), negative = tridiagonal(MATAIJ, -3, -1);
    KSP slow = ksp_from("-ksp_type gmres -pc_type none -ksp_max_it 2");
    KSP rough = ksp_from("-ksp_type preonly -pc_type none");
    pdcert_solver *s = solver_for(a), *small;
    pdcert_create(3, &small);
    PC pc;
    Vec v;
    TRY(MatCreateVecs(a, &v, NULL));
    TRY(PCCreate(PETSC_COMM_WORLD, &pc));
    TRY(PCSetType(pc, PCREDUNDANT));
    TRY(PetscPushErrorHandler(keep_message, NULL));

    raises(pdcert_petsc_run(s, skewed, NULL, NULL), PETSC_ERR_ARG_WRONG, "not symmetric", "an unsymmetric Mat");
    raises(pdcert_petsc_run(s, a, slow, NULL), PETSC_ERR_NOT_CONVERGED, "DIVERGED_ITS", "a KSP that gives up");
    raises(pdcert_petsc_run(s, a, rough, NULL), PETSC_ERR_NOT_CONVERGED, "disagrees", "a KSP that does not solve");
    raises(pdcert_petsc_run(s, a, NULL, pc), PETSC_ERR_ARG_WRONGSTATE, "PCSetOperators", "a PC with no matrix");
    TRY(PCSetOperators(pc, negative, negative));
    TRY(pdcert_petsc_run(s, a, NULL, pc));
    holds(pdcert_get_verdict(s) == PDCERT_POSITIVE_DEFINITE && pdcert_get_evidence(s) == PDCERT_EVIDENCE_PROBABILISTIC,
          "a negative PC is left out");
    TRY(PCSetOperators(pc, a, a));
    TRY(PetscOptionsInsertString(NULL, "-pdcert_preconditioner_definite"));
    TRY(pdcert_petsc_set_from_options(s, a));
    TRY(pdcert_petsc_run(s, a, NULL, pc));
    equals(pdcert_get_evidence(s), PDCERT_EVIDENCE_CONDITIONAL, "-pdcert_preconditioner_definite trusts the PC");
    raises(pdcert_petsc_run(small, a, NULL, NULL), PETSC_ERR_ARG_WRONG, "pdcert", "a solver of another size");
    raises(pdcert_petsc_get_witness(s, v), PETSC_ERR_ARG_WRONG, "witness", "asking for a witness that there is not");
    TRY(pdcert_petsc_run(s, a, NULL, NULL));
    equals(pdcert_get_verdict(s), PDCERT_POSITIVE_DEFINITE, "the solver works afterwards, without the PC");
    TRY(PetscOptionsInsertString(NULL, "-pdcert_tolerance 2"));
    raises(pdcert_petsc_set_from_options(s, a), PETSC_ERR_ARG_WRONG, "tolerance", "-pdcert_tolerance 2");

    TRY(PetscPopErrorHandler());
    pdcert_destroy(s);
    pdcert_destroy(small);
    TRY(VecDestroy(&v));
    TRY(PCDestroy(&pc));
    TRY(KSPDestroy(&slow));
    TRY(KSPDestroy(&rough));
    TRY(MatDestroy(&a));
    TRY(MatDestroy(&skewed));
    TRY(MatDestroy(&negative));
}

int main(int argc, char **argv) {
    PetscMPIInt rank;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    if (rank > 0) report_failures_only();
    report_heading("the PETSc adapter");
    verdicts();
    nothing_is_changed();
    set_up_survives(set_up_multigrid, "the caller's interpolation");
    set_up_survives(set_up_splits, "the caller's splits");
    set_up_survives(set_up_reuse, "a PC that it reuses");
    for (int on_a = 0; on_a < 2; on_a++) {
        zero_pivot(DIRECT, on_a);
        zero_pivot("-ksp_type preonly -pc_type redundant", on_a);
    }
    options();
    errors();
    PetscCall(PetscFinalize());
    return report_so_far().failed > 0;
}
