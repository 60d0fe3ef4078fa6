#include "spy.h"

#include <stdlib.h>
#include <string.h>

uint64_t digest_of(uint64_t digest, int64_t count, const double *values) {
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        digest = (digest ^ bits) * 0x100000001b3; /* the FNV prime */
        digest ^= digest >> 32;
    }
    return digest;
}

uint64_t result_digest(const pdcert_solver *s, int64_t n) {
    double facts[] = {pdcert_get_verdict(s),
                      pdcert_get_evidence(s),
                      pdcert_get_lower_bound(s),
                      pdcert_get_upper_bound(s),
                      pdcert_get_shift(s),
                      (double)pdcert_get_matvec_count(s),
                      (double)pdcert_get_solve_count(s),
                      (double)pdcert_get_shift_count(s)};
    uint64_t digest = digest_of(0, COUNT(facts), facts);
    double *v = allocate(n, sizeof *v);
    if (pdcert_get_witness(s, n, v) == PDCERT_OK) digest = digest_of(digest, n, v);
    free(v);
    return digest;
}

static void demand(spy *watcher, int condition, const char *breach) {
    if (!condition && !watcher->breach) watcher->breach = breach;
}

/* Records a call that has been made, and returns what pdcert is to hear of it. */
static int32_t record(spy *watcher, callback_kind kind, int64_t n, const double *in, double *out, int32_t code) {
    int64_t outputs = kind == JACOBIAN ? watcher->problem.m : n;
    demand(watcher, n == watcher->problem.n, "a callback got the wrong size");
    demand(watcher, (uintptr_t)(in + n) <= (uintptr_t)out || (uintptr_t)(out + outputs) <= (uintptr_t)in,
           "a callback got arrays that overlap");
    demand(watcher, pthread_equal(pthread_self(), watcher->thread), "a callback ran on another thread");
    if (watcher->digest_inputs) watcher->digest = digest_of(watcher->digest, n, in);

    if (++watcher->calls[kind] != watcher->spoiled_call || kind != watcher->spoiled_kind) return code;
    if (watcher->spoiled_code == 0 && outputs > 0) out[watcher->spoiled_call % outputs] = watcher->spoiled_value;
    return watcher->spoiled_code;
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    const problem *inner = ((spy *)user)->inner;
    return record(user, MATVEC, n, x, y, inner->matvec(inner->user, n, x, y));
}

static int32_t jacobian(void *user, int64_t n, const double *x, double *y) {
    const problem *inner = ((spy *)user)->inner;
    return record(user, JACOBIAN, n, x, y, inner->jacobian(inner->user, n, x, y));
}

int32_t spy_precondition(void *user, int64_t n, const double *x, double *y) {
    spy *watcher = user;
    return record(watcher, PRECONDITIONER, n, x, y, watcher->preconditioner(watcher->inner->user, n, x, y));
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    spy *watcher = user;
    int last = watcher->shifts - 1;
    demand(watcher, new_shift == 1 || (new_shift == 0 && last >= 0 && shift == watcher->shift[last]),
           "the shift changed without new_shift = 1");
    demand(watcher, !new_shift || last + 1 < SPY_SHIFTS, "there were more shifts than any method needs");
    if (watcher->breach) return -1;
    if (new_shift) watcher->shift[watcher->shifts++] = shift;
    watcher->solves_at[watcher->shifts - 1]++;
    return record(watcher, SOLVE, n, b, x, watcher->inner->solve(watcher->inner->user, n, shift, new_shift, b, x));
}

static long double curvature(const problem *p, const double *v) {
    const problem *inner = ((spy *)p->user)->inner;
    return inner->curvature(inner, v);
}

void spy_on(spy *watcher, const problem *inner) {
    *watcher = (spy){.problem = *inner, .inner = inner, .thread = pthread_self()};
    watcher->problem.matvec = matvec;
    watcher->problem.solve = inner->solve ? solve : NULL;
    watcher->problem.jacobian = inner->jacobian ? jacobian : NULL;
    watcher->problem.curvature = curvature;
    watcher->problem.user = watcher;
}

const char *callback_name(callback_kind kind) {
    static const char *const names[] = {"matvec", "solve", "preconditioner", "Jacobian"};
    return names[kind];
}
