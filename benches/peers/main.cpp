// Times one side on one problem, and prints a line of JSON. Each measurement has a process to itself, so
// that no side's threads or memory disturb another's.

#include <dlfcn.h>
#include <pdcert.h>

#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "lapack.hpp"
#include "side.hpp"

namespace {

std::unique_ptr<Side> make_side(Problem &problem, const std::string &name, int threads) {
    int basis_size, ordering;
    double tolerance;
    if (name == "cholmod") return make_cholmod(problem);
    if (std::sscanf(name.c_str(), "pardiso:%d", &ordering) == 1) return make_pardiso(problem, ordering);
    if (name == "dpotrf" || name == "dpbtrf") return make_cholesky(problem);
    if (name == "dpttrf") return make_dpttrf(problem);
    if (name == "spectra-inverse") return make_spectra_inverse(problem);
    if (name == "read") return make_read(problem, threads);
    if (std::sscanf(name.c_str(), "spectra:%d:%lf", &basis_size, &tolerance) == 2)
        return make_spectra(problem, basis_size, tolerance);
    return make_pdcert(problem, name, threads);
}

void print_number(const char *key, double value) {
    if (std::isfinite(value)) std::printf("\"%s\": %.17g, ", key, value);
    else std::printf("\"%s\": null, ", key);
}

void measure(const char *problem_name, const char *side_name, int threads, double patience) {
    Problem problem = make_problem(problem_name);
    Answers answers;
    const Timing timing = time_runs(*make_side(problem, side_name, threads), patience, answers);

    std::printf("{\"n\": %d, \"threads\": %d, \"runs\": %zu, ", problem.n, threads, timing.runs);
    print_number("seconds", timing.seconds);
    print_number("peak_bytes", timing.peak_bytes);
    print_number("least_eigenvalue", problem.least_eigenvalue);
    print_number("lower_bound", answers.lower_bound);
    print_number("curvature", answers.curvature);
    print_number("eigenvalue", answers.eigenvalue);
    std::printf("\"matvecs\": %ld, \"solves\": %ld, \"shifts\": %ld, ", answers.matvecs, answers.solves, answers.shifts);
    std::printf("\"evidence\": \"%s\", \"method\": \"%s\", ", answers.evidence.c_str(), answers.method.c_str());
    std::string verdicts;
    for (const std::string &verdict : answers.verdicts) verdicts += (verdicts.empty() ? "\"" : ", \"") + verdict + "\"";
    std::printf("\"verdicts\": [%s]}\n", verdicts.c_str());
}

// The file that the loader took pdcert from, which is the one that holds its version string.
const char *library_path() {
    Dl_info info;
    if (!dladdr(pdcert_version(), &info)) throw std::runtime_error("cannot tell which library is loaded");
    return info.dli_fname;
}

} // namespace

int main(int argc, char **argv) try {
    if (argc == 2 && std::string(argv[1]) == "versions") {
        std::printf("{\"pdcert\": \"%s\", \"library\": \"%s\", ", pdcert_version(), library_path());
        std::printf("\"cholmod\": \"%s\", \"openblas\": \"%s\", \"kernel\": \"%s\"}\n",
                    cholmod_name().c_str(), openblas_get_config(), openblas_get_corename());
    } else if (argc == 5) {
        measure(argv[1], argv[2], std::stoi(argv[3]), std::stod(argv[4]));
    } else {
        throw std::runtime_error("usage: measure versions | measure PROBLEM SIDE THREADS PATIENCE");
    }
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "measure: %s\n", error.what());
    return 1;
}
