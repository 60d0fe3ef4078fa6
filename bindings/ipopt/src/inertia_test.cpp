#include "inertia_test.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace pdcert::ipopt {
namespace {

void require(pdcert_status status) {
    if (status != PDCERT_OK) throw std::runtime_error(pdcert_last_error());
}

InertiaTest& self(void* user) { return *static_cast<InertiaTest*>(user); }

}  // namespace

Solver make_solver(int size, const Options& options) {
    pdcert_solver* handle = nullptr;
    require(pdcert_create(size, &handle));
    Solver solver(handle, pdcert_destroy);
    if (pdcert_set_failure_probability(handle, options.failure_probability) != PDCERT_OK ||
        pdcert_set_seed(handle, options.seed) != PDCERT_OK) {
        throw std::invalid_argument(pdcert_last_error());
    }
    return solver;
}

InertiaTest::InertiaTest(const KktMatrix& matrix, Factorization& factorization, const Options& options)
    : matrix_(matrix),
      factorization_(factorization),
      statistics_(*options.statistics),
      solver_(make_solver(matrix.size(), options)),
      work_(matrix.size()) {}

void InertiaTest::matrix_changed() {
    if (!matrix_.same_constraints()) witness_.clear();
}

Inertia InertiaTest::decide(int negatives) {
    find_constraints(negatives);
    if (hessian_is_positive_diagonal()) return Inertia::right;
    if (last_witness_holds()) return Inertia::wrong;
    return run_pdcert();
}

/// Nearly always the rows after the variables are J, and Ipopt wants as many negative eigenvalues. There are two
/// exceptions. The extended L-BFGS system appends rows with a positive diagonal, which count as variables. And
/// least_square_init_duals has a negative H, and wants the inertia of -K.
void InertiaTest::find_constraints(int negatives) {
    for (const double sign : {1.0, -1.0}) {
        sign_ = sign;
        constraints_.clear();
        root_c_.clear();
        for (int i = matrix_.variables(); i < matrix_.size(); ++i) {
            if (!is_constraint(i)) continue;
            constraints_.push_back(i);
            root_c_.push_back(std::sqrt(std::abs(matrix_.diagonal(i))));
        }
        const int rows = static_cast<int>(constraints_.size());
        if (negatives == (sign > 0 ? rows : matrix_.size() - rows)) return;
    }
    throw std::runtime_error("Ipopt wants " + std::to_string(negatives) + " negative eigenvalues, which does not fit " +
                             std::to_string(matrix_.variables()) + " variables in a KKT matrix of size " +
                             std::to_string(matrix_.size()));
}

/// True for least-squares multipliers, L-BFGS and linear programs, where there is nothing to ask.
bool InertiaTest::hessian_is_positive_diagonal() const {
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

/// Ipopt raises delta_w step by step with the same J. The last witness is then still in the null space, and one
/// matvec rejects every delta_w that is too small for it.
bool InertiaTest::last_witness_holds() {
    if (witness_.empty()) return false;
    std::vector<double> v = witness_, product(v.size());
    for (int i = 0; i < matrix_.size(); ++i) {
        if (!is_constraint(i)) v[i] /= matrix_.scale()[i];
    }
    apply_hessian(v.data(), product.data());
    return std::inner_product(v.begin(), v.end(), product.begin(), 0.0) < 0;
}

void InertiaTest::keep_witness() {
    witness_.resize(matrix_.size());
    require(pdcert_get_witness(solver_.get(), matrix_.size(), witness_.data()));
    // w = Jx / sqrt(C) is the same in every scaling.
    for (int i = 0; i < matrix_.size(); ++i) {
        if (!is_constraint(i)) witness_[i] *= matrix_.scale()[i];
    }
}

Inertia InertiaTest::run_pdcert() {
    const pdcert_apply_fn matvec = [](void* user, int64_t, const double* v, double* result) {
        self(user).apply_hessian(v, result);
        return 0;
    };
    const pdcert_apply_fn jacobian = [](void* user, int64_t, const double* v, double* result) {
        self(user).apply_jacobian(v, result);
        return 0;
    };
    const pdcert_solve_fn shifted_solve = [](void* user, int64_t, double shift, int32_t new_shift, const double* b,
                                             double* v) {
        try {
            return self(user).solve(shift, new_shift != 0, b, v) ? 0 : PDCERT_SINGULAR_SHIFT;
        } catch (...) {  // an exception must not pass through pdcert
            self(user).thrown_ = std::current_exception();
            return -1;
        }
    };
    pdcert_solver* solver = solver_.get();
    require(pdcert_set_constraints(solver, static_cast<int64_t>(constraints_.size()), jacobian, this));
    require(pdcert_set_shift_cost(solver, factorization_.cost()));
    ++statistics_.pdcert_runs;
    const pdcert_status status = pdcert_run(solver, matvec, shifted_solve, this);
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));

    // These three come from a K that is singular or nearly so, which Ipopt mends by perturbing it.
    if (status == PDCERT_ERROR_CALLBACK || status == PDCERT_ERROR_INACCURATE_SOLVE ||
        status == PDCERT_ERROR_NOT_FINITE) {
        reason_ = pdcert_last_error();
        return Inertia::unknown;
    }
    require(status);
    switch (pdcert_get_verdict(solver)) {
        case PDCERT_POSITIVE_DEFINITE:
            return Inertia::right;
        case PDCERT_INDEFINITE:
            keep_witness();
            return Inertia::wrong;
        case PDCERT_SEMIDEFINITE:  // it takes delta_w to mend, and "singular" would make Ipopt try delta_c first
            return Inertia::wrong;
        default:
            reason_ = "pdcert is undecided";
            return Inertia::unknown;
    }
}

/// (x, 0) for v = (x, w), in the workspace.
const double* InertiaTest::x_part(const double* v) {
    std::copy_n(v, work_.size(), work_.begin());
    for (const int i : constraints_) work_[i] = 0;
    return work_.data();
}

/// (Hx, w)
void InertiaTest::apply_hessian(const double* v, double* result) {
    const double* x = x_part(v);
    for (int i = 0; i < matrix_.size(); ++i) {
        result[i] = is_constraint(i) ? v[i] : sign_ * matrix_.row_times(i, x);
    }
}

/// Jx - sqrt(C) w
void InertiaTest::apply_jacobian(const double* v, double* result) {
    const double* x = x_part(v);
    for (std::size_t r = 0; r < constraints_.size(); ++r) {
        const int i = constraints_[r];
        result[r] = sign_ * matrix_.row_times(i, x) - root_c_[r] * v[i];
    }
}

/// The shifted system for the right-hand side b = (f, g) gives w = (g + sqrt(C) y) / (1 + shift). What is left has
/// the pattern of K:  [H + shift I, J'; J, -C / (1 + shift)] [x; y] = [f; sqrt(C) g / (1 + shift)].
bool InertiaTest::solve(double shift, bool new_shift, const double* b, double* v) {
    const double damping = 1 / (1 + shift);
    const auto diagonal = [&](int i) {
        return is_constraint(i) ? matrix_.diagonal(i) * damping : matrix_.diagonal(i) + sign_ * shift;
    };
    if (new_shift && !factorization_.factor(diagonal)) return false;

    for (int i = 0; i < matrix_.size(); ++i) v[i] = sign_ * b[i];
    for (std::size_t r = 0; r < constraints_.size(); ++r) v[constraints_[r]] *= root_c_[r] * damping;
    factorization_.solve(v);
    for (std::size_t r = 0; r < constraints_.size(); ++r) {
        const int i = constraints_[r];
        v[i] = (b[i] + root_c_[r] * v[i]) * damping;
    }
    return true;
}

}  // namespace pdcert::ipopt
