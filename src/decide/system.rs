//! A stored matrix with or without constraints: which route takes each call, and what a solve needs of the last run.

use super::kkt::{Kkt, tighten};
use super::step::Sides;
use super::stored::{Stored, require_one_process};
use crate::error::Step;
use crate::factor::Factored;
use crate::options::Options;
use crate::run::{Goal, Run};
use crate::{Error, Jacobian, Method, Verdict};

pub(crate) type StoredJacobian<'a> = Option<(&'a Jacobian, &'a [f64])>;

/// The route that found the last matrix definite or repaired it.
#[derive(Clone, Copy)]
enum Route {
    /// With its factorization of that matrix, if it made one.
    Cholesky(Option<Factored>),
    Kkt,
}

pub(crate) struct System {
    pub stored: Stored,
    kkt: Box<Kkt>,
    route: Route,
    /// Whether the last run had constraints.
    constrained: bool,
}

impl System {
    pub fn new(stored: Stored) -> Self {
        Self { stored, kkt: Box::default(), route: Route::Cholesky(None), constrained: false }
    }

    /// The rows of the last run's system.
    pub fn rows(&self) -> usize {
        self.stored.sizes().0 + if self.constrained { self.kkt.entries().m } else { 0 }
    }

    /// Pursues the run's goal. The sizes of the solver and of `values` have been checked.
    pub fn run(&mut self, run: &mut Run, values: &[f64], constraints: StoredJacobian) -> Step<()> {
        run.options.follow_precision(Options::TOLERANCE_PER_ENTRY_ERROR);
        (self.route, self.constrained) = (Route::Kkt, constraints.is_some());
        if self.constrained {
            require_one_process(run, "constrained stored")?;
            self.kkt.load(run, (&mut self.stored, values), constraints)?;
            if !self.kkt.entries().constraints.is_empty() {
                if run.options.method == Method::Cg {
                    return Err(
                        Error::argument("CG cannot handle constraints: leave the method to pdcert").into()
                    );
                }
                self.kkt.pursue(run)?;
                return tighten(run, self.kkt.entries(), (&mut self.stored, values), constraints);
            }
        }
        if run.weights.is_none() || run.goal != Goal::Shift {
            self.route = Route::Cholesky(self.stored.run(run, values)?);
            return Ok(());
        }
        // Weights change no verdict, and a definite matrix needs no shift.
        if run.space.ranks.is_distributed() {
            return Err(Error::argument("a distributed band cannot have weights: use callbacks").into());
        }
        run.goal = Goal::Verdict;
        let decided = self.stored.run(run, values);
        run.goal = Goal::Shift;
        let factored = decided?;
        if matches!(run.finding.verdict, Verdict::PositiveDefinite | Verdict::Undecided) {
            self.route = Route::Cholesky(factored);
            return Ok(());
        }
        self.kkt.load(run, (&mut self.stored, values), constraints)?;
        self.kkt.find_shift(run)
    }

    pub fn find_inertia(&mut self, run: &mut Run, values: &[f64], constraints: StoredJacobian) -> Step<()> {
        run.options.follow_precision(Options::TOLERANCE_PER_ENTRY_ERROR);
        if run.space.ranks.is_distributed() {
            return Err(Error::argument("the inertia of a distributed matrix cannot be counted").into());
        }
        self.kkt.load(run, (&mut self.stored, values), constraints)?;
        self.kkt.find_inertia(run)
    }

    /// Solves with the last run's matrix, for which that run returned `shift`. A failure changes no side.
    pub fn solve(&mut self, run: &mut Run, values: &[f64], shift: f64, sides: &mut Sides) -> Step<()> {
        run.options.follow_precision(Options::TOLERANCE_PER_ENTRY_ERROR);
        run.space.ranks.require_same([sides.count as u64], "the number of right-hand sides", &mut [])?;
        let x = match &mut self.route {
            _ if sides.count == 0 || run.space.ranks.global_rows() == 0 => Vec::new(),
            Route::Kkt => self.kkt.solve(run, shift, sides)?,
            Route::Cholesky(factored) => self.stored.solve(run, values, (shift, factored), sides)?,
        };
        let entries = self.constrained.then(|| self.kkt.entries());
        run.space.ranks.share(sides.check(&x, entries))?;
        sides.write(&x, entries);
        Ok(())
    }
}
