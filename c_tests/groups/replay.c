/* A seed fixes every bit of a run, and without one each run is new. */
#include "../groups.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

/* Every bit that the callbacks and the caller get to see. */
static uint64_t trace(pdcert_solver *s, const problem *p, pdcert_status (*call)(pdcert_solver *, const problem *)) {
    spy watcher;
    spy_on(&watcher, p);
    watcher.digest_inputs = 1;
    must(call(s, &watcher.problem));
    return watcher.digest ^ result_digest(s, p->n);
}

static void replay(const problem *p, pdcert_method method) {
    const char *name = method_name(method);
    pdcert_solver *s = solver_for(p, method, 0);
    uint64_t first = trace(s, p, run);
    int64_t first_seed = pdcert_get_seed(s);
    holds(trace(s, p, run) != first && pdcert_get_seed(s) != first_seed, "%s: each run draws a fresh seed", name);

    pdcert_solver *other = solver_for(p, method, first_seed);
    holds(trace(other, p, run) == first, "%s: the reported seed replays the run on a new solver", name);
    must(pdcert_set_seed(s, first_seed));
    holds(trace(s, p, run) == first, "%s: and on a used one", name);
    must(pdcert_set_seed(s, first_seed ^ 1));
    holds(trace(s, p, run) != first, "%s: the next seed gives another run", name);
    must(pdcert_set_seed(s, INT64_MIN));
    holds(trace(s, p, run) == trace(s, p, run) && pdcert_get_seed(s) == INT64_MIN, "%s: a seed may be negative", name);

    must(pdcert_set_seed(s, 0));
    trace(s, p, find_shift);
    uint64_t warm = trace(s, p, find_shift);
    must(pdcert_set_seed(s, pdcert_get_seed(s)));
    holds(trace(s, p, find_shift) == warm, "%s: a shift search that began at the last shift replays too", name);
    pdcert_destroy(s);
    pdcert_destroy(other);
}

void test_replay(void) {
    spectrum *a = spectrum_create(100, -1e-5, 1e-4, 1, ROTATED);
    for (int k = 0; k < COUNT(METHODS); k++) replay(&a->problem, METHODS[k]);
    spectrum_destroy(a);
}
