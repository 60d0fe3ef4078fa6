//! Small pairs whose least curvature is zero or near it, with every claim checked in exact arithmetic.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pdcert::{Evidence, Verdict};
use rand::{RngExt, SeedableRng};

use crate::pair::{Pair, Random, largest, values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rows {
    /// Small integers, which may be dependent by chance.
    Plain,
    Dependent,
    /// Dependent but for a change of 2^-40 or more.
    Near,
    /// Dependent but for rounding, or for a change about as small. Only proofs are judged.
    Rounded,
}

fn integers(random: &mut Random, rows: usize, columns: usize, density: f64) -> Vec<Vec<f64>> {
    let mut entry =
        |_| if random.random_bool(density) { f64::from(random.random_range(-3..=3)) } else { 0.0 };
    (0..rows).map(|_| (0..columns).map(&mut entry).collect()).collect()
}

fn power(random: &mut Random, range: std::ops::Range<i32>) -> f64 {
    2f64.powi(random.random_range(range))
}

/// H = BᵀB + JᵀX + XᵀJ − JᵀC⁺J + a small diagonal entry, where B may leave a direction of the null space free.
fn generate(random: &mut Random) -> (Pair, Rows) {
    let (n, density) = (random.random_range(1..=7), random.random_range(0.4..1.0));
    let base = random.random_range(1..=n);
    let mut j = integers(random, base, n, density);
    let rows = [Rows::Plain, Rows::Dependent, Rows::Near, Rows::Rounded][random.random_range(0..4)];
    for _ in 0..if rows == Rows::Plain { 0 } else { random.random_range(1..=2) } {
        let (mix, change) = (integers(random, 1, base, 0.8).remove(0), integers(random, 1, n, 1.0).remove(0));
        let (gap, factor) = match rows {
            Rows::Near => (power(random, -40..-10), 1.0),
            Rows::Rounded => (power(random, -60..-41), random.random_range(0.5..1.0)),
            _ => (0.0, 1.0),
        };
        j.push(
            (0..n)
                .map(|k| factor * (0..base).map(|i| mix[i] * j[i][k]).sum::<f64>() + gap * change[k])
                .collect(),
        );
    }
    let (m, mut c) = (j.len(), Vec::new());
    if random.random_bool(0.3) {
        c = (0..m).map(|_| if random.random_bool(0.6) { power(random, -6..3) } else { 0.0 }).collect();
    }
    let hard: Vec<usize> = (0..base).filter(|&i| c.get(i).is_none_or(|&c| c == 0.0)).collect();
    let height = (n - hard.len() + 1).saturating_sub(random.random_range(0..3));
    let (b, x) = (integers(random, height, n, density), integers(random, base, n, 0.3));
    let entry = |p: usize, q: usize| {
        let penalty = c.iter().zip(&j).filter(|row| *row.0 > 0.0).map(|(c, row)| row[p] * row[q] / c);
        let coupling = hard.iter().map(|&i| j[i][p] * x[i][q] + x[i][p] * j[i][q]);
        b.iter().map(|row| row[p] * row[q]).chain(coupling).sum::<f64>() - penalty.sum::<f64>()
    };
    let mut h: Vec<_> =
        (0..n).flat_map(|p| (0..=p).map(move |q| (p, q))).map(|(p, q)| (p, q, entry(p, q))).collect();
    if random.random_bool(0.8) {
        // A duplicate, so that the sum may be rounded.
        let (k, sign) = (random.random_range(0..n), if random.random_bool(0.5) { 1.0 } else { -1.0 });
        let range = if random.random_bool(0.7) { -48..-30 } else { -30..3 };
        h.push((k, k, sign * random.random_range(1.0..2.0) * power(random, range)));
    }
    let j = j.iter().enumerate().flat_map(|(i, row)| row.iter().enumerate().map(move |(k, &x)| (i, k, x)));
    let mut pair = Pair { n, m, h, j: j.collect(), c, ..Pair::default() };
    if random.random_bool(0.2) {
        pair.margin = f64::from(random.random_range(-4..=4));
        pair.h.extend((0..n).map(|i| (i, i, pair.margin)));
    }
    if random.random_bool(0.3) {
        pair.weights =
            (0..n).map(|_| random.random_range(0.1..10.0) * f64::from(random.random_bool(0.9))).collect();
    }
    (pair, rows)
}

/// Changes the units of the variables, the rows and H, which is exact.
fn rescale(pair: &mut Pair, random: &mut Random) {
    let spread = if pair.margin == 0.0 { random.random_range(1..30) } else { 0 };
    let d: Vec<f64> = (0..pair.n).map(|_| power(random, -spread..spread + 1)).collect();
    let (all, e): (f64, Vec<f64>) =
        (power(random, -400..400), (0..pair.m).map(|_| power(random, -100..100)).collect());
    pair.h.iter_mut().for_each(|(i, j, x)| *x *= all * d[*i] * d[*j]);
    pair.j.iter_mut().for_each(|(i, j, x)| *x *= e[*i] * d[*j]);
    pair.c.iter_mut().zip(&e).for_each(|(c, e)| *c *= e * e / all);
    pair.margin *= all;
}

type Tally = BTreeMap<String, u64>;

fn judge(seed: u64, tally: &mut Tally) {
    let mut random = Random::seed_from_u64(seed);
    let (mut pair, rows) = generate(&mut random);
    let rescaled = seed % 4 == 3;
    if rescaled {
        rescale(&mut pair, &mut random);
    }
    let (mut handles, rank) = (pair.handles(seed), pair.exact_rank());
    let tolerance = if seed % 16 == 5 { 0.0 } else { 1e-13 };
    handles.solver.set_tolerance(tolerance).unwrap();
    if seed.is_multiple_of(3) {
        // Leaves pivots that do not suit the pair.
        let mut other = pair.clone();
        other.h.iter_mut().chain(&mut other.j).for_each(|entry| entry.2 *= random.random_range(-1.0..1.0));
        other.decide(&mut handles);
    }
    let outcome = pair.repair(&mut handles);
    let (verdict, proved) = (outcome.verdict(), outcome.evidence() == Evidence::Proved);
    let case = format!("seed {seed}, {rows:?}: {pair:?} {outcome:?}");
    let mut note = |what: String| *tally.entry(what).or_default() += 1;
    note(format!("{rows:?} rows: {verdict:?}, {:?}", outcome.evidence()));

    // Units that span 2^60 can bring near rows within a rounding of each other.
    let blurred = rows == Rows::Rounded || rows == Rows::Near && rescaled;
    let (sign, judged) = (pair.exact_sign(0.0, false, rank), proved || !blurred);
    // The tolerance is that of the equilibrated pair, which may be some hundred times that of this one.
    let small = 1e-10 * (largest(&values(&pair.h)) + f64::from(pair.h.iter().all(|entry| entry.2 == 0.0)));
    let allowed = match verdict {
        Verdict::PositiveDefinite => proved && sign > 0,
        Verdict::Indefinite => !judged || sign < 0,
        Verdict::Semidefinite => !judged || rescaled || pair.exact_sign(-small, false, rank) < 0,
        Verdict::Undecided => rows >= Rows::Near || tolerance == 0.0,
    };
    assert!(allowed, "the sign is {sign}, {case}");
    if outcome.lower_bound().is_finite() {
        assert!(pair.exact_sign(-outcome.lower_bound(), false, rank) >= 0, "the lower bound, {case}");
    }
    assert_eq!(outcome.witness().is_some(), outcome.upper_bound().is_finite());
    if matches!(verdict, Verdict::Indefinite | Verdict::Semidefinite) && pair.c.is_empty() && !rescaled {
        pair.judge_witness(&outcome, &case);
    }
    match outcome.shift() {
        Some(shift) => {
            assert!(pair.exact_sign(shift, true, rank) > 0, "the shift is too small, {case}");
            if verdict == Verdict::Indefinite && judged && pair.exact_sign(shift / 2.0, true, rank) > 0 {
                assert!(rows >= Rows::Near || tolerance == 0.0 || rescaled, "the shift is too large, {case}");
                note("shifts over twice the least, which rounding hides".into());
            }
            match pair.step_error(&mut handles, seed) {
                // The shift of a zero matrix gives a solution at the edge of overflow.
                _ if shift == f64::MIN_POSITIVE => {}
                Ok(error) => assert!(error < 1e-13, "the step has an error of {error:e}, {case}"),
                Err(error) => {
                    assert!(rows >= Rows::Near || rescaled && rank < pair.m, "{error}, {case}");
                    note(format!("{rows:?} rows: steps refused"));
                }
            }
        }
        None => assert!(verdict == Verdict::Undecided || pair.weights.contains(&0.0), "no shift, {case}"),
    }

    let outcome = pair.count(&mut handles);
    let (counts, exact) = (outcome.inertia().expect(&case), pair.exact_inertia(0.0, false));
    note(format!(
        "counts: {:?}, {}",
        outcome.evidence(),
        if counts == exact { "exact" } else { "more zeros" }
    ));
    if outcome.evidence() == Evidence::Proved {
        assert!(
            counts.positive <= exact.positive && counts.negative <= exact.negative,
            "{counts:?} {exact:?}, {case}"
        );
        assert!(counts.positive + counts.negative + counts.zero == pair.n + pair.m, "{counts:?}, {case}");
        // A tiny H would be scaled up beside J, and the tolerance with it.
        let tiny = |&(_, _, x): &(usize, usize, f64)| x != 0.0 && x.abs() < 1e-2;
        let plain = pair.margin == 0.0 && !pair.h.iter().any(tiny);
        if plain && !rescaled && counts != exact {
            let beyond = |shift: f64| {
                let entries = pair.kkt(0.0).into_iter().chain((0..pair.n + pair.m).map(|i| (i, i, shift)));
                crate::exact::inertia(
                    pair.n + pair.m,
                    &entries.map(|(i, j, x)| (i, j, [x, 1.0])).collect::<Vec<_>>(),
                )
            };
            let small = small.max(1e-10);
            assert!(
                beyond(-small).positive <= counts.positive && beyond(small).negative <= counts.negative,
                "{case}"
            );
        }
    }
}

fn campaign(pairs: u64) {
    let mut tally = Tally::new();
    let fails = |&seed: &u64| catch_unwind(AssertUnwindSafe(|| judge(seed, &mut tally))).is_err();
    let failed: Vec<u64> = (0..pairs).filter(fails).take(30).collect();
    tally.iter().for_each(|(what, count)| println!("{count:7} {what}"));
    assert!(failed.is_empty(), "the seeds {failed:?} fail");
    for verdict in ["PositiveDefinite", "Semidefinite", "Indefinite"] {
        assert!(tally[&format!("Plain rows: {verdict}, Proved")] > pairs / 100);
    }
}

#[test]
fn claims_hold_on_pairs_around_the_boundary() {
    campaign(4000);
}

#[test]
#[ignore = "the whole campaign: cargo test --release --test kkt campaign -- --ignored --nocapture"]
fn the_whole_campaign() {
    campaign(100_000);
}
