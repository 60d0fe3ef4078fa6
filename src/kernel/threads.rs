//! The threads of one solver. They start when they are first needed.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::memory::Headroom;
use super::pass::Shared;
use super::team::Team;
use super::{host, packing};
use crate::Error;

/// Rows are split into at most this many chunks, by their number alone, and threads take whole
/// chunks. So sums do not depend on the thread count.
const MAX_CHUNKS: usize = 256;
/// A shorter chunk takes less time than handing it to another thread.
const MIN_CHUNK: usize = 8192;
/// A pass over fewer indices takes less time than starting a thread.
const MIN_JOINED: usize = 50_000;

/// The address space that starting a thread takes: Rust's stack of 2 MiB, and the 128 MiB from which
/// glibc cuts an aligned arena.
const THREAD_BYTES: f64 = 130.0 * 1024.0 * 1024.0;

/// The threads that have been started.
#[derive(Default)]
struct Started {
    /// The process that has them. A child of `fork` has none of its parent's threads.
    process: Option<u32>,
    team: Option<Team>,
    /// The team's helpers up to this one have their packing buffers.
    last_packing: usize,
}

impl Started {
    /// Forgets the threads of another process. Waking or joining them would wait for ever.
    fn here(&mut self) -> &mut Self {
        let process = std::process::id();
        if self.process.replace(process) != Some(process) {
            std::mem::forget(self.team.take());
            self.last_packing = 0;
        }
        self
    }

    /// The team, with as many of `size` members as there is room for.
    fn team(&mut self, size: usize) -> &mut Team {
        self.here().team.get_or_insert_with(|| {
            let room = |size: usize| Some((size, Headroom::keep((size - 1) as f64 * THREAD_BYTES, "").ok()?));
            let Some((size, _room)) = (2..=size).rev().find_map(room) else { return Team::new(1) };
            let mut team = Team::new(size);
            team.run(&|_| settle());
            team
        })
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        if self.process.is_some() {
            self.here();
        }
    }
}

/// Makes a new thread take its arena while there is room for it.
fn settle() {
    std::hint::black_box(Box::new(0u8));
}

pub(crate) struct Threads {
    count: usize,
    started: Started,
}

impl Threads {
    /// So many threads, or for 0 one on each core.
    pub fn new(count: usize) -> Self {
        let count = if count == 0 { host::cores() } else { count };
        Self { count: count.min(MAX_CHUNKS), started: Started::default() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The results of `task` on each item. A thread that is free takes the next.
    pub fn map<I: Send, T: Send>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        let cells: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        let next = AtomicUsize::new(0);
        self.spread(cells.len().min(self.count), &|_| {
            while let Some(cell) = cells.get(next.fetch_add(1, Ordering::Relaxed)) {
                let mut cell = cell.lock().expect("each cell is locked once");
                cell.1 = cell.0.take().map(&task);
            }
        });
        let result = |cell: Mutex<(_, Option<T>)>| cell.into_inner().ok()?.1;
        cells.into_iter().map(|cell| result(cell).expect("each task has run")).collect()
    }

    /// The results of two tasks, which run side by side if they go through enough `items` to repay a thread.
    pub fn join<A: Send, B: Send>(
        &mut self,
        items: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.count == 1 || items < MIN_JOINED {
            return (first(), second());
        }
        let (mut a, mut b) = (None, None);
        let tasks: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        self.map(tasks, |task| task());
        a.zip(b).expect("both tasks have run")
    }

    /// Calls `task` once with each number under `count`, spread over the threads.
    pub fn spread(&mut self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        if self.count == 1 || count <= 1 {
            return (0..count).for_each(task);
        }
        let team = self.started.team(self.count);
        let size = team.size().min(count);
        team.run(&|member| (member * count / size..count.min((member + 1) * count / size)).for_each(task));
    }

    /// The largest count up to `wanted` for which the tasks of `spread` may call faer's products.
    pub fn for_products(&mut self, wanted: usize) -> Result<usize, Error> {
        packing::reserve()?;
        let ready = AtomicUsize::new(wanted);
        if self.count > 1 && wanted > 1 && self.started.here().last_packing < wanted - 1 {
            self.started.team(self.count).run(&|member| {
                if member < wanted && packing::reserve().is_err() {
                    ready.fetch_min(member, Ordering::Relaxed);
                }
            });
            self.started.last_packing = ready.load(Ordering::Relaxed) - 1;
        }
        Ok(ready.into_inner())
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
}
