// Asks pdcert, through callbacks on the caller's LU, whether K = [H, J'; J, -C] with m rows in J has m negative
// eigenvalues and no zero one.
//
// For a nonsingular K that is so exactly when x'Hx + w'w > 0 for all nonzero (x, w) with Jx = sqrt(C) w. So pdcert
// tests diag(H, I) on the null space of [J, -sqrt(C)]. This never divides by C, and covers C = 0, Ipopt's tiny
// delta_c and the restoration phase's large C alike. Entry i of w has the place of row i of J, so that (x, w) has
// the size of K.
#include "route.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <numeric>
#include <utility>
#include <vector>

namespace pdcert::ipopt {
namespace {

class LuRoute final : public Route {
public:
    LuRoute(const KktMatrix& matrix, const Options& options)
        : matrix_(matrix),
          lu_(options.lu),
          statistics_(options.statistics),
          solver_(make_solver(matrix.size(), options)),
          work_(matrix.size()) {
        lu_->analyze(matrix.size(), matrix.col_start().data(), matrix.row().data());
    }

    void matrix_changed() override {
        factored_ = false;
        if (!matrix_.same_constraints()) witness_.clear();
    }

    std::optional<int> needed_negatives() const override { return std::nullopt; }

    Inertia decide(int negatives) override {
        sign_ = matrix_.sign_for(negatives);
        constraints_ = matrix_.constraints(sign_);
        root_c_.clear();
        for (const int i : constraints_) root_c_.push_back(std::sqrt(std::abs(matrix_.diagonal(i))));
        if (hessian_is_positive_diagonal()) return Inertia::right;
        if (last_witness_holds()) return Inertia::wrong;
        return run_pdcert();
    }

    /// Ipopt refines the solution itself.
    bool solve(double* x) override {
        if (!factored_ && !factor(0)) return false;
        ++statistics_->solves;
        lu_->solve(x);
        return true;
    }

private:
    static LuRoute& self(void* user) { return *static_cast<LuRoute*>(user); }

    bool is_constraint(int i) const { return matrix_.is_constraint(i, sign_); }

    /// True for least-squares multipliers, L-BFGS and linear programs, where there is nothing to ask.
    bool hessian_is_positive_diagonal() const {
        for (int i = 0; i < matrix_.size(); ++i) {
            if (is_constraint(i)) continue;
            if (sign_ * matrix_.diagonal(i) <= 0) return false;
            for (int k = matrix_.col_start()[i]; k < matrix_.col_start()[i + 1]; ++k) {
                const int j = matrix_.row()[k];
                if (j != i && !is_constraint(j) && matrix_.values()[k] != 0) return false;
            }
        }
        return true;
    }

    /// Ipopt raises delta_w step by step with the same J. The last witness is then still in the null space, and
    /// one matvec rejects every delta_w that is too small for it.
    bool last_witness_holds() {
        if (witness_.empty()) return false;
        std::vector<double> v = witness_, product(v.size());
        for (int i = 0; i < matrix_.size(); ++i) {
            if (!is_constraint(i)) v[i] /= matrix_.scale()[i];
        }
        apply_hessian(v.data(), product.data());
        return std::inner_product(v.begin(), v.end(), product.begin(), 0.0) < 0;
    }

    void keep_witness() {
        witness_.resize(matrix_.size());
        require(pdcert_get_witness(solver_.get(), matrix_.size(), witness_.data()));
        // w = Jx / sqrt(C) is the same in every scaling.
        for (int i = 0; i < matrix_.size(); ++i) {
            if (!is_constraint(i)) witness_[i] *= matrix_.scale()[i];
        }
    }

    template <void (LuRoute::*method)(const double*, double*)>
    static int apply(void* user, int64_t, const double* v, double* result) {
        (self(user).*method)(v, result);
        return 0;
    }

    Inertia run_pdcert() {
        const pdcert_solve_fn shifted_solve = [](void* user, int64_t, double shift, int32_t new_shift,
                                                 const double* b, double* v) {
            try {
                if (new_shift && !self(user).factor(shift)) return PDCERT_SINGULAR_SHIFT;
                self(user).solve_shifted(shift, b, v);
                return 0;
            } catch (...) {  // an exception must not pass through pdcert
                self(user).thrown_ = std::current_exception();
                return -1;
            }
        };
        pdcert_solver* solver = solver_.get();
        require(pdcert_set_kkt(solver, static_cast<int64_t>(constraints_.size()), apply<&LuRoute::apply_jacobian>,
                               apply<&LuRoute::apply_transposed>, this));
        require(pdcert_set_shift_cost(solver, lu_->factor_cost()));
        ++statistics_->pdcert_runs;
        const pdcert_status status = pdcert_run(solver, apply<&LuRoute::apply_hessian>, shifted_solve, this);
        if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
        const Inertia inertia = read_verdict(solver, status);
        if (pdcert_get_verdict(solver) == PDCERT_INDEFINITE) keep_witness();
        return inertia;
    }

    /// (x, 0) for v = (x, w), in the workspace.
    const double* x_part(const double* v) {
        std::copy_n(v, work_.size(), work_.begin());
        for (const int i : constraints_) work_[i] = 0;
        return work_.data();
    }

    /// (Hx, w)
    void apply_hessian(const double* v, double* result) {
        const double* x = x_part(v);
        for (int i = 0; i < matrix_.size(); ++i) result[i] = is_constraint(i) ? v[i] : sign_ * matrix_.row_times(i, x);
    }

    /// Jx - sqrt(C) w
    void apply_jacobian(const double* v, double* result) {
        const double* x = x_part(v);
        for (std::size_t r = 0; r < constraints_.size(); ++r) {
            const int i = constraints_[r];
            result[r] = sign_ * matrix_.row_times(i, x) - root_c_[r] * v[i];
        }
    }

    /// (J'y, -sqrt(C) y)
    void apply_transposed(const double* y, double* result) {
        std::fill(work_.begin(), work_.end(), 0);
        for (std::size_t r = 0; r < constraints_.size(); ++r) work_[constraints_[r]] = y[r];
        for (int i = 0; i < matrix_.size(); ++i) result[i] = sign_ * matrix_.row_times(i, work_.data());
        for (std::size_t r = 0; r < constraints_.size(); ++r) result[constraints_[r]] = -root_c_[r] * y[r];
    }

    /// Factors [H + shift I, J'; J, -C / (1 + shift)]. Returns false if that is singular.
    bool factor(double shift) {
        values_ = matrix_.values();
        for (int i = 0; i < matrix_.size(); ++i) {
            double& entry = values_[matrix_.diagonal_at(i)];
            entry = is_constraint(i) ? entry / (1 + shift) : entry + sign_ * shift;
        }
        ++statistics_->factorizations;
        factored_ = false;
        const bool regular = lu_->factor(values_.data());
        factored_ = regular && shift == 0;
        return regular;
    }

    /// The shifted system for (x, w, y) and b = (f, g, h) gives w = (g + sqrt(C) y) / (1 + shift). What is left is
    /// the factored matrix, with (x, y) = (f, h + sqrt(C) g / (1 + shift)) on the right.
    void solve_shifted(double shift, const double* b, double* v) {
        const int size = matrix_.size();
        for (int i = 0; i < size; ++i) v[i] = sign_ * b[i];
        for (std::size_t r = 0; r < constraints_.size(); ++r) {
            const int i = constraints_[r];
            v[i] = sign_ * (b[size + r] + root_c_[r] * b[i] / (1 + shift));
        }
        ++statistics_->solves;
        lu_->solve(v);
        for (std::size_t r = 0; r < constraints_.size(); ++r) {
            const int i = constraints_[r];
            v[size + r] = v[i];
            v[i] = (b[i] + root_c_[r] * v[i]) / (1 + shift);
        }
    }

    const KktMatrix& matrix_;
    std::shared_ptr<Lu> lu_;
    std::shared_ptr<Statistics> statistics_;
    Solver solver_;

    std::vector<double> values_;    ///< what the LU was given
    bool factored_ = false;         ///< whether that is the matrix itself, with no shift
    double sign_ = 1;               ///< the test is about sign * K
    std::vector<int> constraints_;  ///< the rows of J
    std::vector<double> root_c_;    ///< sqrt(C), in the same order
    std::vector<double> witness_;   ///< the last (x, w) of negative curvature, unscaled; empty if there is none
    std::vector<double> work_;
    std::exception_ptr thrown_;     ///< by the Lu, inside a callback
};

}  // namespace

std::unique_ptr<Route> make_lu_route(const KktMatrix& matrix, const Options& options) {
    return std::make_unique<LuRoute>(matrix, options);
}

}  // namespace pdcert::ipopt
