/* A regularized Newton method to copy from. pdcert finds the shift that makes the Hessian definite, the step, and
 * the direction that leads away from a saddle.
 *
 * The problem is Euler's elastica: the angles x of a rod of length 1 under a load. The start is the straight
 * rod, where the gradient is zero, so that plain Newton would stop at once. For a problem of your own, replace
 * energy, differentiate and the matrix constructor. */
#include <math.h>
#include <pdcert.h>
#include <stdio.h>

enum { N = 999, MAX_ITERATIONS = 100, MAX_HALVINGS = 50 };

static const double STEP = 1.0 / (N + 1);
/* 4 K(1/sqrt 2)^2, with K the complete elliptic integral: the load that bends the rod by a right angle. */
static const double LOAD = 13.7503716;
static const double RIGHT_ANGLE = 1.5707963;

static double gradient[N];
static double hessian[N][2]; /* LAPACK's lower band: the diagonal entry, then the one below it */

static double angle(const double *x, int i) { return i < 0 || i >= N ? 0 : x[i]; }

static double energy(const double *x) {
    double sum = 0;
    for (int i = 0; i <= N; i++) {
        double bend = angle(x, i) - angle(x, i - 1);
        sum += bend * bend / (2 * STEP) + LOAD * STEP * cos(angle(x, i));
    }
    return sum;
}

static void differentiate(const double *x) {
    for (int i = 0; i < N; i++) {
        gradient[i] = (2 * x[i] - angle(x, i - 1) - angle(x, i + 1)) / STEP - LOAD * STEP * sin(x[i]);
        hessian[i][0] = 2 / STEP - LOAD * STEP * cos(x[i]);
        hessian[i][1] = -1 / STEP;
    }
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < N; i++) sum += a[i] * b[i];
    return sum;
}

/* Moves x along p by Armijo's rule. Returns 0 if no step lowers the energy. */
static int line_search(double *x, const double *p) {
    static double trial[N];
    double before = energy(x), slope = dot(gradient, p), length = 1;
    for (int halvings = 0; halvings < MAX_HALVINGS; halvings++, length /= 2) {
        for (int i = 0; i < N; i++) trial[i] = x[i] + length * p[i];
        if (energy(trial) < before + 1e-4 * length * slope) {
            for (int i = 0; i < N; i++) x[i] = trial[i];
            return 1;
        }
    }
    return 0;
}

/* Returns NULL at a point that meets the conditions of first and second order, or the reason for failing. */
static const char *minimize(pdcert_solver *solver, pdcert_matrix *matrix, double *x) {
    static double p[N], witness[N];
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        differentiate(x); /* changes the values that the matrix handle borrows */
        if (pdcert_find_shift_matrix(solver, matrix) != PDCERT_OK) return pdcert_last_error();
        double shift = pdcert_get_shift(solver);
        if (isnan(shift)) return "no shift was found";
        int indefinite = pdcert_get_verdict(solver) == PDCERT_INDEFINITE;

        double norm = sqrt(dot(gradient, gradient));
        printf("%3d  energy %.9f  gradient %.1e  shift %.1e\n", iteration, energy(x), norm, shift);
        if (norm < 1e-6 && !indefinite) return NULL;

        for (int i = 0; i < N; i++) p[i] = -gradient[i];
        if (pdcert_solve_matrix(solver, matrix, 1, p, N) != PDCERT_OK) return pdcert_last_error();
        if (indefinite) {
            if (pdcert_get_witness(solver, N, witness) != PDCERT_OK) return pdcert_last_error();
            double downhill = dot(gradient, witness) > 0 ? -1 : 1;
            for (int i = 0; i < N; i++) p[i] += downhill * witness[i];
        }
        if (!line_search(x, p)) return "the line search failed";
    }
    return "too many iterations";
}

int main(void) {
    static double x[N];
    /* One solver and one matrix for the whole loop: each search then starts from the last shift. */
    pdcert_solver *solver = NULL;
    pdcert_matrix *matrix = NULL;
    int created = pdcert_create(N, &solver) == PDCERT_OK &&
                  pdcert_matrix_band(N, 1, &hessian[0][0], 2, PDCERT_LOWER, &matrix) == PDCERT_OK;
    const char *failure = created ? minimize(solver, matrix, x) : pdcert_last_error();
    if (failure) fprintf(stderr, "%s\n", failure);
    pdcert_matrix_destroy(matrix);
    pdcert_destroy(solver);
    if (failure) return 1;

    printf("The angle at the middle is %.5f, and Euler's is %.5f.\n", fabs(x[N / 2]), RIGHT_ANGLE);
    return fabs(fabs(x[N / 2]) - RIGHT_ANGLE) < 1e-4 ? 0 : 1;
}
