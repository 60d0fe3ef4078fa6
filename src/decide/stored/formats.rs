//! The stored formats, each with what it keeps from run to run, and the way into the driver.

use super::driver::Driver;
use super::examine::decide;
use super::forced::run_forced;
use super::route::Format;
use super::trials::find_shift;
use crate::error::Step;
use crate::factor::band::BandFactors;
use crate::factor::dense::{DenseFactors, DenseMemory};
use crate::factor::sparse::{SparseFactors, SparseMemory};
use crate::outcome::Finding;
use crate::run::{Goal, Run};
use crate::storage::band::shape::Band;
use crate::storage::dense::Array;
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

    /// Pursues `run.goal`. The sizes of the solver and of `values` have been checked.
    pub fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        match self {
            Self::Band(band) => run_band(run, band, values),
            Self::Dense(array, kept) => {
                require_one_process(run, "dense")?;
                let mut format =
                    DenseFactors::new(run.space, Array { values, ..*array }, run.options.tolerance, kept)?;
                pursue(run, &mut format)
            }
            Self::Sparse(sparse) => run_sparse(run, sparse, values),
        }
    }

    /// Checks the values as `run` does, and visits each position (row ≥ column) of the lower
    /// triangle once, with duplicates summed, in an order that depends on the structure alone.
    pub fn lower_entries(
        &mut self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        match self {
            Self::Band(band) => band.lower_entries(values, visit),
            Self::Dense(array, _) => Array { values, ..*array }.lower_entries(tolerance, visit),
            Self::Sparse(sparse) => Values::new(&sparse.pattern, values, tolerance, &mut sparse.merged)
                .map(|values| values.lower_entries(visit)),
        }
    }
}

fn run_band(run: &mut Run, band: &Band, values: &[f64]) -> Step<()> {
    let part = band.part(run.space, values)?;
    let mut format = BandFactors::new(run.space, &part)?;
    pursue(run, &mut format)
}

fn run_sparse(run: &mut Run, sparse: &mut Sparse, values: &[f64]) -> Step<()> {
    require_one_process(run, "sparse")?;
    let values = Values::new(&sparse.pattern, values, run.options.tolerance, &mut sparse.merged)?;
    if let Some(thin) = sparse.thin.as_mut().filter(|_| values.accuracy == Accuracy::Exact) {
        let (band, values) = thin.load(&sparse.pattern, values.slots)?;
        return run_band(run, band, values);
    }
    let shortcut = match (run.options.method, run.goal) {
        (Method::Bisection | Method::Ladder | Method::Cg, _) => Shortcut::Never,
        (_, Goal::Shift) => Shortcut::Negative,
        (_, Goal::Verdict) => Shortcut::NegativeOrZero,
    };
    let matrix = ScaledSparse::new(values, &mut sparse.entries, shortcut);
    pursue(run, &mut SparseFactors { matrix, kept: &mut sparse.factors })
}

fn pursue(run: &mut Run, format: &mut dyn Format) -> Step<()> {
    if run.space.ranks.global_rows() == 0 {
        run.finding = Finding::EMPTY;
        return Ok(());
    }
    let driver = &mut Driver::new(run, format);
    match (driver.run.options.method, driver.run.goal) {
        (Method::Bisection | Method::Ladder | Method::Cg, _) => run_forced(driver),
        (_, Goal::Verdict) => decide(driver),
        (_, Goal::Shift) => find_shift(driver),
    }
}
