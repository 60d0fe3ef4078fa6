//! A stored matrix during one run: its selected view, what is known of that, and counted calls on it.

use super::facts::ViewFacts;
use super::route::Format;
use crate::error::Step;
use crate::operator::LinearOperator;
use crate::run::Run;
use crate::storage::screening::Screening;
use crate::storage::view::View;

pub(crate) struct Driver<'a, 'r> {
    pub run: &'a mut Run<'r>,
    pub format: &'a mut dyn Format,
    pub facts: ViewFacts,
    /// Whether the witness has vᵀAv < 0, which the upper bound does not tell if it underflows.
    pub negative: bool,
}

impl<'a, 'r> Driver<'a, 'r> {
    pub fn new(run: &'a mut Run<'r>, format: &'a mut dyn Format) -> Self {
        Self { run, format, facts: ViewFacts::new(0.0, 0.0), negative: false }
    }

    /// Turns to A − margin·I + repair·I, of which nothing is known yet.
    pub fn select(&mut self, repair: f64, tolerance: f64) -> Step<()> {
        self.facts = ViewFacts::new(repair, tolerance);
        let view = self.view();
        self.format.matrix().select(view)
    }

    pub fn view(&self) -> View {
        View::new(self.run.options.margin, self.facts.repair)
    }

    pub fn screen(&mut self) -> Step<Screening> {
        self.format.matrix().screen(self.run.space)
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

    fn multiply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.run.count_matvec()?;
        self.format.matrix().apply(self.run.space, x, y)
    }
}
