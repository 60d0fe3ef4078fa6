/* [2 b; b 2] has the least eigenvalue 2 - b. */
#include <pdcert.h>

int main(void) {
    double a[] = {2, 5, 5, 2}, v[2];
    pdcert_solver *solver;
    pdcert_matrix *matrix;
    if (pdcert_create(2, &solver) || pdcert_matrix_dense(2, a, 2, PDCERT_FULL, &matrix)) return 1;

    if (pdcert_find_shift_matrix(solver, matrix) || pdcert_get_verdict(solver) != PDCERT_INDEFINITE) return 2;
    if (pdcert_get_witness(solver, 2, v) || !(2 + 10 * v[0] * v[1] < 0 && pdcert_get_shift(solver) > 3)) return 3;
    a[1] = a[2] = 1;
    if (pdcert_run_matrix(solver, matrix) || pdcert_get_verdict(solver) != PDCERT_POSITIVE_DEFINITE) return 4;

    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    return 0;
}
