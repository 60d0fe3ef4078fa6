//! The solution of a system whose matrix was found definite, by refinement on a Cholesky factor.

use super::driver::Driver;
use crate::decide::step::{ACCEPTED, GOOD, Sides, unsolved};
use crate::error::{Halt, Step};
use crate::factor::Factored;
use crate::kernel::{exponent, memory, times_power_of_two};
use crate::operator::{LinearOperator, Refinable, refine};

/// S x = b, in the selected view.
struct DefiniteSystem<'d, 'a, 'r> {
    driver: &'d mut Driver<'a, 'r>,
    norm: f64,
    b: &'d [f64],
    x: &'d mut [f64],
    residual: &'d mut [f64],
    change: &'d mut [f64],
}

impl Refinable for DefiniteSystem<'_, '_, '_> {
    type Failure = Halt;

    fn error(&mut self) -> Step<f64> {
        self.driver.multiply(self.x, self.residual)?;
        let [r, x, b] =
            self.driver.run.space.pass([self.residual], [self.x, self.b], |[image], [x, b]| {
                ([b - image], [(b - image) * (b - image), x * x, b * b])
            })?;
        Ok(if b == 0.0 { 0.0 } else { r.sqrt() / (self.norm * x.sqrt() + b.sqrt()) })
    }

    fn correct(&mut self) -> Step<()> {
        self.driver.precondition(self.residual, self.change)?;
        self.driver.run.space.local_pass([self.x], [self.change], |[x], [change]| ([x + change], []));
        Ok(())
    }
}

/// Factors S − σI, where σ is this multiple of the error bound.
fn factor(driver: &mut Driver, multiple: f64) -> Step<()> {
    let forecast = driver.format.analyze(driver.run.space)?;
    let sigma = multiple * forecast.error;
    driver.run.counts.shifts += 1;
    driver.facts.factor = driver.format.factor(driver.run.space, forecast, sigma)?.ok();
    Ok(())
}

/// The solutions for A − margin·I + shift·I. `kept` is a factorization of that view which the format may still
/// hold, and receives the one that was used.
pub(super) fn solve(
    driver: &mut Driver,
    shift: f64,
    kept: &mut Option<Factored>,
    sides: &Sides,
) -> Step<Vec<f64>> {
    let (n, last) = (driver.run.space.rows(), kept.take());
    driver.select(shift, 0.0)?;
    let (norm, intact) = driver.format.resume(driver.run.space, last.is_some())?;
    driver.facts.factor = last.filter(|_| intact);
    let solutions = memory::zeros::<f64>(n * sides.count, "the right-hand sides");
    let mut solutions = driver.run.space.ranks.share(solutions)?;
    // The verdict's factor is of S − σI, and does not converge if σ is near the least eigenvalue. If rounding
    // then breaks the factorization of S itself, one of S plus its error bound is as near as any can be.
    let mut sigmas = [0.0, -1.0].into_iter();
    driver.with_vectors(|driver, [scales, b, residual, change]| {
        driver.scales(scales);
        for k in 0..sides.count {
            let (given, x) = (sides.column(k), &mut solutions[k * n..][..n]);
            // A power of two brings the column near 1. The offset makes the exponents of all processes positive.
            const OFFSET: i32 = 4096;
            let place = (0..n).map(|i| exponent(given[i]) + exponent(scales[i]) + OFFSET).fold(0, i32::max);
            let top = driver.run.space.ranks.largest(place as u64)? as i32 - OFFSET;
            (0..n).for_each(|i| b[i] = times_power_of_two(given[i], exponent(scales[i]) - top));
            let mut error = f64::INFINITY;
            loop {
                if driver.facts.factor.is_some() {
                    driver.precondition(b, x)?;
                    error = refine(&mut DefiniteSystem { driver, norm, b, x, residual, change }, GOOD)?;
                }
                if error <= ACCEPTED && norm.is_finite() {
                    break;
                }
                factor(driver, sigmas.next().ok_or_else(|| unsolved(error, false))?)?;
            }
            (0..n).for_each(|i| x[i] = times_power_of_two(x[i], exponent(scales[i]) + top));
        }
        Ok(())
    })?;
    *kept = driver.facts.factor;
    Ok(solutions)
}
