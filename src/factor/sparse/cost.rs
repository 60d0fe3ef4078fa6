//! Predicts what each pivot order costs, in nanoseconds on one core of about 3 GHz. Only the ratios matter,
//! and only for speed.

use crate::Error;
use crate::factor::cholesky::Profile;
use crate::factor::ordering::Core;
use crate::kernel::memory;
use crate::storage::sparse::pattern::Pattern;

pub(crate) fn ordering_time(pattern: &Pattern) -> f64 {
    150.0 * pattern.n as f64 + 25.0 * pattern.row.len() as f64
}

pub(crate) fn factoring_time(entries: f64, flops: f64) -> f64 {
    6.0 * entries + flops / 40.0
}

pub(crate) enum Order {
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
            memory::ensure(16.0 * (n / width) as f64, "the panels of a factorization")?;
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

pub(crate) fn choose_order(pattern: &Pattern) -> Result<Order, Error> {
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

/// The time of minimum degree on a surface. A solid takes up to three times as long.
pub(crate) fn time_by_degree(core: &Core) -> f64 {
    50.0 * core.size()
}

/// A guess at the time of ordering and factoring, for a mesh: some five times the cube of its first separator.
pub(crate) fn time_by_levels(core: &Core) -> Result<f64, Error> {
    Ok(2.0 * time_by_degree(core) + factoring_time(0.0, 5.0 * core.middle_level()?.powi(3)))
}

/// The time of nested dissection and of the factorization after it, from the size that minimum degree has found.
/// On solids it leaves 0.6 to 0.75 of the entries, and 0.3 to 0.5 of the operations.
pub(crate) fn time_after_dissection(core: &Core, (entries, flops): (f64, f64)) -> f64 {
    300.0 * core.size() + factoring_time(0.7 * entries, 0.4 * flops)
}
