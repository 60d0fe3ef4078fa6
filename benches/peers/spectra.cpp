// Spectra's restarted Lanczos method for the least eigenvalue, on the matvec that pdcert gets or on the inverse.

#include <Spectra/SymEigsSolver.h>

#include <Eigen/CholmodSupport>

#include "side.hpp"

namespace {

using Sparse = Eigen::Map<const Eigen::SparseMatrix<double>>;
using Factor = Eigen::CholmodDecomposition<Eigen::SparseMatrix<double>, Eigen::Upper>;

// The product with a matrix, or with its inverse if there is a factor. One type compiles Spectra once.
struct Matvec {
    using Scalar = double;
    Eigen::Index rows() const { return matrix.rows; }
    Eigen::Index cols() const { return matrix.cols; }
    void perform_op(const double *x, double *y) const {
        if (!factor) return sparse_multiply_transposed(&matrix, x, y);
        Eigen::Map<Eigen::VectorXd>(y, rows()) = factor->solve(Eigen::Map<const Eigen::VectorXd>(x, rows()));
    }
    sparse_matrix matrix;
    const Factor *factor = nullptr;
};

class Lanczos : public Side {
  public:
    Lanczos(Problem &problem, int size, double relative_residual)
        : matvec{problem.view()}, basis_size(std::min(size, problem.n)), tolerance(relative_residual) {}

    void run() override {
        solver = std::make_unique<Solver>(matvec, 1, basis_size);
        solver->init();
        solver->compute(Spectra::SortRule::SmallestAlge, most_restarts, tolerance);
    }

    void finish(Answers &answers) override {
        if (solver->info() == Spectra::CompInfo::Successful) {
            answers.eigenvalue = solver->eigenvalues()[0];
            answers.verdicts.insert(answers.eigenvalue > 0 ? "positive_definite" : "not_definite");
        } else {
            answers.verdicts.insert("undecided");
        }
        answers.matvecs = solver->num_operations();
        solver.reset();
    }

  private:
    using Solver = Spectra::SymEigsSolver<Matvec>;
    static constexpr int most_restarts = 1000; // Spectra's default

    Matvec matvec;
    int basis_size;
    double tolerance;
    std::unique_ptr<Solver> solver;
};

// What Spectra's shift-and-invert mode does, with a faster factorization than its own sparse LU.
class InverseLanczos : public Side {
  public:
    explicit InverseLanczos(Problem &problem) : matvec{problem.view()} {
        const Csc part = problem.triangle(false);
        const auto count = static_cast<Eigen::Index>(part.row.size());
        upper = Sparse(problem.n, problem.n, count, part.col_start.data(), part.row.data(), part.value.data());
    }

    void run() override {
        const Factor factor(upper);
        matvec.factor = &factor;
        Spectra::SymEigsSolver<Matvec> solver(matvec, 1, std::min<Eigen::Index>(basis_size, matvec.rows()));
        solver.init();
        solver.compute(Spectra::SortRule::LargestMagn, 1000, 0.01);
        least = solver.info() == Spectra::CompInfo::Successful ? 1 / solver.eigenvalues()[0] : Answers::none;
        solves = solver.num_operations();
    }

    void finish(Answers &answers) override {
        answers.verdicts.insert(least > 0 ? "positive_definite" : "not_definite");
        answers.eigenvalue = least;
        answers.solves = solves;
        answers.shifts = 1;
    }

  private:
    // Spectra tests for convergence only when the basis is full, so a small one stops soonest.
    static constexpr int basis_size = 6;

    Matvec matvec;
    Eigen::SparseMatrix<double> upper;
    double least = 0;
    long solves = 0;
};

} // namespace

std::unique_ptr<Side> make_spectra_inverse(Problem &problem) { return std::make_unique<InverseLanczos>(problem); }

std::unique_ptr<Side> make_spectra(Problem &problem, int basis_size, double tolerance) {
    return std::make_unique<Lanczos>(problem, basis_size, tolerance);
}
