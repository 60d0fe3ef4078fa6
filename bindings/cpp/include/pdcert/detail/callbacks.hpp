// Carries calls from C to the caller's functions, and their exceptions back around the library.
#ifndef PDCERT_DETAIL_CALLBACKS_HPP
#define PDCERT_DETAIL_CALLBACKS_HPP

#include <pdcert.h>

#include <exception>
#include <functional>

#include "arrays.hpp"

namespace pdcert {

/// A solve throws this when its shifted matrix is singular, to ask for another shift.
class SingularShift : public std::exception {
public:
    const char* what() const noexcept override { return "the shifted matrix is singular"; }
};

/// What a monitor sees.
struct Progress {
    std::int64_t matvecs;
    std::int64_t solves;
    /// Rises from 0 to at most 1.
    double fraction;
};

namespace detail {

template <class Return, class F, class... Args>
struct Returns : std::is_same<std::invoke_result_t<F&, Args...>, Return> {};

/// A std::function that insists on the return type, so that no error code or output is dropped unseen.
template <class Return, class... Args>
class Callback : public std::function<Return(Args...)> {
public:
    Callback(std::nullptr_t = nullptr) {}

    template <class F, std::enable_if_t<std::conjunction_v<std::bool_constant<!is_eigen<F>>,
                                                           std::is_invocable<F&, Args...>,
                                                           Returns<Return, F, Args...>>,
                                        int> = 0>
    Callback(F callable) : std::function<Return(Args...)>(std::move(callable)) {}
};

}  // namespace detail

/// void(x, y): sets y = A x, M x, J x or J'x.
using Apply = detail::Callback<void, Span<const double>, Span<double>>;
/// void(shift, new_shift, b, x): solves (A + shift I) x = b. Factor when new_shift is true.
using Solve = detail::Callback<void, double, bool, Span<const double>, Span<double>>;
/// void(values): replaces them by their sum over all processes.
using Sum = detail::Callback<void, Span<double>>;
/// bool(progress): returns true to stop the run, undecided.
using Monitor = detail::Callback<bool, const Progress&>;

namespace detail {

/// The `user` of every C callback.
struct Callbacks {
    Apply matvec, preconditioner, jacobian, transposed;
    Solve solve;
    Sum sum;
    Monitor monitor;
    std::int64_t rows = 0, constraint_count = 0;
    /// The first exception of this run. Later callbacks still run, as other processes may wait for them.
    std::exception_ptr failure;

    template <class Body>
    static std::int32_t guarded(void* user, Body body) noexcept {
        // Neither 0 nor PDCERT_SINGULAR_SHIFT, so it ends the run from any callback.
        constexpr std::int32_t failed = -1;
        Callbacks& self = *static_cast<Callbacks*>(user);
        try {
            return body(self);
        } catch (...) {
            if (!self.failure) self.failure = std::current_exception();
            return failed;
        }
    }

    template <class T>
    static Span<T> span(T* data, std::int64_t size) {
        return {data, static_cast<std::size_t>(size)};
    }

    template <Apply Callbacks::*function>
    static std::int32_t call_apply(void* user, std::int64_t n, const double* x, double* y) noexcept {
        return guarded(user, [&](Callbacks& self) {
            const std::int64_t outputs = function == &Callbacks::jacobian ? self.constraint_count : self.rows;
            (self.*function)(span(x, n), span(y, outputs));
            return 0;
        });
    }

    static std::int32_t call_solve(void* user, std::int64_t n, double shift, std::int32_t new_shift,
                                   const double* b, double* x) noexcept {
        return guarded(user, [&](Callbacks& self) {
            try {
                self.solve(shift, new_shift != 0, span(b, n), span(x, n));
            } catch (const SingularShift&) {
                return PDCERT_SINGULAR_SHIFT;
            }
            return 0;
        });
    }

    static std::int32_t call_sum(void* user, std::int64_t count, double* values) noexcept {
        return guarded(user, [&](Callbacks& self) {
            self.sum(span(values, count));
            return 0;
        });
    }

    static std::int32_t call_monitor(void* user, std::int64_t matvecs, std::int64_t solves,
                                     double fraction) noexcept {
        return guarded(user, [&](Callbacks& self) { return self.monitor({matvecs, solves, fraction}) ? 1 : 0; });
    }
};

}  // namespace detail
}  // namespace pdcert

#endif
