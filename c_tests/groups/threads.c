/* The number of threads changes no bit, and separate solvers work from separate threads. */
#include <string.h>

#include "../groups.h"
#include "../harness/spectrum.h"
#include "../harness/spy.h"

static void thread_counts(pdcert_method method, double least) {
    static const int32_t counts[] = {1, 2, 3, 0};
    /* Long enough for the library to share the work out, and no multiple of any block size. */
    spectrum *a = spectrum_create(200003, least, 0.02, 1, DIAGONAL);
    pdcert_solver *s = solver_for(&a->problem, method, 7);
    must(pdcert_set_failure_probability(s, 1e-3));
    tally t = {0};
    uint64_t expected = 0;
    for (int k = 0; k < COUNT(counts); k++) {
        spy watcher;
        spy_on(&watcher, &a->problem);
        watcher.digest_inputs = 1;
        must(pdcert_set_threads(s, counts[k]));
        const char *fault = contract_fault(s, run(s, &watcher.problem), &a->problem);
        uint64_t bits = watcher.digest ^ result_digest(s, a->problem.n);
        if (k == 0) expected = bits;
        if (bits != expected) fault = "the bits differ";
        tally_case(&t, watcher.breach ? watcher.breach : fault, "%d threads", (int)counts[k]);
    }
    tally_claim(&t, "%s, least eigenvalue %g: 1, 2, 3 and all threads give the same bits", method_name(method), least);
    pdcert_destroy(s);
    spectrum_destroy(a);
}

typedef struct {
    int index, own_error;
    uint64_t bits;
} job;

static void *work(void *argument) {
    job *j = argument;
    spectrum *a = spectrum_create(500, j->index % 2 ? 1e-5 : -1e-5, 1e-4, 1, ROTATED);
    pdcert_solver *s = solver_for(&a->problem, METHODS[j->index % COUNT(METHODS)], j->index + 1);
    j->own_error = pdcert_last_error()[0] == '\0';
    j->bits = 0;
    for (int round = 0; round < 20; round++) {
        must(run(s, &a->problem));
        j->bits += result_digest(s, a->problem.n);
        pdcert_set_threads(s, -100 - j->index);
        j->own_error &= strstr(pdcert_last_error(), fault_text("%d", -100 - j->index)) != NULL;
    }
    pdcert_destroy(s);
    spectrum_destroy(a);
    return NULL;
}

static void separate_solvers(void) {
    enum { WORKERS = 6 };
    pthread_t threads[WORKERS];
    job jobs[WORKERS];
    int started[WORKERS];
    for (int k = 0; k < WORKERS; k++) {
        jobs[k].index = k;
        started[k] = pthread_create(&threads[k], NULL, work, &jobs[k]) == 0;
    }
    tally results = {0}, errors = {0};
    for (int k = 0; k < WORKERS; k++) {
        job alone = {.index = k};
        int joined = started[k] && pthread_join(threads[k], NULL) == 0;
        work(&alone);
        tally_case(&results, joined && jobs[k].bits == alone.bits ? NULL : "the bits differ", "thread %d", k);
        tally_case(&errors, joined && jobs[k].own_error ? NULL : "it saw another's error", "thread %d", k);
    }
    tally_claim(&results, "solvers that run at the same time give the bits that they give alone");
    tally_claim(&errors, "each thread has an error text of its own");
}

void test_threads(void) {
    thread_counts(PDCERT_METHOD_BISECTION, -0.1);
    for (pdcert_method method = PDCERT_METHOD_LADDER; method <= PDCERT_METHOD_CG; method++) {
        thread_counts(method, 0.002);
        thread_counts(method, -0.002);
    }
    separate_solvers();
}
