//! The bracket on the limit, and the trial verdicts that narrow it.

use super::mode::{DefiniteSum, Mode};
use crate::decide::accuracy::{BoundAccuracy, longer};
use crate::decide::shift::MOST_TRIALS;
use crate::decide::stored::{Stored, require_one_process};
use crate::error::Step;
use crate::factor::Factored;
use crate::kernel::memory;
use crate::outcome::Finding;
use crate::reason::Reason;
use crate::run::Run;
use crate::storage::dense::Array;
use crate::storage::pencil::{Pencil, Triplets};
use crate::storage::sparse::pattern::Pattern;
use crate::{Error, Evidence, Method, Triangle, Verdict};

/// How far apart the ends may be, unless the caller has set a bound accuracy.
const DEFAULT_ACCURACY: f64 = 0.01;

/// Trials stay this far under the upper end, relatively: the allowance for rounding in A + tB is about as large.
const FINEST: f64 = 1e-14;

type Operand<'a> = (&'a mut Stored, &'a [f64]);

/// Decides a matrix, and leaves the run's own finding as it was.
fn decide(run: &mut Run, (matrix, values): Operand) -> Step<(Finding, Option<Factored>)> {
    let own = std::mem::replace(&mut run.finding, Finding::NOTHING);
    let ended = matrix.run(run, values);
    let found = std::mem::replace(&mut run.finding, own);
    ended.map(|factored| (found, factored))
}

/// Records the verdict on A, the limit, and the vector of its upper end as the witness.
pub(crate) fn find_limit(run: &mut Run, (a, a_values): Operand, (b, b_values): Operand) -> Step<()> {
    require_one_process(run, "pencil's")?;
    let (options, leeway) = (run.options, run.options.leeway());
    run.options.bound_accuracy = 0.0;
    let factored = a.run(run, a_values).map_err(|halt| halt.about("A"))?;
    let kind = match run.finding.verdict {
        Verdict::PositiveDefinite => None,
        Verdict::Undecided => return Ok(()),
        Verdict::Semidefinite => Some("singular within the tolerance"),
        Verdict::Indefinite => Some("indefinite"),
    };
    if let Some(kind) = kind {
        return Err(Error::argument(format!("a limit needs a positive definite A, but A is {kind}")).into());
    }
    run.finding.limit = Some((0.0, f64::INFINITY));
    run.options.margin = 0.0;
    let (on_b, _) = decide(run, (b, b_values)).map_err(|halt| halt.about("B"))?;
    match on_b.verdict {
        Verdict::Indefinite => {}
        Verdict::Undecided => return Err(Reason::LIMIT_DIRECTION.into()),
        _ => {
            record(run, (f64::INFINITY, f64::INFINITY), on_b.evidence);
            return Ok(());
        }
    }
    let pencil = Pencil {
        n: run.space.rows(),
        a: Triplets::collect(|visit| a.entries(a_values, leeway, visit))?,
        b: Triplets::collect(|visit| b.entries(b_values, leeway, visit))?,
        margin: options.margin,
    };
    // Only the sign counts in a trial.
    (run.options.margin, run.options.tolerance, run.options.method) = (options.margin, 0.0, Method::Auto);
    run.options.require_proof |= run.finding.evidence == Evidence::Proved && factored.is_some();
    let relative = if options.bound_accuracy > 0.0 { options.bound_accuracy } else { DEFAULT_ACCURACY };
    let mut mode = Mode::new(&pencil, std::mem::take(run.witness), relative);
    let start = DefiniteSum { t: 0.0, matrix: a, values: a_values, factored };
    let ended = narrow(run, &mut mode, start, BoundAccuracy { relative, absolute: 0.0 });
    run.finding.limit = run.finding.limit.map(|(low, _)| (low, mode.high));
    run.finding.upper_bound = mode.curvature();
    *run.witness = mode.vector;
    ended
}

fn record(run: &mut Run, limit: (f64, f64), evidence: Evidence) {
    (run.finding.limit, run.finding.evidence) = (Some(limit), run.finding.evidence.weaker(evidence));
}

fn narrow(run: &mut Run, mode: &mut Mode, start: DefiniteSum, accuracy: BoundAccuracy) -> Step<()> {
    let (mut sum, mut values) = allocate_sum(mode.pencil)?;
    let mut leap = if mode.improve(run, start)? { 1.0 } else { (1.0 / accuracy.relative).max(1.0) };
    // `failed` is the least t that was not found definite, for which rounding may hide the vector.
    let (mut low, mut failed) = (0.0_f64, f64::MAX);
    for _ in 0..MOST_TRIALS {
        let top = mode.high.min(failed);
        let near = top - accuracy.gap(top).max(FINEST * top);
        let t = (top / (1.0 + leap * (top / near - 1.0))).max(low.sqrt() * top.sqrt()).min(near);
        if accuracy.is_met(low, mode.high) {
            return Ok(());
        } else if t <= low || t >= top {
            break;
        }
        if !load_sum(mode.pencil, t, &sum, &mut values)? {
            (failed, leap) = (t, longer(leap));
            continue;
        }
        let (found, factored) = decide(run, (&mut sum, &values))?;
        if found.verdict == Verdict::PositiveDefinite {
            low = t;
            record(run, (low, mode.high), found.evidence);
            let definite = DefiniteSum { t, matrix: &mut sum, values: &values, factored };
            if !accuracy.is_met(low, mode.high) && mode.improve(run, definite)? {
                leap = 1.0;
            }
        } else {
            (failed, leap) = (t, longer(leap));
            if found.upper_bound.is_finite() {
                mode.offer(run.witness);
            }
        }
    }
    Err(Reason::LIMIT_ROUNDING.into())
}

/// The structure of A + tB, and room for its values. It is dense if a quarter of the triangle is filled.
fn allocate_sum(pencil: &Pencil) -> Result<(Stored, Vec<f64>), Error> {
    let (n, count, purpose) = (pencil.n, pencil.term_count(), "the matrix A + tB");
    if pencil.a.row.len().max(pencil.b.row.len()) >= n.saturating_mul(n) / 8 {
        let dense = Stored::Dense(Array::new(n, n, Triangle::Lower)?, Box::default());
        return Ok((dense, memory::zeros(n * n, purpose)?));
    }
    let (mut row, mut column, mut k) =
        (memory::zeros::<u32>(count, purpose)?, memory::zeros::<u32>(count, purpose)?, 0);
    pencil.terms_below(0.0, |i, j, _| (row[k], column[k], k) = (i as u32, j as u32, k + 1))?;
    Ok((Stored::sparse(Pattern::coo(n, &row, &column, 0, Triangle::Lower)?)?, memory::zeros(count, purpose)?))
}

/// Returns false if an entry comes near overflow.
fn load_sum(pencil: &Pencil, t: f64, sum: &Stored, values: &mut [f64]) -> Result<bool, Error> {
    let (dense, mut k, mut in_range) = (matches!(sum, Stored::Dense(..)), 0, true);
    values.fill(0.0);
    pencil.terms_below(t, |i, j, term| {
        values[if dense { i + j * pencil.n } else { k }] += term;
        (k, in_range) = (k + 1, in_range && term.abs() < f64::MAX / 4.0);
    })?;
    Ok(in_range)
}
