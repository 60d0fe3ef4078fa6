//! Why a call failed, and why a run ends early.

use std::fmt;

use crate::reason::Reason;

/// The class of a failure. Each is one of the C ABI's `PDCERT_ERROR_` statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A size, index or option is not what the call requires.
    Argument,
    /// A callback reported a failure.
    Callback,
    /// An entry, or the output of a callback, is NaN or infinite.
    NotFinite,
    /// The matrix is not symmetric.
    NotSymmetric,
    /// The solve disagrees with the matvec, and refinement does not mend it.
    InaccurateSolve,
    /// The workspace or a factor does not fit in memory.
    Memory,
    /// A fault in pdcert itself.
    Internal,
}

/// A failure, with a sentence that names its cause.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, message)
    }

    /// The error with which an [`Operator`](crate::Operator) or a sum ends a run.
    pub fn callback(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Callback, message)
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// An early end of a run.
#[derive(Debug)]
pub(crate) enum Halt {
    Undecided(Reason),
    Failed(Error),
}

impl Halt {
    /// Says which of several matrices an error is about.
    pub fn about(self, matrix: &str) -> Self {
        match self {
            Self::Failed(error) => Error::new(error.kind, format!("in {matrix}, {error}")).into(),
            undecided => undecided,
        }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Undecided(reason)
    }
}

/// The result of any part of a run.
pub(crate) type Step<T> = Result<T, Halt>;
