/* Matrices with chosen eigenvalues: diagonal, or rotated by two reflections. */
#ifndef SPECTRUM_H
#define SPECTRUM_H

#include "problem.h"

typedef enum { DIAGONAL, ROTATED } basis;

typedef struct {
    problem problem;
    double *eigenvalue;
    double *mirror[2]; /* the reflections' unit normals; NULL for a diagonal matrix */
} spectrum;

/* The eigenvalue `first`, and n - 1 more whose logarithms are evenly spread from low to high. When rotated,
 * the eigenvector of `first` is dense. */
spectrum *spectrum_create(int64_t n, double first, double low, double high, basis b);

/* Brings the problem's truth up to date after the eigenvalues were changed. */
void spectrum_changed(spectrum *a);

void spectrum_set_first(spectrum *a, double first);

void spectrum_destroy(spectrum *a);

const char *basis_name(basis b);

/* A definite preconditioner for the spectrum that is its user pointer. It is the inverse of |A|, off by
 * factors of up to 3, and with eigenvalues near zero raised. */
int32_t spectrum_precondition(void *user, int64_t n, const double *x, double *y);

#endif
