/* A shift search is one random experiment, however many probes it makes: its shift is too small no more
 * often than the failure probability allows. */
#include <math.h>

#include "../groups.h"
#include "../harness/binomial.h"
#include "../harness/spectrum.h"

enum { N = 64, SEEDS = 1000 };

typedef struct {
    const char *name;
    double first, second; /* the two least eigenvalues; the rest lie between 1e-4 and 1 */
    int warm;             /* whether each search starts from the shift before */
} scenario;

/* A decoy gives a witness and a bracket, which are wrong if the eigenvalue beyond it goes unnoticed. */
static const scenario SCENARIOS[] = {{"one tiny negative", -1e-9, 1e-4, 0},
                                     {"behind a decoy", -2.1e-5, -1e-5, 0},
                                     {"behind a decoy, warm", -2.1e-5, -1e-5, 1}};

static int too_small(const scenario *c, pdcert_method method, double delta, tally *too_large) {
    static int64_t seed = 0;
    spectrum *a = spectrum_create(N, c->first, 1e-4, 1, ROTATED);
    a->eigenvalue[1] = c->second;
    const problem *p = &a->problem;
    pdcert_solver *s = NULL;
    int count = 0;
    for (int k = 0; k < SEEDS; k++) {
        if (!s || !c->warm) {
            pdcert_destroy(s);
            s = solver_for(p, method, 1);
            must(pdcert_set_failure_probability(s, delta));
            if (method == PDCERT_METHOD_CG) must(pdcert_set_preconditioner(s, spectrum_precondition, a));
        }
        must(pdcert_set_seed(s, ++seed));
        must(find_shift(s, p));
        double shift = pdcert_get_shift(s), most = DEFAULT_SHIFT_FACTOR * -c->first + 4 * DEFAULT_TOLERANCE;
        count += !(shift > -c->first);
        tally_case(too_large, shift <= most ? witness_fault(s, p) : fault_text("the shift is %g", shift),
                   "%s, %s, seed %d", method_name(method), c->name, (int)seed);
    }
    pdcert_destroy(s);
    spectrum_destroy(a);
    return count;
}

void test_shift_probability(void) {
    static const double deltas[] = {0.3, 0.05};
    tally too_large = {0};
    for (int m = 0; m < COUNT(METHODS); m++) {
        for (int k = 0; k < COUNT(deltas); k++) {
            for (const scenario *c = SCENARIOS; c < SCENARIOS + COUNT(SCENARIOS); c++) {
                at_most(too_small(c, METHODS[m], deltas[k], &too_large), binomial_limit(SEEDS, deltas[k]),
                        "%s at delta = %g, %s: shifts too small in %d seeds", method_name(METHODS[m]), deltas[k],
                        c->name, SEEDS);
            }
        }
    }
    at_least(too_small(&SCENARIOS[0], PDCERT_METHOD_LADDER, 20 * 0.02, &too_large), binomial_limit(SEEDS, 0.02) + 1,
             "power: a search at 20 times delta = 0.02 fails the test for 0.02");
    tally_claim(&too_large, "no shift is too large, which a witness rules out and no chance affects");
}
