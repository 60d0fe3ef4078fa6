// A nonlinear program whose objective and constraints are sums of small terms.
#ifndef PDCERT_IPOPT_TESTS_MODEL_HPP
#define PDCERT_IPOPT_TESTS_MODEL_HPP

#include "jet.hpp"

#include <functional>
#include <string>
#include <utility>
#include <vector>

struct Model {
    /// Ipopt takes a bound of this size as absent.
    static constexpr double none = 1e20;
    /// The row of the terms that make up the objective.
    static constexpr int objective = -1;

    using Function = std::function<Jet(const Jet*)>;
    struct Term {
        int row;
        std::vector<int> variables;  ///< distinct
        Function function;
    };
    struct Linear {
        int row, variable;
        double coefficient;
    };

    /// Adds a variable and returns its index.
    int variable(double first_value, double low = -none, double high = none) {
        start.push_back(first_value);
        lower.push_back(low);
        upper.push_back(high);
        return static_cast<int>(start.size()) - 1;
    }

    /// Adds a constraint, with no terms yet, and returns its row.
    int constraint(double low, double high) {
        row_lower.push_back(low);
        row_upper.push_back(high);
        return static_cast<int>(row_lower.size()) - 1;
    }
    int equation(double right_side = 0) { return constraint(right_side, right_side); }

    void add(int row, std::vector<int> variables, Function function) {
        terms.push_back({row, std::move(variables), std::move(function)});
    }
    void add_linear(int row, int variable, double coefficient) { linear.push_back({row, variable, coefficient}); }

    std::vector<double> start, lower, upper, row_lower, row_upper;
    std::vector<Term> terms;
    std::vector<Linear> linear;  ///< in constraints only
};

/// The problem of this name from problems.cpp. Throws std::invalid_argument if there is none.
Model make_model(const std::string& name);

#endif
