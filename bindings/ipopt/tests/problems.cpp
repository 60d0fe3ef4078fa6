// Nonconvex test problems. Those with a name in capitals have the functions of that problem in CUTEst.
#include "model.hpp"

#include <map>
#include <random>
#include <stdexcept>

namespace {

using X = const Jet*;
constexpr double none = Model::none;
constexpr double pi = 3.14159265358979323846;

/// A problem so small that each function is one term in all variables.
struct Small : Model {
    explicit Small(const std::vector<double>& first_point, double low = -none, double high = none) {
        for (const double value : first_point) all.push_back(variable(value, low, high));
    }
    void minimize(const Function& f) { add(objective, all, f); }
    void equal(const Function& f, double value) { add(equation(value), all, f); }
    void at_most(const Function& f, double value) { add(constraint(-none, value), all, f); }
    void at_least(const Function& f, double value) { add(constraint(value, none), all, f); }

    std::vector<int> all;
};

// HS7 to HS78, from the collection of Hock and Schittkowski.

Model hs7() {
    Small p({2, 2});
    p.minimize([](X x) { return log(1 + square(x[0])) - x[1]; });
    p.equal([](X x) { return square(1 + square(x[0])) + square(x[1]); }, 4);
    return p;
}

Model hs27() {
    Small p({2, 2, 2});
    p.minimize([](X x) { return 0.01 * square(x[0] - 1) + square(x[1] - square(x[0])); });
    p.equal([](X x) { return x[0] + square(x[2]); }, -1);
    return p;
}

Model hs38() {
    Small p({-3, -1, -3, -1}, -10, 10);
    p.minimize([](X x) {
        return 100 * square(x[1] - square(x[0])) + square(1 - x[0]) + 90 * square(x[3] - square(x[2])) +
               square(1 - x[2]) + 10.1 * (square(x[1] - 1) + square(x[3] - 1)) + 19.8 * (x[1] - 1) * (x[3] - 1);
    });
    return p;
}

Model hs44() {
    Small p({0, 0, 0, 0}, 0);
    p.minimize([](X x) { return x[0] - x[1] - x[2] + (x[0] - x[1]) * (x[3] - x[2]); });
    p.at_most([](X x) { return x[0] + 2 * x[1]; }, 8);
    p.at_most([](X x) { return 4 * x[0] + x[1]; }, 12);
    p.at_most([](X x) { return 3 * x[0] + 4 * x[1]; }, 12);
    p.at_most([](X x) { return 2 * x[2] + x[3]; }, 8);
    p.at_most([](X x) { return x[2] + 2 * x[3]; }, 8);
    p.at_most([](X x) { return x[2] + x[3]; }, 5);
    return p;
}

Model hs71() {
    Small p({1, 5, 5, 1}, 1, 5);
    p.minimize([](X x) { return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]; });
    p.at_least([](X x) { return x[0] * x[1] * x[2] * x[3]; }, 25);
    p.equal([](X x) { return square(x[0]) + square(x[1]) + square(x[2]) + square(x[3]); }, 40);
    return p;
}

Jet hs78_bilinear(X x) { return x[1] * x[2] - 5 * x[3] * x[4]; }
Jet hs78_cubic(X x) { return pow(x[0], 3) + pow(x[1], 3); }

Small hs78() {
    Small p({-2, 1.5, 2, -1, -1});
    p.minimize([](X x) { return x[0] * x[1] * x[2] * x[3] * x[4]; });
    p.equal([](X x) { return square(x[0]) + square(x[1]) + square(x[2]) + square(x[3]) + square(x[4]); }, 10);
    p.equal(hs78_bilinear, 0);
    p.equal(hs78_cubic, -1);
    return p;
}

/// Not published: a fourth equation that follows from two others, which only Ipopt's delta_c can mend.
Model hs78_dependent() {
    Small p = hs78();
    p.equal([](X x) { return 0.3 * hs78_bilinear(x) + 0.7 * hs78_cubic(x); }, -0.7);
    return p;
}

/// CAMEL6, the six-hump camel back, from a start that leads Newton's method to a saddle.
Model camel() {
    Small p({1, 1});
    p.minimize([](X x) {
        const Jet a = square(x[0]), b = square(x[1]);
        return (4 - 2.1 * a + (1.0 / 3) * square(a)) * a + x[0] * x[1] + (4 * b - 4) * b;
    });
    return p;
}

/// ELATTAR: the best fit of a damped wave in the largest error, with many local minima.
Model elattar() {
    Small p({-2, -2, 7, 0, -2, 1});
    const int error = p.variable(0);
    p.add(Model::objective, {error}, [](X x) { return x[0]; });
    for (int i = 0; i <= 50; ++i) {
        const double t = 0.1 * i;
        const double y = std::exp(t) / 2 - std::exp(-2 * t) + std::exp(-3 * t) / 2 +
                         1.5 * std::exp(-1.5 * t) * std::sin(7 * t) + std::exp(-2.5 * t) * std::sin(5 * t);
        for (const double sign : {1, -1}) {
            const int row = p.constraint(-none, sign * y);
            p.add(row, p.all, [=](X x) {
                return sign * (x[0] * exp(-t * x[1]) * cos(t * x[2] + x[3]) + x[4] * exp(-t * x[5]));
            });
            p.add_linear(row, error, -1);
        }
    }
    return p;
}

/// Not published: at the start the gradient is finite and the Hessian is not.
Model infinite_curvature() {
    Small p({1, 0});
    p.minimize([](X x) { return square(x[0]); });
    p.add(Model::objective, {1}, [](X x) { return pow(x[0], 1.5); });
    return p;
}

/// ELEC: 25 electrons on a sphere, from a random start.
Model electrons() {
    constexpr int count = 25;
    std::mt19937 random;  // the standard fixes its default sequence
    const auto uniform = [&] { return static_cast<double>(random()) / std::mt19937::max(); };
    Model p;
    for (int i = 0; i < count; ++i) {
        const double polar = pi * uniform(), azimuth = 2 * pi * uniform();
        const int sphere = p.equation(1);
        for (const double value :
             {std::sin(polar) * std::cos(azimuth), std::sin(polar) * std::sin(azimuth), std::cos(polar)}) {
            p.add(sphere, {p.variable(value)}, [](X x) { return square(x[0]); });
        }
        for (int j = 0; j < i; ++j) {
            p.add(Model::objective, {3 * i, 3 * i + 1, 3 * i + 2, 3 * j, 3 * j + 1, 3 * j + 2},
                  [](X x) { return pow(square(x[0] - x[3]) + square(x[1] - x[4]) + square(x[2] - x[5]), -0.5); });
        }
    }
    return p;
}

/// LUKVLE1: the chained Rosenbrock function with trigonometric-exponential equations.
Model rosenbrock_chain() {
    constexpr int n = 1000;
    Model p;
    for (int i = 0; i < n; ++i) p.variable(i % 2 == 0 ? -1.2 : 1);
    for (int i = 0; i + 1 < n; ++i) {
        p.add(Model::objective, {i, i + 1}, [](X x) { return 100 * square(square(x[0]) - x[1]) + square(x[0] - 1); });
    }
    for (int i = 0; i + 2 < n; ++i) {
        p.add(p.equation(8), {i, i + 1, i + 2}, [](X x) {
            return 3 * pow(x[1], 3) + 2 * x[2] + sin(x[1] - x[2]) * sin(x[1] + x[2]) + 4 * x[1] -
                   x[0] * exp(x[0] - x[1]);
        });
    }
    return p;
}

/// The weight of node i in the trapezoidal rule.
double weight(int i, int steps, double h) { return i == 0 || i == steps ? h / 2 : h; }

/// CLNLBEAM, a clamped beam: minimize the integral over [0, 1] of
/// u^2 + 350 cos(t), with t' = u, x' = sin(t), |t| <= 1, |x| <= 0.05, and x = t = 0 at both ends.
Model beam() {
    constexpr int steps = 200;
    constexpr double h = 1.0 / steps;
    Model p;
    for (int i = 0; i <= steps; ++i) {
        const double free = i == 0 || i == steps ? 0 : 1, guess = free * 0.05 * std::cos(i * h);
        const int t = p.variable(guess, -free, free), x = p.variable(guess, -0.05 * free, 0.05 * free);
        const int u = p.variable(0);
        const double w = weight(i, steps, h);
        p.add(Model::objective, {u}, [w](X v) { return w * square(v[0]); });
        p.add(Model::objective, {t}, [w](X v) { return 350 * w * cos(v[0]); });
        if (i == 0) continue;
        const int angle = p.equation(), height = p.equation();
        for (const int back : {0, 3}) {
            p.add_linear(angle, t - back, back ? -1 : 1);
            p.add_linear(angle, u - back, -h / 2);
            p.add_linear(height, x - back, back ? -1 : 1);
            p.add(height, {t - back}, [](X v) { return -h / 2 * sin(v[0]); });
        }
    }
    return p;
}

/// A hanging chain: minimize the integral over [0, 1] of x sqrt(1 + u^2), with x' = u, x(0) = 1,
/// x(1) = 3 and a length of 4. The length is a dense row of the Jacobian.
Model hanging_chain() {
    constexpr int steps = 400;
    constexpr double h = 1.0 / steps;
    Model p;
    const int length = p.equation(4);
    for (int i = 0; i <= steps; ++i) {
        const double t = i * h, guess = 8 * t * (t / 2 - 0.25) + 1, w = weight(i, steps, h);
        const int x = i == 0 || i == steps ? p.variable(guess, guess, guess) : p.variable(guess);
        const int u = p.variable(8 * (t - 0.25));
        p.add(Model::objective, {x, u}, [w](X v) { return w * v[0] * pow(1 + square(v[1]), 0.5); });
        p.add(length, {u}, [w](X v) { return w * pow(1 + square(v[0]), 0.5); });
        if (i == 0) continue;
        const int slope = p.equation();
        for (const int back : {0, 2}) {
            p.add_linear(slope, x - back, back ? -1 : 1);
            p.add_linear(slope, u - back, -h / 2);
        }
    }
    return p;
}

/// Rayleigh's oscillator: minimize the integral over
/// [0, 4.5] of u^2 + x^2, with x' = v, v' = -x + v (1.4 - 0.14 v^2) + 4 u and |u| <= 1, from x = v = -5 to x = v = 0.
/// The start is zero.
Model rayleigh() {
    constexpr int steps = 3400;
    constexpr double h = 4.5 / steps;
    Model p;
    for (int i = 0; i <= steps; ++i) {
        const auto state = [&] {
            return i == 0 ? p.variable(-5, -5, -5) : i == steps ? p.variable(0, 0, 0) : p.variable(0);
        };
        const int x = state(), v = state(), u = p.variable(0, -1, 1);
        const double w = weight(i, steps, h);
        for (const int penalized : {x, u}) p.add(Model::objective, {penalized}, [w](X z) { return w * square(z[0]); });
        if (i == 0) continue;
        const int position = p.equation(), velocity = p.equation();
        for (const int back : {0, 3}) {
            p.add_linear(position, x - back, back ? -1 : 1);
            p.add_linear(position, v - back, -h / 2);
            p.add_linear(velocity, v - back, (back ? -1 : 1) - 1.4 * h / 2);
            p.add_linear(velocity, x - back, h / 2);
            p.add_linear(velocity, u - back, -4 * h / 2);
            p.add(velocity, {v - back}, [](X z) { return 0.14 * h / 2 * pow(z[0], 3); });
        }
    }
    return p;
}

}  // namespace

Model make_model(const std::string& name) {
    const std::map<std::string, std::function<Model()>> makers = {
        {"hs7", hs7},
        {"hs27", hs27},
        {"hs38", hs38},
        {"hs44", hs44},
        {"hs71", hs71},
        {"hs78", hs78},
        {"hs78_dependent", hs78_dependent},
        {"camel", camel},
        {"elattar", elattar},
        {"infinite_curvature", infinite_curvature},
        {"electrons", electrons},
        {"rosenbrock_chain", rosenbrock_chain},
        {"hanging_chain", hanging_chain},
        {"beam", beam},
        {"rayleigh", rayleigh},
    };
    const auto found = makers.find(name);
    if (found == makers.end()) throw std::invalid_argument("there is no problem named " + name);
    return found->second();
}
