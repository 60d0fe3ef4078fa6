//! The command line: `pdcert check`, `shift`, `inertia` and `limit`, on files.

mod args;
mod input;
mod job;
mod operands;
mod output;
mod progress;
mod quick;
mod read;
mod report;
mod values;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use args::{Arguments, Command, Goal};
use job::Job;

/// How a file ended, from best to worst. The worst one sets the exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success,
    NotDefinite,
    Undecided,
    BadInput,
    ClosedPipe,
}

impl Status {
    /// Reports each failure and goes on, for as long as anybody reads the output.
    fn worst(endings: impl Iterator<Item = Result<Self, Failure>>) -> Self {
        let mut worst = Self::Success;
        for ending in endings {
            worst = worst.max(ending.unwrap_or_else(Failure::report));
            if worst == Self::ClosedPipe {
                break;
            }
        }
        worst
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::NotDefinite => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
            // What a shell reports for a program that SIGPIPE has ended.
            Status::ClosedPipe => 141,
        })
    }
}

enum Failure {
    Message(String),
    /// Nobody reads the output any more, which needs no message.
    ClosedPipe,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

impl Failure {
    fn writing(what: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Message(format!("{what}: {error}")),
        }
    }

    fn report(self) -> Status {
        let Self::Message(message) = self else { return Status::ClosedPipe };
        // If even this cannot be written, the exit status is all that is left.
        let _ = writeln!(io::stderr(), "pdcert: {message}");
        Status::BadInput
    }
}

fn main() -> ExitCode {
    let mut direction = None;
    let (files, goal, options) = match Arguments::parse().command {
        Command::Check { files, options } => (files, Goal::Verdict, options),
        Command::Inertia { files, options } => (files, Goal::Inertia, options),
        Command::Shift { file, shift_factor, options } => {
            (vec![file], Goal::Shift { factor: shift_factor }, options)
        }
        Command::Limit { a, b, options } => {
            direction = Some(b);
            (vec![a], Goal::Limit, options)
        }
    };
    let job = match Job::new(&files, direction, goal, options) {
        Ok(job) => job,
        Err(failure) => return failure.report().into(),
    };
    Status::worst(files.iter().map(|file| job.run(file))).into()
}
