/* An hsllib that shows each factorization to `observer`. It is linked to libpdcert_ma97, in which Ipopt finds the
 * other six functions. */
#define _GNU_SOURCE
#include <dlfcn.h>

#include "ma97.h"

void (*observer)(const int *ptr, const int *row, const double *val, int n, int flag, int negative);

void ma97_factor_d(int matrix_type, const int *ptr, const int *row, const double *val, void **akeep,
                   void **fkeep, const struct ma97_control *control, struct ma97_info *info, double *scale) {
    __typeof__(ma97_factor_d) *next;
    *(void **)&next = dlsym(RTLD_NEXT, "ma97_factor_d");
    next(matrix_type, ptr, row, val, akeep, fkeep, control, info, scale);
    observer(ptr, row, val, (int)((long)*akeep - 1), info->flag, info->num_neg);
}
