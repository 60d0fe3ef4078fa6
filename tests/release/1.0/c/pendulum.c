/* Checks and repairs the reduced Newton matrix of an optimal-control problem, on any number of ranks.
 *
 *   mpirun -n 4 ./pendulum [STEPS]
 *
 * A torque u steers a pendulum, y'' = u - sin y, along a path r. With the time step h:
 *
 *   minimize    sum over k of  u[k]^2 / 2 + w (y[k] - r[k])^2 / 2
 *   subject to  (y[k+1] - 2 y[k] + y[k-1]) / h^2 = u[k] - sin y[k]
 *
 * The constraints give each u[k] from three angles. So the Hessian on their null space, with the angles
 * as its basis, has half-bandwidth 2. It is taken at y = r: a gentle swing, but for one stretch in
 * which the pendulum is held out sideways. That costs the most torque, so letting go either way pays.
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <pdcert_mpi.h>

enum { KD = 2, LDAB = KD + 1 };
static const double STEP = 0.25, WEIGHT = 0.1;

static double angle(int64_t k, int64_t steps) {
    double from_middle = STEP * (double)(k - steps / 2) / 12;
    double held = exp(-pow(from_middle, 4));
    return held * 1.5 + (1 - held) * 0.2 * sin(STEP * (double)k);
}

static double torque(int64_t k, int64_t steps) {
    double y = angle(k, steps);
    return (angle(k + 1, steps) - 2 * y + angle(k - 1, steps)) / (STEP * STEP) + sin(y);
}

/* The derivative of u[k] by y[k]. Those by y[k-1] and y[k+1] are 1 / h^2. */
static double slope(int64_t k, int64_t steps) { return cos(angle(k, steps)) - 2 / (STEP * STEP); }

/* Column k of the Hessian, from the diagonal down. The angles before and after the horizon are fixed. */
static void fill_column(int64_t k, int64_t steps, double *column) {
    double side = 1 / (STEP * STEP), own = slope(k, steps);
    column[0] = own * own + 2 * side * side - torque(k, steps) * sin(angle(k, steps)) + WEIGHT;
    column[1] = side * (own + slope(k + 1, steps));
    column[2] = side * side;
}

static void fail(const char *message) {
    fprintf(stderr, "pendulum: %s\n", message);
    MPI_Abort(MPI_COMM_WORLD, 2);
}

static void check(pdcert_status status) {
    if (status != PDCERT_OK) fail(pdcert_last_error());
}

/* The mean step of the witness, weighted by its squares. */
static double center_of_witness(const pdcert_solver *solver, int64_t n, int64_t first) {
    double center = 0, *v = malloc((size_t)(n + 1) * sizeof *v);
    if (!v) fail("out of memory");
    check(pdcert_get_witness(solver, n, v));
    for (int64_t i = 0; i < n; i++) center += v[i] * v[i] * (double)(first + i);
    free(v);
    MPI_Allreduce(MPI_IN_PLACE, &center, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return center;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    char *rest = "";
    int64_t steps = argc > 1 ? strtoll(argv[1], &rest, 10) : 1000000;
    if (*rest || steps < 1 || steps > INT64_C(1) << 40) fail("STEPS must be a whole number from 1 to 2^40");

    /* Each rank builds its own columns only. */
    int64_t first = steps * rank / ranks, n = steps * (rank + 1) / ranks - first;
    double *ab = malloc((size_t)(n + 1) * LDAB * sizeof *ab);
    if (!ab) fail("out of memory");
    for (int64_t i = 0; i < n; i++) fill_column(first + i, steps, ab + i * LDAB);

    pdcert_solver *solver;
    pdcert_matrix *matrix;
    check(pdcert_create(n, &solver));
    check(pdcert_mpi_distribute(solver, n, MPI_COMM_WORLD));
    check(pdcert_matrix_band_part(n, KD, ab, LDAB, PDCERT_LOWER, &matrix));
    check(pdcert_find_shift_matrix(solver, matrix));

    double shift = pdcert_get_shift(solver);
    if (isnan(shift)) fail("no shift was found");
    if (pdcert_get_verdict(solver) == PDCERT_INDEFINITE) {
        double center = center_of_witness(solver, n, first);
        if (rank == 0) {
            printf("indefinite: curvature %.4f around step %.0f of %" PRId64 "\n",
                   pdcert_get_upper_bound(solver), center, steps);
        }
    }
    if (rank == 0) printf("shift: %.4f\n", shift);

    /* The handle borrows the values, so the repair is made in place. */
    for (int64_t i = 0; i < n; i++) ab[i * LDAB] += shift;
    check(pdcert_run_matrix(solver, matrix));
    int repaired = pdcert_get_verdict(solver) == PDCERT_POSITIVE_DEFINITE &&
                   pdcert_get_evidence(solver) == PDCERT_EVIDENCE_PROVED;
    if (rank == 0) printf("after the shift: %s\n", repaired ? "proved definite" : "not proved definite");

    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    free(ab);
    MPI_Finalize();
    return !repaired;
}
