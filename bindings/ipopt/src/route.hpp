#ifndef PDCERT_IPOPT_ROUTE_HPP
#define PDCERT_IPOPT_ROUTE_HPP

#include "kkt_matrix.hpp"
#include "pdcert_ipopt.hpp"

#include <pdcert.h>

#include <memory>
#include <optional>
#include <string>

namespace pdcert::ipopt {

enum class Inertia { right, wrong, unknown };

/// A way to decide the inertia of a KktMatrix and to solve with it. A method throws for a failure that no
/// perturbation of the matrix would mend.
class Route {
public:
    virtual ~Route() = default;

    /// Call after each KktMatrix::assign.
    virtual void matrix_changed() = 0;

    /// Whether the matrix, if it is nonsingular, has this many negative eigenvalues. After `unknown`, reason()
    /// says why.
    virtual Inertia decide(int negatives) = 0;

    /// The count that a matrix must be found to have before solve takes it, if there is such a count.
    virtual std::optional<int> needed_negatives() const = 0;

    /// Overwrites the right-hand side with the solution. Returns false if the matrix is singular.
    virtual bool solve(double* x) = 0;

    const std::string& reason() const { return reason_; }

protected:
    /// The answer for a run that has ended with this status.
    Inertia read_verdict(const pdcert_solver* solver, pdcert_status status);

    std::string reason_;
};

/// On pdcert's own factorization, and on options.lu. The matrix must outlive the route, and options.statistics
/// is not null.
std::unique_ptr<Route> make_stored_route(const KktMatrix& matrix, const Options& options);
std::unique_ptr<Route> make_lu_route(const KktMatrix& matrix, const Options& options);

using Solver = std::unique_ptr<pdcert_solver, decltype(&pdcert_destroy)>;

/// A pdcert solver with these options. Throws std::invalid_argument if one is out of range.
Solver make_solver(int size, const Options& options);

/// Throws std::runtime_error with pdcert's message, unless the call has worked.
void require(pdcert_status status);

}  // namespace pdcert::ipopt

#endif
