#include "pdcert_ipopt_lu.hpp"

#include <klu.h>

#include <limits>
#include <stdexcept>
#include <string>

namespace pdcert::ipopt {
namespace {

class Klu final : public Lu {
public:
    Klu() {
        klu_defaults(&common_);
        // A KKT matrix has zeros on its diagonal, so rows must be exchanged. COLAMD bounds the fill whichever
        // rows are chosen, which the default AMD does not.
        common_.ordering = 1;
        common_.tol = 1;
        // Each row is divided by its sum. Otherwise a dense constraint wins an early pivot and fills the factor.
        common_.scale = 1;
        // A symmetric pattern has no block triangular form to speak of.
        common_.btf = 0;
    }
    Klu(const Klu&) = delete;
    Klu& operator=(const Klu&) = delete;
    ~Klu() override { release(); }

    void analyze(int n, const int* col_start, const int* row) override {
        release();
        n_ = n;
        // KLU only reads the arrays, but does not declare them const.
        col_start_ = const_cast<int*>(col_start);
        row_ = const_cast<int*>(row);
        symbolic_ = klu_analyze(n, col_start_, row_, &common_);
        if (symbolic_ == nullptr) fail("analysis");
    }

    bool factor(const double* value) override {
        klu_free_numeric(&numeric_, &common_);
        numeric_ = klu_factor(col_start_, row_, const_cast<double*>(value), symbolic_, &common_);
        if (common_.status == KLU_SINGULAR) return false;
        if (numeric_ == nullptr) fail("factorization");
        // Dependent constraints seldom leave an exact zero. They leave a pivot of the size of one rounding.
        klu_rcond(symbolic_, numeric_, &common_);
        klu_flops(symbolic_, numeric_, &common_);
        const double solve_flops = 2.0 * numeric_->lnz + 2.0 * numeric_->unz;
        factor_cost_ = symbolic_cost + common_.flops / solve_flops;
        return common_.rcond > std::numeric_limits<double>::epsilon();
    }

    void solve(double* x) override {
        if (!klu_solve(symbolic_, numeric_, n_, 1, x, &common_)) fail("solve");
    }

    double factor_cost() const override { return factor_cost_; }

private:
    /// Apart from its arithmetic, klu_factor takes as long as 10 to 20 solves on a thin band.
    static constexpr double symbolic_cost = 10;

    void release() {
        klu_free_numeric(&numeric_, &common_);
        klu_free_symbolic(&symbolic_, &common_);
    }

    [[noreturn]] void fail(const std::string& step) const {
        const std::string cause = common_.status == KLU_OUT_OF_MEMORY ? "it ran out of memory"
                                  : common_.status == KLU_TOO_LARGE   ? "the factor is too large for 32-bit indices"
                                                                      : "status " + std::to_string(common_.status);
        throw std::runtime_error("KLU's " + step + " failed: " + cause);
    }

    klu_common common_{};
    klu_symbolic* symbolic_ = nullptr;
    klu_numeric* numeric_ = nullptr;
    int n_ = 0;
    int* col_start_ = nullptr;
    int* row_ = nullptr;
    double factor_cost_ = symbolic_cost;
};

}  // namespace

std::shared_ptr<Lu> make_klu() { return std::make_shared<Klu>(); }

}  // namespace pdcert::ipopt
