//! Turns vectors into witnesses. Each is rounded to a unit vector of doubles before it is evaluated.

use super::driver::Driver;
use crate::error::Step;
use crate::factor::FailedPivot;
use crate::proof::witness::Curvature;
use crate::storage::screening::{Minor, Suspect};
use crate::storage::view::balancing_scale;

/// An eigenvector for the lesser eigenvalue of a minor, with no entry above 1.
fn least_eigenvector(minor: Minor) -> [f64; 2] {
    let Minor { diagonal: [a, b], coupling, .. } = minor;
    let gap = (b - a).abs();
    let ratio = gap / coupling.abs() / 2.0;
    // Beyond 1e8, ratio + hypot(ratio, 1) rounds to twice the ratio, which may have overflowed.
    let tangent = if ratio > 1e8 { -coupling / gap } else { -coupling.signum() / (ratio + ratio.hypot(1.0)) };
    if a <= b { [1.0, tangent] } else { [tangent, 1.0] }
}

/// The worst of all processes' suspects.
pub(crate) fn worst_minor(driver: &mut Driver, suspect: Suspect) -> Step<Option<Minor>> {
    let space = &mut *driver.run.space;
    if !space.ranks.is_distributed() {
        return Ok(suspect.minor);
    }
    let rank = space.ranks.largest(suspect.rank)?;
    if rank == 0 {
        return Ok(None);
    }
    // Among equals the last process that has rows speaks, and the others add zeros.
    let claim = suspect.minor.filter(|_| suspect.rank == rank && space.rows() > 0);
    let key = claim.map_or(0, |_| space.ranks.offset() + 1);
    let speaks = space.ranks.largest(key)? == key;
    let words = claim.filter(|_| speaks).map_or([0.0; 5], |Minor { rows, diagonal, coupling }| {
        [rows[0] as f64, rows[1] as f64, diagonal[0], diagonal[1], coupling]
    });
    let [i, j, a, b, coupling] = space.ranks.sum(words)?;
    Ok(Some(Minor { rows: [i as u64, j as u64], diagonal: [a, b], coupling }))
}

pub(crate) fn offer_minor(driver: &mut Driver, minor: Minor) -> Step<()> {
    let [a, b] = minor.diagonal;
    let [x, y] = if minor.rows[0] == minor.rows[1] {
        [1.0, 0.0]
    } else if driver.facts.repair == 0.0 && a.min(b) > 0.0 {
        // The verdict is about the scaled matrix, where the eigenvector is (1, ±1).
        let larger = a.max(b).sqrt();
        [b.sqrt() / larger, -minor.coupling.signum() * a.sqrt() / larger]
    } else {
        least_eigenvector(minor)
    };
    let length = x.hypot(y);
    let entries = [x / length, y / length];
    let scaled_length = (entries[0] / balancing_scale(a)).hypot(entries[1] / balancing_scale(b));
    if !scaled_length.is_finite() {
        return Ok(());
    }
    driver.with_vectors(|driver, [v]| {
        v.fill(0.0);
        for (row, entry) in minor.rows.into_iter().zip(entries) {
            let local =
                row.checked_sub(driver.run.space.ranks.offset()).and_then(|row| v.get_mut(row as usize));
            if let Some(slot) = local {
                *slot += entry;
            }
        }
        offer(driver, v, scaled_length)
    })
}

pub(crate) fn offer_pivot_vector(driver: &mut Driver, failed: FailedPivot) -> Step<()> {
    driver.with_vectors(|driver, [y]| {
        driver.format.pivot_vector(driver.run.space, failed, y)?;
        offer_scaled(driver, y)
    })
}

/// Offers D y, for a y of any length. It overwrites y.
pub(crate) fn offer_scaled(driver: &mut Driver, y: &mut [f64]) -> Step<()> {
    let length = driver.run.space.norm(y)?;
    if !length.is_normal() {
        return Ok(());
    }
    let scaled_length = driver.with_vectors(|driver, [scales]| {
        driver.scales(scales);
        let space = &mut *driver.run.space;
        space.local_pass([y], [scales], move |[y], [d]| ([y / length * d], []));
        let length = space.norm(y)?;
        space.local_pass([y, scales], [], move |[v, d], []| ([v / length, v / length / d], []));
        space.norm(scales)
    })?;
    offer(driver, y, scaled_length)
}

/// Finds what the witness, which came from another view, says of the selected one.
pub(crate) fn weigh_witness(driver: &mut Driver) -> Step<()> {
    driver.with_vectors(|driver, [v]| {
        v.copy_from_slice(driver.run.witness);
        offer_unscaled(driver, v)
    })
}

/// Offers a unit vector as it is.
pub(crate) fn offer_unscaled(driver: &mut Driver, v: &[f64]) -> Step<()> {
    let scaled_length = scaled_length(driver, Some(v))?;
    offer(driver, v, scaled_length)
}

/// In a view with a repair, takes the upper bound from the witness, so that σ can stay under it.
pub(crate) fn inherit_upper(driver: &mut Driver) -> Step<()> {
    if driver.run.finding.upper_bound < f64::INFINITY {
        let length = scaled_length(driver, None)?;
        let quotient = (driver.run.finding.upper_bound + driver.facts.repair) / length / length;
        driver.facts.bounds.upper = quotient.max(f64::MIN_POSITIVE);
    }
    Ok(())
}

/// ‖D⁻¹v‖, for driver vector or else the witness.
fn scaled_length(driver: &mut Driver, v: Option<&[f64]>) -> Step<f64> {
    driver.with_vectors(|driver, [scales]| {
        driver.scales(scales);
        driver.run.space.local_pass([scales], [v.unwrap_or(driver.run.witness)], |[d], [v]| ([v / d], []));
        driver.run.space.norm(scales)
    })
}

/// Evaluates a unit vector v with ‖D⁻¹v‖ = `scaled_length`, and keeps it if it is the best so far.
fn offer(driver: &mut Driver, v: &[f64], scaled_length: f64) -> Step<()> {
    let curvature = Curvature::of(driver.run.space, driver.format.matrix(), driver.run.options.margin, v)?;
    let upper_bound = curvature.quotient;
    let scaled = if driver.facts.repair == 0.0 {
        curvature.scaled_quotient(scaled_length, driver.run.space.ranks.global_rows())
    } else {
        // This one only steers a search.
        (upper_bound + driver.facts.repair) / scaled_length / scaled_length
    };
    let nearer_null = driver.facts.repair == 0.0
        && !driver.negative
        && scaled < driver.facts.bounds.upper
        && upper_bound < f64::INFINITY;
    if nearer_null || upper_bound < driver.run.finding.upper_bound {
        driver.run.space.reserve(&mut [driver.run.witness])?;
        driver.run.witness.copy_from_slice(v);
        (driver.run.finding.upper_bound, driver.negative) = (upper_bound, curvature.is_negative());
    }
    if upper_bound < f64::INFINITY {
        driver.facts.bounds.upper = driver.facts.bounds.upper.min(scaled);
    }
    Ok(())
}
