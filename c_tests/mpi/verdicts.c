/* Any partition gives the serial verdict, a witness that holds, the same start vector, and two sums a step. */
#include <float.h>
#include <math.h>

#include "../harness/dense.h"
#include "../harness/spectrum.h"
#include "spread.h"

typedef struct {
    double diagonal[ROWS], below[ROWS]; /* below[i] joins rows i - 1 and i */
} tridiagonal;

/* Sturm's count of the eigenvalues under x, for the block of rows from `first` up to `end`. */
static int count_under(const tridiagonal *t, int first, int end, long double x) {
    int count = 0;
    long double pivot = INFINITY;
    for (int i = first; i < end; i++) {
        pivot = t->diagonal[i] - x - (long double)t->below[i] * t->below[i] / pivot;
        count += pivot < 0;
    }
    return count;
}

static double eigenvalue(const tridiagonal *t, int index) {
    long double low = -100, high = 100;
    for (int k = 0; k < 80; k++) {
        long double middle = (low + high) / 2;
        *(count_under(t, 0, ROWS, middle) > index ? &high : &low) = middle;
    }
    return (double)low;
}

/* A definite matrix with one weak spot, shifted to the given least eigenvalue. The spot is a low diagonal
 * entry in this row, or a strong coupling between this row and the one before. */
static tridiagonal weak_at(int row, int coupling, double least) {
    tridiagonal t;
    for (int i = 0; i < ROWS; i++) t.diagonal[i] = 3 + 0.5 * sin(i), t.below[i] = -1;
    if (coupling) {
        t.below[row] = -4;
    } else {
        t.diagonal[row] = -1;
    }
    double excess = eigenvalue(&t, 0) - least;
    for (int i = 0; i < ROWS; i++) t.diagonal[i] -= excess;
    return t;
}

static dense *as_dense(const tridiagonal *t) {
    double h[ROWS * ROWS] = {0};
    for (int i = 0; i < ROWS; i++) {
        h[i * ROWS + i] = t->diagonal[i];
        if (i > 0) h[i * ROWS + i - 1] = h[(i - 1) * ROWS + i] = t->below[i];
    }
    return dense_create(ROWS, h, 0, NULL, eigenvalue(t, 0), eigenvalue(t, ROWS - 1));
}

/* A shift search begins as a plain run does, so the two take turns. */
static void compare(tally *t, const problem *whole, partition kind, pdcert_method method, int preconditioned) {
    int seek_shift = t->cases / COUNT(METHODS) % 2;
    pdcert_solver *serial = solver_for(whole, method, t->cases + 1);
    must(run(serial, whole));

    spread part;
    spread_out(&part, whole, kind);
    const problem *p = &part.problem;
    pdcert_solver *s = spread_solver(&part, method, t->cases + 1);
    if (preconditioned) must(pdcert_set_preconditioner(s, spread_precondition, &part));
    pdcert_status status = seek_shift ? find_shift(s, p) : run(s, p);
    const char *fault = disagreement(s, status);
    if (!fault) fault = seek_shift ? shift_fault(s, status, p) : contract_fault(s, status, p);
    if (!fault && pdcert_get_verdict(s) != pdcert_get_verdict(serial)) fault = "the serial verdict is another";
    tally_case(t, fault, "%s, partition %d, least %g", method_name(method), kind, whole->lambda_min);
    pdcert_destroy(s);
    pdcert_destroy(serial);
}

static void weak_spots(int coupling) {
    static const double least[] = {1e-3, 0, -1e-7, -1e-7, -0.5};
    tally t = {0}, blocks = {0};
    for (partition kind = EVEN; kind < PARTITIONS; kind++) {
        /* The middle of the last rank that has rows, or its first row. */
        int owner = ranks - 1;
        while (first_row(kind, owner) == ROWS) owner--;
        int first = first_row(kind, owner), row = coupling ? first : (first + ROWS) / 2;
        if (row == 0) continue;
        for (int k = 0; k < COUNT(least); k++) {
            tridiagonal matrix = weak_at(row, coupling, least[k]);
            int negative = 0;
            for (int r = 0; r < ranks; r++)
                negative += count_under(&matrix, first_row(kind, r), first_row(kind, r + 1), 0);
            if (coupling) tally_case(&blocks, negative ? "a block is indefinite" : NULL, "partition %d", kind);
            dense *a = as_dense(&matrix);
            for (int m = 0; m < COUNT(METHODS); m++) compare(&t, &a->problem, kind, METHODS[m], 0);
            dense_destroy(a);
        }
    }
    tally_claim(&t, "the weak spot is %s: serial verdicts, true witnesses and shifts",
                coupling ? "across a boundary" : "in one rank's interior");
    if (coupling) tally_claim(&blocks, "  each rank's own block was definite");
}

static void preconditioned_and_constrained(void) {
    tally preconditioned = {0}, constrained = {0};
    for (partition kind = EVEN; kind < PARTITIONS; kind++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            spectrum *a = spectrum_create(ROWS, sign * 1e-7, 1e-6, 1, ROTATED);
            compare(&preconditioned, &a->problem, kind, PDCERT_METHOD_CG, 1);
            spectrum_destroy(a);

            /* J ties the first row to the last, and their mean curvature is the least on its null space. */
            double h[ROWS * ROWS] = {-1}, j[ROWS] = {[0] = 1, [ROWS - 1] = -1};
            for (int i = 1; i < ROWS; i++) h[i * ROWS + i] = i < ROWS - 1 ? 2.0 * i / (ROWS - 2) : 1 + sign * 0x1p-9;
            dense *tied = dense_create(ROWS, h, 1, j, sign * 0x1p-10, 2);
            compare(&constrained, &tied->problem, kind, PDCERT_METHOD_LADDER, 0);
            dense_destroy(tied);
        }
    }
    tally_claim(&preconditioned, "the same for CG with a preconditioner");
    tally_claim(&constrained, "the same with a constraint that one rank holds");
}

static int32_t stop_after_one(void *user, int64_t matvecs, int64_t solves, double progress) {
    (void)user, (void)solves, (void)progress;
    return matvecs >= 1;
}

static int32_t record_first(void *user, int64_t n, const double *x, double *y) {
    double *first = user;
    int wanted = n > 0 && first[0] == 0;
    for (int64_t i = 0; i < n; i++) {
        if (wanted) first[i] = x[i];
        y[i] = x[i];
    }
    return 0;
}

static void first_vector(pdcert_solver *s, double *v) {
    must(pdcert_set_monitor(s, stop_after_one, NULL));
    must(pdcert_run(s, record_first, NULL, v));
}

static void start_vectors(const problem *whole) {
    tally t = {0};
    for (partition kind = EVEN; kind < PARTITIONS; kind++) {
        spread part;
        spread_out(&part, whole, kind);
        double serial[ROWS] = {0}, mine[ROWS] = {0};
        pdcert_solver *s = spread_solver(&part, PDCERT_METHOD_CG, 0);
        first_vector(s, mine);
        pdcert_solver *alone = solver_for(whole, PDCERT_METHOD_CG, pdcert_get_seed(s));
        first_vector(alone, serial);
        const char *fault = disagreement(s, PDCERT_OK);
        for (int i = 0; i < part.count[rank]; i++) {
            /* The vector is divided by its length, whose rounding depends on the partition. */
            if (!(fabs(mine[i] / serial[part.start[rank] + i] - 1) <= 4 * DBL_EPSILON)) fault = "an entry differs";
        }
        tally_case(&t, fault, "partition %d", kind);
        pdcert_destroy(s);
        pdcert_destroy(alone);
    }
    tally_claim(&t, "all ranks share a fresh seed, whose start vector is the serial one on any partition");
}

/* Two runs of different lengths have the same opening and closing sums. */
static void sums_per_step(const problem *whole, pdcert_method method, int preconditioned) {
    double sums[2], steps[2];
    for (int longer = 0; longer <= 1; longer++) {
        spread part;
        spread_out(&part, whole, EVEN);
        pdcert_solver *s = spread_solver(&part, method, 1);
        must(pdcert_set_failure_probability(s, longer ? 1e-20 : 1e-6));
        if (preconditioned) must(pdcert_set_preconditioner(s, spread_precondition, &part));
        must(run(s, &part.problem));
        sums[longer] = (double)part.sums;
        steps[longer] = (double)(steps_taken(s) + part.screen_steps);
        pdcert_destroy(s);
    }
    at_most((sums[1] - sums[0]) / (steps[1] - steps[0]), 2,
            "%s%s: sums per further step (%.0f sums for %.0f steps by default)",
            preconditioned ? "preconditioned " : "", method_name(method), sums[0], steps[0]);
}

void test_verdicts(void) {
    weak_spots(0);
    if (ranks > 1) weak_spots(1);
    preconditioned_and_constrained();

    spectrum *a = spectrum_create(ROWS, 1e-4, 1e-4, 1, ROTATED);
    start_vectors(&a->problem);
    for (int m = 0; m < COUNT(METHODS); m++) sums_per_step(&a->problem, METHODS[m], 0);
    sums_per_step(&a->problem, PDCERT_METHOD_CG, 1);
    spectrum_destroy(a);
}
