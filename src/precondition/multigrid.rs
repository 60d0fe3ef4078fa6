//! Solves with a comparison matrix in time linear in its size, by aggregation and the K-cycle of Notay and
//! Vassilevski (2008): flexible CG on each level, with two steps on the next as part of its preconditioner.
//!
//! Nothing here is trusted. Its result is a vector, from which a bound is proved or not.

use super::aggregation::coarsen;
use crate::Error;
use crate::kernel::{Space, memory};
use crate::storage::sparse::comparison::Comparison;

/// Jacobi's damping. A definite comparison matrix is under twice its diagonal, so any value under 1 converges.
const DAMPING: f64 = 0.8;

struct Level {
    matrix: Comparison,
    /// The row of the next level that each row adds to, if any. Empty on the last level.
    group_of: Vec<u32>,
    smoother: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    /// The last direction, its image, and their product. That is infinite before the first step.
    direction: Vec<f64>,
    image: Vec<f64>,
    curvature: f64,
    scratch: [Vec<f64>; 2],
}

pub(crate) struct Multigrid(Vec<Level>);

/// A level has found a direction whose curvature is not positive.
pub(crate) struct NotDefinite;

impl Multigrid {
    /// Begins to solve for `side`.
    pub fn new(mut matrix: Comparison, side: &[f64]) -> Result<Self, Error> {
        let mut levels = Vec::new();
        loop {
            let (n, (coarse, group_of)) = (matrix.rows(), coarsen(&matrix)?);
            let vector = || memory::zeros::<f64>(n, "a multigrid");
            // Levels that shrink more slowly would add up to more than the first.
            let last = coarse.rows() == 0 || 3 * coarse.rows() > 2 * n;
            let mut smoother = vector()?;
            // A diagonal that is not positive is then found as a direction.
            smoother
                .iter_mut()
                .zip(&matrix.diagonal)
                .for_each(|(weight, entry)| *weight = DAMPING / entry.abs());
            levels.push(Level {
                matrix,
                group_of: if last { Vec::new() } else { group_of },
                smoother,
                solution: vector()?,
                residual: vector()?,
                direction: vector()?,
                image: vector()?,
                curvature: f64::INFINITY,
                scratch: [vector()?, vector()?],
            });
            if last {
                levels[0].residual.copy_from_slice(side);
                return Ok(Self(levels));
            }
            matrix = coarse;
        }
    }

    pub fn step(&mut self, space: &mut Space) -> Result<(), NotDefinite> {
        step(space, &mut self.0)
    }

    pub fn solution(&self) -> &[f64] {
        &self.0[0].solution
    }

    pub fn residual(&self) -> &[f64] {
        &self.0[0].residual
    }

    /// After `NotDefinite`, the vector that shows it.
    pub fn direction(&self) -> &[f64] {
        &self.0[0].direction
    }
}

/// One step of flexible CG on the first of the levels.
fn step(space: &mut Space, levels: &mut [Level]) -> Result<(), NotDefinite> {
    let (level, coarser) = levels.split_first_mut().expect("there is a level");
    cycle(space, level, coarser)?;
    let Level { matrix, solution, residual, direction, image, curvature, scratch: [product, z], .. } = level;
    matrix.apply(&mut space.threads, z, product, |_, product| product);
    let [own, mixed, slope] =
        space.local_pass([], [z, product, image, residual], |[], [z, w, q, r]| ([], [z * w, z * q, z * r]));
    if slope == 0.0 {
        return Ok(());
    }
    let beta = -mixed / *curvature;
    *curvature = own + beta * mixed;
    // On a level that one step solves, the second finds only rounding errors.
    if own > 0.0 && curvature.abs() < 1e-10 * own {
        *curvature = f64::INFINITY;
    }
    let alpha = slope / *curvature;
    space.local_pass([direction, image, solution, residual], [z, product], move |[p, q, x, r], [z, w]| {
        let (p, q) = (z + beta * p, w + beta * q);
        ([p, q, x + alpha * p, r - alpha * q], [])
    });
    if *curvature > 0.0 { Ok(()) } else { Err(NotDefinite) }
}

/// Leaves the preconditioned residual in the level's second scratch vector.
fn cycle(space: &mut Space, level: &mut Level, coarser: &mut [Level]) -> Result<(), NotDefinite> {
    let Level { matrix, group_of, smoother, residual, direction, scratch: [z, out], .. } = level;
    space.local_pass([z], [smoother, residual], |_, [weight, r]| ([weight * r], []));
    if let Some(next) = coarser.first_mut() {
        matrix.apply(&mut space.threads, z, out, |i, product| residual[i] - product);
        next.residual.fill(0.0);
        next.solution.fill(0.0);
        next.curvature = f64::INFINITY;
        for (&group, left) in group_of.iter().zip(&*out) {
            next.residual.get_mut(group as usize).into_iter().for_each(|sum| *sum += left);
        }
        // Two steps on each of levels that shrink more slowly would not take linear time.
        let steps = if 3 * next.matrix.rows() <= matrix.rows() { 2 } else { 1 };
        let ended = (0..steps).try_for_each(|_| step(space, coarser));
        let spread = |coarse: &[f64], fine: &mut [f64]| {
            fine.iter_mut()
                .zip(&*group_of)
                .for_each(|(fine, &group)| *fine += coarse.get(group as usize).unwrap_or(&0.0));
        };
        if ended.is_err() {
            direction.fill(0.0);
            spread(&coarser[0].direction, direction);
            return ended;
        }
        spread(&coarser[0].solution, z);
    }
    matrix.apply(&mut space.threads, z, out, |i, product| z[i] + smoother[i] * (residual[i] - product));
    Ok(())
}
