//! A stored matrix during one run: its selected view, what is known of that, and counted calls on it.

use super::facts::ViewFacts;
use super::route::Format;
use crate::error::Step;
use crate::kernel::gamma;
use crate::operator::LinearOperator;
use crate::run::Run;
use crate::storage::apply_accurately;
use crate::storage::screening::Screening;
use crate::storage::view::{UNDERFLOW_ERROR, View};

/// A way to multiply, with the η for which it errs by at most η‖x‖.
#[derive(Clone, Copy)]
pub(crate) enum Matvec {
    Unbounded,
    Plain(f64),
    Accurate(f64),
}

pub(crate) struct Driver<'a, 'r> {
    pub run: &'a mut Run<'r>,
    pub format: &'a mut dyn Format,
    pub facts: ViewFacts,
    /// Whether the witness has vᵀAv < 0, which the upper bound does not tell if it underflows.
    pub negative: bool,
    /// What CG is to assume of the matvec.
    pub matvec: Matvec,
}

impl<'a, 'r> Driver<'a, 'r> {
    pub fn new(run: &'a mut Run<'r>, format: &'a mut dyn Format) -> Self {
        Self { run, format, facts: ViewFacts::new(0.0, 0.0), negative: false, matvec: Matvec::Unbounded }
    }

    /// Turns to A − margin·I + repair·I, of which nothing is known yet.
    pub fn select(&mut self, repair: f64, tolerance: f64) -> Step<()> {
        (self.facts, self.matvec) = (ViewFacts::new(repair, tolerance), Matvec::Unbounded);
        let view = self.view();
        self.format.matrix().select(view)
    }

    pub fn view(&self) -> View {
        View::new(self.run.options.margin, self.facts.repair)
    }

    pub fn screen(&mut self) -> Step<Screening> {
        self.format.matrix().screen(self.run.space).inspect(|screening| self.facts.row_sum = screening.norm)
    }

    /// Bounds the errors of the screened view's matvec. A term meets three roundings beside those of its sum.
    pub fn bound_matvec(&mut self, accurate: bool) -> Step<()> {
        let relative = gamma(self.format.matrix().terms()? as f64 + 3.0);
        let noise = |relative: f64| relative * self.facts.row_sum + UNDERFLOW_ERROR;
        self.matvec = if accurate {
            Matvec::Accurate(noise(relative * relative))
        } else {
            Matvec::Plain(noise(relative))
        };
        Ok(())
    }

    /// Lends `body` vectors from the solver's workspace. Their contents are arbitrary.
    pub fn with_vectors<const N: usize, T>(
        &mut self,
        body: impl FnOnce(&mut Self, [&mut [f64]; N]) -> Step<T>,
    ) -> Step<T> {
        let mut vectors = self.run.take_vectors()?;
        let result = body(self, vectors.each_mut().map(Vec::as_mut_slice));
        self.run.workspace.pool.extend(vectors);
        result
    }

    /// Writes the diagonal of D.
    pub fn scales(&mut self, out: &mut [f64]) {
        let view = self.view();
        self.format.matrix().diagonal(out);
        out.iter_mut().for_each(|entry| *entry = view.scale(*entry));
    }

    /// Solves with the view's Cholesky factor, as one counted solve. Without one it sets x = b.
    pub fn precondition(&mut self, b: &[f64], x: &mut [f64]) -> Step<()> {
        let Some(factored) = &self.facts.factor else {
            x.copy_from_slice(b);
            return Ok(());
        };
        self.run.count_solve()?;
        self.format.solve(self.run.space, factored, b, x)
    }
}

impl<'r> LinearOperator<'r> for Driver<'_, 'r> {
    fn run(&mut self) -> &mut Run<'r> {
        self.run
    }

    fn noise(&self) -> Option<f64> {
        match self.matvec {
            Matvec::Unbounded => None,
            Matvec::Plain(noise) | Matvec::Accurate(noise) => Some(noise),
        }
    }

    fn multiply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.run.count_matvec()?;
        if matches!(self.matvec, Matvec::Accurate(_)) {
            return self
                .with_vectors(|driver, [lost]| Ok(apply_accurately(driver.format.matrix(), x, y, lost)));
        }
        self.format.matrix().apply(self.run.space, x, y)
    }
}
