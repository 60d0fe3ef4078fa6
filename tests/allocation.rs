//! The workspace, by a counting allocator. One test, so that nothing else allocates meanwhile.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pdcert::{Error, Method, Operator, Solve, Solver, Verdict};

static CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: both calls are passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.fetch_add(1, Relaxed);
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A diagonal matrix that notes the allocation count at its first solve or 23rd matvec, when the
/// iteration is under way, and at every later call.
struct Diagonal {
    entries: Vec<f64>,
    matvecs: usize,
    under_way: Option<usize>,
    last: usize,
}

impl Diagonal {
    fn note(&mut self) {
        self.last = CALLS.load(Relaxed);
        self.under_way.get_or_insert(self.last);
    }
}

impl Operator for Diagonal {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.matvecs += 1;
        if self.matvecs > 22 {
            self.note();
        }
        (0..x.len()).for_each(|i| y[i] = self.entries[i] * x[i]);
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, _: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.note();
        (0..b.len()).for_each(|i| x[i] = b[i] / (self.entries[i] + shift));
        Ok(Solve::Done)
    }
}

#[test]
fn the_workspace_is_at_most_8_vectors_and_no_iteration_allocates() {
    const N: usize = 50_000;
    for method in [Method::Ladder, Method::Bisection, Method::Cg] {
        for (least, threads) in [(1e-3, 1), (-1e-4, 2)] {
            let mut entries: Vec<f64> = (0..N).map(|i| 1e-3f64.powf(i as f64 / N as f64)).collect();
            entries[N - 1] = least;
            let mut operator = Diagonal { entries, matvecs: 0, under_way: None, last: 0 };
            let before = LIVE.load(Relaxed);
            PEAK.store(before, Relaxed);
            let mut solver = Solver::new(N).unwrap();
            solver.set_method(method);
            solver.set_seed(1);
            solver.set_threads(threads);
            let verdict = solver.find_shift(&mut operator).unwrap().verdict();
            assert_eq!(verdict, if least > 0.0 { Verdict::PositiveDefinite } else { Verdict::Indefinite });
            let vectors = (PEAK.load(Relaxed) - before) as f64 / (8 * N) as f64;
            assert!(vectors <= 8.0, "{method:?}: {vectors} vectors");

            // The second run has its workspace and its threads already.
            (operator.matvecs, operator.under_way) = (0, None);
            let kept = LIVE.load(Relaxed);
            PEAK.store(kept, Relaxed);
            solver.find_shift(&mut operator).unwrap();
            assert!(PEAK.load(Relaxed) - kept < 8 * N, "{method:?} allocated a vector again");
            assert_eq!(operator.under_way, Some(operator.last), "{method:?} allocated in an iteration");
            println!("{method:?} on {threads} threads: {vectors:.2} vectors");
        }
    }
}
