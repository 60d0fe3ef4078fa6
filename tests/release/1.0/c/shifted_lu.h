/* pdcert's callbacks from UMFPACK, a sparse LU that knows nothing of inertia. */
#ifndef PDCERT_EXAMPLES_SHIFTED_LU_H
#define PDCERT_EXAMPLES_SHIFTED_LU_H

#include "sparse.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Factors [H + shift I, J'; J, 0] for one shift after another, with one analysis for all. */
typedef struct shifted_lu shifted_lu;

/* h is square with both triangles; j has as many columns, or is NULL for no constraints. Both must
 * outlive the result and stay unchanged. Returns NULL when memory is short. */
shifted_lu *shifted_lu_create(const sparse_matrix *h, const sparse_matrix *j);

/* Accepts NULL. */
void shifted_lu_destroy(shifted_lu *lu);

/* The callbacks, whose user pointer is the shifted_lu. A failed solve returns UMFPACK's status. */
int32_t shifted_lu_matvec(void *user, int64_t n, const double *x, double *y);
int32_t shifted_lu_jacobian(void *user, int64_t n, const double *x, double *y);
int32_t shifted_lu_solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x);

#ifdef __cplusplus
}
#endif

#endif
