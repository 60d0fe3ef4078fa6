/* Calls libpdcert_ma97 as Ipopt does, on matrices whose inertia is known by construction. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "../ma97.h"

#define EXPECT(condition)                                                  \
    do {                                                                   \
        if (!(condition)) {                                                \
            fprintf(stderr, "line %d: %s fails\n", __LINE__, #condition); \
            exit(1);                                                       \
        }                                                                  \
    } while (0)

enum { MOST = 12 };

static struct ma97_control control;
static struct ma97_info info;
static void *akeep, *fkeep;

/* Analyzes and factors the entries of the lower triangle that are on the diagonal or not zero. */
static int factor(int n, double a[MOST][MOST]) {
    int ptr[MOST + 1] = {1}, row[MOST * MOST], count = 0;
    double val[MOST * MOST];
    for (int j = 0; j < n; ptr[++j] = count + 1) {
        for (int i = j; i < n; ++i) {
            if (i == j || a[i][j] != 0) row[count] = i + 1, val[count++] = a[i][j];
        }
    }
    ma97_analyse_d(0, n, ptr, row, NULL, &akeep, &control, &info, NULL);
    EXPECT(info.flag == 0);
    ma97_factor_d(4, ptr, row, val, &akeep, &fkeep, &control, &info, NULL);
    return info.flag;
}

static int solve(int count, double *x, int stride) {
    ma97_solve_d(0, count, x, stride, &akeep, &fkeep, &control, &info);
    return info.flag;
}

static int draw(int count) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)((state >> 33) % (unsigned)count);
}

/* Exact congruences keep the signs of a diagonal matrix. Sizes and patterns change from one call to the next. */
static void counts_and_solutions(void) {
    for (int trial = 0; trial < 300; ++trial) {
        const int n = 1 + draw(MOST), stride = n + draw(2);
        double a[MOST][MOST] = {{0}}, scale[MOST], x[2 * (MOST + 1)] = {0};
        int negative = 0;
        for (int i = 0; i < n; ++i) a[i][i] = 2 * draw(4) - 3, negative += a[i][i] < 0;
        for (int step = 0; step < n; ++step) {
            const int from = draw(n), to = draw(n);
            for (int k = 0; k < n && from != to; ++k) a[to][k] += a[from][k];
            for (int k = 0; k < n && from != to; ++k) a[k][to] += a[k][from];
        }
        for (int i = 0; i < n; ++i) scale[i] = ldexp(1, draw(21) - 10);
        for (int i = 0; i < n; ++i) {
            for (int j = 0; j < n; ++j) {
                x[i] += scale[i] * a[i][j], x[stride + i] += scale[i] * a[i][j] * j;
                a[i][j] *= scale[i] * scale[j];
            }
        }
        EXPECT(factor(n, a) == 0 && solve(2, x, stride) == 0);
        EXPECT(info.num_neg == negative && info.matrix_rank == n);
        for (int i = 0; i < n; ++i) {
            EXPECT(fabs(x[i] * scale[i] - 1) < 1e-8 && fabs(x[stride + i] * scale[i] - i) < 1e-8);
        }
    }
}

/* The last row is a combination of the two before it, but for rounding. Ipopt must never hear that it has too
 * few negative eigenvalues, since it would then raise the perturbation of H without end. */
static void dependent_constraints(void) {
    int singular = 0;
    for (int trial = 0; trial < 100; ++trial) {
        double a[MOST][MOST] = {{0}};
        for (int j = 0; j < 4; ++j) {
            a[j][j] = 1, a[4][j] = draw(1000) / 7.0, a[5][j] = draw(1000) / 3.0;
            a[6][j] = 0.3 * a[4][j] + 0.7 * a[5][j];
        }
        singular += factor(7, a) == -7;
        EXPECT(info.flag == -7 ? info.matrix_rank == 6 && info.num_neg == 2 : info.num_neg == 3);
    }
    EXPECT(singular >= 50);

    double twice[MOST][MOST] = {{2}, {1}, {1}};
    EXPECT(factor(3, twice) == -7 && info.matrix_rank == 2 && info.num_neg == 1);
    control.action = 1;
    EXPECT(factor(3, twice) == 7);
    control.action = 0;
}

/* The error of a solve at threshold u with a matrix whose first pivot is e, after one whose first pivot is good.
 * The ordering may begin with any row, so each has its turn, and the worst counts. */
static double error_with_pivot(double e, double u) {
    const double good[3][3] = {{1, 1, 0.7}, {1, 0.3, 0.9}, {0.7, 0.9, 2.1}}, b[] = {e + 1.7, 2.2, 3.7};
    double worst = 0;
    for (int first = 0; first < 3; ++first) {
        double a[MOST][MOST] = {{0}}, x[3];
        for (int k = 0; k < 9; ++k) a[(first + k / 3) % 3][(first + k) % 3] = good[k / 3][k % 3];
        for (int k = 0; k < 3; ++k) x[(first + k) % 3] = b[k];
        ma97_finalise_d(&akeep, &fkeep);
        control.u = 1e-8;
        EXPECT(factor(3, a) == 0);
        control.u = u;
        a[first][first] = e;
        EXPECT(factor(3, a) == 0 && solve(1, x, 3) == 0 && info.num_neg == 1);
        worst = fmax(worst, fabs(x[0] - 1) + fabs(x[1] - 1) + fabs(x[2] - 1));
    }
    return worst;
}

static void pivots(void) {
    EXPECT(error_with_pivot(1e-7, 1e-8) < 1e-14 && error_with_pivot(0, 1e-8) < 1e-14);
    double loose = 0, strict = 0;
    for (int k = 0; k < 20; ++k) {
        loose += error_with_pivot(2e-3 + 1e-5 * k, 1e-8);
        strict += error_with_pivot(2e-3 + 1e-5 * k, 1e-4);
    }
    EXPECT(10 * strict < loose);
}

/* Each failure prints its cause, which the caller of this program checks. */
static void refusals(void) {
    const int ptr[] = {1, 3, 4}, row[] = {1, 2, 2};
    const double val[] = {1, 2, 1};
    const struct {
        const int *ptr, *row;
        const double *val;
    } bad[] = {
        {ptr, row, (double[]){1, NAN, 1}}, {ptr, (int[]){1, 3, 2}, val}, {ptr, (int[]){0, 2, 2}, val},
        {ptr, (int[]){2, 2, 2}, val},      {(int[]){1, 9, 4}, row, val}, {ptr, row, NULL},
    };
    control.print_level = 0;
    ma97_analyse_d(0, 2, ptr, row, NULL, &akeep, &control, &info, NULL);
    for (size_t k = 0; k < sizeof bad / sizeof *bad; ++k) {
        double x[] = {3, 3};
        ma97_factor_solve_d(4, ptr, row, val, 1, x, 2, &akeep, &fkeep, &control, &info, NULL);
        EXPECT(info.flag == 0 && x[0] == 1 && x[1] == 1);
        EXPECT(solve(1, x, 1) == -1);
        ma97_factor_d(4, bad[k].ptr, bad[k].row, bad[k].val, &akeep, &fkeep, &control, &info, NULL);
        EXPECT(info.flag == -1 && solve(1, x, 2) == -1 && x[0] == 1 && x[1] == 1);
    }
    ma97_free_akeep_d(&akeep);
    ma97_factor_d(4, ptr, row, val, &akeep, &fkeep, &control, &info, NULL);
    EXPECT(info.flag == -1);
}

int main(void) {
    ma97_default_control_d(&control);
    control.f_arrays = 1, control.action = 0;
    counts_and_solutions();
    dependent_constraints();
    pivots();
    refusals();
    double none[MOST][MOST] = {{0}};
    EXPECT(factor(0, none) == 0 && solve(1, NULL, 0) == 0 && factor(2, none) == -7);
    ma97_finalise_d(&akeep, &fkeep);
    EXPECT(!akeep && !fkeep);
    ma97_finalise_d(&akeep, &fkeep);
}
