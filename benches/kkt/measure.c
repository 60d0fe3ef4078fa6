/* Times one side's inertia correction of one pair, and prints a line of JSON. corrections.py drives it.
 *
 *   measure pdcert|mumps < H.mtx and J.mtx, one after the other
 *
 * It starts from new handles, and then gives them new values several times: those of the pair with every variable and
 * every constraint in other units, within a factor of 2. That changes each entry, and keeps the inertia. */
#include <dmumps_c.h>
#include <malloc.h>
#include <math.h>
#include <pdcert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { NEW_VALUES = 5 };

/* The lower triangle of K as triplets from 1: H, then J, then the diagonal that takes a shift. */
static struct {
    int n, m, h_count, j_count, count;
    int *row, *column, *j_row;
    double *given, *value, *b, *x, *units;
} k;

static void require(int holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "measure: %s\n", otherwise);
    exit(1);
}

static void *resized(void *array, size_t count, size_t size) {
    array = realloc(array, (count + 1) * size);
    require(array != NULL, "out of memory");
    return array;
}

/* Processor time. Both sides have one thread, so only a busy machine makes it differ from the clock. */
static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* A line of /proc/self/status, in bytes. */
static double memory(const char *field) {
    char line[256];
    double kilobytes = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, field, strlen(field)) == 0) kilobytes = atof(line + strlen(field));
    }
    if (status) fclose(status);
    return 1024 * kilobytes;
}

/* Appends a coordinate file whose rows start after `offset`, and leaves room for `spare` entries. */
static int read_entries(int offset, int spare, int *rows) {
    char line[1024];
    int columns, count;
    do require(fgets(line, sizeof line, stdin) != NULL, "a file is missing");
    while (line[0] == '%' || line[0] == '\n');
    require(sscanf(line, "%d %d %d", rows, &columns, &count) == 3, "a file has no sizes");
    size_t room = (size_t)(k.count + count + spare + *rows);
    k.row = resized(k.row, room, sizeof(int));
    k.column = resized(k.column, room, sizeof(int));
    k.given = resized(k.given, room, sizeof(double));
    for (int e = 0; e < count; e++, k.count++) {
        require(scanf("%d %d %lf", &k.row[k.count], &k.column[k.count], &k.given[k.count]) == 3, "a file is short");
        k.row[k.count] += offset;
    }
    return count;
}

static void read_pair(void) {
    k.h_count = read_entries(0, 0, &k.n);
    k.j_count = read_entries(k.n, k.n, &k.m);
    k.j_row = resized(NULL, (size_t)k.j_count, sizeof(int));
    for (int e = 0; e < k.j_count; e++) k.j_row[e] = k.row[k.h_count + e] - k.n;
    for (int i = 1; i <= k.n + k.m; i++, k.count++) k.row[k.count] = k.column[k.count] = i, k.given[k.count] = 0;
    k.value = resized(NULL, (size_t)k.count, sizeof(double));
    k.b = resized(NULL, 3 * (size_t)(k.n + k.m), sizeof(double));
    k.x = k.b + k.n + k.m;
    k.units = k.x + k.n + k.m;
}

static void set_values(int changed) {
    for (int i = 0; i < k.n + k.m; i++) {
        k.units[i] = changed ? exp2(2 * drand48() - 1) : 1;
        k.x[i] = k.b[i] = drand48() - 0.5;
    }
    for (int e = 0; e < k.count; e++) k.value[e] = k.given[e] * k.units[k.row[e] - 1] * k.units[k.column[e] - 1];
}

static void set_shift(double shift) {
    for (int i = 0; i < k.n; i++) k.value[k.h_count + k.j_count + i] = shift;
}

/* Of x in the maximum norm. It overwrites b and the units. */
static double backward_error(void) {
    double r = 0, norm = 0, x = 0, b = 0, *sums = k.units;
    for (int i = 0; i < k.n + k.m; i++) sums[i] = 0, x = fmax(x, fabs(k.x[i])), b = fmax(b, fabs(k.b[i]));
    for (int e = 0; e < k.count; e++) {
        int i = k.row[e] - 1, j = k.column[e] - 1;
        k.b[i] -= k.value[e] * k.x[j], sums[i] += fabs(k.value[e]);
        if (i != j) k.b[j] -= k.value[e] * k.x[i], sums[j] += fabs(k.value[e]);
    }
    for (int i = 0; i < k.n + k.m; i++) r = fmax(r, fabs(k.b[i])), norm = fmax(norm, sums[i]);
    return r / (norm * x + b);
}

/* A side begins with the first values, and `correct` returns the shift, starting from none. */
typedef struct {
    void (*begin)(void);
    double (*correct)(int *factorizations);
    void (*solve)(void);
    void (*end)(void);
} side;

static pdcert_solver *solver;
static pdcert_matrix *matrix;

static void check(pdcert_status status) { require(status == PDCERT_OK, pdcert_last_error()); }

static void pdcert_begin(void) {
    check(pdcert_matrix_coo_i32(k.n, k.h_count, k.row, k.column, k.value, 1, PDCERT_LOWER, &matrix));
    check(pdcert_matrix_set_constraints_coo_i32(matrix, k.m, k.j_count, k.j_row, k.column + k.h_count,
                                                k.value + k.h_count, 1));
}

static double pdcert_correct(int *factorizations) {
    /* A new solver has no last shift to start from. */
    if (!solver || pdcert_get_shift(solver) != 0) {
        pdcert_destroy(solver);
        check(pdcert_create(k.n, &solver));
    }
    check(pdcert_find_shift_matrix(solver, matrix));
    require(pdcert_get_evidence(solver) == PDCERT_EVIDENCE_PROVED, "the verdict is not proved");
    if (pdcert_get_verdict(solver) != PDCERT_POSITIVE_DEFINITE) check(pdcert_get_witness(solver, k.n, k.units));
    *factorizations = (int)pdcert_get_shift_count(solver);
    return pdcert_get_shift(solver);
}

static void pdcert_solve(void) { check(pdcert_solve_matrix(solver, matrix, 1, k.x, k.n + k.m)); }

static void pdcert_end(void) {
    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    solver = NULL;
}

static DMUMPS_STRUC_C mumps;

static void mumps_call(int job) {
    mumps.job = job;
    dmumps_c(&mumps);
    require(mumps.infog[0] >= 0, "MUMPS has failed");
}

/* The settings are the defaults of Ipopt 3.14's MumpsSolverInterface. */
static void mumps_begin(void) {
    mumps = (DMUMPS_STRUC_C){.par = 1, .sym = 2, .comm_fortran = -987654};
    mumps_call(-1);
    mumps.icntl[2] = mumps.icntl[3] = 0;
    mumps.icntl[5] = 7, mumps.icntl[6] = 7, mumps.icntl[7] = 77, mumps.icntl[9] = 0;
    mumps.icntl[12] = 1, mumps.icntl[13] = 1000, mumps.cntl[0] = 1e-6;
    mumps.n = k.n + k.m, mumps.nnz = k.count;
    mumps.irn = k.row, mumps.jcn = k.column, mumps.a = k.value, mumps.rhs = k.x;
    mumps_call(1);
}

/* With no earlier shift, Ipopt tries 0, then 1e-4, and then a hundred times the last. */
static double mumps_correct(int *factorizations) {
    *factorizations = 0;
    for (double shift = 0;; shift = shift == 0 ? 1e-4 : 100 * shift) {
        set_shift(shift);
        mumps_call(2);
        ++*factorizations;
        if (mumps.infog[11] == k.m) return shift;
        require(shift < 1e20, "MUMPS finds no shift");
    }
}

static void mumps_solve(void) { mumps_call(3); }
static void mumps_end(void) { mumps_call(-2); }

int main(int argc, char **argv) {
    require(argc == 2 && (!strcmp(argv[1], "pdcert") || !strcmp(argv[1], "mumps")), "name a side: pdcert or mumps");
    const side chosen = !strcmp(argv[1], "pdcert") ? (side){pdcert_begin, pdcert_correct, pdcert_solve, pdcert_end}
                                                   : (side){mumps_begin, mumps_correct, mumps_solve, mumps_end};
    read_pair();
    set_values(0);
    malloc_trim(0);
    double before = memory("VmRSS:"), start = seconds();
    int first_count, count, total = 0;
    chosen.begin();
    double shift = chosen.correct(&first_count), decided = seconds() - start;
    chosen.solve();
    double solved = seconds() - start, again = 0;
    set_shift(shift);
    double error = backward_error();
    for (int round = 0; round < NEW_VALUES; round++) {
        set_values(1);
        start = seconds();
        double next = chosen.correct(&count);
        chosen.solve();
        again += (seconds() - start) / NEW_VALUES;
        total += count;
        set_shift(next);
        error = fmax(error, backward_error());
    }
    printf("{\"decided\": %g, \"solved\": %g, \"again\": %g, \"bytes\": %g, \"shift\": %g, \"error\": %g, "
           "\"factorizations\": %d, \"later_factorizations\": %g}\n",
           decided, solved, again, memory("VmHWM:") - before, shift, error, first_count, (double)total / NEW_VALUES);
    chosen.end();
    return 0;
}
