// Keeps a matrix handle, and with it the ordering and analysis, for as long as the pattern stays the same.
#ifndef PDCERT_DETAIL_CACHE_HPP
#define PDCERT_DETAIL_CACHE_HPP

#include <algorithm>
#include <string_view>
#include <tuple>
#include <vector>

#include "layout.hpp"

namespace pdcert::detail {

/// What a handle was told about one matrix. The address of the values may be stale, but a handle reads
/// values only during a run, and `follow` comes before each.
class Remembered {
public:
    /// Returns false if the handle must be told about `now` anew. With `may_copy`, values that have moved
    /// are from then on copied to one place, and `now` is pointed there.
    bool follow(Layout& now, bool may_copy) {
        const Shape shape{now.format, now.rows, now.cols, now.stride, now.row.width, now.values.size(),
                          now.values.scalar()};
        if (shape != shape_ || bytes(now.row) != row_ || bytes(now.col) != col_) {
            *this = {};
            shape_ = shape;
            row_ = bytes(now.row);
            col_ = bytes(now.col);
            values_ = now.values.start();
            return false;
        }
        if (may_copy && now.values.start() != values_) {
            copy_.resize(now.values.bytes() / sizeof(double) + 1);
            if (now.values.size() > 0) std::memcpy(copy_.data(), now.values.start(), now.values.bytes());
            now.values.move_to(copy_.data());
        }
        return std::exchange(values_, now.values.start()) == now.values.start();
    }

private:
    using Shape = std::tuple<Format, std::int64_t, std::int64_t, std::int64_t, std::size_t, std::size_t, pdcert_scalar>;

    static std::string_view bytes(const IndexArray& indices) {
        return {static_cast<const char*>(indices.data), indices.size * indices.width};
    }

    std::optional<Shape> shape_;
    std::string row_, col_;
    const void* values_ = nullptr;
    std::vector<double> copy_;
};

class MatrixCache {
public:
    /// A handle for `a` on the null space of `j`, to be used while their arrays live.
    pdcert_matrix* get(Layout a, Triangle triangle, Layout j, std::vector<double> dual_diagonal) {
        if (a.format != Format::band && a.rows != a.cols) refuse("the matrix must be square, but is " + dimensions(a));
        if (j.cols != a.cols) {
            refuse("the constraints are " + dimensions(j) + ", but the matrix is " + dimensions(a));
        }
        try {
            // A dense matrix has no analysis that would pay for a copy.
            const bool same_matrix = matrix_.follow(a, a.is_sparse()) && triangle == triangle_;
            const bool same_constraints = constraints_.follow(j, true);
            if (!same_matrix) handle_ = make_matrix(a, triangle);
            if (!same_matrix || !same_constraints) constrain(handle_.get(), j);
        } catch (...) {
            // What was remembered no longer describes the handle.
            *this = {};
            throw;
        }
        triangle_ = triangle;
        dual_diagonal_ = std::move(dual_diagonal);
        check(pdcert_matrix_set_dual_diagonal(handle_.get(), dual_diagonal_.empty() ? nullptr : dual_diagonal_.data()));
        return handle_.get();
    }

    /// The last handle, for a solve, which reads the values of `a` again.
    pdcert_matrix* again(Layout a) {
        if (handle_ && matrix_.follow(a, a.is_sparse())) return handle_.get();
        *this = {};
        refuse("a solve needs the matrix of the last run: keep it in a variable, and pass that to both");
    }

private:
    static std::string dimensions(const Layout& a) {
        return std::to_string(a.rows) + " by " + std::to_string(a.cols);
    }

    Remembered matrix_, constraints_;
    Triangle triangle_ = Triangle::full;
    std::vector<double> dual_diagonal_;
    MatrixHandle handle_;
};

}  // namespace pdcert::detail

#endif
