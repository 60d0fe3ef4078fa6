//! pdcert's own time per step at n = 1e7, beside one copy of a vector: `cargo bench --bench step`.
//!
//! A step is a matvec or a solve. The time inside the callbacks is left out, and all else that a
//! run does, drawing the random vectors included, is spread over its steps.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use pdcert::{Error, Method, Operator, Solve, Solver};

const N: usize = 10_000_000;

/// A diagonal matrix that times its own calls.
struct Diagonal {
    entries: Vec<f64>,
    spent: Duration,
}

impl Diagonal {
    fn map(&mut self, x: &[f64], y: &mut [f64], entry: impl Fn(f64, f64) -> f64) {
        let start = Instant::now();
        y.iter_mut().zip(x).zip(&self.entries).for_each(|((y, &x), &a)| *y = entry(a, x));
        self.spent += start.elapsed();
    }
}

impl Operator for Diagonal {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.map(x, y, |a, x| a * x);
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, _: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.map(b, x, |a, b| b / (a + shift));
        Ok(Solve::Done)
    }
}

/// Measures `once`, which returns the time of one step, and returns the mean.
fn measure(criterion: &mut Criterion, name: &str, mut once: impl FnMut() -> Duration) -> f64 {
    let (mut total, mut count) = (Duration::ZERO, 0);
    let mut group = criterion.benchmark_group("step");
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
        // A whole run stands behind each sample, so it is taken once and scaled.
        bencher.iter_custom(|iterations| {
            let time = once();
            (total, count) = (total + time, count + 1);
            time * iterations as u32
        })
    });
    group.finish();
    total.as_secs_f64() / f64::from(count)
}

fn main() {
    let instant = Duration::from_nanos(1);
    let mut criterion = Criterion::default().sample_size(10).warm_up_time(instant).configure_from_args();
    let entries: Vec<f64> = (0..N).map(|i| 1e-8f64.powf(i as f64 / N as f64)).collect();

    let mut copy = entries.clone();
    let copy_time = measure(&mut criterion, "copy", || {
        let start = Instant::now();
        (0..10).for_each(|_| black_box(&mut copy).copy_from_slice(black_box(&entries)));
        start.elapsed() / 10
    });

    let mut operator = Diagonal { entries, spent: Duration::ZERO };
    for method in [Method::Ladder, Method::Bisection, Method::Cg] {
        let mut solver = Solver::new(N).expect("memory for the benchmark");
        solver.set_method(method);
        solver.set_seed(1);
        // The ladder finishes in fewer. Bisection is cut off among its solves.
        solver.set_max_steps(if method == Method::Bisection { 240 } else { 160 });
        let step_time = measure(&mut criterion, &format!("{method:?}"), || {
            operator.spent = Duration::ZERO;
            let start = Instant::now();
            let outcome = solver.run(&mut operator).expect("a sound operator");
            (start.elapsed() - operator.spent) / (outcome.matvec_count() + outcome.solve_count()) as u32
        });
        println!("{method:?}: a step takes as long as {:.1} copies of a vector\n", step_time / copy_time);
    }
}
