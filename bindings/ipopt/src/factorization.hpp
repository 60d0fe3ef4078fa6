#ifndef PDCERT_IPOPT_FACTORIZATION_HPP
#define PDCERT_IPOPT_FACTORIZATION_HPP

#include "kkt_matrix.hpp"
#include "pdcert_ipopt.hpp"

#include <vector>

namespace pdcert::ipopt {

/// The LU of the scaled KKT matrix, or of that matrix with another diagonal. It holds one factor at a time.
class Factorization {
public:
    /// The arguments must outlive the object.
    Factorization(const KktMatrix& matrix, Lu& lu, Statistics& statistics)
        : matrix_(matrix), lu_(lu), statistics_(statistics) {
        lu_.analyze(matrix.size(), matrix.col_start().data(), matrix.row().data());
    }

    /// Factors the matrix with diagonal(i) as entry (i, i). Returns false if that is singular.
    template <class Diagonal>
    bool factor(Diagonal diagonal) {
        values_ = matrix_.values();
        for (int i = 0; i < matrix_.size(); ++i) values_[matrix_.diagonal_at(i)] = diagonal(i);
        ++statistics_.factorizations;
        return lu_.factor(values_.data());
    }

    /// Overwrites the right-hand side with the solution.
    void solve(double* x) {
        ++statistics_.solves;
        lu_.solve(x);
    }

    /// The cost of factor, in solves.
    double cost() const { return lu_.factor_cost(); }

private:
    const KktMatrix& matrix_;
    Lu& lu_;
    Statistics& statistics_;
    std::vector<double> values_;
};

}  // namespace pdcert::ipopt

#endif
