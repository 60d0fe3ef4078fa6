// Runs Ipopt on pdcert's verdicts about the inertia: with pdcert's own factorization, or with an LU of yours.
#ifndef PDCERT_IPOPT_HPP
#define PDCERT_IPOPT_HPP

#include <IpAlgBuilder.hpp>
#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>

#include "pdcert_ipopt_lu.hpp"

#include <cstdint>
#include <memory>

namespace pdcert::ipopt {

/// The work done so far. Every count adds up over the solves that share the object.
struct Statistics {
    std::int64_t factorizations = 0;  ///< those for the verdicts, and an Lu's for Ipopt's steps
    std::int64_t solves = 0;          ///< those that Ipopt asked for, and an Lu's for the verdicts
    std::int64_t pdcert_runs = 0;     ///< matrices that pdcert was asked about
    std::int64_t wrong_inertia = 0;   ///< matrices that Ipopt was told have the wrong inertia
    std::int64_t inconclusive = 0;    ///< runs without a verdict, which Ipopt was told are singular
};

struct Options {
    /// Bounds the probability, for each matrix, that a wrong inertia is reported as right.
    double failure_probability = 1e-6;
    /// Fixes pdcert's random start. With 0, each matrix gets a fresh one.
    std::int64_t seed = 0;
    /// A factorization of yours, or make_klu(), which serves one Ipopt solve at a time. Null stands for pdcert's own.
    std::shared_ptr<Lu> lu;
    /// Receives the counts, unless it is null.
    std::shared_ptr<Statistics> statistics;
};

/// Solves the problem as application.OptimizeTNLP does, whatever the option linear_solver says.
/// Throws std::invalid_argument, before Ipopt starts, if the problem is null or an option is out of range.
Ipopt::ApplicationReturnStatus optimize(Ipopt::IpoptApplication& application,
                                        const Ipopt::SmartPtr<Ipopt::TNLP>& problem, const Options& options = {});

/// The builder that optimize uses, for those who call IpoptApplication::OptimizeNLP themselves.
/// Throws std::invalid_argument if an option is out of range.
Ipopt::SmartPtr<Ipopt::AlgorithmBuilder> make_builder(const Options& options = {});

/// The linear solver alone, for a builder of your own. It takes the matrices of Ipopt's StdAugSystemSolver.
/// Throws std::invalid_argument if an option is out of range.
Ipopt::SmartPtr<Ipopt::SymLinearSolver> make_linear_solver(const Options& options = {});

}  // namespace pdcert::ipopt

#endif
