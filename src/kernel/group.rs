//! Sums over processes. Each sum carries a flag, so that a fault on one process ends the run on all
//! of them at the same point.

use std::sync::{Arc, Mutex, PoisonError};

use super::scramble;
use crate::error::{Halt, Step};
use crate::{Error, ErrorKind};

pub(crate) type Sum = Box<dyn FnMut(&mut [f64]) -> Result<(), Error> + Send>;

/// What the other processes hear of a fault. Among several, the first in this list counts.
const FAULTS: [(ErrorKind, &str); 7] = [
    (ErrorKind::Argument, "an argument is invalid"),
    (ErrorKind::Memory, "memory ran out"),
    (ErrorKind::Callback, "a callback failed"),
    (ErrorKind::NotFinite, "a value is NaN or infinite"),
    (ErrorKind::NotSymmetric, "the matrix is not symmetric"),
    (ErrorKind::InaccurateSolve, "a solve is inaccurate"),
    (ErrorKind::Internal, "pdcert failed"),
];

/// Words travel in pieces of this many bits, whose sums over 2^29 processes are exact doubles.
const PIECE: u32 = 24;

fn piece(word: u64) -> f64 {
    (word % (1 << PIECE)) as f64
}

pub(super) struct Group {
    pub n_global: u64,
    pub offset: u64,
    sum: Arc<Mutex<Sum>>,
    /// A halt on this process that the others have not heard of.
    pending: Option<Halt>,
    message: Vec<f64>,
}

impl Group {
    pub fn new(n_global: u64, offset: u64, sum: Sum) -> Self {
        Self {
            n_global,
            offset,
            sum: Arc::new(Mutex::new(sum)),
            pending: None,
            message: Vec::with_capacity(16),
        }
    }

    /// A second handle on the same processes.
    pub fn twin(&self) -> Self {
        Self { sum: Arc::clone(&self.sum), pending: None, message: Vec::with_capacity(16), ..*self }
    }

    /// Keeps `halt` for the next sum. The first error outranks later ones and any stop.
    pub fn defer(&mut self, halt: Halt) {
        if !matches!(self.pending, Some(Halt::Failed(_))) {
            self.pending = Some(halt);
        }
    }

    pub fn sum(&mut self, values: &mut [f64]) -> Step<()> {
        let pending = self.pending.take();
        self.message.clear();
        self.message.extend_from_slice(values);
        self.message.push(f64::from(pending.is_some()));
        self.sum.lock().unwrap_or_else(PoisonError::into_inner)(&mut self.message)?;
        if self.message.pop() != Some(0.0) {
            return Err(self.common_halt(pending));
        }
        values.copy_from_slice(&self.message);
        Ok(())
    }

    /// One more sum, after a flag was seen, gives every process the same status.
    fn common_halt(&mut self, own: Option<Halt>) -> Halt {
        let own = match own {
            Some(Halt::Failed(error)) => Some(error),
            _ => None,
        };
        let mut counts =
            FAULTS.map(|(kind, _)| f64::from(own.as_ref().is_some_and(|own| own.kind() == kind)));
        if let Err(error) = self.sum.lock().unwrap_or_else(PoisonError::into_inner)(&mut counts) {
            return error.into();
        }
        match (FAULTS.into_iter().zip(counts).find(|&(_, count)| count != 0.0), own) {
            (Some(((kind, _), _)), Some(own)) if own.kind() == kind => own.into(),
            (Some(((kind, words), _)), _) => Error::new(kind, format!("{words} on another process")).into(),
            (None, _) => Halt::Undecided,
        }
    }

    /// Sums `extra`, and fails on all processes unless each gives the same words. `what` names them.
    pub fn require_same(
        &mut self,
        words: impl Iterator<Item = u64>,
        what: &str,
        extra: &mut [f64],
    ) -> Step<()> {
        let digest = words.fold(0, |digest, word| scramble(digest ^ word));
        let [a, b] = [digest, digest >> PIECE].map(|word| (word % (1 << (PIECE / 2))) as f64);
        let mut sums = [1.0, a, a * a, b, b * b, 0.0, 0.0, 0.0, 0.0, 0.0];
        let (votes, rest) = (5, extra.len());
        sums[votes..][..rest].copy_from_slice(extra);
        self.sum(&mut sums[..votes + rest])?;
        extra.copy_from_slice(&sums[votes..][..rest]);
        // Numbers are all equal exactly when their variance is zero, which every process can see.
        let [count, a, aa, b, bb, ..] = sums.map(|sum| sum as u128);
        if count * aa != a * a || count * bb != b * b {
            return Err(Error::argument(format!("the processes disagree on {what}")).into());
        }
        Ok(())
    }

    /// Checks that the processes have the same `settings` and that their rows tile `0..n_global`,
    /// and pools their `entropy` into one word.
    pub fn meet(&mut self, settings: impl Iterator<Item = u64>, rows: usize, entropy: u64) -> Step<u64> {
        // The marks of the parts' ends cancel exactly when the parts follow each other.
        let mark = |row: u64| piece(scramble(row));
        let span = mark(self.offset + rows as u64) - mark(self.offset);
        let mut sums =
            [rows as f64, span, piece(entropy), piece(entropy >> PIECE), piece(entropy >> (2 * PIECE))];
        self.require_same(
            settings.chain([self.n_global]),
            "n_global, an option or the function called",
            &mut sums,
        )?;
        let [total, span, pooled @ ..] = sums;
        if total != self.n_global as f64 || span != mark(self.n_global) - mark(0) {
            return Err(Error::argument(format!(
                "the processes' rows must cover n_global = {} once each, but they hold {total} rows, \
                 or their offsets leave a gap or an overlap",
                self.n_global
            ))
            .into());
        }
        Ok(pooled.iter().fold(0, |word, &part| scramble(word ^ part as u64)))
    }
}
