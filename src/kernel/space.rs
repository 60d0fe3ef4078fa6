//! The vectors of one solver: their rows on this process, and the threads and processes that share
//! the work on them.

use std::array::from_fn;
use std::ops::Range;

use super::group::{Group, Sum};
use super::pass::{Shared, sweep, vectorized};
use super::team::Team;
use super::{Stream, gaussian, memory, power_of_two};
use crate::Error;
use crate::error::{Halt, Step};

/// Rows are split into at most this many chunks, by their number alone, and threads take whole
/// chunks. So sums do not depend on the thread count.
const MAX_CHUNKS: usize = 256;
/// A shorter chunk takes less time than handing it to another thread.
const MIN_CHUNK: usize = 8192;

pub(crate) struct Space {
    rows: usize,
    threads: usize,
    /// Both kinds of threads start when they are first needed.
    team: Option<Team>,
    faer_pool: Option<rayon::ThreadPool>,
    group: Option<Group>,
}

impl Space {
    pub fn new(rows: usize) -> Self {
        Self { rows, threads: 1, team: None, faer_pool: None, group: None }
    }

    /// The same rows, threads and processes, for an operator that works while a method holds `self`.
    pub fn twin(&self) -> Self {
        Self { threads: self.threads, group: self.group.as_ref().map(Group::twin), ..Self::new(self.rows) }
    }

    /// The number of rows on this process.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn global_rows(&self) -> u64 {
        self.group.as_ref().map_or(self.rows as u64, |group| group.n_global)
    }

    /// The global index of this process's first row.
    pub fn offset(&self) -> u64 {
        self.group.as_ref().map_or(0, |group| group.offset)
    }

    pub fn is_distributed(&self) -> bool {
        self.group.is_some()
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn set_threads(&mut self, threads: usize) {
        let threads = match threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            asked => asked,
        }
        .min(MAX_CHUNKS);
        if threads != self.threads {
            (self.threads, self.team, self.faer_pool) = (threads, None, None);
        }
    }

    pub fn distribute(&mut self, n_global: u64, offset: u64, sum: Sum) -> Result<(), Error> {
        if offset.checked_add(self.rows as u64).is_none_or(|end| end > n_global) {
            let rows = self.rows;
            return Err(Error::argument(format!(
                "offset {offset} plus {rows} rows exceeds n_global = {n_global}"
            )));
        }
        if n_global > 1 << f64::MANTISSA_DIGITS {
            return Err(Error::argument(format!("n_global must be at most 2^53, but is {n_global}")));
        }
        self.group = Some(Group::new(n_global, offset, sum));
        Ok(())
    }

    pub fn localize(&mut self) {
        self.group = None;
    }

    /// Opens a run: shares a `fault` that this process has from the start, checks that all
    /// processes have the same `settings`, and returns `seed`, or for 0 a fresh one common to all.
    pub fn begin(
        &mut self,
        fault: Option<Error>,
        seed: i64,
        settings: impl Iterator<Item = u64>,
    ) -> Step<i64> {
        let drawn = fault.map_or_else(|| if seed == 0 { gaussian::entropy() } else { Ok(0) }, Err);
        let mut entropy = drawn.or_else(|error| self.raise(error).map(|()| 0))?;
        if let Some(group) = &mut self.group {
            entropy = group.meet(settings, self.rows, entropy)?;
        }
        // 53 bits survive a JSON reader that holds numbers as doubles.
        Ok(if seed == 0 { (entropy >> 11).max(1) as i64 } else { seed })
    }

    /// Ends the run: at once on a single process, and otherwise at the next sum. Until then this
    /// process must go through the same calls as the others.
    pub fn raise(&mut self, halt: impl Into<Halt>) -> Step<()> {
        match &mut self.group {
            None => return Err(halt.into()),
            Some(group) => group.defer(halt.into()),
        }
        Ok(())
    }

    /// Ends the run on all processes if one of them has raised a halt.
    pub fn agree(&mut self) -> Step<()> {
        self.sum_slice(&mut [])
    }

    /// Unwraps a result that may be an error on some processes only.
    pub fn share<T>(&mut self, local: Result<T, Error>) -> Step<T> {
        if let Err(error) = &local {
            self.raise(error.clone())?;
        }
        self.agree()?;
        Ok(local?)
    }

    /// Fails unless all processes give the same words. `what` names them.
    pub fn require_same(&mut self, words: impl IntoIterator<Item = u64>, what: &str) -> Step<()> {
        self.group.as_mut().map_or(Ok(()), |group| group.require_same(words.into_iter(), what, &mut []))
    }

    /// Sums over the processes, in place.
    pub fn sum_slice(&mut self, values: &mut [f64]) -> Step<()> {
        self.group.as_mut().map_or(Ok(()), |group| group.sum(values))
    }

    /// Sums over the processes.
    pub fn sum<const S: usize>(&mut self, mut values: [f64; S]) -> Step<[f64; S]> {
        self.sum_slice(&mut values)?;
        Ok(values)
    }

    /// Gives each of `vectors` this process's number of rows. Their contents are arbitrary.
    pub fn reserve(&mut self, vectors: &mut [&mut Vec<f64>]) -> Step<()> {
        let rows = self.rows;
        let missing = vectors.iter().filter(|vector| vector.len() != rows).count();
        let purpose = format_args!("a workspace of {missing} vectors of {rows} rows");
        let allocated = memory::ensure(8.0 * missing as f64 * rows as f64, purpose).and_then(|()| {
            for vector in vectors.iter_mut().filter(|vector| vector.len() != rows) {
                **vector = memory::zeros(rows, purpose)?;
            }
            Ok(())
        });
        self.share(allocated)
    }

    /// Calls `task` once with each number under `count`, spread over the threads.
    pub fn spread(&mut self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        if self.threads == 1 || count <= 1 {
            return (0..count).for_each(task);
        }
        let team = self.team.get_or_insert_with(|| Team::new(self.threads));
        let size = team.size().min(count);
        team.run(&|member| (member * count / size..count.min((member + 1) * count / size)).for_each(task));
    }

    /// Runs `body` with the parallelism to pass to faer.
    pub fn with_faer<T: Send>(&mut self, body: impl FnOnce(faer::Par) -> T + Send) -> T {
        if self.threads > 1 && self.faer_pool.is_none() {
            self.faer_pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        }
        match &self.faer_pool {
            Some(pool) => pool.install(|| body(faer::Par::rayon(pool.current_num_threads()))),
            None => body(faer::Par::Seq),
        }
    }

    /// Calls `chunk` on disjoint ranges that cover `0..len`, and adds up what it returns, on this
    /// process alone.
    pub fn chunks<const S: usize>(
        &mut self,
        len: usize,
        chunk: impl Fn(Range<usize>) -> [f64; S] + Sync,
    ) -> [f64; S] {
        if len <= MIN_CHUNK {
            return chunk(0..len);
        }
        let size = len.div_ceil(MAX_CHUNKS).next_multiple_of(MIN_CHUNK);
        let count = len.div_ceil(size);
        let mut parts = [[0.0; S]; MAX_CHUNKS];
        let shared = Shared::new(&mut parts);
        self.spread(count, &|k| {
            // SAFETY: each k is called once.
            let slot = unsafe { shared.part(k..k + 1) };
            slot[0] = chunk(k * size..len.min((k + 1) * size));
        });
        from_fn(|s| parts[..count].iter().map(|part| part[s]).sum())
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
        self.chunks(len, |range| {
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
        self.sum(local)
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
        let (offset, len, out) = (self.offset(), out.len(), Shared::new(out));
        let local = self.chunks(len, |range| {
            // SAFETY: the chunks are disjoint.
            let part = unsafe { out.part(range.clone()) };
            stream.fill(offset + range.start as u64, part);
            sweep(part.len(), [], [part], |[], [g]| ([], [g * g]))
        });
        Ok(self.sum(local)?[0].sqrt())
    }
}
