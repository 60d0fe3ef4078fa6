// What the benchmark calls in OpenBLAS. Each size_t is the hidden length of a Fortran string.
#pragma once

#include <cstddef>

extern "C" {
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t);
void dpbtrf_(const char *uplo, const int *n, const int *kd, double *ab, const int *ldab, int *info, size_t);
void dpttrf_(const int *n, double *diagonal, double *subdiagonal, int *info);
void dsyrk_(const char *uplo, const char *trans, const int *n, const int *k, const double *alpha, const double *a,
            const int *lda, const double *beta, double *c, const int *ldc, size_t, size_t);
char *openblas_get_config();
char *openblas_get_corename();
}
