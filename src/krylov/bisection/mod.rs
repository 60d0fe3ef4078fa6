//! Algorithms 1 and 2 of M. Neuenhofen, "Determination of Positive Definiteness through
//! Shift-and-Invert Iteration in Weakly Polynomial Complexity". docs/theory/paper.md lists the corrections.

use super::probe::{Probe, Target};
use crate::error::Step;
use crate::operator::{CheckedSolver, Pole, ScaledOperator, Solution, Work, finite};
use crate::run::Goal;

/// The relative error ε of each power iteration.
const EPSILON: f64 = 0.4;
/// The failure probability for which the paper prints its iteration counts.
const PRINTED_RISK: f64 = 1e-6;
/// Each of the two bounds on the spectrum takes this share of the risk: the paper's 4e-10 in 1e-6.
const BRACKET_SHARE: f64 = 4e-4;

/// The k of the paper's Theorem 2.2.
fn iterations(n: f64, risk: f64) -> usize {
    ((n.ln() - 2.0 * risk.ln()) / (2.0 * EPSILON)).ceil() as usize
}

/// k_κ, line 3.
fn bracket_iterations(n: f64, risk: f64) -> usize {
    if risk == PRINTED_RISK {
        (2.9 * n.log10() + 54.1).ceil() as usize
    } else {
        iterations(n, BRACKET_SHARE * risk)
    }
}

/// k̃, line 9. Otherwise δ̃ = 1 − ρ^(1/J) with ρ = (1 − δ)/(1 − δ/1000).
fn level_iterations(n: f64, risk: f64, levels: f64) -> usize {
    if risk == PRINTED_RISK {
        return (2.9 * n.log10() + 1.8 * levels.log2() + 40.3).ceil() as usize;
    }
    let log_rho = (-risk).ln_1p() - (-risk / 1000.0).ln_1p();
    iterations(n, -(log_rho / levels).exp_m1())
}

/// What an operator G reports of its product v with a unit vector b, which it may scale at will.
#[derive(Clone, Copy)]
struct Product {
    /// bᵀGb, the paper's λ̃.
    quotient: f64,
    /// ‖v‖.
    length: f64,
}

/// Algorithm 1, from the `v` of the given length. It applies G k + 1 times, leaves the last product
/// in `v`, and returns λ̃; or `None` as soon as G does.
fn power_iteration<S>(
    state: &mut S,
    [b, v]: [&mut [f64]; 2],
    length: f64,
    k: usize,
    divide: impl Fn(&mut S, &mut [f64], &[f64], f64),
    mut g: impl FnMut(&mut S, &[f64], &mut [f64]) -> Step<Option<Product>>,
) -> Step<Option<f64>> {
    let mut product = Product { quotient: 0.0, length };
    for _ in 0..=k {
        if !product.length.is_normal() {
            // G vanishes.
            break;
        }
        divide(state, b, v, product.length);
        let Some(next) = g(state, b, v)? else { return Ok(None) };
        product = next;
    }
    Ok(Some(product.quotient))
}

fn divide(a: &mut ScaledOperator, to: &mut [f64], from: &[f64], length: f64) {
    let factor = 1.0 / length;
    a.space().local_pass([to], [from], move |_, [v]| ([v * factor], []));
}

/// Algorithm 1 from a fresh random vector, the paper's B_N.
fn random_power_iteration(
    a: &mut ScaledOperator,
    [b, v]: [&mut [f64]; 2],
    k: usize,
    g: impl FnMut(&mut ScaledOperator, &[f64], &mut [f64]) -> Step<Option<Product>>,
) -> Step<Option<f64>> {
    let stream = a.run.fresh_stream();
    let length = a.space().gaussian(stream, v)?;
    power_iteration(a, [b, v], length, k, divide, g)
}

/// Algorithm 1 on the square of an operator that returns its product's length. Normalizing between
/// the two applications keeps the vectors in range.
fn largest_of_square(
    a: &mut ScaledOperator,
    work: &mut Work,
    k: usize,
    mut apply: impl FnMut(&mut ScaledOperator, &[f64], &mut [f64]) -> Step<Option<f64>>,
) -> Step<Option<f64>> {
    let [b, v, between, ..] = work;
    random_power_iteration(a, [b, v], k, |a, b, v| {
        let Some(first) = apply(a, b, between)? else { return Ok(None) };
        if !first.is_normal() {
            return Ok(Some(Product { quotient: 0.0, length: 0.0 }));
        }
        a.space().scale(between, 1.0 / first);
        Ok(apply(a, between, v)?.map(|length| Product { quotient: first * first, length }))
    })
}

/// Algorithm 2. It returns a probe for whatever more is asked.
pub(crate) fn bisection<'w>(
    a: &mut ScaledOperator,
    work: &'w mut Work,
    mut solver: CheckedSolver<'w>,
) -> Step<Bisection<'w>> {
    let risk = a.risk.rest();
    let k = bracket_iterations(a.space().ranks.global_rows() as f64, risk);

    // Line 5, first, since the checks of the solves need the norm.
    let largest = largest_of_square(a, work, k, |a, x, y| {
        a.apply(x, y)?;
        let squares = a.space().pass([], [y], |[], [y]| ([], [y * y]))?;
        Ok(Some(finite(squares, "matvec")?[0].sqrt()))
    })?;
    let largest = largest.unwrap_or_default();
    a.calibrate(largest.sqrt(), work)?;
    let [g, x, ..] = work;
    solver.prepare(a, [g, x])?;
    let resolution = a.resolution;
    let mu_hat = (1.7 * largest).sqrt().max(resolution);
    a.raise_lower(-mu_hat);

    // Line 4. It gives up where A is singular within the tolerance.
    let mut solve_error = 0.0f64;
    let inverse = largest_of_square(a, work, k, |a, b, x| {
        let pole = Pole { shift: 0.0, distance: f64::INFINITY };
        let solution = solver.solve(a, pole, b, x)?;
        solve_error = solve_error.max(backward_error(a, pole, solution));
        Ok(solution.map(|solution| solution.length).filter(|length| length * resolution < 0.5))
    })?;
    solver.forgive_shifts();

    let mut bisection = Bisection { work, solver, solve_error };
    if let Some(inverse) = inverse {
        // The cap binds only where constraints leave no null space.
        let mu_check = (0.5 / inverse).sqrt().min(mu_hat / 1.8);
        // No eigenvalue lies within μ̌ of zero, so this one probe decides. A shift or tight bounds need more.
        let risk =
            if a.question.goal == Goal::Shift || a.wants_tight_bounds() { a.risk.share() } else { risk };
        if !bisection.bisect(a, Target { level: 0.0, gap: mu_check }, -resolution / 4.0, risk)? {
            a.raise_lower(mu_check - bisection.solve_error);
        }
    }
    Ok(bisection)
}

/// How far the errors of a solve with a unit b may move an eigenvalue near the pole.
fn backward_error(a: &ScaledOperator, pole: Pole, solution: Option<Solution>) -> f64 {
    let Solution { length, residual, forward_error, .. } = solution.unwrap_or_default();
    // With constraints x may vanish, while its errors do not.
    let size = length + 1.0 / (a.magnitude + pole.shift.abs());
    (residual + forward_error * pole.distance.min(1.0 / size)) / size
}

pub(crate) struct Bisection<'w> {
    /// The largest backward error beyond rounding in this probe. It is taken off the lower bound.
    solve_error: f64,
    solver: CheckedSolver<'w>,
    work: &'w mut Work,
}

impl Bisection<'_> {
    /// Lines 8 to 17 on A − level·I: halves the distance from the lower bound to the level until it is
    /// within the gap. Returns whether a witness of at most `upper` ended that.
    fn bisect(&mut self, a: &mut ScaledOperator, target: Target, upper: f64, risk: f64) -> Step<bool> {
        let Self { work: [b, v, unit, image, _], solver, solve_error } = self;
        let first = target.level - a.bounds.lower;
        let levels = (first / target.gap).log2().ceil().max(1.0);
        let k = level_iterations(a.space().ranks.global_rows() as f64, risk, levels);
        for j in 0..levels as i32 {
            let nominal = first / 2f64.powi(j);
            let mut s = nominal;
            let quotient = loop {
                // Z = s(A + sI)⁻¹.
                let pole = Pole { shift: s - target.level, distance: s };
                let z = |a: &mut ScaledOperator, b: &[f64], v: &mut [f64]| {
                    let solution = solver.solve(a, pole, b, v)?;
                    *solve_error = solve_error.max(backward_error(a, pole, solution));
                    Ok(solution
                        .map(|solution| Product { quotient: s * solution.dot, length: solution.length }))
                };
                match random_power_iteration(a, [b, v], k, z)? {
                    Some(quotient) => break quotient,
                    // Three such moves keep s within 4% of the nominal one.
                    None => s *= 1.013,
                }
            };
            solver.forgive_shifts();
            if quotient >= 1.0 {
                // The witness is Zb, not the paper's b.
                a.offer(v, unit, image)?;
                if a.bounds.upper <= upper {
                    return Ok(true);
                }
            }
            // λmax(Z) ≤ λ̃/(1 − ε), and so λmin ≥ level − s(1 − (1 − ε)/λ̃). The next level needs
            // that to be half the nominal s, which leaves room for a λ̃ just over 1.
            if s * (1.0 - (1.0 - EPSILON) / quotient.max(1.0)) > nominal / 2.0 || *solve_error > nominal / 4.0
            {
                return Err(a.noise_reason().into());
            }
            a.raise_lower(target.level - nominal / 2.0 - *solve_error);
            a.run.advance(f64::from(j + 1) / levels);
        }
        Ok(false)
    }
}

impl Probe for Bisection<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        // The solves' errors may leave the bound short of the target, by less than another level gains.
        while a.bounds.lower < target.lower() && a.bounds.upper > target.upper() {
            let risk = a.risk.share();
            self.solve_error = 0.0;
            self.bisect(a, target, target.upper(), risk)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
