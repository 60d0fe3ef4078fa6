/* Small matrices on which other tools mislead their users, given as operators. Every method must get the
 * verdict and the shift of each. */
#include <math.h>

#include "../groups.h"
#include "../harness/dense.h"
#include "../harness/spectrum.h"

enum { SEEDS = 3 };

static void check(const char *name, const problem *p, pdcert_verdict expected) {
    tally t = {0};
    for (int k = 0; k < COUNT(METHODS); k++) {
        for (int seed = 1; seed <= SEEDS; seed++) {
            pdcert_solver *s = solver_for(p, METHODS[k], seed);
            const char *fault = contract_fault(s, run(s, p), p);
            if (!fault && pdcert_get_verdict(s) != expected) fault = verdict_name(pdcert_get_verdict(s));
            tally_case(&t, fault, "%s, seed %d", method_name(METHODS[k]), seed);
            tally_case(&t, shift_fault(s, find_shift(s, p), p), "shift by %s, seed %d", method_name(METHODS[k]), seed);
            pdcert_destroy(s);
        }
    }
    tally_claim(&t, "%s is %s, and its shift keeps the promise", name, verdict_name(expected));
}

static void small_matrices(void) {
    const double big = 0x1p40, tiny = 0x1p-50;
    /* The determinant of [5 11; 11 24.2] as stored, over the other eigenvalue. */
    const double one_rounding = fma(5, 24.2, -121) / 29.2;
    const struct {
        const char *name;
        int n;
        double entries[25], lambda_min, norm;
        pdcert_verdict verdict;
    } cases[] = {
        {"[7 7; 7 7]", 2, {7, 7, 7, 7}, 0, 14, PDCERT_SEMIDEFINITE},
        {"[5 11; 11 24.2]", 2, {5, 11, 11, 24.2}, one_rounding, 29.2, PDCERT_SEMIDEFINITE},
        {"uu' for u = (2, 3, 7)", 3, {4, 6, 14, 6, 9, 21, 14, 21, 49}, 0, 62, PDCERT_SEMIDEFINITE},
        {"2^40 [1 3; 3 9]", 2, {big, 3 * big, 3 * big, 9 * big}, 0, 10 * big, PDCERT_SEMIDEFINITE},
        {"2^-50 [1 3; 3 1]", 2, {tiny, 3 * tiny, 3 * tiny, tiny}, -2 * tiny, 4 * tiny, PDCERT_INDEFINITE},
        {"[0 3; 3 0]", 2, {0, 3, 3, 0}, -3, 3, PDCERT_INDEFINITE},
        {"[5 7; 7 5]", 2, {5, 7, 7, 5}, -2, 12, PDCERT_INDEFINITE},
        {"[2 3; 3 2]", 2, {2, 3, 3, 2}, -1, 5, PDCERT_INDEFINITE},
        {"[4 3; 3 4]", 2, {4, 3, 3, 4}, 1, 7, PDCERT_POSITIVE_DEFINITE},
        {"diag(3, 5)", 2, {3, 0, 0, 5}, 3, 5, PDCERT_POSITIVE_DEFINITE},
        {"the 5 by 5 zero matrix", 5, {0}, 0, 0, PDCERT_SEMIDEFINITE},
        {"[-2]", 1, {-2}, -2, 2, PDCERT_INDEFINITE},
        {"[2]", 1, {2}, 2, 2, PDCERT_POSITIVE_DEFINITE},
        {"the matrix with no rows", 0, {0}, INFINITY, 0, PDCERT_POSITIVE_DEFINITE},
        {"diag(6, 0, 2)", 3, {6, 0, 0, 0, 0, 0, 0, 0, 2}, 0, 6, PDCERT_SEMIDEFINITE},
        {"[1, 0.1 + 0.2; 0.3, 1]", 2, {1, 0.1 + 0.2, 0.3, 1}, 0.7, 1.3, PDCERT_POSITIVE_DEFINITE},
        {"diag(1, -150)", 2, {1, 0, 0, -150}, -150, 150, PDCERT_INDEFINITE},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        dense *a = dense_create(cases[k].n, cases[k].entries, 0, NULL, cases[k].lambda_min, cases[k].norm);
        check(cases[k].name, &a->problem, cases[k].verdict);
        dense_destroy(a);
    }
}

static void squared_second_difference(void) {
    enum { N = 50 };
    static double entries[N * N];
    for (int i = 0; i < N; i++) {
        entries[i * N + i] = i == 0 || i == N - 1 ? 5 : 6;
        if (i >= 1) entries[i * N + i - 1] = entries[(i - 1) * N + i] = -4;
        if (i >= 2) entries[i * N + i - 2] = entries[(i - 2) * N + i] = 1;
    }
    double angle = acos(-1) / (2 * (N + 1));
    dense *a = dense_create(N, entries, 0, NULL, pow(2 * sin(angle), 4), pow(2 * cos(angle), 4));
    check("tridiag(-1, 2, -1)^2", &a->problem, PDCERT_POSITIVE_DEFINITE);
    dense_destroy(a);
}

static void one_zero_eigenvalue(void) {
    enum { N = 100 };
    spectrum *a = spectrum_create(N, 0, 1, 1, DIAGONAL);
    for (int i = 0; i < N; i++) a->eigenvalue[i] = i;
    spectrum_changed(a);
    check("diag(0, 1, ..., 99)", &a->problem, PDCERT_SEMIDEFINITE);
    for (int k = 0; k < COUNT(METHODS); k++) {
        double v[N] = {0};
        pdcert_solver *s = solver_for(&a->problem, METHODS[k], 1);
        must(run(s, &a->problem));
        must(pdcert_get_witness(s, N, v));
        at_most(1 - fabs(v[0]), 1e-11, "its null vector by %s is e1: 1 - |v[0]|", method_name(METHODS[k]));
        pdcert_destroy(s);
    }
    spectrum_destroy(a);
}

/* The arrow matrix: a[0][0] = n, and ones on the diagonal and in the first row and column. */
static int32_t arrow_matvec(void *user, int64_t n, const double *x, double *y) {
    (void)user;
    y[0] = (double)n * x[0];
    for (int64_t i = 1; i < n; i++) y[0] += x[i], y[i] = x[0] + x[i];
    return 0;
}

static int32_t arrow_solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    (void)user, (void)new_shift;
    double tail = 0, pivot = 1 + shift, determinant = 1 + shift * ((double)n + 1 + shift);
    if (pivot == 0 || determinant == 0) return PDCERT_SINGULAR_SHIFT;
    for (int64_t i = 1; i < n; i++) tail += b[i];
    x[0] = (b[0] * pivot - tail) / determinant;
    for (int64_t i = 1; i < n; i++) x[i] = (b[i] - x[0]) / pivot;
    return 0;
}

static void arrow(void) {
    /* Apart from ones, the eigenvalues are the roots of t^2 - (n + 1) t + 1. */
    const double n = 70000, largest = (n + 1 + sqrt((n + 1) * (n + 1) - 4)) / 2;
    problem p = {.n = (int64_t)n,
                 .matvec = arrow_matvec,
                 .solve = arrow_solve,
                 .lambda_min = 1 / largest,
                 .norm = largest,
                 .tolerance = DEFAULT_TOLERANCE,
                 .shift_factor = DEFAULT_SHIFT_FACTOR};
    for (pdcert_method method = PDCERT_METHOD_LADDER; method <= PDCERT_METHOD_CG; method++) {
        pdcert_solver *s = solver_for(&p, method, 1);
        faultless(contract_fault(s, run(s, &p), &p), "the arrow matrix of 70,000 rows is definite by %s",
                  method_name(method));
        at_most((double)steps_taken(s), 100, "and quickly so: steps");
        pdcert_destroy(s);
    }
}

static void refused(const char *name, int n, const double *entries, pdcert_status expected, const char *word) {
    dense *a = dense_create(n, entries, 0, NULL, NAN, NAN);
    tally t = {0};
    for (int k = 0; k < COUNT(METHODS); k++) {
        pdcert_solver *s = solver_for(&a->problem, METHODS[k], 1);
        tally_case(&t, error_fault(s, run(s, &a->problem), expected, word), "%s", method_name(METHODS[k]));
        pdcert_destroy(s);
    }
    tally_claim(&t, "%s is an error that says \"%s\"", name, word);
    dense_destroy(a);
}

void test_user_cases(void) {
    small_matrices();
    squared_second_difference();
    one_zero_eigenvalue();
    arrow();
    refused("the diagonal (4, 4, NaN)", 3, (double[]){4, 1, 0, 1, 4, 1, 0, 1, NAN}, PDCERT_ERROR_NOT_FINITE, "NaN");
    refused("the lower half of [5 7; 7 5]", 2, (double[]){5, 0, 7, 5}, PDCERT_ERROR_NOT_SYMMETRIC, "symmetric");
    refused("[1 0.31; 0.3 1]", 2, (double[]){1, 0.31, 0.3, 1}, PDCERT_ERROR_NOT_SYMMETRIC, "symmetric");
}
