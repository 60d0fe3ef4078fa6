/* An indefinite matrix is missed no more often than the failure probability allows. The probabilities here
 * are loose enough for misses to be counted. */
#include <math.h>

#include "../groups.h"
#include "../harness/binomial.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

enum { N = 64, SEEDS = 2000 };

static const double DELTAS[] = {0.3, 0.05, 0.01};

typedef enum { TINY, PAST_A_RUNG, CLUSTERS, GAP, SHAPES } shape;
static const char *const SHAPE_NAMES[] = {"one tiny negative", "just past a rung", "clusters", "a wide gap"};

/* A shift from the middle of those that the method takes on a definite matrix. CG takes none, and gets
 * the ladder's. */
static double middle_rung(const problem *p, pdcert_method method, double delta) {
    spy watcher;
    spy_on(&watcher, p);
    pdcert_solver *s = solver_for(p, method == PDCERT_METHOD_CG ? PDCERT_METHOD_LADDER : method, 1);
    must(pdcert_set_failure_probability(s, delta));
    must(run(s, &watcher.problem));
    pdcert_destroy(s);
    holds(watcher.shifts > 0, "%s at delta = %g: there is a rung to aim at", method_name(method), delta);
    return fabs(watcher.shift[watcher.shifts / 2]);
}

/* One negative eigenvalue is the hardest case: each further one is a further chance to notice. */
static spectrum *hard_spectrum(shape kind, basis b, double rung) {
    spectrum *a = spectrum_create(N, 1e-4, 1e-4, 1, b);
    for (int i = 1; i < N; i++) {
        if (kind == CLUSTERS) a->eigenvalue[i] = pow(100, -(i % 3)) * (1 + 1e-3 * i);
        if (kind == GAP) a->eigenvalue[i] = 0.5 + 0.5 * i / N;
    }
    const double first[] = {-1e-11, -1.01 * rung, -1e-4, -1e-3};
    spectrum_set_first(a, first[kind]);
    return a;
}

/* Counts the runs that do not find the matrix indefinite, and checks the witness of every other one. */
static int misses(spectrum *a, pdcert_method method, int preconditioned, double delta, tally *witnesses) {
    static int64_t seed = 0; /* no seed is used twice, so that the rows are independent tests */
    const problem *p = &a->problem;
    pdcert_solver *s = solver_for(p, method, 1);
    must(pdcert_set_failure_probability(s, delta));
    if (preconditioned) must(pdcert_set_preconditioner(s, spectrum_precondition, a));
    int missed = 0;
    for (int k = 0; k < SEEDS; k++) {
        must(pdcert_set_seed(s, ++seed));
        must(run(s, p));
        if (pdcert_get_verdict(s) == PDCERT_INDEFINITE) {
            tally_case(witnesses, witness_fault(s, p), "%s, seed %d", method_name(method), (int)seed);
        } else {
            missed++;
        }
    }
    pdcert_destroy(s);
    return missed;
}

static void miss_rates(pdcert_method method, double delta, tally *witnesses) {
    spectrum *definite = spectrum_create(N, 1e-4, 1e-4, 1, DIAGONAL);
    double rung = middle_rung(&definite->problem, method, delta);
    spectrum_destroy(definite);
    for (shape kind = TINY; kind < SHAPES; kind++) {
        for (basis b = DIAGONAL; b <= ROTATED; b++) {
            int preconditioned = method == PDCERT_METHOD_CG && b == ROTATED;
            spectrum *a = hard_spectrum(kind, b, rung);
            at_most(misses(a, method, preconditioned, delta, witnesses), binomial_limit(SEEDS, delta),
                    "%s%s at delta = %g, %s, %s: misses in %d seeds", preconditioned ? "preconditioned " : "",
                    method_name(method), delta, SHAPE_NAMES[kind], basis_name(b), SEEDS);
            spectrum_destroy(a);
        }
    }
}

/* The rows above would pass for a library that never misses, whatever its bound is worth. These show that
 * the misses are there to be counted, and that the test notices too many. */
static void power(tally *witnesses) {
    spectrum *a = hard_spectrum(TINY, ROTATED, 0);
    for (int k = 0; k < COUNT(DELTAS); k++) {
        at_least((double)misses(a, PDCERT_METHOD_LADDER, 0, DELTAS[k], witnesses) / SEEDS, DELTAS[k] / 5,
                 "power: the ladder's miss rate is within a factor of 5 of delta = %g", DELTAS[k]);
    }
    at_least(misses(a, PDCERT_METHOD_LADDER, 0, 20 * 0.01, witnesses), binomial_limit(SEEDS, 0.01) + 1,
             "power: a run at 20 times delta = 0.01 fails the test for 0.01: misses");
    spectrum_destroy(a);
}

void test_probability(void) {
    /* By exact rational arithmetic, 100 fair coins show over 68 heads with probability 9.2e-5, and over 67
     * with 2.0e-4. */
    equals(binomial_limit(100, 0.5), 68, "the binomial test's limit for 100 fair coins");
    tally witnesses = {0};
    for (int m = 0; m < COUNT(METHODS); m++) {
        for (int k = 0; k < COUNT(DELTAS); k++) miss_rates(METHODS[m], DELTAS[k], &witnesses);
    }
    power(&witnesses);
    tally_claim(&witnesses, "the witnesses of these runs are negative in extended precision");
}
