//! CG on a stored matrix, for as long as that is cheaper than a factorization. Its bound allows for
//! every rounding, so "probabilistic" holds for the stored doubles.

use super::dominance::prove_dominance;
use super::driver::{Driver, Matvec};
use super::route::{Allowance, Insight};
use super::screen::narrow_norm;
use super::witness::offer_scaled;
use crate::Method;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::krylov::cg::{Cg, End, Preconditioning};
use crate::krylov::pace::Pace;
use crate::krylov::probe::Target;
use crate::krylov::starts::Starts;
use crate::reason::Reason;

/// Relative to ‖S‖₂, the least level that CG is asked about. A direction is a vector of doubles, and
/// seldom shows a smaller eigenvalue.
const LEAST_LEVEL: f64 = 32.0 * UNIT_ROUNDOFF;
/// With a factor of nearly the same matrix, CG needs a step for each eigenvalue that rounding has
/// moved, and some ten more. If that is not enough, rounding hides the answer.
const STEPS_WITH_FACTOR: u64 = 200;
/// A shorter run will not certify a singular matrix.
const LONG_RUN: f64 = 300.0;
/// A singular matrix takes several starts, but its factorization would need the residual too, which multiplies its
/// cost by this.
const SINGULAR_COST: f64 = 4.0;
/// More starts than this cost more than one with the accurate matvec.
const MOST_STARTS: u32 = 16;

/// Runs CG, preconditioned by the diagonal, for as long as that is cheaper than going on to factor. If
/// there is no factorization to go on to and CG was not forced, it halts unless it decides.
pub(crate) fn iterate_first(driver: &mut Driver) -> Step<()> {
    let forced = driver.run.options.method == Method::Cg;
    let mut insights = [Insight::Pattern, Insight::Graph, Insight::Separator, Insight::Ordering].into_iter();
    let Some(mut allowance) = look_closer(driver, &mut insights)? else { return Ok(()) };
    let (level, view) =
        ((1.125 * driver.facts.clear()).max(LEAST_LEVEL * driver.facts.norm_upper), driver.view());
    driver.facts.method = Method::Cg;
    driver.bound_matvec(false)?;
    let end = driver.with_vectors(|driver, [r, p, q, weights]| {
        driver.format.matrix().diagonal(weights);
        weights
            .iter_mut()
            .for_each(|w| *w = if *w > 0.0 { 1.0 / (*w * view.scale(*w) * view.scale(*w)) } else { 1.0 });
        let (mut cg, mut pace) =
            (start(driver, level, Preconditioning::Diagonal(weights), [r, p, q])?, Pace::default());
        loop {
            let end = proceed(driver, &mut cg, &mut pace, allowance)?;
            let more = end == End::Paused && allowance != Allowance::Unlimited;
            match if more { look_closer(driver, &mut insights)? } else { None } {
                Some(next) => allowance = next,
                None => return Ok(end),
            }
        }
    })?;
    if driver.facts.verdict().is_some() || driver.run.options.require_proof {
        return Ok(());
    }
    match if forced {
        Allowance::Unlimited
    } else {
        driver.format.allowance(driver.run.space, Insight::Ordering)?
    } {
        Allowance::Race { rival: rival @ LONG_RUN.., .. } if end != End::Paused => {
            probe_around_zero(driver, Allowance::Steps((SINGULAR_COST * rival) as u64))
        }
        Allowance::Unlimited => {
            probe_around_zero(driver, Allowance::Unlimited)?;
            if forced || driver.facts.verdict().is_some() { Ok(()) } else { Err(Reason::NO_FACTOR.into()) }
        }
        _ => Ok(()),
    }
}

/// The next allowance that lets CG take steps, unless multigrid decides on the way.
fn look_closer(driver: &mut Driver, insights: &mut impl Iterator<Item = Insight>) -> Step<Option<Allowance>> {
    if driver.run.options.method == Method::Cg {
        return Ok(Some(Allowance::Unlimited));
    }
    for insight in insights {
        if insight == Insight::Graph && driver.format.invites_multigrid(driver.run.space)? {
            prove_dominance(driver)?;
            if driver.facts.verdict().is_some() {
                break;
            }
        }
        let allowance = driver.format.allowance(driver.run.space, insight)?;
        if allowance == Allowance::Unlimited || steps(driver, allowance) > 0 {
            return Ok(Some(allowance));
        }
    }
    Ok(None)
}

/// CG has found an eigenvalue near zero, and tests either side of it, just inside ±τ.
fn probe_around_zero(driver: &mut Driver, allowance: Allowance) -> Step<()> {
    narrow_norm(driver)?;
    let (tau, least) = (driver.facts.tau(), LEAST_LEVEL * driver.facts.norm_lower.max(1.0));
    let may_be_accurate = allowance == Allowance::Unlimited && !driver.run.space.ranks.is_distributed();
    for (level, accurate) in
        [(0.8 * tau).max(least), -0.75 * tau].into_iter().flat_map(|level| [(level, false), (level, true)])
    {
        let open = driver.facts.verdict().is_none() && driver.facts.bounds.upper > level;
        if open && level.abs() >= least && (may_be_accurate || !accurate) {
            driver.bound_matvec(accurate)?;
            probe(driver, level, Preconditioning::None, allowance)?;
        }
    }
    driver.matvec = Matvec::Unbounded;
    Ok(())
}

/// Tests λmin(S) on the side of zero where σ lies, with the factor at σ as the preconditioner. No bound
/// covers the errors of that, so this serves only a band on several processes, which has nothing better.
pub(crate) fn probe_with_factor(driver: &mut Driver, sigma: f64) -> Step<()> {
    let (tau, least) = (driver.facts.tau(), LEAST_LEVEL * driver.facts.norm_lower);
    let level = if sigma > 0.0 { (driver.facts.clear() + 0.1 * tau).max(least) } else { -0.75 * tau };
    driver.matvec = Matvec::Unbounded;
    if level.abs() < least {
        return Ok(());
    }
    probe(driver, level, Preconditioning::General(&Driver::precondition), Allowance::Steps(STEPS_WITH_FACTOR))
}

fn probe<'a, 'r>(
    driver: &mut Driver<'a, 'r>,
    level: f64,
    preconditioning: Preconditioning<Driver<'a, 'r>>,
    allowance: Allowance,
) -> Step<()> {
    driver.with_vectors(|driver, vectors| {
        let mut cg = start(driver, level, preconditioning, vectors)?;
        proceed(driver, &mut cg, &mut Pace::default(), allowance).map(drop)
    })
}

/// The most steps that one run of CG may have taken in all.
fn steps(driver: &Driver, allowance: Allowance) -> u64 {
    let spare = driver.run.spare_steps();
    // Where a proof is required, CG can only find a witness, which it does early if at all.
    match (allowance, driver.run.options.require_proof) {
        (Allowance::Steps(steps), true) => steps.isqrt().min(spare),
        (Allowance::Steps(steps), false) => steps.min(spare),
        (Allowance::Race { rival, .. }, true) => ((rival / 3.0).sqrt() as u64).min(spare),
        (Allowance::Race { rival, .. }, false) => ((2.0 * rival) as u64).min(spare),
        (Allowance::Unlimited, true) => spare,
        (Allowance::Unlimited, false) => driver.run.options.max_steps,
    }
}

/// CG works on the doubles that stand for S, so it aims above the level by their error.
fn start<'v, 'a, 'r>(
    driver: &mut Driver<'a, 'r>,
    level: f64,
    preconditioning: Preconditioning<'v, Driver<'a, 'r>>,
    vectors: [&'v mut [f64]; 3],
) -> Step<Cg<'v, Driver<'a, 'r>>> {
    let (risk, level) = (driver.run.risk.share(), level + 1.01 * driver.format.matrix().entry_error(0.0));
    let starts = Starts::new(driver.run, risk).at_most(MOST_STARTS);
    Cg::new(driver, Target { level, gap: 0.0 }, starts, preconditioning, vectors)
}

fn proceed<'a, 'r>(
    driver: &mut Driver<'a, 'r>,
    cg: &mut Cg<Driver<'a, 'r>>,
    pace: &mut Pace,
    allowance: Allowance,
) -> Step<End> {
    let (mut end, most) = (End::Paused, steps(driver, allowance));
    while end == End::Paused && cg.steps < most {
        let remaining = pace.remaining(cg.steps, cg.distance());
        if matches!(allowance, Allowance::Race { rival, patience } if remaining > rival && cg.steps as f64 >= patience)
        {
            break;
        }
        end = cg.iterate(driver, 1, |driver, p| offer_scaled(driver, p).map(|()| true))?;
    }
    if matches!(end, End::Converged { .. }) && !driver.run.options.require_proof {
        let lower = (cg.target.level - driver.format.matrix().entry_error(0.0)).next_down();
        driver.facts.bounds.lower = driver.facts.bounds.lower.max(lower);
    }
    Ok(end)
}
