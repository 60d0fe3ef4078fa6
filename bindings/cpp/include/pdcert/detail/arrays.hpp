// Arrays that know their length, so that the library never reads past the caller's data.
#ifndef PDCERT_DETAIL_ARRAYS_HPP
#define PDCERT_DETAIL_ARRAYS_HPP

#include <pdcert.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <type_traits>
#include <utility>

namespace pdcert {

/// A callback's view of one of the library's vectors. It is valid during that call only.
template <class T>
class Span {
public:
    Span(T* data, std::size_t size) noexcept : data_(data), size_(size) {}
    Span(const Span&) = default;
    /// `y = x` would compile, and leave the entries of y unset.
    Span& operator=(const Span&) = delete;

    T* data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    T* begin() const noexcept { return data_; }
    T* end() const noexcept { return data_ + size_; }
    T& operator[](std::size_t i) const noexcept { return data_[i]; }

private:
    T* data_;
    std::size_t size_;
};

namespace detail {

template <class Container>
using Element = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Container&>()))>>;

template <class T>
constexpr bool is_index = std::is_integral_v<T> && std::is_signed_v<T> && (sizeof(T) == 4 || sizeof(T) == 8);

template <class T, class = void>
constexpr bool is_eigen = false;
template <class T>
constexpr bool is_eigen<T, std::void_t<typename T::StorageKind, typename T::PlainObject>> = true;

/// An Eigen view has data() and size() even when there are gaps between its entries.
template <class T, class = void>
constexpr bool is_contiguous = true;
template <class T>
constexpr bool is_contiguous<T, std::enable_if_t<is_eigen<T>>> =
    std::is_same_v<std::remove_const_t<T>, typename T::PlainObject>;

}  // namespace detail

/// The doubles that a Matrix borrows: a named contiguous container, or {pointer, length}. A temporary
/// container would be gone before the first run, and does not compile.
class Values {
public:
    Values(const double* data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <class C, std::enable_if_t<std::is_same_v<detail::Element<C>, double> && detail::is_contiguous<C>,
                                        int> = 0>
    Values(C& values) : Values(std::data(values), static_cast<std::size_t>(std::size(values))) {}

    template <class C, class = detail::Element<const C>, std::enable_if_t<!std::is_same_v<C, Values>, int> = 0>
    Values(const C&& temporary) = delete;

    const double* data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }

private:
    const double* data_;
    std::size_t size_;
};

namespace detail {

template <class T>
constexpr pdcert_scalar scalar_code = std::is_same_v<T, double>                 ? PDCERT_DOUBLE
                                      : std::is_same_v<T, float>                ? PDCERT_FLOAT
                                      : std::is_same_v<T, std::complex<double>> ? PDCERT_COMPLEX_DOUBLE
                                      : std::is_same_v<T, std::complex<float>>  ? PDCERT_COMPLEX_FLOAT
                                                                                : -1;

template <class T>
constexpr bool is_scalar = scalar_code<T> >= 0;

}  // namespace detail

/// As Values, of double, float, or std::complex of either. A complex matrix is Hermitian.
class TypedValues {
public:
    template <class T = double, std::enable_if_t<detail::is_scalar<T>, int> = 0>
    TypedValues(const T* data, std::size_t size) noexcept
        : data_(data), size_(size), width_(sizeof(T)), scalar_(detail::scalar_code<T>) {}

    TypedValues(std::nullptr_t, std::size_t size) noexcept : TypedValues(Values(nullptr, size)) {}
    TypedValues(Values values) noexcept : TypedValues(values.data(), values.size()) {}

    template <class C, std::enable_if_t<detail::is_scalar<detail::Element<C>> && detail::is_contiguous<C> &&
                                            !std::is_same_v<std::remove_const_t<C>, Values>, int> = 0>
    TypedValues(C& values) : TypedValues(std::data(values), static_cast<std::size_t>(std::size(values))) {}

    template <class C, class = detail::Element<const C>, std::enable_if_t<!std::is_same_v<C, Values>, int> = 0>
    TypedValues(const C&& temporary) = delete;

    const void* start() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }
    std::size_t bytes() const noexcept { return size_ * width_; }
    pdcert_scalar scalar() const noexcept { return scalar_; }

    /// The same type and length at another place.
    void move_to(const void* data) noexcept { data_ = data; }

private:
    const void* data_;
    std::size_t size_, width_;
    pdcert_scalar scalar_;
};

namespace detail {

/// Signed integers of either width.
struct IndexArray {
    const void* data = nullptr;
    std::size_t size = 0;
    std::size_t width = sizeof(std::int32_t);

    bool is_wide() const { return width == sizeof(std::int64_t); }
    const std::int32_t* narrow() const { return static_cast<const std::int32_t*>(data); }
    const std::int64_t* wide() const { return static_cast<const std::int64_t*>(data); }

    /// Copies bytes, as the caller's integers may be long long where std::int64_t is long.
    template <class Index>
    std::int64_t last_as() const {
        Index last = 0;
        std::memcpy(&last, static_cast<const char*>(data) + (size - 1) * width, sizeof last);
        return last;
    }
    std::int64_t last() const { return is_wide() ? last_as<std::int64_t>() : last_as<std::int32_t>(); }
};

}  // namespace detail

/// Signed 32- or 64-bit indices: a contiguous container, or {pointer, length}. They are read during the
/// call, so a temporary will do.
class Indices {
public:
    template <class I, std::enable_if_t<detail::is_index<I>, int> = 0>
    Indices(const I* data, std::size_t size) noexcept : array_{data, size, sizeof(I)} {}

    template <class C, std::enable_if_t<detail::is_index<detail::Element<const C>> && detail::is_contiguous<C>,
                                        int> = 0>
    Indices(const C& indices) : Indices(std::data(indices), static_cast<std::size_t>(std::size(indices))) {}

private:
    friend class Matrix;
    detail::IndexArray array_;
};

}  // namespace pdcert

#endif
