#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ROW "%-4s  %-100s %14s %12s\n"

enum { TEXT = 512, FAULTS_SHOWN = 5 };

/* Declares `text`, and fills it from the format that is the last named parameter. */
#define FORMAT(text, format)                             \
    char text[TEXT];                                     \
    do {                                                 \
        va_list arguments;                               \
        va_start(arguments, format);                     \
        vsnprintf(text, sizeof text, format, arguments); \
        va_end(arguments);                               \
    } while (0)

static report_totals totals;
static int failures_only;

static void row(int passed, const char *claim, const char *bound, const char *observed) {
    *(passed ? &totals.passed : &totals.failed) += 1;
    if (!passed || !failures_only) printf(ROW, passed ? "ok" : "FAIL", claim, bound, observed);
    fflush(stdout);
}

static void compare(int passed, const char *claim, const char *relation, double bound, double observed) {
    char bound_text[32], observed_text[32];
    snprintf(bound_text, sizeof bound_text, "%s %.6g", relation, bound);
    snprintf(observed_text, sizeof observed_text, "%.6g", observed);
    row(passed, claim, bound_text, observed_text);
}

void at_most(double observed, double bound, const char *claim, ...) {
    FORMAT(text, claim);
    compare(observed <= bound, text, "<=", bound, observed);
}

void at_least(double observed, double bound, const char *claim, ...) {
    FORMAT(text, claim);
    compare(observed >= bound, text, ">=", bound, observed);
}

void equals(double observed, double expected, const char *claim, ...) {
    FORMAT(text, claim);
    compare(observed == expected, text, "=", expected, observed);
}

void holds(int condition, const char *claim, ...) {
    FORMAT(text, claim);
    row(condition, text, "yes", condition ? "yes" : "no");
}

void faultless(const char *fault, const char *claim, ...) {
    FORMAT(text, claim);
    if (fault) printf("      %s\n", fault);
    row(!fault, text, "yes", fault ? "no" : "yes");
}

void skipped(const char *reason) {
    totals.skipped++;
    printf("skip  %s\n", reason);
}

const char *fault_text(const char *format, ...) {
    static _Thread_local char kept[TEXT];
    FORMAT(text, format); /* apart from kept, which may be among the arguments */
    return strcpy(kept, text);
}

void tally_case(tally *t, const char *fault, const char *name, ...) {
    t->cases++;
    if (!fault || t->faults++ >= FAULTS_SHOWN) return;
    FORMAT(text, name);
    printf("      %s: %s\n", text, fault);
}

void tally_claim(const tally *t, const char *claim, ...) {
    FORMAT(text, claim);
    char bound[32], observed[32];
    snprintf(bound, sizeof bound, "all of %d", t->cases);
    snprintf(observed, sizeof observed, "%d", t->cases - t->faults);
    row(t->cases > 0 && t->faults == 0, text, bound, observed);
}

void report_heading(const char *group) {
    if (!failures_only) printf("\n" ROW, "", group, "bound", "observed");
}

report_totals report_so_far(void) { return totals; }

void report_failures_only(void) { failures_only = 1; }

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        fputs("the tests ran out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}
