//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use pdcert::{Error, Method, Solver};

const EXIT_STATUS: &str = "\
Exit status:
  0  positive definite; for shift, limit and inertia, it was found
  1  semidefinite or indefinite
  2  bad input
  3  undecided";

/// Decides whether a symmetric matrix is positive definite, shows negative curvature when it is not,
/// and finds the shift that repairs it.
#[derive(Parser)]
#[command(name = "pdcert", version, propagate_version = true, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Say whether each matrix is positive definite, and if not, where the trouble is
    #[command(after_help = EXIT_STATUS)]
    Check {
        /// Matrix Market, Rutherford-Boeing, NumPy or CSV files, plain, gzipped or in a tar; - is standard input
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// Find a shift d, close to the least one, that makes A + d I positive definite
    #[command(after_help = EXIT_STATUS)]
    Shift {
        /// A file in any format that check reads; - is standard input
        file: PathBuf,
        /// The factor by which the shift may exceed the least one [default: 2]
        #[arg(long, value_name = "F", allow_hyphen_values = true)]
        shift_factor: Option<f64>,
        #[command(flatten)]
        options: Options,
    },
    /// Count the positive, negative and zero eigenvalues of each matrix, or of its KKT matrix
    #[command(after_help = EXIT_STATUS)]
    Inertia {
        /// Files of matrices, as for check
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// Bracket the largest t for which A + t B is semidefinite, as for a buckling load
    #[command(after_help = EXIT_STATUS)]
    Limit {
        /// A positive definite matrix
        a: PathBuf,
        /// A symmetric matrix of the same size
        b: PathBuf,
        #[command(flatten)]
        options: Options,
    },
}

/// A format's precision is the gap between 1 and its next number.
fn parse_precision(text: &str) -> Result<f64, String> {
    match text.to_lowercase().as_str() {
        "half" => Ok(1.0 / 1024.0),
        "single" => Ok(f32::EPSILON.into()),
        "double" => Ok(f64::EPSILON),
        number => number.parse().map_err(|_| "expected single, half, double or a number".into()),
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    Auto,
    Bisection,
    Ladder,
    Cg,
    Cholesky,
}

// Numbers allow hyphens, as clap would otherwise take -1e-3 for a flag.
#[derive(Args)]
pub struct Options {
    /// Test on the null space of this m-by-n matrix
    #[arg(long, value_name = "J.mtx")]
    pub constraints: Option<PathBuf>,
    /// Make the (2,2) block of the KKT matrix -diag(c), for the m numbers c >= 0 in this file
    #[arg(long, value_name = "FILE", requires = "constraints")]
    pub dual_diagonal: Option<PathBuf>,
    /// Make a shift d stand for d diag(w), for the n numbers w >= 0 in this file
    #[arg(long, value_name = "FILE")]
    pub weights: Option<PathBuf>,
    /// Solve with the definite or repaired matrix, for each column of n or n + m rows in this file
    #[arg(long, value_name = "B.mtx", requires = "solution")]
    pub solve: Option<PathBuf>,
    /// Write the solution of --solve; - is standard output
    #[arg(long, value_name = "OUT.mtx", requires = "solve")]
    pub solution: Option<PathBuf>,
    /// Test A - C I in place of A
    #[arg(long, value_name = "C", default_value_t = 0.0, allow_hyphen_values = true)]
    pub margin: f64,
    /// Write the direction of negative curvature, or the near-null vector; - is standard output
    #[arg(long, value_name = "OUT.mtx")]
    pub witness: Option<PathBuf>,
    /// Print one JSON object for each matrix, on a line of its own
    #[arg(long)]
    pub json: bool,
    /// Accept only a verdict that is proved, rounding errors included
    #[arg(long)]
    pub require_proof: bool,
    /// The relative size under which an eigenvalue counts as zero [default: 1e-13]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The relative error of the entries: single, half, double or a number; the tolerance and the shift follow it
    #[arg(long, value_name = "P", allow_hyphen_values = true, value_parser = parse_precision)]
    precision: Option<f64>,
    /// Decide (A + A')/2, however far the two triangles differ
    #[arg(long)]
    symmetrize: bool,
    /// Bracket the least eigenvalue, or the limit, to this share of its size [default: 0.01 where that is quick]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub bound_accuracy: Option<f64>,
    /// The greatest chance that a probabilistic verdict is wrong [default: 1e-6]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    failure_probability: Option<f64>,
    /// Force a method; auto takes the cheapest route
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    method: MethodName,
    /// Replay the run that had this seed; 0 draws a fresh one
    #[arg(long, value_name = "N", default_value_t = 0, allow_hyphen_values = true)]
    seed: i64,
    /// Give up after this many matvecs and solves [default: 100000]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    max_steps: Option<u64>,
    /// The number of threads; 0 uses all cores
    #[arg(long, value_name = "N", default_value_t = 0, allow_hyphen_values = true)]
    threads: u16,
}

/// What is asked about each matrix.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Verdict,
    Shift { factor: Option<f64> },
    Limit,
    Inertia,
}

impl Options {
    /// Whether bounds may be tightened unasked. A forced method or a step limit says how much work is wanted.
    pub fn leaves_bounds_open(&self) -> bool {
        self.bound_accuracy.is_none() && self.max_steps.is_none() && matches!(self.method, MethodName::Auto)
    }

    /// The bound on the chance that a probabilistic verdict is wrong.
    pub fn failure_probability(&self) -> f64 {
        self.failure_probability.unwrap_or(1e-6)
    }

    /// A solver for `n` rows with these options. The library checks their ranges.
    pub fn solver(&self, n: usize, goal: Goal) -> Result<Solver, Error> {
        let mut solver = Solver::new(n)?;
        solver.set_method(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Bisection => Method::Bisection,
            MethodName::Ladder => Method::Ladder,
            MethodName::Cg => Method::Cg,
            MethodName::Cholesky => Method::Cholesky,
        });
        solver.set_margin(self.margin)?;
        solver.set_failure_probability(self.failure_probability())?;
        solver.set_require_proof(self.require_proof);
        solver.set_precision(self.precision.unwrap_or(0.0))?;
        solver.set_symmetrize(self.symmetrize);
        solver.set_bound_accuracy(self.bound_accuracy.unwrap_or(0.0))?;
        solver.set_seed(self.seed);
        solver.set_max_steps(self.max_steps.unwrap_or(0));
        solver.set_threads(self.threads.into());
        if let Some(tolerance) = self.tolerance {
            solver.set_tolerance(tolerance)?;
        }
        if let Goal::Shift { factor: Some(factor) } = goal {
            solver.set_shift_factor(factor)?;
        }
        Ok(solver)
    }
}
