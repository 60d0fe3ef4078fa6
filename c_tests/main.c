/* The reference suite: prints a table of claims, with the bound and the observed value of each.
 *
 *   c_suite            every group
 *   c_suite quick      the functional groups
 *   c_suite GROUP...   these groups
 */
#include <stdio.h>
#include <string.h>

#include "groups.h"
#include "harness/report.h"

enum { ALL_SKIPPED = 77 }; /* the exit status that automake and ctest take for a skip */

typedef struct {
    const char *name;
    void (*test)(void);
    enum { QUICK, SLOW } speed;
} group;

#define DESCRIBE_GROUP(name, speed) {#name, test_##name, speed},
static const group ALL[] = {GROUPS(DESCRIBE_GROUP)};

/* Runs the groups that `choice` names, all if it is NULL, and returns how many there were. */
static int run_groups(const char *choice) {
    int found = 0;
    for (const group *g = ALL; g < ALL + COUNT(ALL); g++) {
        if (!choice || strcmp(choice, g->name) == 0 || (strcmp(choice, "quick") == 0 && g->speed == QUICK)) {
            report_heading(g->name);
            g->test();
            found++;
        }
    }
    return found;
}

int main(int argc, char **argv) {
    if (argc == 1) run_groups(NULL);
    for (int k = 1; k < argc; k++) {
        if (run_groups(argv[k]) > 0) continue;
        fprintf(stderr, "There is no group '%s'. Choose from: quick", argv[k]);
        for (int g = 0; g < COUNT(ALL); g++) fprintf(stderr, " %s", ALL[g].name);
        fputs("\n", stderr);
        return 2;
    }
    report_totals totals = report_so_far();
    printf("\n%d claims hold, %d fail, %d skipped\n", totals.passed, totals.failed, totals.skipped);
    return totals.failed > 0 ? 1 : totals.passed > 0 ? 0 : ALL_SKIPPED;
}
