#include "problem.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "lapack.hpp"

namespace {

// A fixed number in [-1, 1) for each key, by the output function of SplitMix64.
double noise(uint64_t key) {
    key = (key + 1) * 0x9e3779b97f4a7c15u;
    key = (key ^ (key >> 30)) * 0xbf58476d1ce4e5b9u;
    key = (key ^ (key >> 27)) * 0x94d049bb133111ebu;
    return static_cast<double>(static_cast<int64_t>(key ^ (key >> 31))) * 0x1p-63;
}

// The share of the mean diagonal that is added to a Gram matrix, and so bounds its least eigenvalue.
constexpr double ridge = 0.01;

// A mesh operator, less 70% of its least eigenvalue. With constant coefficients it is the Laplacian.
// Irregular couplings vary independently over a factor of 10, and the diagonal keeps the Laplacian's
// lowest eigenpair. Its vector is positive and the couplings are negative, so by Perron and Frobenius
// that pair is still the lowest.
Problem mesh(int dimensions, int side, bool irregular) {
    const double angle = std::acos(-1.0) / (side + 1);
    const double least = dimensions * 4 * std::pow(std::sin(angle / 2), 2);
    std::vector<double> mode(side);
    for (int i = 0; i < side; i++) mode[i] = std::sin(angle * (i + 1));
    std::vector<int32_t> stride{1};
    for (int axis = 0; axis < dimensions; axis++) stride.push_back(stride.back() * side);

    Problem problem;
    problem.n = stride.back();
    problem.least_eigenvalue = 0.3 * least;
    Csc &a = problem.sparse;
    for (int32_t node = 0; node < problem.n; node++) {
        double diagonal = least;
        auto couple = [&](int axis, int step) {
            const int place = node / stride[axis] % side;
            if (place + step < 0 || place + step >= side) return;
            const int32_t neighbour = node + step * stride[axis];
            const uint64_t edge = static_cast<uint64_t>(std::min(node, neighbour)) * dimensions + axis;
            const double weight = irregular ? std::pow(10.0, noise(edge) / 2) : 1;
            a.row.push_back(neighbour);
            a.value.push_back(-weight);
            diagonal += weight * mode[place + step] / mode[place];
        };
        for (int axis = dimensions - 1; axis >= 0; axis--) couple(axis, -1);
        const size_t middle = a.row.size();
        a.row.push_back(node);
        a.value.push_back(0);
        for (int axis = 0; axis < dimensions; axis++) couple(axis, 1);
        a.value[middle] = (irregular ? diagonal : 2 * dimensions) - 0.7 * least;
        a.col_start.push_back(static_cast<int32_t>(a.row.size()));
    }
    return problem;
}

// The ridge plus a sum of v v', with one v on each run of kd + 1 rows. Constant coefficients come from
// v = (1, ..., 1). A long definite tridiagonal with constant coefficients is diagonally dominant or
// nearly singular, so there the even rows are scaled.
Problem band(int32_t n, int32_t kd, bool irregular) {
    Problem problem;
    problem.storage = Storage::band;
    problem.n = n;
    problem.half_bandwidth = kd;
    const size_t width = kd + 1, rows = n;
    problem.values.resize(rows * width);
    std::vector<double> v(width, 1);
    for (size_t first = 0; first < rows; first++) {
        const size_t length = std::min(width, rows - first);
        for (size_t i = 0; i < length; i++) {
            if (irregular) v[i] = std::sqrt(3.0) * noise(first * width + i);
            else if (kd == 1) v[i] = (first + i) % 2 ? 1 : 1.3;
        }
        double *column = &problem.values[first * width];
        column[0] += ridge * static_cast<double>(width);
        for (size_t j = 0; j < length; j++, column += width) {
            const double factor = v[j];
            for (size_t i = j; i < length; i++) column[i - j] += v[i] * factor;
        }
    }
    return problem;
}

// The ridge plus a Gram matrix: of n/4 random vectors, or the Toeplitz one with entries 1 - |i - j|/n.
Problem dense(int32_t n, bool irregular) {
    Problem problem;
    problem.storage = Storage::dense;
    problem.n = n;
    const size_t rows = n;
    problem.values.resize(rows * rows);
    if (irregular) {
        const int rank = (n + 3) / 4;
        std::vector<double> vectors(rows * rank);
        for (size_t i = 0; i < vectors.size(); i++) vectors[i] = noise(i);
        const double scale = 3.0 / rank, zero = 0;
        dsyrk_("L", "N", &n, &rank, &scale, vectors.data(), &n, &zero, problem.values.data(), &n, 1, 1);
    } else {
        for (size_t j = 0; j < rows; j++)
            for (size_t i = j; i < rows; i++) problem.values[i + j * rows] = 1 - static_cast<double>(i - j) / n;
    }
    for (size_t j = 0; j < rows; j++) problem.values[j + j * rows] += ridge;
    return problem;
}

// Eigenvalues log-uniform from 1 down to 1/condition.
Problem diagonal(int32_t n, double condition) {
    Problem problem;
    problem.storage = Storage::diagonal;
    problem.n = n;
    for (int32_t i = 0; i < n; i++) problem.values.push_back(std::pow(condition, -i / (n - 1.0)));
    problem.least_eigenvalue = problem.values.back();
    return problem;
}

Problem file(const std::string &path) {
    sparse_matrix a;
    if (const char *fault = sparse_read(path.c_str(), &a)) throw std::runtime_error(path + ": " + fault);
    Problem problem;
    problem.n = a.cols;
    const int32_t count = a.col_start[a.cols];
    problem.sparse = {{a.col_start, a.col_start + a.cols + 1}, {a.row, a.row + count}, {a.value, a.value + count}};
    sparse_free(&a);
    return problem;
}

Problem instance(const std::string &path) {
    std::ifstream stream(path, std::ios::binary);
    auto read = [&](auto &values, size_t count) {
        values.resize(count);
        if (!stream.read(reinterpret_cast<char *>(values.data()), static_cast<std::streamsize>(count * sizeof values[0])))
            throw std::runtime_error("cannot read " + path);
    };
    Problem problem;
    Csc &a = problem.sparse;
    read(a.row, 1);
    problem.n = a.row[0];
    read(a.col_start, problem.n + 1);
    read(a.row, a.col_start.back());
    read(a.value, a.col_start.back());
    return problem;
}

} // namespace

sparse_matrix Problem::view() { return {n, n, sparse.col_start.data(), sparse.row.data(), sparse.value.data()}; }

Csc Problem::triangle(bool lower) const {
    Csc half;
    for (int32_t column = 0; column < n; column++) {
        for (int32_t p = sparse.col_start[column]; p < sparse.col_start[column + 1]; p++) {
            if (lower ? sparse.row[p] < column : sparse.row[p] > column) continue;
            half.row.push_back(sparse.row[p]);
            half.value.push_back(sparse.value[p]);
        }
        half.col_start.push_back(static_cast<int32_t>(half.row.size()));
    }
    return half;
}

Problem make_problem(const std::string &name) {
    std::vector<std::string> part;
    std::istringstream stream(name);
    for (std::string word; std::getline(stream, word, ':');) part.push_back(word);
    const std::string &kind = part.at(0);
    const bool irregular = part.back() == "irregular";
    if (kind == "file") return file(name.substr(kind.size() + 1));
    if (kind == "kind") return instance(name.substr(kind.size() + 1));
    if (kind == "mesh") return mesh(std::stoi(part.at(1)), std::stoi(part.at(2)), irregular);
    if (kind == "band") return band(std::stoi(part.at(1)), std::stoi(part.at(2)), irregular);
    if (kind == "dense") return dense(std::stoi(part.at(1)), irregular);
    if (kind == "diagonal") return diagonal(std::stoi(part.at(1)), std::stod(part.at(2)));
    throw std::runtime_error("there is no problem '" + name + "'");
}
