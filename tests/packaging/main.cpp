// [2 b; b 2] has the least eigenvalue 2 - b.
#include <pdcert.hpp>

int main() {
    double a[] = {2, 5, 5, 2};
    auto matrix = pdcert::Matrix::dense(2, a);
    pdcert::Solver solver(2);

    const pdcert::Result result = solver.find_shift(matrix);
    if (result.verdict != pdcert::Verdict::indefinite || !(result.shift > 3.0)) return 1;
    a[1] = a[2] = 1;
    return solver.run(matrix).is_definite() ? 0 : 2;
}
