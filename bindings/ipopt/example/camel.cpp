// Minimizes the six-hump camel back from (1, 1), where Newton's method is drawn to a saddle.
#include <pdcert_ipopt.hpp>

#include <cmath>
#include <iostream>

/// An ordinary Ipopt problem: nothing in it knows of pdcert.
struct Camel : Ipopt::TNLP {
    double minimum = NAN;

    bool get_nlp_info(int& n, int& m, int& jacobian_count, int& hessian_count, IndexStyleEnum& style) override {
        n = 2;
        m = jacobian_count = 0;
        hessian_count = 3;
        style = C_STYLE;
        return true;
    }
    bool get_bounds_info(int, double* lower, double* upper, int, double*, double*) override {
        lower[0] = lower[1] = -1e20;
        upper[0] = upper[1] = 1e20;
        return true;
    }
    bool get_starting_point(int, bool, double* x, bool, double*, double*, int, bool, double*) override {
        x[0] = x[1] = 1;
        return true;
    }
    bool eval_f(int, const double* x, bool, double& f) override {
        const double a = x[0] * x[0], b = x[1] * x[1];
        f = (4 - 2.1 * a + a * a / 3) * a + x[0] * x[1] + (4 * b - 4) * b;
        return true;
    }
    bool eval_grad_f(int, const double* x, bool, double* gradient) override {
        const double a = x[0] * x[0], b = x[1] * x[1];
        gradient[0] = (8 - 8.4 * a + 2 * a * a) * x[0] + x[1];
        gradient[1] = x[0] + (16 * b - 8) * x[1];
        return true;
    }
    bool eval_h(int, const double* x, bool, double factor, int, const double*, bool, int, int* row, int* col,
                double* value) override {
        if (value == nullptr) {
            row[0] = col[0] = col[1] = 0;
            row[1] = row[2] = col[2] = 1;
            return true;
        }
        const double a = x[0] * x[0], b = x[1] * x[1];
        value[0] = factor * (8 - 25.2 * a + 10 * a * a);
        value[1] = factor;
        value[2] = factor * (48 * b - 8);
        return true;
    }
    bool eval_g(int, const double*, bool, int, double*) override { return true; }
    bool eval_jac_g(int, const double*, bool, int, int, int*, int*, double*) override { return true; }
    void finalize_solution(Ipopt::SolverReturn, int, const double*, const double*, const double*, int, const double*,
                           const double*, double f, const Ipopt::IpoptData*,
                           Ipopt::IpoptCalculatedQuantities*) override {
        minimum = f;
    }
};

int main() {
    const Ipopt::SmartPtr<Camel> camel = new Camel;
    const Ipopt::SmartPtr<Ipopt::TNLP> problem = GetRawPtr(camel);

    Ipopt::SmartPtr<Ipopt::IpoptApplication> application = IpoptApplicationFactory();
    if (application->Initialize() != Ipopt::Solve_Succeeded) return 1;
    pdcert::ipopt::Options options;
    options.statistics = std::make_shared<pdcert::ipopt::Statistics>();
    const auto status = pdcert::ipopt::optimize(*application, problem, options);
    std::cout << options.statistics->wrong_inertia << " matrices had the wrong inertia\n";

    const double published_minimum = -1.0316285;
    return status == Ipopt::Solve_Succeeded && std::abs(camel->minimum - published_minimum) < 1e-6 ? 0 : 1;
}
