//! Bisection, the ladder and CG on a stored matrix, which they see as an operator with a pivoted LU.

use super::driver::Driver;
use super::route::Format;
use super::screen::{HUGE_NORM, screen};
use super::witness::{offer_scaled, offer_unscaled};
use crate::decide::callbacks::answer;
use crate::error::{Halt, Step};
use crate::kernel::Space;
use crate::operator::Question;
use crate::outcome::Finding;
use crate::run::Goal;
use crate::storage::view::View;
use crate::{Error, Evidence, Operator, Solve, Verdict};

struct StoredOperator<'a> {
    format: &'a mut dyn Format,
    space: Space,
}

/// No monitor or budget acts inside a format, so only a failure halts it.
fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Failed(error) => error,
        Halt::Undecided => Error::new(crate::ErrorKind::Internal, "a stored operator stopped for no cause"),
    }
}

impl Operator for StoredOperator<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.format.matrix().apply(&mut self.space, x, y).map(drop).map_err(failure)
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.format.solve_shifted(&mut self.space, shift, new_shift, b, x).map_err(failure)
    }
}

pub(crate) fn run_forced(driver: &mut Driver) -> Step<()> {
    let options = driver.run.options;
    driver.select(0.0, options.tolerance)?;
    let screening = driver.screen()?;
    let (mut found, mut halted) = (Finding::NOTHING, false);
    if screening.norm <= HUGE_NORM {
        // The method's vector is for S, and becomes a witness for A only once it is proved.
        found = run_method(driver, Goal::Verdict)?;
        halted = found.verdict == Verdict::Undecided;
        if found.upper_bound < f64::INFINITY {
            driver.with_vectors(|driver, [y]| {
                y.copy_from_slice(driver.run.witness);
                offer_scaled(driver, y)
            })?;
        }
    }
    // Some entries make a matrix indefinite at any size, whatever the method saw.
    screen(driver, screening)?;
    let (verdict, evidence) = match found.verdict {
        _ if driver.facts.structurally_indefinite => (Verdict::Indefinite, Evidence::Proved),
        Verdict::Indefinite if driver.negative => (Verdict::Indefinite, Evidence::Proved),
        Verdict::Indefinite => (Verdict::Undecided, Evidence::None),
        _ if options.require_proof => (Verdict::Undecided, Evidence::None),
        verdict => (verdict, found.evidence),
    };
    driver.run.finding.method = found.method;
    if !driver.facts.structurally_indefinite && !options.require_proof {
        driver.facts.bounds.lower = found.lower_bound.max(driver.facts.bounds.lower);
        driver.run.finding.lower_bound = driver.facts.unscaled_lower(Evidence::Probabilistic);
    }
    driver.run.finding.conclude(verdict, evidence);
    let wanted =
        driver.run.goal == Goal::Shift && matches!(verdict, Verdict::Indefinite | Verdict::Semidefinite);
    if wanted && !halted && !options.require_proof { shift_by_method(driver) } else { Ok(()) }
}

/// The shift is for the unscaled matrix, so the method runs again, on that.
fn shift_by_method(driver: &mut Driver) -> Step<()> {
    if driver.facts.largest_diagonal == 0.0 {
        // The zero matrix has no scale for a shift to follow.
        driver.run.finding.shift = Some(f64::MIN_POSITIVE);
        return Ok(());
    }
    let unscaled = View { balanced: false, ..driver.view() };
    driver.format.matrix().select(unscaled)?;
    driver.screen()?;
    let mut kept = std::mem::take(driver.run.witness);
    let found = run_method(driver, Goal::Shift);
    std::mem::swap(driver.run.witness, &mut kept);
    let found = found?;
    if found.upper_bound < f64::INFINITY {
        driver.select(0.0, 0.0)?;
        driver.screen()?;
        offer_unscaled(driver, &kept)?;
    }
    // The unscaled matrix may count as definite where the scaled one does not.
    driver.run.finding.shift = found.shift.map(|shift| shift.max(f64::MIN_POSITIVE));
    Ok(())
}

/// Runs the forced method on the selected view, which has the margin in it already.
fn run_method(driver: &mut Driver, goal: Goal) -> Step<Finding> {
    let run = &mut *driver.run;
    let risk = if goal == run.goal { run.risk.rest() } else { run.risk.share() };
    let (mut operator, mut found) =
        (StoredOperator { format: driver.format, space: run.space.twin() }, Finding::NOTHING);
    match answer(run, &mut operator, Question { goal, margin: 0.0, risk, symmetric: true }, &mut found) {
        Err(Halt::Failed(error)) => Err(error.into()),
        Ok(()) | Err(Halt::Undecided) => Ok(found),
    }
}
