/* The ladder and bisection on every public matrix, through sparse LU callbacks. */
#include "../groups.h"
#include "../harness/corpus.h"

static void visit(const char *name, const problem *p, void *state) {
    (void)state;
    double solves[PDCERT_METHOD_LADDER + 1];
    int definite = 1;
    for (pdcert_method method = PDCERT_METHOD_BISECTION; method <= PDCERT_METHOD_LADDER; method++) {
        pdcert_solver *s = solver_for(p, method, 1);
        const char *fault = contract_fault(s, run(s, p), p);
        solves[method] = (double)pdcert_get_solve_count(s);
        definite &= pdcert_get_verdict(s) == PDCERT_POSITIVE_DEFINITE;
        faultless(fault, "%s by %s keeps the contract: %s after %.0f solves at %d shifts", name, method_name(method),
                  verdict_name(pdcert_get_verdict(s)), solves[method], (int)pdcert_get_shift_count(s));
        pdcert_destroy(s);
    }
    if (definite) {
        at_least(solves[PDCERT_METHOD_BISECTION] / solves[PDCERT_METHOD_LADDER], 25,
                 "%s: bisection's solves over the ladder's", name);
    }
}

void test_public_verdicts(void) { for_each_public(MATRICES, visit, NULL); }
