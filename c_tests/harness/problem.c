#include "problem.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What rounding may add to a computed v'Av, relative to ||A||: the contract's own noise floor. */
static const double NOISE = 1e-14;

/* The largest ||Jv|| of a witness, relative to ||J r|| for a unit vector r of mixed signs. */
static const double FEASIBILITY = 1e-10;

const pdcert_method METHODS[3] = {PDCERT_METHOD_BISECTION, PDCERT_METHOD_LADDER, PDCERT_METHOD_CG};

const char *method_name(pdcert_method method) {
    static const char *const names[] = {"auto", "bisection", "ladder", "CG", "Cholesky"};
    return names[method];
}

const char *verdict_name(pdcert_verdict verdict) {
    static const char *const names[] = {"undecided", "definite", "semidefinite", "indefinite"};
    return names[verdict];
}

void must(pdcert_status status) {
    if (status == PDCERT_OK) return;
    printf("FAIL  a valid call was refused: %s\n", pdcert_last_error());
    exit(EXIT_FAILURE);
}

pdcert_solver *solver_for(const problem *p, pdcert_method method, int64_t seed) {
    pdcert_solver *s;
    must(pdcert_create(p->n, &s));
    must(pdcert_set_method(s, method));
    must(pdcert_set_seed(s, seed));
    /* Defaults are left to the library, so that they are tested too. */
    if (p->tolerance != DEFAULT_TOLERANCE) must(pdcert_set_tolerance(s, p->tolerance));
    if (p->shift_factor != DEFAULT_SHIFT_FACTOR) must(pdcert_set_shift_factor(s, p->shift_factor));
    if (p->margin != 0) must(pdcert_set_margin(s, p->margin));
    if (p->jacobian) must(pdcert_set_constraints(s, p->m, p->jacobian, p->user));
    return s;
}

pdcert_status run(pdcert_solver *s, const problem *p) { return pdcert_run(s, p->matvec, p->solve, p->user); }

pdcert_status find_shift(pdcert_solver *s, const problem *p) {
    return pdcert_find_shift(s, p->matvec, p->solve, p->user);
}

int64_t steps_taken(const pdcert_solver *s) { return pdcert_get_matvec_count(s) + pdcert_get_solve_count(s); }

static double least(const problem *p) { return p->lambda_min - p->margin; }

/* With a margin this bounds ||A - c I|| from above, so the tests with one stay away from the band's edges. */
static double norm(const problem *p) { return p->norm + fabs(p->margin); }

static double tau(const problem *p) { return p->tolerance * norm(p); }

static long double length(const problem *p, int64_t n, const double *v) {
    long double sum = 0;
    for (int64_t i = 0; i < n; i++) sum += (long double)v[i] * v[i];
    return sqrtl(p->total ? p->total(sum) : sum);
}

static const char *feasibility_fault(const problem *p, const double *v) {
    double *mixed = allocate(p->n, sizeof *mixed), *image = allocate(p->m, sizeof *image);
    for (int64_t i = 0; i < p->n; i++) mixed[i] = sin((double)(i * i + 1));
    p->jacobian(p->user, p->n, mixed, image);
    long double typical = length(p, p->m, image) / length(p, p->n, mixed);
    p->jacobian(p->user, p->n, v, image);
    long double violation = length(p, p->m, image);
    free(mixed);
    free(image);
    return violation <= FEASIBILITY * typical ? NULL : fault_text("the witness has ||Jv|| = %Lg", violation);
}

static const char *vector_fault(const problem *p, const double *v, pdcert_verdict verdict, double upper) {
    long double size = length(p, p->n, v), curvature = p->curvature(p, v) - p->margin * size * size;
    if (!(fabsl(size - 1) <= 1e-12)) return fault_text("the witness has length %.17Lg", size);
    if (verdict == PDCERT_INDEFINITE && !(curvature < 0 && upper < 0))
        return fault_text("the witness has v'Av = %Lg, reported as %g", curvature, upper);
    if (verdict == PDCERT_SEMIDEFINITE && !(fabsl(curvature) <= tau(p)))
        return fault_text("the near-null vector has v'Av = %Lg, but tau = %g", curvature, tau(p));
    if (!(fabsl(curvature - upper) <= NOISE * norm(p) + 1e-12 * fabs(upper)))
        return fault_text("the upper bound is %.17g, but v'Av = %.17Lg", upper, curvature);
    return p->jacobian ? feasibility_fault(p, v) : NULL;
}

const char *witness_fault(const pdcert_solver *s, const problem *p) {
    pdcert_verdict verdict = pdcert_get_verdict(s);
    double upper = pdcert_get_upper_bound(s), *v = allocate(p->n, sizeof *v);
    const char *fault = NULL;
    if (pdcert_get_witness(s, p->n, v) == PDCERT_OK) {
        fault = vector_fault(p, v, verdict, upper);
    } else if (verdict == PDCERT_INDEFINITE || verdict == PDCERT_SEMIDEFINITE || upper != INFINITY) {
        fault = fault_text("there is no witness: %s", pdcert_last_error());
    }
    free(v);
    return fault;
}

static const char *bounds_fault(const pdcert_solver *s, const problem *p) {
    double lower = pdcert_get_lower_bound(s), upper = pdcert_get_upper_bound(s);
    double slack = p->uncertainty + NOISE * norm(p);
    if (!(lower <= least(p) + slack && upper >= least(p) - slack))
        return fault_text("the bounds [%g, %g] miss the least eigenvalue %g", lower, upper, least(p));
    return witness_fault(s, p);
}

static int allowed(pdcert_verdict verdict, const problem *p) {
    double size = fabs(least(p));
    if (verdict == PDCERT_SEMIDEFINITE) return size <= tau(p);
    return size > tau(p) / 10 && verdict == (least(p) > 0 ? PDCERT_POSITIVE_DEFINITE : PDCERT_INDEFINITE);
}

const char *contract_fault(const pdcert_solver *s, pdcert_status status, const problem *p) {
    if (status != PDCERT_OK) return fault_text("status %d: %s", (int)status, pdcert_last_error());
    pdcert_verdict verdict = pdcert_get_verdict(s);
    if (!allowed(verdict, p))
        return fault_text("%s, but the least eigenvalue is %g and tau is %g", verdict_name(verdict), least(p), tau(p));

    pdcert_evidence evidence = pdcert_get_evidence(s);
    if (evidence == PDCERT_EVIDENCE_NONE || (verdict == PDCERT_INDEFINITE && evidence < PDCERT_EVIDENCE_CHECKED))
        return fault_text("%s with evidence %d", verdict_name(verdict), (int)evidence);
    if (verdict == PDCERT_POSITIVE_DEFINITE && !(pdcert_get_lower_bound(s) > 0))
        return fault_text("definite with the lower bound %g", pdcert_get_lower_bound(s));
    return bounds_fault(s, p);
}

const char *shift_fault(const pdcert_solver *s, pdcert_status status, const problem *p) {
    const char *fault = contract_fault(s, status, p);
    if (fault) return fault;
    double shift = pdcert_get_shift(s), needed = fmax(0, -least(p));
    if (pdcert_get_verdict(s) == PDCERT_POSITIVE_DEFINITE)
        return shift == 0 ? NULL : fault_text("definite with the shift %g", shift);
    /* Every multiple of the zero matrix's tau is 0, so there any tiny positive shift will do. */
    double most = norm(p) == 0 ? 1e-12 : p->shift_factor * (needed + p->uncertainty) + 4 * tau(p);
    if (shift > needed && shift <= most) return NULL;
    return fault_text("the shift %.17g is outside (%.17g, %.17g]", shift, needed, most);
}

const char *undecided_fault(const pdcert_solver *s, pdcert_status status, const problem *p) {
    if (status != PDCERT_OK) return fault_text("status %d: %s", (int)status, pdcert_last_error());
    if (pdcert_get_verdict(s) != PDCERT_UNDECIDED || pdcert_get_evidence(s) != PDCERT_EVIDENCE_NONE)
        return fault_text("%s with evidence %d", verdict_name(pdcert_get_verdict(s)), (int)pdcert_get_evidence(s));
    return bounds_fault(s, p);
}

const char *error_fault(const pdcert_solver *s, pdcert_status status, pdcert_status expected, const char *word) {
    if (status == PDCERT_OK) return fault_text("no error, and the verdict %s", verdict_name(pdcert_get_verdict(s)));
    if (status != expected || !strstr(pdcert_last_error(), word))
        return fault_text("wanted status %d with \"%s\", got %d: %s", (int)expected, word, (int)status,
                          pdcert_last_error());
    if (pdcert_get_verdict(s) != PDCERT_UNDECIDED || pdcert_get_evidence(s) != PDCERT_EVIDENCE_NONE ||
        pdcert_get_lower_bound(s) != -INFINITY || pdcert_get_upper_bound(s) != INFINITY || !isnan(pdcert_get_shift(s)))
        return "a result outlived the error";
    return NULL;
}

const char *decide(const problem *p, pdcert_method method, int64_t seed) {
    pdcert_solver *s = solver_for(p, method, seed);
    const char *fault = contract_fault(s, run(s, p), p);
    pdcert_destroy(s);
    return fault;
}

const char *repair(const problem *p, pdcert_method method, int64_t seed) {
    pdcert_solver *s = solver_for(p, method, seed);
    const char *fault = shift_fault(s, find_shift(s, p), p);
    pdcert_destroy(s);
    return fault;
}
