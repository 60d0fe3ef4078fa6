/* The verdict, the bounds and the witness on both sides of zero, through the tolerance band and at any
 * scale. Every witness is evaluated again in extended precision. */
#include <math.h>

#include "../groups.h"
#include "../harness/spectrum.h"

/* Relative to the norm: zero, the band that must be semidefinite, the band that may be, and beyond. */
static const double SIZES[] = {0, 1e-16, 0.99e-14, 2e-14, 5e-14, 9e-14, 1.01e-13, 3e-13, 1e-11, 1e-8, 1e-4, 0.3, 1};

typedef struct {
    const char *name;
    pdcert_method method;
    int preconditioned;
    double low; /* the rest of the spectrum lies between this and 1 */
} variant;

static const variant VARIANTS[] = {{"bisection", PDCERT_METHOD_BISECTION, 0, 1e-9},
                                   {"ladder", PDCERT_METHOD_LADDER, 0, 1e-9},
                                   {"CG", PDCERT_METHOD_CG, 0, 1e-3},
                                   {"preconditioned CG", PDCERT_METHOD_CG, 1, 1e-9}};

static void judge(tally *t, spectrum *a, const variant *v, int seed, int seek_shift) {
    const problem *p = &a->problem;
    pdcert_solver *s = solver_for(p, v->method, seed);
    if (v->preconditioned) must(pdcert_set_preconditioner(s, spectrum_precondition, a));
    const char *fault = seek_shift ? shift_fault(s, find_shift(s, p), p) : contract_fault(s, run(s, p), p);
    tally_case(t, fault, "%s, n = %d, %s, first eigenvalue %g, norm %g, seed %d", seek_shift ? "shift" : "verdict",
               (int)p->n, basis_name(a->mirror[0] != NULL), a->eigenvalue[0], p->norm, seed);
    pdcert_destroy(s);
}

static void through_the_band(const variant *v) {
    static const int rows[] = {2, 7, 40, 300};
    tally verdicts = {0}, shifts = {0};
    for (int k = 0; k < 2 * COUNT(rows); k++) {
        spectrum *a = spectrum_create(rows[k / 2], 0, v->low, 1, k % 2);
        for (int j = 0; j < 2 * COUNT(SIZES); j++) {
            spectrum_set_first(a, j % 2 ? SIZES[j / 2] : -SIZES[j / 2]);
            for (int repeat = 0; repeat < 3; repeat++) judge(&verdicts, a, v, verdicts.cases + 1, 0);
            judge(&shifts, a, v, shifts.cases + 1, 1);
        }
        spectrum_destroy(a);
    }
    tally_claim(&verdicts, "%s keeps the contract for one eigenvalue from -1 through the band to 1", v->name);
    tally_claim(&shifts, "%s keeps the shift's promise there", v->name);
}

static void many_near_zero(const variant *v) {
    static const double clusters[][2] = {{0, 0},          {-1e-15, 1e-15}, {0, 1e-12},
                                         {-1e-12, 1e-12}, {2e-13, 1e-12},  {-1, -0.5}};
    tally t = {0};
    for (int k = 0; k < 2 * COUNT(clusters); k++) {
        spectrum *a = spectrum_create(100, 0, v->low, 1, k % 2);
        for (int i = 0; i < 50; i++)
            a->eigenvalue[i] = clusters[k / 2][0] + (clusters[k / 2][1] - clusters[k / 2][0]) * i / 49;
        spectrum_changed(a);
        for (int seed = 1; seed <= 4; seed++) judge(&t, a, v, seed, seed % 2);
        spectrum_destroy(a);
    }
    tally_claim(&t, "%s keeps it when half the spectrum is at, around or below zero", v->name);
}

static void at_any_scale(const variant *v) {
    static const double scales[] = {1e-200, 1e-30, 3, 1e30, 1e200}, least[] = {1e-6, 0, -1e-6, -1};
    tally t = {0};
    for (int k = 0; k < COUNT(scales); k++) {
        for (int j = 0; j < 2 * COUNT(least); j++) {
            spectrum *a = spectrum_create(60, scales[k] * least[j / 2], scales[k] * v->low, scales[k], j % 2);
            judge(&t, a, v, 1, 0);
            judge(&t, a, v, 1, 1);
            spectrum_destroy(a);
        }
    }
    tally_claim(&t, "%s keeps it for A times 1e-200 up to 1e200", v->name);
}

void test_contract(void) {
    for (const variant *v = VARIANTS; v < VARIANTS + COUNT(VARIANTS); v++) {
        through_the_band(v);
        many_near_zero(v);
        at_any_scale(v);
    }
}
