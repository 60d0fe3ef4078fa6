#ifndef PDCERT_IPOPT_KKT_MATRIX_HPP
#define PDCERT_IPOPT_KKT_MATRIX_HPP

#include <vector>

namespace pdcert::ipopt {

/// K = [H, J'; J, -C] with a diagonal C, held as D K D for a diagonal D that brings every row's largest entry
/// near 1. Barrier terms spread H over twenty orders of magnitude, and pdcert's tolerance is relative to the
/// norm. The scaling keeps the inertia, and is exact, as D holds powers of two.
class KktMatrix {
public:
    /// The pattern has both triangles and the whole diagonal. H has the first `variables` rows.
    KktMatrix(int variables, std::vector<int> col_start, std::vector<int> row);

    /// Takes the unscaled values. Throws std::runtime_error if one is not finite.
    void assign(const std::vector<double>& unscaled);

    /// Whether the last assign left J and C as they were.
    bool same_constraints() const { return same_constraints_; }

    int size() const { return static_cast<int>(diagonal_at_.size()); }
    const std::vector<int>& col_start() const { return col_start_; }
    const std::vector<int>& row() const { return row_; }
    const std::vector<double>& values() const { return values_; }
    const std::vector<double>& scale() const { return scale_; }
    /// Where entry (i, i) is among the values.
    int diagonal_at(int i) const { return diagonal_at_[i]; }
    double diagonal(int i) const { return values_[diagonal_at_[i]]; }

    /// 1 or -1, such that K has this many negative eigenvalues if sign * K has one for each of its constraints.
    /// Throws std::runtime_error if neither fits.
    double sign_for(int negatives) const;
    /// Whether row i of sign * K is one of J, and all such rows.
    bool is_constraint(int i, double sign) const { return i >= variables_ && sign * diagonal(i) <= 0; }
    std::vector<int> constraints(double sign) const;

    /// Row i times x.
    double row_times(int i, const double* x) const {
        double sum = 0;
        for (int k = col_start_[i]; k < col_start_[i + 1]; ++k) sum += values_[k] * x[row_[k]];
        return sum;
    }

private:
    bool balance_rows();

    int variables_;
    std::vector<int> col_start_, row_, diagonal_at_;
    std::vector<double> values_, scale_, step_;
    std::vector<double> unscaled_constraints_;
    bool same_constraints_ = false;
};

}  // namespace pdcert::ipopt

#endif
