//! Takes one file from its name to a printed report.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pdcert::{Error, ErrorKind, Solver, Verdict};

use crate::args::{Goal, Options};
use crate::progress::{self, Display, Stage};
use crate::quick::bounds_are_quick;
use crate::read::{Contents, Fault, Shape};
use crate::report::Report;
use crate::values::Values;
use crate::witness::{Destination, Witness};
use crate::{Failure, Status, input};

/// The bounds that are found unasked, where that is quick.
const USUAL_ACCURACY: f64 = 0.01;

/// What all files of one command share.
pub struct Job {
    goal: Goal,
    options: Options,
    constraints: Option<Contents>,
    /// The B of a limit.
    direction: Option<(PathBuf, Contents)>,
    destination: Option<Destination>,
}

impl Job {
    /// Checks all that can be checked before the first matrix is read.
    pub fn new(
        files: &[PathBuf],
        direction: Option<PathBuf>,
        goal: Goal,
        options: Options,
    ) -> Result<Self, Failure> {
        let inputs = || files.iter().chain(&options.constraints).chain(&direction);
        if direction.is_some() && options.constraints.is_some() {
            return Err(Failure::Message("a limit cannot be found with --constraints".into()));
        }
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
        let direction = direction.map(|path| {
            progress::during(|display| input::read(&path, Shape::Square, display)).map(|b| (path, b))
        });
        Ok(Self {
            goal,
            direction: direction.transpose()?,
            constraints: constraints.transpose()?,
            destination,
            options,
        })
    }

    /// The worst status of the file's matrices.
    pub fn run(&self, file: &Path) -> Result<Status, Failure> {
        let matrices = progress::during(|display| input::read_all(file, Shape::Square, display))?;
        if self.destination.is_some() && matrices.len() > 1 {
            let (name, count) = (input::name(file), matrices.len());
            return Err(format!("--witness takes one matrix, but {name} holds {count}").into());
        }
        Ok(Status::worst(matrices.iter().map(|contents| self.report(file, contents))))
    }

    fn report(&self, file: &Path, contents: &Contents) -> Result<Status, Failure> {
        let solver = progress::during(|display| self.decide(file, contents, display))?;
        let outcome = solver.outcome();
        let constraints = self.constraints.as_ref().map(|jacobian| jacobian.rows);
        // A definite matrix has no trouble to show, so its vector is shown only on request.
        let asked = self.goal == Goal::Limit || self.options.bound_accuracy.is_some();
        let shown = Witness::of(outcome).filter(|_| asked || outcome.verdict() != Verdict::PositiveDefinite);
        let witness = shown.as_ref();
        let report =
            Report { file, witness, contents, constraints, goal: self.goal, options: &self.options, outcome };
        let report = if self.options.json { report.json() } else { report.text() };

        // Neither output is lost for a failure of the other.
        let written = match (&self.destination, witness, &self.options.witness) {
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
            (Goal::Limit, _) if outcome.reason().is_some() => Status::Undecided,
            (Goal::Shift { .. }, _) if outcome.shift().is_some() => Status::Success,
            (Goal::Shift { .. }, _) | (_, Verdict::Undecided) => Status::Undecided,
            (_, Verdict::PositiveDefinite) => Status::Success,
            (_, Verdict::Semidefinite | Verdict::Indefinite) => Status::NotDefinite,
        })
    }

    /// A solver that has run on the matrix.
    fn decide(&self, file: &Path, contents: &Contents, display: &Display) -> Result<Solver, String> {
        let (name, n) = (input::item_name(file, contents), contents.rows);
        if self.constraints.as_ref().is_some_and(|j| j.imaginary.is_some() || contents.imaginary.is_some()) {
            return Err(format!("{name}: with --constraints, neither matrix may be complex"));
        }
        if let Some((path, b)) = self.direction.as_ref().filter(|(_, b)| b.rows != n) {
            return Err(format!("{} has {} rows, but {name} has {n}", input::name(path), b.rows));
        }
        if let (Some(jacobian), Some(path)) = (&self.constraints, &self.options.constraints)
            && jacobian.columns != n
        {
            let Contents { rows, columns, size_line, .. } = jacobian;
            let hint = if *rows == n { "; is the matrix transposed?" } else { "" };
            let cause = format!(
                "the constraints are {rows} by {columns}, but need a column for each of the {n} rows of \
                 {name}{hint}"
            );
            return Err(Fault::new(*size_line, cause).about(&input::name(path)));
        }
        display.show(Stage::Analyzing);
        self.solve(contents, display.clone()).map_err(|error| {
            // The library judges symmetry, but only the reader knows the lines.
            let about_b = self.direction.as_ref().filter(|_| error.to_string().starts_with("in B"));
            let (name, contents) = about_b.map_or((name, contents), |(path, b)| (input::name(path), b));
            match (error.kind() == ErrorKind::NotSymmetric).then(|| contents.worst_asymmetry()) {
                Some(Some(fault)) => fault.about(&name) + "; --symmetrize decides (A + A')/2",
                _ => format!("{name}: {error}"),
            }
        })
    }

    fn solve(&self, contents: &Contents, display: Display) -> Result<Solver, Error> {
        let mut solver = self.options.solver(contents.rows, self.goal)?;
        solver.set_monitor(move |progress| {
            display.show(Stage::Deciding(progress));
            false
        });
        let usual = self.options.leaves_bounds_open() && self.goal != Goal::Limit;
        if usual && bounds_are_quick(contents, self.constraints.as_ref()) {
            solver.set_bound_accuracy(USUAL_ACCURACY)?;
        }
        let (matrix, values, typed) = (&mut input::matrix(contents)?, &contents.values, Values::of(contents));
        if let Some((_, b)) = &self.direction {
            solver.find_limit_matrix(
                (matrix, typed.numbers()),
                (&mut input::matrix(b)?, Values::of(b).numbers()),
            )?;
            return Ok(solver);
        }
        match (self.constraints.as_ref().filter(|jacobian| jacobian.rows > 0), self.goal) {
            (None, Goal::Shift { .. }) => solver.find_shift_typed(matrix, typed.numbers()),
            (None, _) => solver.run_typed(matrix, typed.numbers()),
            (Some(j), Goal::Verdict | Goal::Limit) => {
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
    Failure::writing(&format!("cannot write the witness to {}", input::name(path)), error)
}
