//! Bisection, the ladder and CG on a stored matrix, which they see as an operator with a pivoted LU.

use super::Inquiry;
use super::screen::HUGE_NORM;
use crate::error::{Halt, Step};
use crate::kernel::Space;
use crate::matrix::backend::Backend;
use crate::matrix::view::View;
use crate::method::{self, Trust};
use crate::outcome::Finding;
use crate::run::Goal;
use crate::{Error, Evidence, Operator, Solve, Verdict};

struct StoredOperator<'a> {
    backend: &'a mut dyn Backend,
    space: Space,
}

/// No monitor or budget acts inside a back end, so only a failure halts it.
fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Failed(error) => error,
        Halt::Undecided => Error::new(crate::ErrorKind::Internal, "a stored operator stopped for no cause"),
    }
}

impl Operator for StoredOperator<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.backend.apply(&mut self.space, x, y).map(drop).map_err(failure)
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.backend.solve(&mut self.space, shift, new_shift, b, x).map_err(failure)
    }
}

impl Inquiry<'_, '_> {
    pub(super) fn run_forced(&mut self) -> Step<()> {
        let options = self.run.options;
        self.select(0.0, options.tolerance)?;
        let survey = self.backend.survey(self.run.space)?;
        let (mut found, mut halted) = (Finding::NOTHING, false);
        if survey.norm <= HUGE_NORM {
            // The method's vector is for S, and becomes a witness for A only once it is proved.
            found = self.run_method(Goal::Verdict)?;
            halted = found.verdict == Verdict::Undecided;
            if found.upper_bound < f64::INFINITY {
                self.with_vectors(|this, [y]| {
                    y.copy_from_slice(this.run.witness);
                    this.offer_scaled(y)
                })?;
            }
        }
        // Some entries make a matrix indefinite at any size, whatever the method saw.
        self.screen(survey)?;
        let (verdict, evidence) = match found.verdict {
            _ if self.known.blatant => (Verdict::Indefinite, Evidence::Proved),
            Verdict::Indefinite if self.negative => (Verdict::Indefinite, Evidence::Proved),
            Verdict::Indefinite => (Verdict::Undecided, Evidence::None),
            _ if options.require_proof => (Verdict::Undecided, Evidence::None),
            verdict => (verdict, found.evidence),
        };
        self.run.finding.method = found.method;
        if !self.known.blatant && !options.require_proof {
            self.known.likely_floor = found.lower_bound;
            self.run.finding.lower_bound = self.known.unscaled_floor(Evidence::Probabilistic);
        }
        self.run.finding.conclude(verdict, evidence);
        let wanted =
            self.run.goal == Goal::Shift && matches!(verdict, Verdict::Indefinite | Verdict::Semidefinite);
        if wanted && !halted && !options.require_proof { self.shift_by_method() } else { Ok(()) }
    }

    /// The shift is for the unscaled matrix, so the method runs again, on that.
    fn shift_by_method(&mut self) -> Step<()> {
        if self.known.largest_diagonal == 0.0 {
            // The zero matrix has no scale for a shift to follow.
            self.run.finding.shift = Some(f64::MIN_POSITIVE);
            return Ok(());
        }
        self.backend.select(self.run.space, View { balanced: false, ..self.view() })?;
        self.backend.survey(self.run.space)?;
        let mut kept = std::mem::take(self.run.witness);
        let found = self.run_method(Goal::Shift);
        std::mem::swap(self.run.witness, &mut kept);
        let found = found?;
        if found.upper_bound < f64::INFINITY {
            self.select(0.0, 0.0)?;
            self.backend.survey(self.run.space)?;
            self.offer_unscaled(&kept)?;
        }
        // The unscaled matrix may count as definite where the scaled one does not.
        self.run.finding.shift = found.shift.map(|shift| shift.max(f64::MIN_POSITIVE));
        Ok(())
    }

    /// Runs the forced method on the selected view, and leaves the run's own finding as it was.
    fn run_method(&mut self, goal: Goal) -> Step<Finding> {
        let saved = (self.run.goal, self.run.options, self.run.finding);
        if saved.0 == Goal::Shift {
            self.run.options.failure_probability /= 2.0;
        }
        (self.run.options.margin, self.run.options.require_proof) = (0.0, false);
        (self.run.goal, self.run.finding) = (goal, Finding::NOTHING);
        let mut operator = StoredOperator { backend: self.backend, space: self.run.space.twin() };
        let ended = method::run(self.run, &mut operator, Trust { symmetric: true, preconditioner: false });
        let found = self.run.finding;
        (self.run.goal, self.run.options, self.run.finding) = saved;
        match ended {
            Err(Halt::Failed(error)) => Err(error.into()),
            Ok(()) | Err(Halt::Undecided) => Ok(found),
        }
    }
}
