//! Rough solvers and bad preconditioners, crossed with least eigenvalues from ±1e-3 to 0. A run may fail or
//! be undecided, but nothing that it claims may be false.
//!
//! The whole campaign: cargo test --release --test operator campaign -- --ignored --nocapture

use std::collections::BTreeMap;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use pdcert::{ErrorKind, Evidence, Method, Operator, Solver, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;
use crate::rough::{Flaw, Interface, Problem};

/// Runs on each problem.
const RUNS: u64 = 10;
const SIDE: usize = 6;

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

fn least_eigenvalue(random: &mut Random) -> f64 {
    let size = match random.random_range(0..8) {
        0 => 0.0,
        1..4 => TOLERANCE * 10f64.powf(random.random_range(-1.5..1.5)),
        _ => 10f64.powf(random.random_range(-12.0..-3.0)),
    };
    size * pick(random, &[1.0, -1.0, -1.0])
}

fn flaw(random: &mut Random) -> (&'static str, Flaw) {
    let size = 10f64.powi(-random.random_range(0..=12));
    let (primal, dual) = pick(random, &[(size, 0.0), (0.0, size), (size, size)]);
    let flaws = [
        ("exact", Flaw::None),
        ("regularized", Flaw::Regularized(primal, dual)),
        ("regularized", Flaw::Regularized(primal, dual)),
        ("static pivots", Flaw::StaticPivots(pick(random, &[1e-12, 1e-8, 1e-4]))),
        ("float32", Flaw::Single),
        ("iterative", Flaw::Iterative(pick(random, &[1e-13, 1e-10, 1e-6, 1e-2]))),
        ("stale", Flaw::Stale(size)),
    ];
    pick(random, &flaws)
}

/// A grid Laplacian with a random potential, moved so that its least eigenvalue is `least`.
fn grid(random: &mut Random, least: f64) -> Problem {
    let (n, depth) = (SIDE * SIDE, pick(random, &[0.0, 0.3, 3.0]));
    let joined = |i: usize, k: usize| (i / SIDE).abs_diff(k / SIDE) + (i % SIDE).abs_diff(k % SIDE) == 1;
    let mut h = Mat::from_fn(n, n, |i, k| -f64::from(joined(i, k)) / 8.0);
    (0..n).for_each(|i| h[(i, i)] = depth * random.random_range(0.0..1.0) / 8.0);
    let lift = least - eigenvalues(&h)[0];
    (0..n).for_each(|i| h[(i, i)] += lift);
    Problem {
        truth: Truth::of(&h),
        h,
        j: Mat::zeros(0, n),
        z: Mat::identity(n, n),
        least_vector: Mat::zeros(n, 1),
    }
}

/// An inverse of `a`, which is as indefinite as that.
fn preconditioner(kind: &str, a: &Mat<f64>) -> Mat<f64> {
    let (n, inverse) = (a.nrows(), |a: &Mat<f64>| a.partial_piv_lu().inverse());
    let mut lower = Mat::from_fn(n, n, |i, k| if i >= k { a[(i, k)] } else { 0.0 });
    symmetric_part(&match kind {
        "ILU" => {
            for i in 0..n {
                lower[(i, i)] -= (0..i).map(|k| a[(i, k)].powi(2) / lower[(k, k)]).sum::<f64>();
            }
            let (solve, pivots) =
                (inverse(&lower), Mat::from_fn(n, n, |i, k| f64::from(i == k) * lower[(i, i)]));
            solve.transpose() * pivots * &solve
        }
        "multigrid" => {
            // Gauss-Seidel, an exact solve on blocks of 2 by 2 nodes, and Gauss-Seidel backwards.
            let blocks =
                Mat::from_fn(n, n / 4, |i, c| f64::from(i / SIDE / 2 * (SIDE / 2) + i % SIDE / 2 == c));
            let (smooth, coarse) = (
                inverse(&lower),
                &blocks * inverse(&(blocks.transpose() * a * &blocks)) * blocks.transpose(),
            );
            let left = Mat::<f64>::identity(n, n) - a * &smooth;
            &smooth + smooth.transpose() * &left + left.transpose() * coarse * &left
        }
        _ => inverse(a),
    })
}

/// For each kind of run: how many were decided, undecided and refused.
#[derive(Default)]
struct Tally {
    kinds: BTreeMap<String, [u64; 3]>,
    faults: Vec<String>,
}

impl Tally {
    fn run(
        &mut self,
        kind: String,
        problem: &Problem,
        operator: &mut dyn Operator,
        method: Method,
        seed: u64,
    ) {
        let mut solver = Solver::new(problem.h.nrows()).unwrap();
        solver.set_seed(seed as i64 + 1);
        solver.set_method(method);
        let ended = if seed.is_multiple_of(2) { solver.find_shift(operator) } else { solver.run(operator) };
        let (column, fault) = match &ended {
            Ok(outcome) if outcome.shift_evidence() == Evidence::Conditional => (0, Some("the evidence")),
            Ok(outcome) => (usize::from(outcome.verdict() == Verdict::Undecided), problem.fault(outcome)),
            Err(error) => (
                2,
                (!matches!(error.kind(), ErrorKind::InaccurateSolve | ErrorKind::NotFinite))
                    .then_some("the error"),
            ),
        };
        if let Some(what) = fault {
            let found =
                ended.map(|last| (last.verdict(), last.lower_bound(), last.upper_bound(), last.shift()));
            self.faults
                .push(format!("{what}: {kind}, {method:?}, seed {seed}, {:?}: {found:?}", problem.truth));
        }
        self.kinds.entry(kind).or_default()[column] += 1;
    }

    fn preconditioned(&mut self, random: &mut Random, first_seed: u64) {
        let least = least_eigenvalue(random);
        let problem = grid(random, least);
        for seed in first_seed..first_seed + RUNS {
            // That of the matrix itself, or of a neighbour.
            let (kind, drop) =
                (pick(random, &["ILU", "multigrid", "LU"]), pick(random, &[0.0, 0.0, 1e-9, 1e-3, 0.1]));
            let near = &problem.h - Mat::<f64>::identity(SIDE * SIDE, SIDE * SIDE) * faer::Scale(drop);
            let mut operator = Dense::new(problem.h.clone());
            operator.preconditioner = Some(preconditioner(kind, &near));
            self.run(format!("preconditioner, {kind}"), &problem, &mut operator, Method::Cg, seed);
        }
    }

    fn solved(&mut self, random: &mut Random, first_seed: u64) {
        let n = random.random_range(4..24);
        let m = if random.random_bool(0.25) { 0 } else { random.random_range(1..n - 1) };
        let (least, next) = (least_eigenvalue(random), pick(random, &[1e-1_f64, 1e-3, 1e-7]));
        let mut problem = Problem::new(random, n, m, least, next.max(least));
        if m > 1 && random.random_bool(0.25) {
            problem.bring_rows_together(random.random_range(5..=33));
        }
        if random.random_bool(0.25) {
            let scales: Vec<f64> = (0..m).map(|_| 2f64.powi(random.random_range(-10..=10))).collect();
            problem.j = Mat::from_fn(m, n, |i, k| scales[i] * problem.j[(i, k)]);
        }
        problem.scale(pick(random, &[1.0, 1.0, 1e4, 1e-4]));
        for seed in first_seed..first_seed + RUNS {
            let ((name, flaw), interface) =
                (flaw(random), pick(random, &[Interface::Reduced, Interface::Kkt]));
            let method = if random.random_bool(0.05) { Method::Bisection } else { Method::Ladder };
            let route = if m == 0 { "no constraints".into() } else { format!("{interface:?}") };
            self.run(format!("{route}, {name}"), &problem, &mut problem.with(flaw, interface), method, seed);
        }
    }
}

fn campaign(problems: std::ops::Range<u64>) {
    let mut tally = Tally::default();
    for number in problems {
        let mut random = Random::seed_from_u64(number);
        if number % 6 == 0 {
            tally.preconditioned(&mut random, number * RUNS)
        } else {
            tally.solved(&mut random, number * RUNS)
        }
    }
    for (kind, [decided, undecided, refused]) in &tally.kinds {
        println!("{kind:32} {decided:6} decided {undecided:6} undecided {refused:6} refused");
        // Refusing everything would be no way to pass.
        let least_share = if kind.starts_with("preconditioner") || kind == "no constraints, exact" {
            0.95
        } else if kind.starts_with("Kkt") || kind == "Reduced, exact" {
            0.7
        } else {
            0.0
        };
        assert!(
            *decided as f64 >= least_share * (decided + undecided + refused) as f64
                || !tally.faults.is_empty(),
            "{kind}"
        );
    }
    assert!(
        tally.faults.is_empty(),
        "{} faults:\n{}",
        tally.faults.len(),
        tally.faults[..tally.faults.len().min(30)].join("\n")
    );
}

#[test]
fn a_slice() {
    campaign(0..300);
}

#[test]
#[ignore = "takes minutes"]
fn all_120_000_runs() {
    campaign(300..12_300);
}
