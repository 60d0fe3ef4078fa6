/* Decides a definite band matrix with half-bandwidth 4 on all ranks, and prints the costs as JSON.
 *
 *   measure ROWS auto|ladder|bisection REPEATS
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include <pdcert_mpi.h>

enum { KD = 4, LDAB = KD + 1 };
static const double RIDGE = 0.25;

static void fail(const char *message) {
    fprintf(stderr, "measure: %s\n", message);
    MPI_Abort(MPI_COMM_WORLD, 2);
}

static void check(pdcert_status status) {
    if (status != PDCERT_OK) fail(pdcert_last_error());
}

/* A number in [-1, 1) that depends on the index alone: the output function of SplitMix64. */
static double noise(int64_t index) {
    uint64_t z = (uint64_t)index * 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return (double)(int64_t)(z ^ (z >> 31)) * 0x1p-63;
}

/* These columns of RIDGE * I plus the sum of vv', over one random v that starts in each row. */
static void fill(double *ab, int64_t first, int64_t n) {
    for (int64_t start = -KD; start < n; start++) {
        double v[LDAB];
        for (int i = 0; i < LDAB; i++) v[i] = noise((first + start) * LDAB + i);
        for (int j = 0; j < LDAB; j++) {
            if (start + j < 0 || start + j >= n) continue;
            double *column = ab + (start + j) * LDAB;
            for (int i = j; i < LDAB; i++) column[i - j] += v[i] * v[j];
            if (j == 0) column[0] += RIDGE;
        }
    }
}

static double processor_time(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * (double)usage.ru_maxrss;
}

typedef struct {
    int64_t sums, bytes;
    double seconds;
} Traffic;

static int32_t counted_sum(void *user, int64_t count, double *values) {
    Traffic *traffic = user;
    traffic->sums++;
    traffic->bytes += count * (int64_t)sizeof *values;
    traffic->seconds -= processor_time();
    int32_t code = pdcert_mpi_sum(pdcert_mpi_user(MPI_COMM_WORLD), count, values);
    traffic->seconds += processor_time();
    return code;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (argc != 4) fail("usage: measure ROWS auto|ladder|bisection REPEATS");
    int64_t rows = atoll(argv[1]), repeats = atoll(argv[3]);
    pdcert_method method = !strcmp(argv[2], "auto")        ? PDCERT_METHOD_AUTO
                           : !strcmp(argv[2], "ladder")    ? PDCERT_METHOD_LADDER
                           : !strcmp(argv[2], "bisection") ? PDCERT_METHOD_BISECTION
                                                           : -1;
    if (rows < ranks || repeats < 1) fail("there must be a row for each rank, and a repeat");

    int64_t first = rows * rank / ranks, n = rows * (rank + 1) / ranks - first;
    double *ab = calloc((size_t)n * LDAB, sizeof *ab);
    if (!ab) fail("the matrix does not fit in memory");
    fill(ab, first, n);

    /* The least time on the clock, and the least processor time outside the sums. */
    double seconds = INFINITY, working = INFINITY, before = peak_bytes(), added = 0;
    Traffic traffic = {0, 0, 0};
    int64_t matvecs = 0, solves = 0, shifts = 0;
    for (int64_t repeat = 0; repeat < repeats; repeat++) {
        pdcert_solver *solver;
        pdcert_matrix *matrix;
        traffic = (Traffic){0, 0, 0};
        MPI_Barrier(MPI_COMM_WORLD);
        double start = MPI_Wtime(), start_working = processor_time();
        check(pdcert_create(n, &solver));
        check(pdcert_set_distributed(solver, rows, first, counted_sum, &traffic));
        check(pdcert_set_method(solver, method));
        check(pdcert_set_seed(solver, 1));
        check(pdcert_matrix_band_part(n, KD, ab, LDAB, PDCERT_LOWER, &matrix));
        check(pdcert_run_matrix(solver, matrix));
        seconds = fmin(seconds, MPI_Wtime() - start);
        working = fmin(working, processor_time() - start_working - traffic.seconds);
        if (repeat == 0) added = peak_bytes() - before;
        if (pdcert_get_verdict(solver) != PDCERT_POSITIVE_DEFINITE) fail("the verdict is not \"definite\"");
        matvecs = pdcert_get_matvec_count(solver);
        solves = pdcert_get_solve_count(solver);
        shifts = pdcert_get_shift_count(solver);
        pdcert_matrix_destroy(matrix);
        pdcert_destroy(solver);
    }
    double totals[] = {working, added};
    MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0) {
        printf("{\"seconds\": %.9f, \"working\": %.9f, \"memory\": %.0f, \"matvecs\": %" PRId64
               ", \"solves\": %" PRId64 ", \"shifts\": %" PRId64 ", \"sums\": %" PRId64
               ", \"summed_bytes\": %" PRId64 "}\n",
               seconds, totals[0] / ranks, totals[1], matvecs, solves, shifts, traffic.sums, traffic.bytes);
    }
    free(ab);
    MPI_Finalize();
    return 0;
}
