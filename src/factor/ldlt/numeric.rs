//! The numerical factorization: its storage, and the division of its work among threads.

use std::sync::{Arc, Mutex, PoisonError};

use super::analysis::AssemblyTree;
use super::factors::Factors;
use super::input::SplitValues;
use super::multifrontal::{FrontFailure, FrontWorker, FrontalInput, SpanFactor, Stack};
use super::pivot::{Pivot, Pivoting, SMALLEST};
use super::real::Real;
use crate::kernel::Space;
use crate::{Error, Inertia};

/// The storage of a factorization, which is kept from one set of values to the next.
pub(crate) struct Ldlt<T> {
    pub(super) analysis: Arc<AssemblyTree>,
    factors: Factors<T>,
    state: Contents,
    /// A search lowers its threshold as far as this, in a front that would delay many pivots.
    pub least_threshold: f64,
    workers: Vec<FrontWorker<T>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Contents {
    Empty,
    /// The parts hold a pivot order, but no values.
    Ordered,
    Factored,
}

impl<T: Real> Ldlt<T> {
    pub fn new(analysis: Arc<AssemblyTree>) -> Self {
        let parts = analysis.spans.iter().map(|_| SpanFactor::default()).collect();
        let factors =
            Factors { n: analysis.n, parts, inertia: Inertia::default(), negligible: 0.0, tallest: 0 };
        Self {
            analysis,
            factors,
            state: Contents::Empty,
            least_threshold: f64::INFINITY,
            workers: Vec::new(),
        }
    }

    /// The result of the last call, if that had one.
    pub fn factors(&self) -> Option<&Factors<T>> {
        (self.state == Contents::Factored).then_some(&self.factors)
    }

    /// Factors with a search for stable pivots. `None` means that the values overflowed.
    pub fn factor(
        &mut self,
        space: &mut Space,
        values: SplitValues<T>,
        rule: Pivoting,
    ) -> Result<Option<&Factors<T>>, Error> {
        self.state = Contents::Empty;
        self.run(space, values, rule, false)
    }

    /// Factors with the pivots of the last search, however unstable they now are: the caller judges
    /// that by the error bound or the multipliers. `None` means that there was no search, or that a
    /// pivot is singular.
    pub fn refactor(
        &mut self,
        space: &mut Space,
        values: SplitValues<T>,
        rule: Pivoting,
    ) -> Result<Option<&Factors<T>>, Error> {
        if self.state == Contents::Empty {
            return Ok(None);
        }
        self.state = Contents::Ordered;
        self.run(space, values, rule, true)
    }

    fn run(
        &mut self,
        space: &mut Space,
        values: SplitValues<T>,
        rule: Pivoting,
        replay: bool,
    ) -> Result<Option<&Factors<T>>, Error> {
        values.check(self.analysis.n, self.analysis.slots)?;
        let rule = Pivoting {
            threshold: if rule.threshold < 0.49 { rule.threshold } else { 0.49 },
            negligible: rule.negligible.max(SMALLEST),
        };
        let threads =
            space.threads.for_products(space.threads.count().min(self.analysis.spans.len()).max(1))?;
        while self.workers.len() < threads {
            self.workers.push(FrontWorker::new(self.analysis.n)?);
        }
        let (job, factors) = (
            FrontalInput {
                analysis: &self.analysis,
                values,
                rule,
                least_threshold: self.least_threshold,
                replay,
            },
            &mut self.factors,
        );
        match walk(space, job, &mut self.workers[..threads], &mut factors.parts) {
            Ok(()) => self.state = Contents::Factored,
            Err(FrontFailure::Breakdown) => return Ok(None),
            Err(FrontFailure::Error(error)) => return Err(error),
        }
        (factors.inertia, factors.negligible) = (Inertia::default(), rule.negligible);
        factors.parts.iter().for_each(|part| Pivot::count(part.d.as_slice(), &mut factors.inertia));
        let shapes = factors.parts.iter().flat_map(|part| part.shapes.as_slice());
        factors.tallest = shapes.map(|shape| shape[0] as usize).max().unwrap_or(0);
        Ok(Some(&self.factors))
    }
}

/// Gives the independent spans to the workers, and then does the others with threads inside each front.
fn walk<T: Real>(
    space: &mut Space,
    job: FrontalInput<T>,
    workers: &mut [FrontWorker<T>],
    parts: &mut [SpanFactor<T>],
) -> Result<(), FrontFailure> {
    let spans = &job.analysis.spans;
    let mut results: Vec<Option<Result<Stack<T>, FrontFailure>>> = spans.iter().map(|_| None).collect();
    workers.iter_mut().for_each(|worker| worker.stack.clear());
    if workers.len() > 1 {
        let tasks = spans.iter().zip(&mut *parts).zip(&mut results).filter(|task| task.0.0.independent);
        let (count, idle, tasks) = (workers.len(), Mutex::new(workers.iter_mut()), Mutex::new(tasks));
        space.threads.spread(count, &|_| {
            let Some(worker) = next(&idle) else { return };
            while let Some(((span, part), result)) = next(&tasks) {
                let (ended, mut left) =
                    (worker.factor(job, span.fronts.clone(), part, None), Stack::default());
                *result = Some(ended.and_then(|()| Ok(left.extend(&worker.stack)?)).map(|()| left));
                worker.stack.clear();
            }
        });
    }
    for ((span, part), result) in spans.iter().zip(parts).zip(results) {
        match result {
            Some(left) => workers[0].stack.extend(&left?)?,
            None => workers[0].factor(job, span.fronts.clone(), part, Some(space))?,
        }
    }
    Ok(())
}

fn next<I: Iterator>(queue: &Mutex<I>) -> Option<I::Item> {
    queue.lock().unwrap_or_else(PoisonError::into_inner).next()
}
