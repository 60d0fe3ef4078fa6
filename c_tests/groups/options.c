/* The choice of method, the budget, the monitor, the margin, the tolerance and the shift cost. */
#include <math.h>

#include "../groups.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

static void automatic_method(const problem *p) {
    pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, 1);
    must(run(s, p));
    equals(pdcert_get_method(s), PDCERT_METHOD_LADDER, "with a solve, the default method is the ladder");
    equals(pdcert_get_evidence(s), PDCERT_EVIDENCE_PROBABILISTIC, "\"definite\" from callbacks is probabilistic");
    holds(isnan(pdcert_get_shift(s)) || pdcert_get_shift(s) == 0, "a run that seeks no shift gives no positive one");
    faultless(contract_fault(s, pdcert_run(s, p->matvec, NULL, p->user), p), "a matvec alone decides");
    equals(pdcert_get_method(s), PDCERT_METHOD_CG, "without a solve, the default method is CG");

    int64_t plain = steps_taken(s);
    must(pdcert_set_preconditioner(s, spectrum_precondition, p->user));
    faultless(contract_fault(s, pdcert_run(s, p->matvec, NULL, p->user), p), "preconditioned CG decides");
    at_most((double)steps_taken(s), (double)plain / 3, "and takes under a third of plain CG's steps");
    must(pdcert_set_preconditioner(s, NULL, NULL));
    must(pdcert_run(s, p->matvec, NULL, p->user));
    equals((double)steps_taken(s), (double)plain, "NULL removes the preconditioner: steps");
    pdcert_destroy(s);
}

static void budget(const problem *p, pdcert_method method) {
    pdcert_solver *s = solver_for(p, method, 1);
    must(run(s, p));
    int64_t needed = steps_taken(s), budgets[] = {1, 2, 3, needed / 4, needed / 2, needed - 1, needed, 0};
    tally t = {0};
    for (int k = 0; k < COUNT(budgets); k++) {
        spy watcher;
        spy_on(&watcher, p);
        must(pdcert_set_max_steps(s, budgets[k]));
        pdcert_status status = run(s, &watcher.problem);
        int enough = budgets[k] == 0 || budgets[k] == needed;
        const char *fault = enough ? contract_fault(s, status, p) : undecided_fault(s, status, p);
        if (!enough && watcher.calls[MATVEC] + watcher.calls[SOLVE] > budgets[k]) fault = "the budget was exceeded";
        tally_case(&t, fault, "%d of %d steps", (int)budgets[k], (int)needed);
    }
    tally_claim(&t, "%s, least eigenvalue %g: a short budget is kept and ends undecided, an exact one decides",
                method_name(method), p->lambda_min);
    pdcert_destroy(s);
}

typedef struct {
    const spy *watcher;
    int64_t calls, stop_at;
    double progress;
    const char *fault;
} monitor_log;

static int32_t monitor(void *user, int64_t matvecs, int64_t solves, double progress) {
    monitor_log *log = user;
    if (matvecs != log->watcher->calls[MATVEC] || solves != log->watcher->calls[SOLVE])
        log->fault = "the monitor saw wrong counts";
    if (!(progress >= log->progress && progress <= 1)) log->fault = "the progress fell, or passed 1";
    log->progress = progress;
    return ++log->calls == log->stop_at;
}

static void monitoring(const problem *p, pdcert_method method) {
    spy watcher;
    spy_on(&watcher, p);
    monitor_log log = {.watcher = &watcher};
    pdcert_solver *s = solver_for(p, method, 1);
    must(pdcert_set_monitor(s, monitor, &log));
    const char *fault = contract_fault(s, run(s, &watcher.problem), p), *name = method_name(method);
    faultless(fault ? fault : log.fault, "%s: the monitor sees true counts and a rising progress", name);
    at_least((double)log.calls, (double)steps_taken(s), "%s: it is called before each step", name);
    at_least(log.progress, 0.5, "%s: the progress before the last step", name);

    int64_t stops[] = {1, 2, log.calls / 2, log.calls};
    tally t = {0};
    for (int k = 0; k < COUNT(stops); k++) {
        spy_on(&watcher, p);
        log = (monitor_log){.watcher = &watcher, .stop_at = stops[k]};
        fault = undecided_fault(s, run(s, &watcher.problem), p);
        if (log.calls != stops[k] || steps_taken(s) >= stops[k]) fault = "the run went on";
        tally_case(&t, fault, "stop at call %d", (int)stops[k]);
    }
    must(pdcert_set_monitor(s, NULL, NULL));
    log.calls = 0;
    fault = contract_fault(s, run(s, p), p);
    tally_case(&t, log.calls == 0 ? fault : "it was still called", "monitor removed");
    tally_claim(&t, "%s: the monitor stops the run at once, undecided", name);
    pdcert_destroy(s);
}

static void margins(pdcert_method method) {
    static const struct {
        double least, margin;
    } cases[] = {{0.25, 0.2499}, {0.25, 0.25},     {0.25, 0.2501}, {0.25, 7}, {-0.25, -0.2501},
                 {-0.25, -0.25}, {-0.25, -0.2499}, {0, -1e-9},     {0, 1e-9}};
    tally t = {0};
    for (int k = 0; k < COUNT(cases); k++) {
        spectrum *a = spectrum_create(40, cases[k].least, 0.25, 4, ROTATED);
        a->problem.margin = cases[k].margin;
        tally_case(&t, decide(&a->problem, method, k + 1), "least %g, margin %g", cases[k].least, cases[k].margin);
        tally_case(&t, repair(&a->problem, method, k + 1), "shift, least %g, margin %g", cases[k].least,
                   cases[k].margin);
        spectrum_destroy(a);
    }
    tally_claim(&t, "%s: with a margin c, the verdict, bounds and shift are about A - c I", method_name(method));
}

static void tolerances(pdcert_method method) {
    spectrum *a = spectrum_create(40, 0, 0.1, 1, DIAGONAL);
    tally t = {0};
    for (int sign = -1; sign <= 1; sign += 2) {
        static const double tolerance[] = {0, 1e-15, 1e-7, 1e-4, 0.5};
        spectrum_set_first(a, sign * 1e-6);
        for (int k = 0; k < COUNT(tolerance); k++) {
            a->problem.tolerance = tolerance[k];
            tally_case(&t, decide(&a->problem, method, 1), "least %g, tolerance %g", sign * 1e-6, tolerance[k]);
        }
    }
    tally_claim(&t, "%s: eigenvalues of +-1e-6 count as zero or not, as the tolerance says", method_name(method));
    spectrum_destroy(a);
}

static void shift_cost(void) {
    spectrum *a = spectrum_create(2000, 1e-10, 1e-10, 1, DIAGONAL);
    double shifts[2], solves[2];
    for (int dear = 0; dear <= 1; dear++) {
        pdcert_solver *s = solver_for(&a->problem, PDCERT_METHOD_LADDER, 1);
        must(pdcert_set_shift_cost(s, dear ? 200 : 0));
        faultless(contract_fault(s, run(s, &a->problem), &a->problem), "the ladder decides with %s shifts",
                  dear ? "dear" : "free");
        shifts[dear] = (double)pdcert_get_shift_count(s);
        solves[dear] = (double)pdcert_get_solve_count(s);
        pdcert_destroy(s);
    }
    at_most(shifts[1], shifts[0] - 1, "dear shifts make it take fewer shifts");
    at_least(solves[1], solves[0] + 1, "and more solves");
    spectrum_destroy(a);
}

void test_options(void) {
    spectrum *definite = spectrum_create(100, 1e-4, 1e-4, 1, ROTATED);
    spectrum *indefinite = spectrum_create(100, -1e-5, 1e-4, 1, ROTATED);
    /* Progress measures the way down to the tolerance, which a run on this matrix has to go in full. */
    spectrum *barely = spectrum_create(100, 1e-12, 1e-4, 1, ROTATED);
    automatic_method(&definite->problem);
    for (int k = 0; k < COUNT(METHODS); k++) {
        budget(&definite->problem, METHODS[k]);
        budget(&indefinite->problem, METHODS[k]);
        monitoring(&barely->problem, METHODS[k]);
        margins(METHODS[k]);
        tolerances(METHODS[k]);
    }
    shift_cost();
    spectrum_destroy(definite);
    spectrum_destroy(indefinite);
    spectrum_destroy(barely);
}
