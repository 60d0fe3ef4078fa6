//! The stored formats, each with what it keeps from run to run, and the way into the driver.

use super::driver::Driver;
use super::examine::decide;
use super::forced::run_forced;
use super::step;
use super::tighten::tighten;
use super::trials::find_shift;
use crate::decide::step::Sides;
use crate::error::Step;
use crate::factor::Factored;
use crate::factor::band::BandFactors;
use crate::factor::dense::{DenseFactors, DenseMemory};
use crate::factor::sparse::{SparseFactors, SparseMemory};
use crate::options::Leeway;
use crate::outcome::Finding;
use crate::run::{Goal, Run};
use crate::storage::Visitor;
use crate::storage::band::shape::Band;
use crate::storage::dense::Array;
use crate::storage::hermitian::Structure;
use crate::storage::sparse::pattern::Pattern;
use crate::storage::sparse::scaled::{ScaledEntries, ScaledSparse, Shortcut};
use crate::storage::sparse::thin::ThinBand;
use crate::storage::sparse::values::{Accuracy, Values};
use crate::{Error, Method};

pub(crate) enum Stored {
    Band(Band),
    Dense(Array<'static>, Box<DenseMemory>),
    Sparse(Box<Sparse>),
}

pub(crate) struct Sparse {
    pattern: Pattern,
    /// The slots' values, if the caller's cannot be read in place.
    merged: Vec<f64>,
    thin: Option<ThinBand>,
    entries: ScaledEntries,
    factors: SparseMemory,
}

pub(crate) fn require_one_process(run: &Run, format: &str) -> Result<(), Error> {
    let refusal =
        || format!("a {format} matrix cannot be distributed: use callbacks, or a part of a band matrix");
    if run.space.ranks.is_distributed() { Err(Error::argument(refusal())) } else { Ok(()) }
}

impl Stored {
    pub fn sparse(pattern: Pattern) -> Result<Self, Error> {
        let (thin, (merged, entries, factors)) = (ThinBand::recognize(&pattern)?, Default::default());
        Ok(Self::Sparse(Sparse { pattern, merged, thin, entries, factors }.into()))
    }

    /// The rows on this process, and the least length of the values.
    pub fn sizes(&self) -> (usize, usize) {
        match self {
            Self::Band(band) => (band.rows, band.value_count),
            Self::Dense(array, _) => (array.n, array.value_count()),
            Self::Sparse(sparse) => (sparse.pattern.n, sparse.pattern.given),
        }
    }

    pub fn structure(&self) -> Structure<'_> {
        match self {
            Self::Band(band) => Structure::Band(band),
            Self::Dense(array, _) => Structure::Dense(*array),
            Self::Sparse(sparse) => Structure::Sparse(&sparse.pattern),
        }
    }

    /// The real matrix of twice the size that stands for a Hermitian one with this structure.
    pub fn real_form(&self) -> Result<Self, Error> {
        match self {
            Self::Band(band) => band.doubled().map(Self::Band),
            Self::Dense(array, _) => {
                Ok(Self::Dense(Array::new(2 * array.n, 2 * array.n, array.triangle)?, Box::default()))
            }
            Self::Sparse(_) => Self::sparse(self.structure().real_pattern()?),
        }
    }

    /// Pursues `run.goal`. Returns the last factorization, if it is of the matrix that was found definite or repaired.
    pub fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<Option<Factored>> {
        let shortcut = match (run.options.method, run.goal) {
            (Method::Bisection | Method::Ladder, _) => Shortcut::Never,
            (_, Goal::Shift) => Shortcut::Negative,
            (_, Goal::Verdict) => Shortcut::NegativeOrZero,
        };
        self.with_driver(run, values, shortcut, pursue)
    }

    /// The solutions for A − margin·I + shift·I, given what `run` returned for it.
    pub fn solve(
        &mut self,
        run: &mut Run,
        values: &[f64],
        (shift, factored): (f64, &mut Option<Factored>),
        sides: &Sides,
    ) -> Step<Vec<f64>> {
        self.with_driver(run, values, Shortcut::Never, |driver| step::solve(driver, shift, factored, sides))
    }

    fn with_driver<T>(
        &mut self,
        run: &mut Run,
        values: &[f64],
        shortcut: Shortcut,
        body: impl FnOnce(&mut Driver) -> Step<T>,
    ) -> Step<T> {
        let (band, values) = match self {
            Self::Band(band) => (&*band, values),
            Self::Dense(array, kept) => {
                require_one_process(run, "dense")?;
                let array = Array { values, ..*array };
                let mut format = DenseFactors::new(run.space, array, run.options.leeway(), kept)?;
                return body(&mut Driver::new(run, &mut format));
            }
            Self::Sparse(sparse) => {
                require_one_process(run, "sparse")?;
                let values = Values::new(&sparse.pattern, values, run.options.leeway(), &mut sparse.merged)?;
                let Some(thin) = sparse.thin.as_mut().filter(|_| values.accuracy == Accuracy::Exact) else {
                    let matrix = ScaledSparse::new(values, &mut sparse.entries, shortcut);
                    return body(&mut Driver::new(
                        run,
                        &mut SparseFactors { matrix, kept: &mut sparse.factors },
                    ));
                };
                thin.load(&sparse.pattern, values.slots)?
            }
        };
        let part = band.part(run.space, values)?;
        let mut format = BandFactors::new(run.space, &part)?;
        body(&mut Driver::new(run, &mut format))
    }

    /// Checks the values as `run` does, and visits each entry of one triangle, with duplicates summed. A dense
    /// or band array's zeros are left out.
    pub fn entries(&mut self, values: &[f64], leeway: Leeway, visit: Visitor) -> Result<Accuracy, Error> {
        match self {
            Self::Band(band) => band.nonzeros(values, visit).map(|()| Accuracy::Exact),
            Self::Dense(array, _) => Array { values, ..*array }.entries(leeway, visit),
            Self::Sparse(sparse) => Values::new(&sparse.pattern, values, leeway, &mut sparse.merged)
                .map(|values| values.entries(visit)),
        }
    }
}

fn pursue(driver: &mut Driver) -> Step<Option<Factored>> {
    if driver.run.space.ranks.global_rows() == 0 {
        driver.run.finding = Finding::EMPTY;
        return Ok(None);
    }
    match (driver.run.options.method, driver.run.goal) {
        (Method::Bisection | Method::Ladder, _) => {
            return run_forced(driver).and_then(|()| tighten(driver)).map(|()| None);
        }
        (_, Goal::Verdict) => decide(driver)?,
        (_, Goal::Shift) => find_shift(driver)?,
    }
    tighten(driver)?;
    Ok(driver.facts.factor.filter(|_| driver.run.finding.shift == Some(driver.facts.repair)))
}
