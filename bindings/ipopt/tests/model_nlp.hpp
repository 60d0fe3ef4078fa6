// A Model as Ipopt takes it.
#ifndef PDCERT_IPOPT_TESTS_MODEL_NLP_HPP
#define PDCERT_IPOPT_TESTS_MODEL_NLP_HPP

#include "model.hpp"

#include <IpTNLP.hpp>

#include <algorithm>
#include <utility>
#include <vector>

struct Triplets {
    std::vector<int> row, col;
    std::vector<double> value;

    void clear() {
        row.clear();
        col.clear();
        value.clear();
    }
    void add(int i, int j, double entry) {
        row.push_back(i);
        col.push_back(j);
        value.push_back(entry);
    }
};

/// The model's functions and derivatives at one point.
struct Evaluation {
    std::vector<double> x, gradient, constraints;
    double objective = 0;
    Triplets jacobian;
    Triplets second;              ///< the lower triangles of all terms' Hessians
    std::vector<int> second_row;  ///< the Term::row that each entry of `second` belongs to

    void move_to(const Model& model, const double* point) {
        x.assign(point, point + model.start.size());
        gradient.assign(x.size(), 0);
        constraints.assign(model.row_lower.size(), 0);
        objective = 0;
        jacobian.clear();
        second.clear();
        second_row.clear();
        for (const Model::Linear& entry : model.linear) {
            constraints[entry.row] += entry.coefficient * x[entry.variable];
            jacobian.add(entry.row, entry.variable, entry.coefficient);
        }
        Jet arguments[Jet::max_variables];
        for (int i = 0; i < Jet::max_variables; ++i) {
            arguments[i].variables = i + 1;
            arguments[i].gradient[i] = 1;
        }
        for (const Model::Term& term : model.terms) {
            for (std::size_t i = 0; i < term.variables.size(); ++i) arguments[i].value = x[term.variables[i]];
            add(term, term.function(arguments));
        }
    }

    /// The lower triangle of the Lagrangian's Hessian.
    Triplets hessian(double objective_factor, const double* multipliers) const {
        Triplets result = second;
        for (std::size_t k = 0; k < second_row.size(); ++k) {
            result.value[k] *= second_row[k] == Model::objective ? objective_factor : multipliers[second_row[k]];
        }
        return result;
    }

private:
    void add(const Model::Term& term, const Jet& jet) {
        const bool in_objective = term.row == Model::objective;
        (in_objective ? objective : constraints[term.row]) += jet.value;
        for (std::size_t i = 0; i < term.variables.size(); ++i) {
            const int variable = term.variables[i];
            if (in_objective) {
                gradient[variable] += jet.gradient[i];
            } else {
                jacobian.add(term.row, variable, jet.gradient[i]);
            }
            for (std::size_t j = 0; j <= i; ++j) {
                const int other = term.variables[j];
                second.add(std::max(variable, other), std::min(variable, other), jet.hessian[i][j]);
                second_row.push_back(term.row);
            }
        }
    }
};

class ModelNlp final : public Ipopt::TNLP {
public:
    explicit ModelNlp(Model problem) : model(std::move(problem)), multipliers(model.row_lower.size()) {
        at.move_to(model, model.start.data());
    }

    const Model model;
    Evaluation at;                    ///< after a solve, the last iterate
    std::vector<double> multipliers;  ///< of the constraints, at the last iterate
    int restoration_iterations = 0;

    bool get_nlp_info(int& n, int& m, int& jacobian_count, int& hessian_count, IndexStyleEnum& style) override {
        n = static_cast<int>(at.x.size());
        m = static_cast<int>(at.constraints.size());
        jacobian_count = static_cast<int>(at.jacobian.value.size());
        hessian_count = static_cast<int>(at.second.value.size());
        style = C_STYLE;
        return true;
    }
    bool get_bounds_info(int, double* lower, double* upper, int, double* row_lower, double* row_upper) override {
        return give(model.lower, lower) && give(model.upper, upper) && give(model.row_lower, row_lower) &&
               give(model.row_upper, row_upper);
    }
    bool get_starting_point(int, bool, double* x, bool, double*, double*, int, bool, double*) override {
        return give(model.start, x);
    }
    bool eval_f(int, const double* x, bool, double& f) override {
        f = evaluate(x).objective;
        return true;
    }
    bool eval_grad_f(int, const double* x, bool, double* gradient) override {
        return give(evaluate(x).gradient, gradient);
    }
    bool eval_g(int, const double* x, bool, int, double* g) override { return give(evaluate(x).constraints, g); }
    bool eval_jac_g(int, const double* x, bool, int, int, int* row, int* col, double* value) override {
        if (value == nullptr) return give(at.jacobian.row, row) && give(at.jacobian.col, col);
        return give(evaluate(x).jacobian.value, value);
    }
    bool eval_h(int, const double* x, bool, double factor, int, const double* lambda, bool, int, int* row, int* col,
                double* value) override {
        if (value == nullptr) return give(at.second.row, row) && give(at.second.col, col);
        return give(evaluate(x).hessian(factor, lambda).value, value);
    }
    bool intermediate_callback(Ipopt::AlgorithmMode mode, int, double, double, double, double, double, double, double,
                               double, int, const Ipopt::IpoptData*, Ipopt::IpoptCalculatedQuantities*) override {
        restoration_iterations += mode == Ipopt::RestorationPhaseMode;
        return true;
    }
    void finalize_solution(Ipopt::SolverReturn, int, const double* x, const double*, const double*, int m,
                           const double*, const double* lambda, double, const Ipopt::IpoptData*,
                           Ipopt::IpoptCalculatedQuantities*) override {
        evaluate(x);
        multipliers.assign(lambda, lambda + m);
    }

private:
    template <class T>
    static bool give(const std::vector<T>& from, T* to) {
        std::copy(from.begin(), from.end(), to);
        return true;
    }
    const Evaluation& evaluate(const double* x) {
        if (!std::equal(at.x.begin(), at.x.end(), x)) at.move_to(model, x);
        return at;
    }
};

#endif
