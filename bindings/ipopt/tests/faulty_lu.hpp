// KLU with one fault, to show that no fault makes the plug-in accept a matrix.
#ifndef PDCERT_IPOPT_TESTS_FAULTY_LU_HPP
#define PDCERT_IPOPT_TESTS_FAULTY_LU_HPP

#include <pdcert_ipopt_lu.hpp>

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

class FaultyLu final : public pdcert::ipopt::Lu {
public:
    explicit FaultyLu(std::string fault) : fault_(std::move(fault)) {}

    void analyze(int n, const int* col_start, const int* row) override {
        factored_ = false;
        klu_->analyze(n, col_start, row);
    }
    bool factor(const double* value) override {
        if (fault_ == "throws") throw std::runtime_error("the device is lost");
        if (fault_ == "singular") return false;
        if (fault_ != "stale" || !factored_) factored_ = klu_->factor(value);
        return factored_;
    }
    void solve(double* x) override {
        klu_->solve(x);
        if (fault_ == "nan") x[0] = std::nan("");
    }

private:
    std::string fault_;
    std::shared_ptr<Lu> klu_ = pdcert::ipopt::make_klu();
    bool factored_ = false;
};

#endif
