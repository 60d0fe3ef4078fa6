//! A stored H on the null space of a stored J.

use faer::{Mat, Scale};
use pdcert::{Error, ErrorKind, Evidence, Jacobian, Matrix, Method, Outcome, Solver, Triangle, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;

fn column_major(a: &Mat<f64>) -> Vec<f64> {
    (0..a.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| a[(i, j)])).collect()
}

/// J in one of its three formats. The triplets come backwards, from base 1, and in two halves each.
fn store(j: &Mat<f64>, format: u64) -> (Jacobian, Vec<f64>) {
    let (m, n, values) = (j.nrows(), j.ncols(), column_major(j));
    let row: Vec<i32> = (0..m * n).map(|k| (k % m) as i32).collect();
    match format % 3 {
        0 => (Jacobian::dense(m, n, m).unwrap(), values),
        1 => {
            let starts: Vec<i32> = (0..=n).map(|j| (j * m) as i32).collect();
            (Jacobian::csc(m, n, &starts, &row, 0).unwrap(), values)
        }
        _ => {
            let twice = || (0..2 * m * n).rev().map(|k| k % (m * n));
            let (row, col): (Vec<i64>, Vec<i64>) =
                twice().map(|k| ((k % m + 1) as i64, (k / m + 1) as i64)).unzip();
            (Jacobian::coo(m, n, &row, &col, 1).unwrap(), twice().map(|k| values[k] / 2.0).collect())
        }
    }
}

fn seeded(n: usize) -> Solver {
    let mut solver = Solver::new(n).unwrap();
    solver.set_seed(1);
    solver
}

fn search(solver: &mut Solver, h: &Mat<f64>, j: &Mat<f64>, format: u64) -> Result<Outcome, Error> {
    let mut matrix = Matrix::dense(h.nrows(), h.nrows(), Triangle::Full).unwrap();
    let (mut jacobian, values) = store(j, format);
    solver.find_shift_constrained(&mut matrix, &column_major(h), &mut jacobian, &values).cloned()
}

#[test]
fn dependent_and_badly_scaled_rows_keep_the_contract() {
    for seed in 0..1500 {
        let mut random = Random::seed_from_u64(seed);
        let n = random.random_range(1..=20);
        let rank = random.random_range(1..=n);
        let m = rank + random.random_range(0..3) * random.random_range(0..=n);
        let (h, j, Truth { least, norm }) = constrained_case(&mut random, n, m, rank);
        let scale = [1.0, 2f64.powi(-660), 2f64.powi(660), 1.0][seed as usize % 4];
        let (h, truth) = (h * Scale(scale), Truth { least: least * scale, norm: norm * scale });
        let sizes: Vec<f64> = (0..m).map(|_| 2f64.powi(random.random_range(-300..300))).collect();
        let scaled = Mat::from_fn(m, n, |row, column| sizes[row] * j[(row, column)]);
        let (mut solver, case) = (seeded(n), format!("seed {seed}"));
        solver.set_method(if seed % 25 == 0 { Method::Bisection } else { Method::Auto });
        let outcome = search(&mut solver, &h, &scaled, seed).expect(&case);
        truth.judge(&outcome, &h, &case);
        truth.judge_shift(&outcome, 2.0, &case);
        judge_feasibility(&outcome, &j, &case);
    }
}

fn diagonal(entries: &[f64]) -> Mat<f64> {
    Mat::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

#[test]
fn small_cases_with_known_shifts() {
    let cases: [(&[f64], Mat<f64>, f64); 8] = [
        (&[3.0, -1.0], faer::mat![[0.0, 1.0]], 0.0),
        (&[3.0, -1.0], faer::mat![[1.0, 0.0]], 1.0),
        (&[1.0, 1.0, -3.0], faer::mat![[1.0, 1.0, 0.0], [2.0, 2.0, 0.0]], 3.0),
        (&[1.0, 2.0, 3.0], faer::mat![[1.0, 0.0, 0.0]], 0.0),
        (&[1.0, -2.0, -3.0], faer::mat![[1.0, 0.0, 0.0]], 3.0),
        (&[-1.0, -2.0], faer::mat![[1.0, 2.0], [3.0, 4.0]], 0.0),
        (&[1.0, -2.0], faer::mat![[0.0, 0.0]], 2.0),
        (&[1.0, -2.0], Mat::zeros(0, 2), 2.0),
    ];
    for (h, j, least) in cases {
        for format in 0..3 {
            let shift = search(&mut seeded(h.len()), &diagonal(h), &j, format).unwrap().shift().unwrap();
            assert!(
                if least == 0.0 { shift == 0.0 } else { least < shift && shift <= 2.0 * least },
                "{h:?}: {shift}"
            );
        }
    }
}

#[test]
fn new_values_may_change_the_rank() {
    let mut matrix = Matrix::coo(2, &[0, 1], &[0, 1], 0, Triangle::Lower).unwrap();
    let (mut jacobian, mut solver) = (Jacobian::dense(2, 2, 2).unwrap(), seeded(2));
    for (j, verdict) in [
        ([1.0, 1.0, 1.0, 2.0], Verdict::PositiveDefinite),
        ([1.0, 2.0, 1.0, 2.0], Verdict::Indefinite),
        ([1.0, 2.0, 3.0, 6.0], Verdict::PositiveDefinite),
    ] {
        assert_eq!(
            solver.run_constrained(&mut matrix, &[1.0, -2.0], &mut jacobian, &j).unwrap().verdict(),
            verdict
        );
    }
}

/// On the null space of (1, …, 1), diag(−1, d, …, d) has the least eigenvalue (d − (n − 1))/n.
#[test]
fn a_budget_constraint_on_many_variables_stays_sparse() {
    const N: usize = 30_000;
    let index: Vec<i32> = (0..N as i32).collect();
    let mut matrix = Matrix::coo(N, &index, &index, 0, Triangle::Lower).unwrap();
    let mut jacobian = Jacobian::dense(1, N, 1).unwrap();
    for (d, verdict) in [(1.01, Verdict::PositiveDefinite), (0.99, Verdict::Indefinite)] {
        let mut h = vec![d * N as f64; N];
        h[0] = -1.0;
        let mut solver = seeded(N);
        assert_eq!(
            solver.run_constrained(&mut matrix, &h, &mut jacobian, &vec![1.0; N]).unwrap().verdict(),
            verdict
        );
    }
}

#[test]
fn a_required_proof_is_given_though_h_itself_is_indefinite() {
    let mut solver = seeded(2);
    solver.set_require_proof(true);
    for (j, verdict) in
        [(faer::mat![[0.0, 1.0]], Verdict::PositiveDefinite), (faer::mat![[1.0, 0.0]], Verdict::Indefinite)]
    {
        let outcome = search(&mut solver, &diagonal(&[3.0, -1.0]), &j, 0).unwrap();
        assert_eq!((outcome.verdict(), outcome.evidence()), (verdict, Evidence::Proved));
    }
}

#[test]
fn bad_jacobians_are_named() {
    let h = diagonal(&[3.0, -1.0]);
    let refusal = |result: Result<(), Error>, kind, words: &str| {
        let error = result.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    };
    let searched = |j: Mat<f64>| search(&mut seeded(2), &h, &j, 2).map(drop);
    refusal(searched(faer::mat![[1.0, f64::NAN]]), ErrorKind::NotFinite, "entry (1, 2) of the Jacobian");
    refusal(searched(faer::mat![[1.0, 2.0, 3.0]]), ErrorKind::Argument, "3 columns");
    refusal(Jacobian::dense(3, 2, 2).map(drop), ErrorKind::Argument, "ldj");
    refusal(Jacobian::coo(1, 2, &[1], &[1], 0).map(drop), ErrorKind::Argument, "base 1");
    refusal(Jacobian::coo(1, 2, &[0], &[0, 1], 0).map(drop), ErrorKind::Argument, "2 column indices");
}
