#include "spectrum.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void reflect(const double *normal, int64_t n, double *x) {
    if (!normal) return;
    double along = 0;
    for (int64_t i = 0; i < n; i++) along += normal[i] * x[i];
    for (int64_t i = 0; i < n; i++) x[i] -= 2 * along * normal[i];
}

/* Returns x in the basis of the eigenvectors, using y for room if it must. */
static const double *to_eigenbasis(const spectrum *a, int64_t n, const double *x, double *y) {
    if (!a->mirror[0]) return x;
    memcpy(y, x, (size_t)n * sizeof *y);
    reflect(a->mirror[1], n, y);
    reflect(a->mirror[0], n, y);
    return y;
}

static int32_t from_eigenbasis(const spectrum *a, int64_t n, double *y) {
    reflect(a->mirror[0], n, y);
    reflect(a->mirror[1], n, y);
    return 0;
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    const spectrum *a = user;
    x = to_eigenbasis(a, n, x, y);
    for (int64_t i = 0; i < n; i++) y[i] = a->eigenvalue[i] * x[i];
    return from_eigenbasis(a, n, y);
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    const spectrum *a = user;
    for (int64_t i = 0; new_shift && i < n; i++) {
        if (a->eigenvalue[i] + shift == 0) return PDCERT_SINGULAR_SHIFT;
    }
    b = to_eigenbasis(a, n, b, x);
    for (int64_t i = 0; i < n; i++) x[i] = b[i] / (a->eigenvalue[i] + shift);
    return from_eigenbasis(a, n, x);
}

int32_t spectrum_precondition(void *user, int64_t n, const double *x, double *y) {
    const spectrum *a = user;
    x = to_eigenbasis(a, n, x, y);
    for (int64_t i = 0; i < n; i++)
        y[i] = x[i] * (1 + (double)(i % 11) / 5) / (fabs(a->eigenvalue[i]) + 1e-10 * a->problem.norm);
    return from_eigenbasis(a, n, y);
}

static long double curvature(const problem *p, const double *v) {
    const spectrum *a = p->user;
    long double *z = allocate(p->n, sizeof *z), sum = 0;
    for (int64_t i = 0; i < p->n; i++) z[i] = v[i];
    for (int k = 1; k >= 0 && a->mirror[k]; k--) {
        long double along = 0;
        for (int64_t i = 0; i < p->n; i++) along += a->mirror[k][i] * z[i];
        for (int64_t i = 0; i < p->n; i++) z[i] -= 2 * along * a->mirror[k][i];
    }
    for (int64_t i = 0; i < p->n; i++) sum += a->eigenvalue[i] * z[i] * z[i];
    free(z);
    return sum;
}

/* A unit vector of irregular entries, with `lead` times their length added to the first. */
static double *normal(int64_t n, double frequency, double lead) {
    double *w = allocate(n, sizeof *w);
    long double squares = 0;
    for (int64_t i = 0; i < n; i++) w[i] = sin(frequency * (double)(i + 1) * (double)(i + 1));
    w[0] += lead * sqrt((double)n / 2);
    for (int64_t i = 0; i < n; i++) squares += (long double)w[i] * w[i];
    for (int64_t i = 0; i < n; i++) w[i] = (double)(w[i] / sqrtl(squares));
    return w;
}

spectrum *spectrum_create(int64_t n, double first, double low, double high, basis b) {
    spectrum *a = allocate(1, sizeof *a);
    a->problem = (problem){.n = n,
                           .matvec = matvec,
                           .solve = solve,
                           .user = a,
                           .curvature = curvature,
                           .tolerance = DEFAULT_TOLERANCE,
                           .shift_factor = DEFAULT_SHIFT_FACTOR};
    a->eigenvalue = allocate(n, sizeof(double));
    for (int64_t i = 1; i < n; i++) a->eigenvalue[i] = high * pow(low / high, (double)(n - 1 - i) / (double)(n - 1));
    if (b == ROTATED) {
        a->mirror[0] = normal(n, 1.0, 1); /* at 45 degrees to e1, which it therefore spreads over all rows */
        a->mirror[1] = normal(n, 0.7, 0);
    }
    spectrum_set_first(a, first);
    return a;
}

void spectrum_changed(spectrum *a) {
    problem *p = &a->problem;
    p->lambda_min = INFINITY;
    p->norm = 0;
    for (int64_t i = 0; i < p->n; i++) {
        p->lambda_min = fmin(p->lambda_min, a->eigenvalue[i]);
        p->norm = fmax(p->norm, fabs(a->eigenvalue[i]));
    }
    /* The reflections are orthogonal up to rounding only, which moves each eigenvalue by a few ulps. */
    p->uncertainty = a->mirror[0] ? 16 * DBL_EPSILON * fabs(p->lambda_min) : 0;
}

void spectrum_set_first(spectrum *a, double first) {
    a->eigenvalue[0] = first;
    spectrum_changed(a);
}

void spectrum_destroy(spectrum *a) {
    free(a->eigenvalue);
    free(a->mirror[0]);
    free(a->mirror[1]);
    free(a);
}

const char *basis_name(basis b) { return b == ROTATED ? "rotated" : "diagonal"; }
