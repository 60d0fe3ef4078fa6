// One contestant on one problem, and how it is timed.
#pragma once

#include <limits>
#include <memory>
#include <set>
#include <string>

#include "problem.hpp"

// What the runs answered. The driver holds it against the truth.
struct Answers {
    static constexpr double none = std::numeric_limits<double>::quiet_NaN();

    std::set<std::string> verdicts; // of all runs
    double lower_bound = none;      // the greatest of all runs
    double curvature = none;        // the greatest v'Av of an "indefinite" witness, in extended precision
    double eigenvalue = none;       // an eigensolver's estimate
    std::string evidence, method;   // these and the counts are the last run's
    long matvecs = 0, solves = 0, shifts = 0;
};

class Side {
  public:
    virtual ~Side() = default;
    // Untimed: restores what a run overwrites.
    virtual void prepare() {}
    virtual void run() = 0;
    // Untimed: notes what the run answered, and frees what it made.
    virtual void finish(Answers &answers) = 0;
};

struct Timing {
    double seconds; // the median
    size_t runs;
    double peak_bytes; // of the first run, beyond the input
};

// Runs `side` once, and then again until about `patience` seconds are spent.
Timing time_runs(Side &side, double patience, Answers &answers);

// `mode` is stored, proved, reused, bounds, matvec, ladder, bisection, cholesky, or cg:SECONDS, which gives
// up after so long.
std::unique_ptr<Side> make_pdcert(Problem &problem, const std::string &mode, int threads);
std::unique_ptr<Side> make_cholmod(const Problem &problem);
// `ordering` is PARDISO's iparm[1]: 0 for minimum degree, 2 for METIS, and 3 for its threaded form.
std::unique_ptr<Side> make_pardiso(const Problem &problem, int ordering);
// dpotrf or dpbtrf, as the storage requires.
std::unique_ptr<Side> make_cholesky(const Problem &problem);
std::unique_ptr<Side> make_dpttrf(const Problem &problem);
// Decides nothing: reads the values once.
std::unique_ptr<Side> make_read(const Problem &problem, int threads);
std::unique_ptr<Side> make_spectra(Problem &problem, int basis_size, double tolerance);
// The least eigenvalue of a definite matrix to 1%, by shift-and-invert at 0 on CHOLMOD's factor.
std::unique_ptr<Side> make_spectra_inverse(Problem &problem);

// With its version, for the page.
std::string cholmod_name();
