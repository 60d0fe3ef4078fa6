/* Sequential quadratic programming with equality constraints. pdcert corrects the inertia of the KKT matrix
 * and solves for the step and the multipliers.
 *
 * The problem is a chain of rigid links that hangs between (0, 0) and (1, 0). The start is an arch, on which the
 * Hessian is negative and plain SQP would converge to the highest chain. */
#include <math.h>
#include <pdcert.h>
#include <stdio.h>

/* The variables are the angles of the links. The two constraints put the end of the last link in its place. */
enum { N = 200, M = 2, MAX_ITERATIONS = 100, MAX_HALVINGS = 50 };

/* 2a sinh(1/2a) and a (cosh(1/2a) - 1) for a = 1/2: the length and the sag of that catenary. */
static const double LENGTH = 1.1752012, SAG = 0.2715403;

static double gradient[N], residual[M], hessian[N], jacobian[N][M];

/* How much the centre of mass rises with the sine of angle i. */
static double lever(int i) { return (N - i - 0.5) / N / N * LENGTH; }

/* Returns the height of the centre of mass, and sets the constraints' values. */
static double evaluate(const double *x, double *c) {
    double height = 0;
    c[0] = -1, c[1] = 0;
    for (int i = 0; i < N; i++) {
        height += lever(i) * sin(x[i]);
        c[0] += LENGTH / N * cos(x[i]);
        c[1] += LENGTH / N * sin(x[i]);
    }
    return height;
}

static void differentiate(const double *x, const double *y) {
    evaluate(x, residual);
    for (int i = 0; i < N; i++) {
        gradient[i] = lever(i) * cos(x[i]);
        jacobian[i][0] = -LENGTH / N * sin(x[i]);
        jacobian[i][1] = LENGTH / N * cos(x[i]);
        hessian[i] = -lever(i) * sin(x[i]) - y[0] * jacobian[i][1] + y[1] * jacobian[i][0];
    }
}

static double merit(const double *x, double penalty) {
    double c[M], height = evaluate(x, c);
    return height + penalty * (fabs(c[0]) + fabs(c[1]));
}

/* Returns NULL at a strict local minimum, or the reason for failing. */
static const char *minimize(pdcert_solver *solver, pdcert_matrix *matrix, double *x) {
    static double step[N + M], trial[N];
    double y[M] = {0};
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        differentiate(x, y); /* changes the values that the matrix handle borrows */
        if (pdcert_find_shift_matrix(solver, matrix) != PDCERT_OK) return pdcert_last_error();
        for (int i = 0; i < N; i++) step[i] = -gradient[i];
        for (int k = 0; k < M; k++) step[N + k] = -residual[k];
        if (pdcert_solve_matrix(solver, matrix, 1, step, N + M) != PDCERT_OK) return pdcert_last_error();

        double size = 0, penalty = 2 * fmax(fabs(step[N]), fabs(step[N + 1]));
        for (int i = 0; i < N; i++) size = fmax(size, fabs(step[i]));
        printf("%3d  step %.1e  shift %.1e\n", iteration, size, pdcert_get_shift(solver));
        if (size < 1e-6 && pdcert_get_verdict(solver) == PDCERT_POSITIVE_DEFINITE) return NULL;

        /* With the right inertia, the step goes downhill on the merit function. */
        double length = fmin(1, 0.5 / size), before = merit(x, penalty);
        for (int halvings = 0;; halvings++, length /= 2) {
            if (halvings == MAX_HALVINGS) return "the line search failed";
            for (int i = 0; i < N; i++) trial[i] = x[i] + length * step[i];
            if (merit(trial, penalty) < before) break;
        }
        for (int i = 0; i < N; i++) x[i] = trial[i];
        for (int k = 0; k < M; k++) y[k] += length * (step[N + k] - y[k]);
    }
    return "too many iterations";
}

int main(void) {
    static double x[N];
    for (int i = 0; i < N; i++) x[i] = 1 - (2 * i + 1.0) / N;
    pdcert_solver *solver = NULL;
    pdcert_matrix *matrix = NULL;
    /* The Hessian is diagonal: a band with no off-diagonals. */
    int created = pdcert_create(N, &solver) == PDCERT_OK &&
                  pdcert_matrix_band(N, 0, hessian, 1, PDCERT_LOWER, &matrix) == PDCERT_OK &&
                  pdcert_matrix_set_constraints_dense(matrix, M, &jacobian[0][0], M) == PDCERT_OK;
    const char *failure = created ? minimize(solver, matrix, x) : pdcert_last_error();
    if (failure) fprintf(stderr, "%s\n", failure);
    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    if (failure) return 1;

    double sag = 0;
    for (int i = 0; i < N / 2; i++) sag -= LENGTH / N * sin(x[i]);
    printf("The chain sags by %.5f, and the catenary by %.5f.\n", sag, SAG);
    return fabs(sag - SAG) < 1e-4 ? 0 : 1;
}
