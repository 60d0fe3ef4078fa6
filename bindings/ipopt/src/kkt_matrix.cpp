#include "kkt_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace pdcert::ipopt {

KktMatrix::KktMatrix(int variables, std::vector<int> col_start, std::vector<int> row)
    : variables_(variables), col_start_(std::move(col_start)), row_(std::move(row)) {
    for (int i = 0; i + 1 < static_cast<int>(col_start_.size()); ++i) {
        const auto end = row_.begin() + col_start_[i + 1];
        const auto found = std::find(row_.begin() + col_start_[i], end, i);
        if (found == end) throw std::runtime_error("the KKT matrix lacks diagonal entry " + std::to_string(i));
        diagonal_at_.push_back(static_cast<int>(found - row_.begin()));
    }
    step_.resize(diagonal_at_.size());
}

void KktMatrix::assign(const std::vector<double>& unscaled) {
    for (int i = 0; i < size(); ++i) {
        for (int k = col_start_[i]; k < col_start_[i + 1]; ++k) {
            if (std::isfinite(unscaled[k])) continue;
            throw std::runtime_error("entry (" + std::to_string(row_[k]) + ", " + std::to_string(i) +
                                     ") of the KKT matrix, counted from 0, is not finite");
        }
    }
    const auto constraints = unscaled.begin() + col_start_[variables_];
    same_constraints_ =
        std::equal(constraints, unscaled.end(), unscaled_constraints_.begin(), unscaled_constraints_.end());
    unscaled_constraints_.assign(constraints, unscaled.end());

    values_ = unscaled;
    scale_.assign(diagonal_at_.size(), 1.0);
    // Each pass halves the exponents that remain, and a double has 11 bits of them.
    constexpr int max_passes = 12;
    for (int pass = 0; pass < max_passes; ++pass) {
        if (!balance_rows()) break;
    }
}

/// Nearly always the rows after the variables are J, and Ipopt wants as many negative eigenvalues. There are two
/// exceptions. The extended L-BFGS system appends rows with a positive diagonal, which count as variables. And
/// least_square_init_duals has a negative H, and wants the inertia of -K.
double KktMatrix::sign_for(int negatives) const {
    if (negatives == static_cast<int>(constraints(1).size())) return 1;
    if (negatives == size() - static_cast<int>(constraints(-1).size())) return -1;
    throw std::runtime_error("Ipopt wants " + std::to_string(negatives) + " negative eigenvalues, which does not fit " +
                             std::to_string(variables_) + " variables in a KKT matrix of size " +
                             std::to_string(size()));
}

std::vector<int> KktMatrix::constraints(double sign) const {
    std::vector<int> rows;
    for (int i = variables_; i < size(); ++i) {
        if (is_constraint(i, sign)) rows.push_back(i);
    }
    return rows;
}

/// One pass of Ruiz's equilibration. Returns whether it changed anything.
bool KktMatrix::balance_rows() {
    bool changed = false;
    for (int i = 0; i < size(); ++i) {
        double largest = 0;
        for (int k = col_start_[i]; k < col_start_[i + 1]; ++k) largest = std::max(largest, std::abs(values_[k]));
        const int exponent = largest == 0 ? 0 : std::ilogb(largest) / 2;
        step_[i] = exponent == 0 ? 1 : std::ldexp(1.0, -exponent);
        changed |= exponent != 0;
    }
    if (!changed) return false;
    for (int i = 0; i < size(); ++i) {
        scale_[i] *= step_[i];
        for (int k = col_start_[i]; k < col_start_[i + 1]; ++k) values_[k] = values_[k] * step_[i] * step_[row_[k]];
    }
    return true;
}

}  // namespace pdcert::ipopt
