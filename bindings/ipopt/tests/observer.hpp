// Watches what Ipopt asks of a linear solver, and can hold each answer against the inertia that MUMPS counts.
#ifndef PDCERT_IPOPT_TESTS_OBSERVER_HPP
#define PDCERT_IPOPT_TESTS_OBSERVER_HPP

#include <IpAlgBuilder.hpp>
#include <IpSymLinearSolver.hpp>

struct Observations {
    int matrices = 0;  ///< Ipopt's own solvers factor each of them once
    int audited = 0;
    int wrongly_accepted = 0, wrongly_rejected = 0;
};

class Observer final : public Ipopt::SymLinearSolver {
public:
    using Solver = Ipopt::SmartPtr<Ipopt::SymLinearSolver>;

    /// The auditor may be null.
    Observer(const Solver& solver, const Solver& auditor, Observations& seen)
        : solver_(solver), auditor_(auditor), seen_(seen) {}

    bool InitializeImpl(const Ipopt::OptionsList& options, const std::string& prefix) override {
        return solver_->Initialize(Jnlst(), IpNLP(), IpData(), IpCq(), options, prefix) &&
               (IsNull(auditor_) || auditor_->Initialize(Jnlst(), IpNLP(), IpData(), IpCq(), options, prefix));
    }

    Ipopt::ESymSolverStatus MultiSolve(const Ipopt::SymMatrix& a, std::vector<Ipopt::SmartPtr<const Ipopt::Vector>>& b,
                                       std::vector<Ipopt::SmartPtr<Ipopt::Vector>>& x, bool check,
                                       int negatives) override {
        const bool changed = a.HasChanged(tag_);
        tag_ = a.GetTag();
        seen_.matrices += changed;
        if (!changed || !check || IsNull(auditor_)) return solver_->MultiSolve(a, b, x, check, negatives);

        // The auditor goes first, so that the solution that Ipopt gets is not its own.
        const bool right = auditor_->MultiSolve(a, b, x, check, negatives) == Ipopt::SYMSOLVER_SUCCESS;
        const Ipopt::ESymSolverStatus status = solver_->MultiSolve(a, b, x, check, negatives);
        ++seen_.audited;
        seen_.wrongly_accepted += !right && status == Ipopt::SYMSOLVER_SUCCESS;
        seen_.wrongly_rejected += right && status != Ipopt::SYMSOLVER_SUCCESS;
        return status;
    }

    int NumberOfNegEVals() const override { return solver_->NumberOfNegEVals(); }
    bool IncreaseQuality() override { return solver_->IncreaseQuality(); }
    bool ProvidesInertia() const override { return solver_->ProvidesInertia(); }

private:
    Solver solver_, auditor_;
    Observations& seen_;
    Ipopt::TaggedObject::Tag tag_ = 0;
};

/// Observes Ipopt's own solver if the plug-in is null, and otherwise the plug-in with Ipopt's own as the auditor.
class ObservingBuilder final : public Ipopt::AlgorithmBuilder {
public:
    ObservingBuilder(const Observer::Solver& plug_in, Observations& seen) : plug_in_(plug_in), seen_(seen) {}

    Observer::Solver SymLinearSolverFactory(const Ipopt::Journalist& journalist, const Ipopt::OptionsList& options,
                                            const std::string& prefix) override {
        const Observer::Solver stock = AlgorithmBuilder::SymLinearSolverFactory(journalist, options, prefix);
        return IsNull(plug_in_) ? new Observer(stock, nullptr, seen_) : new Observer(plug_in_, stock, seen_);
    }

private:
    Observer::Solver plug_in_;
    Observations& seen_;
};

#endif
