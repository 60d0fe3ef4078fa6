//! Runs a matrix on one solver, or on several that stand for processes and sum through shared memory.

use std::cmp::Ordering;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use pdcert::{Error, Evidence, Matrix, Outcome, Solver, Triangle, Verdict};
use rand::{RngExt, rngs::SmallRng};

use crate::matrices::Band;
use crate::oracle::curvature;

#[derive(Default)]
struct Round {
    number: usize,
    arrived: usize,
    partial: Vec<f64>,
    total: Vec<f64>,
}

/// Fails when the ranks' calls do not match, where MPI would hang or crash.
fn sum(shared: &(Mutex<Round>, Condvar), ranks: usize, values: &mut [f64]) -> Result<(), Error> {
    let mut round = shared.0.lock().unwrap();
    if round.arrived == 0 {
        round.partial = vec![0.0; values.len()];
    }
    assert_eq!(round.partial.len(), values.len(), "the ranks are in different sums");
    round.partial.iter_mut().zip(&*values).for_each(|(sum, value)| *sum += value);
    round.arrived += 1;
    let number = round.number;
    if round.arrived == ranks {
        *round = Round { number: number + 1, total: std::mem::take(&mut round.partial), ..Round::default() };
        shared.1.notify_all();
    }
    let (round, wait) =
        shared.1.wait_timeout_while(round, Duration::from_secs(60), |round| round.number == number).unwrap();
    assert!(!wait.timed_out(), "a rank was left waiting");
    values.copy_from_slice(&round.total);
    Ok(())
}

/// Calls `job` with each rank's number, offset and placed solver, all at once.
pub fn on_ranks<T: Send>(sizes: &[usize], job: impl Fn(usize, usize, Solver) -> T + Sync) -> Vec<T> {
    let (shared, n, ranks) = (Arc::default(), sizes.iter().sum::<usize>(), sizes.len());
    std::thread::scope(|scope| {
        let start = |rank: usize| {
            let (shared, offset, job) = (Arc::clone(&shared), sizes[..rank].iter().sum::<usize>(), &job);
            let mut solver = Solver::new(sizes[rank]).unwrap();
            solver
                .set_distributed(n as u64, offset as u64, move |values| sum(&shared, ranks, values))
                .unwrap();
            scope.spawn(move || job(rank, offset, solver))
        };
        let threads: Vec<_> = (0..ranks).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// How a matrix is stored and shared out.
#[derive(Clone, Debug)]
pub struct Setup {
    pub triangle: Triangle,
    pub padding: usize,
    pub threads: usize,
    /// The rows of each rank; empty for a solver that is not distributed.
    pub sizes: Vec<usize>,
}

/// What all ranks report, with the whole witness.
pub struct Answer {
    pub outcome: Outcome,
    pub witness: Vec<f64>,
}

impl Setup {
    pub const SERIAL: Self = Self { triangle: Triangle::Lower, padding: 0, threads: 1, sizes: Vec::new() };

    /// Up to `ranks` ranks, many of them empty or shorter than the bandwidth.
    pub fn random(a: &Band, ranks: usize, rng: &mut SmallRng) -> Self {
        let mut cuts = vec![0];
        for _ in 1..rng.random_range(1..=ranks) {
            let near = cuts[cuts.len() - 1] + rng.random_range(0..=2 * a.kd + 1);
            cuts.push(if rng.random() { near.min(a.n) } else { rng.random_range(0..=a.n) });
        }
        cuts.push(a.n);
        cuts.sort_unstable();
        Self {
            triangle: if rng.random() { Triangle::Lower } else { Triangle::Upper },
            padding: rng.random_range(0..3),
            threads: rng.random_range(1..=4),
            sizes: if cuts.len() > 2 {
                cuts.windows(2).map(|cut| cut[1] - cut[0]).collect()
            } else {
                Vec::new()
            },
        }
    }

    /// Each rank's result. It sees a copy of its own columns only.
    pub fn attempt(
        &self,
        a: &Band,
        shift: bool,
        configure: impl Fn(usize, &mut Solver) + Sync,
    ) -> Vec<Result<Outcome, Error>> {
        let ldab = a.kd + 1 + self.padding;
        let ab = a.store(self.triangle, ldab);
        let run = |rank: usize, mut solver: Solver, mut matrix: Matrix, values: &[f64]| {
            solver.set_threads(self.threads);
            solver.set_seed(7);
            configure(rank, &mut solver);
            let values = &values[..matrix.value_count()];
            if shift {
                solver.find_shift_matrix(&mut matrix, values)
            } else {
                solver.run_matrix(&mut matrix, values)
            }
            .cloned()
        };
        if self.sizes.is_empty() {
            return vec![run(
                0,
                Solver::new(a.n).unwrap(),
                Matrix::band(a.n, a.kd, ldab, self.triangle).unwrap(),
                &ab,
            )];
        }
        on_ranks(&self.sizes, |rank, offset, solver| {
            let matrix = Matrix::band_part(self.sizes[rank], a.kd, ldab, self.triangle).unwrap();
            run(rank, solver, matrix, &ab[offset * ldab..])
        })
    }

    /// The result that all ranks must share. The witness of an indefinite matrix is checked exactly.
    pub fn run(&self, a: &Band, shift: bool, configure: impl Fn(&mut Solver) + Sync) -> Answer {
        let results = self.attempt(a, shift, |_, solver| configure(solver));
        let outcomes: Vec<_> = results
            .into_iter()
            .map(|result| result.unwrap_or_else(|error| panic!("{self:?}: {error}")))
            .collect();
        let summary = |o: &Outcome| {
            (o.verdict(), o.evidence(), o.lower_bound(), o.upper_bound(), o.shift(), o.solve_count())
        };
        assert!(outcomes.iter().all(|outcome| summary(outcome) == summary(&outcomes[0])), "{self:?}");
        let witness: Vec<f64> = outcomes.iter().filter_map(Outcome::witness).flatten().copied().collect();
        let outcome = outcomes[0].clone();
        if outcome.verdict() == Verdict::Indefinite {
            assert_eq!(
                (outcome.evidence(), curvature(a, 0.0, &witness)),
                (Evidence::Proved, Ordering::Less),
                "{self:?}"
            );
        }
        Answer { outcome, witness }
    }

    pub fn decide(&self, a: &Band) -> Answer {
        self.run(a, false, |_| ())
    }
}
