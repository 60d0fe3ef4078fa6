/* Runs each route in child processes under a rising limit on memory. At every limit it must give the verdict that it
 * gives without one, or PDCERT_ERROR_MEMORY with true figures.
 *
 *   memory_sweep [-d]            every route; -d limits the data segment and not the address space
 *   memory_sweep [-d] short      the routes that take a moment
 *   memory_sweep [-d] ROUTE...
 */
#define _DEFAULT_SOURCE
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../harness/report.h"
#include "routes.h"

#define MB 1e6
#define NO_LIMIT (-1.0)
/* A child that hangs is ended after this long. */
enum { PATIENCE_SECONDS = 600 };

typedef struct {
    int wait_status;
    pdcert_status status;
    pdcert_verdict verdict;
    char message[512];
} ending;

static int limits_data;

static void limit_to(double spare) {
    double total, data;
    struct rlimit limit;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || fscanf(file, "%lf %*f %*f %*f %*f %lf", &total, &data) != 2) abort();
    fclose(file);
    limit.rlim_cur = limit.rlim_max = (rlim_t)((limits_data ? data : total) * (double)sysconf(_SC_PAGESIZE) + spare);
    if (setrlimit(limits_data ? RLIMIT_DATA : RLIMIT_AS, &limit) != 0) abort();
}

static ending attempt(input *in, double spare) {
    ending *shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    fflush(stdout);
    pid_t child = shared == MAP_FAILED ? -1 : fork();
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        if (spare != NO_LIMIT) limit_to(spare);
        shared->status = follow(in, &shared->verdict);
        strncpy(shared->message, pdcert_last_error(), sizeof shared->message - 1);
        _exit(0);
    }
    if (child < 0 || waitpid(child, &shared->wait_status, 0) != child) abort();
    ending end = *shared;
    munmap(shared, sizeof *shared);
    return end;
}

/* What is wrong with an ending. Sets *lacking to the bytes that its message misses, or to 0. */
static const char *ending_fault(const ending *end, pdcert_verdict expected, double spare, double *lacking) {
    double needed, left;
    char unit;
    *lacking = 0;
    if (end->wait_status != 0) return fault_text("the process ended with signal %d", WTERMSIG(end->wait_status));
    if (end->status == PDCERT_OK) return end->verdict == expected ? NULL : fault_text("verdict %d", end->verdict);
    if (end->status != PDCERT_ERROR_MEMORY) return fault_text("status %d: %s", end->status, end->message);
    const char *figures = strrchr(end->message, ':');
    if (!figures || sscanf(figures, ": %lf %cB are needed, with %lf", &needed, &unit, &left) != 3) return NULL;
    double bytes = unit == 'G' ? 1000 * MB : MB, last_digit = 1e-3 * bytes;
    /* The child may give a little of its parent's heap back. */
    if (left * bytes > spare + MB + last_digit || left > needed) return fault_text("untrue: %s", end->message);
    *lacking = (needed - left) * bytes + last_digit;
    return NULL;
}

static void sweep(const route *r) {
    input *in = input_create(r);
    ending unlimited = attempt(in, NO_LIMIT);
    tally t = {0};
    int refusals = 0;
    double enough = NO_LIMIT;
    /* Threads and their buffers are taken only where there is much room, and so is nested dissection. */
    double most = r->flags & THREADED ? 800 * MB : 0;
    for (double spare = 0, lacking; t.faults < 3 && (enough < 0 || spare < 2 * enough || spare < most);) {
        ending end = attempt(in, spare);
        tally_case(&t, ending_fault(&end, unlimited.verdict, spare, &lacking), "%.3f MB to spare", spare / MB);
        refusals += end.status == PDCERT_ERROR_MEMORY;
        if (enough < 0 && end.wait_status == 0 && end.status == PDCERT_OK) enough = spare;
        if (spare > 8000 * MB) tally_case(&t, end.message, "a limit that is far too high");
        /* The limit that just passes a check leaves the least for what follows it. Some checks give no message, since
         * there is a way around them, so no step is long. */
        double step = 0.25 * MB + 0.15 * spare;
        spare += lacking > 0 && lacking < step ? lacking + 0.01 * MB : step;
    }
    holds(unlimited.wait_status == 0 && unlimited.status == PDCERT_OK && unlimited.verdict != PDCERT_UNDECIDED &&
              refusals > 0,
          "%s: is decided without a limit, and refused under some. %s", r->name, unlimited.message);
    tally_claim(&t, "%s: a verdict or a refusal at each limit; %.0f MB are enough", r->name, enough / MB);
    input_destroy(in);
}

int main(int argc, char **argv) {
#ifdef M_MMAP_THRESHOLD
    /* Otherwise glibc keeps what earlier routes have freed, and a child has more to spare than it should. */
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
#endif
    limits_data = argc > 1 && strcmp(argv[1], "-d") == 0;
    report_heading(limits_data ? "under ulimit -d" : "under ulimit -v");
    for (const route *r = ROUTES; r < ROUTES + ROUTE_COUNT; r++) {
        int chosen = argc == 1 + limits_data;
        for (int k = 1; k < argc; k++) {
            chosen |= strcmp(argv[k], r->name) == 0 || (strcmp(argv[k], "short") == 0 && r->flags & SHORT);
        }
        if (chosen) sweep(r);
    }
    report_totals totals = report_so_far();
    printf("\n%d claims hold, %d fail\n", totals.passed, totals.failed);
    return totals.failed > 0 || totals.passed == 0;
}
