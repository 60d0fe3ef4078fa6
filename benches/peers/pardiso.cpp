// MKL's PARDISO, timed for analysis and factorization. It is loaded at run time, and only into its own
// process, since it brings a BLAS and an OpenMP of its own.

#include <dlfcn.h>

#include <cstdlib>
#include <stdexcept>

#include "side.hpp"

namespace {

template <class Function> Function *mkl(const char *name) {
    const char *path = std::getenv("PDCERT_MKL");
    if (!path) throw std::runtime_error("PDCERT_MKL does not name libmkl_rt");
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    void *symbol = library ? dlsym(library, name) : nullptr;
    if (!symbol) throw std::runtime_error(dlerror());
    return reinterpret_cast<Function *>(symbol);
}

using Call = void(void *handle, const int *factors, const int *which, const int *type, const int *phase, const int *n,
                  const double *values, const int *starts, const int *columns, int *order, const int *sides,
                  int *settings, const int *verbosity, double *b, double *x, int *error);

// The lower triangle by columns is the upper one by rows. PARDISO needs every diagonal entry, even a zero.
Csc upper_by_rows(const Problem &problem) {
    const Csc lower = problem.triangle(true);
    Csc full;
    for (int32_t j = 0; j < problem.n; j++) {
        const int32_t first = lower.col_start[j], last = lower.col_start[j + 1];
        if (first == last || lower.row[first] != j) full.row.push_back(j), full.value.push_back(0);
        full.row.insert(full.row.end(), lower.row.begin() + first, lower.row.begin() + last);
        full.value.insert(full.value.end(), lower.value.begin() + first, lower.value.begin() + last);
        full.col_start.push_back(static_cast<int32_t>(full.row.size()));
    }
    return full;
}

class Pardiso : public Side {
  public:
    Pardiso(const Problem &problem, int ordering) : n(problem.n), upper(upper_by_rows(problem)) {
        mkl<void(void *, const int *, int *)>("pardisoinit")(handle, &definite, settings);
        settings[1] = ordering;
        settings[17] = 0; // no report of the factor's size
        settings[34] = 1; // indices from 0
    }

    void run() override {
        error = perform(analyze_and_factor);
        if (error && error != bad_pivot) throw std::runtime_error("PARDISO failed with error " + std::to_string(error));
    }

    void finish(Answers &answers) override {
        answers.verdicts.insert(error ? "not_definite" : "positive_definite");
        perform(release);
    }

  private:
    int perform(int phase) {
        const int one = 1, quiet = 0;
        int status = 0;
        call(handle, &one, &one, &definite, &phase, &n, upper.value.data(), upper.col_start.data(), upper.row.data(),
             nullptr, &one, settings, &quiet, nullptr, nullptr, &status);
        return status;
    }

    static constexpr int definite = 2, analyze_and_factor = 12, release = -1, bad_pivot = -4;
    Call *call = mkl<Call>("pardiso");
    int n, error = 0, settings[64] = {};
    void *handle[64] = {};
    Csc upper;
};

} // namespace

std::unique_ptr<Side> make_pardiso(const Problem &problem, int ordering) {
    return std::make_unique<Pardiso>(problem, ordering);
}
