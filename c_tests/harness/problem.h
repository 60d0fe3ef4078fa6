/* A matrix whose answer is known without pdcert, and the contract that results on it must keep. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include <pdcert.h>

#include "report.h"

#define DEFAULT_TOLERANCE 1e-13
#define DEFAULT_SHIFT_FACTOR 2.0

typedef struct problem problem;
struct problem {
    int64_t n, m;
    pdcert_apply_fn matvec, jacobian;
    pdcert_solve_fn solve;
    void *user;

    /* v'Av in extended precision. */
    long double (*curvature)(const problem *p, const double *v);
    /* Adds up a number over the processes that share the rows; NULL if there is one process. */
    long double (*total)(long double local);
    /* The least eigenvalue, on the null space of J if there is one, and ||A||_2. */
    double lambda_min, norm;
    /* How far lambda_min may be from the truth. */
    double uncertainty;

    /* The options that the contract depends on. solver_for passes them to a solver. */
    double tolerance, margin, shift_factor;
};

/* The three methods that run on callbacks. */
extern const pdcert_method METHODS[3];
const char *method_name(pdcert_method method);
const char *verdict_name(pdcert_verdict verdict);

/* Ends the program unless a call that sets a test up has worked. */
void must(pdcert_status status);

/* A new solver for p, with p's options and constraints. */
pdcert_solver *solver_for(const problem *p, pdcert_method method, int64_t seed);

pdcert_status run(pdcert_solver *s, const problem *p);
pdcert_status find_shift(pdcert_solver *s, const problem *p);

/* Matvecs plus solves, in the last run. */
int64_t steps_taken(const pdcert_solver *s);

/* The functions below return NULL, or what is wrong with the solver's last result. */

/* The call worked, and the verdict, evidence, bounds and witness are as the contract demands. */
const char *contract_fault(const pdcert_solver *s, pdcert_status status, const problem *p);

/* contract_fault, and the shift keeps its promise. */
const char *shift_fault(const pdcert_solver *s, pdcert_status status, const problem *p);

/* The witness, if any, is a feasible unit vector whose curvature fits the verdict and the upper bound. */
const char *witness_fault(const pdcert_solver *s, const problem *p);

/* The run is undecided without an error, and whatever bounds it has are true. */
const char *undecided_fault(const pdcert_solver *s, pdcert_status status, const problem *p);

/* The call failed with this status and a message that contains `word`. s may be NULL; otherwise it must
 * hold no result. */
const char *error_fault(const pdcert_solver *s, pdcert_status status, pdcert_status expected, const char *word);

/* contract_fault and shift_fault for one run on a new solver. */
const char *decide(const problem *p, pdcert_method method, int64_t seed);
const char *repair(const problem *p, pdcert_method method, int64_t seed);

#endif
