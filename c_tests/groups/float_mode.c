/* The caller's floating-point mode neither reaches the library nor is changed by it. */
#include "../groups.h"
#include "../harness/problem.h"

/* The odd mode rounds up and flushes subnormal numbers, and has traps where every processor supports them. */
#if defined(__x86_64__)
#include <xmmintrin.h>
/* The bits of MXCSR that are settings, not flags of past exceptions. */
static unsigned mode(void) { return _mm_getcsr() & ~0x3fu; }
static void set_mode(unsigned bits) { _mm_setcsr(bits); }
#define ODD(usual) (((usual) & ~(_MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW)) | 0x8040 | _MM_ROUND_UP)
#elif defined(__aarch64__)
static unsigned mode(void) { return __builtin_aarch64_get_fpcr(); }
static void set_mode(unsigned bits) { __builtin_aarch64_set_fpcr(bits); }
#define ODD(usual) ((usual) | 1u << 24 | 1u << 22)
#endif

#ifdef ODD
static int32_t twice(void *user, int64_t n, const double *x, double *y) {
    *(unsigned *)user = mode();
    for (int64_t i = 0; i < n; i++) y[i] = 2 * x[i];
    return 0;
}

void test_float_mode(void) {
    /* Indefinite, but definite if its subnormal entries are read as zeros. */
    static const double d = 2.5e-308, c = -2e-308;
    const double a[] = {d, c, c, c, d, c, c, c, d};
    pdcert_solver *s;
    pdcert_matrix *stored;
    must(pdcert_create(3, &s));
    must(pdcert_set_seed(s, 1));
    must(pdcert_matrix_dense(3, a, 3, PDCERT_LOWER, &stored));

    const unsigned usual = mode(), odd = ODD(usual);
    unsigned in_callback = 0;
    set_mode(odd);
    must(pdcert_run_matrix(s, stored));
    pdcert_verdict stored_verdict = pdcert_get_verdict(s);
    must(pdcert_run(s, twice, NULL, &in_callback));
    unsigned afterwards = mode();
    set_mode(usual);

    equals(stored_verdict, PDCERT_INDEFINITE, "subnormal entries count when the caller flushes them");
    equals(pdcert_get_verdict(s), PDCERT_POSITIVE_DEFINITE, "a run survives the caller's traps");
    holds(in_callback == odd && afterwards == odd, "callbacks and the caller keep their mode");
    pdcert_matrix_destroy(stored);
    pdcert_destroy(s);
}
#else
void test_float_mode(void) { skipped("this group sets the mode through the register of x86-64 or AArch64"); }
#endif
