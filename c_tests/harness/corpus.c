#include "corpus.h"

#ifdef WITHOUT_UMFPACK

int for_each_public(collection which, void (*visit)(const char *name, const problem *p, void *state), void *state) {
    (void)which, (void)visit, (void)state;
    skipped("the public matrices: UMFPACK is not installed");
    return 0;
}

#else

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "shifted_lu.h"

enum { TEXT = 4096 };

/* The problem comes first, so that curvature can find the matrix. */
typedef struct {
    problem problem;
    sparse_matrix h, j;
} public_problem;

static long double curvature(const problem *p, const double *v) {
    const sparse_matrix *h = &((const public_problem *)p)->h;
    long double sum = 0;
    for (int32_t c = 0; c < h->cols; c++) {
        long double column = 0;
        for (int32_t k = h->col_start[c]; k < h->col_start[c + 1]; k++)
            column += (long double)h->value[k] * v[h->row[k]];
        sum += column * v[c];
    }
    return sum;
}

static int load(const char *folder, const char *name, const char *suffix, sparse_matrix *a) {
    char path[2 * TEXT];
    snprintf(path, sizeof path, "%s/%s%s.mtx", folder, name, suffix);
    const char *fault = sparse_read(path, a);
    if (fault) faultless(fault, "%s can be read", path);
    return !fault;
}

/* Fills in the truth from a line of truth.tsv. Returns 0 for a pair whose J lacks full rank. */
static int parse_truth(collection which, const char *line, char name[128], problem *p) {
    double lowest = NAN, highest = NAN;
    int n = 0, m = 0, rank = 0;
    if (which == MATRICES) {
        sscanf(line, "%127s %d %*d %lf %lf", name, &n, &lowest, &highest);
        p->lambda_min = lowest;
    } else {
        sscanf(line, "%127s %*d %d %d %lf %lf %lf", name, &m, &rank, &lowest, &highest, &p->lambda_min);
    }
    p->m = m;
    p->norm = fmax(fabs(lowest), fabs(highest));
    /* The table prints nine digits, but fewer are right where the matrix was too large for LAPACK: it has
     * -99.8954 for bloweya, and power iteration converges to -99.8975. */
    p->uncertainty = (n > 10000 ? 1e-4 : 1e-8) * fabs(p->lambda_min);
    return rank == m;
}

int for_each_public(collection which, void (*visit)(const char *name, const problem *p, void *state), void *state) {
    const char *root = getenv("PDCERT_CORPUS");
    if (!root || !*root) {
        skipped("the public matrices: PDCERT_CORPUS is unset");
        return 0;
    }
    int kkt = which == FULL_RANK_KKT_PAIRS;
    char folder[TEXT], line[2 * TEXT];
    snprintf(folder, sizeof folder, "%s/%s", root, kkt ? "kkt" : "matrices");
    snprintf(line, sizeof line, "%s/truth.tsv", folder);
    FILE *table = fopen(line, "r");
    if (!table) {
        holds(0, "%s can be read", line);
        return 0;
    }
    for (int row = 0; fgets(line, sizeof line, table); row++) {
        char name[128] = "";
        public_problem a = {.problem = {.matvec = shifted_lu_matvec,
                                        .solve = shifted_lu_solve,
                                        .jacobian = kkt ? shifted_lu_jacobian : NULL,
                                        .curvature = curvature,
                                        .tolerance = DEFAULT_TOLERANCE,
                                        .shift_factor = DEFAULT_SHIFT_FACTOR}};
        if (row == 0 || !parse_truth(which, line, name, &a.problem)) continue;
        if (load(folder, name, kkt ? "_H" : "", &a.h) && (!kkt || load(folder, name, "_J", &a.j))) {
            a.problem.n = a.h.cols;
            a.problem.user = shifted_lu_create(&a.h, kkt ? &a.j : NULL);
            if (a.problem.user) {
                visit(name, &a.problem, state);
            } else {
                holds(0, "%s fits in memory", name);
            }
            shifted_lu_destroy(a.problem.user);
        }
        sparse_free(&a.h);
        sparse_free(&a.j);
    }
    fclose(table);
    return 1;
}

#endif
