// What the Ipopt plug-in needs from a factorization. Derive from Lu to put your solver in the place of pdcert's own.
#ifndef PDCERT_IPOPT_LU_HPP
#define PDCERT_IPOPT_LU_HPP

#include <memory>

namespace pdcert::ipopt {

/// A sparse factorization. Its solves may be rough, as in single precision, since pdcert and Ipopt refine them. A
/// method reports failure by throwing a std::exception, whose text goes to Ipopt's log.
class Lu {
public:
    virtual ~Lu() = default;

    /// Takes the pattern of a symmetric matrix: both triangles and the whole diagonal, in compressed columns
    /// counted from 0, without duplicates. The arrays are valid during the calls of factor and solve that follow.
    virtual void analyze(int n, const int* col_start, const int* row) = 0;

    /// Factors the matrix with these values, which are equilibrated and valid during the solves that follow.
    /// Returns false if it is singular to working precision.
    virtual bool factor(const double* value) = 0;

    /// Overwrites the right-hand side x with the solution.
    virtual void solve(double* x) = 0;

    /// The cost of a factorization, in solves. The higher it is, the more solves pdcert spends to save one.
    virtual double factor_cost() const { return 10; }
};

/// KLU from SuiteSparse, with partial pivoting.
std::shared_ptr<Lu> make_klu();

}  // namespace pdcert::ipopt

#endif
