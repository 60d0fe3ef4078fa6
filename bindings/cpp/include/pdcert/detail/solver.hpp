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
    Result run(Matrix& a) { return on_matrix(pdcert_run_matrix, a.handle_.get(), a.m_); }
    Result run(Matrix&& a) { return run(a); }
    Result find_shift(Matrix& a) { return on_matrix(pdcert_find_shift_matrix, a.handle_.get(), a.m_); }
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

    /// The same with -diag(dual_diagonal) as the (2,2) block of the KKT matrix.
    template <class A, class J, class C, detail::IfEigen<A, J, C> = 0>
    Result run(const A& a, const J& constraints, const C& dual_diagonal, Triangle triangle = Triangle::full) {
        return on_kkt(pdcert_run_matrix, a, constraints, dual_diagonal, triangle);
    }

    template <class A, class J, class C, detail::IfEigen<A, J, C> = 0>
    Result find_shift(const A& a, const J& constraints, const C& dual_diagonal, Triangle triangle = Triangle::full) {
        return on_kkt(pdcert_find_shift_matrix, a, constraints, dual_diagonal, triangle);
    }

    /// Counts the eigenvalues of a stored matrix, or of the whole KKT matrix if it has constraints.
    Result find_inertia(Matrix& a) { return counted(on_matrix(pdcert_find_inertia_matrix, a.handle_.get(), a.m_)); }
    Result find_inertia(Matrix&& a) { return find_inertia(a); }

    template <class A, detail::IfEigen<A> = 0>
    Result find_inertia(const A& a, Triangle triangle = Triangle::full) {
        return counted(on_eigen(pdcert_find_inertia_matrix, a, triangle, detail::no_constraints(a.cols())));
    }

    /// Decides the column-major n-by-n matrices that lie one after another in `stack`.
    std::vector<pdcert_summary> run_stack(TypedValues stack, Triangle triangle = Triangle::full, bool find_shift = false) {
        const auto each = static_cast<std::size_t>(idle().n * idle().n), count = each ? stack.size() / each : 0;
        detail::require_length("a stack of whole matrices", stack.size(), static_cast<std::int64_t>(count * each));
        std::vector<pdcert_summary> summaries(count);
        execute(pdcert_run_stack, static_cast<std::int64_t>(count), stack.start(), stack.scalar(),
                static_cast<pdcert_triangle>(triangle), find_shift ? 1 : 0, summaries.data(), nullptr);
        return summaries;
    }

    /// Brackets the largest t >= 0 for which A + t B is semidefinite. A must be definite.
    Result find_limit(Matrix& a, Matrix& b) { return on_pencil(a.handle_.get(), b.handle_.get()); }
    Result find_limit(Matrix&& a, Matrix&& b) { return find_limit(a, b); }

    template <class A, class B, detail::IfEigen<A, B> = 0>
    Result find_limit(const A& a, const B& b, Triangle triangle = Triangle::full) {
        if (a.rows() != a.cols() || b.rows() != b.cols()) detail::refuse("A and B must be square");
        const Description<A> first(a, true, triangle);
        const Description<B> second(b, true, triangle);
        return on_pencil(detail::make_matrix(first.layout, first.triangle).get(),
                         detail::make_matrix(second.layout, second.triangle).get());
    }

    /// Solves in place with the matrix that the last run, which was on `a`, found definite or repaired. `b` has
    /// one or more consecutive columns of n entries, or of n + m with the multipliers last.
    void solve(Matrix& a, Span<double> b) { solve_in_place(a.handle_.get(), b); }

    template <class B, std::enable_if_t<std::is_same_v<detail::Element<B>, double> && detail::is_contiguous<B> &&
                                            !detail::is_eigen<B>, int> = 0>
    void solve(Matrix& a, B& b) {
        solve(a, Span<double>(std::data(b), std::size(b)));
    }

    /// The solution for an Eigen vector, or for each column of a matrix. `a` is a Matrix, or the Eigen matrix
    /// of the last run, without its constraints.
    template <class A, class B, detail::IfEigen<B> = 0>
    typename B::PlainObject solve(A&& a, const B& b) {
        static_assert(!B::PlainObject::IsRowMajor || B::IsVectorAtCompileTime, "pass column-major right-hand sides");
        typename B::PlainObject x = b;
        const Span<double> columns(x.data(), static_cast<std::size_t>(x.size()));
        if (idle().system_rows) {
            detail::require_length("a right-hand side", static_cast<std::size_t>(x.rows()), *idle().system_rows);
        }
        if constexpr (std::is_same_v<A, Matrix&>) {
            solve(a, columns);
        } else {
            const Description<std::decay_t<A>> matrix(a, a.rows() == a.cols(), idle().last_triangle);
            solve_in_place(idle().cache.again(matrix.layout), columns);
        }
        return x;
    }

    /// Makes a shift stand for a multiple of diag(weights). They are copied.
    void set_weights(Values weights) {
        detail::require_length("the array of weights", weights.size(), idle().n);
        set(pdcert_set_weights, weights.data());
    }

    void clear_weights() { set(pdcert_set_weights, nullptr); }

    void set_method(Method method) { set(pdcert_set_method, static_cast<pdcert_method>(method)); }
    void set_failure_probability(double p) { set(pdcert_set_failure_probability, p); }
    void set_tolerance(double tolerance) { set(pdcert_set_tolerance, tolerance); }
    void set_precision(double eps) { set(pdcert_set_precision, eps); }
    void set_margin(double margin) { set(pdcert_set_margin, margin); }
    void set_seed(std::int64_t seed) { set(pdcert_set_seed, seed); }
    void set_max_steps(std::int64_t steps) { set(pdcert_set_max_steps, steps); }
    void set_shift_cost(double solves) { set(pdcert_set_shift_cost, solves); }
    void set_shift_factor(double factor) { set(pdcert_set_shift_factor, factor); }
    void set_threads(std::int32_t threads) { set(pdcert_set_threads, threads); }
    void set_symmetrize(bool symmetrize) { set(pdcert_set_symmetrize, symmetrize ? 1 : 0); }
    void set_bound_accuracy(double accuracy) { set(pdcert_set_bound_accuracy, accuracy); }
    void set_require_proof(bool required) { set(pdcert_set_require_proof, required ? 1 : 0); }
    void set_preconditioner_definite(bool definite) { set(pdcert_set_preconditioner_definite, definite ? 1 : 0); }

    /// Gives CG a fixed, linear and symmetric preconditioner; nullptr removes it.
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

    /// The same with a solve that takes and returns all n + m entries, and that may therefore be rough.
    /// `transposed` sets x = J'y.
    void set_kkt(std::int64_t m, Apply jacobian, Apply transposed) {
        set(pdcert_set_kkt, m, jacobian ? Callbacks::call_apply<&Callbacks::jacobian> : nullptr,
            transposed ? Callbacks::call_apply<&Callbacks::transposed> : nullptr, &callbacks());
        callbacks().constraint_count = m;
        callbacks().jacobian = std::move(jacobian);
        callbacks().transposed = std::move(transposed);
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
        explicit State(std::int64_t rows) : n(rows) {
            callbacks.rows = n;
            detail::check(pdcert_create(n, &handle));
        }
        State(const State&) = delete;
        State& operator=(const State&) = delete;
        ~State() { pdcert_destroy(handle); }

        std::int64_t n;
        pdcert_solver* handle = nullptr;
        bool running = false;
        /// n + m for the last run on a stored matrix.
        std::optional<std::int64_t> system_rows;
        Triangle last_triangle = Triangle::full;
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

    Result on_matrix(MatrixEntry entry, pdcert_matrix* a, std::int64_t m) {
        idle().system_rows = rows() + m;
        return execute(entry, a);
    }

    Result on_pencil(pdcert_matrix* a, pdcert_matrix* b) {
        Result result = execute(pdcert_find_limit_matrix, a, b);
        if (result.verdict == Verdict::undecided) return result;
        Limit& limit = result.limit.emplace();
        detail::check(pdcert_get_limit(idle().handle, &limit.low, &limit.high));
        return result;
    }

    Result counted(Result result) {
        if (result.verdict != Verdict::undecided) result.inertia = detail::read_inertia(idle().handle);
        return result;
    }

    void solve_in_place(pdcert_matrix* a, Span<double> b) {
        // Before any run, the library names the fault.
        const auto size = static_cast<std::int64_t>(b.size()), ldb = idle().system_rows.value_or(size);
        if (ldb == 0 ? size != 0 : size % ldb != 0) detail::require_length("a right-hand side", b.size(), ldb);
        Callbacks& user = callbacks();
        const pdcert_status status = pdcert_solve_matrix(idle().handle, a, ldb ? size / ldb : 0, b.data(), ldb);
        if (user.failure) std::rethrow_exception(std::exchange(user.failure, nullptr));
        detail::check(status);
    }

    template <class A, class J, class C>
    Result on_kkt(MatrixEntry entry, const A& a, const J& constraints, const C& dual_diagonal, Triangle triangle) {
        static_assert(C::IsVectorAtCompileTime, "the dual diagonal must be a vector");
        const typename C::PlainObject c = dual_diagonal;
        detail::require_length("the dual diagonal", static_cast<std::size_t>(c.size()), constraints.rows());
        return on_eigen(entry, a, triangle, Description<J>(constraints, false).layout,
                        std::vector<double>(c.data(), c.data() + c.size()));
    }

    template <class A>
    Result on_eigen(MatrixEntry entry, const A& a, Triangle triangle, const detail::Layout& constraints,
                    std::vector<double> dual_diagonal = {}) {
        const Description<A> matrix(a, a.rows() == a.cols(), triangle);
        idle().last_triangle = triangle;
        pdcert_matrix* handle = idle().cache.get(matrix.layout, matrix.triangle, constraints, std::move(dual_diagonal));
        return on_matrix(entry, handle, constraints.rows);
    }

    std::unique_ptr<State> state_;
};

}  // namespace pdcert

#endif
