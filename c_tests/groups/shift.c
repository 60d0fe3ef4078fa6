/* The shift search: its factor, its witness, its warm start and its budget. */
#include <math.h>

#include "../groups.h"
#include "../harness/spectrum.h"

/* The promise, and that the witness alone shows the shift to be within the factor. */
static const char *certified_fault(pdcert_solver *s, const problem *p) {
    const char *fault = shift_fault(s, find_shift(s, p), p);
    double shown = fmax(0, -pdcert_get_upper_bound(s)), shift = pdcert_get_shift(s);
    if (fault || shift <= p->shift_factor * shown + 4 * p->tolerance * p->norm) return fault;
    return fault_text("the shift is %g, but the witness shows a need for %g only", shift, shown);
}

static void factors(pdcert_method method) {
    static const double factor[] = {1.01, 1.3, 2, 100}, least[] = {-1e-8, -1e-3, -0.7, -1e4};
    spectrum *a = spectrum_create(50, 0, 1e-3, 1, ROTATED);
    tally t = {0};
    for (int f = 0; f < COUNT(factor); f++) {
        for (int k = 0; k < COUNT(least); k++) {
            a->eigenvalue[1] = 0.8 * least[k];
            spectrum_set_first(a, least[k]);
            a->problem.shift_factor = factor[f];
            pdcert_solver *s = solver_for(&a->problem, method, t.cases + 1);
            tally_case(&t, certified_fault(s, &a->problem), "factor %g, least %g", factor[f], least[k]);
            pdcert_destroy(s);
        }
    }
    tally_claim(&t, "%s: the witness shows the shift to be within factors from 1.01 to 100", method_name(method));
    spectrum_destroy(a);
}

static void sequence(pdcert_method method) {
    static const double least[] = {-1e-3, -1.1e-3, -0.9e-3, -50, -1e-9, 1e-3, -1e-3, 0, -2};
    spectrum *a = spectrum_create(50, 0, 1e-3, 1, ROTATED);
    pdcert_solver *s = solver_for(&a->problem, method, 1);
    tally t = {0};
    for (int k = 0; k < COUNT(least); k++) {
        spectrum_set_first(a, least[k]);
        tally_case(&t, certified_fault(s, &a->problem), "matrix %d, least %g", k, least[k]);
    }
    tally_claim(&t, "%s: one solver keeps the promise as the matrix drifts and jumps", method_name(method));
    pdcert_destroy(s);
    spectrum_destroy(a);
}

/* The total cost of searches that follow one on a matrix 5% away, over that of new solvers on the same
 * matrices with the same seeds. */
static double warm_over_cold(pdcert_method method, int64_t (*cost)(const pdcert_solver *)) {
    static const double least[] = {-1e-9, -1e-7, -1e-5, -1e-3, -1e-1};
    double warm_cost = 0, cold_cost = 0;
    tally t = {0};
    for (int k = 0; k < 4 * COUNT(least); k++) {
        spectrum *a =
            spectrum_create(500, least[k % COUNT(least)], method == PDCERT_METHOD_CG ? 1e-2 : 1e-8, 1, DIAGONAL);
        const problem *p = &a->problem;
        pdcert_solver *warm = solver_for(p, method, k + 1), *cold = solver_for(p, method, k + 1);
        must(find_shift(warm, p));
        spectrum_set_first(a, 1.05 * p->lambda_min);
        tally_case(&t, certified_fault(warm, p), "least %g", p->lambda_min);
        must(find_shift(cold, p));
        warm_cost += (double)cost(warm);
        cold_cost += (double)cost(cold);
        pdcert_destroy(warm);
        pdcert_destroy(cold);
        spectrum_destroy(a);
    }
    tally_claim(&t, "%s: a second search, after a small change, keeps the promise", method_name(method));
    return warm_cost / cold_cost;
}

static void short_budgets(pdcert_method method) {
    spectrum *a = spectrum_create(100, -1e-5, 1e-4, 1, ROTATED);
    const problem *p = &a->problem;
    pdcert_solver *s = solver_for(p, method, 1);
    must(find_shift(s, p));
    int64_t needed = steps_taken(s);
    pdcert_destroy(s);
    tally t = {0};
    for (int eighths = 1; eighths <= 8; eighths++) {
        s = solver_for(p, method, 1);
        must(pdcert_set_max_steps(s, (needed - 1) * eighths / 8));
        pdcert_status status = find_shift(s, p);
        const char *fault = pdcert_get_verdict(s) == PDCERT_UNDECIDED ? undecided_fault(s, status, p)
                            : isnan(pdcert_get_shift(s))              ? contract_fault(s, status, p)
                                                                      : shift_fault(s, status, p);
        tally_case(&t, fault, "%d eighths of the steps", eighths);
        pdcert_destroy(s);
    }
    tally_claim(&t, "%s: a search that is cut short reports nothing false", method_name(method));
    spectrum_destroy(a);
}

void test_shift(void) {
    for (int k = 0; k < COUNT(METHODS); k++) {
        factors(METHODS[k]);
        sequence(METHODS[k]);
        short_budgets(METHODS[k]);
    }
    /* The ladder must descend to the shift either way, so it has little to gain. */
    at_most(warm_over_cold(PDCERT_METHOD_LADDER, pdcert_get_shift_count), 1,
            "  its factorizations over a new solver's");
    at_most(warm_over_cold(PDCERT_METHOD_CG, pdcert_get_matvec_count), 0.75, "  its matvecs over a new solver's");
}
