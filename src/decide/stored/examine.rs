//! The route to a verdict: screens, CG while it is cheap, then Cholesky factorizations of S − σI.

use super::driver::Driver;
use super::facts::ViewFacts;
use super::iterate::{iterate_first, probe_with_factor};
use super::screen::{narrow_norm, screen};
use super::witness::{offer_pivot_vector, offer_scaled, weigh_witness};
use crate::error::{Halt, Step};
use crate::factor::{Attempt, Factored};
use crate::kernel::UNIT_ROUNDOFF;
use crate::proof::Effort;
use crate::proof::precise::Precise;
use crate::reason::Reason;
use crate::{ErrorKind, Evidence, Method};

/// σ exceeds what a proof needs by this factor, which covers the rounding of σ and of the bound.
const HEADROOM: f64 = 1.125;
/// Each round moves σ for a reason that cannot recur often, so more would not find the answer.
const MOST_ROUNDS: usize = 6;

/// Where the search for a σ stands.
#[derive(Clone, Copy)]
enum Stage {
    /// A vector has shown λmin ≤ τ.
    NearNull,
    /// The factorization at this σ broke down.
    Failed(f64),
    /// The factorization succeeded, but its error bound leaves the verdict open.
    Open(Factored),
}

/// Finds and records the verdict on A − margin·I.
pub(crate) fn decide(driver: &mut Driver) -> Step<()> {
    driver.select(0.0, driver.run.options.tolerance)?;
    let examined = examine(driver, f64::NEG_INFINITY);
    let (facts, finding) = (&driver.facts, &mut driver.run.finding);
    let evidence = facts.verdict().map_or(Evidence::Proved, |(_, evidence)| evidence);
    finding.raise_lower(facts.unscaled_lower(evidence), evidence);
    finding.method = facts.method;
    if let Some((verdict, evidence)) = facts.verdict() {
        finding.conclude(verdict, evidence);
    }
    examined
}

/// Works on the selected view until its verdict is known or out of reach, or until the witness has
/// vᵀAv ≤ `enough`.
pub(crate) fn examine(driver: &mut Driver, enough: f64) -> Step<()> {
    let done = |driver: &Driver| driver.facts.verdict().is_some() || driver.run.finding.upper_bound <= enough;
    let has_witness = driver.facts.repair == 0.0 && driver.negative;
    let (method, mut first) = (driver.run.options.method, None);
    if driver.format.factors_first() && !has_witness && method != Method::Cg {
        first = Some(attempt(driver, None)?);
        if done(driver) {
            return Ok(());
        }
    }
    let screening = driver.screen()?;
    screen(driver, screening)?;
    if has_witness && !done(driver) {
        weigh_witness(driver)?;
    }
    if !done(driver) && first.is_none() && method != Method::Cholesky {
        iterate_first(driver)?;
    }
    if done(driver) || method == Method::Cg {
        return Ok(());
    }
    if first.is_none() && driver.facts.bounds.upper > driver.facts.tau() {
        first = Some(attempt(driver, None)?);
    }
    let state = first.map_or(Ok(Stage::NearNull), |first| follow_up(driver, first))?;
    if !done(driver) {
        narrow_norm(driver)?;
    }
    move_sigma(driver, state, done)?;
    // With no tolerance, a singular matrix would stay open in any precision.
    if !done(driver) && driver.run.options.tolerance > 0.0 && !driver.run.space.ranks.is_distributed() {
        match factor_precisely(driver) {
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::Memory => {
                return Err(Reason::NO_PRECISE_FACTOR.into());
            }
            ended => ended?,
        }
    }
    Ok(())
}

/// λmin is near zero, or near the first σ.
fn move_sigma(driver: &mut Driver, mut state: Stage, done: impl Fn(&Driver) -> bool) -> Step<()> {
    let (mut failed_at, mut raised) = (f64::INFINITY, false);
    for round in 0..MOST_ROUNDS {
        let (facts, upper) = (driver.facts, driver.facts.bounds.upper);
        let sigma = match state {
            _ if done(driver) => break,
            Stage::Failed(..=0.0) => break,
            Stage::Failed(sigma) if upper > facts.tau() => {
                failed_at = failed_at.min(sigma);
                sigma_after_failure(&facts, failed_at, round == 0)
            }
            Stage::Failed(_) | Stage::NearNull => sigma_under_zero(&facts),
            Stage::Open(factored) => {
                let (sigma, higher) = (factored.sigma, HEADROOM * (factored.error + facts.clear()));
                if raised || sigma <= 0.0 || sigma >= higher || 2.0 * higher >= failed_at.min(upper) {
                    rescue(driver, &factored)?;
                    if driver.facts.bounds.upper > facts.tau() || sigma <= 0.0 {
                        break;
                    }
                    state = Stage::NearNull;
                    continue;
                }
                raised = true;
                higher
            }
        };
        let next = attempt(driver, Some(sigma))?;
        state = follow_up(driver, next)?;
    }
    Ok(())
}

/// A breakdown here means "indefinite", and success leaves 3τ/4 or more for the error bound.
fn sigma_under_zero(facts: &ViewFacts) -> f64 {
    -(facts.clear() + 0.15 * facts.tau())
}

fn sigma_after_failure(facts: &ViewFacts, failed_at: f64, first: bool) -> f64 {
    // The vector of a failed pivot is usually close to the least eigenvector.
    let guess = failed_at.min(facts.bounds.upper) / 8.0;
    // A breakdown just under τ gives a near-null vector. A σ under 4u would vanish from the diagonal.
    let least = (0.8 * facts.tau()).max(4.0 * UNIT_ROUNDOFF);
    match (first && guess > least, least < failed_at) {
        (true, _) => guess,
        (false, true) => least,
        (false, false) => sigma_under_zero(facts),
    }
}

/// Factors at σ. By default that is just large enough for success to be a proof, unless it is sure to fail.
fn attempt(driver: &mut Driver, sigma: Option<f64>) -> Step<(f64, Attempt)> {
    driver.run.consult_monitor()?;
    let (forecast, facts) = (driver.format.analyze(driver.run.space)?, &mut driver.facts);
    let screened_norm = facts.norm_upper;
    let sigma = sigma.unwrap_or_else(|| {
        facts.norm_upper = screened_norm.min(forecast.norm);
        let reachable = if facts.repair != 0.0 { facts.bounds.upper / 4.0 } else { f64::INFINITY };
        (HEADROOM * (forecast.error + facts.clear())).min(reachable)
    });
    driver.run.consult_monitor()?;
    (driver.run.counts.shifts, facts.method) = (driver.run.counts.shifts + 1, Method::Cholesky);
    let mut attempt = driver.format.factor(driver.run.space, forecast, sigma)?;
    driver.run.advance(0.5 + driver.run.progress / 2.0);
    facts.factor = attempt.as_ref().ok().copied();
    if let Ok(factored) = &mut attempt {
        facts.largest_scale = facts.largest_scale.min(factored.largest_scale);
        facts.bounds.prove_lower((sigma - factored.error).next_down());
        factored.error = factored.error.min(sharpen(driver, factored, Effort::Quick)?);
    }
    if driver.facts.bounds.proved_lower <= 0.0 {
        // The forecast's norm holds for a definite matrix only.
        driver.facts.norm_upper = screened_norm;
    }
    Ok((sigma, attempt))
}

fn follow_up(driver: &mut Driver, (sigma, attempt): (f64, Attempt)) -> Step<Stage> {
    attempt
        .map(Stage::Open)
        .or_else(|failed| offer_pivot_vector(driver, failed).map(|()| Stage::Failed(sigma)))
}

/// Asks for a better bound on the error of a factorization, if the verdict needs one.
fn sharpen(driver: &mut Driver, factored: &Factored, effort: Effort) -> Step<f64> {
    if driver.facts.verdict().is_some() {
        return Ok(f64::INFINITY);
    }
    let goal = if factored.sigma > 0.0 { driver.facts.clear() } else { -driver.facts.tau() };
    let error =
        driver.format.error_bound(driver.run.space, factored, 0.99 * (factored.sigma - goal), effort)?;
    driver.facts.bounds.prove_lower((factored.sigma - error).next_down());
    Ok(error)
}

/// The last resorts with a factor: its residual, and on several processes CG.
fn rescue(driver: &mut Driver, factored: &Factored) -> Step<()> {
    driver.run.consult_monitor()?;
    sharpen(driver, factored, Effort::Thorough)?;
    let open = driver.facts.verdict().is_none() && !driver.run.options.require_proof;
    if open && driver.run.space.ranks.is_distributed() {
        probe_with_factor(driver, factored.sigma)
    } else {
        Ok(())
    }
}

/// Cholesky's own errors hide the answer, as those of a long row do. Tests just under τ and then below
/// zero, in twice the precision.
fn factor_precisely(driver: &mut Driver) -> Step<()> {
    let (facts, entry_error) = (driver.facts, driver.format.matrix().entry_error(0.0));
    let above = (0.8 * facts.tau()).max(HEADROOM * (facts.clear() + entry_error));
    let mut precise = Precise::new(driver.format.matrix(), driver.run.space.rows())?;
    for sigma in [above, sigma_under_zero(&facts)] {
        let wanted = (sigma > 0.0) == (driver.facts.bounds.upper > facts.tau());
        if wanted && driver.facts.verdict().is_none() {
            driver.run.consult_monitor()?;
            driver.run.counts.shifts += 1;
            driver.with_vectors(|driver, [y]| {
                let Some(lower) = precise.test(driver.run.space, sigma, y)? else {
                    return offer_scaled(driver, y);
                };
                driver.facts.bounds.prove_lower((lower - entry_error).next_down());
                Ok(())
            })?;
        }
    }
    Ok(())
}
