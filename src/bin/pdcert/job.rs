//! Takes one file from its name to a printed report.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pdcert::{Error, ErrorKind, Solver, Verdict};

use crate::args::{Goal, Options};
use crate::market::{Contents, Shape};
use crate::progress::{self, Display, Stage};
use crate::report::Report;
use crate::witness::Destination;
use crate::{Failure, Status, input};

/// What all files of one command share.
pub struct Job {
    goal: Goal,
    options: Options,
    constraints: Option<Contents>,
    destination: Option<Destination>,
}

impl Job {
    /// Checks all that can be checked before the first matrix is read.
    pub fn new(files: &[PathBuf], goal: Goal, options: Options) -> Result<Self, Failure> {
        let inputs = || files.iter().chain(&options.constraints);
        options.solver(0, goal).map_err(|error| error.to_string())?;
        if inputs().filter(|path| input::is_standard_stream(path)).count() > 1 {
            return Err(Failure::Message("standard input (-) can be read only once".into()));
        }
        if options.witness.is_some() && files.len() > 1 {
            return Err(format!("--witness takes one matrix, but {} were given", files.len()).into());
        }
        let destination = options
            .witness
            .as_deref()
            .map(|path| Destination::new(path, inputs()).map_err(|error| unwritable_witness(path, &error)));
        let destination = destination.transpose()?;
        let constraints = options.constraints.as_deref().map(|path| {
            progress::during(|display| input::read(path, Shape::Any, display)).map(Contents::into_general)
        });
        Ok(Self { goal, constraints: constraints.transpose()?, destination, options })
    }

    pub fn run(&self, file: &Path) -> Result<Status, Failure> {
        let (n, solver) = progress::during(|display| self.decide(file, display))?;
        let outcome = solver.outcome();
        let constraints = self.constraints.as_ref().map(|jacobian| jacobian.rows);
        let report = Report { file, n, constraints, goal: self.goal, options: &self.options, outcome };
        let report = if self.options.json { report.json() } else { report.text() };

        // Neither output is lost for a failure of the other.
        let written = match (&self.destination, outcome.witness(), &self.options.witness) {
            (Some(destination), Some(witness), Some(path)) => destination
                .write(witness, outcome.upper_bound())
                .map_err(|error| unwritable_witness(path, &error)),
            _ => Ok(()),
        };
        let printed = match self.destination {
            Some(Destination::StandardOutput) => io::stderr().write_all(report.as_bytes()),
            _ => io::stdout().write_all(report.as_bytes()),
        };
        written?;
        printed.map_err(|error| Failure::writing("cannot print the report", &error))?;

        Ok(match (self.goal, outcome.verdict()) {
            (Goal::Shift { .. }, _) if outcome.shift().is_some() => Status::Success,
            (Goal::Shift { .. }, _) | (_, Verdict::Undecided) => Status::Undecided,
            (_, Verdict::PositiveDefinite) => Status::Success,
            (_, Verdict::Semidefinite | Verdict::Indefinite) => Status::NotDefinite,
        })
    }

    /// The size of the file's matrix, and a solver that has run on it.
    fn decide(&self, file: &Path, display: &Display) -> Result<(usize, Solver), String> {
        let contents = input::read(file, Shape::Square, display)?;
        let (name, n) = (input::name(file), contents.rows);
        if let (Some(jacobian), Some(path)) = (&self.constraints, &self.options.constraints)
            && jacobian.columns != n
        {
            let Contents { rows, columns, size_line, .. } = jacobian;
            let hint = if *rows == n { "; is the matrix transposed?" } else { "" };
            return Err(format!(
                "{}, line {size_line}: the constraints are {rows} by {columns}, but need a column for \
                 each of the {n} rows of {name}{hint}",
                input::name(path)
            ));
        }
        display.show(Stage::Analyzing);
        let solver = self.solve(&contents, display.clone()).map_err(|error| {
            // The library judges symmetry, but only the reader knows the lines.
            match (error.kind() == ErrorKind::NotSymmetric).then(|| contents.worst_asymmetry()) {
                Some(Some(fault)) => format!("{name}, {fault}"),
                _ => format!("{name}: {error}"),
            }
        })?;
        Ok((n, solver))
    }

    fn solve(&self, contents: &Contents, display: Display) -> Result<Solver, Error> {
        let mut solver = self.options.solver(contents.rows, self.goal)?;
        solver.set_monitor(move |progress| {
            display.show(Stage::Deciding(progress));
            false
        });
        let (matrix, values) = (&mut input::matrix(contents)?, &contents.values);
        match (self.constraints.as_ref().filter(|jacobian| jacobian.rows > 0), self.goal) {
            (None, Goal::Verdict) => solver.run_matrix(matrix, values),
            (None, Goal::Shift { .. }) => solver.find_shift_matrix(matrix, values),
            (Some(j), Goal::Verdict) => {
                solver.run_constrained(matrix, values, &mut input::jacobian(j)?, &j.values)
            }
            (Some(j), Goal::Shift { .. }) => {
                solver.find_shift_constrained(matrix, values, &mut input::jacobian(j)?, &j.values)
            }
        }?;
        Ok(solver)
    }
}

fn unwritable_witness(path: &Path, error: &io::Error) -> Failure {
    Failure::writing(&format!("cannot write the witness to {}", path.display()), error)
}
