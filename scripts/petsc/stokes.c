/* The baseline: -lap u + grad p = f, div u = 0 in the unit cube with no-slip walls, on a MAC grid.
 *
 *     K = | A    G |    A = -lap, G = grad
 *         | G^T  0 |
 *
 * The Krylov method is preconditioned by K's upper block triangle, with one geometric multigrid
 * cycle for A and -I for the Schur complement. stokes.options holds the solver's settings.
 *
 *     stokes -options_file stokes.options -cells 128 -repeat 3
 */
#include <petscdmstag.h>
#include <petscksp.h>

enum { DIM = 3, COARSEST_CELLS = 4 };

/* A velocity unknown: the component `axis` on the lower face of `cell`. */
typedef struct {
    int axis;
    PetscInt cell[DIM];
} Face;

/* The velocity unknowns of one multigrid level. */
typedef struct {
    DM dm;
    PetscInt cells;
    PetscInt face_count;
    Face *faces; /* those of this rank */
} Level;

/* One row of a matrix, in local indices. */
typedef struct {
    PetscInt count, columns[8];
    PetscScalar values[8];
} Row;

static void append(Row *row, PetscInt column, PetscScalar value) {
    row->columns[row->count] = column;
    row->values[row->count++] = value;
}

static PetscInt local_index(DM dm, DMStagStencilLocation location, const PetscInt cell[DIM]) {
    DMStagStencil point = {.loc = location, .i = cell[0], .j = cell[1], .k = cell[2], .c = 0};
    PetscInt index;
    PetscCallAbort(PETSC_COMM_WORLD, DMStagStencilToIndexLocal(dm, DIM, 1, &point, &index));
    return index;
}

static PetscInt face_index(DM dm, Face face) {
    const DMStagStencilLocation lower[DIM] = {DMSTAG_LEFT, DMSTAG_DOWN, DMSTAG_BACK};
    return local_index(dm, lower[face.axis], face.cell);
}

static Face shifted(Face face, int axis, PetscInt by) {
    face.cell[axis] += by;
    return face;
}

static PetscBool on_wall(const Level *level, Face face) {
    return face.cell[face.axis] == 0 || face.cell[face.axis] == level->cells;
}

static PetscErrorCode create_level(DM dm, Level *level) {
    PetscInt start[DIM], width[DIM], extra[DIM];
    *level = (Level){.dm = dm};
    PetscCall(DMStagGetGlobalSizes(dm, &level->cells, NULL, NULL));
    PetscCall(DMStagGetCorners(dm, &start[0], &start[1], &start[2], &width[0], &width[1], &width[2], &extra[0],
                               &extra[1], &extra[2]));
    PetscCall(PetscMalloc1(DIM * (width[0] + 1) * (width[1] + 1) * (width[2] + 1), &level->faces));
    for (int axis = 0; axis < DIM; axis++) {
        PetscInt end[DIM];
        for (int a = 0; a < DIM; a++) end[a] = start[a] + width[a] + (a == axis ? extra[a] : 0);
        for (PetscInt k = start[2]; k < end[2]; k++)
            for (PetscInt j = start[1]; j < end[1]; j++)
                for (PetscInt i = start[0]; i < end[0]; i++)
                    level->faces[level->face_count++] = (Face){axis, {i, j, k}};
    }
    return 0;
}

/* Each of these gives a face's row of a matrix whose columns are the unknowns of `from`. */
typedef Row (*Stencil)(const Level *level, Face face, DM from);

/* A wall face keeps only its diagonal. Beyond a wall, a tangential component is minus its mirror image. */
static Row laplacian(const Level *level, Face face, DM from) {
    const PetscScalar weight = (PetscScalar)level->cells * level->cells;
    Row row = {0};
    append(&row, face_index(from, face), 2 * DIM * weight);
    if (on_wall(level, face)) return row;
    for (int axis = 0; axis < DIM; axis++) {
        for (int side = -1; side <= 1; side += 2) {
            const Face next = shifted(face, axis, side);
            if (on_wall(level, next)) continue;
            if (next.cell[axis] < 0 || next.cell[axis] == level->cells) row.values[0] += weight;
            else append(&row, face_index(from, next), -weight);
        }
    }
    return row;
}

static Row gradient(const Level *level, Face face, DM from) {
    Row row = {0};
    if (on_wall(level, face)) return row;
    append(&row, local_index(from, DMSTAG_ELEMENT, shifted(face, face.axis, -1).cell), -level->cells);
    append(&row, local_index(from, DMSTAG_ELEMENT, face.cell), level->cells);
    return row;
}

/* Trilinear, with zero velocity on the walls. DMStag's own interpolation takes more iterations. */
static Row interpolation(const Level *level, Face face, DM from) {
    const PetscInt coarse_cells = level->cells / 2;
    Row row = {0};
    if (on_wall(level, face)) return row;
    for (int corner = 0; corner < 1 << DIM; corner++) {
        Face source = {.axis = face.axis};
        PetscScalar weight = 1;
        for (int axis = 0; axis < DIM; axis++) {
            const PetscInt near = face.cell[axis] / 2, odd = face.cell[axis] % 2, far = near + (odd ? 1 : -1);
            const int is_far = corner >> axis & 1;
            source.cell[axis] = is_far ? far : near;
            if (axis == face.axis) {
                weight *= odd ? 0.5 : !is_far;
                if (source.cell[axis] == 0 || source.cell[axis] == coarse_cells) weight = 0;
            } else if (far < 0 || far == coarse_cells) {
                weight *= is_far ? 0 : 0.5;
            } else {
                weight *= is_far ? 0.25 : 0.75;
            }
        }
        if (weight != 0) append(&row, face_index(from, source), weight);
    }
    return row;
}

static PetscErrorCode assemble(const Level *level, Stencil stencil, PetscInt width, DM from, Mat *matrix) {
    PetscInt rows, columns;
    ISLocalToGlobalMapping row_map, column_map;
    PetscCall(DMStagGetEntries(level->dm, &rows));
    PetscCall(DMStagGetEntries(from, &columns));
    PetscCall(DMGetLocalToGlobalMapping(level->dm, &row_map));
    PetscCall(DMGetLocalToGlobalMapping(from, &column_map));
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, width, NULL, width,
                           NULL, matrix));
    PetscCall(MatSetLocalToGlobalMapping(*matrix, row_map, column_map));
    for (PetscInt f = 0; f < level->face_count; f++) {
        const PetscInt index = face_index(level->dm, level->faces[f]);
        const Row row = stencil(level, level->faces[f], from);
        PetscCall(MatSetValuesLocal(*matrix, 1, &index, row.count, row.columns, row.values, INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
    return 0;
}

/* An off-centre Gaussian, so that the flow has no symmetry. */
static PetscErrorCode body_force(const Level *level, Vec *force) {
    const PetscReal center[DIM] = {0.3, 0.43, 0.56};
    PetscCall(DMCreateGlobalVector(level->dm, force));
    for (PetscInt f = 0; f < level->face_count; f++) {
        const Face face = level->faces[f];
        if (on_wall(level, face)) continue;
        PetscReal square = 0;
        for (int a = 0; a < DIM; a++)
            square += PetscSqr((face.cell[a] + (a == face.axis ? 0 : 0.5)) / level->cells - center[a]);
        const PetscScalar value = (face.axis + 1) * PetscExpReal(-30 * square);
        PetscCall(VecSetValueLocal(*force, face_index(level->dm, face), value, INSERT_VALUES));
    }
    PetscCall(VecAssemblyBegin(*force));
    PetscCall(VecAssemblyEnd(*force));
    return 0;
}

/* Rediscretises A on each coarser grid. Restriction is the transpose of interpolation, whose weights
 * add up to 8, so each level's operator carries that factor once more. */
static PetscErrorCode set_up_multigrid(PC multigrid, Level fine, Mat A) {
    PetscInt levels = 1;
    PetscScalar scale = 1;
    KSP smoother;
    for (PetscInt n = fine.cells; n % 2 == 0 && n / 2 >= COARSEST_CELLS; n /= 2) levels++;
    PetscCall(PCMGSetLevels(multigrid, levels, NULL));
    PetscCall(PCMGGetSmoother(multigrid, levels - 1, &smoother));
    PetscCall(KSPSetOperators(smoother, A, A));
    for (PetscInt l = levels - 1; l > 0; l--) {
        DM dm;
        Level coarse;
        Mat P, coarse_A;
        PetscCall(DMCoarsen(fine.dm, MPI_COMM_NULL, &dm));
        PetscCall(create_level(dm, &coarse));
        PetscCall(assemble(&fine, interpolation, 1 << DIM, dm, &P));
        PetscCall(PCMGSetInterpolation(multigrid, l, P));
        PetscCall(assemble(&coarse, laplacian, 2 * DIM + 1, dm, &coarse_A));
        PetscCall(MatScale(coarse_A, scale *= 1 << DIM));
        PetscCall(PCMGGetSmoother(multigrid, l - 1, &smoother));
        PetscCall(KSPSetOperators(smoother, coarse_A, coarse_A));
        PetscCall(MatDestroy(&P));
        PetscCall(MatDestroy(&coarse_A));
        PetscCall(PetscFree(fine.faces));
        fine = coarse;
    }
    PetscCall(PetscFree(fine.faces));
    PetscCall(PCSetFromOptions(multigrid));
    return 0;
}

static PetscErrorCode set_up(PetscInt cells, KSP *solver, Vec *rhs) {
    const DMBoundaryType wall = DM_BOUNDARY_NONE;
    DM velocity, pressure;
    Level level;
    PetscCall(DMStagCreate3d(PETSC_COMM_WORLD, wall, wall, wall, cells, cells, cells, PETSC_DECIDE, PETSC_DECIDE,
                             PETSC_DECIDE, 0, 0, 1, 0, DMSTAG_STENCIL_BOX, 1, NULL, NULL, NULL, &velocity));
    PetscCall(DMSetUp(velocity));
    PetscCall(DMStagCreateCompatibleDMStag(velocity, 0, 0, 0, 1, &pressure));
    PetscCall(create_level(velocity, &level));

    Mat A, G, Gt, K, schur;
    IS fields[2];
    PetscInt pressures, unknowns;
    PetscCall(assemble(&level, laplacian, 2 * DIM + 1, velocity, &A));
    PetscCall(assemble(&level, gradient, 2, pressure, &G));
    PetscCall(MatTranspose(G, MAT_INITIAL_MATRIX, &Gt));
    PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, (Mat[]){A, G, Gt, NULL}, &K));
    PetscCall(MatNestGetISs(K, fields, NULL));
    PetscCall(DMStagGetEntries(pressure, &pressures));
    PetscCall(MatCreateConstantDiagonal(PETSC_COMM_WORLD, pressures, pressures, PETSC_DETERMINE, PETSC_DETERMINE,
                                        -1, &schur));

    Vec force;
    PetscCall(body_force(&level, &force));
    PetscCall(MatGetLocalSize(K, &unknowns, NULL));
    PetscCall(VecCreate(PETSC_COMM_WORLD, rhs));
    PetscCall(VecSetSizes(*rhs, unknowns, PETSC_DETERMINE));
    PetscCall(VecSetType(*rhs, VECSTANDARD));
    PetscCall(VecISCopy(*rhs, fields[0], SCATTER_FORWARD, force));
    PetscCall(VecDestroy(&force));

    PC split, multigrid;
    KSP *blocks;
    PetscCall(KSPCreate(PETSC_COMM_WORLD, solver));
    PetscCall(KSPSetOperators(*solver, K, K));
    PetscCall(KSPGetPC(*solver, &split));
    PetscCall(PCSetType(split, PCFIELDSPLIT));
    PetscCall(PCFieldSplitSetType(split, PC_COMPOSITE_SCHUR));
    PetscCall(PCFieldSplitSetIS(split, "u", fields[0]));
    PetscCall(PCFieldSplitSetIS(split, "p", fields[1]));
    PetscCall(PCFieldSplitSetSchurPre(split, PC_FIELDSPLIT_SCHUR_PRE_USER, schur));
    PetscCall(KSPSetFromOptions(*solver));
    PetscCall(KSPSetUp(*solver));
    PetscCall(PCFieldSplitSchurGetSubKSP(split, NULL, &blocks));
    PetscCall(KSPGetPC(blocks[0], &multigrid));
    PetscCall(set_up_multigrid(multigrid, level, A));
    for (int b = 0; b < 2; b++) PetscCall(KSPSetUp(blocks[b]));
    PetscCall(PetscFree(blocks));
    return 0;
}

/* |K x - b| / |b|, computed afresh. */
static PetscErrorCode relative_residual(KSP solver, Vec rhs, Vec solution, PetscReal *ratio) {
    Mat K;
    Vec residual;
    PetscReal scale;
    PetscCall(KSPGetOperators(solver, &K, NULL));
    PetscCall(VecDuplicate(rhs, &residual));
    PetscCall(MatResidual(K, rhs, solution, residual));
    PetscCall(VecNorm(residual, NORM_2, ratio));
    PetscCall(VecNorm(rhs, NORM_2, &scale));
    *ratio /= scale;
    return VecDestroy(&residual);
}

int main(int argc, char **argv) {
    PetscInt cells = 32, repeat = 1, iterations;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));

    KSP solver;
    Vec rhs, solution;
    double start = MPI_Wtime(), fastest = INFINITY;
    PetscCall(set_up(cells, &solver, &rhs));
    const double setup = MPI_Wtime() - start;
    PetscCall(VecDuplicate(rhs, &solution));
    for (PetscInt run = 0; run < repeat; run++) {
        start = MPI_Wtime();
        PetscCall(KSPSolve(solver, rhs, solution));
        fastest = PetscMin(fastest, MPI_Wtime() - start);
    }

    PetscReal residual;
    PetscCall(KSPGetIterationNumber(solver, &iterations));
    PetscCall(relative_residual(solver, rhs, solution, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "{\"iterations\": %" PetscInt_FMT ", \"residual\": %.2e, \"setup\": %.4f, \"solve\": %.4f}\n",
                          iterations, (double)residual, setup, fastest));
    return PetscFinalize();
}
