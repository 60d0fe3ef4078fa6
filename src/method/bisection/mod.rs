//! Algorithms 1 and 2 of M. Neuenhofen, "Determination of Positive Definiteness through
//! Shift-and-Invert Iteration in Weakly Polynomial Complexity". docs/paper.md lists the corrections.

use super::solve::{Check, Pole};
use super::subject::{Subject, finite};
use super::{Probe, Target, Work, contract};
use crate::error::{Halt, Step};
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

fn divide(subject: &mut Subject, to: &mut [f64], from: &[f64], length: f64) {
    let factor = 1.0 / length;
    subject.space().local_pass([to], [from], move |_, [v]| ([v * factor], []));
}

/// Algorithm 1 from a fresh random vector, the paper's B_N.
fn random_power_iteration(
    subject: &mut Subject,
    [b, v]: [&mut [f64]; 2],
    k: usize,
    g: impl FnMut(&mut Subject, &[f64], &mut [f64]) -> Step<Option<Product>>,
) -> Step<Option<f64>> {
    let stream = subject.run.fresh_stream();
    let length = subject.space().gaussian(stream, v)?;
    power_iteration(subject, [b, v], length, k, divide, g)
}

/// Algorithm 1 on the square of an operator that returns its product's length. Normalizing between
/// the two applications keeps the vectors in range.
fn largest_of_square(
    subject: &mut Subject,
    work: &mut Work,
    k: usize,
    apply: impl Fn(&mut Subject, &[f64], &mut [f64]) -> Step<Option<f64>>,
) -> Step<Option<f64>> {
    let [b, v, between, ..] = work;
    random_power_iteration(subject, [b, v], k, |subject, b, v| {
        let Some(first) = apply(subject, b, between)? else { return Ok(None) };
        if !first.is_normal() {
            return Ok(Some(Product { quotient: 0.0, length: 0.0 }));
        }
        subject.space().scale(between, 1.0 / first);
        Ok(apply(subject, between, v)?.map(|length| Product { quotient: first * first, length }))
    })
}

/// Algorithm 2.
pub(super) fn run(subject: &mut Subject, work: &mut Work) -> Step<()> {
    let risk = subject.run.options.failure_probability;
    let k = bracket_iterations(subject.space().global_rows() as f64, risk);

    // Line 5, first, since the checks of the solves need the norm.
    let largest = largest_of_square(subject, work, k, |subject, x, y| {
        subject.apply(x, y)?;
        let squares = subject.space().pass([], [y], |[], [y]| ([], [y * y]))?;
        Ok(Some(finite(squares, "matvec")?[0].sqrt()))
    })?;
    let largest = largest.unwrap_or_default();
    subject.calibrate(largest.sqrt())?;
    let resolution = subject.resolution;
    let mu_hat = (1.7 * largest).sqrt().max(resolution);
    subject.raise_floor(-mu_hat);

    // Line 4. It gives up where A is singular within the tolerance.
    let inverse = largest_of_square(subject, work, k, |subject, b, x| {
        let solution = subject.solve(Pole { shift: 0.0, distance: f64::INFINITY }, Check::NewShift, b, x)?;
        Ok(solution.map(|solution| solution.length).filter(|length| length * resolution < 0.5))
    })?;
    subject.forgive_shifts();

    let mut bisection = Bisection { work };
    if let Some(inverse) = inverse {
        // The cap binds only where constraints leave no null space.
        let mu_check = (0.5 / inverse).sqrt().min(mu_hat / 1.8);
        // No eigenvalue lies within μ̌ of zero, so this one probe decides. A shift search needs more.
        let risk = if subject.run.goal == Goal::Shift { subject.share_of_risk() } else { risk };
        if !bisection.bisect(subject, Target { level: 0.0, gap: mu_check }, -resolution / 4.0, risk)? {
            subject.raise_floor(mu_check);
        }
    }
    contract::pursue(subject, &mut bisection)
}

struct Bisection<'w> {
    work: &'w mut Work,
}

impl Bisection<'_> {
    /// Lines 8 to 17 on A − level·I: halves the distance from the floor to the level until it is
    /// within the gap. Returns whether a witness of at most `ceiling` ended that.
    fn bisect(&mut self, subject: &mut Subject, target: Target, ceiling: f64, risk: f64) -> Step<bool> {
        let [b, v, unit, image, _] = self.work;
        let first = target.level - subject.floor();
        let levels = (first / target.gap).log2().ceil().max(1.0);
        let k = level_iterations(subject.space().global_rows() as f64, risk, levels);
        for j in 0..levels as i32 {
            let nominal = first / 2f64.powi(j);
            let mut s = nominal;
            let quotient = loop {
                // Z = s(A + sI)⁻¹.
                let pole = Pole { shift: s - target.level, distance: s };
                let z = |subject: &mut Subject, b: &[f64], v: &mut [f64]| {
                    let solution = subject.solve(pole, Check::NewShift, b, v)?;
                    Ok(solution
                        .map(|solution| Product { quotient: s * solution.dot, length: solution.length }))
                };
                match random_power_iteration(subject, [b, v], k, z)? {
                    Some(quotient) => break quotient,
                    // Three such moves keep s within 4% of the nominal one.
                    None => s *= 1.013,
                }
            };
            subject.forgive_shifts();
            if quotient >= 1.0 {
                // The witness is Zb, not the paper's b.
                subject.offer(v, unit, image)?;
                if subject.ceiling() <= ceiling {
                    return Ok(true);
                }
            }
            // λmax(Z) ≤ λ̃/(1 − ε), and so λmin ≥ level − s(1 − (1 − ε)/λ̃). The next level needs
            // that to be half the nominal s, which leaves room for a λ̃ just over 1.
            if s * (1.0 - (1.0 - EPSILON) / quotient.max(1.0)) > nominal / 2.0 {
                return Err(Halt::Undecided);
            }
            subject.raise_floor(target.level - nominal / 2.0);
            subject.run.advance(f64::from(j + 1) / levels);
        }
        Ok(false)
    }
}

impl Probe for Bisection<'_> {
    fn probe(&mut self, subject: &mut Subject, target: Target) -> Step<()> {
        let risk = subject.share_of_risk();
        self.bisect(subject, target, target.ceiling(), risk).map(drop)
    }
}

#[cfg(test)]
mod tests;
