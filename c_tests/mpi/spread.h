/* A serial problem with its rows dealt out to the ranks. Its callbacks are collective: they gather the
 * input, call the serial callback, and keep this rank's part. */
#ifndef SPREAD_H
#define SPREAD_H

#include "../harness/problem.h"

enum { MAX_RANKS = 4, ROWS = 48 };

typedef enum { EVEN, UNEVEN, FIRST_EMPTY, MIDDLE_EMPTY, ALL_ON_FIRST, PARTITIONS } partition;

typedef struct {
    problem problem; /* this rank's view */
    const problem *whole;
    int start[MAX_RANKS + 1], count[MAX_RANKS];
    double in[ROWS], out[ROWS];
    int64_t sums;
    /* Applications of the preconditioner that follow another with no matvec between: the steps of its screen. */
    int64_t screen_steps;
    int just_preconditioned;
} spread;

extern int rank, ranks;

/* The first row of a rank, or ROWS for the rank past the last. */
int first_row(partition kind, int of_rank);

/* whole has ROWS rows. The rows of its J, if any, go to the last rank. */
void spread_out(spread *part, const problem *whole, partition kind);

/* A solver for this rank's rows, whose sums are counted in part->sums. */
pdcert_solver *spread_solver(spread *part, pdcert_method method, int64_t seed);

/* spectrum_precondition for a spread spectrum. */
int32_t spread_precondition(void *user, int64_t n, const double *x, double *y);

/* NULL if every rank has the same status and result. Collective. */
const char *disagreement(const pdcert_solver *s, pdcert_status status);

void test_verdicts(void);
void test_faults(void);

#endif
