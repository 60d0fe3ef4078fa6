//! CG on a stored matrix: before the factorization for as long as that is cheaper, and after it when
//! its error bound leaves the verdict open.

use super::driver::Driver;
use super::route::Allowance;
use super::screen::narrow_norm;
use super::witness::offer_scaled;
use crate::Method;
use crate::error::{Halt, Step};
use crate::kernel::UNIT_ROUNDOFF;
use crate::krylov::cg::{Cg, End, Preconditioning};
use crate::krylov::probe::{Start, Target};

/// Relative to ‖S‖₂, what CG's own rounding could fake. It is not asked about anything smaller.
pub(crate) const NOISE: f64 = 32.0 * UNIT_ROUNDOFF;
/// With a factor of nearly the same matrix, CG needs a step for each eigenvalue that rounding has
/// moved, and some ten more. If that is not enough, rounding hides the answer.
const STEPS_WITH_FACTOR: u64 = 200;
/// A shorter allowance is for finding a witness, and will not certify a singular matrix.
const LONG_RUN: u64 = 200;

/// Runs CG, preconditioned by the diagonal, for as long as that is cheaper than going on to factor.
pub(crate) fn iterate_first(driver: &mut Driver) -> Step<()> {
    let before_ordering = Allowance::Steps(driver.format.steps_before_ordering()?);
    let mut allowance = before_ordering;
    let ordered = steps(driver, allowance) == 0;
    if ordered {
        allowance = driver.format.steps_before_factoring()?;
    }
    if steps(driver, allowance) == 0 {
        return Ok(());
    }
    let (level, view) = ((1.125 * driver.facts.clear()).max(NOISE * driver.facts.norm_upper), driver.view());
    driver.facts.method = Method::Cg;
    let ended = driver.with_vectors(|driver, [r, p, q, weights]| {
        driver.format.matrix().diagonal(weights);
        weights
            .iter_mut()
            .for_each(|w| *w = if *w > 0.0 { 1.0 / (*w * view.scale(*w) * view.scale(*w)) } else { 1.0 });
        let mut cg = start(driver, level, Preconditioning::Diagonal(weights), [r, p, q])?;
        let ended = proceed(driver, &mut cg, allowance)?;
        if ended || ordered {
            return Ok(ended);
        }
        allowance = driver.format.steps_before_factoring()?;
        proceed(driver, &mut cg, allowance)
    })?;
    let open = |driver: &Driver| driver.facts.verdict().is_none() && !driver.run.options.require_proof;
    if open(driver) && ended && matches!(allowance, Allowance::Steps(LONG_RUN..)) {
        probe_around_zero(driver, allowance)?;
    }
    if open(driver) && driver.format.steps_before_factoring()? == Allowance::Unlimited {
        probe_around_zero(driver, Allowance::Unlimited)?;
        return driver.facts.verdict().map(drop).ok_or(Halt::Undecided);
    }
    Ok(())
}

/// CG has found an eigenvalue near zero, and tests either side of it, just inside ±τ.
fn probe_around_zero(driver: &mut Driver, allowance: Allowance) -> Step<()> {
    narrow_norm(driver)?;
    for level in [0.8 * driver.facts.tau(), -0.75 * driver.facts.tau()] {
        let open = driver.facts.verdict().is_none() && driver.facts.bounds.upper > level;
        if open && level.abs() >= NOISE * driver.facts.norm_lower {
            probe(driver, level, Preconditioning::None, allowance)?;
        }
    }
    Ok(())
}

/// Tests λmin(S) > level, with the last Cholesky factor as the preconditioner.
pub(crate) fn probe_with_factor(driver: &mut Driver, level: f64) -> Step<()> {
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
        proceed(driver, &mut cg, allowance).map(drop)
    })
}

fn steps(driver: &Driver, allowance: Allowance) -> u64 {
    let spare = driver.run.spare_steps();
    // Where a proof is required, CG can only find a witness, which it does early if at all.
    match (allowance, driver.run.options.require_proof) {
        (Allowance::Steps(steps), true) => steps.isqrt().min(spare),
        (Allowance::Steps(steps), false) => steps.min(spare),
        (Allowance::Unlimited, true) => spare,
        (Allowance::Unlimited, false) => driver.run.options.max_steps,
    }
}

fn start<'v, 'a, 'r>(
    driver: &mut Driver<'a, 'r>,
    level: f64,
    preconditioning: Preconditioning<'v, Driver<'a, 'r>>,
    vectors: [&'v mut [f64]; 3],
) -> Step<Cg<'v, Driver<'a, 'r>>> {
    let risk = driver.run.risk.share();
    let start = Start::fresh(driver.run, risk);
    Cg::new(driver, Target { level, gap: 0.0 }, start, preconditioning, vectors)
}

/// Returns whether the iteration has ended.
fn proceed<'a, 'r>(
    driver: &mut Driver<'a, 'r>,
    cg: &mut Cg<Driver<'a, 'r>>,
    allowance: Allowance,
) -> Step<bool> {
    let end =
        cg.iterate(driver, steps(driver, allowance), |driver, p| offer_scaled(driver, p).map(|()| true))?;
    if matches!(end, End::Converged { .. }) && !driver.run.options.require_proof {
        driver.facts.bounds.lower = driver.facts.bounds.lower.max(cg.target.level);
    }
    Ok(end != End::Paused)
}
