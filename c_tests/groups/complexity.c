/* Counts of matvecs and solves, over condition numbers from 1e1 to 1e12 and sizes from 1e1 to 1e6. */
#include <math.h>

#include "../groups.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

static const double DELTA = 1e-6; /* the default, for which the paper prints its counts */

/* The library's own checks: two matvecs for symmetry, and one for the residual of each solve. */
enum { SYMMETRY_MATVECS = 2 };

/* The paper's Theorem 2.2 at a relative error of 0.4. */
static double power_iterations(double n, double delta) { return ceil(log(n / (delta * delta)) / 0.8); }

static void bisection(double n, double kappa, double delta) {
    spectrum *a = spectrum_create((int64_t)n, 1 / kappa, 1 / kappa, 1, DIAGONAL);
    spy watcher;
    spy_on(&watcher, &a->problem);
    pdcert_solver *s = solver_for(&a->problem, PDCERT_METHOD_BISECTION, 1);
    if (delta != DELTA) must(pdcert_set_failure_probability(s, delta));
    const char *fault = contract_fault(s, run(s, &watcher.problem), &a->problem);

    double mu_hat = watcher.shift[1], mu_check = pdcert_get_lower_bound(s), levels = ceil(log2(mu_hat / mu_check));
    double k_kappa = ceil(2.9 * log10(n) + 54.1), k = ceil(2.9 * log10(n) + 1.8 * log2(levels) + 40.3);
    if (delta != DELTA) {
        k_kappa = power_iterations(n, 4e-4 * delta);
        k = power_iterations(n, 1 - pow((1 - delta) / (1 - delta / 1000), 1 / levels));
    }
    if (watcher.shift[0] != 0 || watcher.shifts != levels + 1) fault = "the shifts are not 0 and then J more";
    for (int j = 0; !fault && j < levels; j++) {
        if (watcher.shift[j + 1] != ldexp(mu_hat, -j) || watcher.solves_at[j + 1] != k + 1)
            fault = fault_text("level %d has %d solves at %g", j, (int)watcher.solves_at[j + 1], watcher.shift[j + 1]);
    }
    if (!(mu_hat > 1)) fault = "mu_hat is under the norm";
    faultless(fault, "bisection, n = %g, kappa = %g, delta = %g: definite, by k + 1 solves at each mu_hat / 2^j", n,
              kappa, delta);
    equals((double)pdcert_get_solve_count(s), 2 * (k_kappa + 1) + levels * (k + 1),
           "  solves = 2 (k_kappa + 1) + J (k + 1)");
    equals((double)pdcert_get_matvec_count(s) - SYMMETRY_MATVECS - (double)pdcert_get_solve_count(s),
           2 * (k_kappa + 1),
           "  matvecs, less the checks = 2 (k_kappa + 1)");
    /* This makes J at most log2(3 kappa) + 1, and k grows as log n. */
    at_most(mu_hat / mu_check / kappa, 3, "  mu_hat / mu_check, over kappa");
    pdcert_destroy(s);
    spectrum_destroy(a);
}

/* The solves that the best rational function needs, each at a new shift: log n times log kappa. */
static double zolotarev(double n, double kappa) {
    double pi = acos(-1), gamma = DELTA * sqrt(pi / 2);
    return log(4 * sqrt(n) / gamma) * log(16 * kappa) / (pi * pi);
}

typedef struct {
    double matvecs, solves, shifts;
} counts;

static counts count(pdcert_method method, double n, double kappa, int seed, tally *verdicts) {
    spectrum *a = spectrum_create((int64_t)n, 1 / kappa, 1 / kappa, 1, DIAGONAL);
    pdcert_solver *s = solver_for(&a->problem, method, seed);
    tally_case(verdicts, contract_fault(s, run(s, &a->problem), &a->problem), "n = %g, kappa = %g", n, kappa);
    counts c = {(double)pdcert_get_matvec_count(s), (double)pdcert_get_solve_count(s),
                (double)pdcert_get_shift_count(s)};
    pdcert_destroy(s);
    spectrum_destroy(a);
    return c;
}

static void ladder(double n, double kappa, tally *verdicts) {
    counts c = count(PDCERT_METHOD_LADDER, n, kappa, 1, verdicts);
    at_most(c.solves, floor(1.5 * zolotarev(n, kappa)),
            "ladder, n = %g, kappa = %g: solves, against 1.5 times Zolotarev's", n, kappa);
    at_most(c.shifts, round(log10(kappa)), "  shifts, against one a decade");
}

/* The classical bound on CG's residual, 2 sqrt(kappa) exp(-2 k / sqrt(kappa)), taken from 2 sqrt(n) down to
 * gamma, and 20 matvecs for the norm and the symmetry. */
static void cg(double n, double kappa, tally *verdicts) {
    double steps = sqrt(kappa) / 2 * log(4 * sqrt(kappa * n) / DELTA);
    at_most(count(PDCERT_METHOD_CG, n, kappa, 1, verdicts).matvecs, floor(steps + 20),
            "CG, n = %g, kappa = %g: matvecs, against the classical bound", n, kappa);
}

void test_complexity(void) {
    for (int decade = 1; decade <= 12; decade++) bisection(1e3, pow(10, decade), DELTA);
    for (int decade = 1; decade <= 6; decade++) bisection(pow(10, decade), 20, DELTA);
    bisection(1e3, 1e6, 0.05);
    bisection(1e3, 1e6, 1e-12);

    tally verdicts = {0};
    for (int decade = 1; decade <= 12; decade++) ladder(1e4, pow(10, decade), &verdicts);
    for (int decade = 1; decade <= 6; decade++) ladder(pow(10, decade), 1e8, &verdicts);
    for (int decade = 1; decade <= 5; decade++) cg(1e4, pow(10, decade), &verdicts);

    for (int seed = 2; seed <= 3; seed++) {
        counts c = count(PDCERT_METHOD_AUTO, 1e6, 1e8, seed, &verdicts);
        at_most(c.solves, 62, "default options, n = 1e6, kappa = 1e8, seed %d: solves", seed);
        at_most(c.shifts, 5, "  shifts");
    }
    tally_claim(&verdicts, "the runs of the ladder and CG that were counted keep the contract");
}
