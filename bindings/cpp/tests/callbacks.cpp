// Runs on callbacks. The matrices are diagonal, so their spectra are known.
#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <future>
#include <mutex>
#include <numeric>

#include "expect.hpp"

using namespace pdcert;
using In = Span<const double>;
using Out = Span<double>;

// Mistakes that would otherwise leave y unset or drop a failure.
static_assert(!std::is_assignable_v<Out&, Out>);
static_assert(!std::is_convertible_v<int (*)(In, Out), Apply>);
static_assert(std::is_convertible_v<void (*)(In, Out), Apply>);
static_assert(!std::is_copy_constructible_v<Solver> && std::is_nothrow_move_constructible_v<Solver>);

namespace {

constexpr std::size_t n = 40;

/// diag(first, 2, 3, ..., n)
struct Diagonal {
    std::vector<double> d = std::vector<double>(n);

    explicit Diagonal(double first) {
        std::iota(d.begin(), d.end(), 1.0);
        d[0] = first;
    }
    void operator()(In x, Out y) const {
        for (std::size_t i = 0; i < n; ++i) y[i] = d[i] * x[i];
    }
    void operator()(double shift, bool, In b, Out x) const {
        for (std::size_t i = 0; i < n; ++i) x[i] = b[i] / (d[i] + shift);
    }
    long double curvature(const std::vector<double>& v) const {
        long double sum = 0;
        for (std::size_t i = 0; i < n; ++i) sum += static_cast<long double>(d[i]) * v.at(i) * v.at(i);
        return sum;
    }
};

void verdicts_and_witnesses() {
    const Diagonal good(1e-3), bad(-1e-3), singular(0);
    for (const Method method : {Method::bisection, Method::ladder, Method::cg}) {
        Solver solver(n);
        solver.set_seed(1);
        solver.set_method(method);
        const Result yes = solver.run(good, good);
        EXPECT(yes.is_definite() && yes.evidence == Evidence::probabilistic && yes.method == method);
        EXPECT(yes.lower_bound <= 1e-3 && yes.witness.empty() && yes.shift == 0.0 && yes.seed == 1);
        const Result no = solver.run(bad, bad);
        EXPECT(no.verdict == Verdict::indefinite && no.evidence == Evidence::checked);
        EXPECT(bad.curvature(no.witness) < 0 && std::abs(bad.curvature(no.witness) - no.upper_bound) < 1e-12);
        const Result neither = solver.run(singular, singular);
        EXPECT(neither.verdict == Verdict::semidefinite && !neither.shift);
    }
}

void counts_and_singular_shifts() {
    const Diagonal a(1e-6);
    std::int64_t matvecs = 0, solves = 0, shifts = 0;
    const auto matvec = [&](In x, Out y) { ++matvecs, a(x, y); };
    const auto solve = [&](double shift, bool fresh, In b, Out x) {
        shifts += fresh;
        if (++solves == 1) throw SingularShift();
        a(shift, fresh, b, x);
    };
    Solver solver(n);
    solver.set_seed(1);
    solver.set_shift_cost(1);
    const Result result = solver.run(matvec, solve);
    EXPECT(result.is_definite() && shifts >= 2);
    EXPECT(result.matvecs == matvecs && result.solves == solves && result.shifts == shifts);
}

void options() {
    const Diagonal a(1);
    Solver solver(n);
    solver.set_seed(2);
    solver.set_threads(2);
    const std::int64_t usual = solver.run(a).matvecs;
    solver.set_failure_probability(0.5);
    EXPECT(solver.run(a).matvecs < usual);
    solver.set_failure_probability(1e-6);
    int applied = 0;
    solver.set_preconditioner([&](In x, Out y) { ++applied, a(0, false, x, y); });
    EXPECT(solver.run(a).is_definite() && applied > 0);
    solver.set_preconditioner(nullptr);
    EXPECT(solver.run(a).matvecs == usual);

    solver.set_margin(4);
    solver.set_shift_factor(1.1);
    const double shift = solver.find_shift(a, a).shift.value();
    EXPECT(shift > 3 && shift <= 3.3 + 1e-9);
    solver.set_margin(0.999);
    solver.set_tolerance(1e-2);
    EXPECT(solver.run(a).verdict == Verdict::semidefinite);
    solver.set_max_steps(3);
    EXPECT(solver.run(a).verdict == Verdict::undecided);
    solver.set_require_proof(true);
    EXPECT_ERROR(argument, "pro", solver.run(a));
    EXPECT_ERROR(argument, "tolerance", solver.set_tolerance(-1));
    EXPECT_ERROR(argument, "negative", Solver(-1));
    EXPECT(std::string(version()).rfind("1.", 0) == 0);
}

void constraints() {
    const Diagonal a(-5);
    for (const std::size_t fixed : {0u, 1u}) {
        Solver solver(n);
        solver.set_seed(1);
        solver.set_constraints(1, [&](In x, Out y) {
            EXPECT(x.size() == n && y.size() == 1);
            y[0] = x[fixed];
        });
        const Result result = solver.find_shift(a, [&](double shift, bool fresh, In b, Out x) {
            a(shift, fresh, b, x);
            x[fixed] = 0;
        });
        if (fixed == 0) {
            EXPECT(result.is_definite() && result.shift == 0.0);
        } else {
            EXPECT(repairs(result, 5) && a.curvature(result.witness) < 0 && std::abs(result.witness[1]) < 1e-12);
        }
        solver.set_constraints(0, nullptr);
        EXPECT(repairs(solver.find_shift(a), 5));
    }
}

template <class Call>
bool throws_seven(Call call) {
    try {
        call();
    } catch (int thrown) {
        return thrown == 7;
    }
    return false;
}

void failing_callbacks() {
    const Diagonal a(1e-6);
    const auto fail = [](In, Out) { throw 7; };
    Solver solver(n);
    solver.set_seed(1);
    EXPECT(throws_seven([&] { solver.run(fail); }));
    EXPECT(throws_seven([&] { solver.find_shift(a, [](double, bool, In, Out) { throw 7; }); }));
    solver.set_preconditioner(fail);
    EXPECT(throws_seven([&] { solver.run(a); }));
    solver.set_preconditioner(nullptr);
    solver.set_constraints(1, fail);
    EXPECT(throws_seven([&] { solver.run(a, a); }));
    solver.set_constraints(0, nullptr);
    solver.set_distributed(n, 0, [](Out) { throw 7; });
    EXPECT(throws_seven([&] { solver.run(a); }));
    solver.set_distributed(n, 0, nullptr);
    solver.set_monitor([](const Progress&) -> bool { throw 7; });
    EXPECT(throws_seven([&] { solver.run(a); }));
    solver.set_monitor(nullptr);

    EXPECT_ERROR(argument, "running", solver.run([&](In, Out) { solver.run(a); }));
    EXPECT_ERROR(argument, "matvec", solver.run(nullptr));
    EXPECT_ERROR(not_finite, "matvec", solver.run([](In, Out y) { std::fill(y.begin(), y.end(), NAN); }));
    EXPECT_ERROR(inaccurate_solve, "solve", solver.run(a, Diagonal(-50)));
    EXPECT(solver.run(a, a).is_definite());
}

void monitor_survives_a_move() {
    auto first = std::make_unique<Solver>(n);
    first->set_monitor([](const Progress& now) { return now.matvecs == 5 && now.fraction <= 1; });
    Solver second = std::move(*first);
    EXPECT_ERROR(argument, "moved", first->run(Diagonal(1)));
    first.reset();
    const Result stopped = second.run(Diagonal(1));
    EXPECT(stopped.verdict == Verdict::undecided && stopped.matvecs == 5 && second.rows() == n);
}

/// A sum over two threads that stand for processes.
class Pair {
public:
    void sum(Out values) {
        std::unique_lock lock(mutex_);
        if (waiting_ == nullptr) {
            waiting_ = values.data();
            const long round = round_;
            added_.wait(lock, [&] { return round_ != round; });
            return;
        }
        for (std::size_t i = 0; i < values.size(); ++i) waiting_[i] = values[i] += waiting_[i];
        waiting_ = nullptr;
        ++round_;
        added_.notify_one();
    }

private:
    std::mutex mutex_;
    std::condition_variable added_;
    double* waiting_ = nullptr;
    long round_ = 0;
};

void rough_solve_with_multipliers() {
    // J picks the second entry, and the solve has -1e-8 for the (2,2) block.
    const Diagonal a(-3);
    Solver solver(n);
    solver.set_seed(1);
    solver.set_kkt(1, [](In x, Out y) { y[0] = x[1]; }, [](In y, Out x) {
        for (std::size_t i = 0; i < x.size(); ++i) x[i] = i == 1 ? y[0] : 0;
    });
    const Result result = solver.find_shift(a, [&](double shift, bool, In b, Out x) {
        a(shift, false, b, x);
        const double determinant = -1e-8 * (2 + shift) - 1;
        x[1] = (-1e-8 * b[1] - b[n]) / determinant;
        x[n] = ((2 + shift) * b[n] - b[1]) / determinant;
    });
    EXPECT(repairs(result, 3) && std::abs(result.witness.at(1)) < 1e-14);
    EXPECT(result.evidence == Evidence::checked && result.shift_evidence == Evidence::probabilistic);
}

void trust_and_precision() {
    const Diagonal a(1e-7);
    Solver solver(n);
    solver.set_seed(1);
    solver.set_preconditioner([&](In x, Out y) { a(0, false, x, y); });
    solver.set_preconditioner_definite(true);
    const Result trusted = solver.run(a);
    EXPECT(trusted.is_definite() && trusted.evidence == Evidence::conditional && trusted.reason.empty());
    solver.set_precision(1e-7);
    EXPECT(solver.run(a).verdict == Verdict::semidefinite);
    solver.set_max_steps(1);
    EXPECT(solver.run(a).reason.find("step limit") != std::string::npos);
}

void two_processes() {
    Pair pair;
    const auto process = [&](int rank) {
        Solver solver(n);
        solver.set_seed(1);
        solver.set_distributed(2 * n, rank * std::int64_t{n}, [&](Out values) { pair.sum(values); });
        const Diagonal a(rank == 0 ? 1 : -3);
        const bool repaired = repairs(solver.find_shift(a, a), 3);
        const bool band = repairs(solver.find_shift(Matrix::band_part(n, 0, a.d, 1, Triangle::lower)), 3);
        const bool failed = rank == 0 ? fails_with(ErrorKind::callback, "", [&] { solver.run(a); })
                                      : throws_seven([&] { solver.run([](In, Out) { throw 7; }); });
        return repaired && band && failed;
    };
    auto other = std::async(std::launch::async, process, 1);
    EXPECT(process(0));
    EXPECT(other.get());
}

}  // namespace

int main() {
    verdicts_and_witnesses();
    counts_and_singular_shifts();
    options();
    failing_callbacks();
    monitor_survives_a_move();
    constraints();
    rough_solve_with_multipliers();
    trust_and_precision();
    two_processes();
    return failures == 0 ? 0 : 1;
}
