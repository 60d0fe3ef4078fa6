//! Predicts what each route costs, in nanoseconds on one core of about 3 GHz. Only the ratios matter,
//! and only for speed: every route keeps the contract.

use super::graph::Graph;
use super::pattern::Pattern;
use crate::Error;
use crate::kernel::memory;
use crate::matrix::cholesky::Profile;

/// A factorization that is predicted to take less than this is done at once, since it gives a proof.
const QUICK: f64 = 2e7;
/// The share of the predicted cost of the factorization that CG may spend before it.
const CG_SHARE: f64 = 0.3;
/// The steps that look for plain negative curvature before an ordering, of whose cost they are a tenth.
const GLANCE: u64 = 4;

fn ordering_time(pattern: &Pattern) -> f64 {
    150.0 * pattern.n as f64 + 25.0 * pattern.row.len() as f64
}

fn factoring_time(entries: f64, flops: f64) -> f64 {
    8.0 * entries + flops / 35.0
}

fn step_time(pattern: &Pattern) -> f64 {
    1.5 * pattern.n as f64 + 0.8 * pattern.row.len() as f64
}

pub(super) enum Order {
    /// The given order, in panels that reach as far down as any of their columns.
    Profile(Profile),
    /// The given order, with only the entries that fill: at most these entries and operations.
    Natural((f64, f64)),
    MinimumDegree,
}

/// The profile of the given order, and the time that it takes to factor.
fn profile(pattern: &Pattern) -> Result<(Profile, f64), Error> {
    let n = pattern.n;
    let mut last = memory::zeros::<u32>(n, "the analysis")?;
    if pattern.upper {
        // A row's first entry is enough, since the reach never falls.
        (0..n).for_each(|j| {
            pattern.row[pattern.slots(j)].iter().take(1).for_each(|&i| last[i as usize] = j as u32)
        });
    } else {
        (0..n).for_each(|j| last[j] = pattern.row[pattern.slots(j)].last().copied().unwrap_or(0));
    }
    let (mut reach, mut total) = (0, 0);
    for (j, last) in (0..).zip(&mut last) {
        reach = reach.max(*last).max(j);
        (*last, total) = (reach, total + u64::from(reach - j));
    }
    let profile = match total / n as u64 {
        mean if n <= 24 || 3 * mean > n as u64 => Profile::dense(n, 1)?,
        mean => {
            let width = match mean {
                0..48 => 16,
                48..300 => 32,
                _ => 96,
            };
            Profile::new(
                n,
                width,
                last.chunks(width).map(|panel| panel[panel.len() - 1] as usize + 1).collect(),
            )?
        }
    };
    let (entries, flops) = profile.size();
    Ok((profile, 100.0 * n as f64 + 2.0 * entries + flops / 25.0))
}

pub(super) fn choose_order(pattern: &Pattern) -> Result<Order, Error> {
    let (n, slots) = (pattern.n as f64, pattern.row.len() as f64);
    let (profile, profile_time) = profile(pattern)?;
    // The analysis and the factorization cost this much even if nothing fills.
    let unfilled = 40.0 * n + 15.0 * slots;
    if profile_time < unfilled || pattern.n <= 24 {
        return Ok(Order::Profile(profile));
    }
    // In the given order, fill stays between a row's first entry and the diagonal.
    let mut widths = memory::zeros::<u32>(pattern.n, "the analysis")?;
    pattern.for_each_coupling(|i, j, _| widths[i.max(j)] = widths[i.max(j)].max(i.abs_diff(j) as u32));
    let (entries, flops) = widths
        .iter()
        .fold((n, n), |(entries, flops), &w| (entries + f64::from(w), flops + f64::from(w).powi(2)));
    let natural_time = unfilled + 6.0 * (entries - n) + 0.4 * flops;
    // Minimum degree's factor is not known without its cost. It is seldom under half the time.
    let best = profile_time.min(natural_time);
    Ok(if best > ordering_time(pattern) + unfilled + (best / 2.0).min(3.0 * unfilled) {
        Order::MinimumDegree
    } else if profile_time < natural_time {
        Order::Profile(profile)
    } else {
        Order::Natural((entries, flops))
    })
}

/// Whether nested dissection, which halves the operations of a large mesh or better, repays its cost.
pub(super) fn dissection_pays(pattern: &Pattern, flops: f64) -> bool {
    factoring_time(0.0, flops) / 2.0 > 30.0 * ordering_time(pattern)
}

/// The CG steps to take before the ordering.
pub(super) fn steps_before_ordering(pattern: &Pattern) -> Result<u64, Error> {
    let (n, width) = (pattern.n as f64, pattern.half_bandwidth() as f64);
    if pattern.n < 2000 {
        return Ok(0);
    }
    if pattern.n < 8000 || factoring_time(n * width, n * width * width) < QUICK {
        return Ok(GLANCE);
    }
    // On a mesh, a factorization takes some ten times the cube of a separator, and CG must cross the
    // graph a few times.
    let allowance = |depth: f64, separator: f64| {
        let predicted = ordering_time(pattern) + factoring_time(0.0, 10.0 * separator.powi(3));
        let steps = CG_SHARE * predicted / step_time(pattern);
        // A shallow graph may be nearly a tree, whose wide levels say nothing.
        (predicted > QUICK && steps > 2.0 * depth).then_some(steps.min(20.0 * depth) as u64)
    };
    // The band's width is a separator, and often shows already that CG has no chance.
    if allowance(n / width, width).is_none() {
        return Ok(GLANCE);
    }
    let (depth, separator) = Graph::new(pattern)?.levels()?;
    Ok(allowance(depth as f64, separator as f64).unwrap_or(GLANCE))
}

/// The CG steps to take before a factorization of known size.
pub(super) fn steps_before_factoring(pattern: &Pattern, (entries, flops): (f64, f64)) -> u64 {
    let predicted = factoring_time(entries, flops);
    // Next to no matrix that is not dominant is certified in under this many.
    const FEWEST: f64 = 200.0;
    let steps = CG_SHARE * predicted / step_time(pattern);
    if predicted < QUICK || steps < FEWEST { 0 } else { steps as u64 }
}
