//! Matrices on which rounding is at its worst: long rows of equal entries, and triangles that cancel.

use pdcert::{Evidence, Matrix, Method, Outcome, Solver, Triangle, Verdict};

use crate::formats::{Entries, Format, SPARSE, solver};

fn check(entries: &Entries, format: Format, seed: i64, set: impl Fn(&mut Solver)) -> Outcome {
    let mut solver = solver(entries.n);
    solver.set_seed(seed);
    set(&mut solver);
    entries.store(format).check(&mut solver).unwrap()
}

/// n − 1 equal diagonal entries, each joined to one hub, which comes first or last.
fn arrow(n: usize, [diagonal, coupling, hub]: [f64; 3], hub_first: bool) -> Entries {
    let (centre, leaves) = if hub_first { (0, 1..n) } else { (n - 1, 0..n - 1) };
    let spokes = leaves.flat_map(|i| [(i, i, diagonal), (i.max(centre), i.min(centre), coupling)]);
    Entries { n, lower: spokes.chain([(centre, centre, hub)]).collect() }
}

#[test]
fn the_laplacian_of_a_star_is_semidefinite() {
    let upper = Format::Csc(Triangle::Upper);
    for (n, scale, format, hub_first) in
        [(1_000_000, 1.0, SPARSE, true), (200_000, 3.0, upper, false), (50_000, 7e-30, SPARSE, false)]
    {
        // With a scale of few bits, the rows add up to exactly 0.
        let scale = f64::from(scale as f32);
        let entries = arrow(n, [scale, -scale, (n - 1) as f64 * scale], hub_first);
        let methods =
            if n > 200_000 { &[Method::Auto][..] } else { &[Method::Auto, Method::Cg, Method::Ladder] };
        for &method in methods {
            let outcome = check(&entries, format, 11, |solver| solver.set_method(method));
            assert_eq!(outcome.verdict(), Verdict::Semidefinite, "{n}, {method:?}: {:?}", outcome.reason());
            assert!(outcome.lower_bound() <= 0.0);
        }
    }
}

#[test]
fn a_singular_gram_matrix_with_a_long_row_is_never_definite() {
    // BᵀB for the rows a·eᵢ + b·eₙ, which are fewer than its columns.
    for (n, a, b, seeds) in [(300_000, 9.0, 25.0, 6), (40_000, 7.0, 13.0, 12)] {
        let mut stored = arrow(n, [a * a, a * b, (n - 1) as f64 * b * b], false).store(SPARSE);
        for seed in 1..=seeds {
            let mut solver = solver(n);
            solver.set_seed(seed);
            solver.set_tolerance(0.0).unwrap();
            solver.set_max_steps(300);
            solver.set_method(if seed % 2 == 0 { Method::Cg } else { Method::Auto });
            let outcome = stored.check(&mut solver).unwrap();
            assert_eq!(outcome.verdict(), Verdict::Undecided);
            assert!(outcome.lower_bound() <= 0.0 && outcome.reason().is_some());
        }
    }
}

#[test]
fn an_arrowhead_just_outside_the_tolerance_gets_its_sign() {
    for (n, multiple, format) in [
        (30_000, 1.5, SPARSE),
        (300_000, 4.0, SPARSE),
        (30_000, -1.5, Format::Coo(Triangle::Full)),
        (700, 1.5, Format::Dense(Triangle::Lower)),
    ] {
        // The eigenvalues are 1 and 1 ± coupling·√(n − 1), and τ is 2e-13.
        let least = multiple * 2e-13;
        let entries = arrow(n, [1.0, (1.0 - least) / ((n - 1) as f64).sqrt(), 1.0], multiple < 2.0);
        for (required, scale) in [(false, 1.0), (true, 2f64.powi(-40))] {
            let outcome =
                check(&entries.clone().scaled(scale), format, 1, |solver| solver.set_require_proof(required));
            let verdict = if least > 0.0 { Verdict::PositiveDefinite } else { Verdict::Indefinite };
            assert_eq!(outcome.verdict(), verdict, "{n}: {:?}", outcome.reason());
            assert!(outcome.lower_bound() <= (least + 1e-15) * scale);
        }
    }
}

/// The Laplacian of a grid with no boundary condition, whose null vector is constant.
fn free_grid(rows: usize, columns: usize) -> Entries {
    let mut lower = Vec::new();
    for k in 0..rows * columns {
        let ahead = [(k % columns + 1 < columns, k + 1), (k / columns + 1 < rows, k + columns)];
        for (_, i) in ahead.into_iter().filter(|&(inside, _)| inside) {
            lower.extend([(k, k, 1.0), (i, i, 1.0), (i, k, -1.0)]);
        }
    }
    Entries { n: rows * columns, lower }
}

#[test]
fn a_wide_singular_band_is_proved_semidefinite() {
    for (rows, columns, triangle, scale) in
        [(200, 200, Triangle::Lower, 1.0), (20, 400, Triangle::Upper, 3.0)]
    {
        let entries = free_grid(rows, columns).scaled(scale);
        let outcome = check(&entries, Format::Band(triangle), 1, |solver| solver.set_require_proof(true));
        assert_eq!((outcome.verdict(), outcome.evidence()), (Verdict::Semidefinite, Evidence::Proved));
    }
}

#[test]
fn triangles_that_cancel_do_not_inflate_the_tolerance() {
    for (d, a, x, padding) in
        [(1e-100, 1e-51, 1e-64, 0), (1e-60, 1e-31, 1e-44, 40), (1e-200, 1e-101, 1e-114, 3)]
    {
        // The blocks G, ones(2, 2), 1.9·I − 0.9·ones(3, 3) with its eigenvalue −0.8, and an identity.
        let n = 9 + padding;
        let entry = |i: usize, j: usize| match (i.min(j), i.max(j)) {
            (0, 0) => 1.0,
            (0, 1..4) => a,
            (1.., ..4) if i == j => d,
            (1.., ..4) => {
                if i < j {
                    x
                } else {
                    -x
                }
            }
            (4.., ..6) => 1.0,
            (6.., ..9) if i != j => -0.9,
            _ => f64::from(i == j),
        };
        let values: Vec<f64> = (0..n * n).map(|k| entry(k % n, k / n)).collect();
        let mut matrix = Matrix::dense(n, n, Triangle::Full).unwrap();
        for seed in 1..=200 {
            let mut solver = solver(n);
            solver.set_seed(seed);
            solver.set_require_proof(seed % 4 > 0);
            solver.set_method(if seed % 8 == 0 { Method::Cg } else { Method::Auto });
            let outcome = solver.find_shift_matrix(&mut matrix, &values).unwrap();
            assert_eq!(outcome.verdict(), Verdict::Indefinite, "seed {seed}");
            assert!((0.8..=1.6).contains(&outcome.shift().unwrap()) && outcome.lower_bound() <= -0.8);
        }
    }
}

#[test]
fn a_shift_search_keeps_the_near_null_vector() {
    for (side, scale) in [(200, 1.0), (40, 1e5)] {
        // L² + 1e-8·I, and a zero row.
        let (n, mut rows) = (side * side, vec![Vec::new(); side * side]);
        for (i, j, value) in free_grid(side, side).lower {
            rows[i].push((j, value));
            rows[j].extend((i != j).then_some((i, value)));
        }
        let mut square: std::collections::BTreeMap<_, f64> = (0..n).map(|i| ((i, i), 1e-8)).collect();
        for row in &rows {
            for (&(i, a), &(j, b)) in
                row.iter().flat_map(|first| row.iter().map(move |second| (first, second)))
            {
                if i >= j {
                    *square.entry((i, j)).or_default() += a * b;
                }
            }
        }
        let entries = Entries {
            n: n + 1,
            lower: square.into_iter().map(|((i, j), value)| (i, j, scale * value)).collect(),
        };
        let mut solver = solver(n + 1);
        solver.set_require_proof(true);
        let outcome = entries.store(SPARSE).shift(&mut solver).unwrap();
        assert_eq!((outcome.verdict(), outcome.shift_evidence()), (Verdict::Semidefinite, Evidence::Proved));
        assert!(outcome.upper_bound().abs() <= 1e-13 * 63.0 * scale, "{}", outcome.upper_bound());
    }
}

#[test]
fn a_shift_from_cg_is_not_called_proved() {
    for (side, required, evidence) in
        [(36, false, Evidence::Probabilistic), (20, true, Evidence::Proved), (8, false, Evidence::Proved)]
    {
        let (entries, least) = Entries::mesh(3, side, 1.2);
        let entries = entries.alternating();
        let mut solver = solver(entries.n);
        solver.set_require_proof(required);
        let outcome = entries.store(SPARSE).shift(&mut solver).unwrap();
        assert_eq!(
            (outcome.verdict(), outcome.evidence(), outcome.shift_evidence()),
            (Verdict::Indefinite, Evidence::Proved, evidence)
        );
        assert_eq!(outcome.shift_count() == 0, evidence == Evidence::Probabilistic);
        assert!((-least..=-2.0 * least).contains(&outcome.shift().unwrap()));
    }
}
