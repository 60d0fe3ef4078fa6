/* The Laplacian L on a cubic grid, less a fraction of its least eigenvalue, by CG with multigrid.
 *
 *   mpirun -n 2 example -side 100 -fraction 0.99,1.01 [-pc_type gamg] [-pdcert_monitor]
 *
 * The multigrid is built from L, which is known to be definite, and not from the matrix in question.
 */
#include <pdcert_petsc.h>
#include <petscdmda.h>

static PetscErrorCode assemble_laplacian(PetscInt side, Mat *laplacian) {
    DM grid;
    DMDALocalInfo own;
    PetscFunctionBeginUser;
    PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                           side, side, side, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &grid));
    PetscCall(DMSetUp(grid));
    PetscCall(DMCreateMatrix(grid, laplacian));
    PetscCall(DMDAGetLocalInfo(grid, &own));
    for (PetscInt p = 0; p < own.xm * own.ym * own.zm; p++) {
        PetscInt i = own.xs + p % own.xm, j = own.ys + p / own.xm % own.ym, k = own.zs + p / own.xm / own.ym;
        MatStencil star[] = {{k, j, i, 0},     {k, j, i - 1, 0}, {k, j, i + 1, 0}, {k, j - 1, i, 0},
                             {k, j + 1, i, 0}, {k - 1, j, i, 0}, {k + 1, j, i, 0}};
        for (MatStencil *to = star; to < star + 7; to++) {
            PetscScalar weight = to == star ? 6 : -1;
            if (PetscMin(to->i, PetscMin(to->j, to->k)) < 0 || PetscMax(to->i, PetscMax(to->j, to->k)) >= side)
                continue;
            PetscCall(MatSetValuesStencil(*laplacian, 1, star, 1, to, &weight, INSERT_VALUES));
        }
    }
    PetscCall(MatAssemblyBegin(*laplacian, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(*laplacian, MAT_FINAL_ASSEMBLY));
    PetscCall(DMDestroy(&grid));
    PetscFunctionReturn(0);
}

static PetscErrorCode examine(Mat a, PC pc) {
    static const char *const verdicts[] = {"undecided", "definite", "semidefinite", "indefinite"};
    PetscFunctionBeginUser;
    pdcert_solver *solver;
    PetscCall(pdcert_petsc_create(a, &solver));
    PetscCall(pdcert_petsc_set_from_options(solver, a));
    PetscCall(pdcert_petsc_run(solver, a, NULL, pc));
    pdcert_verdict verdict = pdcert_get_verdict(solver);
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s after %d matvecs\n", verdicts[verdict],
                          (int)pdcert_get_matvec_count(solver)));

    if (verdict == PDCERT_INDEFINITE) {
        Vec witness, image;
        PetscScalar curvature;
        PetscCall(MatCreateVecs(a, &witness, &image));
        PetscCall(pdcert_petsc_get_witness(solver, witness));
        PetscCall(MatMult(a, witness, image));
        PetscCall(VecDot(witness, image, &curvature));
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "witness with v'Av = %.3e\n", curvature));
        PetscCall(VecDestroy(&witness));
        PetscCall(VecDestroy(&image));
    }
    pdcert_destroy(solver);
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    PetscInt side = 30, count = 8;
    PetscReal fractions[8] = {0.99, 1.01};
    PetscBool given;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
    PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-fraction", fractions, &count, &given));

    Mat laplacian, a;
    PC pc;
    PetscCall(assemble_laplacian(side, &laplacian));
    PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
    PetscCall(PCSetType(pc, PCGAMG));
    PetscCall(PCSetOperators(pc, laplacian, laplacian));
    PetscCall(PCSetFromOptions(pc));

    PetscReal least = 6 - 6 * PetscCosReal(PETSC_PI / (side + 1));
    for (PetscInt k = 0; k < (given ? count : 2); k++) {
        PetscCall(MatDuplicate(laplacian, MAT_COPY_VALUES, &a));
        PetscCall(MatShift(a, -fractions[k] * least));
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "fraction %g: ", fractions[k]));
        PetscCall(examine(a, pc));
        PetscCall(MatDestroy(&a));
    }
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&laplacian));
    PetscCall(PetscFinalize());
    return 0;
}
