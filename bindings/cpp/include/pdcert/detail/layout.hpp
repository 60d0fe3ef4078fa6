// One description for every storage format, checked against the lengths of its arrays.
#ifndef PDCERT_DETAIL_LAYOUT_HPP
#define PDCERT_DETAIL_LAYOUT_HPP

#include <memory>
#include <string>

#include "arrays.hpp"
#include "result.hpp"

namespace pdcert {

/// Which entries are stored. With `full`, both triangles are read and must agree.
enum class Triangle : pdcert_triangle {
    full = PDCERT_FULL,
    lower = PDCERT_LOWER,
    upper = PDCERT_UPPER,
    mixed = PDCERT_MIXED,
};

namespace detail {

enum class Format { dense, band, band_part, csc, coo };

struct Layout {
    Format format;
    /// Of the array: a band has kd + 1 rows.
    std::int64_t rows;
    std::int64_t cols;
    TypedValues values;
    /// Dense and band: the leading dimension.
    std::int64_t stride = 0;
    /// Sparse: `col` holds the column starts in CSC, and the columns in COO.
    IndexArray row = {};
    IndexArray col = {};
    std::int32_t base = 0;

    bool is_sparse() const { return format == Format::csc || format == Format::coo; }
    std::int64_t entry_count() const { return static_cast<std::int64_t>(row.size); }
};

[[noreturn]] inline void refuse_length(const char* array, std::size_t size, const std::string& need) {
    refuse("the array of " + std::string(array) + " has " + std::to_string(size) + " entries, but " + need);
}

inline void check_columns(const Layout& a) {
    // The library refuses negative sizes and a short stride, and names them.
    if (a.rows <= 0 || a.cols <= 0 || a.stride < a.rows) return;
    const auto size = static_cast<std::int64_t>(a.values.size());
    if (size < a.rows || (size - a.rows) / a.stride < a.cols - 1) {
        refuse_length("values", a.values.size(),
                      "must hold " + std::to_string(a.cols) + " columns of " + std::to_string(a.rows) +
                          " rows with leading dimension " + std::to_string(a.stride));
    }
}

inline void check_compressed(const Layout& a) {
    if (a.cols < 0 || a.col.data == nullptr || a.col.size != static_cast<std::size_t>(a.cols) + 1) {
        refuse_length("column starts", a.col.size, "needs n + 1 with n = " + std::to_string(a.cols));
    }
    const std::int64_t end = a.col.last();
    const auto require = [&](const char* array, std::size_t size) {
        if (end > static_cast<std::int64_t>(size) + a.base) {
            refuse_length(array, size, "the column starts end at " + std::to_string(end));
        }
    };
    require("rows", a.row.size);
    require("values", a.values.size());
}

inline void check_lengths(const Layout& a) {
    if (!a.is_sparse()) return check_columns(a);
    if (a.row.width != a.col.width) refuse("one index array has 32-bit integers, and the other 64-bit ones");
    if (a.format == Format::csc) return check_compressed(a);
    const auto need = [&] { return "the array of rows has " + std::to_string(a.row.size); };
    if (a.col.size != a.row.size) refuse_length("columns", a.col.size, need());
    if (a.values.size() != a.row.size) refuse_length("values", a.values.size(), need());
}

struct DestroyMatrix {
    void operator()(pdcert_matrix* matrix) const noexcept { pdcert_matrix_destroy(matrix); }
};
using MatrixHandle = std::unique_ptr<pdcert_matrix, DestroyMatrix>;

inline pdcert_status create_typed(const Layout& a, pdcert_triangle t, pdcert_matrix** out) {
    const void* values = a.values.start();
    const pdcert_scalar scalar = a.values.scalar();
    const std::int32_t bits = a.row.is_wide() ? 64 : 32;
    if (a.format == Format::dense) return pdcert_matrix_dense_typed(a.cols, values, scalar, a.stride, t, out);
    if (a.format == Format::band) return pdcert_matrix_band_typed(a.cols, a.rows - 1, values, scalar, a.stride, t, out);
    if (a.format == Format::csc) {
        return pdcert_matrix_csc_typed(a.cols, a.col.data, a.row.data, bits, values, scalar, a.base, t, out);
    }
    return pdcert_matrix_coo_typed(a.cols, a.entry_count(), a.row.data, a.col.data, bits, values, scalar, a.base, t, out);
}

inline pdcert_status create(const Layout& a, pdcert_triangle t, pdcert_matrix** out) {
    if (a.values.scalar() != PDCERT_DOUBLE) return create_typed(a, t, out);
    const std::int64_t n = a.cols, nnz = a.entry_count();
    const auto* values = static_cast<const double*>(a.values.start());
    if (a.format == Format::dense) return pdcert_matrix_dense(n, values, a.stride, t, out);
    if (a.format == Format::band) return pdcert_matrix_band(n, a.rows - 1, values, a.stride, t, out);
    if (a.format == Format::band_part) return pdcert_matrix_band_part(n, a.rows - 1, values, a.stride, t, out);
    if (a.format == Format::csc) {
        return a.row.is_wide() ? pdcert_matrix_csc_i64(n, a.col.wide(), a.row.wide(), values, a.base, t, out)
                               : pdcert_matrix_csc_i32(n, a.col.narrow(), a.row.narrow(), values, a.base, t, out);
    }
    return a.row.is_wide() ? pdcert_matrix_coo_i64(n, nnz, a.row.wide(), a.col.wide(), values, a.base, t, out)
                           : pdcert_matrix_coo_i32(n, nnz, a.row.narrow(), a.col.narrow(), values, a.base, t, out);
}

inline MatrixHandle make_matrix(const Layout& a, Triangle triangle) {
    check_lengths(a);
    pdcert_matrix* matrix = nullptr;
    check(create(a, static_cast<pdcert_triangle>(triangle), &matrix));
    return MatrixHandle(matrix);
}

inline void constrain(pdcert_matrix* a, const Layout& j) {
    check_lengths(j);
    const std::int64_t m = j.rows, nnz = j.entry_count();
    if (j.values.scalar() != PDCERT_DOUBLE) refuse("constraints must hold doubles");
    const auto* values = static_cast<const double*>(j.values.start());
    if (j.format == Format::dense) {
        check(pdcert_matrix_set_constraints_dense(a, m, values, j.stride));
    } else if (j.format == Format::csc && j.row.is_wide()) {
        check(pdcert_matrix_set_constraints_csc_i64(a, m, j.col.wide(), j.row.wide(), values, j.base));
    } else if (j.format == Format::csc) {
        check(pdcert_matrix_set_constraints_csc_i32(a, m, j.col.narrow(), j.row.narrow(), values, j.base));
    } else if (j.row.is_wide()) {
        check(pdcert_matrix_set_constraints_coo_i64(a, m, nnz, j.row.wide(), j.col.wide(), values, j.base));
    } else {
        check(pdcert_matrix_set_constraints_coo_i32(a, m, nnz, j.row.narrow(), j.col.narrow(), values, j.base));
    }
}

inline Layout no_constraints(std::int64_t n) { return {Format::dense, 0, n, {nullptr, 0}}; }

}  // namespace detail
}  // namespace pdcert

#endif
