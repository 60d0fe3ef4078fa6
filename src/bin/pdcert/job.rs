//! Takes one file from its name to a printed report.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use pdcert::{Error, ErrorKind, Solver, Verdict};

use crate::args::{Goal, Options};
use crate::operands::Columns;
use crate::output::{Array, Destination, Witness};
use crate::progress::{self, Display, Stage};
use crate::quick::bounds_are_quick;
use crate::read::{Contents, Fault, Shape};
use crate::report::Report;
use crate::values::Values;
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
    dual_diagonal: Option<Columns>,
    weights: Option<Columns>,
    sides: Option<Columns>,
    witness: Option<Output>,
    solution: Option<Output>,
}

type Decided = (Solver, Option<Vec<Complex64>>);

/// A file that a flag names for a result.
struct Output {
    what: &'static str,
    path: PathBuf,
    destination: Destination,
}

impl Output {
    fn write(&self, array: Array) -> Result<(), Failure> {
        self.destination.write(array).map_err(|error| unwritable(self.what, &self.path, &error))
    }
}

impl Job {
    /// Checks all that can be checked before the first matrix is read.
    pub fn new(
        files: &[PathBuf],
        direction: Option<PathBuf>,
        goal: Goal,
        options: Options,
    ) -> Result<Self, Failure> {
        let operands = [&options.constraints, &options.dual_diagonal, &options.weights, &options.solve];
        let inputs = || files.iter().chain(operands.into_iter().flatten()).chain(&direction);
        if direction.is_some() && options.constraints.is_some() {
            return Err(Failure::Message("a limit cannot be found with --constraints".into()));
        } else if direction.is_some() && options.solve.is_some() {
            return Err(Failure::Message("--solve goes with check or shift, and not with limit".into()));
        }
        options.solver(0, goal).map_err(|error| error.to_string())?;
        if inputs().filter(|path| input::is_standard_stream(path)).count() > 1 {
            return Err(Failure::Message("standard input (-) can be read only once".into()));
        }
        if options.witness.is_some() && options.witness == options.solution {
            return Err(Failure::Message("--witness and --solution must name different files".into()));
        }
        let output = |what, path: &Option<PathBuf>| -> Result<_, Failure> {
            let Some(path) = path else { return Ok(None) };
            if goal == Goal::Inertia {
                return Err(format!("--{what} goes with check or shift, and not with inertia").into());
            } else if files.len() > 1 {
                return Err(format!("--{what} takes one matrix, but {} were given", files.len()).into());
            }
            let destination =
                Destination::new(path, inputs()).map_err(|error| unwritable(what, path, &error))?;
            Ok(Some(Output { what, path: path.clone(), destination }))
        };
        let (witness, solution) =
            (output("witness", &options.witness)?, output("solution", &options.solution)?);
        let constraints = options.constraints.as_deref().map(|path| {
            progress::during(|display| input::read(path, Shape::Any, display)).map(Contents::into_general)
        });
        let direction = direction.map(|path| {
            progress::during(|display| input::read(&path, Shape::Square, display)).map(|b| (path, b))
        });
        let direction = direction.transpose()?;
        let constraints = constraints.transpose()?;
        let read = |path: &Option<PathBuf>| path.as_deref().map(Columns::read).transpose();
        let (dual_diagonal, weights, sides) =
            (read(&options.dual_diagonal)?, read(&options.weights)?, read(&options.solve)?);
        Ok(Self { goal, constraints, direction, dual_diagonal, weights, sides, witness, solution, options })
    }

    /// The worst status of the file's matrices.
    pub fn run(&self, file: &Path) -> Result<Status, Failure> {
        let matrices = progress::during(|display| input::read_all(file, Shape::Square, display))?;
        if let Some(Output { what, .. }) = self.outputs().next().filter(|_| matrices.len() > 1) {
            let (name, count) = (input::name(file), matrices.len());
            return Err(format!("--{what} takes one matrix, but {name} holds {count}").into());
        }
        Ok(Status::worst(matrices.iter().map(|contents| self.report(file, contents))))
    }

    fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.witness.iter().chain(&self.solution)
    }

    fn report(&self, file: &Path, contents: &Contents) -> Result<Status, Failure> {
        let (solver, solution) = progress::during(|display| self.decide(file, contents, display))?;
        let outcome = solver.outcome();
        let constraints = self.constraints.as_ref().map(|jacobian| jacobian.rows);
        // A definite matrix has no trouble to show, so its vector is shown only on request.
        let asked = self.goal == Goal::Limit || self.options.bound_accuracy.is_some();
        let shown = Witness::of(outcome).filter(|_| asked || outcome.verdict() != Verdict::PositiveDefinite);
        let witness = shown.as_ref();
        let report =
            Report { file, witness, contents, constraints, goal: self.goal, options: &self.options, outcome };
        let report = if self.options.json { report.json() } else { report.text() };

        // No output is lost for a failure of another.
        let (comment, n) =
            (format!("A unit vector v from pdcert, with v'Av = {:e}", outcome.upper_bound()), contents.rows);
        let witness = witness.map(|v| Array {
            values: &v.entries,
            complex: v.complex,
            rows: n,
            columns: 1,
            comment: &comment,
        });
        let comment = format!("A solution from pdcert, for the shift {:e}", outcome.shift().unwrap_or(0.0));
        let solution = solution.as_deref().zip(self.sides.as_ref()).map(|(values, sides)| Array {
            values,
            complex: false,
            rows: n + constraints.unwrap_or(0),
            columns: sides.count,
            comment: &comment,
        });
        let written = [(&self.witness, witness), (&self.solution, solution)].map(|(output, array)| {
            output.as_ref().zip(array).map_or(Ok(()), |(output, array)| output.write(array))
        });
        let printed =
            if self.outputs().any(|output| matches!(output.destination, Destination::StandardOutput)) {
                io::stderr().write_all(report.as_bytes())
            } else {
                io::stdout().write_all(report.as_bytes())
            };
        written.into_iter().collect::<Result<(), _>>()?;
        printed.map_err(|error| Failure::writing("cannot print the report", &error))?;

        Ok(match (self.goal, outcome.verdict()) {
            (Goal::Inertia, _) if outcome.inertia().is_some() => Status::Success,
            (Goal::Limit, _) if outcome.reason().is_some() => Status::Undecided,
            (Goal::Shift { .. }, _) if outcome.shift().is_some() => Status::Success,
            (Goal::Shift { .. }, _) | (_, Verdict::Undecided) => Status::Undecided,
            (_, Verdict::PositiveDefinite) => Status::Success,
            (_, Verdict::Semidefinite | Verdict::Indefinite) => Status::NotDefinite,
        })
    }

    /// A solver that has run on the matrix, and the solution if one is wanted and the matrix has one.
    fn decide(&self, file: &Path, contents: &Contents, display: &Display) -> Result<Decided, String> {
        let (name, n) = (input::item_name(file, contents), contents.rows);
        if self.constraints.as_ref().is_some_and(|j| j.imaginary.is_some() || contents.imaginary.is_some()) {
            return Err(format!("{name}: with --constraints, neither matrix may be complex"));
        }
        if contents.imaginary.is_some() && self.goal == Goal::Inertia {
            return Err(format!("{name}: the matrix is complex, and inertia counts real ones only"));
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
        let m = self.constraints.as_ref().map_or(0, |jacobian| jacobian.rows);
        let weights = self.weights.as_ref().map(|file| file.vector(n, "rows")).transpose()?;
        let dual_diagonal =
            self.dual_diagonal.as_ref().map(|file| file.vector(m, "constraints")).transpose()?;
        self.sides.iter().try_for_each(|sides| sides.require_rows(n + m))?;
        display.show(Stage::Analyzing);
        self.solve(contents, [weights, dual_diagonal], display.clone()).map_err(|error| {
            // The library judges symmetry, but only the reader knows the lines.
            let about_b = self.direction.as_ref().filter(|_| error.to_string().starts_with("in B"));
            let (name, contents) = about_b.map_or((name, contents), |(path, b)| (input::name(path), b));
            match (error.kind() == ErrorKind::NotSymmetric).then(|| contents.worst_asymmetry()) {
                Some(Some(fault)) => fault.about(&name) + "; --symmetrize decides (A + A')/2",
                _ => format!("{name}: {error}"),
            }
        })
    }

    fn solve(
        &self,
        contents: &Contents,
        [weights, dual_diagonal]: [Option<&[f64]>; 2],
        display: Display,
    ) -> Result<Decided, Error> {
        let mut solver = self.options.solver(contents.rows, self.goal)?;
        solver.set_monitor(move |progress| {
            display.show(Stage::Deciding(progress));
            false
        });
        let usual = self.options.leaves_bounds_open() && !matches!(self.goal, Goal::Limit | Goal::Inertia);
        if usual && bounds_are_quick(contents, self.constraints.as_ref()) {
            solver.set_bound_accuracy(USUAL_ACCURACY)?;
        }
        let (matrix, values, typed) = (&mut input::matrix(contents)?, &contents.values, Values::of(contents));
        if let Some((_, b)) = &self.direction {
            solver.find_limit_matrix(
                (matrix, typed.numbers()),
                (&mut input::matrix(b)?, Values::of(b).numbers()),
            )?;
            return Ok((solver, None));
        }
        weights.map(|weights| solver.set_weights(weights)).transpose()?;
        if let Some(j) = self.constraints.as_ref().filter(|jacobian| jacobian.rows > 0) {
            let jacobian = &mut input::jacobian(j)?;
            dual_diagonal.map(|c| jacobian.set_dual_diagonal(c)).transpose()?;
            match self.goal {
                Goal::Verdict | Goal::Limit => solver.run_constrained(matrix, values, jacobian, &j.values),
                Goal::Shift { .. } => solver.find_shift_constrained(matrix, values, jacobian, &j.values),
                Goal::Inertia => solver.find_inertia_constrained(matrix, values, jacobian, &j.values),
            }?;
        } else {
            match self.goal {
                Goal::Verdict | Goal::Limit => solver.run_typed(matrix, typed.numbers()),
                Goal::Shift { .. } => solver.find_shift_typed(matrix, typed.numbers()),
                Goal::Inertia => solver.find_inertia_matrix(matrix, values),
            }?;
        }
        let Some(sides) = self.sides.as_ref().filter(|_| solver.outcome().shift().is_some()) else {
            return Ok((solver, None));
        };
        let mut x = sides.values.clone();
        solver.solve_matrix(matrix, values, &mut x, sides.count, sides.rows)?;
        Ok((solver, Some(x.into_iter().map(Complex64::from).collect())))
    }
}

fn unwritable(what: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::writing(&format!("cannot write the {what} to {}", input::name(path)), error)
}
