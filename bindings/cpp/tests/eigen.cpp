// Eigen input. Most matrices are [2 b 0; b 2 0; 0 0 1], whose eigenvalues are 2 + b, 2 - b and 1.
#include <dlfcn.h>

#include <pdcert/eigen.hpp>

#include "expect.hpp"

using namespace pdcert;
using Dense = Eigen::MatrixXd;
using RowDense = Eigen::Matrix<double, -1, -1, Eigen::RowMajor>;
using Sparse = Eigen::SparseMatrix<double>;
using RowSparse = Eigen::SparseMatrix<double, Eigen::RowMajor, std::int64_t>;

static_assert(std::is_convertible_v<Eigen::VectorXd&, Values>);
static_assert(!std::is_constructible_v<Values, Dense::RowXpr&>, "a row has gaps");

// These two constructors stand in front of the library's, and see which values it is lent, and how often.
static const double* lent = nullptr;
static int constructions = 0;

#define IN_LIBRARY(function) reinterpret_cast<decltype(&function)>(dlsym(RTLD_NEXT, #function))

pdcert_status pdcert_matrix_dense(int64_t n, const double* a, int64_t lda, pdcert_triangle t, pdcert_matrix** out) {
    lent = a;
    return IN_LIBRARY(pdcert_matrix_dense)(n, a, lda, t, out);
}

pdcert_status pdcert_matrix_csc_i32(int64_t n, const int32_t* col_start, const int32_t* row, const double* value,
                                    int32_t base, pdcert_triangle t, pdcert_matrix** out) {
    lent = value;
    ++constructions;
    return IN_LIBRARY(pdcert_matrix_csc_i32)(n, col_start, row, value, base, t, out);
}

namespace {

Dense dense(double b) { return (Dense(3, 3) << 2, b, 0, b, 2, 0, 0, 0, 1).finished(); }

/// Inserting entries leaves a matrix uncompressed.
template <class Matrix = Sparse>
Matrix uncompressed(const Dense& a) {
    Matrix matrix(a.rows(), a.cols());
    for (int j = 0; j < a.cols(); ++j) {
        for (int i = 0; i < a.rows(); ++i) {
            if (a(i, j) != 0) matrix.insert(i, j) = a(i, j);
        }
    }
    return matrix;
}

template <class Matrix = Sparse>
Matrix sparse(const Dense& a) {
    Matrix matrix = uncompressed<Matrix>(a);
    matrix.makeCompressed();
    return matrix;
}

/// Whether this is right for b = 5.
bool right(const Result& result) {
    if (!repairs(result, 3) || result.witness.size() != 3) return false;
    const std::vector<double>& v = result.witness;
    return 2 * v[0] * v[0] + 10 * v[0] * v[1] + 2 * v[1] * v[1] + v[2] * v[2] < 0;
}

void dense_input() {
    Solver solver(3);
    const Dense a = dense(5);
    EXPECT(right(solver.find_shift(a)) && lent == a.data());
    RowDense lower = a;
    lower(0, 1) = 0;
    EXPECT(right(solver.find_shift(lower, Triangle::lower)) && lent == lower.data());
    EXPECT(solver.run(lower, Triangle::upper).is_definite());
    EXPECT_ERROR(not_symmetric, "", solver.run(lower));

    Dense large = Dense::Constant(6, 6, 100);
    large.block(1, 2, 3, 3) = a;
    EXPECT(right(solver.find_shift(large.block(1, 2, 3, 3))) && lent == &large(1, 2));
    Eigen::Map<Dense, 0, Eigen::Stride<12, 2>> spaced(large.data(), 3, 3);
    spaced = a;
    EXPECT(right(solver.find_shift(spaced)));
    EXPECT(right(solver.find_shift(a + Dense::Zero(3, 3))));
    EXPECT_ERROR(argument, "square, but is 2 by 3", solver.run(RowDense(2, 3)));
    EXPECT(Solver(0).run(Dense()).is_definite() && Solver(0).run(Sparse()).is_definite());
}

void sparse_input() {
    Solver solver(3);
    const Sparse a = sparse(dense(5));
    EXPECT(right(solver.find_shift(a)) && lent == a.valuePtr());
    const Sparse loose = uncompressed(dense(5));
    EXPECT(!loose.isCompressed() && right(solver.find_shift(loose)));
    Dense lower = dense(5);
    lower(0, 1) = 0;
    EXPECT(right(solver.find_shift(sparse<RowSparse>(lower), Triangle::lower)));
    EXPECT(right(solver.find_shift(uncompressed<RowSparse>(lower), Triangle::lower)));
    EXPECT_ERROR(argument, "triangle", solver.run(sparse<RowSparse>(lower), Triangle::upper));
    EXPECT_ERROR(not_symmetric, "", solver.run(sparse(lower)));

    Dense wide = Dense::Constant(3, 4, 100);
    wide.block(0, 1, 3, 3) = dense(5);
    EXPECT(right(solver.find_shift(sparse(wide).middleCols(1, 3))));
}

void an_optimizers_loop() {
    Solver solver(3);
    Sparse a = sparse(dense(1));
    constructions = 0;
    EXPECT(solver.run(a).is_definite());
    a.coeffRef(0, 1) = a.coeffRef(1, 0) = 5;
    EXPECT(right(solver.find_shift(a)) && constructions == 1);

    // The values move. The first move costs one more analysis, and later ones none.
    for (const double b : {1, 5, 1, 5}) {
        sparse(dense(b)).swap(a);
        EXPECT(solver.run(a).is_definite() == (b == 1));
    }
    EXPECT(constructions == 2);

    // Another pattern at the same address, with the same counts and values.
    Sparse diagonal = sparse(Dense::Identity(3, 3));
    EXPECT(solver.run(diagonal).is_definite());
    std::swap(diagonal.innerIndexPtr()[0], diagonal.innerIndexPtr()[1]);
    EXPECT(solver.run(diagonal).verdict == Verdict::indefinite);
}

void callbacks() {
    const Sparse a = sparse(dense(5));
    EXPECT(right(Solver(3).find_shift([&](auto x, auto y) { as_eigen(y) = a * as_eigen(x); })));
}

void constraints() {
    Solver solver(3);
    const Sparse a = sparse(dense(5));
    // The null space is spanned by (1, -c, 0), which has negative curvature for c = 1 only.
    const auto rows = [](double c) { return (Dense(2, 3) << c, 1, 0, 0, 0, 1).finished(); };
    for (const double c : {-1, 1, -1}) {
        EXPECT(solver.run(a, rows(c)).is_definite() == (c == -1));
    }
    EXPECT(right(solver.find_shift(a, RowDense(rows(1)))) && solver.run(a, RowDense(rows(-1))).is_definite());
    EXPECT(right(solver.find_shift(a, sparse<RowSparse>(rows(1)))) && solver.run(a, sparse(rows(-1))).is_definite());
    EXPECT(right(solver.find_shift(a)));
    EXPECT_ERROR(argument, "constraints are 3 by 2", solver.run(a, Dense(3, 2)));
}

void correction() {
    const Eigen::MatrixXd h = Eigen::Vector2d(1, -3).asDiagonal(), j = Eigen::RowVector2d(0, 1);
    const Eigen::SparseMatrix<double> sparse = h.sparseView();
    const Eigen::VectorXd c = Eigen::VectorXd::Ones(1);
    const Eigen::MatrixXd b = Eigen::MatrixXd::Identity(3, 2);
    Solver solver(2);
    const Result result = solver.find_shift(sparse, j, c);
    Eigen::MatrixXd k(3, 3);
    k << h + result.shift.value() * Eigen::MatrixXd::Identity(2, 2), j.transpose(), j, -c;
    EXPECT(repairs(result, 2) && (k * solver.solve(sparse, b) - b).norm() < 1e-12);
    EXPECT_ERROR(argument, "3 entries", solver.solve(sparse, Eigen::Vector2d(1, 2)));
    EXPECT_ERROR(argument, "matrix of the last run", solver.solve(h, b));
    EXPECT(solver.run(h, j).is_definite() && solver.find_inertia(h).inertia.value().negative == 1);
}

void views_and_types() {
    Solver solver(2);
    solver.set_bound_accuracy(1e-6);
    const auto has_least = [](const Result& r, double least) {
        return r.lower_bound <= least && least <= r.upper_bound && r.upper_bound - r.lower_bound < 1e-5;
    };
    RowDense a(2, 2);
    a << 2, 1, 3, 2;
    const Sparse s = a.sparseView();
    EXPECT(has_least(solver.run(a.selfadjointView<Eigen::Lower>()), -1));
    EXPECT(has_least(solver.run(a.selfadjointView<Eigen::Upper>()), 1));
    EXPECT(has_least(solver.run(s.selfadjointView<Eigen::Lower>()), -1));
    EXPECT(has_least(solver.run(s.selfadjointView<Eigen::Upper>()), 1));
    EXPECT(has_least(solver.run(Eigen::Vector2d(3, -4).asDiagonal()), -4));
    Sparse padded = s;
    padded.coeffRef(0, 1) = 0;
    EXPECT(has_least(solver.run(padded, Triangle::lower), -1));
    EXPECT_ERROR(not_symmetric, "symmetrize", solver.run(a));
    solver.set_symmetrize(true);
    EXPECT(solver.run(a).verdict == Verdict::semidefinite);

    using Complex = std::complex<float>;
    Eigen::Matrix<Complex, 2, 2, Eigen::RowMajor> h;
    h << 1, Complex(0, 2), Complex(0, -2), 1;
    const Result found = solver.run(h);
    const Eigen::Vector2cd v(found.complex_witness.at(0), found.complex_witness.at(1));
    EXPECT(found.witness.empty() && std::abs(v.dot(h.cast<std::complex<double>>() * v) + 1.0) < 1e-5);

    const Limit limit = solver.find_limit(Eigen::Vector2d(4, 4).asDiagonal(), h).limit.value();
    EXPECT(limit.low <= 4 && 4 <= limit.high && limit.high - limit.low < 1e-5);
}

}  // namespace

int main() {
    views_and_types();
    correction();
    callbacks();
    dense_input();
    sparse_input();
    an_optimizers_loop();
    constraints();
    return failures == 0 ? 0 : 1;
}
