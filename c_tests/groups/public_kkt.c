/* Verdict, witness and shift for every public pair of H and a J of full rank, through an LU of the KKT matrix. */
#include "../groups.h"
#include "../harness/corpus.h"

enum { SEEDS = 2 };

static void visit(const char *name, const problem *p, void *state) {
    ++*(int *)state;
    tally t = {0};
    for (int seed = 1; seed <= SEEDS; seed++) {
        tally_case(&t, decide(p, PDCERT_METHOD_AUTO, seed), "verdict, seed %d", seed);
        tally_case(&t, repair(p, PDCERT_METHOD_AUTO, seed), "shift, seed %d", seed);
    }
    tally_claim(&t, "%s: verdict, witness and shift hold on the null space", name);
}

void test_public_kkt(void) {
    int pairs = 0;
    if (for_each_public(FULL_RANK_KKT_PAIRS, visit, &pairs)) at_least(pairs, 18, "pairs of full rank");
}
