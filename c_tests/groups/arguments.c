/* NULL pointers, bad sizes and bad options are refused by name, and change nothing. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../groups.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

#define REFUSED(call, word) faultless(error_fault(NULL, call, PDCERT_ERROR_ARGUMENT, word), "refused: %s", #call)

static int32_t sum_alone(void *user, int64_t count, double *values) {
    (void)user, (void)count, (void)values;
    return 0;
}

static void null_handles(const problem *p) {
    double v[1];
    const pdcert_status statuses[] = {
        pdcert_run(NULL, p->matvec, p->solve, p->user),
        pdcert_find_shift(NULL, p->matvec, p->solve, p->user),
        pdcert_set_method(NULL, PDCERT_METHOD_CG),
        pdcert_set_failure_probability(NULL, 0.5),
        pdcert_set_tolerance(NULL, 0.5),
        pdcert_set_margin(NULL, 1),
        pdcert_set_seed(NULL, 1),
        pdcert_set_max_steps(NULL, 1),
        pdcert_set_shift_cost(NULL, 1),
        pdcert_set_shift_factor(NULL, 2),
        pdcert_set_threads(NULL, 1),
        pdcert_set_require_proof(NULL, 1),
        pdcert_set_preconditioner(NULL, NULL, NULL),
        pdcert_set_monitor(NULL, NULL, NULL),
        pdcert_set_constraints(NULL, 0, NULL, NULL),
        pdcert_set_distributed(NULL, 1, 0, sum_alone, NULL),
        pdcert_get_witness(NULL, 1, v),
    };
    tally t = {0};
    for (int k = 0; k < COUNT(statuses); k++)
        tally_case(&t, error_fault(NULL, statuses[k], PDCERT_ERROR_ARGUMENT, "NULL"), "call %d", k);
    tally_claim(&t, "a NULL solver is refused");
    pdcert_destroy(NULL);
}

static int has_no_result(const pdcert_solver *s) {
    return pdcert_get_verdict(s) == PDCERT_UNDECIDED && pdcert_get_evidence(s) == PDCERT_EVIDENCE_NONE &&
           pdcert_get_method(s) == PDCERT_METHOD_AUTO && pdcert_get_lower_bound(s) == -INFINITY &&
           pdcert_get_upper_bound(s) == INFINITY && isnan(pdcert_get_shift(s)) && pdcert_get_matvec_count(s) == 0 &&
           pdcert_get_solve_count(s) == 0 && pdcert_get_shift_count(s) == 0 && pdcert_get_seed(s) == 0;
}

static void creation(void) {
    pdcert_solver *s, *kept;
    must(pdcert_create(3, &kept));
    holds(has_no_result(kept) && has_no_result(NULL), "the getters have no result for a new solver, or for NULL");
    s = kept;
    REFUSED(pdcert_create(-1, &s), "-1");
    holds(s == NULL, "a failed pdcert_create gives NULL");
    REFUSED(pdcert_create(3, NULL), "NULL");
    pdcert_destroy(kept);

    int major, minor, patch;
    holds(sscanf(pdcert_version(), "%d.%d.%d", &major, &minor, &patch) == 3, "the version has three numbers");
}

static void bad_options(const problem *p) {
    pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, 1);
    must(run(s, p));
    uint64_t before = result_digest(s, p->n);

    REFUSED(pdcert_set_method(s, 5), "method");
    REFUSED(pdcert_set_method(s, -1), "method");
    REFUSED(pdcert_set_failure_probability(s, 0), "failure probability");
    REFUSED(pdcert_set_failure_probability(s, 1), "failure probability");
    REFUSED(pdcert_set_failure_probability(s, NAN), "failure probability");
    REFUSED(pdcert_set_tolerance(s, -1e-9), "tolerance");
    REFUSED(pdcert_set_tolerance(s, 1), "tolerance");
    REFUSED(pdcert_set_tolerance(s, NAN), "tolerance");
    REFUSED(pdcert_set_margin(s, INFINITY), "margin");
    REFUSED(pdcert_set_margin(s, NAN), "margin");
    REFUSED(pdcert_set_max_steps(s, -1), "step");
    REFUSED(pdcert_set_shift_cost(s, -1), "shift cost");
    REFUSED(pdcert_set_shift_cost(s, NAN), "shift cost");
    REFUSED(pdcert_set_shift_factor(s, 1), "shift factor");
    REFUSED(pdcert_set_shift_factor(s, INFINITY), "shift factor");
    REFUSED(pdcert_set_threads(s, -1), "thread");
    REFUSED(pdcert_set_constraints(s, -1, p->matvec, NULL), "-1");
    REFUSED(pdcert_set_constraints(s, 1, NULL, NULL), "NULL");
    REFUSED(pdcert_set_distributed(s, p->n - 1, 0, sum_alone, NULL), "n_global");
    REFUSED(pdcert_set_distributed(s, 2 * p->n, -1, sum_alone, NULL), "offset");
    REFUSED(pdcert_set_distributed(s, 2 * p->n, 0, NULL, NULL), "NULL");

    must(run(s, p));
    holds(result_digest(s, p->n) == before, "the refused options left the solver as it was");
    pdcert_destroy(s);
}

/* Each refusal follows a run that worked, so that an old verdict would show. */
static void bad_runs(const problem *p) {
    static const struct {
        const char *claim, *word;
        pdcert_method method;
        int has_matvec, has_solve, proof;
    } cases[] = {
        {"a run without a matvec", "matvec", PDCERT_METHOD_AUTO, 0, 1, 0},
        {"bisection without a solve", "solve", PDCERT_METHOD_BISECTION, 1, 0, 0},
        {"the ladder without a solve", "solve", PDCERT_METHOD_LADDER, 1, 0, 0},
        {"Cholesky on callbacks", "stored", PDCERT_METHOD_CHOLESKY, 1, 1, 0},
        {"a demand for proof on callbacks", "stored", PDCERT_METHOD_AUTO, 1, 1, 1},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, 1);
        must(run(s, p));
        must(pdcert_set_method(s, cases[k].method));
        must(pdcert_set_require_proof(s, cases[k].proof));
        pdcert_status status =
            pdcert_run(s, cases[k].has_matvec ? p->matvec : NULL, cases[k].has_solve ? p->solve : NULL, p->user);
        faultless(error_fault(s, status, PDCERT_ERROR_ARGUMENT, cases[k].word), "refused: %s", cases[k].claim);
        pdcert_destroy(s);
    }
}

static void witness_requests(spectrum *a) {
    const problem *p = &a->problem;
    double v[16] = {7}, untouched[16] = {7};
    pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, 1);
    REFUSED(pdcert_get_witness(s, p->n, v), "witness");
    must(run(s, p));
    REFUSED(pdcert_get_witness(s, p->n - 1, v), "9");
    REFUSED(pdcert_get_witness(s, p->n + 1, v), "11");
    REFUSED(pdcert_get_witness(s, p->n, NULL), "NULL");
    faultless(witness_fault(s, p), "the witness survives the refused requests");
    spectrum_set_first(a, 0.5);
    must(run(s, p));
    REFUSED(pdcert_get_witness(s, p->n, v), "witness");
    holds(memcmp(v, untouched, sizeof v) == 0, "a refused request leaves the caller's array untouched");
    pdcert_destroy(s);
}

void test_arguments(void) {
    spectrum *a = spectrum_create(10, -0.01, 0.1, 1, ROTATED);
    creation();
    null_handles(&a->problem);
    bad_options(&a->problem);
    bad_runs(&a->problem);
    witness_requests(a);
    spectrum_destroy(a);
}
