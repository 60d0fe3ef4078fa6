//! The handle: options, workspace and the last outcome.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Matrix;
use crate::decide::callbacks;
use crate::decide::system::StoredJacobian;
use crate::error::{Halt, Step};
use crate::kernel::memory::Headroom;
use crate::kernel::{self, Ranks, Space, Threads};
use crate::options::Options;
use crate::outcome::{Counts, Finding};
use crate::reason::Reason;
use crate::run::{Goal, Monitor, RiskBudget, Run, Workspace};
use crate::{Error, Jacobian, Method, Operator, Outcome, Progress, Verdict};

/// Decides matrices of one size. It keeps its workspace between runs, and stays usable after an
/// error.
pub struct Solver {
    pub(super) options: Options,
    pub(super) space: Space,
    workspace: Workspace,
    monitor: Option<Monitor>,
    pub(super) outcome: Outcome,
    /// Where the next shift search starts, and where the last run's did.
    last_shift: Option<f64>,
    last_start: Option<f64>,
    pub(super) weights: Option<Vec<f64>>,
    pub(super) stored_run: Option<StoredRun>,
}

/// What a solver knows of its last run on a stored matrix.
#[derive(Clone, Copy)]
pub(super) struct StoredRun {
    /// The matrix has the same until another run takes it.
    pub number: u64,
    pub options: Options,
}

impl StoredRun {
    fn new(options: Options) -> Self {
        static RUNS: AtomicU64 = AtomicU64::new(0);
        Self { number: RUNS.fetch_add(1, Ordering::Relaxed), options }
    }
}

fn require(holds: bool, option: &str, range: &str, value: f64) -> Result<f64, Error> {
    if holds {
        Ok(value)
    } else {
        Err(Error::argument(format!("the {option} must be {range}, but is {value:?}")))
    }
}

impl Solver {
    /// A solver for matrices with `n` rows.
    pub fn new(n: usize) -> Result<Self, Error> {
        kernel::memory::ensure(n as f64 * 8.0, format_args!("one vector of {n} rows"))?;
        Ok(Self {
            options: Options::DEFAULT,
            space: Space::new(n),
            workspace: Workspace::default(),
            monitor: None,
            outcome: Outcome {
                finding: Finding::NOTHING,
                counts: Counts::default(),
                seed: 0,
                witness: Vec::new(),
                complex: false,
            },
            last_shift: None,
            last_start: None,
            weights: None,
            stored_run: None,
        })
    }

    /// Forces a method. The default is [`Method::Auto`].
    pub fn set_method(&mut self, method: Method) {
        self.options.method = method;
    }

    /// Bounds the probability that a probabilistic result is wrong. The default is 1e-6.
    pub fn set_failure_probability(&mut self, delta: f64) -> Result<(), Error> {
        let valid = (1e-100..1.0).contains(&delta);
        self.options.failure_probability =
            require(valid, "failure probability", "at least 1e-100 and under 1", delta)?;
        Ok(())
    }

    /// Sets the size, relative to ‖A‖₂, under which an eigenvalue counts as zero. The default is
    /// 1e-13.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<(), Error> {
        let valid = (0.0..1.0).contains(&tolerance);
        self.options.tolerance = require(valid, "tolerance", "at least 0 and under 1", tolerance)?;
        Ok(())
    }

    /// Tests A − margin·I in place of A.
    pub fn set_margin(&mut self, margin: f64) -> Result<(), Error> {
        self.options.margin = require(margin.is_finite(), "margin", "finite", margin)?;
        Ok(())
    }

    /// Fixes the random start. With 0, the default, each run draws a fresh seed.
    pub fn set_seed(&mut self, seed: i64) {
        if self.options.seed == 0 && seed != 0 && seed == self.outcome.seed {
            // A replay: a shift search must also start where the last one did.
            self.last_shift = self.last_start;
        }
        self.options.seed = seed;
    }

    /// Limits matvecs plus solves; a run that needs more is undecided. 0 restores the default,
    /// 100,000.
    pub fn set_max_steps(&mut self, steps: u64) {
        self.options.max_steps = if steps == 0 { Options::DEFAULT.max_steps } else { steps };
    }

    /// Says what a new shift costs, in solves. A higher cost makes the ladder take fewer shifts and
    /// more solves. The default is 5.
    pub fn set_shift_cost(&mut self, solves: f64) -> Result<(), Error> {
        let valid = solves.is_finite() && solves >= 0.0;
        self.options.shift_cost = require(valid, "shift cost", "finite and at least 0", solves)?;
        Ok(())
    }

    /// Sets the factor by which a shift may exceed the least one. The default is 2.
    pub fn set_shift_factor(&mut self, factor: f64) -> Result<(), Error> {
        let valid = factor.is_finite() && factor > 1.0;
        self.options.shift_factor = require(valid, "shift factor", "finite and above 1", factor)?;
        Ok(())
    }

    /// Sets the number of threads for pdcert's own work: 1 by default, 0 for all cores.
    pub fn set_threads(&mut self, threads: usize) {
        let threads = Threads::new(threads);
        if threads.count() != self.space.threads.count() {
            self.space.threads = threads;
        }
    }

    /// Accepts proved verdicts only. A stored matrix without one is undecided, and a run on an
    /// operator is an error.
    pub fn set_require_proof(&mut self, required: bool) {
        self.options.require_proof = required;
    }

    /// States the relative error of one matvec, which is off by at most precision·‖A‖₂·‖x‖, or of a
    /// stored matrix's entries. The tolerance is then at least 400 times that for an operator, and 64
    /// times for entries, and the probability bound allows for the matvec's errors. The default, 0,
    /// states nothing.
    pub fn set_precision(&mut self, precision: f64) -> Result<(), Error> {
        let valid = (0.0..1.0).contains(&precision);
        self.options.precision = require(valid, "precision", "at least 0 and under 1", precision)?;
        Ok(())
    }

    /// Guarantees that the preconditioner is symmetric and definite. CG then relies on it, which takes
    /// fewer steps, and the evidence is [`Conditional`](crate::Evidence::Conditional).
    pub fn set_preconditioner_definite(&mut self, definite: bool) {
        self.options.preconditioner_definite = definite;
    }

    /// Decides (A + Aᵀ)/2 of a stored matrix with both triangles, however far they differ. Otherwise they must
    /// agree to 1e-6, or to the rounding of their precision.
    pub fn set_symmetrize(&mut self, symmetrize: bool) {
        self.options.symmetrize = symmetrize;
    }

    /// After the verdict, brings the bounds on λmin within accuracy·|λmin| of each other, or within τ. A definite
    /// matrix then has a witness too. If the steps or the memory run out first, the verdict stands with wider
    /// bounds. The default, 0, asks for nothing.
    pub fn set_bound_accuracy(&mut self, accuracy: f64) -> Result<(), Error> {
        let valid = accuracy.is_finite() && accuracy >= 0.0;
        self.options.bound_accuracy = require(valid, "bound accuracy", "finite and at least 0", accuracy)?;
        Ok(())
    }

    /// Calls `monitor` before each step. It returns true to stop the run, undecided.
    pub fn set_monitor(&mut self, monitor: impl FnMut(Progress) -> bool + Send + 'static) {
        self.monitor = Some(Box::new(monitor));
    }

    /// Removes the monitor.
    pub fn clear_monitor(&mut self) {
        self.monitor = None;
    }

    /// Declares that this process holds the rows `offset..offset + n` of `n_global`. `sum` replaces
    /// its argument by the sum over all processes, with the same bits on each.
    pub fn set_distributed(
        &mut self,
        n_global: u64,
        offset: u64,
        sum: impl FnMut(&mut [f64]) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        Ranks::among(self.rows(), n_global, offset, Box::new(sum)).map(|ranks| self.space.ranks = ranks)
    }

    /// Returns to a single process.
    pub fn clear_distributed(&mut self) {
        self.space.ranks = Ranks::alone(self.rows());
    }

    /// Decides an operator.
    pub fn run(&mut self, operator: &mut dyn Operator) -> Result<&Outcome, Error> {
        self.execute(Goal::Verdict, |run| callbacks::pursue(run, operator))
    }

    /// Decides an operator, and finds a shift δ such that A + δI is definite and δ ≤ f·δ* + 4τ,
    /// where δ* = max(0, −λmin) and f is the shift factor.
    pub fn find_shift(&mut self, operator: &mut dyn Operator) -> Result<&Outcome, Error> {
        self.execute(Goal::Shift, |run| callbacks::pursue(run, operator))
    }

    /// Decides the matrix that has the structure `matrix` and these values.
    pub fn run_matrix(&mut self, matrix: &mut Matrix, values: &[f64]) -> Result<&Outcome, Error> {
        self.execute_stored(Goal::Verdict, (matrix, values), None)
    }

    /// [`find_shift`](Self::find_shift) for a stored matrix.
    pub fn find_shift_matrix(&mut self, matrix: &mut Matrix, values: &[f64]) -> Result<&Outcome, Error> {
        self.execute_stored(Goal::Shift, (matrix, values), None)
    }

    /// Decides a stored matrix on the null space of a stored Jacobian, whose rows may be dependent.
    pub fn run_constrained(
        &mut self,
        matrix: &mut Matrix,
        values: &[f64],
        jacobian: &mut Jacobian,
        jacobian_values: &[f64],
    ) -> Result<&Outcome, Error> {
        self.execute_stored(Goal::Verdict, (matrix, values), Some((jacobian, jacobian_values)))
    }

    /// [`find_shift`](Self::find_shift) for a stored matrix on the null space of a stored Jacobian.
    pub fn find_shift_constrained(
        &mut self,
        matrix: &mut Matrix,
        values: &[f64],
        jacobian: &mut Jacobian,
        jacobian_values: &[f64],
    ) -> Result<&Outcome, Error> {
        self.execute_stored(Goal::Shift, (matrix, values), Some((jacobian, jacobian_values)))
    }

    /// The result of the last run. It is undecided before the first run and after an error.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The number of rows on this process.
    pub(crate) fn rows(&self) -> usize {
        self.space.rows()
    }

    /// A run that fails at once, on all processes.
    pub(crate) fn refuse(&mut self, error: Error) -> Result<&Outcome, Error> {
        self.execute_unless(Some(error), Goal::Verdict, |_| Ok(()))
    }

    pub(crate) fn execute_stored(
        &mut self,
        goal: Goal,
        (matrix, values): (&mut Matrix, &[f64]),
        constraints: StoredJacobian,
    ) -> Result<&Outcome, Error> {
        let (fault, this) = (self.check_sizes(matrix, values.len()).err(), StoredRun::new(self.options));
        matrix.last_run = Some(this.number);
        let ended =
            self.execute_unless(fault, goal, |run| matrix.system.run(run, values, constraints)).map(drop);
        self.stored_run = Some(this);
        ended.map(|()| &self.outcome)
    }

    pub(super) fn check_sizes(&self, matrix: &Matrix, given: usize) -> Result<(), Error> {
        let (n, needed) = (self.rows(), matrix.value_count());
        let fault = if matrix.rows() != n {
            format!("the matrix has {} rows, but the solver was created for {n}", matrix.rows())
        } else if given < needed {
            format!("the matrix needs {needed} values, but {given} were given")
        } else {
            return Ok(());
        };
        Err(Error::argument(fault))
    }

    fn execute(&mut self, goal: Goal, body: impl FnOnce(&mut Run) -> Step<()>) -> Result<&Outcome, Error> {
        self.execute_unless(None, goal, body)
    }

    pub(super) fn begin(&mut self, goal: Goal) -> Run<'_> {
        Run {
            goal,
            options: self.options,
            space: &mut self.space,
            workspace: &mut self.workspace,
            risk: RiskBudget::new(self.options.failure_probability),
            witness: &mut self.outcome.witness,
            finding: Finding::NOTHING,
            counts: Counts::default(),
            last_shift: self.last_shift,
            weights: self.weights.as_deref(),
            monitor: self.monitor.as_mut(),
            seed: self.options.seed,
            streams_used: 0,
            progress: 0.0,
        }
    }

    /// Runs `body`, unless this or another process has a `fault` from the start.
    pub(super) fn execute_unless(
        &mut self,
        fault: Option<Error>,
        goal: Goal,
        body: impl FnOnce(&mut Run) -> Step<()>,
    ) -> Result<&Outcome, Error> {
        // Cleared first, so that not even a panic leaves an old verdict behind.
        (self.outcome.finding, self.outcome.counts) = (Finding::NOTHING, Counts::default());
        (self.last_start, self.stored_run) = (self.last_shift, None);
        let headroom = Headroom::for_call(self.rows(), "a run");
        let fault = fault.or_else(|| headroom.as_ref().err().cloned());
        self.outcome.complex = false;
        let mut run = self.begin(goal);
        let settings = run.options.words().into_iter().chain([goal as u64, run.weights.is_some().into()]);
        let ended = run.space.ranks.begin(fault, run.seed, settings).and_then(|seed| {
            run.seed = seed;
            body(&mut run)?;
            run.space.ranks.agree()
        });
        let Run { counts, seed, finding, options, .. } = run;
        (self.outcome.counts, self.outcome.seed) = (counts, seed);
        let cut_short = ended.is_err() && (finding.limit.is_some() || options.bound_accuracy > 0.0);
        let reason = match ended {
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Undecided(reason)) => reason,
            Ok(()) if options.require_proof => Reason::NO_PROOF,
            Ok(()) => Reason::ROUNDING,
        };
        let open = finding.verdict == Verdict::Undecided || (goal == Goal::Shift && finding.shift.is_none());
        self.outcome.finding = Finding { reason: (open || cut_short).then_some(reason), ..finding };
        if goal == Goal::Shift {
            self.last_shift = finding.shift.filter(|&shift| shift > 0.0);
        }
        Ok(&self.outcome)
    }
}
