// Regularized Newton steps on a chain of double wells, f(x) = sum (x_i^2 - 1)^2 + sum (x_{i+1} - x_i)^2.
// The start is near a saddle, where a plain Newton step would lead straight into it.
#include <cstdio>
#include <pdcert/eigen.hpp>
#include <vector>

namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// The Hessian of the second sum.
Sparse coupling(int n) {
    std::vector<Eigen::Triplet<double>> entries;
    for (int i = 0; i + 1 < n; ++i) {
        entries.insert(entries.end(), {{i, i, 2}, {i + 1, i + 1, 2}, {i, i + 1, -2}, {i + 1, i, -2}});
    }
    Sparse matrix(n, n);
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

}  // namespace

int main() {
    const int n = 1000;
    const Sparse springs = coupling(n);
    Eigen::VectorXd x = Eigen::VectorXd::LinSpaced(n, 0.05, 0.1);
    pdcert::Solver solver(n);

    for (int iteration = 0; iteration < 100; ++iteration) {
        const Eigen::VectorXd gradient = springs * x + (4 * x.array() * (x.array().square() - 1)).matrix();
        Sparse hessian = springs;
        hessian.diagonal().array() += 12 * x.array().square() - 4;

        const pdcert::Result result = solver.find_shift(hessian);
        const double shift = result.shift.value();
        std::printf("%2d  gradient %.1e  shift %.3g\n", iteration, gradient.norm(), shift);
        if (result.is_definite() && gradient.norm() < 1e-10) {
            std::printf("a strict local minimum, with x[0] = %.6f\n", x[0]);
            return 0;
        }

        const Eigen::VectorXd step = solver.solve(hessian, -gradient);
        // A cap on the step stands in for a line search.
        x += step * std::min(1.0, 0.25 / step.lpNorm<Eigen::Infinity>());
    }
    return 1;
}
