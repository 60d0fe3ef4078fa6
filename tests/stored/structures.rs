//! Sparse matrices with the structure of applications, and a known least eigenvalue.

use std::collections::BTreeMap;

use pdcert::{Evidence, Method, Outcome, Triangle, Verdict};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::exact::check_witness;
use crate::formats::{Entries, Format, SPARSE, solver};

/// A mesh with several unknowns at each node. The Laplacian couples like with like. Along the share `full` of the
/// edges, a semidefinite term couples all, and vanishes on unknowns that add up to zero. So the least eigenvalue
/// is the Laplacian's.
fn blocks((mesh, least): (Entries, f64), size: usize, full: f64) -> (Entries, f64) {
    let (mut random, mut sums) = (Random::seed_from_u64(1), BTreeMap::new());
    for (a, b, value) in mesh.lower {
        let mut add = |i: usize, j: usize, value: f64| *sums.entry((i, j)).or_insert(0.0) += value;
        (0..size).for_each(|k| add(a * size + k, b * size + k, value));
        if a != b && random.random_bool(full) {
            let weight = f64::from(random.random_range(1..=4)) / 8.0;
            for (k, l) in (0..size * size).map(|k| (k / size, k % size)) {
                add(a * size + k, b * size + l, -weight);
                [a, b].iter().filter(|_| k >= l).for_each(|c| add(c * size + k, c * size + l, weight));
            }
        }
    }
    let lower = sums.into_iter().map(|((i, j), value)| (i, j, value)).collect();
    (Entries { n: mesh.n * size, lower }, least)
}

/// The square of the 2D Laplacian, less `share` of its least eigenvalue.
fn plate(side: usize, share: f64) -> (Entries, f64) {
    let (mesh, root) = Entries::mesh(2, side, 0.0);
    let mut rows = vec![Vec::new(); mesh.n];
    for (i, j, value) in mesh.lower {
        rows[i].push((j, value));
        rows[j].extend((i != j).then_some((i, value)));
    }
    let mut lower = Vec::new();
    for (j, row) in rows.iter().enumerate() {
        let mut column = BTreeMap::new();
        for &(k, left) in row {
            rows[k].iter().for_each(|&(i, right)| *column.entry(i).or_insert(0.0) += left * right);
        }
        column.entry(j).and_modify(|entry| *entry -= share * root * root);
        lower.extend(column.range(j..).map(|(&i, &value)| (i, j, value)));
    }
    (Entries { n: mesh.n, lower }, (1.0 - share) * root * root)
}

fn judged((entries, least): &(Entries, f64), format: Format, method: Method, threads: usize) -> Outcome {
    let mut solver = solver(entries.n);
    solver.set_method(method);
    solver.set_threads(threads);
    let outcome = entries.store(format).check(&mut solver).unwrap();
    assert_eq!(outcome.verdict(), if *least > 0.0 { Verdict::PositiveDefinite } else { Verdict::Indefinite });
    assert!(outcome.lower_bound() <= least + 1e-14 && least - 1e-14 <= outcome.upper_bound());
    assert!(*least > 0.0 || check_witness(entries, 0.0, &outcome));
    outcome
}

/// An entry that an update missed or misplaced would move the eigenvalue by far more than these shares do.
#[test]
fn one_factorization_decides_blocks_of_any_size() {
    for (dimensions, side, size, full) in
        [(2, 60, 2, 1.0), (2, 45, 3, 0.8), (3, 13, 3, 1.0), (3, 11, 5, 0.5), (3, 12, 6, 1.0), (2, 25, 9, 1.0)]
    {
        for share in [1.0 - 1e-6, 1.0 + 1e-6] {
            let matrix = blocks(Entries::mesh(dimensions, side, share), size, full);
            for (format, threads) in [(SPARSE, 1), (Format::Csc(Triangle::Upper), 3)] {
                let outcome = judged(&matrix, format, Method::Cholesky, threads);
                assert_eq!((outcome.evidence(), outcome.shift_count()), (Evidence::Proved, 1));
            }
        }
    }
}

/// Long columns are copied for CG in bundles, and in several parts if they are many.
#[test]
fn cg_multiplies_by_blocks_of_any_size() {
    for (side, size, full) in [(9, 7, 1.0), (9, 8, 0.9), (18, 6, 1.0)] {
        for (share, format) in [(0.9999, SPARSE), (1.0001, SPARSE), (1.0001, Format::Csc(Triangle::Upper))] {
            let matrix = blocks(Entries::mesh(3, side, share), size, full);
            let [one, two] = [1, 2].map(|threads| judged(&matrix, format, Method::Cg, threads));
            assert!(one.matvec_count() > 25 && one.matvec_count() == two.matvec_count());
            assert!(one.witness() == two.witness());
        }
    }
}

#[test]
fn cg_goes_on_where_it_wins() {
    let outcome = judged(&blocks(Entries::mesh(3, 24, 0.5), 3, 1.0), SPARSE, Method::Auto, 1);
    assert_eq!((outcome.method(), outcome.shift_count()), (Method::Cg, 0));
}

/// CG would take thousands of steps. The least eigenvalue is under the error bound that is known in advance.
#[test]
fn a_plate_takes_few_steps_and_one_factorization() {
    for share in [0.99, 1.01] {
        let outcome = judged(&plate(200, share), SPARSE, Method::Auto, 1);
        assert_eq!((outcome.evidence(), outcome.shift_count()), (Evidence::Proved, 1));
        assert!(outcome.matvec_count() <= 40, "{}", outcome.matvec_count());
    }
}

#[test]
fn rows_of_the_identity_and_a_dense_row_change_no_verdict() {
    for share in [0.999, 1.001] {
        let (mut entries, least) = Entries::mesh(3, 26, share);
        let (first, last) = (entries.n, entries.n + 200_000);
        entries.lower.extend((first..=last).map(|i| (i, i, 1.0)));
        // The eigenvalues of this arrow are 1 and 1 ± 0.1.
        entries.lower.extend((1..=10_000).map(|k| (first + k, first, 0.001)));
        entries.n = last + 1;
        assert_eq!(judged(&(entries, least), SPARSE, Method::Cholesky, 2).shift_count(), 1);
    }
}
