#include "spread.h"

#include <pdcert_mpi.h>
#include <string.h>

#include "../harness/spectrum.h"

int rank, ranks;

int first_row(partition kind, int of_rank) {
    if (of_rank == 0) return 0;
    if (of_rank == ranks) return ROWS;
    switch (kind) {
    case EVEN: return ROWS * of_rank / ranks;
    case UNEVEN: return 1 + 5 * (of_rank - 1) * (of_rank - 1);
    case FIRST_EMPTY: return ROWS * (of_rank - 1) / (ranks - 1);
    case MIDDLE_EMPTY: return 29;
    default: return ROWS;
    }
}

static void gather(spread *part, const double *x) {
    MPI_Allgatherv(x, part->count[rank], MPI_DOUBLE, part->in, part->count, part->start, MPI_DOUBLE, MPI_COMM_WORLD);
}

static int32_t keep(const spread *part, int32_t code, double *y) {
    for (int i = 0; i < part->count[rank]; i++) y[i] = part->out[part->start[rank] + i];
    return code;
}

static int32_t matvec(void *user, int64_t n, const double *x, double *y) {
    spread *part = user;
    (void)n;
    gather(part, x);
    part->just_preconditioned = 0;
    return keep(part, part->whole->matvec(part->whole->user, ROWS, part->in, part->out), y);
}

int32_t spread_precondition(void *user, int64_t n, const double *x, double *y) {
    spread *part = user;
    (void)n;
    gather(part, x);
    part->screen_steps += part->just_preconditioned;
    part->just_preconditioned = 1;
    return keep(part, spectrum_precondition(part->whole->user, ROWS, part->in, part->out), y);
}

static int32_t solve(void *user, int64_t n, double shift, int32_t new_shift, const double *b, double *x) {
    spread *part = user;
    (void)n;
    gather(part, b);
    return keep(part, part->whole->solve(part->whole->user, ROWS, shift, new_shift, part->in, part->out), x);
}

static int32_t jacobian(void *user, int64_t n, const double *x, double *y) {
    spread *part = user;
    (void)n;
    gather(part, x);
    return part->problem.m > 0 ? part->whole->jacobian(part->whole->user, ROWS, part->in, y) : 0;
}

static long double curvature(const problem *p, const double *v) {
    spread *part = p->user;
    gather(part, v);
    return part->whole->curvature(part->whole, part->in);
}

static long double total(long double local) {
    MPI_Allreduce(MPI_IN_PLACE, &local, 1, MPI_LONG_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return local;
}

void spread_out(spread *part, const problem *whole, partition kind) {
    *part = (spread){.problem = *whole, .whole = whole};
    for (int r = 0; r < ranks; r++) {
        part->start[r] = first_row(kind, r);
        part->count[r] = first_row(kind, r + 1) - part->start[r];
    }
    problem *p = &part->problem;
    p->n = part->count[rank];
    p->m = rank == ranks - 1 ? whole->m : 0;
    p->matvec = matvec;
    p->solve = solve;
    p->jacobian = whole->jacobian ? jacobian : NULL;
    p->curvature = curvature;
    p->total = total;
    p->user = part;
}

static int32_t counted_sum(void *user, int64_t count, double *values) {
    ((spread *)user)->sums++;
    return pdcert_mpi_sum(pdcert_mpi_user(MPI_COMM_WORLD), count, values);
}

pdcert_solver *spread_solver(spread *part, pdcert_method method, int64_t seed) {
    pdcert_solver *s = solver_for(&part->problem, method, seed);
    must(pdcert_set_distributed(s, ROWS, part->start[rank], counted_sum, part));
    return s;
}

const char *disagreement(const pdcert_solver *s, pdcert_status status) {
    double mine[] = {status,
                     pdcert_get_verdict(s),
                     pdcert_get_evidence(s),
                     pdcert_get_lower_bound(s),
                     pdcert_get_upper_bound(s),
                     pdcert_get_shift(s),
                     status == PDCERT_OK ? (double)pdcert_get_seed(s) : 0,
                     (double)pdcert_get_matvec_count(s),
                     (double)pdcert_get_solve_count(s)};
    double all[MAX_RANKS][COUNT(mine)];
    MPI_Allgather(mine, COUNT(mine), MPI_DOUBLE, all, COUNT(mine), MPI_DOUBLE, MPI_COMM_WORLD);
    for (int r = 0; r < ranks; r++) {
        if (memcmp(all[r], mine, sizeof mine) != 0)
            return fault_text("rank %d has another result than rank %d", r, rank);
    }
    return NULL;
}
