//! Threads that share a short job with the calling thread.
//!
//! Callbacks tie the iteration to the calling thread, so a rayon pool would be entered from outside
//! for every pass. That allocates, and leaves the calling thread idle.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle, Thread};

/// Polls before a thread sleeps: some 100 µs, a few times what waking it would cost.
const SPINS: usize = 4000;

type Task = &'static (dyn Fn(usize) + Sync);

#[derive(Default)]
struct Board {
    /// The current job, and the thread that waits for it.
    job: Mutex<Option<(Task, Thread)>>,
    /// Counts the postings. One without a job dismisses the helpers.
    round: AtomicUsize,
    busy: AtomicUsize,
    panicked: AtomicBool,
}

pub(super) struct Team {
    board: Arc<Board>,
    helpers: Vec<JoinHandle<()>>,
}

fn wait_until(done: impl Fn() -> bool) {
    let mut spins = 0;
    while !done() {
        if spins < SPINS {
            spins += 1;
            std::hint::spin_loop();
        } else {
            thread::park();
        }
    }
}

impl Board {
    fn perform(&self, job: Task, member: usize) {
        if catch_unwind(AssertUnwindSafe(|| job(member))).is_err() {
            self.panicked.store(true, Ordering::Relaxed);
        }
    }

    fn serve(&self, member: usize) {
        for served in 0.. {
            wait_until(|| self.round.load(Ordering::Acquire) != served);
            let Some((job, caller)) = self.job.lock().expect("jobs run outside the lock").clone() else {
                return;
            };
            self.perform(job, member);
            if self.busy.fetch_sub(1, Ordering::AcqRel) == 1 {
                caller.unpark();
            }
        }
    }
}

impl Team {
    /// A team of up to `size` members, the calling thread included: fewer if the system refuses.
    pub fn new(size: usize) -> Self {
        let board = Arc::new(Board::default());
        let hire = |member| {
            let board = Arc::clone(&board);
            thread::Builder::new().name("pdcert".into()).spawn(move || board.serve(member)).ok()
        };
        let helpers = (1..size).map_while(hire).collect();
        Self { board, helpers }
    }

    pub fn size(&self) -> usize {
        self.helpers.len() + 1
    }

    /// Calls `job` with each number under `size()`, all at once, and waits for the calls.
    pub fn run(&mut self, job: &(dyn Fn(usize) + Sync)) {
        // SAFETY: this function neither returns nor unwinds before every helper is done with the job.
        let job = unsafe { std::mem::transmute::<&(dyn Fn(usize) + Sync), Task>(job) };
        self.board.busy.store(self.helpers.len(), Ordering::Relaxed);
        self.post(Some((job, thread::current())));
        self.board.perform(job, 0);
        wait_until(|| self.board.busy.load(Ordering::Acquire) == 0);
        assert!(!self.board.panicked.swap(false, Ordering::Relaxed), "a threaded pass panicked");
    }

    fn post(&self, job: Option<(Task, Thread)>) {
        *self.board.job.lock().expect("jobs run outside the lock") = job;
        self.board.round.fetch_add(1, Ordering::Release);
        self.helpers.iter().for_each(|helper| helper.thread().unpark());
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.post(None);
        for helper in self.helpers.drain(..) {
            // A helper catches its jobs' panics, so joining has nothing to report.
            let _ = helper.join();
        }
    }
}
