/* pdcert: is a large symmetric matrix positive definite?
 *
 * Generated from src/ffi by cbindgen. To regenerate: PDCERT_UPDATE_HEADER=1 cargo test --test header
 *
 * Ownership and NULL
 *   A handle comes from pdcert_create or a pdcert_matrix_ constructor, and goes to its destroy function
 *   once. Any other pointer is the caller's, and is used during the call only, except that a handle keeps
 *   callbacks with their user pointers, and a matrix's values, until they are replaced or it is destroyed.
 *   NULL is an error wherever a comment does not allow it, except for an array with no entries. A getter
 *   given NULL answers as it does before the first run.
 *
 * Errors
 *   A status says whether a call worked, and pdcert_last_error says why not. After a failed run the
 *   verdict is undecided, the handles are still usable, and the caller's data is untouched. Nothing is
 *   printed.
 *
 * Threads and callbacks
 *   One thread at a time may use a handle; separate handles work from separate threads. Callbacks run on
 *   the calling thread, on arrays that do not overlap. They must return, not throw or longjmp, and must
 *   not use the handles of the run that called them.
 *
 * Floating point
 *   On x86-64 and AArch64, pdcert works in IEEE's default mode whatever traps, rounding or flushing to
 *   zero the caller has set. Callbacks run in the caller's mode.
 */

#ifndef PDCERT_H
#define PDCERT_H

#include <stdint.h>

/**
 * Returned by a solve whose shifted matrix is singular, to ask for another shift.
 */
#define PDCERT_SINGULAR_SHIFT 1

/**
 * A stored symmetric matrix. It reads its indices once and borrows its values: they must outlive
 * the handle, are never changed, and may be changed in place between runs, which then reuse the
 * ordering and the analysis.
 */
typedef struct pdcert_matrix pdcert_matrix;

/**
 * Options, workspace and the last result, for matrices of one size.
 */
typedef struct pdcert_solver pdcert_solver;

/**
 * Whether a call worked: PDCERT_OK or a PDCERT_ERROR_ code. "Indefinite" is not an error.
 */
typedef int32_t pdcert_status;

/**
 * Sets y = A x, for an x of n entries. Returns 0, or any other code to end the run.
 */
typedef int32_t (*pdcert_apply_fn)(void *user, int64_t n, const double *x, double *y);

/**
 * Solves (A + shift I) x = b, where A + shift I may be indefinite. new_shift is 1 on a run's first
 * solve and whenever the shift has changed: factor then. Returns 0, PDCERT_SINGULAR_SHIFT to ask
 * for another shift, or any other code to end the run.
 */
typedef int32_t (*pdcert_solve_fn)(void *user,
                                   int64_t n,
                                   double shift,
                                   int32_t new_shift,
                                   const double *b,
                                   double *x);

/**
 * A way to decide: a PDCERT_METHOD_ code.
 */
typedef int32_t pdcert_method;

/**
 * Sees the counts so far, and a progress that rises from 0 to at most 1. Returns nonzero to stop
 * the run, undecided.
 */
typedef int32_t (*pdcert_monitor_fn)(void *user, int64_t matvecs, int64_t solves, double progress);

/**
 * Replaces values by their sum over all processes, with the same bits on each. Returns 0, or any
 * other code to end the run.
 */
typedef int32_t (*pdcert_sum_fn)(void *user, int64_t count, double *values);

/**
 * What the matrix is. With tau = tolerance * ||A||_2, the verdict is PDCERT_SEMIDEFINITE whenever
 * |least eigenvalue| <= tau / 10. Between tau / 10 and tau, either true verdict may be given.
 */
typedef int32_t pdcert_verdict;

/**
 * What a verdict rests on: a PDCERT_EVIDENCE_ code.
 */
typedef int32_t pdcert_evidence;

/**
 * Which entries are stored: PDCERT_FULL, PDCERT_LOWER, PDCERT_UPPER or PDCERT_MIXED.
 */
typedef int32_t pdcert_triangle;

/**
 * The type of a matrix's values: PDCERT_DOUBLE, PDCERT_FLOAT, PDCERT_COMPLEX_DOUBLE or PDCERT_COMPLEX_FLOAT.
 */
typedef int32_t pdcert_scalar;

/**
 * What the getters of these names would give after one run.
 */
typedef struct {
  pdcert_verdict verdict;
  pdcert_evidence evidence;
  pdcert_evidence shift_evidence;
  pdcert_method method;
  double lower_bound;
  double upper_bound;
  double shift;
  int64_t matvec_count;
  int64_t solve_count;
  int64_t shift_count;
  int64_t seed;
  const char *reason;
} pdcert_summary;

/**
 * The call worked.
 */
#define PDCERT_OK 0

/**
 * A pointer is NULL, or a size, index or option is not what the call requires.
 */
#define PDCERT_ERROR_ARGUMENT 1

/**
 * A callback returned a failure code.
 */
#define PDCERT_ERROR_CALLBACK 2

/**
 * An entry, or the output of a callback, is NaN or infinite.
 */
#define PDCERT_ERROR_NOT_FINITE 3

/**
 * The matrix is not symmetric.
 */
#define PDCERT_ERROR_NOT_SYMMETRIC 4

/**
 * The solve disagrees with the matvec, and refinement does not mend it.
 */
#define PDCERT_ERROR_INACCURATE_SOLVE 5

/**
 * The workspace or a factor does not fit in memory.
 */
#define PDCERT_ERROR_MEMORY 6

/**
 * A fault in pdcert itself.
 */
#define PDCERT_ERROR_INTERNAL 7

/**
 * No verdict: the run failed, or pdcert_get_reason says why.
 */
#define PDCERT_UNDECIDED 0

/**
 * The least eigenvalue is positive. Comes with a lower bound on it.
 */
#define PDCERT_POSITIVE_DEFINITE 1

/**
 * The least eigenvalue is within tau of zero. Comes with a near-null vector.
 */
#define PDCERT_SEMIDEFINITE 2

/**
 * The least eigenvalue is negative. Comes with a unit witness v that has v'Av < 0.
 */
#define PDCERT_INDEFINITE 3

/**
 * There is no verdict.
 */
#define PDCERT_EVIDENCE_NONE 0

/**
 * Wrong with at most the failure probability, over the random start.
 */
#define PDCERT_EVIDENCE_PROBABILISTIC 1

/**
 * The witness was confirmed by a fresh matvec.
 */
#define PDCERT_EVIDENCE_CHECKED 2

/**
 * Holds for the stored doubles, rounding errors included.
 */
#define PDCERT_EVIDENCE_PROVED 3

/**
 * Probabilistic, if the caller's preconditioner is definite.
 */
#define PDCERT_EVIDENCE_CONDITIONAL 4

/**
 * The ladder if there is a solve and otherwise CG; for a stored matrix, the cheapest route.
 */
#define PDCERT_METHOD_AUTO 0

/**
 * Neuenhofen's shift-and-invert power iteration. Needs a solve.
 */
#define PDCERT_METHOD_BISECTION 1

/**
 * Shift-and-invert Lanczos on a few descending shifts. Needs a solve.
 */
#define PDCERT_METHOD_LADDER 2

/**
 * Conjugate gradients, with the preconditioner if one is set.
 */
#define PDCERT_METHOD_CG 3

/**
 * A Cholesky factorization. Needs a stored matrix.
 */
#define PDCERT_METHOD_CHOLESKY 4

/**
 * Both triangles, which must agree up to rounding.
 */
#define PDCERT_FULL 0

/**
 * The diagonal and what is below it.
 */
#define PDCERT_LOWER 1

/**
 * The diagonal and what is above it.
 */
#define PDCERT_UPPER 2

/**
 * Sparse entries from either triangle, each standing for its mirror image too. Entries at (i, j)
 * and (j, i) add up, as in Ipopt and MA57.
 */
#define PDCERT_MIXED 3

/**
 * double.
 */
#define PDCERT_DOUBLE 0

/**
 * float.
 */
#define PDCERT_FLOAT 1

/**
 * double _Complex: a real and an imaginary part, side by side.
 */
#define PDCERT_COMPLEX_DOUBLE 2

/**
 * float _Complex.
 */
#define PDCERT_COMPLEX_FLOAT 3

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Creates a solver for matrices with n rows; n may be 0. On failure *out is NULL.
 */
pdcert_status pdcert_create(int64_t n, pdcert_solver **out);

/**
 * Frees a solver. Accepts NULL.
 */
void pdcert_destroy(pdcert_solver *s);

/**
 * Decides the symmetric matrix that matvec applies. solve may be NULL; with it, the cost grows as
 * the logarithm of the condition number and not as its square root. Both receive user.
 */
pdcert_status pdcert_run(pdcert_solver *s, pdcert_apply_fn matvec, pdcert_solve_fn solve, void *user);

/**
 * Decides as pdcert_run does, and finds a shift delta for pdcert_get_shift: A + delta I is definite and
 * delta <= f delta* + 4 tau, where delta* = max(0, -least eigenvalue) and f is the shift factor. The
 * witness bounds delta* from below. The whole call is within the failure probability. A solver starts
 * from the shift that it found last.
 */
pdcert_status pdcert_find_shift(pdcert_solver *s, pdcert_apply_fn matvec, pdcert_solve_fn solve, void *user);

/**
 * Forces a method. The default is PDCERT_METHOD_AUTO.
 */
pdcert_status pdcert_set_method(pdcert_solver *s, pdcert_method method);

/**
 * Bounds the probability that a probabilistic result is wrong: 1e-100 <= p < 1, and 1e-6 by
 * default.
 */
pdcert_status pdcert_set_failure_probability(pdcert_solver *s, double p);

/**
 * Sets the size, relative to ||A||_2, under which an eigenvalue counts as zero: 0 <= tolerance < 1,
 * and 1e-13 by default. For a stored matrix it applies after scaling to a diagonal near 1.
 */
pdcert_status pdcert_set_tolerance(pdcert_solver *s, double tolerance);

/**
 * States the relative error of one matvec, which is off by at most eps ||A||_2 ||x||, or of a stored
 * matrix's entries: 0 <= eps < 1. The tolerance is then at least 400 eps for callbacks and 64 eps for
 * entries, and the probability bound allows for the matvec's errors. The default, 0, states nothing.
 */
pdcert_status pdcert_set_precision(pdcert_solver *s, double eps);

/**
 * Tests A - c I. The verdict, the bounds and the shift are then about that matrix, while the
 * callbacks still stand for A. The default is 0.
 */
pdcert_status pdcert_set_margin(pdcert_solver *s, double c);

/**
 * Fixes the random start. With 0, the default, each run draws a fresh seed.
 */
pdcert_status pdcert_set_seed(pdcert_solver *s, int64_t seed);

/**
 * Limits matvecs plus solves; a run that needs more is undecided. 0 restores the default, 100000.
 */
pdcert_status pdcert_set_max_steps(pdcert_solver *s, int64_t steps);

/**
 * Says what a new shift costs, in solves. A higher cost makes the ladder take fewer shifts and more
 * solves. The default is 5.
 */
pdcert_status pdcert_set_shift_cost(pdcert_solver *s, double solves);

/**
 * Sets the factor f > 1 by which a shift may exceed the least one. The default is 2.
 */
pdcert_status pdcert_set_shift_factor(pdcert_solver *s, double f);

/**
 * Sets the number of threads for pdcert's own work: 1 by default, 0 for all cores. A run on
 * callbacks gives the same bits at any count.
 */
pdcert_status pdcert_set_threads(pdcert_solver *s, int32_t threads);

/**
 * If required is nonzero, accepts proved verdicts only. A stored matrix without one is undecided,
 * and a run on callbacks is an error. The default is 0.
 */
pdcert_status pdcert_set_require_proof(pdcert_solver *s, int32_t required);

/**
 * Gives CG a preconditioner y = M x for runs on callbacks; NULL removes it. M resembles the inverse
 * of A, and is fixed, linear and symmetric. It need not be definite: CG confirms what it finds with M
 * by a test that does not rely on it, and does without an M that proves indefinite or unsymmetric. If
 * the step limit ends that test, the evidence is PDCERT_EVIDENCE_CONDITIONAL.
 */
pdcert_status pdcert_set_preconditioner(pdcert_solver *s, pdcert_apply_fn apply, void *user);

/**
 * If flag is nonzero, the caller guarantees that the preconditioner is symmetric and definite. CG then
 * relies on it, which takes fewer steps, and the evidence is PDCERT_EVIDENCE_CONDITIONAL. The default
 * is 0.
 */
pdcert_status pdcert_set_preconditioner_definite(pdcert_solver *s, int32_t flag);

/**
 * Calls monitor before each matvec, solve or factorization; NULL removes it.
 */
pdcert_status pdcert_set_monitor(pdcert_solver *s, pdcert_monitor_fn monitor, void *user);

/**
 * Makes runs on callbacks test A on the null space of an m-by-n J of full row rank; m = 0 removes
 * the constraints. jacobian receives n, and sets the m entries of y = J x. solve is then required,
 * and returns x of [A + shift I, J'; J, 0] [x; y] = [b; 0]. In a distributed run, m counts this
 * process's rows of J, and a process that has none still gets the calls if it gives a jacobian.
 * Such a solve must be accurate to rounding, since it cannot be refined on the whole system: prefer
 * pdcert_set_kkt.
 */
pdcert_status pdcert_set_constraints(pdcert_solver *s, int64_t m, pdcert_apply_fn jacobian, void *user);

/**
 * As pdcert_set_constraints, which it replaces, with a solve that takes and returns all n + m entries
 * of [A + shift I, J'; J, 0] [x; y] = b, and receives n + m as its size. transposed receives m, and
 * sets the n entries of x = J'y. The solve may be rough (regularized, statically pivoted, in single
 * precision or iterative), since pdcert refines it by GMRES on the whole system. The rows of J may be
 * dependent if the solve bears that. In a distributed run every process gives transposed, even for m = 0.
 */
pdcert_status pdcert_set_kkt(pdcert_solver *s,
                             int64_t m,
                             pdcert_apply_fn jacobian,
                             pdcert_apply_fn transposed,
                             void *user);

/**
 * Declares that this process holds rows offset .. offset + n - 1 of n_global; n may be 0. All
 * processes then make the same calls with the same options, and get the same status and verdict.
 * A NULL sum with n_global = n and offset = 0 returns to a single process.
 */
pdcert_status pdcert_set_distributed(pdcert_solver *s,
                                     int64_t n_global,
                                     int64_t offset,
                                     pdcert_sum_fn sum,
                                     void *user);

/**
 * With a flag other than 0, a stored matrix with PDCERT_FULL is decided as (A + A')/2, however far its
 * triangles differ. By default they must agree to 1e-6, or to the rounding of their precision.
 */
pdcert_status pdcert_set_symmetrize(pdcert_solver *s, int32_t flag);

/**
 * After the verdict, brings the bounds on the least eigenvalue within r times its size of each other, or
 * within tau. A definite matrix then has a witness too. If the steps or the memory run out first, the verdict
 * stands with wider bounds. The default, 0, asks for nothing.
 */
pdcert_status pdcert_set_bound_accuracy(pdcert_solver *s, double r);

/**
 * The verdict on A itself, after a shift search too.
 */
pdcert_verdict pdcert_get_verdict(const pdcert_solver *s);

/**
 * What the verdict rests on.
 */
pdcert_evidence pdcert_get_evidence(const pdcert_solver *s);

/**
 * What the shift and the lower bound rest on: the weaker of the two, and PDCERT_EVIDENCE_NONE if
 * there is neither.
 */
pdcert_evidence pdcert_get_shift_evidence(const pdcert_solver *s);

/**
 * Why the last run is undecided or has not found the shift that it sought, and what would help;
 * otherwise, and after a failure, "". The text is never freed.
 */
const char *pdcert_get_reason(const pdcert_solver *s);

/**
 * The method that decided; PDCERT_METHOD_AUTO if none was needed or none ran.
 */
pdcert_method pdcert_get_method(const pdcert_solver *s);

/**
 * Copies the witness to v, which has the solver's n entries: a unit vector of negative curvature for
 * an indefinite matrix, and a near-null one for a semidefinite matrix. There is one exactly when the
 * upper bound is finite; otherwise the call fails and v is untouched.
 */
pdcert_status pdcert_get_witness(const pdcert_solver *s, int64_t n, double *v);

/**
 * A lower bound on the least eigenvalue; -inf if none is known.
 */
double pdcert_get_lower_bound(const pdcert_solver *s);

/**
 * The witness's v'Av, an upper bound on the least eigenvalue; +inf if there is no witness.
 */
double pdcert_get_upper_bound(const pdcert_solver *s);

/**
 * The shift that makes A definite: 0 if A is definite, and NaN if none was sought or found.
 */
double pdcert_get_shift(const pdcert_solver *s);

/**
 * The number of matvecs in the last run, pdcert's own checks included.
 */
int64_t pdcert_get_matvec_count(const pdcert_solver *s);

/**
 * The number of solves in the last run, refinement included.
 */
int64_t pdcert_get_solve_count(const pdcert_solver *s);

/**
 * The number of factorizations in the last run: for callbacks, the solves with new_shift = 1.
 */
int64_t pdcert_get_shift_count(const pdcert_solver *s);

/**
 * The seed of the last run. Passing it to pdcert_set_seed replays that run. A shift search also
 * depends on the shift that it started from, which a new solver does not have.
 */
int64_t pdcert_get_seed(const pdcert_solver *s);

/**
 * A dense matrix, column-major as in LAPACK, with lda >= n. With PDCERT_LOWER or PDCERT_UPPER the
 * other triangle is not read.
 */
pdcert_status pdcert_matrix_dense(int64_t n,
                                  const double *a,
                                  int64_t lda,
                                  pdcert_triangle t,
                                  pdcert_matrix **out);

/**
 * A band matrix with kd off-diagonals on each side, stored as for LAPACK's dpbtrf, with
 * ldab >= kd + 1. Counting from 0, entry (i, j) is ab[i - j + j * ldab] for PDCERT_LOWER and
 * ab[kd + i - j + j * ldab] for PDCERT_UPPER.
 */
pdcert_status pdcert_matrix_band(int64_t n,
                                 int64_t kd,
                                 const double *ab,
                                 int64_t ldab,
                                 pdcert_triangle t,
                                 pdcert_matrix **out);

/**
 * This process's part of a band matrix, for a solver that pdcert_set_distributed has placed. ab holds
 * the columns offset .. offset + n - 1 of the whole matrix's band storage, as in pdcert_matrix_band;
 * by symmetry they are this process's rows. n may be 0. All processes give the same kd and t.
 */
pdcert_status pdcert_matrix_band_part(int64_t n,
                                      int64_t kd,
                                      const double *ab,
                                      int64_t ldab,
                                      pdcert_triangle t,
                                      pdcert_matrix **out);

/**
 * Compressed sparse columns: col_start has n + 1 entries, and base is 0 or 1. CSR is CSC with the
 * triangle swapped. Entries may be unsorted, and duplicates add up. An entry outside the declared
 * triangle is an error.
 */
pdcert_status pdcert_matrix_csc_i32(int64_t n,
                                    const int32_t *col_start,
                                    const int32_t *row,
                                    const double *value,
                                    int32_t base,
                                    pdcert_triangle t,
                                    pdcert_matrix **out);

/**
 * pdcert_matrix_csc_i32 with 64-bit indices.
 */
pdcert_status pdcert_matrix_csc_i64(int64_t n,
                                    const int64_t *col_start,
                                    const int64_t *row,
                                    const double *value,
                                    int32_t base,
                                    pdcert_triangle t,
                                    pdcert_matrix **out);

/**
 * nnz triplets in any order; base is 0 or 1. Duplicates add up. An entry outside the declared
 * triangle is an error.
 */
pdcert_status pdcert_matrix_coo_i32(int64_t n,
                                    int64_t nnz,
                                    const int32_t *row,
                                    const int32_t *col,
                                    const double *value,
                                    int32_t base,
                                    pdcert_triangle t,
                                    pdcert_matrix **out);

/**
 * pdcert_matrix_coo_i32 with 64-bit indices.
 */
pdcert_status pdcert_matrix_coo_i64(int64_t n,
                                    int64_t nnz,
                                    const int64_t *row,
                                    const int64_t *col,
                                    const double *value,
                                    int32_t base,
                                    pdcert_triangle t,
                                    pdcert_matrix **out);

/**
 * Frees a matrix handle, but not the caller's values. Accepts NULL.
 */
void pdcert_matrix_destroy(pdcert_matrix *a);

/**
 * Decides a stored matrix from its current values. It must have the solver's n rows.
 */
pdcert_status pdcert_run_matrix(pdcert_solver *s, pdcert_matrix *a);

/**
 * pdcert_find_shift for a stored matrix.
 */
pdcert_status pdcert_find_shift_matrix(pdcert_solver *s, pdcert_matrix *a);

/**
 * Makes runs on a test it on the null space of an m-by-n J, given column-major with ldj >= m. The
 * rows of J may be dependent. Its values are borrowed like the matrix's own. In this and the sparse
 * forms, m = 0 removes the constraints, and a failure leaves them as they were.
 */
pdcert_status pdcert_matrix_set_constraints_dense(pdcert_matrix *a, int64_t m, const double *j, int64_t ldj);

/**
 * Constraints as compressed sparse columns, with n + 1 entries in col_start.
 */
pdcert_status pdcert_matrix_set_constraints_csc_i32(pdcert_matrix *a,
                                                    int64_t m,
                                                    const int32_t *col_start,
                                                    const int32_t *row,
                                                    const double *value,
                                                    int32_t base);

/**
 * pdcert_matrix_set_constraints_csc_i32 with 64-bit indices.
 */
pdcert_status pdcert_matrix_set_constraints_csc_i64(pdcert_matrix *a,
                                                    int64_t m,
                                                    const int64_t *col_start,
                                                    const int64_t *row,
                                                    const double *value,
                                                    int32_t base);

/**
 * Constraints as nnz triplets in any order. Duplicates add up.
 */
pdcert_status pdcert_matrix_set_constraints_coo_i32(pdcert_matrix *a,
                                                    int64_t m,
                                                    int64_t nnz,
                                                    const int32_t *row,
                                                    const int32_t *col,
                                                    const double *value,
                                                    int32_t base);

/**
 * pdcert_matrix_set_constraints_coo_i32 with 64-bit indices.
 */
pdcert_status pdcert_matrix_set_constraints_coo_i64(pdcert_matrix *a,
                                                    int64_t m,
                                                    int64_t nnz,
                                                    const int64_t *row,
                                                    const int64_t *col,
                                                    const double *value,
                                                    int32_t base);

/**
 * Makes a shift delta stand for delta * diag(d). The n weights are copied, and must be finite and not
 * negative; NULL restores the identity. A stored matrix allows zeros, and then may have no shift. Callbacks
 * need d > 0, and a solve callback adds shift * diag(d); the tolerance then applies after scaling by
 * the weights, and there can be no margin.
 */
pdcert_status pdcert_set_weights(pdcert_solver *s, const double *d);

/**
 * Makes the (2,2) block of the KKT matrix -diag(c), for a matrix that has constraints. The m entries are
 * borrowed like the values, and must be finite and not negative at each run. NULL makes the block zero, and
 * so does setting the constraints anew.
 */
pdcert_status pdcert_matrix_set_dual_diagonal(pdcert_matrix *a, const double *c);

/**
 * Solves in place with the matrix that the last run of s, which was on a, found definite or repaired:
 * A - margin I + shift diag(d), inside the KKT matrix if there are constraints. b has nrhs columns that are ldb
 * apart, of n rows, or of n + m with the multipliers last. The backward error is under 1e-13. The values must be
 * those of that run. A failure, such as dependent rows whose right-hand sides disagree, leaves b as it was.
 */
pdcert_status pdcert_solve_matrix(pdcert_solver *s,
                                  pdcert_matrix *a,
                                  int64_t nrhs,
                                  double *b,
                                  int64_t ldb);

/**
 * Counts the eigenvalues of a stored symmetric matrix less the margin, or of the whole KKT matrix if it has
 * constraints. The evidence is PDCERT_EVIDENCE_PROVED where the error bounds allow, and otherwise
 * PDCERT_EVIDENCE_CHECKED. The verdict is the one that the counts imply for that matrix, and has no witness.
 */
pdcert_status pdcert_find_inertia_matrix(pdcert_solver *s, pdcert_matrix *a);

/**
 * The numbers of eigenvalues that the last run found positive, negative, and zero within the tolerance. It
 * fails, and writes nothing, unless that run was pdcert_find_inertia_matrix and gave a verdict.
 */
pdcert_status pdcert_get_inertia(const pdcert_solver *s, int64_t *positive, int64_t *negative, int64_t *zero);

/**
 * Brackets the largest t >= 0 for which A + t B is semidefinite: a buckling load, or a step to the boundary
 * of the cone. The two handles may differ in format and scalar type, and have no constraints. The verdict is
 * about A, and an A that is not definite is an error. The witness is the vector that proves the upper end.
 */
pdcert_status pdcert_find_limit_matrix(pdcert_solver *s, pdcert_matrix *a, pdcert_matrix *b);

/**
 * The last run's bracket on the limit: A + low B is definite, and A + t B is indefinite for t > high. The
 * ends are at most the bound accuracy apart, or 1% if none is set, unless pdcert_get_reason says why not.
 * Both are +inf if B is semidefinite within the tolerance. The call fails if the last run sought no limit,
 * or left A undecided.
 */
pdcert_status pdcert_get_limit(const pdcert_solver *s, double *low, double *high);

/**
 * pdcert_matrix_dense for values of any scalar type. A complex matrix is Hermitian: an entry of a declared
 * triangle also stands for its conjugate in the other. It cannot have constraints, be distributed, or be
 * solved with. Each run converts the values to doubles without rounding, so proofs are about the values as
 * stored. The type states no precision: see pdcert_set_precision.
 */
pdcert_status pdcert_matrix_dense_typed(int64_t n,
                                        const void *a,
                                        pdcert_scalar scalar,
                                        int64_t lda,
                                        pdcert_triangle t,
                                        pdcert_matrix **out);

/**
 * pdcert_matrix_band for values of any scalar type.
 */
pdcert_status pdcert_matrix_band_typed(int64_t n,
                                       int64_t kd,
                                       const void *ab,
                                       pdcert_scalar scalar,
                                       int64_t ldab,
                                       pdcert_triangle t,
                                       pdcert_matrix **out);

/**
 * pdcert_matrix_csc_i32 for values of any scalar type, and indices of 32 or 64 bits. The CSR arrays of a
 * Hermitian matrix are the CSC arrays of its conjugate, whose witness is the conjugate one.
 */
pdcert_status pdcert_matrix_csc_typed(int64_t n,
                                      const void *col_start,
                                      const void *row,
                                      int32_t index_bits,
                                      const void *value,
                                      pdcert_scalar scalar,
                                      int32_t base,
                                      pdcert_triangle t,
                                      pdcert_matrix **out);

/**
 * pdcert_matrix_coo_i32 for values of any scalar type, and indices of 32 or 64 bits.
 */
pdcert_status pdcert_matrix_coo_typed(int64_t n,
                                      int64_t nnz,
                                      const void *row,
                                      const void *col,
                                      int32_t index_bits,
                                      const void *value,
                                      pdcert_scalar scalar,
                                      int32_t base,
                                      pdcert_triangle t,
                                      pdcert_matrix **out);

/**
 * pdcert_get_witness for n entries of any scalar type. A complex matrix needs a complex one. The witness of
 * a matrix in single precision is exact in that precision, unless it has constraints or rounding would move
 * its curvature by a thousandth: only doubles can show such a witness.
 */
pdcert_status pdcert_get_witness_typed(const pdcert_solver *s, int64_t n, void *v, pdcert_scalar scalar);

/**
 * Decides count dense matrices, which lie one after another in a as column-major n-by-n arrays, and with
 * find_shift other than 0 finds their shifts. Each gets a summary. Unless witnesses is NULL, each also gets n
 * doubles there, or 2 n if it is complex: its witness, or zeros. An error names its matrix, counted from 0.
 */
pdcert_status pdcert_run_stack(pdcert_solver *s,
                               int64_t count,
                               const void *a,
                               pdcert_scalar scalar,
                               pdcert_triangle t,
                               int32_t find_shift,
                               pdcert_summary *summaries,
                               double *witnesses);

/**
 * This thread's last failure, in words; "" if there was none. The text is valid until the next
 * failing call on this thread.
 */
const char *pdcert_last_error(void);

/**
 * The library's version, as "major.minor.patch".
 */
const char *pdcert_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PDCERT_H */
