#include "shifted_lu.h"

#include <pdcert.h>
#include <stdlib.h>
#include <string.h>
#include <umfpack.h>

struct shifted_lu {
    const sparse_matrix *h, *j;
    sparse_matrix k;   /* the matrix that is factored */
    int32_t *diagonal; /* where k.value holds each diagonal entry of H + shift I */
    double *unshifted; /* the diagonal of H */
    double *rhs, *solution, *work;
    int32_t *index_work;
    void *symbolic, *numeric;
    double control[UMFPACK_CONTROL];
};

/* Assembles [H, J'; J, 0], with a place for every diagonal entry of H. Returns 0 on failure. */
static int assemble(const sparse_matrix *h, const sparse_matrix *j, sparse_matrix *k) {
    int32_t n = h->cols, count = 0;
    size_t size = (size_t)n + (size_t)(j ? j->rows : 0);
    size_t room = size + (size_t)h->col_start[n] + 2 * (size_t)(j ? j->col_start[n] : 0) + 1;
    if (room > INT32_MAX) return 0;
    int32_t *row = calloc(room, sizeof *row), *col = calloc(room, sizeof *col);
    double *value = calloc(room, sizeof *value);
    int ok = row && col && value;
    for (int32_t c = 0; ok && c < n; c++) {
        row[count] = c, col[count] = c, value[count++] = 0;
        for (int32_t p = h->col_start[c]; p < h->col_start[c + 1]; p++)
            row[count] = h->row[p], col[count] = c, value[count++] = h->value[p];
        if (!j) continue;
        for (int32_t p = j->col_start[c]; p < j->col_start[c + 1]; p++) {
            row[count] = n + j->row[p], col[count] = c, value[count++] = j->value[p];
            row[count] = c, col[count] = n + j->row[p], value[count++] = j->value[p];
        }
    }
    ok = ok && !sparse_from_triplets((int32_t)size, (int32_t)size, count, row, col, value, k);
    free(row);
    free(col);
    free(value);
    return ok;
}

shifted_lu *shifted_lu_create(const sparse_matrix *h, const sparse_matrix *j) {
    shifted_lu *lu = calloc(1, sizeof *lu);
    if (!lu || !assemble(h, j, &lu->k)) {
        free(lu);
        return NULL;
    }
    size_t size = (size_t)lu->k.cols + 1;
    lu->h = h;
    lu->j = j;
    lu->diagonal = calloc(size, sizeof(int32_t));
    lu->unshifted = calloc(size, sizeof(double));
    lu->rhs = calloc(size, sizeof(double));
    lu->solution = calloc(size, sizeof(double));
    lu->work = calloc(5 * size, sizeof(double)); /* umfpack_di_wsolve's need when it refines */
    lu->index_work = calloc(size, sizeof(int32_t));
    if (!lu->diagonal || !lu->unshifted || !lu->rhs || !lu->solution || !lu->work || !lu->index_work) {
        shifted_lu_destroy(lu);
        return NULL;
    }
    for (int32_t c = 0; c < h->cols; c++) {
        int32_t p = lu->k.col_start[c];
        while (lu->k.row[p] != c) p++;
        lu->diagonal[c] = p;
        lu->unshifted[c] = lu->k.value[p];
    }

    umfpack_di_defaults(lu->control);
    /* pdcert refines a plain solve when it must. It cannot do that for a constrained one, whose
     * multipliers it never sees, so there UMFPACK keeps its default of up to two steps. */
    if (!j) {
        lu->control[UMFPACK_IRSTEP] = 0;
        lu->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    }
    return lu;
}

void shifted_lu_destroy(shifted_lu *lu) {
    if (!lu) return;
    umfpack_di_free_numeric(&lu->numeric);
    umfpack_di_free_symbolic(&lu->symbolic);
    sparse_free(&lu->k);
    free(lu->diagonal);
    free(lu->unshifted);
    free(lu->rhs);
    free(lu->solution);
    free(lu->work);
    free(lu->index_work);
    free(lu);
}

int32_t shifted_lu_matvec(void *user, int64_t n, const double *x, double *y) {
    (void)n;
    sparse_multiply_transposed(((shifted_lu *)user)->h, x, y);
    return 0;
}

int32_t shifted_lu_jacobian(void *user, int64_t n, const double *x, double *y) {
    (void)n;
    sparse_multiply(((shifted_lu *)user)->j, x, y);
    return 0;
}

/* The analysis waits for the first solve, because many indefinite matrices need none. */
static int factor(shifted_lu *lu, double shift) {
    sparse_matrix *k = &lu->k;
    for (int32_t c = 0; c < lu->h->cols; c++) k->value[lu->diagonal[c]] = lu->unshifted[c] + shift;
    if (!lu->symbolic) {
        int status =
            umfpack_di_symbolic(k->rows, k->cols, k->col_start, k->row, k->value, &lu->symbolic, lu->control, NULL);
        if (status != UMFPACK_OK) return status;
    }
    umfpack_di_free_numeric(&lu->numeric);
    return umfpack_di_numeric(k->col_start, k->row, k->value, lu->symbolic, &lu->numeric, lu->control, NULL);
}

int32_t shifted_lu_solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    shifted_lu *lu = user;
    int status = new_shift ? factor(lu, shift) : UMFPACK_OK;
    if (status == UMFPACK_OK) {
        /* The constraints' part of rhs stays zero. */
        memcpy(lu->rhs, b, (size_t)n * sizeof *b);
        status = umfpack_di_wsolve(UMFPACK_A, lu->k.col_start, lu->k.row, lu->k.value, lu->solution, lu->rhs,
                                   lu->numeric, lu->control, NULL, lu->index_work, lu->work);
        memcpy(x, lu->solution, (size_t)n * sizeof *x);
    }
    return status == UMFPACK_WARNING_singular_matrix ? PDCERT_SINGULAR_SHIFT : status;
}
