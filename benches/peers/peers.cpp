// CHOLMOD and LAPACK, timed for analysis and factorization alone. The environment sets their threads.

#include <cholmod.h>

#include <atomic>
#include <cstring>
#include <stdexcept>
#include <thread>

#include "lapack.hpp"
#include "side.hpp"

namespace {

const char *cholesky_verdict(bool succeeded) { return succeeded ? "positive_definite" : "not_definite"; }

class Cholmod : public Side {
  public:
    explicit Cholmod(const Problem &problem) : upper(problem.triangle(false)) {
        cholmod_start(&common);
        // The default LDL' of a small matrix goes through negative pivots; LL' stops at the first.
        common.final_ll = 1;
        common.quick_return_if_not_posdef = 1;
        common.print = 0;
        a.nrow = a.ncol = problem.n;
        a.nzmax = upper.row.size();
        a.p = upper.col_start.data();
        a.i = upper.row.data();
        a.x = upper.value.data();
        a.stype = a.sorted = a.packed = 1;
        a.itype = CHOLMOD_INT;
        a.xtype = CHOLMOD_REAL;
        a.dtype = CHOLMOD_DOUBLE;
    }

    void run() override {
        factor = cholmod_analyze(&a, &common);
        if (!factor || !cholmod_factorize(&a, factor, &common))
            throw std::runtime_error("CHOLMOD failed with status " + std::to_string(common.status));
    }

    void finish(Answers &answers) override {
        answers.verdicts.insert(cholesky_verdict(common.status != CHOLMOD_NOT_POSDEF));
        cholmod_free_factor(&factor, &common);
    }

  private:
    Csc upper;
    cholmod_common common;
    cholmod_sparse a{};
    cholmod_factor *factor = nullptr;
};

// LAPACK overwrites its input. The copy that keeps the matrix is neither timed nor counted.
class Lapack : public Side {
  public:
    explicit Lapack(const Problem &matrix) : problem(matrix), copy(matrix.values.size()) {}
    void finish(Answers &answers) override { answers.verdicts.insert(cholesky_verdict(info == 0)); }

  protected:
    const Problem &problem;
    std::vector<double> copy;
    int info = -1;
};

class Cholesky : public Lapack {
  public:
    using Lapack::Lapack;
    void prepare() override { copy = problem.values; }

    void run() override {
        const int n = problem.n, kd = problem.half_bandwidth, ldab = kd + 1;
        if (problem.storage == Storage::band) dpbtrf_("L", &n, &kd, copy.data(), &ldab, &info, 1);
        else dpotrf_("L", &n, copy.data(), &n, &info, 1);
    }
};

class Tridiagonal : public Lapack {
  public:
    using Lapack::Lapack;

    void prepare() override {
        const size_t n = problem.n;
        for (size_t i = 0; i < n; i++) {
            copy[i] = problem.values[2 * i];
            copy[n + i] = problem.values[2 * i + 1];
        }
    }

    void run() override { dpttrf_(&problem.n, copy.data(), copy.data() + problem.n, &info); }
};

class Read : public Side {
  public:
    Read(const Problem &problem, int thread_count) : values(problem.values), threads(thread_count) {}

    void run() override {
        std::vector<std::thread> helpers;
        for (size_t part = 1; part < threads; part++) helpers.emplace_back([this, part] { read(part); });
        read(0);
        for (std::thread &helper : helpers) helper.join();
    }

    void finish(Answers &) override {}

  private:
    // Sums the bits as integers, which the compiler may vectorize.
    void read(size_t part) {
        uint64_t sum = 0;
        const size_t end = values.size() * (part + 1) / threads;
        for (size_t i = values.size() * part / threads; i < end; i++) {
            uint64_t bits;
            std::memcpy(&bits, &values[i], sizeof bits);
            sum += bits;
        }
        total += sum;
    }

    const std::vector<double> &values;
    size_t threads;
    std::atomic<uint64_t> total{0};
};

} // namespace

std::unique_ptr<Side> make_cholmod(const Problem &problem) { return std::make_unique<Cholmod>(problem); }

std::unique_ptr<Side> make_cholesky(const Problem &problem) { return std::make_unique<Cholesky>(problem); }

std::unique_ptr<Side> make_dpttrf(const Problem &problem) { return std::make_unique<Tridiagonal>(problem); }

std::unique_ptr<Side> make_read(const Problem &problem, int threads) {
    return std::make_unique<Read>(problem, threads);
}

std::string cholmod_name() {
    int version[3];
    cholmod_version(version);
    return "CHOLMOD " + std::to_string(version[0]) + "." + std::to_string(version[1]) + "." +
           std::to_string(version[2]);
}
