/* pdcert on an MPI communicator, for C and C++. Header only: the library itself does not link MPI. */

#ifndef PDCERT_MPI_H
#define PDCERT_MPI_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

/* A PETSc without MPI declares a stand-in for one process, and has no mpi.h. */
#ifndef PETSC_HAVE_MPIUNI
#include <mpi.h>
#endif

#include "pdcert.h"

#ifdef __cplusplus
extern "C" {
#endif

/**
 * A pdcert_sum_fn on the communicator that user stands for; see pdcert_mpi_user. Returns MPI's error
 * code. MPI advises, but does not demand, that MPI_Allreduce gives every rank the same bits: where it
 * does not, pass pdcert_set_distributed a sum made of MPI_Reduce and MPI_Bcast.
 */
static inline int32_t pdcert_mpi_sum(void *user, int64_t count, double *values) {
#ifdef MPI_ABI_VERSION
    MPI_Comm comm = MPI_Comm_fromint((int)(intptr_t)user);
#else
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
#endif
    while (count > 0) {
        int piece = count < INT_MAX ? (int)count : INT_MAX;
        int code = MPI_Allreduce(MPI_IN_PLACE, values, piece, MPI_DOUBLE, MPI_SUM, comm);
        if (code != MPI_SUCCESS) return code;
        values += piece;
        count -= piece;
    }
    return 0;
}

/**
 * The user pointer for pdcert_mpi_sum. It holds the communicator's integer handle, so no variable
 * has to outlive the call.
 */
static inline void *pdcert_mpi_user(MPI_Comm comm) {
#ifdef MPI_ABI_VERSION /* The standard ABI of MPI 5 has no Fortran handles. */
    return (void *)(intptr_t)MPI_Comm_toint(comm);
#else
    return (void *)(intptr_t)MPI_Comm_c2f(comm);
#endif
}

/**
 * Distributes a solver over comm, with the rows in the order of the ranks. n is the size that s was
 * created with, and may be 0. Every rank must call it, and comm must stay valid while s runs.
 *
 * If the sizes cannot be exchanged, or one is negative, all ranks get PDCERT_ERROR_ARGUMENT, with a
 * message that n_global is negative.
 */
static inline pdcert_status pdcert_mpi_distribute(pdcert_solver *s, int64_t n, MPI_Comm comm) {
    int64_t end = n;
    int64_t totals[2];
    totals[0] = n;
    totals[1] = n < 0;
    if (comm == MPI_COMM_NULL || MPI_Scan(&n, &end, 1, MPI_INT64_T, MPI_SUM, comm) != MPI_SUCCESS ||
        MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_INT64_T, MPI_SUM, comm) != MPI_SUCCESS || totals[1] != 0) {
        return pdcert_set_distributed(s, -1, 0, pdcert_mpi_sum, NULL);
    }
    return pdcert_set_distributed(s, totals[0], end - n, pdcert_mpi_sum, pdcert_mpi_user(comm));
}

#ifdef __cplusplus
} /* extern "C" */
#endif

#endif /* PDCERT_MPI_H */
