//! The processes that share the rows, and sums over them. Each sum carries a flag, so that a fault on
//! one process ends the run on all of them at the same point.

use std::sync::{Arc, Mutex, PoisonError};

use super::gaussian::{entropy, scramble};
use crate::error::{Halt, Step};
use crate::reason::Reason;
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

pub(crate) struct Ranks {
    pub(super) rows: usize,
    n_global: u64,
    offset: u64,
    /// `None` on a single process.
    sum: Option<Arc<Mutex<Sum>>>,
    /// A halt on this process that the others have not heard of.
    pending: Option<Halt>,
    message: Vec<f64>,
}

impl Ranks {
    pub fn alone(rows: usize) -> Self {
        Self { rows, n_global: rows as u64, offset: 0, sum: None, pending: None, message: Vec::new() }
    }

    /// This process holds `rows` rows of `n_global`, from `offset` on.
    pub fn among(rows: usize, n_global: u64, offset: u64, sum: Sum) -> Result<Self, Error> {
        if offset.checked_add(rows as u64).is_none_or(|end| end > n_global) {
            return Err(Error::argument(format!(
                "offset {offset} plus {rows} rows exceeds n_global = {n_global}"
            )));
        }
        if n_global > 1 << f64::MANTISSA_DIGITS {
            return Err(Error::argument(format!("n_global must be at most 2^53, but is {n_global}")));
        }
        Ok(Self { n_global, offset, sum: Some(Arc::new(Mutex::new(sum))), ..Self::alone(rows) })
    }

    /// A second handle on the same processes.
    pub(super) fn twin(&self) -> Self {
        Self { sum: self.sum.clone(), pending: None, message: Vec::new(), ..*self }
    }

    pub fn global_rows(&self) -> u64 {
        self.n_global
    }

    /// The global index of this process's first row.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_distributed(&self) -> bool {
        self.sum.is_some()
    }

    /// Opens a run: shares a `fault` that this process has from the start, checks that all
    /// processes have the same `settings`, and returns `seed`, or for 0 a fresh one common to all.
    pub fn begin(
        &mut self,
        fault: Option<Error>,
        seed: i64,
        settings: impl Iterator<Item = u64>,
    ) -> Step<i64> {
        let drawn = fault.map_or_else(|| if seed == 0 { entropy() } else { Ok(0) }, Err);
        let mut entropy = drawn.or_else(|error| self.raise(error).map(|()| 0))?;
        if self.is_distributed() {
            entropy = self.meet(settings, entropy)?;
        }
        // 53 bits survive a JSON reader that holds numbers as doubles.
        Ok(if seed == 0 { (entropy >> 11).max(1) as i64 } else { seed })
    }

    /// Ends the run: at once on a single process, and otherwise at the next sum. Until then this
    /// process must go through the same calls as the others. The first error outranks any stop.
    pub fn raise(&mut self, halt: impl Into<Halt>) -> Step<()> {
        if !self.is_distributed() {
            return Err(halt.into());
        }
        if !matches!(self.pending, Some(Halt::Failed(_))) {
            self.pending = Some(halt.into());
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

    /// The largest of the processes' keys. Only sums are at hand, so it is found a byte at a time.
    pub fn largest(&mut self, key: u64) -> Step<u64> {
        if !self.is_distributed() {
            return Ok(key);
        }
        let mut leader = 0;
        for place in (0..u64::BITS).step_by(8).rev() {
            let mut votes = [0.0; 256];
            votes[(key >> place) as usize & 0xff] = f64::from((key >> place) >> 8 == leader);
            self.sum_slice(&mut votes)?;
            leader = (leader << 8) | votes.iter().rposition(|&count| count != 0.0).unwrap_or(0) as u64;
        }
        Ok(leader)
    }

    /// The largest of the processes' values, none of which may be negative.
    pub fn largest_value(&mut self, value: f64) -> Step<f64> {
        self.largest(value.abs().to_bits()).map(f64::from_bits)
    }

    /// Sums over the processes.
    pub fn sum<const S: usize>(&mut self, mut values: [f64; S]) -> Step<[f64; S]> {
        self.sum_slice(&mut values)?;
        Ok(values)
    }

    /// Sums over the processes, in place.
    pub fn sum_slice(&mut self, values: &mut [f64]) -> Step<()> {
        let Some(sum) = &self.sum else { return Ok(()) };
        let (mut sum, pending) = (sum.lock().unwrap_or_else(PoisonError::into_inner), self.pending.take());
        self.message.clear();
        self.message.extend_from_slice(values);
        self.message.push(f64::from(pending.is_some()));
        sum(&mut self.message)?;
        if self.message.pop() != Some(0.0) {
            return Err(Self::common_halt(&mut sum, pending));
        }
        values.copy_from_slice(&self.message);
        Ok(())
    }

    /// One more sum, after a flag was seen, gives every process the same status.
    fn common_halt(sum: &mut Sum, own: Option<Halt>) -> Halt {
        let own = match own {
            Some(Halt::Failed(error)) => Some(error),
            _ => None,
        };
        let mut counts =
            FAULTS.map(|(kind, _)| f64::from(own.as_ref().is_some_and(|own| own.kind() == kind)));
        if let Err(error) = sum(&mut counts) {
            return error.into();
        }
        match (FAULTS.into_iter().zip(counts).find(|&(_, count)| count != 0.0), own) {
            (Some(((kind, _), _)), Some(own)) if own.kind() == kind => own.into(),
            (Some(((kind, words), _)), _) => Error::new(kind, format!("{words} on another process")).into(),
            (None, _) => Reason::MONITOR.into(),
        }
    }

    /// Fails on all processes unless each gives the same words, which `what` names. It sums `extra` too.
    pub fn require_same(
        &mut self,
        words: impl IntoIterator<Item = u64>,
        what: &str,
        extra: &mut [f64],
    ) -> Step<()> {
        let digest = words.into_iter().fold(0, |digest, word| scramble(digest ^ word));
        let [a, b] = [digest, digest >> PIECE].map(|word| (word % (1 << (PIECE / 2))) as f64);
        let mut sums = [1.0, a, a * a, b, b * b, 0.0, 0.0, 0.0, 0.0, 0.0];
        let (votes, rest) = (5, extra.len());
        sums[votes..][..rest].copy_from_slice(extra);
        self.sum_slice(&mut sums[..votes + rest])?;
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
    fn meet(&mut self, settings: impl Iterator<Item = u64>, entropy: u64) -> Step<u64> {
        // The marks of the parts' ends cancel exactly when the parts follow each other.
        let mark = |row: u64| piece(scramble(row));
        let span = mark(self.offset + self.rows as u64) - mark(self.offset);
        let mut sums =
            [self.rows as f64, span, piece(entropy), piece(entropy >> PIECE), piece(entropy >> (2 * PIECE))];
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
