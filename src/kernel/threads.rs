//! The threads of one solver. They start when they are first needed.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Mutex;

use super::pass::Shared;
use super::team::Team;

/// Rows are split into at most this many chunks, by their number alone, and threads take whole
/// chunks. So sums do not depend on the thread count.
const MAX_CHUNKS: usize = 256;
/// A shorter chunk takes less time than handing it to another thread.
const MIN_CHUNK: usize = 8192;

pub(crate) struct Threads {
    count: usize,
    team: Option<Team>,
    faer_pool: Option<rayon::ThreadPool>,
}

impl Threads {
    /// So many threads, or for 0 one on each core.
    pub fn new(count: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self { count: if count == 0 { cores() } else { count }.min(MAX_CHUNKS), team: None, faer_pool: None }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The results of `task` on each item.
    pub fn map<I: Send, T: Send>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        let cells: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        self.spread(cells.len(), &|k| {
            let mut cell = cells[k].lock().expect("each cell is locked once");
            cell.1 = cell.0.take().map(&task);
        });
        let result = |cell: Mutex<(_, Option<T>)>| cell.into_inner().ok()?.1;
        cells.into_iter().map(|cell| result(cell).expect("each task has run")).collect()
    }

    /// Calls `task` once with each number under `count`, spread over the threads.
    pub fn spread(&mut self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        if self.count == 1 || count <= 1 {
            return (0..count).for_each(task);
        }
        let team = self.team.get_or_insert_with(|| Team::new(self.count));
        let size = team.size().min(count);
        team.run(&|member| (member * count / size..count.min((member + 1) * count / size)).for_each(task));
    }

    /// Runs `body` with the parallelism to pass to faer.
    pub fn with_faer<T: Send>(&mut self, body: impl FnOnce(faer::Par) -> T + Send) -> T {
        if self.count > 1 && self.faer_pool.is_none() {
            self.faer_pool = rayon::ThreadPoolBuilder::new().num_threads(self.count).build().ok();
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
}
