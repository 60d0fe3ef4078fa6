//! Tight bounds on λmin, after the verdict. A descent with the last factor lowers the upper bound, and a
//! factorization just under that proves the lower one.

use super::descent::descend;
use super::driver::Driver;
use super::examine::examine;
use super::trials::{DESCENT_STEPS, explore, unscaled_tolerance};
use super::witness::inherit_upper;
use crate::decide::accuracy::{BoundAccuracy, longer};
use crate::decide::shift::MOST_TRIALS;
use crate::error::{Halt, Step};
use crate::reason::Reason;
use crate::{ErrorKind, Evidence, Method, Verdict};

/// A descent ends when a step gains under this share of the accuracy.
const STALL: f64 = 0.01;
/// The first level lies this far under a witness that no factor has improved, relative to its size.
const FIRST_DISTANCE: f64 = 0.5;

pub(crate) fn tighten(driver: &mut Driver) -> Step<()> {
    let (options, finding) = (driver.run.options, driver.run.finding);
    if options.bound_accuracy == 0.0 || finding.verdict == Verdict::Undecided {
        return Ok(());
    }
    driver.run.options.require_proof |= finding.evidence == Evidence::Proved;
    driver.run.options.method = Method::Auto;
    let ended = narrow(driver, !matches!(options.method, Method::Bisection | Method::Ladder));
    driver.run.options = options;
    match ended {
        // The verdict did without a factor, and stands with the bounds that it has.
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Memory => Err(Reason::NO_BOUND_FACTOR.into()),
        ended => ended,
    }
}

/// `examined` tells that the selected view is the one which gave the verdict or the shift.
fn narrow(driver: &mut Driver, examined: bool) -> Step<()> {
    let mut accuracy = BoundAccuracy { relative: driver.run.options.bound_accuracy, absolute: 0.0 };
    let is_met = |driver: &Driver, accuracy: BoundAccuracy| {
        accuracy.is_met(driver.run.finding.lower_bound, driver.run.finding.upper_bound)
    };
    let mut settled = false;
    match driver.run.finding.verdict {
        _ if is_met(driver, accuracy) => return Ok(()),
        Verdict::Semidefinite => (accuracy.absolute, settled) = (unscaled_tolerance(driver)?, true),
        _ if examined && is_definite(driver) => settled = improve(driver)?,
        Verdict::Indefinite => explore(driver)?,
        _ => {
            // No vector is known yet, and a descent needs a definite view.
            driver.select(0.0, 0.0)?;
            examine(driver, f64::NEG_INFINITY)?;
            settled = is_definite(driver) && improve(driver)?;
        }
    }
    let mut leap = if settled { 1.0 } else { (FIRST_DISTANCE / accuracy.relative).max(1.0) };
    for _ in 0..MOST_TRIALS {
        let (lower, upper) = (driver.run.finding.lower_bound, driver.run.finding.upper_bound);
        let level = accuracy.level(lower, upper, leap);
        if accuracy.is_met(lower, upper) || !(level + driver.run.options.margin).is_finite() {
            break;
        }
        driver.select(-level, 0.0)?;
        inherit_upper(driver)?;
        examine(driver, level + (upper - level) / 4.0)?;
        if let Some((Verdict::PositiveDefinite, evidence)) = driver.facts.verdict() {
            driver.run.finding.raise_lower(level, evidence);
            leap = if is_met(driver, accuracy) || improve(driver)? { 1.0 } else { leap };
        } else if driver.run.finding.upper_bound < level.midpoint(upper) {
            leap = longer(leap);
        } else if accuracy.absolute == 0.0 {
            // Neither definite nor shown not to be: rounding hides λmin to this accuracy.
            (accuracy.absolute, leap) = (unscaled_tolerance(driver)?.max(f64::MIN_POSITIVE), 1.0);
        } else {
            break;
        }
    }
    Ok(())
}

fn is_definite(driver: &Driver) -> bool {
    matches!(driver.facts.verdict(), Some((Verdict::PositiveDefinite, _)))
}

/// Lowers the upper bound in a definite view, and returns whether it has settled.
fn improve(driver: &mut Driver) -> Step<bool> {
    if driver.format.factors_first() {
        driver.screen()?;
    }
    let (factored, stall) =
        (driver.facts.factor.is_some(), STALL * driver.run.options.bound_accuracy.min(1.0));
    Ok(descend(driver, if factored { 2 } else { 4 } * DESCENT_STEPS, stall, true)? && factored)
}
