//! A proof without a factor. If the comparison matrix C is definite, the solution of Cx = b is positive for any
//! positive b, and scaling by x makes S diagonally dominant. A rough solution will do, which multigrid finds.

use super::driver::Driver;
use super::witness::offer_scaled;
use crate::error::{Halt, Step};
use crate::precondition::multigrid::Multigrid;
use crate::storage::sparse::comparison::Comparison;
use crate::{ErrorKind, Method};

/// The share of each entry of b that the residual may reach. The bound loses as much.
const ROUGH: f64 = 0.75;
/// Uniform meshes take about 10 steps, and jumps of 1e6 about 30.
const MOST_STEPS: u64 = 60;

/// Raises the proved lower bound, finds a witness, or does neither.
pub(super) fn prove_dominance(driver: &mut Driver) -> Step<()> {
    match driver.with_vectors(|driver, [weights]| search(driver, weights)) {
        // CG needs less.
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Memory => Ok(()),
        ended => ended,
    }
}

fn search(driver: &mut Driver, weights: &mut [f64]) -> Step<()> {
    // Multigrid expects smooth vectors to be nearly constant, as they are before the scaling.
    driver.scales(weights);
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    weights.iter_mut().for_each(|weight| *weight = least / *weight);
    let Some(sparse) = driver.format.sparse() else { return Ok(()) };
    let Some(matrix) = Comparison::new(sparse.pattern, sparse.scaled(), weights)? else { return Ok(()) };
    let mut multigrid = Multigrid::new(matrix, weights)?;
    for _ in 0..MOST_STEPS.min(driver.run.spare_steps() / 2) {
        driver.facts.method = Method::Cg;
        driver.run.count_solve()?;
        driver.run.count_matvec()?;
        let definite = multigrid.step(driver.run.space).is_ok();
        if definite && multigrid.residual().iter().zip(&*weights).any(|(r, b)| *r > ROUGH * b) {
            continue;
        }
        let found = if definite { multigrid.solution() } else { multigrid.direction() };
        weights.iter_mut().zip(found).for_each(|(weight, x)| *weight *= x);
        drop(multigrid);
        if !definite {
            return offer_scaled(driver, weights);
        }
        let terms = driver.format.matrix().terms()?;
        let lower =
            driver.format.sparse().expect("it was sparse above").lower_by_dominance(weights, terms)?;
        driver.facts.bounds.prove_lower(lower);
        break;
    }
    Ok(())
}
