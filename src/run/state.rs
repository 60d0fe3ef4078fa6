//! The state that all methods share during one run: options, vectors, counts and results.

use super::RiskBudget;
use crate::Progress;
use crate::error::Step;
use crate::kernel::{Space, Stream};
use crate::options::Options;
use crate::outcome::{Counts, Finding};
use crate::reason::Reason;

/// Returns true to stop the run.
pub(crate) type Monitor = Box<dyn FnMut(Progress) -> bool + Send>;

/// What the caller asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Verdict,
    /// The verdict, and the shift that repairs the matrix.
    Shift,
}

/// Vectors that the solver keeps between runs. Each is allocated when it is first needed.
#[derive(Default)]
pub(crate) struct Workspace {
    /// For [`Run::take_vectors`].
    pub pool: Vec<Vec<f64>>,
    /// A callback's input, when the units are not the caller's.
    pub staging: Vec<f64>,
    pub correction: Vec<f64>,
}

pub(crate) struct Run<'a> {
    pub goal: Goal,
    pub options: Options,
    pub space: &'a mut Space,
    pub workspace: &'a mut Workspace,
    pub risk: RiskBudget,
    /// Holds the witness while `finding.upper_bound` is finite. It starts with any length.
    pub witness: &'a mut Vec<f64>,
    pub finding: Finding,
    pub counts: Counts,
    /// The positive shift that this solver's previous search returned: where to look first.
    pub last_shift: Option<f64>,
    /// A shift stands for a multiple of this diagonal, or of the identity.
    pub weights: Option<&'a [f64]>,
    pub monitor: Option<&'a mut Monitor>,
    pub seed: i64,
    pub streams_used: u64,
    pub progress: f64,
}

impl Run<'_> {
    /// Names a random vector that is independent of all that this run has named before.
    pub fn fresh_stream(&mut self) -> Stream {
        self.streams_used += 1;
        Stream::new(self.seed, self.streams_used)
    }

    /// Vectors with arbitrary contents, to be returned to the workspace's pool.
    pub fn take_vectors<const N: usize>(&mut self) -> Step<[Vec<f64>; N]> {
        let mut vectors = std::array::from_fn(|_| self.workspace.pool.pop().unwrap_or_default());
        self.space.reserve(&mut vectors.each_mut())?;
        Ok(vectors)
    }

    pub fn count_matvec(&mut self) -> Step<()> {
        self.admit_step().map(|()| self.counts.matvecs += 1)
    }

    pub fn count_solve(&mut self) -> Step<()> {
        self.admit_step().map(|()| self.counts.solves += 1)
    }

    /// The steps that an optional search may take: half of those left, so that it never uses them up.
    pub fn spare_steps(&self) -> u64 {
        self.options.max_steps.saturating_sub(self.counts.matvecs + self.counts.solves) / 2
    }

    /// Ends the run unless the budget allows one more matvec or solve, and consults the monitor.
    fn admit_step(&mut self) -> Step<()> {
        if self.counts.matvecs + self.counts.solves >= self.options.max_steps {
            // The counts agree on all processes, but one of them may still have a fault to share.
            self.space.ranks.agree()?;
            return Err(Reason::STEPS.into());
        }
        self.consult_monitor()
    }

    /// Shows the monitor the counts and the progress.
    pub fn consult_monitor(&mut self) -> Step<()> {
        let progress =
            Progress { matvecs: self.counts.matvecs, solves: self.counts.solves, fraction: self.progress };
        if self.monitor.as_mut().is_some_and(|monitor| monitor(progress)) {
            self.space.ranks.raise(Reason::MONITOR)?;
        }
        Ok(())
    }

    /// Raises the progress that the monitor sees to `fraction`; it never falls.
    pub fn advance(&mut self, fraction: f64) {
        self.progress = self.progress.max(fraction.clamp(0.0, 1.0));
    }
}
