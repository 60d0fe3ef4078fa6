/* The seven functions that Ipopt looks up in its hsllib when linear_solver is ma97, on pdcert's own
 * factorization. This holds no HSL code, and serves Ipopt's calls only. */
#include "ma97.h"

#include <pdcert.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* As in src/ffi/series.rs. */
struct columns {
    int32_t n, base;
    const int32_t *start, *row;
    const double *values;
};
struct counts {
    int64_t negative, zero;
};
pdcert_status pdcert_private_factor(void **series, const struct columns *matrix, double threshold,
                                    double negligible, struct counts *counts);
pdcert_status pdcert_private_solve(const void *series, int32_t count, double *x, int32_t stride);
void pdcert_private_free(void *series);

enum {
    FAILED = -1, /* Ipopt treats all negative flags alike, but that of a singular matrix */
    SINGULAR = 7,
    REAL_INDEFINITE = 4,
    MINIMUM_DEGREE = 1
};

static void fail(const struct ma97_control *control, struct ma97_info *info, const char *cause) {
    info->flag = FAILED;
    if (control && control->print_level >= 0) fprintf(stderr, "pdcert: %s\n", cause);
}

/* Clears the report. Returns whether the call can go on. */
static int begin(const struct ma97_control *control, struct ma97_info *info, void **akeep) {
    if (!info) return 0;
    memset(info, 0, sizeof *info);
    info->ordering = MINIMUM_DEGREE;
    if (!control || !akeep) fail(control, info, "control or akeep is NULL");
    return info->flag == 0;
}

void ma97_default_control_d(struct ma97_control *control) {
    /* The defaults of Ipopt's ma97_small and ma97_u. */
    if (control) *control = (struct ma97_control){.action = 1, .small = 1e-20, .u = 1e-8};
}

/* A good order needs values, and each factorization is given the pattern again. So akeep holds only the number
 * n + 1 and owns nothing, which also makes it safe that Ipopt passes it uninitialized under ma97_order best. */
void ma97_analyse_d(int check, int n, const int *ptr, const int *row, double *val, void **akeep,
                    const struct ma97_control *control, struct ma97_info *info, int *order) {
    (void)ptr, (void)row, (void)val, (void)order;
    if (!begin(control, info, akeep)) return;
    *akeep = NULL;
    if (check) {
        fail(control, info, "check must be 0: duplicate and stray entries are refused, not mended");
    } else if (n < 0) {
        fail(control, info, "n must not be negative");
    } else {
        *akeep = (void *)((uintptr_t)n + 1);
        info->matrix_rank = n;
    }
}

void ma97_factor_d(int matrix_type, const int *ptr, const int *row, const double *val, void **akeep,
                   void **fkeep, const struct ma97_control *control, struct ma97_info *info, double *scale) {
    if (!begin(control, info, akeep)) return;
    if (!fkeep || !*akeep) {
        fail(control, info, "there was no analysis, or fkeep is NULL");
        return;
    }
    if (matrix_type != REAL_INDEFINITE) {
        fail(control, info, "matrix_type must be 4, for real indefinite");
        return;
    }
    const struct columns matrix = {(int32_t)((uintptr_t)*akeep - 1), control->f_arrays != 0, ptr, row, val};
    struct counts counts;
    if (pdcert_private_factor(fkeep, &matrix, control->u, control->small, &counts) != PDCERT_OK) {
        fail(control, info, pdcert_last_error());
        return;
    }
    info->num_neg = (int)counts.negative;
    info->matrix_rank = matrix.n - (int)counts.zero;
    if (counts.zero > 0) info->flag = control->action ? SINGULAR : -SINGULAR;
    /* Every matrix is equilibrated anew, so a scaling that the caller keeps for later has nothing to add. */
    if (scale && control->scaling > 0) {
        for (int i = 0; i < matrix.n; ++i) scale[i] = 1;
    }
}

void ma97_solve_d(int job, int nrhs, double *x, int ldx, void **akeep, void **fkeep,
                  const struct ma97_control *control, struct ma97_info *info) {
    /* Ipopt reads the factorization's counts from the same report after this call, so only the flag changes. */
    if (!info) return;
    (void)akeep;
    info->flag = 0;
    if (job != 0) {
        fail(control, info, "job must be 0, for a whole solve");
    } else if (pdcert_private_solve(fkeep ? *fkeep : NULL, nrhs, x, ldx) != PDCERT_OK) {
        fail(control, info, pdcert_last_error());
    }
}

void ma97_factor_solve_d(int matrix_type, const int *ptr, const int *row, const double *val, int nrhs, double *x,
                         int ldx, void **akeep, void **fkeep, const struct ma97_control *control,
                         struct ma97_info *info, double *scale) {
    ma97_factor_d(matrix_type, ptr, row, val, akeep, fkeep, control, info, scale);
    if (!info || info->flag < 0) return;
    const int warning = info->flag;
    ma97_solve_d(0, nrhs, x, ldx, akeep, fkeep, control, info);
    if (info->flag == 0) info->flag = warning;
}

void ma97_free_akeep_d(void **akeep) {
    if (akeep) *akeep = NULL;
}

void ma97_finalise_d(void **akeep, void **fkeep) {
    ma97_free_akeep_d(akeep);
    if (!fkeep) return;
    pdcert_private_free(*fkeep);
    *fkeep = NULL;
}
