//! The door for single precision and complex values: behind it, every matrix is real and of doubles.

use std::borrow::Cow;

use num_complex::Complex64;

use super::matrix::Matrix;
use super::solver::Solver;
use crate::decide::system::StoredJacobian;
use crate::kernel::exact::ExactSum;
use crate::kernel::{Ranks, memory};
use crate::options::ValueType;
use crate::run::Goal;
use crate::{Error, Inertia, Numbers, Outcome, Verdict};

/// A witness is rounded to single precision if that moves its curvature by less than this share.
const ROUNDED_CURVATURE: f64 = 1e-3;

/// What is asked about a stored matrix.
#[derive(Clone, Copy)]
pub(crate) enum Task {
    Pursue(Goal),
    Inertia,
}

/// The first `count` of real values, as doubles.
pub(crate) fn doubles(values: Numbers<'_>, count: usize) -> Result<Cow<'_, [f64]>, Error> {
    if let Numbers::Double(values) = values {
        return Ok(values.into());
    }
    let mut wide = memory::zeros(count.min(values.len()), "the values as doubles")?;
    wide.iter_mut().enumerate().for_each(|(k, value)| *value = values.at(k)[0]);
    Ok(wide.into())
}

impl Solver {
    /// [`run_matrix`](Self::run_matrix) for values of any type. The witness of a complex matrix is
    /// [`Outcome::complex_witness`].
    ///
    /// ```
    /// use pdcert::{Matrix, Numbers, Solver, Triangle, Verdict};
    /// use num_complex::Complex64 as C;
    ///
    /// // The lower triangle of [1 -2i; 2i 1], whose real part is definite.
    /// let mut matrix = Matrix::coo(2, &[0, 1, 1], &[0, 0, 1], 0, Triangle::Lower)?;
    /// let values = [C::new(1.0, 0.0), C::new(0.0, 2.0), C::new(1.0, 0.0)];
    /// let mut solver = Solver::new(2)?;
    /// assert_eq!(solver.run_typed(&mut matrix, Numbers::ComplexDouble(&values))?.verdict(), Verdict::Indefinite);
    /// # Ok::<(), pdcert::Error>(())
    /// ```
    pub fn run_typed(&mut self, matrix: &mut Matrix, values: Numbers) -> Result<&Outcome, Error> {
        self.execute_typed(Task::Pursue(Goal::Verdict), (matrix, values), None)
    }

    /// [`find_shift_matrix`](Self::find_shift_matrix) for values of any type.
    pub fn find_shift_typed(&mut self, matrix: &mut Matrix, values: Numbers) -> Result<&Outcome, Error> {
        self.execute_typed(Task::Pursue(Goal::Shift), (matrix, values), None)
    }

    /// [`find_inertia_matrix`](Self::find_inertia_matrix) for values of any type.
    pub fn find_inertia_typed(&mut self, matrix: &mut Matrix, values: Numbers) -> Result<&Outcome, Error> {
        self.execute_typed(Task::Inertia, (matrix, values), None)
    }

    pub(crate) fn execute_typed(
        &mut self,
        task: Task,
        (matrix, values): (&mut Matrix, Numbers),
        constraints: StoredJacobian,
    ) -> Result<&Outcome, Error> {
        if values.is_complex() && constraints.is_some() {
            return self.refuse(Error::argument("a complex matrix cannot have constraints"));
        }
        self.as_real([(matrix, values)], |solver, [(matrix, values)]| {
            match task {
                Task::Pursue(goal) => solver.execute_stored(goal, (matrix, values), constraints),
                Task::Inertia => solver.count_inertia((matrix, values), constraints),
            }?;
            // Rounding would take a witness out of the null space.
            if solver.options.values.single && constraints.is_none() && !solver.space.ranks.is_distributed() {
                solver.round_witness(matrix, values)?;
            }
            Ok(())
        })
    }

    /// Runs `body` on real matrices of doubles. If one operand is complex, all take the real form of twice
    /// the size, and so does the solver.
    pub(super) fn as_real<const N: usize>(
        &mut self,
        operands: [(&mut Matrix, Numbers); N],
        body: impl FnOnce(&mut Self, [(&mut Matrix, &[f64]); N]) -> Result<(), Error>,
    ) -> Result<&Outcome, Error> {
        let complex = operands.iter().find(|(_, values)| values.is_complex());
        self.options.values = ValueType {
            single: operands.iter().any(|(_, values)| values.is_single()),
            complex_base: complex.map(|(matrix, _)| matrix.system.stored.structure().base()),
        };
        let mut converted = operands.map(|operand| self.convert(operand));
        let ended = match converted.iter().find_map(|operand| operand.as_ref().err()) {
            Some(error) => self.refuse(error.clone()).map(drop),
            None => {
                let real = converted.each_mut().map(|operand| {
                    let (matrix, values) = operand.as_mut().expect("none has failed");
                    (&mut **matrix, &**values)
                });
                if self.options.values.complex_base.is_some() {
                    self.doubled(|solver| body(solver, real))
                } else {
                    body(self, real)
                }
            }
        };
        self.options.values = ValueType::DOUBLE;
        ended.map(|()| &self.outcome)
    }

    fn convert<'m, 'v>(
        &self,
        (matrix, values): (&'m mut Matrix, Numbers<'v>),
    ) -> Result<(&'m mut Matrix, Cow<'v, [f64]>), Error> {
        if self.options.values.complex_base.is_none() {
            let count = matrix.value_count();
            return Ok((matrix, doubles(values, count)?));
        } else if self.space.ranks.is_distributed() {
            return Err(Error::argument("a complex matrix cannot be distributed"));
        }
        self.check_sizes(matrix, values.len())?;
        let _headroom = memory::Headroom::keep(0.0, "the real form of a complex matrix")?;
        let stored = &matrix.system.stored;
        stored.structure().check(values, self.options.leeway())?;
        let real = match &mut matrix.real_form {
            Some(real) => real,
            empty => empty.insert(Box::new(Matrix::new(stored.real_form()?))),
        };
        let values =
            stored.structure().real_values(values, real.system.stored.structure(), real.value_count())?;
        Ok((real, values.into()))
    }

    /// Runs `body` as a solver with two rows for each of this one's.
    fn doubled(&mut self, body: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        let n = self.rows();
        if let Err(error) =
            self.weights.as_ref().map_or(Ok(()), |_| memory::ensure(16.0 * n as f64, "the weights"))
        {
            return self.refuse(error).map(drop);
        }
        let twice =
            self.weights.as_ref().map(|weights| weights.iter().flat_map(|&weight| [weight; 2]).collect());
        let weights = std::mem::replace(&mut self.weights, twice);
        let ranks = std::mem::replace(&mut self.space.ranks, Ranks::alone(2 * n));
        let ended = body(self);
        (self.weights, self.space.ranks, self.stored_run) = (weights, ranks, None);
        self.outcome.complex = true;
        // An eigenvalue at the edge of the tolerance may be counted once by its sign and once as zero.
        if let Some(Inertia { positive, negative, zero }) = &mut self.outcome.finding.inertia {
            (*positive, *negative) = (*positive / 2, *negative / 2);
            *zero = n - *positive - *negative;
        }
        ended
    }

    /// Rounds the witness to single precision, unless it would then no longer show what it does.
    fn round_witness(&mut self, matrix: &mut Matrix, values: &[f64]) -> Result<(), Error> {
        let (finding, witness) = (self.outcome.finding, &mut self.outcome.witness);
        let rounded = |entry: f64| f64::from(entry as f32);
        if finding.upper_bound == f64::INFINITY {
            return Ok(());
        } else if finding.verdict != Verdict::Semidefinite {
            let mut form = ExactSum::new();
            let mut add =
                |i: usize, j: usize, a| form.add(a, rounded(witness[i]), rounded(witness[j]), i != j);
            matrix.system.stored.entries(values, self.options.leeway().unchecked(), &mut add)?;
            (0..witness.len()).for_each(|i| add(i, i, -self.options.margin));
            let change = form.bounds()[1].rounded_up() - finding.upper_bound;
            if change.abs() >= ROUNDED_CURVATURE * finding.upper_bound.abs() {
                return Ok(());
            }
        }
        witness.iter_mut().for_each(|entry| *entry = rounded(*entry));
        Ok(())
    }
}

impl Outcome {
    /// The witness as complex numbers, with vᴴAv = [`upper_bound`](Self::upper_bound).
    pub fn complex_witness(&self) -> Option<Vec<Complex64>> {
        let entries = self.witness_parts()?.chunks(1 + usize::from(self.complex));
        Some(entries.map(|parts| Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0))).collect())
    }
}
