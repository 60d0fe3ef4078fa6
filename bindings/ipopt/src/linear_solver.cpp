// Speaks Ipopt's protocol for a symmetric linear solver.
#include "kkt_matrix.hpp"
#include "pdcert_ipopt.hpp"
#include "route.hpp"

#include <IpCompoundSymMatrix.hpp>
#include <IpSymLinearSolver.hpp>
#include <IpTripletHelper.hpp>
#include <IpTripletToCSRConverter.hpp>

#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

namespace pdcert::ipopt {
namespace {

using namespace Ipopt;

static_assert(std::is_same_v<Index, int> && std::is_same_v<Number, double>,
              "the plug-in needs an Ipopt with 32-bit indices and double precision, which are its defaults");

/// Reads Ipopt's matrices, whose triplets count from 1, lie in either triangle and may repeat.
class Reader {
public:
    explicit Reader(const SymMatrix& a) : triplets_(TripletHelper::GetNumberEntries(a)) {
        const Index count = static_cast<Index>(triplets_.size());
        std::vector<Index> rows(count), cols(count);
        TripletHelper::FillRowCol(count, a, rows.data(), cols.data());
        values_.resize(converter_.InitializeConverter(a.Dim(), count, rows.data(), cols.data()));
    }

    KktMatrix pattern(const SymMatrix& a) const {
        // The blocks are x, the slacks s, the equalities and the inequalities. Slacks are variables like x.
        const auto* blocks = dynamic_cast<const CompoundSymMatrixSpace*>(GetRawPtr(a.OwnerSymMatrixSpace()));
        if (blocks == nullptr || blocks->NComps_Dim() != 4) {
            throw std::runtime_error("the matrix is not one of Ipopt's augmented systems");
        }
        return {blocks->GetBlockDim(0) + blocks->GetBlockDim(1),
                {converter_.IA(), converter_.IA() + a.Dim() + 1},
                {converter_.JA(), converter_.JA() + values_.size()}};
    }

    const std::vector<double>& values(const SymMatrix& a) {
        const Index count = static_cast<Index>(triplets_.size());
        TripletHelper::FillValues(count, a, triplets_.data());
        converter_.ConvertValues(count, triplets_.data(), static_cast<Index>(values_.size()), values_.data());
        return values_;
    }

private:
    TripletToCSRConverter converter_{0, TripletToCSRConverter::Full_Format};
    std::vector<double> triplets_, values_;
};

/// All that depends on the pattern, and what is known about the current values.
struct System {
    System(const SymMatrix& a, const Options& options)
        : reader(a),
          matrix(reader.pattern(a)),
          route(options.lu ? make_lu_route(matrix, options) : make_stored_route(matrix, options)) {}

    Reader reader;
    KktMatrix matrix;
    std::unique_ptr<Route> route;
    std::optional<TaggedObject::Tag> tag;  ///< of the values that matrix holds
    std::optional<Index> negatives;        ///< their count of negative eigenvalues, once it is confirmed
};

class LinearSolver final : public SymLinearSolver {
public:
    explicit LinearSolver(Options options) : options_(std::move(options)) {}

    /// Ipopt calls this again for each restoration phase and each new problem.
    bool InitializeImpl(const OptionsList&, const std::string&) override {
        system_.reset();
        return true;
    }

    ESymSolverStatus MultiSolve(const SymMatrix& a, std::vector<SmartPtr<const Vector>>& right_sides,
                                std::vector<SmartPtr<Vector>>& solutions, bool check_inertia,
                                Index negatives) override {
        try {
            read(a);
            std::optional<Index> wanted = negatives;
            if (!check_inertia) wanted = system_->negatives ? system_->negatives : system_->route->needed_negatives();
            if (system_->negatives != wanted) {
                const ESymSolverStatus status = check(*wanted);
                if (status != SYMSOLVER_SUCCESS) return status;
            }
            for (std::size_t k = 0; k < right_sides.size(); ++k) {
                if (!solve(*right_sides[k], *solutions[k])) return SYMSOLVER_SINGULAR;
            }
            return SYMSOLVER_SUCCESS;
        } catch (const std::exception& error) {
            system_.reset();
            reported_negatives_ = not_known;
            Jnlst().Printf(J_ERROR, J_LINEAR_ALGEBRA, "pdcert plug-in: %s\n", error.what());
            return SYMSOLVER_FATAL_ERROR;
        }
    }

    Index NumberOfNegEVals() const override { return reported_negatives_; }
    bool ProvidesInertia() const override { return true; }
    bool IncreaseQuality() override { return false; }

private:
    /// Differs from every count, so that Ipopt's neg_curv_test_tol, which asks for no check, does its own test.
    static constexpr Index not_known = -1;

    void read(const SymMatrix& a) {
        if (!system_) system_.emplace(a, options_);
        if (system_->tag == a.GetTag()) return;
        system_->matrix.assign(system_->reader.values(a));
        system_->route->matrix_changed();
        system_->tag = a.GetTag();
        system_->negatives.reset();
        reported_negatives_ = not_known;
    }

    ESymSolverStatus check(Index negatives) {
        system_->negatives.reset();
        const Inertia inertia = system_->route->decide(negatives);
        if (inertia == Inertia::right) {
            system_->negatives = reported_negatives_ = negatives;
            return SYMSOLVER_SUCCESS;
        }
        if (inertia == Inertia::wrong) {
            ++options_.statistics->wrong_inertia;
            // The true count is not known. Too many makes Ipopt raise delta_w; too few would make it suspect J.
            reported_negatives_ = negatives + 1;
            return SYMSOLVER_WRONG_INERTIA;
        }
        ++options_.statistics->inconclusive;
        Jnlst().Printf(J_DETAILED, J_LINEAR_ALGEBRA, "pdcert plug-in: taking the matrix as singular: %s\n",
                       system_->route->reason().c_str());
        return SYMSOLVER_SINGULAR;
    }

    bool solve(const Vector& right_side, Vector& solution) {
        const std::vector<double>& scale = system_->matrix.scale();
        const Index size = system_->matrix.size();
        std::vector<double> x(size);
        TripletHelper::FillValuesFromVector(size, right_side, x.data());
        for (Index i = 0; i < size; ++i) x[i] *= scale[i];
        if (!system_->route->solve(x.data())) return false;
        for (Index i = 0; i < size; ++i) x[i] *= scale[i];
        TripletHelper::PutValuesInVector(size, x.data(), solution);
        return true;
    }

    Options options_;
    std::optional<System> system_;
    Index reported_negatives_ = not_known;
};

}  // namespace

SmartPtr<SymLinearSolver> make_linear_solver(const Options& options) {
    make_solver(0, options);  // refuses bad options now, not in the middle of a solve
    Options complete = options;
    if (!complete.statistics) complete.statistics = std::make_shared<Statistics>();
    return new LinearSolver(std::move(complete));
}

}  // namespace pdcert::ipopt
