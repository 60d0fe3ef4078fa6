// The solver handle.
#ifndef PDCERT_DETAIL_SOLVER_HPP
#define PDCERT_DETAIL_SOLVER_HPP

#include "cache.hpp"
#include "callbacks.hpp"
#include "matrix.hpp"

namespace pdcert {
namespace detail {

/// Describes an Eigen matrix. If the compiler finds it incomplete, include <pdcert/eigen.hpp>.
template <class A, class = void>
struct IncludePdcertEigenHpp;

template <class... A>
using IfEigen = std::enable_if_t<(is_eigen<A> && ...), int>;

}  // namespace detail

/// Options and workspace for matrices with n rows. One thread at a time may use it. A failed call throws
/// Error, or whatever a callback threw, and leaves the solver usable.
class Solver {
public:
    explicit Solver(std::int64_t n) : state_(std::make_unique<State>(n)) {}

    /// Decides the matrix that `matvec` applies. With a solve, the cost grows as the logarithm of the
    /// condition number and not as its square root.
    Result run(Apply matvec, Solve solve = nullptr) {
        return on_callbacks(pdcert_run, std::move(matvec), std::move(solve));
    }

    /// Decides as `run` does, and finds a shift that makes the matrix definite. It starts from the last one.
    Result find_shift(Apply matvec, Solve solve = nullptr) {
        return on_callbacks(pdcert_find_shift, std::move(matvec), std::move(solve));
    }

    /// Decides a stored matrix from its current values.
    Result run(Matrix& a) { return execute(pdcert_run_matrix, a.handle_.get()); }
    Result run(Matrix&& a) { return run(a); }
    Result find_shift(Matrix& a) { return execute(pdcert_find_shift_matrix, a.handle_.get()); }
    Result find_shift(Matrix&& a) { return find_shift(a); }

    /// Decides an Eigen matrix or expression, which need not outlive the call. The analysis of a sparse
    /// one is reused while its pattern stays the same.
    template <class A, detail::IfEigen<A> = 0>
    Result run(const A& a, Triangle triangle = Triangle::full) {
        return on_eigen(pdcert_run_matrix, a, triangle, detail::no_constraints(a.cols()));
    }

    template <class A, detail::IfEigen<A> = 0>
    Result find_shift(const A& a, Triangle triangle = Triangle::full) {
        return on_eigen(pdcert_find_shift_matrix, a, triangle, detail::no_constraints(a.cols()));
    }

    /// Decides an Eigen matrix on the null space of another, whose rows may be dependent.
    template <class A, class J, detail::IfEigen<A, J> = 0>
    Result run(const A& a, const J& constraints, Triangle triangle = Triangle::full) {
        return on_eigen(pdcert_run_matrix, a, triangle, Description<J>(constraints, false).layout);
    }

    template <class A, class J, detail::IfEigen<A, J> = 0>
    Result find_shift(const A& a, const J& constraints, Triangle triangle = Triangle::full) {
        return on_eigen(pdcert_find_shift_matrix, a, triangle, Description<J>(constraints, false).layout);
    }

    void set_method(Method method) { set(pdcert_set_method, static_cast<pdcert_method>(method)); }
    void set_failure_probability(double delta) { set(pdcert_set_failure_probability, delta); }
    void set_tolerance(double tolerance) { set(pdcert_set_tolerance, tolerance); }
    void set_margin(double margin) { set(pdcert_set_margin, margin); }
    void set_seed(std::int64_t seed) { set(pdcert_set_seed, seed); }
    void set_max_steps(std::int64_t steps) { set(pdcert_set_max_steps, steps); }
    void set_shift_cost(double solves) { set(pdcert_set_shift_cost, solves); }
    void set_shift_factor(double factor) { set(pdcert_set_shift_factor, factor); }
    void set_threads(std::int32_t threads) { set(pdcert_set_threads, threads); }
    void set_require_proof(bool required) { set(pdcert_set_require_proof, required ? 1 : 0); }

    /// Gives CG a fixed, linear, symmetric and positive definite preconditioner; nullptr removes it.
    void set_preconditioner(Apply apply) {
        set(pdcert_set_preconditioner, apply ? Callbacks::call_apply<&Callbacks::preconditioner> : nullptr,
            &callbacks());
        callbacks().preconditioner = std::move(apply);
    }

    /// Calls `monitor` before each matvec, solve or factorization; nullptr removes it.
    void set_monitor(Monitor monitor) {
        set(pdcert_set_monitor, monitor ? Callbacks::call_monitor : nullptr, &callbacks());
        callbacks().monitor = std::move(monitor);
    }

    /// Makes runs on callbacks test the null space of an m-by-n J of full row rank; (0, nullptr) undoes it.
    /// The solve must then return x of [A + shift I, J'; J, 0] [x; y] = [b; 0].
    void set_constraints(std::int64_t m, Apply jacobian) {
        set(pdcert_set_constraints, m, jacobian ? Callbacks::call_apply<&Callbacks::jacobian> : nullptr,
            &callbacks());
        callbacks().constraint_count = m;
        callbacks().jacobian = std::move(jacobian);
    }

    /// Declares that this process holds n rows of n_global, from `offset` on; (n, 0, nullptr) undoes it.
    void set_distributed(std::int64_t n_global, std::int64_t offset, Sum sum) {
        set(pdcert_set_distributed, n_global, offset, sum ? Callbacks::call_sum : nullptr, &callbacks());
        callbacks().sum = std::move(sum);
    }

    std::int64_t rows() const noexcept { return state_ ? state_->n : 0; }

private:
    using Callbacks = detail::Callbacks;
    using MatrixEntry = decltype(&pdcert_run_matrix);
    template <class A>
    using Description = detail::IncludePdcertEigenHpp<A>;

    /// On the heap, so that the address which the library holds survives a move.
    struct State {
        explicit State(std::int64_t rows) : n(rows) { detail::check(pdcert_create(n, &handle)); }
        State(const State&) = delete;
        State& operator=(const State&) = delete;
        ~State() { pdcert_destroy(handle); }

        std::int64_t n;
        pdcert_solver* handle = nullptr;
        bool running = false;
        Callbacks callbacks;
        detail::MatrixCache cache;
    };

    State& idle() {
        if (!state_) detail::refuse("the solver has been moved from");
        if (state_->running) detail::refuse("the solver is running: a callback must not use it");
        return *state_;
    }

    Callbacks& callbacks() { return idle().callbacks; }

    template <class Setter, class... Args>
    void set(Setter setter, Args... args) {
        detail::check(setter(idle().handle, args...));
    }

    template <class Entry, class... Args>
    Result execute(Entry entry, Args... args) {
        State& state = idle();
        state.running = true;
        const pdcert_status status = entry(state.handle, args...);
        state.running = false;
        state.callbacks.matvec = nullptr;
        state.callbacks.solve = nullptr;
        if (state.callbacks.failure) std::rethrow_exception(std::exchange(state.callbacks.failure, nullptr));
        detail::check(status);
        return detail::read_result(state.handle, state.n);
    }

    Result on_callbacks(decltype(&pdcert_run) entry, Apply matvec, Solve solve) {
        Callbacks& user = callbacks();
        user.matvec = std::move(matvec);
        user.solve = std::move(solve);
        return execute(entry, user.matvec ? Callbacks::call_apply<&Callbacks::matvec> : nullptr,
                       user.solve ? Callbacks::call_solve : nullptr, &user);
    }

    template <class A>
    Result on_eigen(MatrixEntry entry, const A& a, Triangle triangle, const detail::Layout& constraints) {
        // By symmetry a row-major matrix can be read as its transpose, with the triangle swapped.
        const Description<A> matrix(a, a.rows() == a.cols());
        if (matrix.transposed && triangle == Triangle::lower) {
            triangle = Triangle::upper;
        } else if (matrix.transposed && triangle == Triangle::upper) {
            triangle = Triangle::lower;
        }
        return execute(entry, idle().cache.get(matrix.layout, triangle, constraints));
    }

    std::unique_ptr<State> state_;
};

}  // namespace pdcert

#endif
