// The matrices of the benchmark. Each generated one is definite by construction.
#pragma once

#include <sparse.h>

#include <limits>
#include <string>
#include <vector>

// Compressed columns, counted from 0.
struct Csc {
    std::vector<int32_t> col_start{0}, row;
    std::vector<double> value;
};

enum class Storage { sparse, band, dense, diagonal };

struct Problem {
    Storage storage = Storage::sparse;
    int32_t n = 0;
    int32_t half_bandwidth = 0;
    Csc sparse;                 // both triangles
    std::vector<double> values; // the other storages; band and dense are LAPACK's lower forms
    double least_eigenvalue = std::numeric_limits<double>::quiet_NaN(); // NaN unless known exactly

    // A view of `sparse`, for the functions that the examples use.
    sparse_matrix view();

    Csc triangle(bool lower) const;
};

// Builds the problem that `name` describes, where COEFFICIENTS is "constant" or "irregular":
//   mesh:DIMENSIONS:SIDE:COEFFICIENTS   band:ROWS:HALF_BANDWIDTH:COEFFICIENTS   dense:ROWS:COEFFICIENTS
//   diagonal:ROWS:CONDITION_NUMBER      file:PATH                           kind:PATH
// A file is Matrix Market. A kind's has n, the columns' starts and the rows as int32_t, and then the values.
Problem make_problem(const std::string &name);
