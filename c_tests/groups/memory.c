/* A size that does not fit in memory is an error, and not the end of the process. */
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>

#include "../groups.h"
#include "../harness/problem.h"

/* It never runs if the workspace is refused, and says so if it does. */
static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    (void)user, (void)n, (void)x, (void)y;
    return -1;
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    (void)shift, (void)new_shift;
    return matvec(user, n, b, x);
}

static void absurd_sizes(void) {
    static const int64_t sizes[] = {INT64_C(1) << 50, INT64_C(1) << 61, INT64_MAX};
    for (int k = 0; k < COUNT(sizes); k++) {
        pdcert_solver *s;
        faultless(error_fault(NULL, pdcert_create(sizes[k], &s), PDCERT_ERROR_MEMORY, "memory"),
                  "a solver for %.3g rows is refused", (double)sizes[k]);
        pdcert_destroy(s);
    }
}

/* One vector takes 400 MB, and the limit leaves no room for two. */
static void workspace_over_the_limit(void) {
    struct rlimit before, limited;
    getrlimit(RLIMIT_AS, &before);
    limited = (struct rlimit){.rlim_cur = 700 << 20, .rlim_max = before.rlim_max};
    for (int k = 0; k < COUNT(METHODS); k++) {
        pdcert_solver *s;
        must(pdcert_create(50000000, &s));
        must(pdcert_set_method(s, METHODS[k]));
        setrlimit(RLIMIT_AS, &limited);
        pdcert_status status = pdcert_run(s, matvec, solve, NULL);
        setrlimit(RLIMIT_AS, &before);
        faultless(error_fault(s, status, PDCERT_ERROR_MEMORY, "memory"),
                  "%s: a workspace over the process's limit is refused", method_name(METHODS[k]));
        pdcert_destroy(s);
    }
}

void test_memory(void) {
    absurd_sizes();
    workspace_over_the_limit();
}
