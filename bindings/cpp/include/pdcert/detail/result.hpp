// What a call gives back: a Result or an Error.
#ifndef PDCERT_DETAIL_RESULT_HPP
#define PDCERT_DETAIL_RESULT_HPP

#include <pdcert.h>

#include <complex>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace pdcert {

enum class Verdict : pdcert_verdict {
    undecided = PDCERT_UNDECIDED,
    positive_definite = PDCERT_POSITIVE_DEFINITE,
    semidefinite = PDCERT_SEMIDEFINITE,
    indefinite = PDCERT_INDEFINITE,
};

enum class Evidence : pdcert_evidence {
    none = PDCERT_EVIDENCE_NONE,
    probabilistic = PDCERT_EVIDENCE_PROBABILISTIC,
    checked = PDCERT_EVIDENCE_CHECKED,
    proved = PDCERT_EVIDENCE_PROVED,
    conditional = PDCERT_EVIDENCE_CONDITIONAL,
};

enum class Method : pdcert_method {
    automatic = PDCERT_METHOD_AUTO,
    bisection = PDCERT_METHOD_BISECTION,
    ladder = PDCERT_METHOD_LADDER,
    cg = PDCERT_METHOD_CG,
    cholesky = PDCERT_METHOD_CHOLESKY,
};

enum class ErrorKind : pdcert_status {
    argument = PDCERT_ERROR_ARGUMENT,
    callback = PDCERT_ERROR_CALLBACK,
    not_finite = PDCERT_ERROR_NOT_FINITE,
    not_symmetric = PDCERT_ERROR_NOT_SYMMETRIC,
    inaccurate_solve = PDCERT_ERROR_INACCURATE_SOLVE,
    memory = PDCERT_ERROR_MEMORY,
    internal = PDCERT_ERROR_INTERNAL,
};

/// A failed call; what() names the cause. The handles stay usable. "Indefinite" is not an error.
class Error : public std::runtime_error {
public:
    Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
    ErrorKind kind() const noexcept { return kind_; }

private:
    ErrorKind kind_;
};

/// How many eigenvalues are positive, negative, and zero within the tolerance.
struct Inertia {
    std::int64_t positive = 0;
    std::int64_t negative = 0;
    std::int64_t zero = 0;
};

/// A + low B is definite, and A + t B is indefinite for t > high. Both are infinite if B is semidefinite.
struct Limit {
    double low = 0;
    double high = 0;
};

/// The outcome of one run. It owns its data, and outlives the solver.
struct Result {
    Verdict verdict = Verdict::undecided;
    Evidence evidence = Evidence::none;
    Method method = Method::automatic;
    /// Bounds on the least eigenvalue. The upper one is the witness's v'Av.
    double lower_bound = -std::numeric_limits<double>::infinity();
    double upper_bound = std::numeric_limits<double>::infinity();
    /// A unit vector of negative or near-zero curvature; empty if there is none.
    std::vector<double> witness;
    /// Makes A + shift I definite: 0 if A is definite, and absent if none was sought or found.
    std::optional<double> shift;
    std::int64_t matvecs = 0;
    std::int64_t solves = 0;
    /// The number of factorizations.
    std::int64_t shifts = 0;
    /// Replays the run when passed to Solver::set_seed.
    std::int64_t seed = 0;
    /// Present after Solver::find_inertia, unless that is undecided.
    std::optional<Inertia> inertia;
    /// What the shift and the lower bound rest on.
    Evidence shift_evidence = Evidence::none;
    /// Why the run is undecided or has no shift, and what would help; otherwise empty.
    std::string reason = {};
    /// Stands in for `witness` if the matrix is complex.
    std::vector<std::complex<double>> complex_witness = {};
    /// Present after Solver::find_limit, unless A is undecided.
    std::optional<Limit> limit = {};

    bool is_definite() const noexcept { return verdict == Verdict::positive_definite; }
};

namespace detail {

inline void check(pdcert_status status) {
    if (status != PDCERT_OK) throw Error(static_cast<ErrorKind>(status), pdcert_last_error());
}

[[noreturn]] inline void refuse(const std::string& message) { throw Error(ErrorKind::argument, message); }

/// Reads the bits, because under the caller's -ffast-math std::isfinite is always true.
inline bool is_finite(double value) {
    constexpr std::uint64_t exponent = 0x7ff0000000000000;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return (bits & exponent) != exponent;
}

inline void require_length(const char* name, std::size_t size, std::int64_t needed) {
    if (size == static_cast<std::size_t>(needed)) return;
    refuse(std::string(name) + " must have " + std::to_string(needed) + " entries, but has " + std::to_string(size));
}

inline Inertia read_inertia(const pdcert_solver* solver) {
    Inertia counts;
    check(pdcert_get_inertia(solver, &counts.positive, &counts.negative, &counts.zero));
    return counts;
}

inline Result read_result(const pdcert_solver* solver, std::int64_t n) {
    Result result;
    result.verdict = static_cast<Verdict>(pdcert_get_verdict(solver));
    result.evidence = static_cast<Evidence>(pdcert_get_evidence(solver));
    result.shift_evidence = static_cast<Evidence>(pdcert_get_shift_evidence(solver));
    result.reason = pdcert_get_reason(solver);
    result.method = static_cast<Method>(pdcert_get_method(solver));
    result.lower_bound = pdcert_get_lower_bound(solver);
    result.upper_bound = pdcert_get_upper_bound(solver);
    if (is_finite(result.upper_bound)) {
        result.witness.resize(static_cast<std::size_t>(n));
        // Only a complex witness is refused as a real one.
        if (pdcert_get_witness(solver, n, result.witness.data()) != PDCERT_OK) {
            result.witness = {};
            result.complex_witness.resize(static_cast<std::size_t>(n));
            check(pdcert_get_witness_typed(solver, n, result.complex_witness.data(), PDCERT_COMPLEX_DOUBLE));
        }
    }
    if (const double shift = pdcert_get_shift(solver); is_finite(shift)) result.shift = shift;
    result.matvecs = pdcert_get_matvec_count(solver);
    result.solves = pdcert_get_solve_count(solver);
    result.shifts = pdcert_get_shift_count(solver);
    result.seed = pdcert_get_seed(solver);
    return result;
}

}  // namespace detail
}  // namespace pdcert

#endif
