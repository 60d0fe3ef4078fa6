/* The callback methods and the shift search, on one to four MPI ranks. */
#include <mpi.h>
#include <stdio.h>

#include "spread.h"

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (rank > 0) report_failures_only();
    report_heading(fault_text("%d ranks", ranks));
    if (ranks <= MAX_RANKS) {
        test_verdicts();
        test_faults();
    } else {
        at_most(ranks, MAX_RANKS, "ranks");
    }
    MPI_Finalize();
    return report_so_far().failed > 0;
}
