/* Parts of a band matrix under MPI, on any number of ranks. Each rank builds the whole matrix to judge
 * by, and gives pdcert a copy of its own columns only. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include <pdcert_mpi.h>

enum { N = 3000, KD = 3, LDAB = KD + 1 };
enum { EVEN, SHORT_AND_EMPTY, SPLITS };

static int rank, ranks, checks;
static char context[100];
/* whole[j][r] is the entry (j + r, j). */
static double whole[N][LDAB];

#define CHECK(condition) check(condition, #condition, __LINE__)

static void check(int holds, const char *condition, int line) {
    checks++;
    if (holds) return;
    fprintf(stderr, "rank %d of %d, line %d, %s: %s\nlast error: %s\n", rank, ranks, line, context, condition,
            pdcert_last_error());
    MPI_Abort(MPI_COMM_WORLD, 1);
}

/* The first row of rank r. The uneven split gives rank 1 two rows, under the bandwidth, and rank 2 none. */
static int start_of(int r, int split) {
    if (r == 0 || r == ranks || split == EVEN) return N * r / ranks;
    return r == 1 ? 700 : 702;
}

/* A weighted graph Laplacian plus least * I: its least eigenvalue, with a constant eigenvector. */
static void set_laplacian(double least) {
    memset(whole, 0, sizeof whole);
    for (int j = 0; j < N; j++) {
        for (int r = 1; r <= KD && j + r < N; r++) {
            double weight = (1 + (7 * j + 3 * r) % 11) / 64.0;
            whole[j][r] = -weight;
            whole[j][0] += weight;
            whole[j + r][0] += weight;
        }
        whole[j][0] += least;
    }
}

/* A Laplacian, of norm under 2, plus 100 I - 120 vv', for a unit v on three rows. So the least eigenvalue
 * is in [-20, -18], while each block that lacks one of the three rows is definite. */
static void set_defect(int first_row) {
    set_laplacian(100);
    for (int j = 0; j < 3; j++) {
        for (int r = 0; j + r < 3; r++) whole[first_row + j][r] -= 40;
    }
}

typedef struct {
    int first, n;
    double ab[N * LDAB];
    pdcert_solver *solver;
    pdcert_matrix *matrix;
} Part;

static Part *open_part(int split, pdcert_triangle triangle, pdcert_method method) {
    Part *part = malloc(sizeof *part);
    CHECK(part != NULL);
    part->first = start_of(rank, split);
    part->n = start_of(rank + 1, split) - part->first;
    for (int k = 0; k < part->n; k++) {
        for (int r = 0, j = part->first + k; r <= KD; r++) {
            if (triangle == PDCERT_LOWER) part->ab[k * LDAB + r] = j + r < N ? whole[j][r] : NAN;
            else part->ab[k * LDAB + KD - r] = j >= r ? whole[j - r][r] : NAN;
        }
    }
    CHECK(pdcert_create(part->n, &part->solver) == PDCERT_OK);
    CHECK(pdcert_mpi_distribute(part->solver, part->n, MPI_COMM_WORLD) == PDCERT_OK);
    CHECK(pdcert_set_method(part->solver, method) == PDCERT_OK);
    CHECK(pdcert_set_seed(part->solver, 5) == PDCERT_OK);
    CHECK(pdcert_matrix_band_part(part->n, KD, part->n ? part->ab : NULL, LDAB, triangle, &part->matrix) ==
          PDCERT_OK);
    return part;
}

static void close_part(Part *part) {
    pdcert_matrix_destroy(part->matrix);
    pdcert_destroy(part->solver);
    free(part);
}

static pdcert_verdict serial_verdict(pdcert_method method) {
    pdcert_solver *solver;
    pdcert_matrix *matrix;
    CHECK(pdcert_create(N, &solver) == PDCERT_OK);
    CHECK(pdcert_set_method(solver, method) == PDCERT_OK && pdcert_set_seed(solver, 5) == PDCERT_OK);
    CHECK(pdcert_matrix_band(N, KD, (const double *)whole, LDAB, PDCERT_LOWER, &matrix) == PDCERT_OK);
    CHECK(pdcert_run_matrix(solver, matrix) == PDCERT_OK);
    pdcert_verdict verdict = pdcert_get_verdict(solver);
    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    return verdict;
}

static void check_witness(const Part *part) {
    double v[N] = {0};
    CHECK(pdcert_get_witness(part->solver, part->n, v + part->first) == PDCERT_OK);
    MPI_Allreduce(MPI_IN_PLACE, v, N, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    long double curvature = 0, square = 0;
    for (int j = 0; j < N; j++) {
        square += (long double)v[j] * v[j];
        for (int r = 0; r <= KD && j + r < N; r++) curvature += (r ? 2.0L : 1.0L) * whole[j][r] * v[j] * v[j + r];
    }
    CHECK(fabsl(square - 1) < 1e-12);
    CHECK(curvature < 0 && fabsl(curvature - pdcert_get_upper_bound(part->solver)) < 1e-12);
}

static void check_verdict(const char *name, int split, pdcert_verdict expected) {
    for (pdcert_method method = PDCERT_METHOD_AUTO; method <= PDCERT_METHOD_CG; method++) {
        snprintf(context, sizeof context, "%s, split %d, method %d", name, split, (int)method);
        /* Without a preconditioner, CG cannot resolve an eigenvalue at zero. */
        if (method == PDCERT_METHOD_CG && expected == PDCERT_SEMIDEFINITE) continue;
        if (rank == 0) CHECK(serial_verdict(method) == expected);
        Part *part = open_part(split, (method + split) % 2 ? PDCERT_UPPER : PDCERT_LOWER, method);
        CHECK(pdcert_run_matrix(part->solver, part->matrix) == PDCERT_OK);
        CHECK(pdcert_get_verdict(part->solver) == expected);
        if (method == PDCERT_METHOD_AUTO) CHECK(pdcert_get_evidence(part->solver) == PDCERT_EVIDENCE_PROVED);
        if (expected == PDCERT_INDEFINITE) check_witness(part);
        close_part(part);
    }
}

static void test_verdicts(int split) {
    set_laplacian(1e-2);
    check_verdict("definite", split, PDCERT_POSITIVE_DEFINITE);
    set_laplacian(0);
    check_verdict("singular", split, PDCERT_SEMIDEFINITE);
    set_laplacian(-1e-7);
    check_verdict("curvature over all ranks", split, PDCERT_INDEFINITE);
    set_defect(N - 200);
    check_verdict("curvature inside the last rank", split, PDCERT_INDEFINITE);
    for (int r = 1; r < ranks; r++) {
        set_defect(start_of(r, split) - 1);
        check_verdict("curvature across a boundary", split, PDCERT_INDEFINITE);
    }
}

static void test_shift(int split, pdcert_method method) {
    snprintf(context, sizeof context, "shift, split %d, method %d", split, (int)method);
    set_laplacian(-1e-5);
    Part *part = open_part(split, PDCERT_LOWER, method);
    CHECK(pdcert_find_shift_matrix(part->solver, part->matrix) == PDCERT_OK);
    double shift = pdcert_get_shift(part->solver);
    CHECK(1e-5 < shift && shift < 2.0001e-5);
    check_witness(part);
    close_part(part);
}

static int32_t stop_at_once(void *user, int64_t matvecs, int64_t solves, double progress) {
    (void)user, (void)matvecs, (void)solves, (void)progress;
    return 1;
}

/* The last rank alone has each fault. All must report it, and be able to go on. */
static void test_faults(pdcert_method method) {
    snprintf(context, sizeof context, "faults, method %d", (int)method);
    set_laplacian(1e-2);
    Part *part = open_part(EVEN, PDCERT_LOWER, method);
    int faulty = rank == ranks - 1;

    double kept = part->ab[401];
    if (faulty) part->ab[401] = NAN;
    CHECK(pdcert_run_matrix(part->solver, part->matrix) == PDCERT_ERROR_NOT_FINITE);
    CHECK(strstr(pdcert_last_error(), faulty ? "is NaN" : "another process") != NULL);
    part->ab[401] = kept;

    CHECK(pdcert_run_matrix(part->solver, faulty ? NULL : part->matrix) == PDCERT_ERROR_ARGUMENT);

    CHECK(pdcert_set_monitor(part->solver, faulty ? stop_at_once : NULL, NULL) == PDCERT_OK);
    CHECK(pdcert_run_matrix(part->solver, part->matrix) == PDCERT_OK);
    CHECK(pdcert_get_verdict(part->solver) == PDCERT_UNDECIDED);
    CHECK(pdcert_set_monitor(part->solver, NULL, NULL) == PDCERT_OK);

    CHECK(pdcert_mpi_distribute(part->solver, faulty ? -1 : part->n, MPI_COMM_WORLD) == PDCERT_ERROR_ARGUMENT);

    CHECK(pdcert_run_matrix(part->solver, part->matrix) == PDCERT_OK);
    CHECK(pdcert_get_verdict(part->solver) == PDCERT_POSITIVE_DEFINITE);
    close_part(part);
}

/* The last rank may not grow by one vector, which a zero matrix needs for its null vector. */
static void test_failed_allocation(void) {
    snprintf(context, sizeof context, "failed allocation");
    int64_t n = rank == ranks - 1 ? 20000000 : 10;
    double *ab = calloc((size_t)n * 2, sizeof *ab);
    pdcert_solver *solver;
    pdcert_matrix *matrix;
    CHECK(pdcert_create(n, &solver) == PDCERT_OK);
    CHECK(pdcert_mpi_distribute(solver, n, MPI_COMM_WORLD) == PDCERT_OK);
    CHECK(pdcert_matrix_band_part(n, 1, ab, 2, PDCERT_LOWER, &matrix) == PDCERT_OK);

    long kilobytes = 0;
    char line[200];
    FILE *status = fopen("/proc/self/status", "r");
    CHECK(status != NULL);
    while (fgets(line, sizeof line, status)) sscanf(line, "VmSize: %ld", &kilobytes);
    fclose(status);
    struct rlimit before, tight;
    CHECK(kilobytes > 0 && getrlimit(RLIMIT_AS, &before) == 0);
    tight = before;
    tight.rlim_cur = (rlim_t)(kilobytes + 100000) * 1024;
    CHECK(setrlimit(RLIMIT_AS, &tight) == 0);
    CHECK(pdcert_run_matrix(solver, matrix) == PDCERT_ERROR_MEMORY);
    CHECK(setrlimit(RLIMIT_AS, &before) == 0);

    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    free(ab);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int split = 0; split < (ranks > 1 ? SPLITS : 1); split++) {
        test_verdicts(split);
        test_shift(split, PDCERT_METHOD_AUTO);
        test_shift(split, PDCERT_METHOD_LADDER);
    }
    test_faults(PDCERT_METHOD_AUTO);
    test_faults(PDCERT_METHOD_LADDER);
    test_failed_allocation();
    if (rank == 0) printf("band parts on %d ranks: %d checks passed on rank 0\n", ranks, checks);
    MPI_Finalize();
    return 0;
}
