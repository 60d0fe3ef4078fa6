/* circle SOLVES: maximizes x y on the unit circle through Ipopt's C interface, that many times, with the options in
 * ipopt.opt. It prints the last point, and by how many bytes the heap grew after the tenth solve. */
#include <IpStdCInterface.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

static bool objective(int, double *x, bool, double *f, void *) {
    *f = -x[0] * x[1];
    return true;
}

static bool gradient(int, double *x, bool, double *g, void *) {
    g[0] = -x[1], g[1] = -x[0];
    return true;
}

static bool constraint(int, double *x, bool, int, double *c, void *) {
    *c = x[0] * x[0] + x[1] * x[1];
    return true;
}

static bool jacobian(int, double *x, bool, int, int, int *row, int *col, double *value, void *) {
    for (int k = 0; k < 2; ++k) {
        if (value) value[k] = 2 * x[k];
        else row[k] = 0, col[k] = k;
    }
    return true;
}

static bool hessian(int, double *, bool, double weight, int, double *y, bool, int, int *row, int *col,
                    double *value, void *) {
    for (int k = 0; k < 3; ++k) {
        if (value) value[k] = k == 1 ? -weight : 2 * y[0];
        else row[k] = k > 0, col[k] = k > 1;
    }
    return true;
}

int main(int argc, char **argv) {
    double low[] = {-2, -2}, high[] = {2, 2}, one = 1, x[2] = {0};
    long heap = 0;
    for (int k = 0; argc == 2 && k < atoi(argv[1]); ++k) {
        IpoptProblem problem = CreateIpoptProblem(2, low, high, 1, &one, &one, 2, 3, 0, objective, constraint,
                                                  gradient, jacobian, hessian);
        /* Near a minimum of x y, to which Newton's method leads unless it hears of the wrong inertia. */
        x[0] = 0.8, x[1] = -0.6;
        const int status = IpoptSolve(problem, x, NULL, NULL, NULL, NULL, NULL, NULL);
        FreeIpoptProblem(problem);
        if (status != Solve_Succeeded) return 1;
        if (k < 10) heap = (long)mallinfo2().uordblks;
    }
    printf("%.17g %.17g %ld\n", x[0], x[1], (long)mallinfo2().uordblks - heap);
}
