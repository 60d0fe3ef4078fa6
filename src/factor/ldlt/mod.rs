//! The sparse symmetric indefinite factorization A = LDLᵀ, with blocks of one or two rows in D: the
//! multifrontal method of Duff and Reid, with threshold pivoting and delays.
//!
//! An [`Analysis`] follows from the pattern. An [`Ldlt`] factors values with it, with a search for
//! pivots or in the order of its last search, and gives [`Factors`], which solve and bound their error.
//! The matrix should be equilibrated: pivots are compared across rows, and must lie within 1e±60.

mod analysis;
mod bound;
mod buffer;
mod front;
mod graph;
mod multifrontal;
mod ordering;
mod pivot;
mod real;
mod scaling;
mod solve;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use analysis::Analysis;
pub(crate) use pivot::Pivoting;
pub(crate) use real::{DoubleDouble, Real};
pub(crate) use scaling::{NO_EXPONENT, equilibrate, exponent, scaled};

use crate::kernel::{Space, memory, vectorized};
use crate::{Error, ErrorKind};
use buffer::Buffer;
use multifrontal::{Failure, Job, Part, Stack, Worker};
use pivot::Pivot;

/// Compressed columns, counted from 0 and in any order. Each entry off the diagonal is given once, in
/// either triangle. Slots on the diagonal are allowed and ignored.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<'a> {
    pub start: &'a [u32],
    pub row: &'a [u32],
}

impl Pattern<'_> {
    pub fn rows(&self) -> usize {
        self.start.len().saturating_sub(1)
    }

    /// The row, column and slot of each entry off the diagonal.
    #[inline(always)]
    pub fn couplings(&self) -> impl Iterator<Item = [u32; 3]> {
        let columns = (0..).zip(self.start.windows(2));
        let entries = columns.flat_map(|(j, ends)| (ends[0]..ends[1]).map(move |slot| (j, slot)));
        entries.map(|(j, slot)| [self.row[slot as usize], j, slot]).filter(|entry| entry[0] != entry[1])
    }

    fn check(&self) -> Result<(), Error> {
        if self.start.len().max(self.row.len()) > i32::MAX as usize {
            return Err(Error::argument("an indefinite factorization takes under 2^31 rows and entries"));
        }
        let spans = self.start.first() == Some(&0) && self.start.last() == Some(&(self.row.len() as u32));
        if !spans || !self.start.is_sorted() {
            return Err(Error::argument("the columns' starts must rise from 0 to the number of entries"));
        }
        match self.row.iter().find(|&&row| row as usize >= self.rows()) {
            Some(row) => Err(Error::argument(format!("the row {row}, counted from 0, is out of range"))),
            None => Ok(()),
        }
    }
}

/// The entries of a matrix: one for each slot of its pattern, and the diagonal apart.
#[derive(Clone, Copy)]
pub(crate) struct Values<'a, T> {
    pub couplings: &'a [f64],
    pub diagonal: &'a [T],
}

impl<T: Real> Values<'_, T> {
    fn check(&self, n: usize, slots: usize) -> Result<(), Error> {
        if (self.diagonal.len(), self.couplings.len()) != (n, slots) {
            return Err(Error::argument("the values do not match the pattern that was analyzed"));
        }
        let finite = vectorized(
            #[inline(always)]
            || {
                self.couplings.iter().fold(true, |finite, x| finite & x.is_finite())
                    & self.diagonal.iter().fold(true, |finite, x| finite & x.rounded().is_finite())
            },
        );
        if finite { Ok(()) } else { Err(Error::new(ErrorKind::NotFinite, "an entry is NaN or infinite")) }
    }
}

/// The signs of the eigenvalues of D.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Inertia {
    pub positive: usize,
    pub negative: usize,
    pub zero: usize,
}

/// A finished factorization.
pub(crate) struct Factors<T> {
    n: usize,
    parts: Vec<Part<T>>,
    inertia: Inertia,
    negligible: f64,
    /// The rows of the tallest front.
    tallest: usize,
}

/// The storage of a factorization, which is kept from one set of values to the next.
pub(crate) struct Ldlt<T> {
    analysis: Arc<Analysis>,
    factors: Factors<T>,
    state: State,
    workers: Vec<Worker<T>>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Empty,
    /// The parts hold a pivot order, but no values.
    Ordered,
    Factored,
}

impl<T: Real> Ldlt<T> {
    pub fn new(analysis: Arc<Analysis>) -> Self {
        let parts = analysis.spans.iter().map(|_| Part::default()).collect();
        let factors =
            Factors { n: analysis.n, parts, inertia: Inertia::default(), negligible: 0.0, tallest: 0 };
        Self { analysis, factors, state: State::Empty, workers: Vec::new() }
    }

    /// The result of the last call, if that had one.
    pub fn factors(&self) -> Option<&Factors<T>> {
        (self.state == State::Factored).then_some(&self.factors)
    }

    /// Factors with a search for stable pivots. `None` means that the values overflowed.
    pub fn factor(
        &mut self,
        space: &mut Space,
        values: Values<T>,
        rule: Pivoting,
    ) -> Result<Option<&Factors<T>>, Error> {
        self.state = State::Empty;
        self.run(space, values, rule, false)
    }

    /// Factors with the pivots of the last search, however unstable they now are: the caller judges
    /// that by the error bound or the multipliers. `None` means that there was no search, or that a
    /// pivot is singular.
    pub fn refactor(
        &mut self,
        space: &mut Space,
        values: Values<T>,
        rule: Pivoting,
    ) -> Result<Option<&Factors<T>>, Error> {
        if self.state == State::Empty {
            return Ok(None);
        }
        self.state = State::Ordered;
        self.run(space, values, rule, true)
    }

    fn run(
        &mut self,
        space: &mut Space,
        values: Values<T>,
        rule: Pivoting,
        replay: bool,
    ) -> Result<Option<&Factors<T>>, Error> {
        values.check(self.analysis.n, self.analysis.slots)?;
        let rule = Pivoting {
            threshold: if rule.threshold < 0.49 { rule.threshold } else { 0.49 },
            negligible: rule.negligible.max(pivot::SMALLEST),
        };
        let threads = space.threads.count().min(self.analysis.spans.len()).max(1);
        while self.workers.len() < threads {
            self.workers.push(Worker::new(self.analysis.n)?);
        }
        let (job, factors) = (Job { analysis: &self.analysis, values, rule, replay }, &mut self.factors);
        match walk(space, job, &mut self.workers[..threads], &mut factors.parts) {
            Ok(()) => self.state = State::Factored,
            Err(Failure::Breakdown) => return Ok(None),
            Err(Failure::Error(error)) => return Err(error),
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
    job: Job<T>,
    workers: &mut [Worker<T>],
    parts: &mut [Part<T>],
) -> Result<(), Failure> {
    let spans = &job.analysis.spans;
    let mut results: Vec<Option<Result<Stack<T>, Failure>>> = spans.iter().map(|_| None).collect();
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

impl<T: Real> Factors<T> {
    pub fn inertia(&self) -> Inertia {
        self.inertia
    }

    /// The entries of L that are stored.
    pub fn entries(&self) -> usize {
        self.parts.iter().map(|part| part.l.len).sum()
    }

    /// The largest magnitude in L. Pivots that are reused are as stable as a search would demand if
    /// this is at most the reciprocal of its threshold.
    pub fn largest_multiplier(&self) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let mut most = 0.0_f64;
                for part in &self.parts {
                    most = most.max(front::largest(part.l.as_slice()));
                }
                most
            },
        )
    }

    /// Solves LDLᵀX = B in place, for the consecutive columns of n entries in `b`. Zero pivots give zeros.
    pub fn solve(&self, b: &mut [T]) -> Result<(), Error> {
        if !b.len().is_multiple_of(self.n) {
            return Err(Error::argument(format!("right-hand sides must have {} entries each", self.n)));
        }
        let (mut local, n) = (memory::zeros(self.tallest, "a solve")?, self.n.max(1));
        vectorized(
            #[inline(always)]
            || {
                // All columns use a panel while it is in cache.
                let count = b.len() / n;
                for part in &self.parts {
                    for panel in part.panels() {
                        for k in 0..count {
                            panel.forward(&mut b[k * n..][..n], &mut local);
                        }
                    }
                }
                for part in self.parts.iter().rev() {
                    for panel in part.panels().rev() {
                        for k in 0..count {
                            panel.backward(&mut b[k * n..][..n], &mut local);
                        }
                    }
                }
            },
        );
        Ok(())
    }

    /// Bounds the sum of each row of |LDLᵀ − A|, so that the difference lies between ∓diag(`errors`),
    /// and its norm is at most the largest bound. Bounds may be infinite, but are never NaN.
    pub fn row_errors(&self, errors: &mut [f64]) -> Result<(), Error> {
        if errors.len() != self.n {
            return Err(Error::argument(format!("there must be room for {} bounds", self.n)));
        }
        let (mut terms, mut local) = (Buffer::default(), Buffer::default());
        let (terms, local) = (terms.spare(self.n)?, local.spare(self.tallest)?);
        vectorized(
            #[inline(always)]
            || bound::row_errors(&self.parts, self.negligible, errors, terms, local),
        );
        Ok(())
    }
}
