//! Predicts what each route costs, in nanoseconds on one core of about 3 GHz. Only the ratios matter,
//! and only for speed: every route keeps the contract.

use super::indices::bucket_starts;
use super::pattern::Pattern;
use crate::Error;
use crate::kernel::memory;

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

/// Whether a dense factorization costs less than ordering and analysing would.
pub(super) fn is_nearly_dense(pattern: &Pattern) -> bool {
    let n = pattern.n as f64;
    n * n + n.powi(3) / 60.0 < 1.5 * ordering_time(pattern) || pattern.row.len() as f64 > n * n / 5.0
}

/// Whether the given order factors in so little time that a better one would not repay its cost.
pub(super) fn is_well_ordered(pattern: &Pattern) -> Result<bool, Error> {
    // Fill stays between a row's first entry and the diagonal.
    let mut widths = memory::zeros::<u32>(pattern.n, "the analysis")?;
    pattern.for_each_coupling(|i, j, _| widths[i.max(j)] = widths[i.max(j)].max(i.abs_diff(j) as u32));
    let (entries, flops) = widths
        .iter()
        .fold((0.0, 0.0), |(entries, flops), &w| (entries + f64::from(w), flops + f64::from(w).powi(2)));
    let least = factoring_time(2.0 * pattern.row.len() as f64, 0.0);
    Ok(factoring_time(entries, flops) < ordering_time(pattern) + least)
}

/// The CG steps to take before the ordering.
pub(super) fn steps_before_ordering(pattern: &Pattern) -> Result<u64, Error> {
    let (n, width) = (pattern.n as f64, pattern.half_bandwidth() as f64);
    if pattern.n < 1000 {
        return Ok(0);
    }
    if pattern.n < 8000 || factoring_time(n * width, n * width * width) < QUICK {
        return Ok(GLANCE);
    }
    // A level of a breadth-first search separates the graph, and on meshes a factorization takes
    // some ten times the cube of the separator. CG must cross the graph a few times.
    let (depth, separator) = levels(pattern)?;
    let predicted = ordering_time(pattern) + factoring_time(0.0, 10.0 * separator.powi(3));
    let steps = CG_SHARE * predicted / step_time(pattern);
    // A shallow graph may be nearly a tree, whose wide levels say nothing.
    Ok(if predicted < QUICK || steps < 2.0 * depth { GLANCE } else { steps.min(20.0 * depth) as u64 })
}

/// The CG steps to take before a factorization of known size.
pub(super) fn steps_before_factoring(pattern: &Pattern, entries: f64, flops: f64) -> u64 {
    let predicted = factoring_time(entries, flops);
    // Next to no matrix that is not dominant is certified in under this many.
    const FEWEST: f64 = 200.0;
    let steps = CG_SHARE * predicted / step_time(pattern);
    if predicted < QUICK || steps < FEWEST { 0 } else { steps as u64 }
}

/// The most levels that a breadth-first search finds in a component, and the largest width of a
/// component's middle level.
fn levels(pattern: &Pattern) -> Result<(f64, f64), Error> {
    let n = pattern.n;
    let mut next = bucket_starts(n, pattern.row.iter().copied())?;
    let mut mirrored = memory::zeros::<u32>(pattern.row.len(), "the analysis")?;
    for j in 0..n {
        for &i in &pattern.row[pattern.slots(j)] {
            mirrored[next[i as usize] as usize] = j as u32;
            next[i as usize] += 1;
        }
    }
    let (mut seen, mut queue) =
        (memory::zeros::<u8>(n, "the analysis")?, memory::zeros::<u32>(n + 1, "the analysis")?);
    let (mut head, mut tail, mut depth, mut separator) = (0, 0, 0, 0);
    let mut ends = Vec::new();
    for root in 0..n {
        if seen[root] != 0 {
            continue;
        }
        (seen[root], queue[tail]) = (1, root as u32);
        tail += 1;
        ends.clear();
        ends.push(head);
        while head < tail {
            let level = head..tail;
            ends.push(tail);
            head = tail;
            for place in level {
                let j = queue[place] as usize;
                let across = if j == 0 { 0 } else { next[j - 1] as usize }..next[j] as usize;
                for &i in pattern.row[pattern.slots(j)].iter().chain(&mirrored[across]) {
                    queue[tail] = i;
                    tail += usize::from(std::mem::replace(&mut seen[i as usize], 1) == 0);
                }
            }
        }
        let middle = ends.partition_point(|&end| end <= ends[0].midpoint(tail));
        (depth, separator) = (depth.max(ends.len() - 1), separator.max(ends[middle] - ends[middle - 1]));
    }
    Ok((depth as f64, separator as f64))
}
