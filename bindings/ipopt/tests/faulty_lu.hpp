// KLU with one fault, or in single precision, to show that neither makes the plug-in accept a wrong matrix.
#ifndef PDCERT_IPOPT_TESTS_FAULTY_LU_HPP
#define PDCERT_IPOPT_TESTS_FAULTY_LU_HPP

#include <pdcert_ipopt_lu.hpp>

#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

class FaultyLu final : public pdcert::ipopt::Lu {
public:
    explicit FaultyLu(std::string fault) : fault_(std::move(fault)) {}

    void analyze(int n, const int* col_start, const int* row) override {
        factored_ = false;
        n_ = n;
        values_.resize(col_start[n]);
        klu_->analyze(n, col_start, row);
    }
    bool factor(const double* value) override {
        if (fault_ == "throws") throw std::runtime_error("the device is lost");
        if (fault_ == "singular") return false;
        values_.assign(value, value + values_.size());
        round(values_.data(), values_.size());
        if (fault_ != "stale" || !factored_) factored_ = klu_->factor(values_.data());
        return factored_;
    }
    void solve(double* x) override {
        klu_->solve(x);
        round(x, n_);
        if (fault_ == "nan") x[0] = std::nan("");
    }

private:
    /// To 24 bits, with the range of a double.
    void round(double* x, std::size_t count) const {
        for (std::size_t i = 0; i < count && fault_ == "single"; ++i) {
            int exponent = 0;
            const float fraction = static_cast<float>(std::frexp(x[i], &exponent));
            x[i] = std::ldexp(double{fraction}, exponent);
        }
    }

    std::size_t n_ = 0;
    std::vector<double> values_;
    std::string fault_;
    std::shared_ptr<Lu> klu_ = pdcert::ipopt::make_klu();
    bool factored_ = false;
};

#endif
