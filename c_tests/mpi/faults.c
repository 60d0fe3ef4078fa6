/* A fault on a single rank ends the run on all, with one status. A rank that was left waiting would hang
 * the test until mpirun's timeout. */
#include <math.h>
#include <pdcert_mpi.h>
#include <sys/resource.h>

#include "../harness/spectrum.h"
#include "../harness/spy.h"
#include "spread.h"

typedef enum { FAILURE, NOT_A_NUMBER, STOP, SINGULAR, FAULT_KINDS } fault_kind;

static const char *const CLAIMS[] = {"a failing callback on one rank is an error on all",
                                     "a NaN on one rank is an error on all, or moves the shift on all",
                                     "a stop request on one rank leaves all undecided",
                                     "a singular shift on one rank moves the shift on all"};

static int32_t stop_at(void *user, int64_t matvecs, int64_t solves, double progress) {
    (void)progress;
    return matvecs + solves + 1 == *(int64_t *)user;
}

static const char *inject(const problem *whole, pdcert_method method, fault_kind kind, callback_kind callback,
                          int64_t call, int victim) {
    spread part;
    spread_out(&part, whole, kind == NOT_A_NUMBER ? UNEVEN : FIRST_EMPTY);
    spy watcher;
    spy_on(&watcher, &part.problem);
    pdcert_solver *s = spread_solver(&part, method, 1);
    if (rank == victim && kind == STOP) {
        must(pdcert_set_monitor(s, stop_at, &call));
    } else if (rank == victim) {
        watcher.spoiled_kind = callback;
        watcher.spoiled_call = call;
        watcher.spoiled_code = kind == FAILURE ? 42 : kind == SINGULAR ? PDCERT_SINGULAR_SHIFT : 0;
        watcher.spoiled_value = NAN;
    }
    pdcert_status status = find_shift(s, &watcher.problem);
    const char *fault = disagreement(s, status);
    if (fault) {
        /* The checks below are collective, and need agreement. */
    } else if (kind == FAILURE) {
        fault = error_fault(s, status, PDCERT_ERROR_CALLBACK, rank == victim ? "42" : "another process");
    } else if (kind == STOP) {
        fault = undecided_fault(s, status, &part.problem);
    } else if (kind == NOT_A_NUMBER && (callback == MATVEC || status != PDCERT_OK)) {
        fault = error_fault(s, status, PDCERT_ERROR_NOT_FINITE, "NaN");
    } else {
        fault = shift_fault(s, status, &part.problem);
    }
    pdcert_destroy(s);
    return fault;
}

static void faults_in_callbacks(const problem *whole, fault_kind kind) {
    static const int64_t calls[] = {1, 2, 3, 9, 14};
    tally t = {0};
    for (int m = 0; m < COUNT(METHODS); m++) {
        for (callback_kind callback = MATVEC; callback <= SOLVE; callback++) {
            int applies = callback == SOLVE ? METHODS[m] != PDCERT_METHOD_CG && kind != STOP : kind != SINGULAR;
            for (int k = 0; applies && k < COUNT(calls); k++) {
                int victim = t.cases % ranks;
                tally_case(&t, inject(whole, METHODS[m], kind, callback, calls[k], victim), "%s, %s call %d, rank %d",
                           method_name(METHODS[m]), callback_name(callback), (int)calls[k], victim);
            }
        }
    }
    tally_claim(&t, "%s", CLAIMS[kind]);
}

static void refused_everywhere(const pdcert_solver *s, pdcert_status status, pdcert_status expected, const char *word,
                               const char *cause) {
    const char *fault = disagreement(s, status);
    faultless(fault ? fault : error_fault(s, status, expected, word), "%s is an error on all", cause);
}

static void faults_in_the_call(const problem *whole) {
    int odd_one = rank == ranks - 1;
    spread part;
    spread_out(&part, whole, EVEN);
    const problem *p = &part.problem;
    pdcert_solver *s = spread_solver(&part, PDCERT_METHOD_AUTO, 1);
    refused_everywhere(s, pdcert_run(s, odd_one ? NULL : p->matvec, p->solve, p->user), PDCERT_ERROR_ARGUMENT,
                       odd_one ? "NULL" : "another process", "a NULL matvec on one rank");
    if (ranks > 1) {
        refused_everywhere(s, pdcert_run(s, p->matvec, odd_one ? NULL : p->solve, p->user), PDCERT_ERROR_ARGUMENT,
                           "process", "a solve that one rank lacks");
        refused_everywhere(s, odd_one ? find_shift(s, p) : run(s, p), PDCERT_ERROR_ARGUMENT, "process",
                           "a shift search on one rank alone");
        must(pdcert_set_seed(s, 1 + odd_one));
        refused_everywhere(s, run(s, p), PDCERT_ERROR_ARGUMENT, "process", "another seed on one rank");
        must(pdcert_set_seed(s, 1));
        must(pdcert_set_distributed(s, ROWS, part.start[rank] - odd_one, pdcert_mpi_sum,
                                    pdcert_mpi_user(MPI_COMM_WORLD)));
        refused_everywhere(s, run(s, p), PDCERT_ERROR_ARGUMENT, "overlap", "an overlap of rows");
    }
    must(pdcert_mpi_distribute(s, p->n, MPI_COMM_WORLD));
    faultless(contract_fault(s, run(s, p), p), "the solver works afterwards");
    pdcert_destroy(s);
}

static int32_t unreached(void *user, int64_t n, const double *x, double *y) {
    (void)user, (void)n, (void)x, (void)y;
    return -1;
}

/* The last rank has vectors of 400 MB, and a limit of 1 GB. */
static void memory_short_on_one_rank(void) {
    int victim = rank == ranks - 1;
    int64_t n = victim ? 50000000 : 10;
    pdcert_solver *s;
    must(pdcert_create(n, &s));
    must(pdcert_mpi_distribute(s, n, MPI_COMM_WORLD));
    struct rlimit before;
    getrlimit(RLIMIT_AS, &before);
    if (victim) setrlimit(RLIMIT_AS, &(struct rlimit){.rlim_cur = 1 << 30, .rlim_max = before.rlim_max});
    pdcert_status status = pdcert_run(s, unreached, NULL, NULL);
    setrlimit(RLIMIT_AS, &before);
    refused_everywhere(s, status, PDCERT_ERROR_MEMORY, "memory", "a failed allocation on one rank");
    pdcert_destroy(s);
}

void test_faults(void) {
    spectrum *a = spectrum_create(ROWS, -1e-7, 1e-5, 1, ROTATED);
    for (fault_kind kind = FAILURE; kind < FAULT_KINDS; kind++) faults_in_callbacks(&a->problem, kind);
    faults_in_the_call(&a->problem);
    memory_short_on_one_rank();
    spectrum_destroy(a);
}
