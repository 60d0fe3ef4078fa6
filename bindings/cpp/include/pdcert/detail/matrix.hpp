// The handle of a stored matrix.
#ifndef PDCERT_DETAIL_MATRIX_HPP
#define PDCERT_DETAIL_MATRIX_HPP

#include <algorithm>

#include "layout.hpp"

namespace pdcert {

/// A stored symmetric matrix. It reads its indices once and borrows its values, which must stay where they
/// are until its last run. Change them in place between runs, and the ordering and analysis are reused.
class Matrix {
public:
    /// Column-major, with no gap between columns.
    static Matrix dense(std::int64_t n, TypedValues a, Triangle triangle = Triangle::full) {
        return dense(n, a, std::max<std::int64_t>(n, 1), triangle);
    }

    /// Column-major, as in LAPACK.
    static Matrix dense(std::int64_t n, TypedValues a, std::int64_t lda, Triangle triangle = Triangle::full) {
        return Matrix({Format::dense, n, n, a, lda}, triangle);
    }

    /// kd off-diagonals on each side, stored as for LAPACK's dpbtrf.
    static Matrix band(std::int64_t n, std::int64_t kd, TypedValues ab, std::int64_t ldab, Triangle triangle) {
        return Matrix({Format::band, kd + 1, n, ab, ldab}, triangle);
    }

    /// This process's n columns of a band matrix, for a solver placed by Solver::set_distributed.
    static Matrix band_part(std::int64_t n, std::int64_t kd, Values ab, std::int64_t ldab, Triangle triangle) {
        return Matrix({Format::band_part, kd + 1, n, ab, ldab}, triangle);
    }

    /// Compressed sparse columns. CSR is CSC with the triangle swapped.
    static Matrix csc(std::int64_t n, Indices col_start, Indices row, TypedValues values,
                      Triangle triangle = Triangle::full, std::int32_t base = 0) {
        return Matrix({Format::csc, n, n, values, 0, row.array_, col_start.array_, base}, triangle);
    }

    /// Triplets in any order. Duplicates add up.
    static Matrix coo(std::int64_t n, Indices row, Indices col, TypedValues values,
                      Triangle triangle = Triangle::full, std::int32_t base = 0) {
        return Matrix({Format::coo, n, n, values, 0, row.array_, col.array_, base}, triangle);
    }

    /// Makes runs test the matrix on the null space of a column-major m-by-n J, whose rows may be
    /// dependent. Its values are borrowed too.
    void set_constraints_dense(std::int64_t m, Values j, std::int64_t ldj) {
        constrain({Format::dense, m, n_, j, ldj});
    }

    void set_constraints_csc(std::int64_t m, Indices col_start, Indices row, Values values,
                             std::int32_t base = 0) {
        constrain({Format::csc, m, n_, values, 0, row.array_, col_start.array_, base});
    }

    void set_constraints_coo(std::int64_t m, Indices row, Indices col, Values values, std::int32_t base = 0) {
        constrain({Format::coo, m, n_, values, 0, row.array_, col.array_, base});
    }

    void clear_constraints() { constrain(detail::no_constraints(n_)); }

    /// Makes the (2,2) block of the KKT matrix -diag(c), until the constraints are set anew. c is borrowed.
    void set_dual_diagonal(Values c) {
        detail::require_length("the dual diagonal", c.size(), m_);
        detail::check(pdcert_matrix_set_dual_diagonal(handle_.get(), c.data()));
    }

    void clear_dual_diagonal() { detail::check(pdcert_matrix_set_dual_diagonal(handle_.get(), nullptr)); }

    std::int64_t rows() const noexcept { return n_; }

private:
    friend class Solver;
    using Format = detail::Format;

    Matrix(const detail::Layout& a, Triangle triangle) : handle_(detail::make_matrix(a, triangle)), n_(a.cols) {}

    void constrain(const detail::Layout& j) {
        detail::constrain(handle_.get(), j);
        m_ = j.rows;
    }

    detail::MatrixHandle handle_;
    std::int64_t n_;
    std::int64_t m_ = 0;
};

}  // namespace pdcert

#endif
