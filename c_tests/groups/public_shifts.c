/* The shift search on every indefinite public matrix, through sparse LU callbacks. */
#include <math.h>

#include "../groups.h"
#include "../harness/corpus.h"

enum { SEEDS = 3 };

static void visit(const char *name, const problem *p, void *state) {
    if (p->lambda_min >= -p->tolerance / 10 * p->norm) return;
    ++*(int *)state;
    tally t = {0};
    double solves = 0, shifts = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, seed);
        tally_case(&t, shift_fault(s, find_shift(s, p), p), "seed %d", seed);
        solves = fmax(solves, (double)pdcert_get_solve_count(s));
        shifts = fmax(shifts, (double)pdcert_get_shift_count(s));
        pdcert_destroy(s);
    }
    tally_claim(&t, "%s: the shift keeps its promise", name);
    at_most(solves, 90, "  solves");
    at_most(shifts, 10, "  shifts");
}

void test_public_shifts(void) {
    int matrices = 0;
    if (for_each_public(MATRICES, visit, &matrices)) at_least(matrices, 18, "indefinite matrices");
}
