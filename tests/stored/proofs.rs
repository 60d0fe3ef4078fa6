//! Every claim of a run on small matrices at and around the boundary, against exact arithmetic.

use pdcert::{Evidence, Matrix, Method, Outcome, Triangle, Verdict};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::exact::{Exact, check_witness};
use crate::formats::{Entries, FORMATS, Format, Stored, solver};

/// A Gram matrix that is singular, or nearly so, moved by a few roundings up to a few tolerances.
fn near_boundary(random: &mut Random, n: usize) -> Entries {
    let (rank, integer) = (random.random_range(n.saturating_sub(2)..=n), random.random_bool(0.4));
    let density = [1.0, 0.7, 0.4][random.random_range(0..3)];
    let mut draw = |_| match (random.random_bool(density), integer) {
        (false, _) => 0.0,
        (true, true) => f64::from(random.random_range(-4..=4)),
        (true, false) => random.random_range(-1.0..1.0),
    };
    let g: Vec<f64> = (0..n * rank).map(&mut draw).collect();
    let size = if random.random_bool(0.25) { 0.0 } else { 10f64.powf(random.random_range(-17.0..-11.0)) };
    let nudge =
        if random.random_bool(0.05) { -0.3 } else { size * if random.random_bool(0.6) { 1.0 } else { -1.0 } };
    Entries::from_fn(n, |i, j| {
        (0..rank).map(|k| g[i * rank + k] * g[j * rank + k]).sum::<f64>()
            * if i == j { 1.0 + nudge } else { 1.0 }
    })
}

/// Scales rows and columns, evenly or not, anywhere from the subnormal numbers to near overflow.
fn rescale(random: &mut Random, mut entries: Entries) -> Entries {
    let range = [0..1, 0..1, -20..20, -530..505, -537..-505, 500..508][random.random_range(0..6)].clone();
    let (even, first) = (random.random_bool(0.5), random.random_range(range.clone()));
    let mut draw = |_| 2f64.powi(if even { first } else { random.random_range(range.clone()) });
    let scales: Vec<f64> = (0..entries.n).map(&mut draw).collect();
    entries.lower.iter_mut().for_each(|(i, j, value)| *value = *value * scales[*i] * scales[*j]);
    entries
}

/// Asserts all that `outcome` claims about `entries` less the margin.
fn judge(entries: &Entries, margin: f64, tolerance: f64, outcome: &Outcome) {
    let matrix = Exact::new(entries).plus(-margin);
    let scaled = matrix.balanced();
    let tau = if tolerance == 0.0 { 0.0 } else { (tolerance * scaled.norm()).min(1e300) };
    let negative = outcome.witness().is_some() && check_witness(entries, margin, outcome);
    match outcome.verdict() {
        Verdict::PositiveDefinite => assert_eq!(scaled.plus(-0.098 * tau).sign(), 1),
        Verdict::Indefinite => {
            assert!(negative && outcome.evidence() == Evidence::Proved);
            assert!(matrix.is_blatant() || scaled.plus(0.098 * tau).sign() < 0);
        }
        Verdict::Semidefinite => {
            assert!(!matrix.is_blatant() && outcome.witness().is_some());
            assert!(scaled.plus(1.02 * tau).sign() >= 0 && scaled.plus(-1.02 * tau).sign() <= 0);
        }
        Verdict::Undecided => {}
    }
    if outcome.lower_bound().is_finite() {
        assert!(matrix.plus(-outcome.lower_bound()).sign() >= 0, "the lower bound is too high");
    }
    if let Some(shift) = outcome.shift() {
        assert_eq!(matrix.plus(shift).sign(), 1, "the shift is too small");
        let needed = (shift - 4.04 * tolerance * matrix.norm().min(f64::MAX)) / 2.0;
        assert!(needed <= f64::MIN_POSITIVE || matrix.plus(needed).sign() <= 0, "the shift is too large");
    }
}

/// Counts of what the runs came to, so that a test cannot pass by deciding nothing.
#[derive(Debug, Default)]
struct Tally {
    definite: usize,
    semidefinite: usize,
    indefinite: usize,
    undecided_by_default: usize,
    without_shift: usize,
}

impl Tally {
    fn run(&mut self, random: &mut Random, entries: &Entries, mut stored: Stored, margin: f64, name: &str) {
        for tolerance in [1e-13, 0.0] {
            let mut solver = solver(entries.n);
            solver.set_tolerance(tolerance).unwrap();
            solver.set_margin(margin).unwrap();
            solver.set_require_proof(random.random_bool(0.5));
            solver.set_method(if random.random_bool(0.25) { Method::Cholesky } else { Method::Auto });
            let wants_shift = random.random_bool(0.25);
            let outcome =
                if wants_shift { stored.shift(&mut solver) } else { stored.check(&mut solver) }.unwrap();
            let judged = std::panic::catch_unwind(|| judge(entries, margin, tolerance, &outcome));
            assert!(
                judged.is_ok(),
                "{name}, tolerance {tolerance}, margin {margin:e}: {outcome:?} on {entries:?}"
            );
            let proved = usize::from(outcome.evidence() == Evidence::Proved);
            match outcome.verdict() {
                Verdict::PositiveDefinite => self.definite += proved,
                Verdict::Semidefinite => self.semidefinite += proved,
                Verdict::Indefinite => self.indefinite += proved,
                Verdict::Undecided => self.undecided_by_default += usize::from(tolerance > 0.0),
            }
            self.without_shift += usize::from(wants_shift && tolerance > 0.0 && outcome.shift().is_none());
        }
    }

    /// Each verdict was proved for over a tenth of the matrices, and at the default tolerance at most
    /// `open` of them were left open.
    fn expect(&self, matrices: usize, open: usize) {
        println!("{self:?}");
        assert!(self.definite.min(self.semidefinite).min(self.indefinite) > matrices / 10, "{self:?}");
        assert!(self.undecided_by_default.max(self.without_shift) <= open, "{self:?}");
    }
}

#[test]
fn no_claim_is_false_in_any_format_at_any_scale() {
    let (mut random, mut tally) = (Random::seed_from_u64(1), Tally::default());
    for case in 0..12_000 {
        let (n, format) = (random.random_range(1..=7), FORMATS[case % FORMATS.len()]);
        let entries = near_boundary(&mut random, n);
        let entries = rescale(&mut random, entries);
        tally.run(&mut random, &entries, entries.store(format), 0.0, &format!("{format:?}"));
    }
    tally.expect(12_000, 0);
}

/// The margin takes back a shift that was added with rounding, so it cancels most of the diagonal.
#[test]
fn the_margin_is_subtracted_exactly() {
    let (mut random, mut tally) = (Random::seed_from_u64(2), Tally::default());
    for case in 0..3000 {
        let (n, format) = (random.random_range(1..=5), FORMATS[case % FORMATS.len()]);
        let (gram, margin) =
            (near_boundary(&mut random, n), random.random_range(-1.0..1.0) * 10f64.powi(case as i32 % 7));
        let at =
            |i, j| gram.lower.iter().find(|entry| (entry.0, entry.1) == (i, j)).map_or(0.0, |entry| entry.2);
        let entries = Entries::from_fn(n, |i, j| at(i, j) + if i == j { margin } else { 0.0 });
        tally.run(&mut random, &entries, entries.store(format), margin, &format!("{format:?}"));
    }
    tally.expect(3000, 0);
}

#[test]
fn duplicates_are_summed_exactly() {
    let (mut random, mut tally) = (Random::seed_from_u64(3), Tally::default());
    for case in 0..3000 {
        let (n, format) = (random.random_range(1..=5), FORMATS[5 + case % 7]);
        let (whole, mut lower) = (near_boundary(&mut random, n), Vec::new());
        let margin = if case % 3 == 0 { random.random_range(0.0..1e3) } else { 0.0 };
        for (i, j, value) in whole.lower {
            let (part, huge) =
                (value * random.random_range(0.0..1.0), 10f64.powi(random.random_range(0..40)));
            lower.extend([part, huge, value - part, value * 1e-17, -huge].map(|term| (i, j, term)));
        }
        lower.extend((0..n).map(|i| (i, i, margin)));
        let entries = Entries { n, lower };
        tally.run(&mut random, &entries, entries.store(format), margin, &format!("{format:?}"));
    }
    tally.expect(3000, 0);
}

/// The matrix is the mean of the two triangles, which differ by up to a hundred roundings.
#[test]
fn mirror_entries_are_averaged_exactly() {
    let (mut random, mut tally) = (Random::seed_from_u64(4), Tally::default());
    for case in 0..2000 {
        let n = random.random_range(2..=5);
        let (mut values, mut halves) = (vec![0.0; n * n], Vec::new());
        for (i, j, value) in near_boundary(&mut random, n).lower {
            let other = if i == j { value } else { value * (1.0 + random.random_range(-1e-14..1e-14)) };
            (values[i + j * n], values[j + i * n]) = (value, other);
            halves.extend([(i, j, value / 2.0), (i, j, other / 2.0)]);
        }
        let (rows, columns): (Vec<i32>, Vec<i32>) =
            (0..n * n).map(|k| ((k % n) as i32, (k / n) as i32)).unzip();
        let matrix = if case % 2 == 0 {
            Matrix::dense(n, n, Triangle::Full)
        } else {
            Matrix::coo(n, &rows, &columns, 0, Triangle::Full)
        };
        tally.run(
            &mut random,
            &Entries { n, lower: halves },
            Stored { matrix: matrix.unwrap(), values },
            0.0,
            "full",
        );
    }
    tally.expect(2000, 0);
}

/// The mean of 3 and 4 of the least subnormal numbers is no double, and decides the verdict.
#[test]
fn a_mean_that_underflows_proves_nothing_false() {
    for sign in [1.0, -1.0] {
        let values = [1.0, 3.0 * sign, 4.0 * sign, 12.0].map(|units| units * f64::from_bits(1));
        let matrices = [
            Matrix::dense(2, 2, Triangle::Full),
            Matrix::coo(2, &[0, 1, 0, 1], &[0, 0, 1, 1], 0, Triangle::Full),
        ];
        for matrix in matrices {
            let mut solver = solver(2);
            solver.set_tolerance(0.2).unwrap();
            let outcome =
                Stored { matrix: matrix.unwrap(), values: values.to_vec() }.check(&mut solver).unwrap();
            assert_ne!(outcome.verdict(), Verdict::PositiveDefinite);
        }
    }
}

/// Large enough for faer's blocked, simplicial and supernodal codes: a block near the boundary,
/// shuffled among other rows.
#[test]
fn no_claim_is_false_in_the_large_layouts() {
    let (mut random, mut tally) = (Random::seed_from_u64(5), Tally::default());
    for case in 0..90 {
        let (block, n) = (near_boundary(&mut random, 6), [150, 240, 420][case % 3]);
        // The block sits among dominant rows, which are coupled to each other only.
        let mut places: Vec<usize> = (0..n).collect();
        (1..n).for_each(|k| places.swap(k, random.random_range(0..=k)));
        let place = |i: usize, j: usize, value| (places[i].max(places[j]), places[i].min(places[j]), value);
        let mut whole =
            Entries { n, lower: block.lower.iter().map(|&(i, j, value)| place(i, j, value)).collect() };
        for i in 6..n {
            whole.lower.push(place(i, i, 1.0));
            for step in [1, 17, 40, 77].into_iter().take(1 + case % 4).filter(|&step| step <= i) {
                whole.lower.push(place(i, i - step, if i - step < 6 { 0.0 } else { 0.01 }));
            }
        }
        let format = if n == 150 { Format::Dense(Triangle::Upper) } else { Format::Coo(Triangle::Mixed) };
        for tolerance in [1e-13, 0.0] {
            let mut solver = solver(n);
            solver.set_tolerance(tolerance).unwrap();
            solver.set_require_proof(true);
            solver.set_method(Method::Cholesky);
            let outcome = whole.store(format).check(&mut solver).unwrap();
            let scaled = Exact::new(&block).balanced();
            let tau = 1.02 * tolerance * scaled.norm().max(1.1);
            match outcome.verdict() {
                Verdict::PositiveDefinite => {
                    assert_eq!(scaled.sign(), 1, "{block:?}");
                    tally.definite += 1;
                }
                Verdict::Indefinite => {
                    assert!(check_witness(&whole, 0.0, &outcome), "{block:?}");
                    tally.indefinite += 1;
                }
                Verdict::Semidefinite => {
                    assert!(scaled.plus(tau).sign() >= 0 && scaled.plus(-tau).sign() <= 0, "{block:?}");
                    tally.semidefinite += 1;
                }
                Verdict::Undecided => tally.undecided_by_default += usize::from(tolerance > 0.0),
            }
        }
    }
    tally.expect(90, 0);
}
