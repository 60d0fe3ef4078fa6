/* Stands between pdcert and a problem's callbacks: records the calls, and can spoil one of them. */
#ifndef SPY_H
#define SPY_H

#include <pthread.h>

#include "problem.h"

typedef enum { MATVEC, SOLVE, PRECONDITIONER, JACOBIAN, CALLBACK_KINDS } callback_kind;

enum { SPY_SHIFTS = 256 };

typedef struct {
    problem problem; /* the inner problem, with the spy's callbacks */
    const problem *inner;
    pdcert_apply_fn preconditioner; /* called with the inner problem's user pointer */

    /* Call number spoiled_call of this kind, counted from 1, returns spoiled_code if that is not 0, and
     * otherwise has spoiled_value in its output. */
    callback_kind spoiled_kind;
    int64_t spoiled_call;
    int32_t spoiled_code;
    double spoiled_value;

    int64_t calls[CALLBACK_KINDS];
    int shifts;
    double shift[SPY_SHIFTS];
    int64_t solves_at[SPY_SHIFTS];
    int digest_inputs; /* set this to have every bit given to a callback go into digest */
    uint64_t digest;
    const char *breach; /* the first way in which pdcert broke its promises to callbacks */
    pthread_t thread;
} spy;

/* Starts afresh; one spy records one run. */
void spy_on(spy *watcher, const problem *inner);

int32_t spy_precondition(void *user, int64_t n, const double *x, double *y);

const char *callback_name(callback_kind kind);

uint64_t digest_of(uint64_t digest, int64_t count, const double *values);

/* Every bit of a solver's result. */
uint64_t result_digest(const pdcert_solver *s, int64_t n);

#endif
