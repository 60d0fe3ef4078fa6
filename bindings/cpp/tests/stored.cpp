// Stored matrices from plain arrays. Most are [2 b 0; b 2 0; 0 0 1], whose eigenvalues are 2 + b, 2 - b and 1.
#include <array>
#include <cmath>

#include "expect.hpp"

using namespace pdcert;
using Doubles = std::vector<double>;

static_assert(std::is_convertible_v<Doubles&, Values> && std::is_convertible_v<const double (&)[4], Values>);
static_assert(!std::is_constructible_v<Values, Doubles> && !std::is_constructible_v<Values, const Doubles>);
static_assert(!std::is_constructible_v<Values, std::vector<float>&>);
static_assert(!std::is_constructible_v<Indices, std::vector<unsigned>>);
static_assert(!std::is_copy_constructible_v<Matrix>);

namespace {

/// `a` has b = 5. `set` changes b in the borrowed array.
template <class Set>
void decides(Matrix a, Set set) {
    Solver solver(a.rows());
    solver.set_require_proof(true);
    const Result no = solver.find_shift(a);
    EXPECT(no.verdict == Verdict::indefinite && no.evidence == Evidence::proved && repairs(no, 3));
    const Doubles& v = no.witness;
    EXPECT(2 * v.at(0) * v[0] + 10 * v[0] * v[1] + 2 * v[1] * v[1] + v.at(2) * v[2] < 0);
    set(1);
    const Result yes = solver.run(a);
    EXPECT(yes.is_definite() && yes.evidence == Evidence::proved && yes.lower_bound <= 1);
}

void dense_and_band() {
    std::array<double, 9> full{2, 5, 0, 5, 2, 0, 0, 0, 1};
    decides(Matrix::dense(3, full), [&](double b) { full[1] = full[3] = b; });
    double lower[] = {2, 5, 0, NAN, NAN, 2, 0, NAN, NAN, NAN, 1};
    decides(Matrix::dense(3, lower, 4, Triangle::lower), [&](double b) { lower[1] = b; });
    Doubles band{NAN, 2, 5, 2, 0, 1};
    decides(Matrix::band(3, 1, {band.data(), band.size()}, 2, Triangle::upper), [&](double b) { band[2] = b; });
}

template <class I>
void sparse() {
    using Index = std::vector<I>;
    Doubles values{2, 5, 2, 1};
    const auto set = [&](double b) { values[1] = b; };
    decides(Matrix::csc(3, Index{0, 2, 3, 4}, Index{0, 1, 1, 2}, values, Triangle::lower), set);
    set(5);
    decides(Matrix::coo(3, Index{1, 1, 2, 3}, Index{1, 2, 2, 3}, values, Triangle::mixed, 1), set);
}

template <class I>
void constraints() {
    using Index = std::vector<I>;
    const Doubles h{2, 5, 0, 5, 2, 0, 0, 0, 1};
    Matrix a = Matrix::dense(3, h);
    Solver solver(3);
    // J = [1 c 0]. The direction of negative curvature, (1, -1, 0), is in its null space for c = 1 only.
    Doubles j{1, 0, 0};
    const auto follows_c = [&] {
        j[1] = -1;
        EXPECT(solver.run(a).is_definite());
        j[1] = 1;
        const Result result = solver.find_shift(a);
        EXPECT(repairs(result, 3) && std::abs(result.witness.at(0) + result.witness[1]) < 1e-12);
        j[1] = -1;
        a.clear_constraints();
        EXPECT(solver.run(a).verdict == Verdict::indefinite);
    };
    a.set_constraints_dense(1, j, 1);
    follows_c();
    a.set_constraints_csc(1, Index{0, 1, 2, 2}, Index{0, 0}, j);
    follows_c();
    a.set_constraints_coo(1, Index{1, 1, 1}, Index{1, 2, 3}, j, 1);
    follows_c();
}

void correction() {
    // diag(1, -3) with the penalty y^2/c, and a shift of y alone.
    const Doubles h{1, 0, 0, -3}, j{0, 1}, weights{0, 2};
    Doubles c{1}, b{1, 2, 3, 0, 0, 1}, short_side{1, 2};
    Matrix a = Matrix::dense(2, h);
    Solver solver(2);
    EXPECT_ERROR(argument, "no run", solver.solve(a, b));
    EXPECT_ERROR(argument, "0 entries", a.set_dual_diagonal(c));
    a.set_constraints_dense(1, j, 1);
    a.set_dual_diagonal(c);
    EXPECT_ERROR(argument, "2 entries", solver.set_weights(c));
    solver.set_weights(weights);
    const Result result = solver.find_shift(a);
    EXPECT(repairs(result, 1) && !result.inertia);
    EXPECT_ERROR(argument, "3 entries", solver.solve(a, short_side));
    solver.solve(a, b);
    const double y = -3 + 2 * result.shift.value();
    EXPECT(std::abs(b[0] - 1) + std::abs(y * b[1] + b[2] - 2) + std::abs(b[1] - b[2] - 3) < 1e-12);
    EXPECT(std::abs(b[3]) + std::abs(y * b[4] + b[5]) + std::abs(b[4] - b[5] - 1) < 1e-12);
    const Inertia counts = solver.find_inertia(a).inertia.value();
    EXPECT(counts.positive == 1 && counts.negative == 2 && counts.zero == 0);
    c[0] = 0.25;
    EXPECT(solver.run(a).is_definite());
    c[0] = -1;
    EXPECT_ERROR(argument, "dual diagonal", solver.run(a));
    a.clear_dual_diagonal();
    EXPECT(solver.run(a).is_definite());
}

void refusals() {
    using Index = std::vector<int>;
    const Doubles four{2, 1, -1, 2};
    EXPECT_ERROR(not_symmetric, "", Solver(2).run(Matrix::dense(2, four)));
    EXPECT_ERROR(argument, "3", Solver(3).run(Matrix::dense(2, four)));
    EXPECT_ERROR(argument, "has 4 entries", Matrix::dense(3, four));
    EXPECT_ERROR(argument, "has 4 entries", Matrix::dense(2, four, INT64_MAX));
    EXPECT_ERROR(argument, "has 4 entries", Matrix::band(3, 1, four, 2, Triangle::lower));
    EXPECT_ERROR(argument, "column starts has 2", Matrix::csc(2, Index{0, 2}, Index{0, 1}, four));
    EXPECT_ERROR(argument, "rows has 2", Matrix::csc(2, Index{0, 2, 4}, Index{0, 1}, four));
    EXPECT_ERROR(argument, "values has 4", Matrix::csc(1, Index{0, 5}, Index(5), four));
    EXPECT_ERROR(argument, "columns has 3", Matrix::coo(2, Index(4), Index(3), four));
    EXPECT_ERROR(argument, "values has 4", Matrix::coo(2, Index(5), Index(5), four));
    EXPECT_ERROR(argument, "64-bit", Matrix::coo(2, Index(4), std::vector<long long>(4), four));
    EXPECT_ERROR(argument, "has 4 entries", Matrix::dense(2, four).set_constraints_dense(3, four, 3));
    EXPECT(Solver(0).run(Matrix::dense(0, {nullptr, 0})).is_definite());
}

void other_scalars() {
    // The lower triangle of [1 -2i; 2i 1], and of its real counterpart.
    const std::vector<std::complex<double>> z{1, {0, 2}, 1, 0};
    const std::vector<float> x{1, 2, 1};
    const std::vector<int> starts{0, 2, 3}, rows{0, 1, 1}, columns{0, 0, 1};
    Solver solver(2);
    EXPECT(repairs(solver.find_shift(Matrix::band(2, 1, z, 2, Triangle::lower)), 1));
    EXPECT(repairs(solver.find_shift(Matrix::csc(2, starts, rows, z, Triangle::lower)), 1));
    EXPECT(repairs(solver.find_shift(Matrix::coo(2, rows, columns, x, Triangle::lower)), 1));
    const std::vector<float> stack{2, 1, 1, 2, 1, 2, 2, 1};
    const auto found = solver.run_stack(stack, Triangle::full, true);
    EXPECT(found.size() == 2 && found[0].verdict == PDCERT_POSITIVE_DEFINITE && found[1].shift > 1);
    EXPECT_ERROR(argument, "whole matrices", solver.run_stack(x));
}

}  // namespace

int main() {
    other_scalars();
    dense_and_band();
    sparse<int>();
    sparse<long long>();
    refusals();
    correction();
    constraints<std::int32_t>();
    constraints<std::int64_t>();
    return failures == 0 ? 0 : 1;
}
