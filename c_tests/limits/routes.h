/* The ways through the library, each on a matrix that is built before any limit is set. */
#ifndef ROUTES_H
#define ROUTES_H

#include <pdcert.h>

typedef enum { DENSE, BAND, SPARSE, SCATTERED, MATVEC, SOLVE, MA97 } storage;

/* What a route does besides deciding. */
enum {
    INDEFINITE = 1 << 0,
    SHIFT = 1 << 1,
    STEP = 1 << 2,
    INERTIA = 1 << 3,
    CONSTRAINED = 1 << 4,
    WEIGHTED = 1 << 5,
    PRECONDITIONED = 1 << 6,
    THREADED = 1 << 7,
    PROVED = 1 << 8,
    /* The solve callback is on all n + m rows. */
    WHOLE_KKT = 1 << 9,
    SINGLE = 1 << 10,
    COMPLEX = 1 << 11,
    BOUNDS = 1 << 12,
    LIMIT = 1 << 13,
    /* The short sweep takes this route too. */
    SHORT = 1 << 14,
};

typedef struct {
    const char *name;
    storage storage;
    /* The sides of the mesh, whose product is the number of rows. */
    int32_t sides[3];
    pdcert_method method;
    int flags;
} route;

extern const route ROUTES[];
extern const int ROUTE_COUNT;

typedef struct input input;

input *input_create(const route *r);
void input_destroy(input *in);

/* Goes from pdcert_create to pdcert_destroy, and allocates nothing itself. Returns the first failure. */
pdcert_status follow(input *in, pdcert_verdict *verdict);

#endif
