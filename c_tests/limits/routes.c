#include "routes.h"

#include <math.h>
#include <stdlib.h>

#include "../harness/report.h"

#define AUTO PDCERT_METHOD_AUTO
#define CHOLESKY PDCERT_METHOD_CHOLESKY
#define LADDER PDCERT_METHOD_LADDER
#define BISECTION PDCERT_METHOD_BISECTION

const route ROUTES[] = {
    {"dense", DENSE, {300, 1, 1}, CHOLESKY, SHORT},
    {"dense-threads", DENSE, {900, 1, 1}, CHOLESKY, SHORT | THREADED},
    {"dense-step", DENSE, {900, 1, 1}, AUTO, INDEFINITE | SHIFT | STEP},
    {"dense-ladder", DENSE, {600, 1, 1}, LADDER, THREADED},
    {"dense-kkt", DENSE, {800, 1, 1}, AUTO, INDEFINITE | CONSTRAINED | SHIFT | STEP},
    {"dense-inertia", DENSE, {800, 1, 1}, AUTO, INDEFINITE | INERTIA},
    {"tridiagonal", BAND, {1, 1000000, 1}, AUTO, INDEFINITE | SHIFT | STEP},
    {"band", BAND, {8, 50000, 1}, CHOLESKY, INDEFINITE | SHIFT | THREADED | WEIGHTED},
    {"wide-band", BAND, {400, 12, 1}, CHOLESKY, STEP},
    {"band-ladder", BAND, {4, 100000, 1}, LADDER, 0},
    {"band-inertia", BAND, {4, 100000, 1}, AUTO, INDEFINITE | INERTIA},
    {"small-cube", SPARSE, {14, 14, 14}, CHOLESKY, SHORT | INDEFINITE | SHIFT | STEP},
    {"small-kkt", SPARSE, {60, 60, 1}, AUTO, SHORT | INDEFINITE | CONSTRAINED | SHIFT | STEP},
    {"cube", SPARSE, {48, 48, 48}, CHOLESKY, 0},
    {"cube-auto", SPARSE, {48, 48, 48}, AUTO, 0},
    {"cube-threads", SPARSE, {24, 24, 24}, AUTO, PROVED | THREADED},
    {"chain", SPARSE, {1000000, 1, 1}, AUTO, INDEFINITE | SHIFT | STEP},
    {"strip", SPARSE, {10, 50000, 1}, CHOLESKY, INDEFINITE},
    {"scattered", SCATTERED, {8000, 1, 1}, CHOLESKY, 0},
    {"sparse-ladder", SPARSE, {4, 50000, 1}, LADDER, 0},
    {"kkt", SPARSE, {4, 100000, 1}, AUTO, INDEFINITE | CONSTRAINED | WEIGHTED | SHIFT | STEP},
    {"cube-kkt", SPARSE, {24, 24, 24}, AUTO, CONSTRAINED | THREADED},
    {"inertia", SPARSE, {4, 100000, 1}, AUTO, INDEFINITE | INERTIA},
    {"cg", MATVEC, {300000, 1, 1}, AUTO, SHORT | THREADED},
    {"cg-preconditioned", MATVEC, {500000, 1, 1}, AUTO, PRECONDITIONED | INDEFINITE | SHIFT},
    {"ladder", SOLVE, {500000, 1, 1}, LADDER, INDEFINITE | WEIGHTED | SHIFT},
    {"bisection", SOLVE, {500000, 1, 1}, BISECTION, INDEFINITE},
    {"ladder-constrained", SOLVE, {500000, 1, 1}, LADDER, CONSTRAINED},
};
const int ROUTE_COUNT = COUNT(ROUTES);

struct input {
    const route *route;
    int32_t n, m, count;
    /* The lower triangle as triplets, and for DENSE and BAND as an array. */
    int32_t *row, *col;
    double *value, *array;
    /* 0, 1, 2, ... and 1, 1, 1, ...: constraint k fixes unknown k, and every weight is 1. */
    int32_t *rising;
    double *ones, *b;
};

static void add(input *in, int32_t row, int32_t col, double value) {
    in->row[in->count] = row > col ? row : col;
    in->col[in->count] = row > col ? col : row;
    in->value[in->count++] = value;
}

/* The Laplacian, less a multiple of its least eigenvalue. */
static void fill_mesh(input *in, double multiple) {
    const int32_t *sides = in->route->sides;
    double diagonal = 0;
    for (int32_t axis = 0, stride = 1; axis < 3; stride *= sides[axis++]) {
        if (sides[axis] == 1) continue;
        diagonal += 2 - multiple * (2 - 2 * cos(acos(-1) / (sides[axis] + 1)));
        for (int32_t i = 0; i < in->n; i++) {
            if (i / stride % sides[axis] > 0) add(in, i, i - stride, -1);
        }
    }
    for (int32_t i = 0; i < in->n; i++) add(in, i, i, diagonal);
}

/* Three random links a row. Such a graph keeps its links as it is coarsened, which costs dissection the most. */
static void fill_scattered(input *in) {
    for (int32_t i = 0; i < in->n; i++) {
        add(in, i, i, 6);
        for (int k = 0; k < 3; k++) add(in, i, (i + 1 + rand() % (in->n - 1)) % in->n, rand() % 2 ? 1 : -1);
    }
}

/* min(i, j), less a multiple of its least eigenvalue, which is just above 1/4. */
static void fill_dense(input *in, double multiple) {
    size_t n = (size_t)in->n;
    in->array = allocate(n * n, sizeof *in->array);
    for (size_t j = 0; j < n; j++) {
        for (size_t i = j; i < n; i++) in->array[i + j * n] = (double)j + 1 - (i == j) * multiple / 4;
    }
}

input *input_create(const route *r) {
    input *in = allocate(1, sizeof *in);
    in->route = r;
    in->n = r->sides[0] * r->sides[1] * r->sides[2];
    in->m = r->flags & CONSTRAINED ? in->n / 4 : 0;
    size_t n = (size_t)in->n, width = (size_t)r->sides[0] + 1;
    in->row = allocate(4 * n, sizeof *in->row);
    in->col = allocate(4 * n, sizeof *in->col);
    in->value = allocate(4 * n, sizeof *in->value);
    in->rising = allocate(n, sizeof *in->rising);
    in->ones = allocate(n, sizeof *in->ones);
    in->b = allocate(2 * n, sizeof *in->b);
    for (int32_t i = 0; i < in->n; i++) in->rising[i] = i, in->ones[i] = in->b[i] = 1;

    double multiple = r->flags & INDEFINITE ? 3 : 0.9;
    if (r->storage == DENSE) fill_dense(in, multiple);
    if (r->storage == BAND || r->storage == SPARSE) fill_mesh(in, multiple);
    if (r->storage == SCATTERED) fill_scattered(in);
    if (r->storage == BAND) {
        in->array = allocate(n * width, sizeof *in->array);
        for (int32_t k = 0; k < in->count; k++) {
            in->array[(size_t)(in->row[k] - in->col[k]) + (size_t)in->col[k] * width] = in->value[k];
        }
    }
    return in;
}

void input_destroy(input *in) {
    void *arrays[] = {in->row, in->col, in->value, in->array, in->rising, in->ones, in->b, in};
    for (int k = 0; k < COUNT(arrays); k++) free(arrays[k]);
}

/* The callbacks stand for a diagonal matrix with few distinct entries. */
static double entry(const input *in, int64_t i) {
    return i == in->n - 1 && in->route->flags & INDEFINITE ? -0.3 : (double)(1 + i % 3);
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    for (int64_t i = 0; i < n; i++) y[i] = entry(user, i) * x[i];
    return 0;
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    const input *in = user;
    (void)new_shift;
    for (int64_t i = 0; i < n; i++) x[i] = i < in->m ? 0 : b[i] / (entry(in, i) + shift);
    return 0;
}

static int32_t precondition(void *user, int64_t n, const double *x, double *y) {
    for (int64_t i = 0; i < n; i++) y[i] = x[i] / fabs(entry(user, i));
    return 0;
}

static int32_t jacobian(void *user, int64_t n, const double *x, double *y) {
    const input *in = user;
    (void)n;
    for (int64_t i = 0; i < in->m; i++) y[i] = x[i];
    return 0;
}

#define PASS_ON(call) \
    do { \
        pdcert_status status = call; \
        if (status != PDCERT_OK) return status; \
    } while (0)

static pdcert_status on_callbacks(input *in, pdcert_solver *s) {
    int flags = in->route->flags;
    if (flags & PRECONDITIONED) PASS_ON(pdcert_set_preconditioner(s, precondition, in));
    if (flags & CONSTRAINED) PASS_ON(pdcert_set_constraints(s, in->m, jacobian, in));
    return (flags & SHIFT ? pdcert_find_shift : pdcert_run)(s, matvec, in->route->storage == SOLVE ? solve : NULL, in);
}

static pdcert_status on_matrix(input *in, pdcert_solver *s, pdcert_matrix **a) {
    const route *r = in->route;
    if (r->storage == DENSE) {
        PASS_ON(pdcert_matrix_dense(in->n, in->array, in->n, PDCERT_LOWER, a));
    } else if (r->storage == BAND) {
        PASS_ON(pdcert_matrix_band(in->n, r->sides[0], in->array, r->sides[0] + 1, PDCERT_LOWER, a));
    } else {
        PASS_ON(pdcert_matrix_coo_i32(in->n, in->count, in->row, in->col, in->value, 0, PDCERT_LOWER, a));
    }
    if (in->m) PASS_ON(pdcert_matrix_set_constraints_coo_i32(*a, in->m, in->m, in->rising, in->rising, in->ones, 0));
    if (r->flags & INERTIA) return pdcert_find_inertia_matrix(s, *a);
    PASS_ON((r->flags & SHIFT ? pdcert_find_shift_matrix : pdcert_run_matrix)(s, *a));
    return r->flags & STEP ? pdcert_solve_matrix(s, *a, 1, in->b, in->n + in->m) : PDCERT_OK;
}

static pdcert_status decide(input *in, pdcert_solver **s, pdcert_matrix **a) {
    const route *r = in->route;
    PASS_ON(pdcert_create(in->n, s));
    PASS_ON(pdcert_set_seed(*s, 1));
    PASS_ON(pdcert_set_method(*s, r->method));
    PASS_ON(pdcert_set_threads(*s, r->flags & THREADED ? 2 : 1));
    PASS_ON(pdcert_set_require_proof(*s, (r->flags & PROVED) != 0));
    if (r->flags & WEIGHTED) PASS_ON(pdcert_set_weights(*s, in->ones));
    return r->storage == MATVEC || r->storage == SOLVE ? on_callbacks(in, *s) : on_matrix(in, *s, a);
}

pdcert_status follow(input *in, pdcert_verdict *verdict) {
    pdcert_solver *s = NULL;
    pdcert_matrix *a = NULL;
    pdcert_status status = decide(in, &s, &a);
    if (status == PDCERT_OK) *verdict = pdcert_get_verdict(s);
    pdcert_matrix_destroy(a);
    pdcert_destroy(s);
    return status;
}
