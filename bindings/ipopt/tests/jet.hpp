// Exact first and second derivatives of a function of a few variables, by forward differentiation.
#ifndef PDCERT_IPOPT_TESTS_JET_HPP
#define PDCERT_IPOPT_TESTS_JET_HPP

#include <cmath>

struct Jet {
    static constexpr int max_variables = 6;

    Jet(double constant = 0) : value(constant) {}

    double value;
    int variables = 0;  ///< the derivatives from here on are zero
    double gradient[max_variables] = {};
    double hessian[max_variables][max_variables] = {};  ///< the lower triangle
};

/// f(a), given the value and the two derivatives of f there.
Jet chain(const Jet& a, double f, double first, double second);

Jet operator+(const Jet& a, const Jet& b);
Jet operator*(const Jet& a, const Jet& b);

inline Jet operator-(const Jet& a) { return chain(a, -a.value, -1, 0); }
inline Jet operator-(const Jet& a, const Jet& b) { return a + -b; }
inline Jet square(const Jet& a) { return chain(a, a.value * a.value, 2 * a.value, 2); }
inline Jet sin(const Jet& a) { return chain(a, std::sin(a.value), std::cos(a.value), -std::sin(a.value)); }
inline Jet cos(const Jet& a) { return chain(a, std::cos(a.value), -std::sin(a.value), -std::cos(a.value)); }
inline Jet exp(const Jet& a) { return chain(a, std::exp(a.value), std::exp(a.value), std::exp(a.value)); }
inline Jet log(const Jet& a) { return chain(a, std::log(a.value), 1 / a.value, -1 / (a.value * a.value)); }
inline Jet pow(const Jet& a, double p) {
    return chain(a, std::pow(a.value, p), p * std::pow(a.value, p - 1), p * (p - 1) * std::pow(a.value, p - 2));
}

#endif
