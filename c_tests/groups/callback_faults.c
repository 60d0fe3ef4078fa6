/* A callback that fails, or writes NaN or Inf, at any point of a run ends it with an error that names the
 * callback. The solver then works as a new one would. */
#include <math.h>

#include "../groups.h"
#include "../harness/dense.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

enum { FAILURE_CODE = 42, PLACES = 8 };

typedef struct {
    const problem *p;
    pdcert_method method;
    pdcert_apply_fn preconditioner;
    pdcert_status (*call)(pdcert_solver *, const problem *);
} setting;

/* Makes the setting's call with one callback call spoiled; none if `call` is 0. */
static pdcert_status attempt(const setting *how, pdcert_solver *s, spy *watcher, callback_kind kind, int64_t call,
                             int32_t code, double value) {
    spy_on(watcher, how->p);
    watcher->preconditioner = how->preconditioner;
    watcher->spoiled_kind = kind;
    watcher->spoiled_call = call;
    watcher->spoiled_code = code;
    watcher->spoiled_value = value;
    must(pdcert_set_preconditioner(s, how->preconditioner ? spy_precondition : NULL, watcher));
    must(pdcert_set_constraints(s, how->p->m, watcher->problem.jacobian, watcher));
    return how->call(s, &watcher->problem);
}

static void spoil_each(const setting *how, const char *name) {
    static const struct {
        int32_t code;
        double value;
        pdcert_status status;
    } spoilers[] = {{FAILURE_CODE, 0, PDCERT_ERROR_CALLBACK},
                    {0, NAN, PDCERT_ERROR_NOT_FINITE},
                    {0, -INFINITY, PDCERT_ERROR_NOT_FINITE}};
    spy clean, watcher;
    pdcert_solver *s = solver_for(how->p, how->method, 1);
    must(attempt(how, s, &clean, MATVEC, 0, 0, 0));
    uint64_t expected = result_digest(s, how->p->n);
    pdcert_destroy(s);

    s = solver_for(how->p, how->method, 1);
    tally t = {0};
    for (callback_kind kind = MATVEC; kind < CALLBACK_KINDS; kind++) {
        int64_t calls = clean.calls[kind];
        for (int place = 0; place < PLACES && place < calls; place++) {
            /* The first three calls, and others spread up to the last. */
            int64_t call = place < 3 ? place + 1 : calls - (calls - 1) * (place - 3) / (PLACES - 3);
            for (int k = 0; k < COUNT(spoilers); k++) {
                pdcert_status status = attempt(how, s, &watcher, kind, call, spoilers[k].code, spoilers[k].value);
                /* An LU's way to say that a shift is singular is often Inf or NaN, so the run may go on. */
                int went_on = status == PDCERT_OK && kind == SOLVE && !spoilers[k].code;
                const char *fault = went_on ? contract_fault(s, status, how->p)
                                            : error_fault(s, status, spoilers[k].status, callback_name(kind));
                if (!fault && spoilers[k].code) fault = error_fault(s, status, PDCERT_ERROR_CALLBACK, "42");
                tally_case(&t, fault, "%s call %d gives code %d, value %g", callback_name(kind), (int)call,
                           (int)spoilers[k].code, spoilers[k].value);
                if (went_on) { /* a search that succeeds moves the start of the next one */
                    pdcert_destroy(s);
                    s = solver_for(how->p, how->method, 1);
                }
            }
        }
    }
    must(attempt(how, s, &watcher, MATVEC, 0, 0, 0));
    tally_case(&t, result_digest(s, how->p->n) == expected ? NULL : "differs from a new solver's", "the next result");
    tally_claim(&t, "%s, %s: a failure, NaN or Inf is named, and the solver recovers", method_name(how->method), name);
    pdcert_destroy(s);
}

static void protocol(const problem *p, pdcert_method method) {
    tally t = {0};
    pdcert_solver *s = solver_for(p, method, 1);
    for (int round = 0; round < 4; round++) {
        spy watcher;
        spy_on(&watcher, p);
        pdcert_status status = round < 2 ? run(s, &watcher.problem) : find_shift(s, &watcher.problem);
        const char *fault = watcher.breach ? watcher.breach : contract_fault(s, status, p);
        if (!fault &&
            (pdcert_get_matvec_count(s) != watcher.calls[MATVEC] || pdcert_get_solve_count(s) != watcher.calls[SOLVE] ||
             pdcert_get_shift_count(s) != watcher.shifts))
            fault = "the counts are not those of the callbacks";
        tally_case(&t, fault, "run %d", round);
    }
    tally_claim(&t, "%s: new_shift, sizes, arrays and counts are as the header says", method_name(method));
    pdcert_destroy(s);
}

void test_callback_faults(void) {
    spectrum *definite = spectrum_create(60, 1e-4, 1e-4, 1, DIAGONAL);
    spectrum *indefinite = spectrum_create(60, -1e-5, 1e-4, 1, DIAGONAL);
    for (int k = 0; k < COUNT(METHODS); k++) {
        protocol(&indefinite->problem, METHODS[k]);
        spoil_each(&(setting){&definite->problem, METHODS[k], NULL, run}, "definite");
        spoil_each(&(setting){&indefinite->problem, METHODS[k], NULL, find_shift}, "shift search");
    }
    spoil_each(&(setting){&definite->problem, PDCERT_METHOD_CG, spectrum_precondition, run}, "preconditioned");
    spectrum_destroy(definite);
    spectrum_destroy(indefinite);

    dense *a = dense_create(3, (double[]){1, 0, 0, 0, -2, 0, 0, 0, 3}, 1, (double[]){1, 0, 0}, -2, 3);
    spoil_each(&(setting){&a->problem, PDCERT_METHOD_LADDER, NULL, run}, "constrained");
    dense_destroy(a);
}
