// pdcert, through its C ABI. The clock runs from creating the handles until the witness is in hand.

#include <pdcert.h>
#include <shifted_lu.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "side.hpp"

namespace {

void require(pdcert_status status) {
    if (status != PDCERT_OK) throw std::runtime_error(pdcert_last_error());
}

// What all ways of calling pdcert share.
class Pdcert : public Side {
  public:
    Pdcert(Problem &matrix, int thread_count) : problem(matrix), threads(thread_count), witness(matrix.n) {}

    void run() final {
        if (!solver) {
            require(pdcert_create(problem.n, &solver));
            require(pdcert_set_threads(solver, threads));
        }
        decide();
        if (pdcert_get_verdict(solver) == PDCERT_INDEFINITE)
            require(pdcert_get_witness(solver, problem.n, witness.data()));
    }

    void finish(Answers &answers) final {
        // In the order of the header's codes.
        const char *verdicts[] = {"undecided", "positive_definite", "semidefinite", "indefinite"};
        const char *evidence[] = {"none", "probabilistic", "checked", "proved"};
        const char *methods[] = {"screen", "bisection", "ladder", "CG", "Cholesky"};
        answers.verdicts.insert(verdicts[pdcert_get_verdict(solver)]);
        answers.evidence = evidence[pdcert_get_evidence(solver)];
        answers.method = methods[pdcert_get_method(solver)];
        answers.matvecs = pdcert_get_matvec_count(solver);
        answers.solves = pdcert_get_solve_count(solver);
        answers.shifts = pdcert_get_shift_count(solver);
        answers.lower_bound = std::fmax(answers.lower_bound, pdcert_get_lower_bound(solver));
        if (pdcert_get_verdict(solver) == PDCERT_INDEFINITE && problem.storage == Storage::sparse)
            answers.curvature = std::fmax(answers.curvature, curvature());
        release();
    }

  protected:
    virtual void decide() = 0;

    virtual void release() {
        pdcert_destroy(solver);
        solver = nullptr;
    }

    Problem &problem;
    pdcert_solver *solver = nullptr;

  private:
    double curvature() const {
        const Csc &a = problem.sparse;
        long double sum = 0;
        for (int32_t column = 0; column < problem.n; column++)
            for (int32_t p = a.col_start[column]; p < a.col_start[column + 1]; p++)
                sum += static_cast<long double>(witness[a.row[p]]) * a.value[p] * witness[column];
        return static_cast<double>(sum);
    }

    int threads;
    std::vector<double> witness;
};

class Stored : public Pdcert {
  public:
    Stored(Problem &matrix, int thread_count, const std::string &mode)
        : Pdcert(matrix, thread_count), proved(mode == "proved"), reused(mode == "reused"), tight(mode == "bounds") {
        if (mode == "cholesky") method = PDCERT_METHOD_CHOLESKY;
        if (std::sscanf(mode.c_str(), "cg:%lf", &patience) == 1) method = PDCERT_METHOD_CG;
        if (problem.storage == Storage::sparse) lower = problem.triangle(true);
    }

  private:
    static double now() {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    }

    static int32_t is_late(void *deadline, int64_t, int64_t, double) { return now() > *static_cast<double *>(deadline); }

    void decide() override {
        if (method != PDCERT_METHOD_AUTO) require(pdcert_set_method(solver, method));
        if (method == PDCERT_METHOD_CG) {
            deadline = now() + patience;
            require(pdcert_set_monitor(solver, is_late, &deadline));
        }
        if (proved) require(pdcert_set_require_proof(solver, 1));
        if (tight) require(pdcert_set_bound_accuracy(solver, 0.01));
        if (!handle) require(create_matrix());
        require(pdcert_run_matrix(solver, handle));
    }

    pdcert_status create_matrix() {
        const int32_t n = problem.n, kd = problem.half_bandwidth;
        const double *values = problem.values.data();
        if (problem.storage == Storage::dense) return pdcert_matrix_dense(n, values, n, PDCERT_LOWER, &handle);
        if (problem.storage == Storage::band) return pdcert_matrix_band(n, kd, values, kd + 1, PDCERT_LOWER, &handle);
        return pdcert_matrix_csc_i32(n, lower.col_start.data(), lower.row.data(), lower.value.data(), 0, PDCERT_LOWER,
                                     &handle);
    }

    void release() override {
        if (reused) return;
        pdcert_matrix_destroy(handle);
        handle = nullptr;
        Pdcert::release();
    }

    bool proved, reused, tight;
    pdcert_method method = PDCERT_METHOD_AUTO;
    double patience = 0, deadline = 0;
    Csc lower;
    pdcert_matrix *handle = nullptr;
};

class MatvecOnly : public Pdcert {
  public:
    using Pdcert::Pdcert;

  private:
    static int32_t multiply(void *matrix, int64_t, const double *x, double *y) {
        sparse_multiply_transposed(static_cast<sparse_matrix *>(matrix), x, y);
        return 0;
    }

    void decide() override {
        sparse_matrix matrix = problem.view();
        require(pdcert_run(solver, multiply, nullptr, &matrix));
    }
};

// Solves by UMFPACK, or by division for a diagonal matrix.
class WithSolve : public Pdcert {
  public:
    WithSolve(Problem &matrix, int thread_count, pdcert_method forced)
        : Pdcert(matrix, thread_count), method(forced), view(matrix.view()) {}

  private:
    static int32_t multiply(void *diagonal, int64_t n, const double *x, double *y) {
        for (int64_t i = 0; i < n; i++) y[i] = static_cast<double *>(diagonal)[i] * x[i];
        return 0;
    }

    static int32_t divide(void *diagonal, int64_t n, double shift, int32_t, const double *b, double *x) {
        for (int64_t i = 0; i < n; i++) x[i] = b[i] / (static_cast<double *>(diagonal)[i] + shift);
        return 0;
    }

    void decide() override {
        require(pdcert_set_method(solver, method));
        if (problem.storage == Storage::diagonal)
            return require(pdcert_run(solver, multiply, divide, problem.values.data()));
        lu = shifted_lu_create(&view, nullptr);
        if (!lu) throw std::bad_alloc();
        require(pdcert_run(solver, shifted_lu_matvec, shifted_lu_solve, lu));
    }

    void release() override {
        shifted_lu_destroy(lu);
        Pdcert::release();
    }

    pdcert_method method;
    sparse_matrix view;
    shifted_lu *lu = nullptr;
};

} // namespace

std::unique_ptr<Side> make_pdcert(Problem &problem, const std::string &mode, int threads) {
    if (mode == "stored" || mode == "proved" || mode == "reused" || mode == "bounds" || mode == "cholesky" ||
        mode.rfind("cg:", 0) == 0)
        return std::make_unique<Stored>(problem, threads, mode);
    if (mode == "matvec") return std::make_unique<MatvecOnly>(problem, threads);
    if (mode == "ladder") return std::make_unique<WithSolve>(problem, threads, PDCERT_METHOD_LADDER);
    if (mode == "bisection") return std::make_unique<WithSolve>(problem, threads, PDCERT_METHOD_BISECTION);
    throw std::runtime_error("there is no side '" + mode + "'");
}
