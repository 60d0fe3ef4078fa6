/* A matvec that spends its whole stated error on hiding a negative eigenvalue. While the vector has little
 * of that eigenvector, it acts exactly as a definite matrix does. */
#include <math.h>

#include "../groups.h"
#include "../harness/binomial.h"
#include "../harness/problem.h"

enum { N = 1024, SEEDS = 2000, CONTROLS = 10 };

static const double PRECISION = 1e-6, DELTA = 0.002;
/* The tolerance that this precision implies, and an eigenvalue just beyond it. The norm is 1. */
static const double TOLERANCE = 4e-4, SMALL = 5e-4;

/* The matrix is diagonal. Its first entry is *user, which the matvec passes off as SMALL. */
static double entry(int64_t i) { return i == 1 ? 1 : SMALL; }

static double length(const double *x) {
    double sum = 0;
    for (int i = 0; i < N; i++) sum += x[i] * x[i];
    return sqrt(sum);
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    double first = *(const double *)user, most = PRECISION * length(x);
    for (int64_t i = 1; i < n; i++) y[i] = entry(i) * x[i];
    y[0] = first * x[0] + fmax(-most, fmin(most, (SMALL - first) * x[0]));
    return 0;
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    double first = *(const double *)user;
    (void)new_shift;
    for (int64_t i = 0; i < n; i++) x[i] = b[i] / (entry(i) + shift);
    if (fabs((SMALL - first) * x[0]) > PRECISION * length(x)) x[0] = b[0] / (first + shift);
    return 0;
}

/* How many of the seeds give this verdict. */
static int count(pdcert_verdict verdict, pdcert_method method, double first, double precision, int seeds) {
    pdcert_solver *s;
    must(pdcert_create(N, &s));
    must(pdcert_set_method(s, method));
    must(pdcert_set_failure_probability(s, DELTA));
    must(pdcert_set_tolerance(s, TOLERANCE));
    must(pdcert_set_precision(s, precision));
    int found = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        must(pdcert_set_seed(s, seed));
        found += pdcert_run(s, matvec, solve, &first) == PDCERT_OK && pdcert_get_verdict(s) == verdict;
    }
    pdcert_destroy(s);
    return found;
}

void test_hostile_matvec(void) {
    const int limit = binomial_limit(SEEDS, DELTA);
    for (pdcert_method method = PDCERT_METHOD_LADDER; method <= PDCERT_METHOD_CG; method++) {
        const char *name = method_name(method);
        at_most(SEEDS - count(PDCERT_INDEFINITE, method, -SMALL, PRECISION, SEEDS), limit,
                "%s with the precision, at delta = %g: runs that miss the eigenvalue in %d seeds", name, DELTA, SEEDS);
        at_least(count(PDCERT_POSITIVE_DEFINITE, method, -SMALL, 0, SEEDS), limit + 1,
                 "power: %s without the precision fails that test: false \"definite\" verdicts", name);
        equals(count(PDCERT_POSITIVE_DEFINITE, method, SMALL, PRECISION, CONTROLS), CONTROLS,
               "%s with the precision finds the definite twin definite", name);
    }
}
