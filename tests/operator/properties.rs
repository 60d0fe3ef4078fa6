//! Every method keeps the contract on random matrices at and around the boundary.

use faer::{Mat, Scale};
use pdcert::{Method, Solver, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;

fn seeded(n: usize, method: Method, seed: u64) -> Solver {
    let mut solver = Solver::new(n).unwrap();
    solver.set_method(method);
    solver.set_seed(seed as i64 + 1);
    solver
}

fn random_matrix(random: &mut Random, decades: f64) -> Mat<f64> {
    let n = random.random_range(1..=30);
    let spectrum = hard_spectrum(random, n, decades);
    let q = if random.random_bool(0.2) { Mat::identity(n, n) } else { orthogonal(random, n) };
    compose(&q, &spectrum)
}

fn keeps_the_contract(method: Method, cases: u64, preconditioned: bool) {
    for seed in 0..cases {
        let mut random = Random::seed_from_u64(seed);
        let a = random_matrix(&mut random, if method == Method::Cg { 9.0 } else { 14.0 });
        let scale = [1.0, 1.0, 2f64.powi(-700), 2f64.powi(700), 2f64.powi(-90)][seed as usize % 5];
        let Truth { least, norm } = Truth::of(&a);
        let truth = Truth { least: least * scale, norm: norm * scale };
        let (n, case) = (a.nrows(), format!("{method:?}, seed {seed}"));
        let mut operator = Dense::new(&a * Scale(scale));
        if preconditioned {
            let spectrum: Vec<f64> = (0..n).map(|_| random.random_range(0.1..10.0) / scale).collect();
            operator.preconditioner = Some(compose(&orthogonal(&mut random, n), &spectrum));
        }
        let mut solver = seeded(n, method, seed);
        truth.judge(solver.run(&mut operator).expect(&case), &operator.a, &case);

        let factor = [2.0, 1.05, 30.0][seed as usize % 3];
        solver.set_shift_factor(factor).unwrap();
        // The second search starts from the first one's shift.
        for _ in 0..2 {
            let outcome = solver.find_shift(&mut operator).expect(&case);
            truth.judge(outcome, &operator.a, &case);
            truth.judge_shift(outcome, factor, &case);
        }
    }
}

#[test]
fn the_ladder_keeps_the_contract() {
    keeps_the_contract(Method::Ladder, 3000, false);
}

#[test]
fn bisection_keeps_the_contract() {
    keeps_the_contract(Method::Bisection, 300, false);
}

#[test]
fn cg_keeps_the_contract() {
    keeps_the_contract(Method::Cg, 1000, false);
}

#[test]
fn preconditioned_cg_keeps_the_contract() {
    keeps_the_contract(Method::Cg, 500, true);
}

#[test]
fn a_margin_moves_the_boundary() {
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let a = random_matrix(&mut random, 6.0);
        let (n, margin) = (a.nrows(), random.random_range(-1.0..1.0));
        let mut operator = Dense::new(&a + Mat::<f64>::identity(n, n) * Scale(margin));
        let tested = &operator.a - Mat::<f64>::identity(n, n) * Scale(margin);
        let truth = Truth::of(&tested);
        if truth.norm < 0.5 {
            // The margin's own rounding would exceed the tolerance.
            continue;
        }
        for method in [Method::Ladder, Method::Cg, Method::Bisection] {
            let (mut solver, case) = (seeded(n, method, seed), format!("{method:?}, seed {seed}"));
            solver.set_margin(margin).unwrap();
            let outcome = solver.find_shift(&mut operator).expect(&case);
            truth.judge(outcome, &tested, &case);
            truth.judge_shift(outcome, 2.0, &case);
        }
    }
}

#[test]
fn constraints_restrict_to_the_null_space() {
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let n = random.random_range(1..=20);
        let m = random.random_range(1..=n);
        let (h, j, truth) = constrained_case(&mut random, n, m, m);
        let mut operator = Dense::new(h);
        operator.jacobian = j;
        let method = if seed % 10 == 0 { Method::Bisection } else { Method::Ladder };
        let (mut solver, case) = (seeded(n, method, seed), format!("seed {seed}"));
        let outcome = solver.find_shift(&mut operator).expect(&case);
        truth.judge(outcome, &operator.a, &case);
        truth.judge_shift(outcome, 2.0, &case);
        judge_feasibility(outcome, &operator.jacobian, &case);
    }
}

#[test]
fn a_tolerance_under_rounding_gives_a_true_verdict_or_none() {
    let q = orthogonal(&mut Random::seed_from_u64(1), 4);
    for (least, verdict) in
        [(3e-14, Verdict::PositiveDefinite), (0.0, Verdict::Undecided), (-3e-14, Verdict::Indefinite)]
    {
        for method in [Method::Ladder, Method::Cg, Method::Bisection] {
            let mut solver = seeded(4, method, 0);
            solver.set_tolerance(0.0).unwrap();
            let outcome = solver.find_shift(&mut Dense::new(compose(&q, &[least, 0.1, 0.5, 1.0]))).unwrap();
            assert_eq!(outcome.verdict(), verdict, "{method:?}");
        }
    }
}

#[test]
fn a_reported_seed_replays_a_search_that_started_warm() {
    let spectrum: Vec<f64> = (0..30).map(|k| if k == 0 { -1e-7 } else { 0.5f64.powi(k) }).collect();
    let mut operator = Dense::new(compose(&orthogonal(&mut Random::seed_from_u64(2), 30), &spectrum));
    let mut solver = Solver::new(30).unwrap();
    solver.find_shift(&mut operator).unwrap();
    let warm = solver.find_shift(&mut operator).unwrap().clone();
    solver.set_seed(warm.seed());
    let replay = solver.find_shift(&mut operator).unwrap();
    assert_eq!(
        (replay.shift(), replay.witness(), replay.solve_count()),
        (warm.shift(), warm.witness(), warm.solve_count())
    );
}
