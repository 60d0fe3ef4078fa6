//! What is learnt without a factorization: the conclusions of a screen, the diagonal and the norm.

use super::driver::Driver;
use super::witness::{offer_minor, worst_minor};
use crate::error::Step;
use crate::kernel::Space;
use crate::operator::LinearOperator;
use crate::reason::Reason;
use crate::storage::screening::{Minor, Screening};
use crate::storage::view::balancing_scale;
use crate::{Error, ErrorKind, Method};

/// A norm above this means a diagonal entry that is zero for all purposes beside a nonzero entry.
/// Below it, no product in a factorization or an iteration overflows early.
pub(super) const HUGE_NORM: f64 = 1e30;
/// The bounds on ‖S‖₂ are brought within this ratio, which leaves 0.3τ to τ as room for rounding.
const NORM_SPREAD: f64 = 3.0;
/// The power method reaches a third of the norm from any start that has 3^-24 of its eigenvector.
const POWER_STEPS: usize = 24;

/// Draws the conclusions of a screen.
pub(crate) fn screen(driver: &mut Driver, screening: Screening) -> Step<()> {
    let automatic = driver.run.options.method == Method::Auto;
    driver.facts.norm_upper = driver.facts.norm_upper.min(screening.norm);
    if let Some(minor) = worst_minor(driver, screening.suspect)? {
        let structural = minor.diagonal[0].min(minor.diagonal[1]) <= 0.0 || screening.norm > HUGE_NORM;
        if structural || automatic {
            offer_minor(driver, minor)?;
        }
        if structural {
            // If the vector is not negative, its entries are too far apart for doubles.
            // Under a negative repair, the minor only shows that a level is too high.
            driver.facts.structurally_indefinite = driver.negative || driver.facts.repair < 0.0;
            return if driver.facts.structurally_indefinite { Ok(()) } else { Err(Reason::RANGE.into()) };
        }
        if driver.facts.verdict().is_some() {
            return Ok(());
        }
    }
    let zero_row = measure_diagonal(driver)?;
    if automatic || driver.facts.largest_diagonal == 0.0 {
        driver.facts.bounds.prove_lower(screening.lower);
    }
    zero_row.map_or(Ok(()), |row| {
        offer_minor(driver, Minor { rows: [row; 2], diagonal: [0.0; 2], coupling: 0.0 })
    })
}

/// Notes the extremes of a diagonal with no negative entry, and returns a row that has a zero.
fn measure_diagonal(driver: &mut Driver) -> Step<Option<u64>> {
    let (least, greatest, zero) = driver.with_vectors(|driver, [diagonal]| {
        driver.format.matrix().diagonal(diagonal);
        let (mut least, mut greatest) = (f64::INFINITY, 0.0f64);
        for &entry in &*diagonal {
            (least, greatest) = (least.min(entry), greatest.max(entry));
        }
        let zero = if least == 0.0 { diagonal.iter().position(|&entry| entry == 0.0) } else { None };
        Ok((least, greatest, zero))
    })?;
    let (space, facts) = (&mut *driver.run.space, &mut driver.facts);
    facts.largest_diagonal = space.ranks.largest_value(greatest)?;
    facts.largest_scale = space.ranks.largest_value(balancing_scale(least))?;
    if facts.largest_diagonal == f64::INFINITY {
        let overflow = Error::new(ErrorKind::NotFinite, "a diagonal entry less the margin overflows");
        return Err(if facts.repair == 0.0 { overflow.into() } else { Reason::RANGE.into() });
    }
    // A scaled diagonal entry is at least 1/2, less its rounding.
    facts.norm_lower = facts.norm_lower.max(if facts.largest_diagonal > 0.0 { 0.499 } else { 0.0 });
    let first_zero = space.ranks.largest(zero.map_or(0, |row| !(space.ranks.offset() + row as u64)))?;
    Ok((first_zero != 0).then_some(!first_zero))
}

/// Brings the bounds on ‖S‖₂ within `NORM_SPREAD`. The lower one is certain; the upper one only
/// keeps the verdict out of the band |λ| ≤ τ/10, and no proof rests on it.
pub(crate) fn narrow_norm(driver: &mut Driver) -> Step<()> {
    if driver.facts.tolerance > 0.0 && driver.facts.norm_upper > NORM_SPREAD * driver.facts.norm_lower {
        let reached = power_method(driver, None, POWER_STEPS, driver.facts.norm_upper / NORM_SPREAD, 2)?;
        driver.facts.norm_lower = driver.facts.norm_lower.max(reached);
        driver.facts.norm_upper = driver.facts.norm_upper.min(NORM_SPREAD * driver.facts.norm_lower);
    }
    Ok(())
}

/// A lower bound on the norm of S, or of W S W for a diagonal W. It takes from `least_steps` to
/// `steps` steps, and stops once it has `enough`.
pub(crate) fn power_method(
    driver: &mut Driver,
    weights: Option<&[f64]>,
    steps: usize,
    enough: f64,
    least_steps: usize,
) -> Step<f64> {
    driver.with_vectors(|driver, [mut x, mut y]| {
        let stream = driver.run.fresh_stream();
        let (mut length, mut reached) = (driver.run.space.gaussian(stream, x)?, 0.0f64);
        let weigh = |space: &mut Space, x: &mut [f64]| {
            weights.map(|weights| space.local_pass([x], [weights], |[x], [w]| ([x * w], [])));
        };
        for step in 0..steps {
            if !length.is_normal() || (step >= least_steps && reached >= enough) {
                break;
            }
            driver.run.space.scale(x, 1.0 / length);
            weigh(driver.run.space, x);
            driver.multiply(x, y)?;
            weigh(driver.run.space, y);
            length = driver.run.space.norm(y)?;
            // A matvec errs by γ(n) times the row sums, which are at most √n·‖S‖₂. For fewer than
            // 2^31 rows, 0.99 covers that and the rounding of the norm.
            reached = reached.max(0.99 * length - driver.format.matrix().entry_error(0.0));
            std::mem::swap(&mut x, &mut y);
        }
        Ok(reached)
    })
}
