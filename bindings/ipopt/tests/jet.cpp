#include "jet.hpp"

#include <algorithm>

Jet chain(const Jet& a, double f, double first, double second) {
    Jet result(f);
    result.variables = a.variables;
    for (int i = 0; i < result.variables; ++i) {
        result.gradient[i] = first * a.gradient[i];
        for (int j = 0; j <= i; ++j) {
            result.hessian[i][j] = first * a.hessian[i][j] + second * a.gradient[i] * a.gradient[j];
        }
    }
    return result;
}

Jet operator+(const Jet& a, const Jet& b) {
    Jet result(a.value + b.value);
    result.variables = std::max(a.variables, b.variables);
    for (int i = 0; i < result.variables; ++i) {
        result.gradient[i] = a.gradient[i] + b.gradient[i];
        for (int j = 0; j <= i; ++j) result.hessian[i][j] = a.hessian[i][j] + b.hessian[i][j];
    }
    return result;
}

Jet operator*(const Jet& a, const Jet& b) {
    Jet result(a.value * b.value);
    result.variables = std::max(a.variables, b.variables);
    for (int i = 0; i < result.variables; ++i) {
        result.gradient[i] = a.value * b.gradient[i] + b.value * a.gradient[i];
        for (int j = 0; j <= i; ++j) {
            result.hessian[i][j] = a.value * b.hessian[i][j] + b.value * a.hessian[i][j] +
                                   a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
        }
    }
    return result;
}
