// Spectra's restarted Lanczos method for the least eigenvalue, on the matvec that pdcert gets.

#include <Spectra/SymEigsSolver.h>

#include "side.hpp"

namespace {

struct Matvec {
    using Scalar = double;
    Eigen::Index rows() const { return matrix.rows; }
    Eigen::Index cols() const { return matrix.cols; }
    void perform_op(const double *x, double *y) const { sparse_multiply_transposed(&matrix, x, y); }
    sparse_matrix matrix;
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

} // namespace

std::unique_ptr<Side> make_spectra(Problem &problem, int basis_size, double tolerance) {
    return std::make_unique<Lanczos>(problem, basis_size, tolerance);
}
