// Puts the linear solver into Ipopt's algorithm.
#include "pdcert_ipopt.hpp"

#include <IpStdAugSystemSolver.hpp>
#include <IpTNLPAdapter.hpp>

#include <stdexcept>

namespace pdcert::ipopt {
namespace {

using namespace Ipopt;

class Builder final : public AlgorithmBuilder {
public:
    Builder(const SmartPtr<SymLinearSolver>& solver, const std::string& name)
        : AlgorithmBuilder(new StdAugSystemSolver(*solver), name), solver_(solver) {}

    /// Ipopt takes the solver and its name from the constructor if linear_solver is "custom". The caller's options
    /// stay as they are.
    SmartPtr<AugSystemSolver> AugSystemSolverFactory(const Journalist& journalist, const OptionsList& options,
                                                     const std::string& prefix) override {
        OptionsList custom(options);
        custom.SetStringValue("linear_solver", "custom");
        return AlgorithmBuilder::AugSystemSolverFactory(journalist, custom, prefix);
    }

    /// Ipopt comes here instead if ipopt.opt sets linear_solver, as a value from the file cannot be replaced.
    SmartPtr<SymLinearSolver> SymLinearSolverFactory(const Journalist&, const OptionsList&,
                                                     const std::string&) override {
        return solver_;
    }

private:
    SmartPtr<SymLinearSolver> solver_;
};

}  // namespace

SmartPtr<AlgorithmBuilder> make_builder(const Options& options) {
    return new Builder(make_linear_solver(options), options.lu ? "LU with pdcert" : "pdcert");
}

ApplicationReturnStatus optimize(IpoptApplication& application, const SmartPtr<TNLP>& problem, const Options& options) {
    if (IsNull(problem)) throw std::invalid_argument("the problem is null");
    SmartPtr<AlgorithmBuilder> builder = make_builder(options);
    return application.OptimizeNLP(new TNLPAdapter(problem, ConstPtr(application.Jnlst())), builder);
}

}  // namespace pdcert::ipopt
