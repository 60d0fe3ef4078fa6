/* A chain of springs, tridiag(-1, 2.5, -1), whose rows are spread over MPI ranks. The one joint in the middle
 * of the chain is weakened, and makes it indefinite.
 *
 *   mpicc distributed.c $(pkg-config --cflags --libs pdcert) -o distributed && mpirun -n 4 distributed
 */
#include <pdcert_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS_PER_RANK = 10000 };

typedef struct {
    int left, right;  /* the neighbouring ranks, or MPI_PROC_NULL */
    int64_t weak_row; /* counted from this rank's first row */
} chain;

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    const chain *c = user;
    /* Communicate first, and on every call: a rank that returned early would leave its neighbours waiting. */
    double before = 0, after = 0;
    MPI_Sendrecv(&x[n - 1], 1, MPI_DOUBLE, c->right, 0, &before, 1, MPI_DOUBLE, c->left, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    MPI_Sendrecv(&x[0], 1, MPI_DOUBLE, c->left, 0, &after, 1, MPI_DOUBLE, c->right, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    for (int64_t i = 0; i < n; i++) {
        y[i] = (i == c->weak_row ? 0.5 : 2.5) * x[i] - (i > 0 ? x[i - 1] : before) - (i < n - 1 ? x[i + 1] : after);
    }
    return 0;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    chain c = {.left = rank > 0 ? rank - 1 : MPI_PROC_NULL,
               .right = rank < ranks - 1 ? rank + 1 : MPI_PROC_NULL,
               .weak_row = (int64_t)ROWS_PER_RANK * (ranks - 2 * rank) / 2};

    pdcert_solver *solver;
    if (pdcert_create(ROWS_PER_RANK, &solver) != PDCERT_OK) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    pdcert_status status = pdcert_mpi_distribute(solver, ROWS_PER_RANK, MPI_COMM_WORLD);
    if (status == PDCERT_OK) status = pdcert_find_shift(solver, matvec, NULL, &c);

    if (status != PDCERT_OK) {
        fprintf(stderr, "rank %d: %s\n", rank, pdcert_last_error());
    } else if (rank == 0) {
        printf("%s, with the shift %.3g\n", pdcert_get_verdict(solver) == PDCERT_INDEFINITE ? "indefinite" : "no negative curvature found",
               pdcert_get_shift(solver));
    }
    pdcert_destroy(solver);
    MPI_Finalize();
    return status == PDCERT_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
