/* Each entry point for stored matrices, and its argument errors. */
#include <math.h>
#include <string.h>

#include "../groups.h"
#include "../harness/dense.h"

#define REFUSED(call, word) faultless(error_fault(NULL, call, PDCERT_ERROR_ARGUMENT, word), "refused: %s", #call)

/* The lower triangle of a tridiagonal matrix of three rows, counted from 0 and from 1. */
static const int32_t START[] = {0, 2, 4, 5}, ROW[] = {0, 1, 1, 2, 2}, COL[] = {0, 0, 1, 1, 2};
static const int64_t START_1[] = {1, 3, 5, 6}, ROW_1[] = {1, 2, 2, 3, 3}, COL_1[] = {1, 1, 2, 2, 3};

/* tridiag(1, d, 1) in each format. NaN marks what must not be read. */
typedef struct {
    double full[9], lower[12], band[6], sparse[5];
} values;

static values tridiagonal(double d) {
    return (values){{d, 1, 0, 1, d, 1, 0, 1, d},
                    {d, 1, 0, NAN, NAN, d, 1, NAN, NAN, NAN, d, NAN},
                    {d, 1, d, 1, d, NAN},
                    {d, 1, d, 1, d}};
}

static const char *proved_fault(pdcert_solver *s, pdcert_matrix *a, const problem *p) {
    const char *fault = contract_fault(s, pdcert_run_matrix(s, a), p);
    if (!fault && pdcert_get_evidence(s) != PDCERT_EVIDENCE_PROVED) fault = "the verdict is not proved";
    return fault ? fault : shift_fault(s, pdcert_find_shift_matrix(s, a), p);
}

static void formats(void) {
    static const char *const names[] = {"dense, full", "dense, lower", "band", "CSC 32", "CSC 64", "COO 32", "COO 64"};
    static const double diagonals[] = {1.5, 1.25, -1, 3};
    values v = tridiagonal(3);
    pdcert_matrix *a[COUNT(names)];
    must(pdcert_matrix_dense(3, v.full, 3, PDCERT_FULL, &a[0]));
    must(pdcert_matrix_dense(3, v.lower, 4, PDCERT_LOWER, &a[1]));
    must(pdcert_matrix_band(3, 1, v.band, 2, PDCERT_LOWER, &a[2]));
    must(pdcert_matrix_csc_i32(3, START, ROW, v.sparse, 0, PDCERT_LOWER, &a[3]));
    must(pdcert_matrix_csc_i64(3, START_1, ROW_1, v.sparse, 1, PDCERT_LOWER, &a[4]));
    must(pdcert_matrix_coo_i32(3, 5, COL, ROW, v.sparse, 0, PDCERT_UPPER, &a[5]));
    must(pdcert_matrix_coo_i64(3, 5, ROW_1, COL_1, v.sparse, 1, PDCERT_MIXED, &a[6]));

    pdcert_solver *s;
    must(pdcert_create(3, &s));
    must(pdcert_set_seed(s, 1));
    must(pdcert_set_require_proof(s, 1));
    for (int k = 0; k < COUNT(names); k++) {
        tally t = {0};
        for (int d = 0; d < COUNT(diagonals); d++) {
            const values given = tridiagonal(diagonals[d]);
            v = given;
            dense *truth = dense_create(3, given.full, 0, NULL, diagonals[d] - sqrt(2), fabs(diagonals[d]) + sqrt(2));
            const char *fault = proved_fault(s, a[k], &truth->problem);
            tally_case(&t, memcmp(&v, &given, sizeof v) ? "the values were changed" : fault, "diagonal %g",
                       diagonals[d]);
            dense_destroy(truth);
        }
        v = tridiagonal(NAN);
        tally_case(&t, error_fault(s, pdcert_run_matrix(s, a[k]), PDCERT_ERROR_NOT_FINITE, "NaN"), "diagonal NaN");
        tally_claim(&t, "%s: proved verdicts and shifts as the values change in place; NaN is refused", names[k]);
        pdcert_matrix_destroy(a[k]);
    }
    pdcert_destroy(s);
}

/* diag(1, -2, -3) with the dependent rows J = [0 0 1; 0 0 2], which leave the eigenvalues 1 and -2. */
static void constraints(void) {
    static const char *const names[] = {"dense", "CSC 32", "CSC 64", "COO 32", "COO 64"};
    static const double h[] = {1, 0, 0, 0, -2, 0, 0, 0, -3}, j[] = {0, 0, 0, 0, 1, 2}, *entries = j + 4;
    dense *bound = dense_create(3, h, 1, (double[]){0, 0, 1}, -2, 3), *unbound = dense_create(3, h, 0, NULL, -3, 3);
    pdcert_solver *s = solver_for(&unbound->problem, PDCERT_METHOD_AUTO, 1);
    pdcert_matrix *a;
    must(pdcert_matrix_dense(3, h, 3, PDCERT_FULL, &a));
    for (int k = 0; k < COUNT(names); k++) {
        must(pdcert_matrix_set_constraints_dense(a, 0, NULL, 0));
        const char *fault = shift_fault(s, pdcert_find_shift_matrix(s, a), &unbound->problem);
        must(k == 0   ? pdcert_matrix_set_constraints_dense(a, 2, j, 2)
             : k == 1 ? pdcert_matrix_set_constraints_csc_i32(a, 2, (int32_t[]){0, 0, 0, 2}, ROW, entries, 0)
             : k == 2 ? pdcert_matrix_set_constraints_csc_i64(a, 2, (int64_t[]){1, 1, 1, 3}, ROW_1, entries, 1)
             : k == 3 ? pdcert_matrix_set_constraints_coo_i32(a, 2, 2, ROW, ROW + 3, entries, 0)
                      : pdcert_matrix_set_constraints_coo_i64(a, 2, 2, ROW_1, ROW_1 + 3, entries, 1));
        if (!fault) fault = shift_fault(s, pdcert_find_shift_matrix(s, a), &bound->problem);
        faultless(fault, "dependent constraints as %s give the null space's witness and shift", names[k]);
    }
    REFUSED(pdcert_matrix_set_constraints_dense(NULL, 2, j, 2), "NULL");
    REFUSED(pdcert_matrix_set_constraints_dense(a, 2, NULL, 2), "NULL");
    REFUSED(pdcert_matrix_set_constraints_dense(a, 2, j, 1), "ldj");
    REFUSED(pdcert_matrix_set_constraints_coo_i32(a, 1, 2, ROW, COL, entries, 0), "row");
    faultless(contract_fault(s, pdcert_run_matrix(s, a), &bound->problem),
              "refusals leave the constraints as they were");
    pdcert_matrix_destroy(a);
    pdcert_destroy(s);
    dense_destroy(bound);
    dense_destroy(unbound);
}

static void step_and_inertia(void) {
    const double h[] = {1, 0, 0, -3}, j[] = {0, 1};
    double c[] = {1}, b[] = {1, 2, 3, NAN, 0, 0, 1};
    int64_t counts[3] = {-1, -1, -1};
    pdcert_solver *s;
    pdcert_matrix *a;
    must(pdcert_create(2, &s));
    must(pdcert_matrix_dense(2, h, 2, PDCERT_FULL, &a));
    REFUSED(pdcert_matrix_set_dual_diagonal(a, c), "constraints");
    REFUSED(pdcert_matrix_set_dual_diagonal(NULL, c), "NULL");
    REFUSED(pdcert_set_weights(s, h + 2), "weights");
    must(pdcert_matrix_set_constraints_dense(a, 1, j, 1));
    must(pdcert_matrix_set_dual_diagonal(a, c));
    REFUSED(pdcert_solve_matrix(s, a, 1, b, 3), "no run");
    must(pdcert_find_shift_matrix(s, a));
    REFUSED(pdcert_get_inertia(s, counts, counts + 1, counts + 2), "no inertia");
    REFUSED(pdcert_solve_matrix(s, NULL, 1, b, 3), "NULL");
    REFUSED(pdcert_solve_matrix(s, a, 1, NULL, 3), "NULL");
    REFUSED(pdcert_solve_matrix(s, a, -1, b, 3), "nrhs");
    REFUSED(pdcert_solve_matrix(s, a, 1, b, 2), "ldb");
    REFUSED(pdcert_solve_matrix(s, a, INT64_MAX, b, 3), "memory");
    must(pdcert_solve_matrix(s, a, 0, NULL, 3));
    must(pdcert_solve_matrix(s, a, 2, b, 4));
    double y = pdcert_get_shift(s) - 3;
    double miss = fabs((y + 4) * b[0] - 1) + fabs(y * b[1] + b[2] - 2) + fabs(b[1] - b[2] - 3) + fabs(b[5] - b[6] - 1);
    faultless(miss < 1e-12 && isnan(b[3]) ? NULL : "a wrong step", "the step solves the repaired KKT system");
    must(pdcert_find_inertia_matrix(s, a));
    REFUSED(pdcert_get_inertia(s, counts, NULL, counts + 2), "NULL");
    must(pdcert_get_inertia(s, counts, counts + 1, counts + 2));
    faultless(counts[0] == 1 && counts[1] == 2 && counts[2] == 0 ? NULL : "other counts", "the inertia is counted");
    pdcert_matrix_destroy(a);
    pdcert_destroy(s);
}

static void argument_errors(void) {
    values v = tridiagonal(3);
    pdcert_matrix *good, *a;
    must(pdcert_matrix_dense(3, v.full, 3, PDCERT_FULL, &good));
    a = good;
    REFUSED(pdcert_matrix_dense(-1, v.full, 3, PDCERT_FULL, &a), "-1");
    holds(a == NULL, "a failed constructor gives NULL");
    REFUSED(pdcert_matrix_dense(3, NULL, 3, PDCERT_FULL, &a), "NULL");
    REFUSED(pdcert_matrix_dense(3, v.full, 3, PDCERT_FULL, NULL), "NULL");
    REFUSED(pdcert_matrix_dense(3, v.full, 2, PDCERT_FULL, &a), "lda");
    REFUSED(pdcert_matrix_dense(3, v.full, 3, 9, &a), "triangle");
    REFUSED(pdcert_matrix_band(3, 1, v.band, 1, PDCERT_LOWER, &a), "ldab");
    REFUSED(pdcert_matrix_band(3, -1, v.band, 2, PDCERT_LOWER, &a), "kd");
    REFUSED(pdcert_matrix_band_part(3, 1, NULL, 2, PDCERT_LOWER, &a), "NULL");
    REFUSED(pdcert_matrix_csc_i32(3, NULL, ROW, v.sparse, 0, PDCERT_LOWER, &a), "NULL");
    REFUSED(pdcert_matrix_csc_i32(3, START, ROW, v.sparse, 2, PDCERT_LOWER, &a), "base");
    REFUSED(pdcert_matrix_csc_i32(3, START, ROW, v.sparse, 0, PDCERT_UPPER, &a), "upper");
    REFUSED(pdcert_matrix_csc_i32(3, (int32_t[]){0, 4, 2, 5}, ROW, v.sparse, 0, PDCERT_LOWER, &a), "col_start");
    REFUSED(pdcert_matrix_coo_i32(3, -1, ROW, COL, v.sparse, 0, PDCERT_LOWER, &a), "nnz");
    REFUSED(pdcert_matrix_coo_i64(3, 5, ROW_1, COL_1, v.sparse, 0, PDCERT_LOWER, &a), "base 1");
    pdcert_matrix_destroy(NULL);

    pdcert_solver *s;
    must(pdcert_create(4, &s));
    REFUSED(pdcert_run_matrix(s, good), "rows");
    REFUSED(pdcert_run_matrix(s, NULL), "NULL");
    REFUSED(pdcert_find_shift_matrix(NULL, good), "NULL");
    pdcert_destroy(s);

    must(pdcert_create(3, &s));
    v.full[1] = 1.5;
    faultless(error_fault(s, pdcert_run_matrix(s, good), PDCERT_ERROR_NOT_SYMMETRIC, "1.5"),
              "unsymmetric entries are refused and quoted");
    pdcert_destroy(s);
    pdcert_matrix_destroy(good);
}

void test_stored(void) {
    formats();
    constraints();
    step_and_inertia();
    argument_errors();
}
