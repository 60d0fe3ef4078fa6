//! A line on the terminal that shows a long run's progress.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pdcert::Progress;

/// A run shorter than this shows nothing.
const FIRST_DRAW: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
pub enum Stage {
    Reading { bytes: u64, file_size: Option<u64> },
    Analyzing,
    Deciding(Progress),
}

impl Stage {
    fn describe(self) -> String {
        match self {
            Self::Reading { bytes, file_size: Some(size) } => {
                format!("reading: {}%", 100 * bytes / size.max(1))
            }
            Self::Reading { bytes, file_size: None } => format!("reading: {} MB", bytes / 1_000_000),
            Self::Analyzing => "analyzing".into(),
            Self::Deciding(Progress { fraction, matvecs, solves, .. }) => {
                format!("deciding: {:.0}%, {matvecs} matvecs, {solves} solves", 100.0 * fraction)
            }
        }
    }
}

/// Takes note of the stage that the work is at.
#[derive(Clone)]
pub struct Display(Arc<Mutex<Stage>>);

impl Display {
    pub fn show(&self, stage: Stage) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = stage;
    }

    /// Redraws the line until `done` is hung up, and then erases it.
    fn draw(&self, done: Receiver<()>) {
        let start = Instant::now();
        let (mut wait, mut width) = (FIRST_DRAW, 0);
        // A terminal that cannot be written to is no reason to end the run.
        let write = |text: String| drop(io::stderr().write_all(text.as_bytes()));
        while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            let stage = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let line = format!("[{} s] {}", start.elapsed().as_secs(), stage.describe());
            (wait, width) = (REDRAW, line.len().max(width));
            write(format!("\r{line:width$}"));
        }
        if width > 0 {
            write(format!("\r{:width$}\r", ""));
        }
    }
}

/// Does `work`, with its progress on standard error if that is a terminal. A thread of its own draws
/// it, so that the clock also runs during a factorization.
pub fn during<T>(work: impl FnOnce(&Display) -> T) -> T {
    let display = Display(Arc::new(Mutex::new(Stage::Analyzing)));
    thread::scope(|scope| {
        let (_hung_up_on_return, done) = mpsc::channel();
        if io::stderr().is_terminal() {
            scope.spawn(|| display.draw(done));
        }
        work(&display)
    })
}
