/* A sparse matrix and a small Matrix Market reader, for the examples, tests and benchmarks. */
#ifndef PDCERT_EXAMPLES_SPARSE_H
#define PDCERT_EXAMPLES_SPARSE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Compressed columns, counted from 0, with ascending rows and no duplicates. A symmetric matrix holds
 * both triangles. */
typedef struct {
    int32_t rows, cols;
    int32_t *col_start; /* cols + 1 entries; the last is the number of nonzeros */
    int32_t *row;
    double *value;
} sparse_matrix;

/* Builds a from triplets that are in range, in any order. Duplicates add up, and zeros are kept.
 * Returns NULL, or the reason for failing; a is then empty. */
const char *sparse_from_triplets(int32_t rows, int32_t cols, int32_t count, const int32_t *row, const int32_t *col,
                                 const double *value, sparse_matrix *a);

/* Reads a coordinate file of real or integer entries, general or symmetric. The command line reads
 * many more dialects. Returns NULL, or the reason for failing; a is then empty. */
const char *sparse_read(const char *path, sparse_matrix *a);

/* y = A x */
void sparse_multiply(const sparse_matrix *a, const double *x, double *y);

/* y = A' x, which is the faster way to apply a symmetric matrix. */
void sparse_multiply_transposed(const sparse_matrix *a, const double *x, double *y);

void sparse_free(sparse_matrix *a);

#ifdef __cplusplus
}
#endif

#endif
