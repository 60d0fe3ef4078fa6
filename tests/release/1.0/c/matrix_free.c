/* Is the Helmholtz operator -Laplace - k^2 on the unit cube positive definite? It is applied on a grid and
 * never stored, and the program needs nothing but pdcert:
 *
 *   cc matrix_free.c $(pkg-config --cflags --libs pdcert) -o matrix_free
 *
 * The Laplacian's least eigenvalue is 3 pi^2 = 29.6, so k^2 = 29 should be definite, and k^2 = 31 should not.
 */
#include <pdcert.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 32, PLANE = SIDE * SIDE, POINTS = SIDE * PLANE };

static int32_t helmholtz(void *user, int64_t n, const double *x, double *y) {
    const double k_squared = *(const double *)user, per_step_squared = (SIDE + 1) * (SIDE + 1);
    for (int64_t i = 0; i < n; i++) {
        double difference = 6 * x[i];
        for (int64_t stride = 1; stride <= PLANE; stride *= SIDE) {
            int64_t position = i / stride % SIDE;
            if (position > 0) difference -= x[i - stride];
            if (position < SIDE - 1) difference -= x[i + stride];
        }
        y[i] = per_step_squared * difference - k_squared * x[i];
    }
    return 0;
}

static pdcert_status examine(pdcert_solver *solver, double k_squared) {
    static double witness[POINTS];
    pdcert_status status = pdcert_find_shift(solver, helmholtz, NULL, &k_squared);
    if (status != PDCERT_OK) return status;

    printf("k^2 = %g, after %lld matvecs: ", k_squared, (long long)pdcert_get_matvec_count(solver));
    switch (pdcert_get_verdict(solver)) {
    case PDCERT_POSITIVE_DEFINITE: printf("positive definite\n"); return PDCERT_OK;
    case PDCERT_SEMIDEFINITE: printf("singular within the tolerance\n"); return PDCERT_OK;
    case PDCERT_INDEFINITE:
        status = pdcert_get_witness(solver, POINTS, witness);
        printf("indefinite\n  the witness has v'Av = %.3g, and is %.3g at the centre\n  adding %.3g I repairs it\n",
               pdcert_get_upper_bound(solver), witness[(POINTS + PLANE + SIDE) / 2], pdcert_get_shift(solver));
        return status;
    default: printf("undecided\n"); return PDCERT_OK;
    }
}

int main(void) {
    pdcert_solver *solver;
    pdcert_status status = pdcert_create(POINTS, &solver);
    if (status == PDCERT_OK) status = examine(solver, 29);
    if (status == PDCERT_OK) status = examine(solver, 31);
    if (status != PDCERT_OK) fprintf(stderr, "pdcert: %s\n", pdcert_last_error());
    pdcert_destroy(solver);
    return status == PDCERT_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
