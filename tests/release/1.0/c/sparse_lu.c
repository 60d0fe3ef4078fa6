/* Decides the matrix in a Matrix Market file with callbacks from UMFPACK, an LU that reports no inertia.
 * With a second file J, it decides on the null space of J. The callbacks are in support/shifted_lu.c.
 *
 *   sparse_lu H.mtx [J.mtx]
 */
#include <pdcert.h>
#include <stdio.h>
#include <stdlib.h>

#include "shifted_lu.h"

static int complain(const char *subject, const char *cause) {
    fprintf(stderr, "%s: %s\n", subject, cause);
    return EXIT_FAILURE;
}

static void describe(const pdcert_solver *solver) {
    static const char *const verdicts[] = {[PDCERT_UNDECIDED] = "undecided",
                                           [PDCERT_POSITIVE_DEFINITE] = "positive definite",
                                           [PDCERT_SEMIDEFINITE] = "semidefinite",
                                           [PDCERT_INDEFINITE] = "indefinite"};
    printf("verdict: %s\n", verdicts[pdcert_get_verdict(solver)]);
    printf("least eigenvalue: between %.3g and %.3g\n", pdcert_get_lower_bound(solver), pdcert_get_upper_bound(solver));
    printf("shift that makes it definite: %.3g\n", pdcert_get_shift(solver));
    printf("cost: %lld matvecs, %lld solves, %lld factorizations\n", (long long)pdcert_get_matvec_count(solver),
           (long long)pdcert_get_solve_count(solver), (long long)pdcert_get_shift_count(solver));
}

/* j is NULL for no constraints. */
static int examine(const sparse_matrix *h, const sparse_matrix *j) {
    if (h->rows != h->cols) return complain("H", "the matrix is not square");
    if (j && j->cols != h->cols) return complain("J", "it must have as many columns as H");
    shifted_lu *lu = shifted_lu_create(h, j);
    if (!lu) return complain("LU", "out of memory");

    pdcert_solver *solver;
    pdcert_status status = pdcert_create(h->rows, &solver);
    if (status == PDCERT_OK && j) status = pdcert_set_constraints(solver, j->rows, shifted_lu_jacobian, lu);
    if (status == PDCERT_OK) status = pdcert_find_shift(solver, shifted_lu_matvec, shifted_lu_solve, lu);
    if (status == PDCERT_OK) describe(solver);
    pdcert_destroy(solver);
    shifted_lu_destroy(lu);
    return status == PDCERT_OK ? EXIT_SUCCESS : complain("pdcert", pdcert_last_error());
}

int main(int argc, char **argv) {
    if (argc != 2 && argc != 3) return complain("usage", "sparse_lu H.mtx [J.mtx]");
    sparse_matrix matrices[2] = {{0}};
    int outcome = EXIT_SUCCESS;
    for (int k = 1; k < argc && outcome == EXIT_SUCCESS; k++) {
        const char *error = sparse_read(argv[k], &matrices[k - 1]);
        if (error) outcome = complain(argv[k], error);
    }
    if (outcome == EXIT_SUCCESS) outcome = examine(&matrices[0], argc == 3 ? &matrices[1] : NULL);
    sparse_free(&matrices[0]);
    sparse_free(&matrices[1]);
    return outcome;
}
