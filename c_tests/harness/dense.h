/* Small dense matrices, with or without constraints, whose solve is an LU with partial pivoting. */
#ifndef DENSE_H
#define DENSE_H

#include "problem.h"

typedef struct {
    problem problem;
    double *h, *j; /* by rows: n by n, and m by n */
    double *lu, *work;
    int *pivot;
} dense;

/* Copies h and j, which is NULL for no constraints. The caller knows the truth. */
dense *dense_create(int n, const double *h, int m, const double *j, double lambda_min, double norm);

void dense_destroy(dense *a);

#endif
