//! The shift search by trial factorizations. Matvecs and solves improve the witness between them, so
//! that few are needed.

use super::descent::descend;
use super::driver::Driver;
use super::examine::{decide, examine};
use super::screen::{HUGE_NORM, power_method};
use super::witness::{inherit_upper, offer_minor, worst_minor};
use crate::decide::shift::{Bracket, MOST_TRIALS, Strategy, search};
use crate::error::Step;
use crate::reason::Reason;
use crate::{Evidence, Verdict};

/// A larger factor than this is not used: it would save no factorization.
const LARGEST_FACTOR: f64 = 16.0;
/// A definite shift that is this many times too large says nothing of δ*, nor does its factor.
const FAR: f64 = 1e3;
/// The steps of one descent.
pub(super) const DESCENT_STEPS: u64 = 16;

struct Trials<'d, 'a, 'r> {
    driver: &'d mut Driver<'a, 'r>,
    /// At most 4τ, and 0 until rounding hides δ*.
    slack: f64,
    /// The least shift that was found definite, and how.
    sufficient: f64,
    evidence: Evidence,
    /// How far beyond the allowed shift to try while none is near. It grows with each failure.
    leap: f64,
    /// Whether the witness is thought to be close to the eigenvector.
    settled: bool,
}

pub(crate) fn find_shift(driver: &mut Driver) -> Step<()> {
    // The largest of the processes' last shifts, if their histories differ. The shift of a zero
    // matrix is no guide, and one near overflow may not suit these values.
    let last = driver.run.space.ranks.largest_value(driver.run.last_shift.unwrap_or(0.0))?;
    let mut trials = Trials {
        driver,
        slack: 0.0,
        sufficient: f64::INFINITY,
        evidence: Evidence::None,
        leap: 1.0,
        settled: true,
    };
    // The factor at the last shift usually gives a witness too, which saves the verdict its own.
    if f64::MIN_POSITIVE < last && last < 1e290 && trials.is_definite(last)? {
        polish(trials.driver)?;
    }
    decide(trials.driver)?;
    match trials.driver.run.finding.verdict {
        Verdict::Undecided | Verdict::PositiveDefinite => return Ok(()),
        Verdict::Semidefinite => trials.slack = slack(trials.driver)?,
        Verdict::Indefinite if trials.sufficient / FAR > least_needed(trials.driver) => {
            explore(trials.driver)?
        }
        Verdict::Indefinite => {}
    }
    let (mut shift, evidence) = (search(&mut trials)?.sufficient, trials.evidence);
    if driver.run.options.shift_reserve() > 0.0 {
        shift += driver.run.options.shift_reserve() * unscaled_tolerance(driver)?;
    }
    (driver.run.finding.shift, driver.run.finding.shift_evidence) = (Some(shift), evidence);
    Ok(())
}

impl Strategy for Trials<'_, '_, '_> {
    fn bracket(&self) -> Bracket {
        let factor = self.driver.run.options.shift_factor.min(LARGEST_FACTOR);
        Bracket { needed: least_needed(self.driver), sufficient: self.sufficient, factor, slack: self.slack }
    }

    fn narrow(&mut self, bracket: Bracket) -> Step<()> {
        let (needed, allowed) = (bracket.needed, bracket.allowed());
        let reach = (allowed * self.leap).min(f64::MAX / 4.0).max(allowed);
        let trial = if self.sufficient / FAR >= reach {
            reach
        } else if !self.settled {
            (allowed.sqrt() * self.sufficient.sqrt()).max(allowed)
        } else if self.slack == 0.0 {
            // The middle of the allowance stays valid while the matrix drifts either way.
            (needed * bracket.factor.sqrt()).max(needed.next_up()).min(allowed)
        } else {
            allowed
        };
        if self.is_definite(trial)? {
            self.settled = trial <= allowed || polish(self.driver)?;
            return Ok(());
        }
        // Squaring crosses the range of doubles in a few leaps.
        (self.settled, self.leap) = (false, (8.0 * self.leap * self.leap).min(1e100));
        if least_needed(self.driver) < needed + (trial - needed) / 2.0 {
            // Neither definite nor shown not to be: δ* is lost in rounding.
            let slack = slack(self.driver)?;
            if slack <= 1.5 * self.slack {
                return Err(Reason::SHIFT_ROUNDING.into());
            }
            (self.slack, self.leap, self.settled) = (slack, 1.0, true);
        }
        Ok(())
    }
}

impl Trials<'_, '_, '_> {
    /// Whether A + shift·I is definite. If not, the witness comes close to showing that.
    fn is_definite(&mut self, shift: f64) -> Step<bool> {
        let driver = &mut *self.driver;
        if !(shift - driver.run.options.margin).is_finite() {
            return Err(Reason::RANGE.into());
        }
        driver.select(shift, 0.0)?;
        inherit_upper(driver)?;
        examine(driver, -(shift - (shift - least_needed(driver)) / 4.0))?;
        let Some((Verdict::PositiveDefinite, evidence)) = driver.facts.verdict() else { return Ok(false) };
        if shift < self.sufficient {
            (self.sufficient, self.evidence) = (shift, evidence);
        }
        driver.run.finding.raise_lower(-shift, evidence);
        Ok(true)
    }
}

/// The proved lower bound on δ*.
fn least_needed(driver: &Driver) -> f64 {
    (-driver.run.finding.upper_bound).max(0.0)
}

/// A descent ends when a step gains under 1/200 of what the shift factor allows.
fn stall(driver: &Driver) -> f64 {
    (driver.run.options.shift_factor - 1.0).min(1.0) / 200.0
}

/// Improves the witness in a view that was found definite, and returns whether it has settled.
fn polish(driver: &mut Driver) -> Step<bool> {
    if driver.format.factors_first() {
        driver.screen()?;
    }
    let steps = if driver.facts.factor.is_some() { DESCENT_STEPS } else { 4 * DESCENT_STEPS };
    descend(driver, steps, stall(driver), true)
}

/// Improves the witness with no factorization, rescaling for as long as that finds much more.
pub(super) fn explore(driver: &mut Driver) -> Step<()> {
    let mut descents = 0;
    for _ in 0..MOST_TRIALS {
        let needed = least_needed(driver);
        if descents == 4 || needed == 0.0 || !(4.0 * needed - driver.run.options.margin).is_finite() {
            break;
        }
        driver.select(2.0 * needed, 0.0)?;
        let screening = driver.screen()?;
        if let Some(minor) = worst_minor(driver, screening.suspect)? {
            offer_minor(driver, minor)?;
        } else if screening.lower <= 0.0 && screening.norm <= HUGE_NORM {
            descend(driver, DESCENT_STEPS, stall(driver), descents == 0)?;
            descents += 1;
        }
        if least_needed(driver) < 1.5 * needed {
            break;
        }
    }
    Ok(())
}

/// Nearly 4τ, less what is kept back for a stated precision.
fn slack(driver: &mut Driver) -> Step<f64> {
    Ok((3.9 - driver.run.options.shift_reserve()) * unscaled_tolerance(driver)?)
}

/// At most τ, from a lower bound on the norm of the unscaled matrix.
pub(super) fn unscaled_tolerance(driver: &mut Driver) -> Step<f64> {
    driver.select(0.0, 0.0)?;
    let screening = driver.screen()?;
    let norm = driver.with_vectors(|driver, [weights]| {
        driver.format.matrix().diagonal(weights);
        let local = weights.iter().fold(0.0f64, |largest, entry| largest.max(entry.abs()));
        let diagonal = driver.run.space.ranks.largest_value(local)?;
        if diagonal == 0.0 || screening.norm > HUGE_NORM {
            return Ok(diagonal);
        }
        // The unscaled matrix is W S W / d², with the least scale d, and rows of zeros left out.
        let view = driver.view();
        let least = view.scale(diagonal);
        weights.iter_mut().for_each(|w| *w = if *w == 0.0 { 0.0 } else { least / view.scale(*w) });
        let reached = power_method(driver, Some(weights), 4, f64::INFINITY, 4)?;
        Ok(diagonal.max(reached / least / least).min(f64::MAX))
    })?;
    Ok(driver.run.options.tolerance * norm.max(least_needed(driver)))
}
