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

template <class M, unsigned Mode>
constexpr bool is_eigen<Eigen::SparseSelfAdjointView<M, Mode>> = true;

template <class A>
constexpr bool is_self_adjoint_view = false;
template <class M, unsigned Mode>
constexpr bool is_self_adjoint_view<Eigen::SelfAdjointView<M, Mode>> = true;
template <class M, unsigned Mode>
constexpr bool is_self_adjoint_view<Eigen::SparseSelfAdjointView<M, Mode>> = true;

template <class A, class Kind>
using IfKind = std::enable_if_t<std::is_same_v<typename A::StorageKind, Kind> && !is_self_adjoint_view<A>>;

constexpr Triangle triangle_of(unsigned mode) {
    if (mode == unsigned{Eigen::Lower}) return Triangle::lower;
    return mode == unsigned{Eigen::Upper} ? Triangle::upper : Triangle::full;
}

/// Points at an Eigen matrix's own arrays where the library can read them, and otherwise at a copy.
template <class A, class Copy>
struct EigenDescription {
    static_assert(is_scalar<typename A::Scalar>,
                  "pdcert decides matrices of float, double, or std::complex of either: pass a.cast<double>()");

    Layout layout = no_constraints(0);
    Triangle triangle = Triangle::full;

protected:
    /// A real symmetric matrix that is row-major can be read as its transpose.
    static bool is_readable(bool may_transpose) {
        return !A::IsRowMajor || (may_transpose && !Eigen::NumTraits<typename A::Scalar>::IsComplex);
    }

    void declare(Triangle given, bool transposed) {
        const bool swaps = transposed && (given == Triangle::lower || given == Triangle::upper);
        triangle = !swaps ? given : given == Triangle::lower ? Triangle::upper : Triangle::lower;
    }

    Copy copy_;
};

template <class A>
struct IncludePdcertEigenHpp<A, IfKind<A, Eigen::Dense>>
    : EigenDescription<A, Eigen::Matrix<typename A::Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>> {
    IncludePdcertEigenHpp(const A& a, [[maybe_unused]] bool may_transpose, Triangle given = Triangle::full) {
        // Eigen defines the strides and inner size of a vector differently.
        if constexpr ((A::Flags & Eigen::DirectAccessBit) != 0 && !A::IsVectorAtCompileTime) {
            if (a.innerStride() == 1 && a.outerStride() >= a.innerSize() && this->is_readable(may_transpose)) {
                describe(a, given);
                return;
            }
        }
        this->copy_ = a;
        describe(this->copy_, given);
    }

private:
    template <class Direct>
    void describe(const Direct& a, Triangle given) {
        const Eigen::Index rows = a.innerSize(), cols = a.outerSize();
        const Eigen::Index stride = std::max<Eigen::Index>(a.outerStride(), 1);
        const auto span = static_cast<std::size_t>(a.size() == 0 ? 0 : (cols - 1) * stride + rows);
        this->layout = {Format::dense, rows, cols, {a.data(), span}, stride};
        this->declare(given, Direct::IsRowMajor);
    }
};

template <class Derived>
std::true_type has_sparse_arrays(const Eigen::SparseCompressedBase<Derived>*);
std::false_type has_sparse_arrays(...);

template <class A>
using SparseCopy = Eigen::SparseMatrix<typename A::Scalar, Eigen::ColMajor,
                                       std::conditional_t<is_index<typename A::StorageIndex>, typename A::StorageIndex, int>>;

template <class A>
struct IncludePdcertEigenHpp<A, IfKind<A, Eigen::Sparse>> : EigenDescription<A, SparseCopy<A>> {
    /// Zeros outside the given triangle are dropped. So are other entries there if it is that of a `view`,
    /// and otherwise the library refuses them.
    IncludePdcertEigenHpp(const A& a, [[maybe_unused]] bool may_transpose, Triangle given = Triangle::full,
                          bool view = false) {
        if constexpr (decltype(has_sparse_arrays(&a))::value && is_index<typename A::StorageIndex> &&
                      !A::IsVectorAtCompileTime) {
            // A block of columns shares its parent's arrays, and starts in the middle of them.
            if (a.isCompressed() && a.outerIndexPtr()[0] == 0 && this->is_readable(may_transpose) &&
                stays_inside(a, given)) {
                describe(a, given);
                return;
            }
        }
        this->copy_ = a;
        this->copy_.prune([=](Eigen::Index i, Eigen::Index j, const typename A::Scalar& value) {
            return !is_outside(i, j, given) || (!view && value != typename A::Scalar(0));
        });
        describe(this->copy_, given);
    }

private:
    static bool is_outside(Eigen::Index i, Eigen::Index j, Triangle given) {
        return (given == Triangle::lower && i < j) || (given == Triangle::upper && i > j);
    }

    template <class Compressed>
    static bool stays_inside(const Compressed& a, Triangle given) {
        for (Eigen::Index outer = 0; given != Triangle::full && outer < a.outerSize(); ++outer) {
            for (auto k = a.outerIndexPtr()[outer]; k < a.outerIndexPtr()[outer + 1]; ++k) {
                const Eigen::Index inner = a.innerIndexPtr()[k];
                if (A::IsRowMajor ? is_outside(outer, inner, given) : is_outside(inner, outer, given)) return false;
            }
        }
        return true;
    }

    template <class Compressed>
    void describe(const Compressed& a, Triangle given) {
        constexpr std::size_t width = sizeof(typename Compressed::StorageIndex);
        const auto entries = static_cast<std::size_t>(a.outerIndexPtr()[a.outerSize()]);
        const IndexArray row{a.innerIndexPtr(), entries, width};
        const IndexArray col_start{a.outerIndexPtr(), static_cast<std::size_t>(a.outerSize()) + 1, width};
        this->layout = {Format::csc, a.innerSize(), a.outerSize(), {a.valuePtr(), entries}, 0, row, col_start};
        this->declare(given, Compressed::IsRowMajor);
    }
};

// These know their own triangle, and cannot be constraints.

template <class M, unsigned Mode>
struct IncludePdcertEigenHpp<Eigen::SelfAdjointView<M, Mode>> : IncludePdcertEigenHpp<std::decay_t<M>> {
    IncludePdcertEigenHpp(const Eigen::SelfAdjointView<M, Mode>& a, bool may_transpose, Triangle)
        : IncludePdcertEigenHpp<std::decay_t<M>>(a.nestedExpression(), may_transpose, triangle_of(Mode)) {}
};

template <class M, unsigned Mode>
struct IncludePdcertEigenHpp<Eigen::SparseSelfAdjointView<M, Mode>> : IncludePdcertEigenHpp<std::decay_t<M>> {
    IncludePdcertEigenHpp(const Eigen::SparseSelfAdjointView<M, Mode>& a, bool may_transpose, Triangle)
        : IncludePdcertEigenHpp<std::decay_t<M>>(a.matrix(), may_transpose, triangle_of(Mode), true) {}
};

template <class A>
struct IncludePdcertEigenHpp<A, IfKind<A, Eigen::DiagonalShape>>
    : EigenDescription<A, Eigen::Matrix<typename A::Scalar, Eigen::Dynamic, 1>> {
    IncludePdcertEigenHpp(const A& a, bool, Triangle) {
        this->copy_ = a.diagonal();
        this->layout = {Format::band, 1, a.cols(), this->copy_, 1};
        this->triangle = Triangle::lower;
    }
};

}  // namespace detail
}  // namespace pdcert

#endif
