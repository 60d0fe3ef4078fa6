// Gives H, J and C to pdcert, which proves the inertia by a factorization of its own and solves with that.
#include "route.hpp"

#include <utility>
#include <vector>

namespace pdcert::ipopt {
namespace {

/// Some of the entries of a KktMatrix, in a numbering of their own.
struct Triplets {
    void add(int i, int j, int place) {
        row.push_back(i);
        col.push_back(j);
        source.push_back(place);
        value.push_back(0);
    }
    void gather(const KktMatrix& matrix, double sign) {
        for (std::size_t k = 0; k < value.size(); ++k) value[k] = sign * matrix.values()[source[k]];
    }
    int64_t size() const { return static_cast<int64_t>(value.size()); }

    std::vector<int32_t> row, col;
    std::vector<int> source;
    std::vector<double> value;
};

/// pdcert's handles for one choice of the constraints, and the values that they borrow.
struct Handles {
    Handles(const KktMatrix& k, const std::vector<int>& rows_of_j, const Options& options)
        : constraints(rows_of_j),
          position(k.size()),
          c(constraints.size()),
          solver(make_solver(k.size() - static_cast<int>(constraints.size()), options)) {
        const int m = static_cast<int>(constraints.size()), n = k.size() - m;
        for (int i = 0, r = 0; i < k.size(); ++i) position[i] = r < m && constraints[r] == i ? n + r++ : i - r;
        for (int column = 0; column < k.size(); ++column) {
            for (int place = k.col_start()[column]; place < k.col_start()[column + 1]; ++place) {
                const int i = position[k.row()[place]], j = position[column];
                if (j <= i && i < n) h.add(i, j, place);
                if (j < n && n <= i) jacobian.add(i - n, j, place);
            }
        }
        pdcert_matrix* handle = nullptr;
        require(pdcert_matrix_coo_i32(n, h.size(), h.row.data(), h.col.data(), h.value.data(), 0, PDCERT_LOWER,
                                      &handle));
        matrix.reset(handle);
        if (m == 0) return;
        require(pdcert_matrix_set_constraints_coo_i32(handle, m, jacobian.size(), jacobian.row.data(),
                                                      jacobian.col.data(), jacobian.value.data(), 0));
        require(pdcert_matrix_set_dual_diagonal(handle, c.data()));
    }

    std::vector<int> constraints;
    std::vector<int> position;  ///< of each row of K for pdcert, which has the constraints last
    Triplets h, jacobian;
    std::vector<double> c;
    Solver solver;
    std::unique_ptr<pdcert_matrix, decltype(&pdcert_matrix_destroy)> matrix{nullptr, pdcert_matrix_destroy};
};

class StoredRoute final : public Route {
public:
    StoredRoute(const KktMatrix& matrix, Options options)
        : matrix_(matrix), options_(std::move(options)), work_(matrix.size()) {}

    void matrix_changed() override { solved_ = false; }

    std::optional<int> needed_negatives() const override { return static_cast<int>(matrix_.constraints(1).size()); }

    Inertia decide(int negatives) override {
        sign_ = matrix_.sign_for(negatives);
        const std::vector<int> constraints = matrix_.constraints(sign_);
        if (!handles_ || handles_->constraints != constraints) handles_.emplace(matrix_, constraints, options_);
        handles_->h.gather(matrix_, sign_);
        handles_->jacobian.gather(matrix_, sign_);
        for (std::size_t r = 0; r < constraints.size(); ++r) handles_->c[r] = -sign_ * matrix_.diagonal(constraints[r]);

        const pdcert_status status = pdcert_run_matrix(handles_->solver.get(), handles_->matrix.get());
        ++options_.statistics->pdcert_runs;
        options_.statistics->factorizations += pdcert_get_shift_count(handles_->solver.get());
        return read_verdict(handles_->solver.get(), status);
    }

    bool solve(double* x) override {
        const int size = matrix_.size();
        for (int i = 0; i < size; ++i) work_[handles_->position[i]] = sign_ * x[i];
        ++options_.statistics->solves;
        const pdcert_status status =
            pdcert_solve_matrix(handles_->solver.get(), handles_->matrix.get(), 1, work_.data(), size);
        const bool found = status == PDCERT_OK;
        if (status == PDCERT_ERROR_MEMORY || status == PDCERT_ERROR_INTERNAL) require(status);
        // Dependent rows may allow the step and refuse its residual, which is noise. Ipopt would abort at
        // "singular" while it refines, but sees for itself that a correction of zero does not help.
        for (int i = 0; i < size; ++i) x[i] = found ? work_[handles_->position[i]] : 0;
        return solved_ |= found;
    }

private:
    const KktMatrix& matrix_;
    Options options_;
    std::optional<Handles> handles_;
    double sign_ = 1;
    bool solved_ = false;  ///< whether a solve with these values has worked
    std::vector<double> work_;
};

}  // namespace

std::unique_ptr<Route> make_stored_route(const KktMatrix& matrix, const Options& options) {
    return std::make_unique<StoredRoute>(matrix, options);
}

}  // namespace pdcert::ipopt
