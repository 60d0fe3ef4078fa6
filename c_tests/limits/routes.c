#include "routes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../../bindings/ma97/ma97.h"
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
    {"cube-proved", SPARSE, {24, 24, 24}, AUTO, PROVED | THREADED},
    {"cube-threads", SPARSE, {42, 42, 42}, CHOLESKY, THREADED},
    {"chain", SPARSE, {1000000, 1, 1}, AUTO, INDEFINITE | SHIFT | STEP},
    {"strip", SPARSE, {300000, 2, 1}, CHOLESKY, INDEFINITE | SHIFT | STEP},
    {"strip-cg", SPARSE, {300000, 2, 1}, PDCERT_METHOD_CG, INDEFINITE},
    {"profile", SPARSE, {40, 10000, 1}, CHOLESKY, 0},
    {"plane", SPARSE, {400, 400, 1}, AUTO, THREADED},
    {"scattered", SCATTERED, {8000, 1, 1}, CHOLESKY, 0},
    {"strip-ladder", SPARSE, {50000, 2, 1}, LADDER, 0},
    {"cube-ladder", SPARSE, {20, 20, 20}, LADDER, 0},
    {"kkt", SPARSE, {4, 100000, 1}, AUTO, INDEFINITE | CONSTRAINED | WEIGHTED | SHIFT | STEP},
    {"cube-kkt", SPARSE, {24, 24, 24}, AUTO, CONSTRAINED | THREADED},
    {"inertia", SPARSE, {4, 100000, 1}, AUTO, INDEFINITE | INERTIA},
    {"dense-single", DENSE, {900, 1, 1}, AUTO, SINGLE | INDEFINITE},
    {"dense-complex", DENSE, {600, 1, 1}, AUTO, COMPLEX | INDEFINITE | SHIFT},
    {"complex", SPARSE, {2, 200000, 1}, AUTO, COMPLEX | INDEFINITE | WEIGHTED | SHIFT},
    {"bounds", SPARSE, {20, 20, 20}, AUTO, BOUNDS},
    {"limit", SPARSE, {2, 200000, 1}, AUTO, LIMIT},
    {"ma97", MA97, {300000, 2, 1}, AUTO, INDEFINITE},
    {"ma97-cube", MA97, {24, 24, 24}, AUTO, 0},
    {"cg", MATVEC, {300000, 1, 1}, AUTO, SHORT | THREADED},
    {"cg-preconditioned", MATVEC, {500000, 1, 1}, AUTO, PRECONDITIONED | INDEFINITE | SHIFT},
    {"ladder", SOLVE, {500000, 1, 1}, LADDER, INDEFINITE | WEIGHTED | SHIFT},
    {"bisection", SOLVE, {500000, 1, 1}, BISECTION, INDEFINITE},
    {"ladder-constrained", SOLVE, {500000, 1, 1}, LADDER, CONSTRAINED},
    {"ladder-kkt", SOLVE, {300000, 1, 1}, LADDER, CONSTRAINED | WHOLE_KKT | INDEFINITE | SHIFT},
};
const int ROUTE_COUNT = COUNT(ROUTES);

struct input {
    const route *route;
    int32_t n, m, count;
    /* The lower triangle as triplets, and for DENSE and BAND as an array. */
    int32_t *row, *col, *col_start;
    double *value, *array;
    /* What the library is given for `array`, or for `value` if there is none. */
    void *typed;
    pdcert_scalar scalar;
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
    for (int axis = 0; axis < 3; axis++) {
        if (sides[axis] > 1) diagonal += 2 - multiple * (2 - 2 * cos(acos(-1) / (sides[axis] + 1)));
    }
    in->col_start = allocate((size_t)in->n + 1, sizeof *in->col_start);
    for (int32_t j = 0; j < in->n; in->col_start[++j] = in->count) {
        for (int32_t axis = 0, stride = 1; axis < 3; stride *= sides[axis++]) {
            if (j / stride % sides[axis] < sides[axis] - 1) add(in, j + stride, j, -1);
        }
        /* Last, so that the column has to be sorted. */
        add(in, j, j, diagonal);
    }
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

static void convert(input *in, const double *values, size_t count) {
    int flags = in->route->flags;
    in->scalar = flags & SINGLE ? PDCERT_FLOAT : flags & COMPLEX ? PDCERT_COMPLEX_DOUBLE : PDCERT_DOUBLE;
    in->typed = allocate(2 * count, sizeof *values);
    for (size_t k = 0; k < count; k++) {
        if (flags & SINGLE) ((float *)in->typed)[k] = (float)values[k];
        if (!(flags & SINGLE)) ((double *)in->typed)[flags & COMPLEX ? 2 * k : k] = values[k];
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
    if (r->storage == BAND || r->storage == SPARSE || r->storage == MA97) fill_mesh(in, multiple);
    if (r->storage == SCATTERED) fill_scattered(in);
    if (r->storage == BAND) {
        in->array = allocate(n * width, sizeof *in->array);
        for (int32_t k = 0; k < in->count; k++) {
            in->array[(size_t)(in->row[k] - in->col[k]) + (size_t)in->col[k] * width] = in->value[k];
        }
    }
    convert(in, in->array ? in->array : in->value, in->array ? n * (r->storage == BAND ? width : n) : 4 * n);
    return in;
}

void input_destroy(input *in) {
    void *arrays[] = {in->row, in->col, in->col_start, in->value, in->array, in->typed, in->rising, in->ones, in->b, in};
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
    for (int64_t i = 0; i < in->n; i++) x[i] = i < in->m ? 0 : b[i] / (entry(in, i) + shift);
    for (int64_t k = 0; k < n - in->n; k++) {
        x[k] = b[in->n + k];
        x[in->n + k] = b[k] - (entry(in, k) + shift) * x[k];
    }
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

static int32_t transposed(void *user, int64_t m, const double *y, double *x) {
    const input *in = user;
    for (int64_t i = 0; i < in->n; i++) x[i] = i < m ? y[i] : 0;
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
    if (flags & WHOLE_KKT) PASS_ON(pdcert_set_kkt(s, in->m, jacobian, transposed, in));
    return (flags & SHIFT ? pdcert_find_shift : pdcert_run)(s, matvec, in->route->storage == SOLVE ? solve : NULL, in);
}

/* Along -I. */
static pdcert_status find_limit(input *in, pdcert_solver *s, pdcert_matrix *a) {
    pdcert_matrix *b;
    for (int32_t i = 0; i < in->n; i++) in->b[i] = -1;
    PASS_ON(pdcert_matrix_coo_i32(in->n, in->n, in->rising, in->rising, in->b, 0, PDCERT_LOWER, &b));
    pdcert_status status = pdcert_find_limit_matrix(s, a, b);
    pdcert_matrix_destroy(b);
    return status;
}

static pdcert_status on_matrix(input *in, pdcert_solver *s, pdcert_matrix **a) {
    const route *r = in->route;
    if (r->storage == DENSE) {
        PASS_ON(pdcert_matrix_dense_typed(in->n, in->typed, in->scalar, in->n, PDCERT_LOWER, a));
    } else if (r->storage == BAND) {
        PASS_ON(pdcert_matrix_band_typed(in->n, r->sides[0], in->typed, in->scalar, r->sides[0] + 1, PDCERT_LOWER, a));
    } else {
        PASS_ON(pdcert_matrix_coo_typed(in->n, in->count, in->row, in->col, 32, in->typed, in->scalar, 0, PDCERT_LOWER, a));
    }
    if (in->m) PASS_ON(pdcert_matrix_set_constraints_coo_i32(*a, in->m, in->m, in->rising, in->rising, in->ones, 0));
    if (r->flags & LIMIT) return find_limit(in, s, *a);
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
    if (r->flags & BOUNDS) PASS_ON(pdcert_set_bound_accuracy(*s, 1e-3));
    if (r->flags & WEIGHTED) PASS_ON(pdcert_set_weights(*s, in->ones));
    return r->storage == MATVEC || r->storage == SOLVE ? on_callbacks(in, *s) : on_matrix(in, *s, a);
}

static pdcert_status as_ipopt_does(input *in, pdcert_verdict *verdict) {
    enum { REAL_INDEFINITE = 4 };
    struct ma97_control control;
    struct ma97_info info;
    void *akeep = NULL, *fkeep = NULL;
    ma97_default_control_d(&control);
    control.f_arrays = 0;
    control.print_level = -1;
    ma97_analyse_d(0, in->n, in->col_start, in->row, NULL, &akeep, &control, &info, NULL);
    ma97_factor_solve_d(REAL_INDEFINITE, in->col_start, in->row, in->value, 1, in->b, in->n, &akeep, &fkeep, &control,
                        &info, NULL);
    ma97_finalise_d(&akeep, &fkeep);
    if (info.flag < 0) return strstr(pdcert_last_error(), "memory") ? PDCERT_ERROR_MEMORY : PDCERT_ERROR_INTERNAL;
    *verdict = info.num_neg > 0 ? PDCERT_INDEFINITE : PDCERT_POSITIVE_DEFINITE;
    return PDCERT_OK;
}

pdcert_status follow(input *in, pdcert_verdict *verdict) {
    if (in->route->storage == MA97) return as_ipopt_does(in, verdict);
    pdcert_solver *s = NULL;
    pdcert_matrix *a = NULL;
    pdcert_status status = decide(in, &s, &a);
    if (status == PDCERT_OK) *verdict = pdcert_get_verdict(s);
    pdcert_matrix_destroy(a);
    pdcert_destroy(s);
    return status;
}
