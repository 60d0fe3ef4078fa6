// solve_problem PROBLEM mumps|pdcert|again|audit|thousand [NAME=VALUE...]
//
// Solves one problem, and ends its output with a line of JSON: the counts, and all that it takes to check the last
// iterate. "again" runs the plug-in twice, the second time by ReOptimizeNLP; "audit" runs it with MUMPS beside it;
// "thousand" runs it so often, and watches the heap. The settings are Ipopt's options, and seed, failure_probability
// and lu, which is "own", "klu" or a fault.
#include "faulty_lu.hpp"
#include "model_nlp.hpp"
#include "observer.hpp"

#include <IpSolveStatistics.hpp>
#include <IpTNLPAdapter.hpp>
#include <pdcert_ipopt.hpp>

#include <malloc.h>

#include <cstdio>
#include <ctime>
#include <sstream>

namespace {

/// Python's JSON reader takes NaN, but not printf's spelling of it.
void print_number(double value) { std::isfinite(value) ? std::printf("%.17g", value) : std::printf("NaN"); }

void print(const std::string& name, double value) {
    std::printf(", \"%s\": ", name.c_str());
    print_number(value);
}

template <class T>
void print(const std::string& name, const std::vector<T>& values) {
    std::printf(", \"%s\": [", name.c_str());
    for (std::size_t k = 0; k < values.size(); ++k) {
        if (k > 0) std::printf(",");
        print_number(values[k]);
    }
    std::printf("]");
}

void print(const std::string& name, const Triplets& matrix) {
    print(name + "_row", matrix.row);
    print(name + "_col", matrix.col);
    print(name + "_value", matrix.value);
}

void print_point(const ModelNlp& nlp) {
    print("objective", nlp.at.objective);
    print("x", nlp.at.x);
    print("lower", nlp.model.lower);
    print("upper", nlp.model.upper);
    print("constraints", nlp.at.constraints);
    print("row_lower", nlp.model.row_lower);
    print("row_upper", nlp.model.row_upper);
    print("multipliers", nlp.multipliers);
    print("gradient", nlp.at.gradient);
    print("jacobian", nlp.at.jacobian);
    print("hessian", nlp.at.hessian(1, nlp.multipliers.data()));
}

/// Returns the settings that are Ipopt's, in the form of ipopt.opt.
std::string read_settings(const std::vector<std::string>& settings, pdcert::ipopt::Options& options) {
    std::string for_ipopt;
    for (const std::string& setting : settings) {
        const std::string name = setting.substr(0, setting.find('=')), value = setting.substr(setting.find('=') + 1);
        if (name == "seed") {
            options.seed = std::stoll(value);
        } else if (name == "failure_probability") {
            options.failure_probability = std::stod(value);
        } else if (name == "lu") {
            if (value == "own") continue;
            options.lu = value == "klu" ? pdcert::ipopt::make_klu() : std::make_shared<FaultyLu>(value);
        } else {
            for_ipopt += name + " " + value + "\n";
        }
    }
    return for_ipopt;
}

void solve(const std::string& problem, const std::string& solver, const std::vector<std::string>& settings) {
    pdcert::ipopt::Options options;
    options.statistics = std::make_shared<pdcert::ipopt::Statistics>();
    std::istringstream ipopt_settings(read_settings(settings, options));
    Observations seen;
    const Ipopt::SmartPtr<Ipopt::IpoptApplication> application = new Ipopt::IpoptApplication;
    application->Options()->SetIntegerValue("print_level", Ipopt::J_ERROR);
    application->Options()->SetStringValue("linear_solver", "mumps");
    application->Options()->SetStringValue("sb", "yes");
    if (application->Initialize(ipopt_settings) != Ipopt::Solve_Succeeded) {
        throw std::invalid_argument("Ipopt refused a setting");
    }
    const Ipopt::SmartPtr<ModelNlp> nlp = new ModelNlp(make_model(problem));

    const std::clock_t start = std::clock();
    Ipopt::ApplicationReturnStatus status = Ipopt::Internal_Error;
    double settled_heap = 0, heap_growth = 0;
    if (solver == "pdcert") {
        status = pdcert::ipopt::optimize(*application, GetRawPtr(nlp), options);
    } else if (solver == "thousand") {
        for (int k = 0; k < 1000; ++k) {
            status = pdcert::ipopt::optimize(*application, GetRawPtr(nlp), options);
            const double used = static_cast<double>(mallinfo2().uordblks);
            if (k < 10) settled_heap = used;
            heap_growth = used - settled_heap;
        }
    } else if (solver == "again") {
        const Ipopt::SmartPtr<Ipopt::NLP> adapter = new Ipopt::TNLPAdapter(GetRawPtr(nlp));
        Ipopt::SmartPtr<Ipopt::AlgorithmBuilder> builder = pdcert::ipopt::make_builder(options);
        application->OptimizeNLP(adapter, builder);
        application->Options()->SetStringValue("warm_start_same_structure", "yes");
        status = application->ReOptimizeNLP(adapter);
    } else if (solver == "mumps" || solver == "audit") {
        Ipopt::SmartPtr<Ipopt::AlgorithmBuilder> builder =
            new ObservingBuilder(solver == "audit" ? pdcert::ipopt::make_linear_solver(options) : nullptr, seen);
        status = application->OptimizeNLP(new Ipopt::TNLPAdapter(GetRawPtr(nlp)), builder);
    } else {
        throw std::invalid_argument("there is no solver named " + solver);
    }
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;

    const pdcert::ipopt::Statistics& counts = *options.statistics;
    std::printf("\n{\"status\": %d", status);
    print("seconds", seconds);
    print("iterations", IsValid(application->Statistics()) ? application->Statistics()->IterationCount() : 0);
    print("restoration_iterations", nlp->restoration_iterations);
    print("factorizations", solver == "mumps" ? seen.matrices : counts.factorizations);
    print("solves", counts.solves);
    print("pdcert_runs", counts.pdcert_runs);
    print("wrong_inertia", counts.wrong_inertia);
    print("inconclusive", counts.inconclusive);
    print("heap_growth", heap_growth);
    print("audited", seen.audited);
    print("wrongly_accepted", seen.wrongly_accepted);
    print("wrongly_rejected", seen.wrongly_rejected);
    print_point(*nlp);
    std::printf("}\n");
}

}  // namespace

int main(int argc, char** argv) try {
    if (argc < 3) throw std::invalid_argument("usage: solve_problem PROBLEM SOLVER [NAME=VALUE...]");
    solve(argv[1], argv[2], {argv + 3, argv + argc});
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
}
