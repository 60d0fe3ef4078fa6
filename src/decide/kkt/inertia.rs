//! The numbers of positive, negative and zero eigenvalues of the whole equilibrated matrix.

use super::counts::{Resolution, Sign};
use super::driver::KktDriver;
use super::scaled::Shift;
use crate::error::Step;
use crate::{Evidence, Inertia};

/// `None` if a proof is required and out of reach, or if the factorization overflows.
pub(super) fn count(driver: &mut KktDriver) -> Step<Option<(Inertia, Evidence)>> {
    let size = driver.matrix.entries.size();
    let split =
        |positive, negative| Inertia { positive, negative, zero: size.saturating_sub(positive + negative) };
    // Eigenvalues beyond τ/10 that add up to the size leave none in doubt.
    let mut tolerance = driver.coarse_tolerance(size);
    let extend = driver.run.options.require_proof || driver.counter.is_extension_cheap();
    for resolution in [Resolution::Loose, Resolution::Tight, Resolution::LAST] {
        if resolution == Resolution::Tight {
            tolerance = driver.fine_tolerance(size)?;
        } else if resolution == Resolution::LAST && !extend {
            break;
        }
        driver.resolution = resolution;
        let positive = driver.count(Shift::Throughout(-tolerance.clear), Sign::Positive, 0)?;
        let negative = match positive {
            Some(positive) if positive == size => Some(0),
            _ => driver.count(Shift::Throughout(tolerance.clear), Sign::Negative, 0)?,
        };
        let Some((positive, negative)) = positive.zip(negative) else { continue };
        // Otherwise all but the positive ones must be under τ, and all but the negative ones over −τ.
        let mut within = |shift: f64, sign: Sign, wanted: usize| -> Step<bool> {
            Ok(driver.count(Shift::Throughout(shift), sign, wanted)? >= Some(wanted))
        };
        if positive + negative == size
            || resolution > Resolution::Loose
                && within(-tolerance.zero, Sign::Negative, size - positive)?
                && within(tolerance.zero, Sign::Positive, size - negative)?
        {
            return Ok(Some((split(positive, negative), Evidence::Proved)));
        }
    }
    if driver.run.options.require_proof {
        return Ok(None);
    }
    // The errors that are made are far under their bounds, and as a rule under τ/2.
    let resolution = if extend { Resolution::LAST } else { Resolution::Tight };
    let mut signs = |shift: f64| {
        driver.matrix.select(Shift::Throughout(shift))?;
        driver.counter.factor(driver.run, driver.matrix, resolution, 0.0)
    };
    let (above, below) = (signs(-tolerance.zero / 2.0)?, signs(tolerance.zero / 2.0)?);
    let counts =
        above.zip(below).map(|(above, below)| (above.positive, below.negative.min(size - above.positive)));
    Ok(counts.map(|(positive, negative)| (split(positive, negative), Evidence::Checked)))
}
