//! Solves with the definite or repaired matrix, judged by their residuals.

use pdcert::{ErrorKind, Matrix, Method, Solver, Triangle, Verdict};

use crate::pair::{Entries, Pair, backward_error, random_vector};

/// A band of this half-width, with rows of very different sizes and the diagonal lowered by `drop` of itself.
fn graded(n: usize, width: usize, drop: f64) -> Entries {
    let (size, noise) = (|i: usize| 10f64.powi((i % 7) as i32 - 3), random_vector(1, n * (width + 1)));
    let entry = |i: usize, j: usize| {
        if i == j { 1.0 - drop } else { noise[j * (width + 1) + i - j] / 2.0 / width as f64 }
    };
    (0..n)
        .flat_map(|j| (j..n.min(j + width + 1)).map(move |i| (i, j)))
        .map(|(i, j)| (i, j, entry(i, j) * size(i) * size(j)))
        .collect()
}

fn store(n: usize, width: usize, entries: &Entries, format: usize) -> (Matrix, Vec<f64>) {
    let mut values = vec![0.0; if format == 0 { n * n } else { n * (width + 1) }];
    match format {
        0 => {
            // The mirror entries differ, and the matrix is their mean.
            let skew = |i: usize, j: usize| if i == j { 0.0 } else { 2f64.powi(-42) };
            for &(i, j, x) in entries {
                (values[i + j * n], values[j + i * n]) = (x * (1.0 + skew(i, j)), x * (1.0 - skew(i, j)));
            }
            (Matrix::dense(n, n, Triangle::Full).unwrap(), values)
        }
        1 => {
            entries.iter().for_each(|&(i, j, x)| values[i - j + j * (width + 1)] = x);
            (Matrix::band(n, width, width + 1, Triangle::Lower).unwrap(), values)
        }
        _ => {
            let (row, column): (Vec<i64>, Vec<i64>) =
                entries.iter().map(|&(i, j, _)| (i as i64, j as i64)).unzip();
            (Matrix::coo(n, &row, &column, 0, Triangle::Lower).unwrap(), crate::pair::values(entries))
        }
    }
}

#[test]
fn every_storage_and_route_solves_several_sides() {
    const SIDES: usize = 11;
    for (n, width, format) in
        [(1, 0, 0), (150, 149, 0), (3000, 3, 1), (400, 40, 1), (3000, 3, 2), (700, 50, 2)]
    {
        for (case, drop) in [0.0, 0.0, 0.0, 0.97, 1.5, 1.5].into_iter().enumerate() {
            let mut pair = Pair { n, h: graded(n, width, drop), ..Pair::default() };
            let ((mut matrix, values), mut solver) =
                (store(n, width, &pair.h, format), Solver::new(n).unwrap());
            solver.set_threads(1 + case % 2);
            match case {
                1 => solver.set_method(Method::Cg),
                2 => pair.margin = -0.25,
                5 => pair.weights = (0..n).map(|i| 1.0 + (i % 3) as f64).collect(),
                _ => {}
            }
            solver.set_margin(pair.margin).unwrap();
            if !pair.weights.is_empty() {
                solver.set_weights(&pair.weights).unwrap();
            }
            let k = pair.kkt(solver.find_shift_matrix(&mut matrix, &values).unwrap().shift().unwrap());
            let mut b = random_vector(2, SIDES * (n + 2));
            b[..n].fill(0.0);
            b[n + 2..][..n].iter_mut().for_each(|b| *b *= 1e-290);
            let mut x = b.clone();
            solver.solve_matrix(&mut matrix, &values, &mut x, SIDES, n + 2).unwrap();
            for (x, b) in x.chunks(n + 2).zip(b.chunks(n + 2)) {
                assert!(
                    backward_error(&k, &x[..n], &b[..n]) < 1e-13 && x[n..] == b[n..],
                    "{n} {format} {case}"
                );
            }
        }
    }
}

#[test]
fn a_solve_factors_only_if_the_run_kept_no_factor() {
    // A Gram matrix, which is far from diagonally dominant.
    let h = (0..90).flat_map(|i| (0..=i).map(move |j| (i, j, (j + 1) as f64))).collect();
    let pair = Pair { n: 90, h, ..Pair::default() };
    for (format, method, more) in [(0, Method::Auto, 0), (2, Method::Auto, 0), (2, Method::Cg, 1)] {
        let ((mut matrix, values), mut solver) = (store(90, 89, &pair.h, format), Solver::new(90).unwrap());
        solver.set_method(method);
        let before = solver.run_matrix(&mut matrix, &values).unwrap().shift_count();
        (0..2).for_each(|seed| {
            solver.solve_matrix(&mut matrix, &values, &mut random_vector(seed, 90), 1, 90).unwrap()
        });
        assert_eq!(solver.outcome().shift_count(), before + more);
    }
}

#[test]
fn a_matrix_at_the_edge_of_its_proof_is_solved() {
    for (format, exponent) in (0..3).flat_map(|format| (36..50).map(move |exponent| (format, exponent))) {
        let pair = Pair::dense(&[&[1.0], &[1.0, 1.0 + 2f64.powi(-exponent)]], &[]);
        let ((mut matrix, values), mut solver) = (store(2, 1, &pair.h, format), Solver::new(2).unwrap());
        let k = pair.kkt(solver.find_shift_matrix(&mut matrix, &values).unwrap().shift().unwrap());
        let mut x = [1.0, -2.0];
        solver.solve_matrix(&mut matrix, &values, &mut x, 1, 2).unwrap();
        assert!(backward_error(&k, &x, &[1.0, -2.0]) < 1e-13);
    }
}

#[test]
fn constraints_that_fix_every_variable_are_solved_for_an_h_of_any_size() {
    for size in [0.0, 1e-200, 1e-20, -1.0, 1e20, 1e200] {
        let pair = Pair::diagonal(&[size, size], &[&[1.0, 2.0], &[3.0, 4.0]]);
        let mut handles = pair.handles(0);
        assert_eq!(pair.decide(&mut handles).verdict(), Verdict::PositiveDefinite);
        assert!(pair.step_error(&mut handles, 0).unwrap() < 1e-13);
    }
}

#[test]
fn dependent_rows_are_solved_if_they_agree() {
    for factor in [2.0, 0.1, 0.0] {
        let mut pair = Pair::diagonal(&[1.0, 1.0, -3.0], &[&[1.0, 0.7, 0.0], &[factor, 0.7 * factor, 0.0]]);
        let mut handles = pair.handles(0);
        let k = pair.kkt(pair.repair(&mut handles).shift().unwrap());
        let (agreeing, mut b) = ([1.0, 2.0, 3.0, 4.0, 4.0 * factor], [0.0; 10]);
        for miss in [1.0, 1e-8] {
            b.copy_from_slice(&[agreeing, [1.0, 2.0, 3.0, 4.0, 4.0 * factor + miss]].concat());
            let (before, error) = (b, pair.solve(&mut handles, &mut b).unwrap_err());
            assert!(
                error.kind() == ErrorKind::Argument
                    && error.to_string().contains("inconsistent")
                    && b == before
            );
        }
        let mut x = agreeing;
        pair.solve(&mut handles, &mut x).unwrap();
        assert!(backward_error(&k, &x, &agreeing) < 1e-13 && x.iter().all(|x| x.abs() < 100.0), "{x:?}");

        pair.c = vec![0.0, 1e-8];
        let (k, before) = (pair.kkt(pair.repair(&mut handles).shift().unwrap()), b);
        pair.solve(&mut handles, &mut b).unwrap();
        assert!(backward_error(&k, &b[5..], &before[5..]) < 1e-13);
    }
}

#[test]
fn a_solve_without_a_definite_matrix_is_refused() {
    let pair = Pair::diagonal(&[1.0, -1.0], &[&[1.0, 0.0]]);
    let refused = |handles: &mut _, b: [f64; 3], words: &str| {
        let mut x = b;
        let error = pair.solve(handles, &mut x).unwrap_err();
        assert!(error.to_string().contains(words) && x.map(f64::to_bits) == b.map(f64::to_bits), "{error}");
    };
    let (mut handles, mut other, b) = (pair.handles(0), pair.handles(0), [1.0, 2.0, 3.0]);
    refused(&mut handles, b, "no run");
    assert_eq!(pair.decide(&mut handles).verdict(), Verdict::Indefinite);
    refused(&mut handles, b, "did not find the matrix definite");
    pair.repair(&mut handles);
    refused(&mut handles, [1.0, f64::NAN, 3.0], "entry 1 of right-hand side 0");
    for (len, ldb, words) in [(3, 2, "ldb"), (2, 3, "need 3 values")] {
        let error =
            handles.solver.solve_matrix(&mut handles.matrix, &[1.0, -1.0], &mut [1.0; 3][..len], 1, ldb);
        assert!(error.unwrap_err().to_string().contains(words));
    }
    pair.solve(&mut handles, &mut [1.0; 3]).unwrap();
    other.solver.run_matrix(&mut handles.matrix, &[1.0, 1.0]).unwrap();
    refused(&mut handles, b, "another solver");
    pair.repair(&mut handles);
    handles.solver.set_weights(&[1.0, 2.0]).unwrap();
    refused(&mut handles, b, "other weights");
    pair.repair(&mut handles);
    pair.count(&mut handles);
    refused(&mut handles, b, "no run");
}
