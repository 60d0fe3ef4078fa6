//! Bisection and the ladder on a stored matrix, which they see as an operator with a pivoted LU.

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
use crate::storage::apply_accurately;
use crate::storage::view::View;
use crate::{Error, Evidence, Operator, Solve, Verdict};

/// The methods take the matvec's errors for a few roundings. A plain sum of more terms than this, if they
/// are alike, errs by as much as the default tolerance leaves room for.
const LONG_ROW: usize = 256;

struct StoredOperator<'a> {
    format: &'a mut dyn Format,
    space: Space,
    /// The scratch of the accurate matvec, if that is used.
    lost: Vec<f64>,
}

/// No monitor or budget acts inside a format, so only a failure halts it.
fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Failed(error) => error,
        Halt::Undecided(_) => {
            Error::new(crate::ErrorKind::Internal, "a stored operator stopped for no cause")
        }
    }
}

impl Operator for StoredOperator<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        if !self.lost.is_empty() {
            apply_accurately(self.format.matrix(), x, y, &mut self.lost);
            return Ok(());
        }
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
    let mut found = Finding::NOTHING;
    if screening.norm <= HUGE_NORM {
        // The method's vector is for S, and becomes a witness for A only once it is proved.
        found = run_method(driver, Goal::Verdict)?;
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
        driver
            .run
            .finding
            .raise_lower(driver.facts.unscaled_lower(Evidence::Probabilistic), Evidence::Probabilistic);
    }
    driver.run.finding.conclude(verdict, evidence);
    let wanted =
        driver.run.goal == Goal::Shift && matches!(verdict, Verdict::Indefinite | Verdict::Semidefinite);
    match found.reason {
        Some(reason) => Err(reason.into()),
        None if wanted && !options.require_proof => shift_by_method(driver),
        None => Ok(()),
    }
}

/// The shift is for the unscaled matrix, so the method runs again, on that.
fn shift_by_method(driver: &mut Driver) -> Step<()> {
    if driver.facts.largest_diagonal == 0.0 {
        // The zero matrix has no scale for a shift to follow.
        (driver.run.finding.shift, driver.run.finding.shift_evidence) =
            (Some(f64::MIN_POSITIVE), Evidence::Proved);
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
    driver.run.finding.shift_evidence = found.shift_evidence;
    found.reason.map_or(Ok(()), |reason| Err(reason.into()))
}

/// Runs the forced method on the selected view, which has the margin in it already.
fn run_method(driver: &mut Driver, goal: Goal) -> Step<Finding> {
    let run = &mut *driver.run;
    let accurate = driver.format.matrix().terms()? > LONG_ROW && !run.space.ranks.is_distributed();
    let lost = run.space.zeros(if accurate { run.space.rows() } else { 0 }, "the accurate matvec")?;
    let risk = if goal == run.goal { run.risk.rest() } else { run.risk.share() };
    let (mut operator, mut found) =
        (StoredOperator { format: driver.format, space: run.space.twin(), lost }, Finding::NOTHING);
    match answer(
        run,
        &mut operator,
        Question { goal, margin: 0.0, risk, precision: 0.0, stored: true },
        &mut found,
    ) {
        Err(Halt::Failed(error)) => Err(error.into()),
        Err(Halt::Undecided(reason)) => Ok(Finding { reason: Some(reason), ..found }),
        Ok(()) => Ok(found),
    }
}
