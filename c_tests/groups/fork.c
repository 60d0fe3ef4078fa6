/* A child of fork has none of its parent's threads, and must not wait for them. Its seeds are its own. */
#define _POSIX_C_SOURCE 200809L
#include <sys/wait.h>
#include <unistd.h>

#include "../groups.h"
#include "../harness/problem.h"

/* The factorization of this mesh starts the threads that a solver keeps. */
enum { SIDE = 22, N = SIDE * SIDE * SIDE };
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

/* The seed of a child's run, or 0. */
static int64_t seed_of_child(pdcert_solver *s, pdcert_matrix *a) {
    int ends[2];
    int64_t seed = 0;
    if (pipe(ends) != 0) return 0;
    pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        if (is_found_definite(s, a)) seed = pdcert_get_seed(s);
        _exit(write(ends[1], &seed, sizeof seed) != sizeof seed);
    }
    close(ends[1]);
    if (read(ends[0], &seed, sizeof seed) != sizeof seed) seed = 0;
    close(ends[0]);
    waitpid(child, NULL, 0);
    return seed;
}

void test_fork(void) {
    static int32_t row[4 * N], col[4 * N];
    static double values[4 * N];
    int count = 0;
    for (int i = 0; i < N; i++) {
        row[count] = col[count] = i, values[count++] = 5.99;
        for (int stride = 1; stride < N; stride *= SIDE) {
            if (i / stride % SIDE > 0) row[count] = i, col[count] = i - stride, values[count++] = -1;
        }
    }
    pdcert_solver *s;
    pdcert_matrix *a;
    must(pdcert_create(N, &s));
    must(pdcert_set_threads(s, 2));
    must(pdcert_set_method(s, PDCERT_METHOD_CHOLESKY));
    must(pdcert_matrix_coo_i32(N, count, row, col, values, 0, PDCERT_LOWER, &a));
    must(pdcert_run_matrix(s, a));
    holds(child_succeeds(s, a, 1), "a child runs the solver that its parent ran on two threads");
    holds(child_succeeds(s, a, 0), "or only destroys it");
    int64_t first = seed_of_child(s, a), second = seed_of_child(s, a);
    holds(is_found_definite(s, a), "and the parent goes on");
    holds(first && second && first != second && second != pdcert_get_seed(s), "each draws a seed of its own");
    pdcert_matrix_destroy(a);
    pdcert_destroy(s);
}
