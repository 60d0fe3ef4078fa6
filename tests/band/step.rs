//! The step on a band that is spread over ranks, judged by its residual.

use pdcert::{Matrix, Triangle};
use rand::RngExt;

use crate::matrices::{Band, seeded};
use crate::ranks::{Setup, on_ranks};

#[test]
fn ranks_solve_together_and_fail_together() {
    for seed in 0..30 {
        let mut rng = seeded(seed);
        let (n, kd) = (rng.random_range(1..200), rng.random_range(0..5));
        let a = Band::gram(n, kd, &mut rng).shifted(if seed % 2 == 0 { 0.5 } else { -0.5 });
        let (sizes, ab) = (Setup::random(&a, 4, &mut rng).sizes, a.store(Triangle::Lower, kd + 1));
        let b: Vec<f64> = (0..n).map(|_| rng.random_range(-1.0..1.0)).collect();
        let parts = on_ranks(&sizes, |rank, offset, mut solver| {
            let (rows, own) = (sizes[rank], &b[offset..][..sizes[rank]]);
            let mut matrix = Matrix::band_part(rows, kd, kd + 1, Triangle::Lower).unwrap();
            let values = &ab[offset * (kd + 1)..][..rows * (kd + 1)];
            let shift = solver.find_shift_matrix(&mut matrix, values).unwrap().shift().unwrap();
            // One rank has a bad entry, and no rank's side changes.
            let mut x = own.to_vec();
            x.iter_mut().take(usize::from(offset == 0)).for_each(|first| *first = f64::INFINITY);
            let before = x.clone();
            assert!(solver.solve_matrix(&mut matrix, values, &mut x, 1, rows).is_err() && x == before);
            x.copy_from_slice(own);
            solver.solve_matrix(&mut matrix, values, &mut x, 1, rows).unwrap();
            (shift, x)
        });
        let Some(&(shift, _)) = parts.first() else { continue };
        let (a, x): (_, Vec<f64>) = (a.shifted(shift), parts.into_iter().flat_map(|part| part.1).collect());
        let (mut r, mut norm) = (b.clone(), 0.0_f64);
        for (i, j) in a.positions() {
            r[i] -= a.at(i, j) * x[j];
            r[j] -= if i == j { 0.0 } else { a.at(i, j) * x[i] };
            norm = norm.max(a.at(i, j).abs());
        }
        let largest = |v: &[f64]| v.iter().fold(0.0_f64, |most, v| most.max(v.abs()));
        assert!(largest(&r) < 1e-13 * (norm * largest(&x) + largest(&b)), "seed {seed}");
    }
}
