//! Improves the witness by nonlinear conjugate gradients on the unscaled Rayleigh quotient.
//!
//! In the view with the repair δ, and with M = μ·D², the quotient yᵀSy / yᵀMy is (δ + λ)/μ. With μ = |δ|
//! the scaling acts as a diagonal preconditioner, and no number is far from 1 at any scale of A.

use super::driver::Driver;
use super::facts::ViewFacts;
use super::witness::offer_scaled;
use crate::error::Step;
use crate::operator::LinearOperator;

/// The share of a random vector in the start, lest the witness be an eigenvector of the wrong block.
pub(crate) const STIR: f64 = 0.25;

/// The t that minimizes (a + 2bt + ct²) / (1 + 2et + ft²).
pub(crate) fn best_step([a, b, c]: [f64; 3], [e, f]: [f64; 2]) -> f64 {
    let (square, linear, constant) = (c * e - b * f, c - a * f, b - a * e);
    let root = (linear * linear - 4.0 * square * constant).max(0.0).sqrt();
    if linear > 0.0 { -2.0 * constant / (linear + root) } else { (root - linear) / (2.0 * square) }
}

/// Takes up to `steps` steps in a screened view, preconditioned by its factor if it has one. It
/// stops when two steps in a row lower λ by less than the share `stall` of it, and
/// returns whether it stopped for that reason.
pub(crate) fn descend(driver: &mut Driver, steps: u64, stall: f64, stir: bool) -> Step<bool> {
    let steps = steps.min(driver.run.spare_steps().saturating_sub(2) / 2);
    if steps == 0 {
        return Ok(false);
    }
    driver.with_vectors(|driver, [y, image, mass, gradient, search, direction]| {
        prepare_descent(driver, [y, mass, search, gradient], stir)?;
        driver.multiply(y, image)?;
        let [curvature, mut weight] =
            driver.run.space.pass([], [y, image, mass], |[], [y, s, m]| ([], [y * s, m * y * y]))?;
        let (mut quotient, mut last_slope, mut stalls) = (curvature / weight, f64::INFINITY, 0);
        search.fill(0.0);
        direction.fill(0.0);
        for _ in 0..steps {
            let shrink = weight.sqrt().recip();
            let [overlap] =
                driver.run.space.pass([y, image, gradient], [mass, search], move |[y, s, _], [m, z]| {
                    let (y, s) = (y * shrink, s * shrink);
                    let g = s - quotient * m * y;
                    ([y, s, g], [g * z])
                })?;
            driver.precondition(gradient, search)?;
            let [slope] = driver.run.space.pass([], [gradient, search], |[], [g, z]| ([], [g * z]))?;
            // Polak and Ribière's rule.
            let beta = ((slope - overlap) / last_slope).max(0.0);
            let [b, e, f] =
                driver.run.space.pass([direction], [search, y, image, mass], move |[p], [z, y, s, m]| {
                    let p = beta * p - z;
                    ([p], [p * s, m * p * y, m * p * p])
                })?;
            let share = driver.multiply(direction, gradient)?;
            let [c] = driver.run.space.ranks.sum([share])?;
            let t = best_step([quotient, b, c], [e, f]);
            if !(t.is_finite() && slope > 0.0) {
                break;
            }
            let [curvature, new_weight] = driver.run.space.pass(
                [y, image],
                [direction, gradient, mass],
                move |[y, s], [p, q, m]| {
                    let (y, s) = (y + t * p, s + t * q);
                    ([y, s], [y * s, m * y * y])
                },
            )?;
            let gain = quotient - curvature / new_weight;
            (quotient, weight, last_slope) = (curvature / new_weight, new_weight, slope);
            stalls = if gain < stall * (driver.facts.repair / unit(driver) - quotient).abs() {
                stalls + 1
            } else {
                0
            };
            if stalls == 2 {
                break;
            }
        }
        offer_scaled(driver, y)?;
        Ok(stalls == 2)
    })
}

/// μ. Without a repair it is about the least diagonal entry.
fn unit(driver: &Driver) -> f64 {
    let ViewFacts { repair, largest_scale, .. } = driver.facts;
    if repair == 0.0 { 1.0 / largest_scale / largest_scale } else { repair.abs() }
}

/// Sets the diagonal of M, and the start y.
fn prepare_descent(driver: &mut Driver, [y, mass, noise, spare]: [&mut [f64]; 4], stir: bool) -> Step<()> {
    let (unit, has_witness) = (unit(driver), driver.run.finding.upper_bound < f64::INFINITY);
    driver.scales(mass);
    if has_witness {
        driver.run.space.local_pass([y], [driver.run.witness, mass], |_, [v, d]| ([v / d], []));
        let length = driver.run.space.norm(y)?;
        driver.run.space.scale(y, 1.0 / length);
    } else {
        y.fill(0.0);
    }
    driver.run.space.local_pass([mass], [], move |[d], []| ([unit * d * d], []));
    if stir || !has_witness {
        let stream = driver.run.fresh_stream();
        let mut length = driver.run.space.gaussian(stream, noise)?;
        if driver.facts.factor.is_some() {
            driver.run.space.local_pass([spare], [noise, mass], |_, [g, m]| ([g * m.sqrt()], []));
            driver.precondition(spare, noise)?;
            length = driver.run.space.norm(noise)?;
        }
        driver.run.space.local_pass([y], [noise], move |[y], [g]| ([y + STIR * (g / length)], []));
    }
    Ok(())
}
