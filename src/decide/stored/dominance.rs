//! A proof without a factor. If the comparison matrix C is definite, the solution of Cx = b is positive for any
//! positive b, and scaling by x makes S diagonally dominant. A rough solution will do, which multigrid finds.

use super::driver::Driver;
use super::witness::offer_scaled;
use crate::error::{Halt, Step};
use crate::precondition::multigrid::Multigrid;
use crate::storage::sparse::comparison::Comparison;
use crate::storage::sparse::scaled::ScaledSparse;
use crate::{ErrorKind, Method};

/// The share of each entry of b that the residual may reach. The bound loses as much.
const ROUGH: f64 = 0.75;
/// Uniform meshes take about 10 steps, and jumps of 1e6 about 30.
const MOST_STEPS: u64 = 60;

/// Raises the proved lower bound, finds a witness, or does both or neither.
pub(super) fn prove_dominance(driver: &mut Driver) -> Step<()> {
    match driver.with_vectors(|driver, [weights]| search(driver, weights)) {
        // CG needs less.
        Err(Halt::Failed(error)) if error.kind() == ErrorKind::Memory => Ok(()),
        ended => ended,
    }
}

fn sparse<'d>(driver: &'d Driver) -> &'d ScaledSparse<'d> {
    driver.format.sparse().expect("no other format invites multigrid")
}

fn search(driver: &mut Driver, weights: &mut [f64]) -> Step<()> {
    // Multigrid expects smooth vectors to be nearly constant, as they are before the scaling.
    driver.scales(weights);
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    weights.iter_mut().for_each(|weight| *weight = least / *weight);
    // Lifted, a singular matrix gets a bound above −τ, and the solution is nearly its null vector.
    let lift = driver.facts.tau() / 2.0;
    let constant = Comparison::quotient(sparse(driver).pattern, sparse(driver).scaled(), weights);
    if constant <= lift {
        driver.facts.method = Method::Cg;
        driver.with_vectors(|driver, [copy]| {
            copy.copy_from_slice(weights);
            offer_scaled(driver, copy)
        })?;
        if constant <= -lift || driver.facts.verdict().is_some() {
            return Ok(());
        }
    }
    let matrix = Comparison::new(sparse(driver).pattern, sparse(driver).scaled(), weights, lift)?;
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
        if definite {
            let terms = driver.format.matrix().terms()?;
            let lower = sparse(driver).lower_by_dominance(weights, terms)?;
            driver.facts.bounds.prove_lower(lower);
        }
        return if driver.facts.verdict().is_some() { Ok(()) } else { offer_scaled(driver, weights) };
    }
    Ok(())
}
