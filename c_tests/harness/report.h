/* The table of claims. Each function prints one row, and takes the claim in words as printf does. */
#ifndef REPORT_H
#define REPORT_H

#include <stddef.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, position + 1)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

void at_most(double observed, double bound, const char *claim, ...) PRINTF_LIKE(3);
void at_least(double observed, double bound, const char *claim, ...) PRINTF_LIKE(3);
void equals(double observed, double expected, const char *claim, ...) PRINTF_LIKE(3);
void holds(int condition, const char *claim, ...) PRINTF_LIKE(2);
void skipped(const char *reason);

/* A fault is NULL when all is well, and otherwise says what is wrong. */
void faultless(const char *fault, const char *claim, ...) PRINTF_LIKE(2);

/* Formats a fault. The text lasts until the next call on this thread. */
const char *fault_text(const char *format, ...) PRINTF_LIKE(1);

/* Many cases behind one row. Start from {0}. */
typedef struct {
    int cases, faults;
} tally;

/* Counts a case, and prints the first few that have a fault. */
void tally_case(tally *t, const char *fault, const char *name, ...) PRINTF_LIKE(3);

/* Claims that there were cases, and that none had a fault. */
void tally_claim(const tally *t, const char *claim, ...) PRINTF_LIKE(2);

typedef struct {
    int passed, failed, skipped;
} report_totals;

void report_heading(const char *group);
report_totals report_so_far(void);

/* Prints only the rows that fail, for all processes of a parallel run but one. */
void report_failures_only(void);

/* Zeroed memory, or the end of the program. */
void *allocate(size_t count, size_t size);

#endif
