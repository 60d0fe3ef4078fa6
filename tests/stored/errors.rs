//! Bad input is refused with a sentence that names the cause, in the caller's own indices.

use pdcert::{Error, ErrorKind, Matrix, Triangle, Verdict};

use crate::formats::{Entries, FORMATS, Format, SPARSE, Stored, solver};

#[track_caller]
fn expect<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("an error");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn an_entry_in_the_wrong_triangle() {
    expect(
        Matrix::csc(2, &[0, 2, 3], &[0, 1, 1], 0, Triangle::Upper),
        ErrorKind::Argument,
        "entry (1, 0) is below",
    );
    expect(
        Matrix::coo(2, &[2, 1, 2], &[2, 1, 1], 1, Triangle::Upper),
        ErrorKind::Argument,
        "entry (2, 1) is below",
    );
    expect(
        Matrix::coo(2, &[0, 0], &[0, 1], 0, Triangle::Lower),
        ErrorKind::Argument,
        "entry (0, 1) is above",
    );
    // Unsorted, with the stray entry in the middle of its column.
    expect(
        Matrix::csc(3, &[0, 0, 3, 3], &[1, 0, 2], 0, Triangle::Lower),
        ErrorKind::Argument,
        "entry (0, 1)",
    );
}

#[test]
fn the_wrong_base_is_suggested() {
    let matrix = Matrix::coo(2, &[1, 2], &[1, 2], 1, Triangle::Lower).unwrap();
    let outcome = Stored { matrix, values: vec![3.0, 5.0] }.check(&mut solver(2)).unwrap();
    assert_eq!(outcome.verdict(), Verdict::PositiveDefinite);
    expect(Matrix::coo(2, &[1, 2], &[1, 2], 0, Triangle::Lower), ErrorKind::Argument, "pass base 1");
    expect(Matrix::csc(2, &[1, 2, 3], &[1, 2], 0, Triangle::Lower), ErrorKind::Argument, "pass base 1");
    expect(Matrix::coo(2, &[0, 1], &[0, 1], 1, Triangle::Lower), ErrorKind::Argument, "pass base 0");
}

#[test]
fn faulty_structures() {
    let argument = |result, words| expect(result, ErrorKind::Argument, words);
    argument(Matrix::csc(2, &[0, 2, 1], &[0, 1], 0, Triangle::Lower), "column 1 runs from 2 to 1");
    argument(Matrix::csc(2, &[0, 1], &[0], 0, Triangle::Lower), "n + 1 = 3");
    argument(Matrix::csc(1, &[0, i64::MAX], &[0], 0, Triangle::Lower), "there are 1 row indices");
    argument(Matrix::coo(2, &[0, i64::MIN], &[0, 0], 1, Triangle::Lower), "entry 1 has the row index 0");
    argument(Matrix::coo(2, &[1i64 << 32], &[0], 0, Triangle::Lower), "row index 4294967296");
    argument(Matrix::coo(2, &[0, 1], &[0], 0, Triangle::Lower), "2 row indices, but 1 column");
    argument(Matrix::coo(2, &[2], &[2], 2, Triangle::Lower), "base must be 0 or 1");
    argument(Matrix::coo::<i32>(usize::MAX, &[], &[], 0, Triangle::Lower), "under 2^31");
    argument(Matrix::dense(3, 2, Triangle::Lower), "lda must be at least n = 3");
    argument(Matrix::dense(2, 2, Triangle::Mixed), "mixed");
    argument(Matrix::dense(1 << 40, 1 << 40, Triangle::Lower), "no array");
}

#[test]
fn an_entry_that_is_not_finite_is_named() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        // A negative diagonal entry, which would decide, must not hide the fault.
        for (first, row) in [(4.0, 2), (-4.0, 2), (4.0, 1), (-4.0, 1)] {
            let mut entries = Entries::from_rows([[first, 1.0, 0.0], [1.0, 4.0, 1.0], [0.0, 1.0, 4.0]]);
            entries.lower.iter_mut().find(|entry| (entry.0, entry.1) == (2, row)).unwrap().2 = bad;
            for format in FORMATS {
                let (mut solver, base) = (solver(3), usize::from(matches!(format, Format::Coo(_))));
                let error = entries.store(format).check(&mut solver).unwrap_err();
                let named =
                    |i: usize, j: usize| error.to_string().contains(&format!("({}, {})", i + base, j + base));
                assert!(
                    error.kind() == ErrorKind::NotFinite && (named(2, row) || named(row, 2)),
                    "{format:?}: {error}"
                );
                assert_eq!(solver.outcome().verdict(), Verdict::Undecided);
            }
        }
    }
}

#[test]
fn overflow_in_a_sum_is_named() {
    let twice = Entries { n: 1, lower: vec![(0, 0, f64::MAX); 2] };
    expect(twice.store(SPARSE).check(&mut solver(1)), ErrorKind::NotFinite, "duplicates of entry (0, 0)");
    for format in FORMATS {
        let mut solver = solver(2);
        solver.set_margin(-f64::MAX).unwrap();
        expect(
            Entries::diagonal(&[1.0, f64::MAX]).store(format).check(&mut solver),
            ErrorKind::NotFinite,
            "margin",
        );
    }
}

#[test]
fn rounding_is_no_asymmetry_but_the_worst_pair_is_named() {
    let full = |n: usize| {
        let (rows, columns): (Vec<i32>, Vec<i32>) =
            (0..n * n).map(|k| ((k % n) as i32, (k / n) as i32)).unzip();
        [
            Matrix::dense(n, n, Triangle::Full).unwrap(),
            Matrix::coo(n, &rows, &columns, 0, Triangle::Full).unwrap(),
        ]
    };
    for matrix in full(2) {
        let mut stored = Stored { matrix, values: vec![1.0, 0.3, 0.1 + 0.2, 1.0] };
        assert_eq!(stored.check(&mut solver(2)).unwrap().verdict(), Verdict::PositiveDefinite);
    }
    for matrix in full(3) {
        let mut stored = Stored { matrix, values: vec![1.0, 0.1, 0.2, 0.101, 1.0, 0.3, 0.2, 0.5, 1.0] };
        expect(
            stored.check(&mut solver(3)),
            ErrorKind::NotSymmetric,
            "(2, 1) is 0.3, but entry (1, 2) is 0.5",
        );
    }
    let matrix = Matrix::coo(2, &[1, 2, 2], &[1, 1, 2], 1, Triangle::Full).unwrap();
    let half = Stored { matrix, values: vec![5.0, 7.0, 5.0] }.check(&mut solver(2));
    expect(half, ErrorKind::NotSymmetric, "entry (1, 2) is 0.0; if only one triangle");
}

#[test]
fn only_a_band_can_be_distributed() {
    for format in [Format::Dense(Triangle::Lower), SPARSE] {
        let mut solver = solver(2);
        solver.set_distributed(2, 0, |_| Ok(())).unwrap();
        expect(
            Entries::diagonal(&[1.0, 2.0]).store(format).check(&mut solver),
            ErrorKind::Argument,
            "distributed",
        );
    }
}
