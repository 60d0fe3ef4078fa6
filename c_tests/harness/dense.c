#include "dense.h"

#include <math.h>
#include <stdlib.h>

static void multiply(int64_t rows, int64_t cols, const double *a, const double *x, double *y) {
    for (int64_t i = 0; i < rows; i++) {
        y[i] = 0;
        for (int64_t k = 0; k < cols; k++) y[i] += a[i * cols + k] * x[k];
    }
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    multiply(n, n, ((dense *)user)->h, x, y);
    return 0;
}

static int32_t jacobian(void *user, int64_t n, const double *x, double *y) {
    const dense *a = user;
    multiply(a->problem.m, n, a->j, x, y);
    return 0;
}

static void swap(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Entry (r, c) of [H + shift I, J'; J, 0]. */
static double kkt_entry(const dense *a, double shift, int r, int c) {
    int n = (int)a->problem.n;
    if (r < n && c < n) return a->h[r * n + c] + (r == c ? shift : 0);
    if (r >= n && c >= n) return 0;
    return r >= n ? a->j[(r - n) * n + c] : a->j[(c - n) * n + r];
}

static int32_t factor(dense *a, int size, double shift) {
    double *lu = a->lu;
    for (int k = 0; k < size * size; k++) lu[k] = kkt_entry(a, shift, k / size, k % size);
    for (int c = 0; c < size; c++) {
        int best = c;
        for (int r = c + 1; r < size; r++) {
            if (fabs(lu[r * size + c]) > fabs(lu[best * size + c])) best = r;
        }
        if (lu[best * size + c] == 0) return PDCERT_SINGULAR_SHIFT;
        a->pivot[c] = best;
        for (int k = 0; k < size; k++) swap(&lu[c * size + k], &lu[best * size + k]);
        for (int r = c + 1; r < size; r++) {
            double multiplier = lu[r * size + c] /= lu[c * size + c];
            for (int k = c + 1; k < size; k++) lu[r * size + k] -= multiplier * lu[c * size + k];
        }
    }
    return 0;
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    dense *a = user;
    int size = (int)(n + a->problem.m);
    if (new_shift && factor(a, size, shift) != 0) return PDCERT_SINGULAR_SHIFT;
    double *z = a->work;
    for (int r = 0; r < size; r++) z[r] = r < n ? b[r] : 0;
    for (int r = 0; r < size; r++) swap(&z[r], &z[a->pivot[r]]);
    for (int r = 0; r < size; r++) {
        for (int c = 0; c < r; c++) z[r] -= a->lu[r * size + c] * z[c];
    }
    for (int r = size - 1; r >= 0; r--) {
        for (int c = r + 1; c < size; c++) z[r] -= a->lu[r * size + c] * z[c];
        z[r] /= a->lu[r * size + r];
    }
    for (int r = 0; r < n; r++) x[r] = z[r];
    return 0;
}

static long double curvature(const problem *p, const double *v) {
    const dense *a = p->user;
    long double sum = 0;
    for (int64_t k = 0; k < p->n * p->n; k++) sum += (long double)v[k / p->n] * a->h[k] * v[k % p->n];
    return sum;
}

static double *copy(int count, const double *from) {
    double *to = allocate(count, sizeof *to);
    for (int k = 0; k < count; k++) to[k] = from[k];
    return to;
}

dense *dense_create(int n, const double *h, int m, const double *j, double lambda_min, double norm) {
    dense *a = allocate(1, sizeof *a);
    a->problem = (problem){.n = n,
                           .m = m,
                           .matvec = matvec,
                           .jacobian = j ? jacobian : NULL,
                           .solve = solve,
                           .user = a,
                           .curvature = curvature,
                           .lambda_min = lambda_min,
                           .norm = norm,
                           .tolerance = DEFAULT_TOLERANCE,
                           .shift_factor = DEFAULT_SHIFT_FACTOR};
    a->h = copy(n * n, h);
    a->j = copy(m * n, j);
    a->lu = allocate((n + m) * (n + m), sizeof(double));
    a->work = allocate(n + m, sizeof(double));
    a->pivot = allocate(n + m, sizeof(int));
    return a;
}

void dense_destroy(dense *a) {
    free(a->h);
    free(a->j);
    free(a->lu);
    free(a->work);
    free(a->pivot);
    free(a);
}
