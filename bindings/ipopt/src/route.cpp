#include "route.hpp"

#include <stdexcept>

namespace pdcert::ipopt {

void require(pdcert_status status) {
    if (status != PDCERT_OK) throw std::runtime_error(pdcert_last_error());
}

Solver make_solver(int size, const Options& options) {
    pdcert_solver* handle = nullptr;
    require(pdcert_create(size, &handle));
    Solver solver(handle, pdcert_destroy);
    if (pdcert_set_failure_probability(handle, options.failure_probability) != PDCERT_OK ||
        pdcert_set_seed(handle, options.seed) != PDCERT_OK) {
        throw std::invalid_argument(pdcert_last_error());
    }
    return solver;
}

Inertia Route::read_verdict(const pdcert_solver* solver, pdcert_status status) {
    // These three come from a K that is singular or nearly so, which Ipopt mends by perturbing it.
    if (status == PDCERT_ERROR_CALLBACK || status == PDCERT_ERROR_INACCURATE_SOLVE ||
        status == PDCERT_ERROR_NOT_FINITE) {
        reason_ = pdcert_last_error();
        return Inertia::unknown;
    }
    require(status);
    switch (pdcert_get_verdict(solver)) {
        case PDCERT_POSITIVE_DEFINITE:
            return Inertia::right;
        case PDCERT_INDEFINITE:
        case PDCERT_SEMIDEFINITE:  // it takes delta_w to mend, and "singular" would make Ipopt try delta_c first
            return Inertia::wrong;
        default:
            reason_ = pdcert_get_reason(solver);
            return Inertia::unknown;
    }
}

}  // namespace pdcert::ipopt
