//! Small pairs that have misled solvers, with their known answers.

use faer::Mat;
use pdcert::{ErrorKind, Evidence, Inertia, Matrix, Solver, Triangle, Verdict};
use rand::{RngExt, SeedableRng};

use crate::pair::{Pair, Random};

fn repair(pair: &Pair) -> (Verdict, Evidence, Option<f64>) {
    let outcome = pair.repair(&mut pair.handles(0));
    (outcome.verdict(), outcome.evidence(), outcome.shift())
}

fn within(shift: Option<f64>, least: f64) -> bool {
    shift.is_some_and(|shift| least < shift && shift <= 2.0 * least)
}

/// Rows 0 and 1 of J are `gap` apart. H has the eigenvalue `least` on the null space, and −0.04 along the
/// direction that only the gap excludes.
fn nearly_dependent(seed: u64, gap: f64, least: f64) -> Pair {
    let (n, m, mut random) = (12, 4, Random::seed_from_u64(seed));
    let q = Mat::<f64>::from_fn(n, n, |_, _| random.random_range(-1.0..1.0)).qr().compute_Q();
    let spectrum = |k: usize| [0.5, -0.04, -1.0, 0.3, least].get(k).copied().unwrap_or(k as f64 / 11.0);
    let h = |i: usize, j: usize| (0..n).map(|k| q[(i, k)] * spectrum(k) * q[(j, k)]).sum();
    let row = |i: usize, j: usize| if i == 1 { q[(j, 0)] + gap * q[(j, 1)] } else { q[(j, i)] };
    let h = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| (i, j, h(i, j))).collect();
    let j = (0..m * n).map(|k| (k / n, k % n, row(k / n, k % n))).collect();
    Pair { n, m, h, j, ..Pair::default() }
}

#[test]
fn rows_that_are_nearly_dependent_still_constrain() {
    for seed in 0..40 {
        for gap in [1e-6, 1e-9, 1e-11] {
            let pair = nearly_dependent(seed, gap, 1e-3);
            assert_eq!(pair.exact_sign(0.0, false, 4), 1);
            assert_eq!(
                repair(&pair),
                (Verdict::PositiveDefinite, Evidence::Proved, Some(0.0)),
                "{seed} {gap}"
            );

            let pair = nearly_dependent(seed, gap, -1e-3);
            let outcome = pair.repair(&mut pair.handles(seed));
            assert_eq!((outcome.verdict(), outcome.evidence()), (Verdict::Indefinite, Evidence::Proved));
            // A vector that leaned on the gap would have more negative curvature than the null space has.
            let curvature = pair.judge_witness(&outcome, "");
            assert!(curvature > -1.01e-3 && within(outcome.shift(), 1e-3), "{seed} {gap}: {outcome:?}");
        }
        // Rows that differ by rounding alone are one constraint.
        let (verdict, _, shift) = repair(&nearly_dependent(seed, 1e-16, 1e-3));
        assert!(verdict == Verdict::Indefinite && within(shift, 0.04), "{seed}: {verdict:?} {shift:?}");
    }
}

#[test]
fn barrier_terms_hide_no_curvature_in_any_units() {
    for (bounded, scale) in [(1, 1.0), (50, 1.0), (50, 1e-200), (1, 1e200)] {
        for (last, verdict) in [(-0.502, Verdict::Indefinite), (-0.498, Verdict::PositiveDefinite)] {
            let h: Vec<f64> =
                std::iter::repeat_n(1e16, bounded).chain([0.5, last]).map(|x| x * scale).collect();
            let (found, evidence, shift) = repair(&Pair::diagonal(&h, &[&vec![1.0; h.len()]]));
            assert_eq!((found, evidence), (verdict, Evidence::Proved));
            assert!(verdict == Verdict::PositiveDefinite || within(shift, 0.001 * scale), "{shift:?}");
        }
    }
}

#[test]
fn a_dual_diagonal_turns_a_constraint_into_a_penalty() {
    // The curvature along the second variable is −1 + 1/c.
    let with = |c: f64| Pair { c: vec![c], ..Pair::diagonal(&[1.0, -1.0], &[&[0.0, 1.0]]) };
    for c in [0.0, 1e-300, 1e-20, 0.999] {
        assert_eq!(repair(&with(c)), (Verdict::PositiveDefinite, Evidence::Proved, Some(0.0)));
    }
    assert_eq!(repair(&with(1.0)).0, Verdict::Semidefinite);
    let outcome = with(2.0).repair(&mut with(2.0).handles(0));
    assert!(outcome.verdict() == Verdict::Indefinite && within(outcome.shift(), 0.5));
    assert!((-0.5000001..-0.25).contains(&outcome.upper_bound()));
}

#[test]
fn weights_shape_the_shift_and_may_rule_it_out() {
    for j in [&[][..], &[&[1.0, 0.0, 0.0][..]]] {
        let with =
            |weights: [f64; 3]| Pair { weights: weights.into(), ..Pair::diagonal(&[2.0, 1.0, -3.0], j) };
        assert!(within(repair(&with([1.0, 0.0, 1e-6])).2, 3e6));
        let pair = with([1.0, 1.0, 0.0]);
        let outcome = pair.repair(&mut pair.handles(0));
        assert_eq!((outcome.verdict(), outcome.shift()), (Verdict::Indefinite, None));
        assert!(outcome.witness().is_some() && outcome.upper_bound() < 0.0);
        assert!(outcome.reason().is_some_and(|reason| reason.contains("weights are zero")), "{outcome:?}");
    }
    // A correlation of 1.001 between variances of 1e6 and 1e-10: each may rise by a thousandth of itself.
    let pair = Pair { weights: vec![1e6, 1e-10], ..Pair::dense(&[&[1e6], &[1.001e-2, 1e-10]], &[]) };
    assert!(within(repair(&pair).2, 1e-3));
}

#[test]
fn bad_weights_and_dual_diagonals_are_named_and_change_nothing() {
    let pair = Pair::diagonal(&[1.0, -1.0], &[&[1.0, 0.0]]);
    let mut handles = pair.handles(0);
    handles.solver.set_weights(&[1.0, 10.0]).unwrap();
    for (error, kind, words) in [
        (handles.solver.set_weights(&[1.0]), ErrorKind::Argument, "2 entries"),
        (handles.solver.set_weights(&[1.0, -1.0]), ErrorKind::Argument, "entry 1 of the weights"),
        (handles.solver.set_weights(&[f64::NAN, 1.0]), ErrorKind::NotFinite, "entry 0 of the weights"),
        (handles.jacobian.set_dual_diagonal(&[-1.0]), ErrorKind::Argument, "the dual diagonal"),
    ] {
        let error = error.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
    assert!(within(pair.repair(&mut handles).shift(), 0.1));
}

#[test]
fn the_monitor_and_the_budget_stop_a_run() {
    let pair = nearly_dependent(0, 1.0, -0.5);
    let mut handles = pair.handles(0);
    handles.solver.set_max_steps(1);
    let outcome = pair.repair(&mut handles);
    assert_eq!((outcome.verdict(), outcome.shift(), outcome.solve_count()), (Verdict::Undecided, None, 1));
    handles.solver.set_max_steps(0);
    handles.solver.set_monitor(|_| true);
    assert_eq!(pair.repair(&mut handles).verdict(), Verdict::Undecided);
    handles.solver.clear_monitor();
    assert!(within(pair.repair(&mut handles).shift(), 0.5));
}

#[test]
fn every_storage_has_an_inertia_and_a_margin_slices_the_spectrum() {
    // The second difference has the eigenvalues 2 − 2cos(kπ/(n + 1)), of which one is 1 and one is 2.
    const N: usize = 59;
    let dense: Vec<f64> =
        (0..N * N).map(|k| [2.0, -1.0].get((k / N).abs_diff(k % N)).copied().unwrap_or(0.0)).collect();
    let band = [2.0, -1.0].repeat(N);
    let (row, column): (Vec<i32>, Vec<i32>) = (0..2 * N as i32 - 1).map(|k| (k / 2, (k + 1) / 2)).unzip();
    let mut solver = Solver::new(N).unwrap();
    for (mut matrix, values) in [
        (Matrix::dense(N, N, Triangle::Full).unwrap(), &dense),
        (Matrix::band(N, 1, 2, Triangle::Lower).unwrap(), &band),
        (Matrix::coo(N, &row, &column, 0, Triangle::Upper).unwrap(), &band),
    ] {
        for (margin, negative, zero) in
            [(0.0, 0, 0), (1.0, 19, 1), (1.0 + 1e-11, 20, 0), (2.0, 29, 1), (4.0, N, 0)]
        {
            solver.set_margin(margin).unwrap();
            let outcome = solver.find_inertia_matrix(&mut matrix, values).unwrap();
            let counts = Inertia { positive: N - negative - zero, negative, zero };
            assert_eq!((outcome.inertia(), outcome.evidence()), (Some(counts), Evidence::Proved));
        }
        assert_eq!(solver.run_matrix(&mut matrix, values).unwrap().inertia(), None);
    }
    let mut empty = Matrix::dense(0, 0, Triangle::Lower).unwrap();
    assert_eq!(
        Solver::new(0).unwrap().find_inertia_matrix(&mut empty, &[]).unwrap().inertia(),
        Some(Inertia::default())
    );
}
