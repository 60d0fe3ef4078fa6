#ifndef PDCERT_IPOPT_INERTIA_TEST_HPP
#define PDCERT_IPOPT_INERTIA_TEST_HPP

#include "factorization.hpp"
#include "kkt_matrix.hpp"
#include "pdcert_ipopt.hpp"

#include <pdcert.h>

#include <exception>
#include <memory>
#include <string>
#include <vector>

namespace pdcert::ipopt {

enum class Inertia { right, wrong, unknown };

using Solver = std::unique_ptr<pdcert_solver, decltype(&pdcert_destroy)>;

/// A pdcert solver with these options. Throws std::invalid_argument if one is out of range.
Solver make_solver(int size, const Options& options);

/// Asks pdcert whether K = [H, J'; J, -C], with m rows in J, has m negative eigenvalues and no zero one.
///
/// For a nonsingular K that is so exactly when x'Hx + w'w > 0 for all nonzero (x, w) with Jx = sqrt(C) w. So
/// pdcert tests diag(H, I) on the null space of [J, -sqrt(C)]. This never divides by C, and covers C = 0, Ipopt's
/// tiny delta_c and the restoration phase's large C alike. Entry i of w has the place of row i of J, so that all
/// vectors have the size of K.
class InertiaTest {
public:
    /// The arguments must outlive the object, and options.statistics is not null.
    InertiaTest(const KktMatrix& matrix, Factorization& factorization, const Options& options);

    /// Call after each KktMatrix::assign.
    void matrix_changed();

    /// Whether K, if it is nonsingular, has this many negative eigenvalues. After `unknown`, reason() says why.
    /// Overwrites the factorization. Throws for a failure that no perturbation of K would mend.
    Inertia decide(int negatives);

    const std::string& reason() const { return reason_; }

private:
    void find_constraints(int negatives);
    bool is_constraint(int i) const { return i >= matrix_.variables() && sign_ * matrix_.diagonal(i) <= 0; }
    bool hessian_is_positive_diagonal() const;
    bool last_witness_holds();
    void keep_witness();
    Inertia run_pdcert();

    void apply_hessian(const double* v, double* result);
    void apply_jacobian(const double* v, double* result);
    bool solve(double shift, bool new_shift, const double* b, double* v);
    const double* x_part(const double* v);

    const KktMatrix& matrix_;
    Factorization& factorization_;
    Statistics& statistics_;
    Solver solver_;

    double sign_ = 1;               ///< the test is about sign * K
    std::vector<int> constraints_;  ///< the rows of J
    std::vector<double> root_c_;    ///< sqrt(C), in the same order
    std::vector<double> witness_;   ///< the last (x, w) of negative curvature, unscaled; empty if there is none
    std::vector<double> work_;
    std::exception_ptr thrown_;     ///< by the Lu, inside a callback
    std::string reason_;
};

}  // namespace pdcert::ipopt

#endif
