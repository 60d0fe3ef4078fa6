/* Verdicts, witnesses and shifts on the null space of J, through solves with the KKT matrix. */
#include <math.h>

#include "../groups.h"
#include "../harness/dense.h"

enum { SEEDS = 4 };

static void judge(tally *t, const problem *p) {
    for (int seed = 1; seed <= SEEDS; seed++) {
        tally_case(t, decide(p, PDCERT_METHOD_AUTO, seed), "m = %d, least %g, seed %d", (int)p->m, p->lambda_min, seed);
        tally_case(t, repair(p, PDCERT_METHOD_AUTO, seed), "shift, m = %d, least %g, seed %d", (int)p->m, p->lambda_min,
                   seed);
    }
}

static void small_cases(void) {
    static const struct {
        const char *claim;
        int n, m;
        double h[9], j[9], lambda_min, norm;
    } cases[] = {
        {"diag(3, -1) with J = [0 1] is definite", 2, 1, {3, 0, 0, -1}, {0, 1}, 3, 3},
        {"diag(3, -1) with J = [1 0] has a shift in (1, 2]", 2, 1, {3, 0, 0, -1}, {1, 0}, -1, 3},
        {"diag(1, 2, 3) with J = [1 0 0] is definite", 3, 1, {1, 0, 0, 0, 2, 0, 0, 0, 3}, {1, 0, 0}, 2, 3},
        {"diag(1, -2, -3) with J = [1 0 0] has a shift in (3, 6]",
         3,
         1,
         {1, 0, 0, 0, -2, 0, 0, 0, -3},
         {1, 0, 0},
         -3,
         3},
        {"diag(1, 1, -3) with J = [1 1 0] has a shift in (3, 6]", 3, 1, {1, 0, 0, 0, 1, 0, 0, 0, -3}, {1, 1, 0}, -3, 3},
        {"diag(1, -1) with J = [1 1] is semidefinite", 2, 1, {1, 0, 0, -1}, {1, 1}, 0, 1},
        {"the zero matrix with J = [1 2] is semidefinite", 2, 1, {0}, {1, 2}, 0, 0},
        {"m = 0 leaves diag(3, -1) indefinite", 2, 0, {3, 0, 0, -1}, {0}, -1, 3},
        {"m = n makes -I definite", 2, 2, {-1, 0, 0, -1}, {1, 2, 3, 4}, INFINITY, 1},
    };
    for (int k = 0; k < COUNT(cases); k++) {
        dense *a = dense_create(cases[k].n, cases[k].h, cases[k].m, cases[k].j, cases[k].lambda_min, cases[k].norm);
        tally t = {0};
        judge(&t, &a->problem);
        tally_claim(&t, "%s", cases[k].claim);
        dense_destroy(a);
    }
}

/* In the basis of a reflection Q, J spans the first m directions, and H is diagonal but for a block
 * [-1 1; 1 least] that couples direction 0 with the null space's last. So H is indefinite, does not commute
 * with the projection on the null space, and has the eigenvalue `least` there. */
static dense *coupled(int m, double least) {
    enum { N = 16 };
    double q[N][N], core[N][N] = {{0}}, h[N * N], j[N * N];
    /* With a normal of +-1/4, every entry of Q is exact. */
    for (int k = 0; k < N * N; k++)
        q[k / N][k % N] = (k / N == k % N) - ((k / N % 3 == 0) == (k % N % 3 == 0) ? 1 : -1) / 8.0;
    for (int i = 0; i < N; i++) core[i][i] = i < m ? -1 : ldexp(2, m - i);
    core[N - 1][N - 1] = least;
    core[0][N - 1] = core[N - 1][0] = 1;
    core[1][1] = m > 1 ? -4 : 4; /* the norm */
    for (int k = 0; k < N * N; k++) {
        long double sum = 0;
        for (int l = 0; l < N * N; l++) sum += (long double)q[k / N][l / N] * core[l / N][l % N] * q[k % N][l % N];
        h[k] = (double)sum;
        j[k] = q[k / N][k % N] + (k >= N ? 0.5 * q[k / N - 1][k % N] : 0);
    }
    dense *a = dense_create(N, h, m, j, least, 4);
    a->problem.uncertainty = 1e-15;
    return a;
}

static void coupled_cases(void) {
    static const int rows[] = {1, 7, 15};
    static const double least[] = {1e-5, 1e-11, 0, -1e-11, -1e-5, -1};
    tally t = {0};
    for (int r = 0; r < COUNT(rows); r++) {
        for (int k = 0; k < COUNT(least); k++) {
            dense *a = coupled(rows[r], least[k]);
            judge(&t, &a->problem);
            dense_destroy(a);
        }
    }
    tally_claim(&t, "an indefinite H that is coupled to J: the contract holds on the null space, and Jv = 0");
}

static void misuse(void) {
    dense *a = dense_create(2, (double[]){3, 0, 0, -1}, 1, (double[]){0, 1}, 3, 3);
    dense *plain = dense_create(2, a->h, 0, NULL, -1, 3);
    const problem *p = &a->problem;
    pdcert_solver *s = solver_for(p, PDCERT_METHOD_AUTO, 1);
    faultless(error_fault(s, pdcert_run(s, p->matvec, NULL, p->user), PDCERT_ERROR_ARGUMENT, "solve"),
              "constraints without a solve are refused");
    faultless(error_fault(s, run(s, &plain->problem), PDCERT_ERROR_INACCURATE_SOLVE, "solve"),
              "a solve that ignores the constraints is refused");
    must(pdcert_set_constraints(s, 0, NULL, NULL));
    faultless(contract_fault(s, run(s, &plain->problem), &plain->problem), "m = 0 removes the constraints");
    pdcert_destroy(s);
    dense_destroy(a);
    dense_destroy(plain);

    /* Callbacks need J of full rank: with dependent rows the KKT matrix is singular at every shift. */
    a = dense_create(3, (double[]){1, 0, 0, 0, 1, 0, 0, 0, -3}, 2, (double[]){1, 1, 0, 2, 2, 0}, -3, 3);
    s = solver_for(&a->problem, PDCERT_METHOD_AUTO, 1);
    pdcert_status status = find_shift(s, &a->problem);
    faultless(error_fault(s, status, PDCERT_ERROR_CALLBACK, "dependent"),
              "dependent rows are named, and get no huge shift");
    pdcert_destroy(s);
    dense_destroy(a);
}

void test_constraints(void) {
    small_cases();
    coupled_cases();
    misuse();
}
