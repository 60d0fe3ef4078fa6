/* Callbacks that return success but compute the wrong thing get an error that names the cause, or the
 * right verdict. They never get a wrong verdict. */
#include <math.h>

#include "../groups.h"
#include "../harness/spectrum.h"

enum { N = 80, SEEDS = 2 };

typedef enum {
    WRONG_SIGN,
    STALE_FACTOR,
    NO_SHIFT,
    SINGLE_PRECISION,
    LOOSE_TOLERANCE,
    OTHER_MATRIX,
    ZERO_OUTPUT,
    ALWAYS_SINGULAR,
    SINGULAR_AT_FIRST,
    SOLVE_FLAWS
} flaw;

static const char *const FLAW_NAMES[] = {"has the wrong sign of the shift",
                                         "keeps its first factor",
                                         "ignores the shift",
                                         "works in single precision",
                                         "stops at a residual of 1e-3",
                                         "inverts a definite neighbour",
                                         "returns zeros",
                                         "calls every shift singular",
                                         "calls its first two shifts singular"};

typedef struct {
    spectrum *a; /* diagonal */
    flaw kind;
    double asymmetry, first_shift;
    int shifts;
} flawed;

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    const flawed *f = user;
    for (int64_t i = 0; i < n; i++) y[i] = f->a->eigenvalue[i] * x[i];
    y[3] += f->asymmetry * x[n - 1];
    return 0;
}

static double flawed_quotient(const flawed *f, int64_t i, double b, double shift) {
    double lambda = f->a->eigenvalue[i];
    switch (f->kind) {
    case WRONG_SIGN: return b / (lambda - shift);
    case STALE_FACTOR: return b / (lambda + f->first_shift);
    case NO_SHIFT: return b / lambda;
    case SINGLE_PRECISION: return (float)b / ((float)lambda + (float)shift);
    case LOOSE_TOLERANCE: return b * (1 + 1e-3 * sin(1e6 * b + (double)i)) / (lambda + shift);
    case OTHER_MATRIX: return b / (fmax(fabs(lambda), 1e-9) + shift);
    case ZERO_OUTPUT: return 0;
    default: return b / (lambda + shift);
    }
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    flawed *f = user;
    if (new_shift && f->shifts++ == 0) f->first_shift = shift;
    if (f->kind == ALWAYS_SINGULAR || (f->kind == SINGULAR_AT_FIRST && f->shifts <= 2)) return PDCERT_SINGULAR_SHIFT;
    for (int64_t i = 0; i < n; i++) {
        x[i] = flawed_quotient(f, i, b[i], shift);
        if (!isfinite(x[i])) return PDCERT_SINGULAR_SHIFT;
    }
    return 0;
}

static const char *solve_fault(const pdcert_solver *s, pdcert_status status, const flawed *f) {
    if (status == PDCERT_OK || f->kind == SINGULAR_AT_FIRST) return contract_fault(s, status, &f->a->problem);
    /* A solve that refuses shift after shift has failed, rather than been inaccurate. */
    if (status == PDCERT_ERROR_CALLBACK) return error_fault(s, status, status, "PDCERT_SINGULAR_SHIFT");
    return error_fault(s, status, PDCERT_ERROR_INACCURATE_SOLVE, "solve");
}

static void flawed_solves(spectrum *a, flaw kind) {
    static const double least[] = {1e-7, 0, -1e-10, -1e-7, -1e-4};
    tally t = {0};
    int errors = 0;
    for (int k = 0; k < COUNT(least); k++) {
        spectrum_set_first(a, least[k]);
        for (pdcert_method method = PDCERT_METHOD_BISECTION; method <= PDCERT_METHOD_LADDER; method++) {
            for (int seed = 1; seed <= SEEDS; seed++) {
                flawed f = {.a = a, .kind = kind};
                pdcert_solver *s = solver_for(&a->problem, method, seed);
                pdcert_status status = pdcert_run(s, matvec, solve, &f);
                errors += status != PDCERT_OK;
                tally_case(&t, solve_fault(s, status, &f), "%s, least eigenvalue %g, seed %d", method_name(method),
                           least[k], seed);
                pdcert_destroy(s);
            }
        }
    }
    tally_claim(&t, "a solve that %s: a named error (%d times) or the right verdict", FLAW_NAMES[kind], errors);
}

static void unsymmetric_operators(spectrum *a) {
    static const double asymmetry[] = {1, 1e-3, 1e-6};
    spectrum_set_first(a, 1e-6);
    tally t = {0};
    for (int k = 0; k < COUNT(asymmetry); k++) {
        for (int m = 0; m < COUNT(METHODS); m++) {
            flawed f = {.a = a, .kind = SOLVE_FLAWS, .asymmetry = asymmetry[k]};
            pdcert_solver *s = solver_for(&a->problem, METHODS[m], 1);
            tally_case(&t, error_fault(s, pdcert_run(s, matvec, solve, &f), PDCERT_ERROR_NOT_SYMMETRIC, "symmetric"),
                       "%s, asymmetry %g", method_name(METHODS[m]), asymmetry[k]);
            pdcert_destroy(s);
        }
    }
    tally_claim(&t, "one unsymmetric entry, down to 1e-6 of the norm, is refused");
}

typedef struct {
    const char *name;
    double even, odd, corner; /* its diagonal in even and odd rows, and one entry off it */
    pdcert_status status;
} bad_preconditioner;

static int32_t precondition(void *user, int64_t n, const double *x, double *y) {
    const bad_preconditioner *m = user;
    for (int64_t i = 0; i < n; i++) y[i] = (i % 2 ? m->odd : m->even) * x[i];
    y[1] += m->corner * x[n - 1];
    return 0;
}

static void bad_preconditioners(spectrum *a) {
    bad_preconditioner cases[] = {{"negative definite", -1, -1, 0, PDCERT_ERROR_ARGUMENT},
                                  {"zero", 0, 0, 0, PDCERT_ERROR_ARGUMENT},
                                  {"indefinite", -1, 2, 0, PDCERT_ERROR_ARGUMENT},
                                  {"unsymmetric", 1, 1, 0.5, PDCERT_ERROR_NOT_SYMMETRIC}};
    for (int k = 0; k < COUNT(cases); k++) {
        tally t = {0};
        for (int seed = 1; seed <= 10; seed++) {
            spectrum_set_first(a, seed % 2 ? 1e-6 : -1e-6);
            pdcert_solver *s = solver_for(&a->problem, PDCERT_METHOD_CG, seed);
            must(pdcert_set_preconditioner(s, precondition, &cases[k]));
            pdcert_status status = run(s, &a->problem);
            tally_case(&t,
                       status == PDCERT_OK ? contract_fault(s, status, &a->problem)
                                           : error_fault(s, status, cases[k].status, "preconditioner"),
                       "seed %d", seed);
            pdcert_destroy(s);
        }
        tally_claim(&t, "a preconditioner that is %s: a named error or the right verdict", cases[k].name);
    }
}

void test_wrong_callbacks(void) {
    spectrum *a = spectrum_create(N, 1e-6, 1e-6, 1, DIAGONAL);
    for (flaw kind = WRONG_SIGN; kind < SOLVE_FLAWS; kind++) flawed_solves(a, kind);
    unsymmetric_operators(a);
    bad_preconditioners(a);
    spectrum_destroy(a);
}
