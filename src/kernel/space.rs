//! The vectors of one solver: their rows on this process, and the passes over them.

use std::array::from_fn;

use super::pass::{Shared, sweep, vectorized};
use super::{Ranks, Stream, Threads, memory, power_of_two};
use crate::error::Step;

pub(crate) struct Space {
    pub threads: Threads,
    pub ranks: Ranks,
}

impl Space {
    pub fn new(rows: usize) -> Self {
        Self { threads: Threads::new(1), ranks: Ranks::alone(rows) }
    }

    /// The same rows, threads and processes, for an operator that works while a method holds `self`.
    pub fn twin(&self) -> Self {
        Self { threads: Threads::new(self.threads.count()), ranks: self.ranks.twin() }
    }

    /// The number of rows on this process.
    pub fn rows(&self) -> usize {
        self.ranks.rows
    }

    /// Gives each of `vectors` this process's number of rows. Their contents are arbitrary.
    pub fn reserve(&mut self, vectors: &mut [&mut Vec<f64>]) -> Step<()> {
        let rows = self.rows();
        let missing = vectors.iter().filter(|vector| vector.len() != rows).count();
        let purpose = format_args!("a workspace of {missing} vectors of {rows} rows");
        let allocated = memory::ensure(8.0 * missing as f64 * rows as f64, purpose).and_then(|()| {
            for vector in vectors.iter_mut().filter(|vector| vector.len() != rows) {
                **vector = memory::zeros(rows, purpose)?;
            }
            Ok(())
        });
        self.ranks.share(allocated)
    }

    /// `len` zeros, or an error on all processes. `purpose` completes "not enough memory for".
    pub fn zeros(&mut self, len: usize, purpose: &str) -> Step<Vec<f64>> {
        self.ranks.share(memory::zeros(len, purpose))
    }

    /// One fused pass over vectors of equal length. `row` maps a row's entries to the new entries
    /// of the `updated` vectors and to its terms of the sums, which cover this process alone.
    pub fn local_pass<const U: usize, const R: usize, const S: usize>(
        &mut self,
        updated: [&mut [f64]; U],
        read: [&[f64]; R],
        row: impl Fn([f64; U], [f64; R]) -> ([f64; U], [f64; S]) + Sync + Copy,
    ) -> [f64; S] {
        let len = updated.iter().map(|v| v.len()).chain(read.map(<[f64]>::len)).max().unwrap_or(0);
        let updated = updated.map(Shared::new);
        self.threads.chunks(len, |range| {
            // SAFETY: the chunks are disjoint.
            let updated = from_fn(|k| unsafe { updated[k].part(range.clone()) });
            let read = read.map(|vector| &vector[range.clone()]);
            vectorized(
                #[inline(always)]
                move || sweep(range.len(), updated, read, row),
            )
        })
    }

    /// [`local_pass`](Self::local_pass) with sums over all processes.
    pub fn pass<const U: usize, const R: usize, const S: usize>(
        &mut self,
        updated: [&mut [f64]; U],
        read: [&[f64]; R],
        row: impl Fn([f64; U], [f64; R]) -> ([f64; U], [f64; S]) + Sync + Copy,
    ) -> Step<[f64; S]> {
        let local = self.local_pass(updated, read, row);
        self.ranks.sum(local)
    }

    pub fn scale(&mut self, x: &mut [f64], factor: f64) {
        self.local_pass([x], [], move |[x], []| ([x * factor], []));
    }

    /// The Euclidean norm. It takes a second pass, with scaling, if the squares leave the range.
    pub fn norm(&mut self, x: &[f64]) -> Step<f64> {
        let mut scaled = |factor: f64| -> Step<f64> {
            let [squares] = self.pass([], [x], move |[], [x]| ([], [(x * factor) * (x * factor)]))?;
            Ok(squares.sqrt() / factor)
        };
        match scaled(1.0)? {
            f64::INFINITY => scaled(power_of_two(-600)),
            // Above this, the squares that underflow add up to less than a rounding of the sum.
            norm if norm < 1e-130 => scaled(power_of_two(600)),
            norm => Ok(norm),
        }
    }

    /// Sets `out` to this process's part of a random vector, and returns the vector's norm.
    pub fn gaussian(&mut self, stream: Stream, out: &mut [f64]) -> Step<f64> {
        let (offset, len, out) = (self.ranks.offset(), out.len(), Shared::new(out));
        let local = self.threads.chunks(len, |range| {
            // SAFETY: the chunks are disjoint.
            let part = unsafe { out.part(range.clone()) };
            stream.fill(offset + range.start as u64, part);
            sweep(part.len(), [], [part], |[], [g]| ([], [g * g]))
        });
        Ok(self.ranks.sum(local)?[0].sqrt())
    }
}
