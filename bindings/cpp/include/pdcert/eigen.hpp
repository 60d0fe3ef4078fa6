// Lets pdcert::Solver take Eigen's dense and sparse matrices, and callbacks treat their vectors as Eigen's.
#ifndef PDCERT_EIGEN_HPP
#define PDCERT_EIGEN_HPP

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "../pdcert.hpp"

namespace pdcert {

/// A callback's vector as Eigen's, without a copy: `as_eigen(y) = a * as_eigen(x);`.
inline Eigen::Map<Eigen::VectorXd> as_eigen(Span<double> vector) {
    return {vector.data(), static_cast<Eigen::Index>(vector.size())};
}

inline Eigen::Map<const Eigen::VectorXd> as_eigen(Span<const double> vector) {
    return {vector.data(), static_cast<Eigen::Index>(vector.size())};
}

namespace detail {

/// Points at an Eigen matrix's own arrays where the library can read them, and otherwise at a copy.
template <class A, class Copy>
struct EigenDescription {
    static_assert(std::is_same_v<typename A::Scalar, double>,
                  "pdcert decides real matrices of doubles: pass a.cast<double>()");

    Layout layout = no_constraints(0);
    /// Whether `layout` describes the transpose.
    bool transposed = false;

protected:
    Copy copy_;
};

template <class A>
struct IncludePdcertEigenHpp<A, std::enable_if_t<std::is_same_v<typename A::StorageKind, Eigen::Dense>>>
    : EigenDescription<A, Eigen::MatrixXd> {
    IncludePdcertEigenHpp(const A& a, [[maybe_unused]] bool may_transpose) {
        // Eigen defines the strides and inner size of a vector differently.
        if constexpr ((A::Flags & Eigen::DirectAccessBit) != 0 && !A::IsVectorAtCompileTime) {
            if (a.innerStride() == 1 && a.outerStride() >= a.innerSize() && (may_transpose || !A::IsRowMajor)) {
                describe(a);
                return;
            }
        }
        this->copy_ = a;
        describe(this->copy_);
    }

private:
    template <class Direct>
    void describe(const Direct& a) {
        const Eigen::Index rows = a.innerSize(), cols = a.outerSize();
        const Eigen::Index stride = std::max<Eigen::Index>(a.outerStride(), 1);
        const auto span = static_cast<std::size_t>(a.size() == 0 ? 0 : (cols - 1) * stride + rows);
        this->layout = {Format::dense, rows, cols, {a.data(), span}, stride};
        this->transposed = Direct::IsRowMajor;
    }
};

template <class Derived>
std::true_type has_sparse_arrays(const Eigen::SparseCompressedBase<Derived>*);
std::false_type has_sparse_arrays(...);

template <class A>
using SparseCopy = Eigen::SparseMatrix<
    double, Eigen::ColMajor, std::conditional_t<is_index<typename A::StorageIndex>, typename A::StorageIndex, int>>;

template <class A>
struct IncludePdcertEigenHpp<A, std::enable_if_t<std::is_same_v<typename A::StorageKind, Eigen::Sparse>>>
    : EigenDescription<A, SparseCopy<A>> {
    IncludePdcertEigenHpp(const A& a, [[maybe_unused]] bool may_transpose) {
        if constexpr (decltype(has_sparse_arrays(&a))::value && is_index<typename A::StorageIndex> &&
                      !A::IsVectorAtCompileTime) {
            // A block of columns shares its parent's arrays, and starts in the middle of them.
            if (a.isCompressed() && a.outerIndexPtr()[0] == 0 && (may_transpose || !A::IsRowMajor)) {
                describe(a);
                return;
            }
        }
        this->copy_ = a;
        this->copy_.makeCompressed();
        describe(this->copy_);
    }

private:
    template <class Compressed>
    void describe(const Compressed& a) {
        constexpr std::size_t width = sizeof(typename Compressed::StorageIndex);
        const auto entries = static_cast<std::size_t>(a.outerIndexPtr()[a.outerSize()]);
        const IndexArray row{a.innerIndexPtr(), entries, width};
        const IndexArray col_start{a.outerIndexPtr(), static_cast<std::size_t>(a.outerSize()) + 1, width};
        this->layout = {Format::csc, a.innerSize(), a.outerSize(), {a.valuePtr(), entries}, 0, row, col_start};
        this->transposed = Compressed::IsRowMajor;
    }
};

}  // namespace detail
}  // namespace pdcert

#endif
