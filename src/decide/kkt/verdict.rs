//! The verdict on a pair, from counts at ever finer resolution, and then its witness and shift.

use super::counts::Resolution;
use super::driver::{KktDriver, Tolerance};
use super::scaled::Shift;
use super::shift::{Aim, find};
use super::witness::{Candidate, candidate, iterate};
use crate::error::Step;
use crate::kernel::times_power_of_two;
use crate::reason::Reason;
use crate::{Evidence, Verdict};

/// A larger shift factor than this is not used, and it is the one for a witness that is wanted without a shift.
const LARGEST_FACTOR: f64 = 16.0;
/// Each step gains the ratio of τ to the next eigenvalue, and one that is near τ does as well.
const NULL_STEPS: usize = 4;

/// `None` while the verdict is open.
pub(super) type Decision = Option<(Verdict, Evidence)>;

/// Finds the verdict, and records the witness unless the verdict is a proved "indefinite".
pub(super) fn decide(driver: &mut KktDriver) -> Step<Decision> {
    let n = driver.matrix.entries.n;
    let mut tolerance = driver.coarse_tolerance(n);
    // A vector that is in the null space but for rounding shows that some rows of J are dependent to that
    // degree. No count in more digits may then call the pair definite for the sake of those roundings.
    let mut checked = None;
    loop {
        if driver.resolution == Resolution::Tight {
            tolerance = driver.fine_tolerance(n)?;
        }
        if driver.is_definite(Shift::Scaled(-tolerance.clear))? {
            raise_lower_bound(driver);
            return Ok(Some((Verdict::PositiveDefinite, Evidence::Proved)));
        }
        if driver.is_indefinite(Shift::Scaled(tolerance.clear))? {
            return Ok(Some((Verdict::Indefinite, Evidence::Proved)));
        }
        // A check is taken only when the counts have had their chance.
        let proof_only = driver.run.options.require_proof;
        let last_chance =
            driver.resolution > Resolution::Tight || !(proof_only || driver.counter.is_extension_cheap());
        if driver.resolution > Resolution::Loose {
            checked = near_zero(driver, tolerance, last_chance)?.or(checked);
        }
        match (checked, driver.resolution.next()) {
            (Some((_, Evidence::Proved)), _) => return Ok(checked),
            (Some(_), _) if last_chance => return Ok(checked.filter(|_| !proof_only)),
            (_, Some(resolution)) => driver.resolution = resolution,
            (_, None) => return Ok(None),
        }
    }
}

/// For a pair that no count shows to be clearly definite or indefinite.
fn near_zero(driver: &mut KktDriver, tolerance: Tolerance, check: bool) -> Step<Decision> {
    if tolerance.zero > 0.0 && driver.is_definite(Shift::Scaled(tolerance.zero))? {
        raise_lower_bound(driver);
        (0..NULL_STEPS).try_for_each(|_| iterate(driver).map(drop))?;
        let small = |found: &Candidate| found.curvature.value <= tolerance.zero * found.curvature.length;
        let Some(found) = candidate(driver)?.filter(small) else { return Ok(None) };
        found.record(driver)?;
        if driver.is_indefinite(Shift::Scaled(-tolerance.zero))? {
            return Ok(Some((Verdict::Semidefinite, Evidence::Proved)));
        }
        let sure = found.curvature.value + found.curvature.doubt <= tolerance.zero * found.curvature.length;
        return Ok((check && sure).then_some((Verdict::Semidefinite, Evidence::Checked)));
    }
    if !check {
        return Ok(None);
    }
    let aim = Aim { unit: Shift::Scaled(1.0), factor: 2.0, zero: None, limit: driver.resolution };
    let negative = |found: &Candidate| {
        found.curvature.value + found.curvature.doubt < -tolerance.clear * found.curvature.length
    };
    let Some(found) = find(driver, aim, None)?.witness.filter(negative) else { return Ok(None) };
    found.record(driver)?;
    Ok(Some((Verdict::Indefinite, Evidence::Checked)))
}

/// After a definite count, H exceeds the diagonal matrix Σ − |E| − shift on the null space.
fn raise_lower_bound(driver: &mut KktDriver) {
    let (matrix, counter) = (&*driver.matrix, &*driver.counter);
    let row = |i: usize| {
        let least = counter.excess(i).next_down() - matrix.added[i];
        let bound = times_power_of_two(least.next_down(), -2 * matrix.scales[i]).min(f64::MAX).next_down();
        if least > 0.0 { bound.max(0.0) } else { bound }
    };
    let bound = (0..matrix.entries.n).map(row).fold(f64::INFINITY, f64::min);
    driver.run.finding.raise_lower(bound, Evidence::Proved);
}

/// Finds a witness for a pair that is known to be indefinite, and has none.
pub(super) fn find_witness(driver: &mut KktDriver) -> Step<()> {
    let resolution = driver.resolution;
    // The caller's units give the better direction, and the equilibrated ones the surer.
    for unit in [Shift::Weighted(1.0, None), Shift::Scaled(1.0)] {
        (driver.resolution, driver.started) = (resolution, false);
        let aim = Aim { unit, factor: LARGEST_FACTOR, zero: None, limit: Resolution::LAST };
        if let Some(found) = find(driver, aim, None)?.witness {
            raise_lower_bound(driver);
            return found.record(driver);
        }
    }
    Err(Reason::ROUNDING.into())
}

/// Finds the shift of a pair that is not definite. Returns whether the last factorization is the shift's.
pub(super) fn find_shift(driver: &mut KktDriver, verdict: Verdict) -> Step<bool> {
    let (options, weights, entries) = (driver.run.options, driver.run.weights, &driver.matrix.entries);
    let factor = options.shift_factor.min(LARGEST_FACTOR);
    let mut aim = Aim { unit: Shift::Weighted(1.0, weights), factor, zero: None, limit: Resolution::LAST };
    let mut start = driver.run.last_shift;
    let heaviest = weights.map_or(1.0, |weights| weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let (tolerance, share) = (options.tolerance / heaviest, options.shift_reserve());
    let reserve = if share > 0.0 { share * tolerance * entries.hessian_norm_estimate()? } else { 0.0 };
    if verdict == Verdict::Semidefinite {
        // The slack is also under 4τ in the caller's units, unless H is zero.
        let most = (3.9 - share) * tolerance * entries.hessian_norms().0;
        aim.zero = Some((options.tolerance, if most > 0.0 { most } else { f64::INFINITY }));
        start = (most > 0.0).then_some(0.8 * most);
    }
    driver.started = false;
    let repair = find(driver, aim, start)?;
    driver.run.finding.shift = repair.shift.is_finite().then_some(repair.shift + reserve);
    if repair.shift.is_finite() {
        driver.run.finding.shift_evidence = Evidence::Proved;
    }
    let Some(found) = repair.witness else { return Ok(false) };
    raise_lower_bound(driver);
    if verdict == Verdict::Indefinite {
        found.record(driver)?;
    }
    Ok(reserve == 0.0)
}
