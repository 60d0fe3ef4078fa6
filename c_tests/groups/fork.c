/* A child of fork has none of its parent's threads, and must not wait for them. */
#define _POSIX_C_SOURCE 200809L
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../groups.h"
#include "../harness/problem.h"

/* Large enough for every kind of thread that the library has. */
enum { N = 700 };
/* A child that hangs is ended after this long. */
enum { PATIENCE_SECONDS = 120 };

static int is_found_definite(pdcert_solver *s, pdcert_matrix *a) {
    return pdcert_run_matrix(s, a) == PDCERT_OK && pdcert_get_verdict(s) == PDCERT_POSITIVE_DEFINITE;
}

static int child_succeeds(pdcert_solver *s, pdcert_matrix *a, int runs) {
    int status = -1;
    pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        int right = !runs || is_found_definite(s, a);
        pdcert_destroy(s);
        _exit(!right);
    }
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

void test_fork(void) {
    static const pdcert_method methods[] = {PDCERT_METHOD_CHOLESKY, PDCERT_METHOD_LADDER};
    double *values = allocate(N * N, sizeof *values);
    for (int k = 0; k < N * N; k++) values[k] = 1 + (k % N < k / N ? k % N : k / N);
    for (int k = 0; k < COUNT(methods); k++) {
        pdcert_solver *s;
        pdcert_matrix *a;
        must(pdcert_create(N, &s));
        must(pdcert_set_threads(s, 2));
        must(pdcert_set_method(s, methods[k]));
        must(pdcert_matrix_dense(N, values, N, PDCERT_FULL, &a));
        must(pdcert_run_matrix(s, a));
        holds(child_succeeds(s, a, 1), "method %d: a child runs what its parent ran on two threads", methods[k]);
        holds(child_succeeds(s, a, 0), "or only destroys it");
        holds(is_found_definite(s, a), "and the parent goes on");
        pdcert_matrix_destroy(a);
        pdcert_destroy(s);
    }
    free(values);
}
