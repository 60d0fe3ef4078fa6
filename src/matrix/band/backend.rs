//! A band matrix bound to the values of one run.

use super::cholesky::{Ending, Shifted};
use super::layout::Layout;
use super::part::Part;
use super::rounding;
use super::rows::{Scaled, add_quadratic_form};
use super::spike::Partitioned;
use crate::Solve;
use crate::error::Step;
use crate::kernel::{Shared, Space};
use crate::matrix::backend::{Backend, Factored, Forecast, Survey};
use crate::matrix::exact::ExactSum;
use crate::matrix::view::View;

pub(super) struct Bound<'a> {
    part: &'a Part<'a>,
    lower: bool,
    view: View,
    /// The diagonal of D, if `scaled`. A test that succeeds at once never needs it.
    scales: Vec<f64>,
    scaled: bool,
    /// The last Cholesky test: its partition, its σ, how it ended, and its factors once they are needed.
    layout: Layout,
    sigma: f64,
    ending: Option<Ending>,
    cholesky: Option<Partitioned>,
    lu: Option<Partitioned>,
}

impl<'a> Bound<'a> {
    pub fn new(space: &mut Space, part: &'a Part<'a>, lower: bool) -> Step<Self> {
        Ok(Self {
            part,
            lower,
            view: View::new(0.0, 0.0),
            scales: Vec::new(),
            scaled: false,
            layout: Layout::for_test(space, part)?,
            sigma: 0.0,
            ending: None,
            cholesky: None,
            lu: None,
        })
    }

    fn shifted(&self) -> Shifted<'a> {
        Shifted { part: self.part, view: self.view, sigma: self.sigma }
    }

    fn scaled(&mut self, space: &mut Space) -> Step<Scaled<'_>> {
        let (part, view) = (self.part, self.view);
        if !self.scaled {
            space.reserve(&mut [&mut self.scales])?;
            let shared = Shared::new(&mut self.scales);
            space.chunks(part.rows, |range| {
                // SAFETY: the chunks are disjoint.
                let scales = unsafe { shared.part(range.clone()) };
                range.zip(scales).for_each(|(row, scale)| *scale = view.scale(part.diagonal(view, row)));
                []
            });
            self.scaled = true;
        }
        Ok(Scaled { part, view, scales: &self.scales })
    }
}

impl Backend for Bound<'_> {
    fn select(&mut self, _: &mut Space, view: View) -> Step<()> {
        (self.view, self.scaled, self.ending, self.cholesky) = (view, false, None, None);
        Ok(())
    }

    fn factors_first(&self) -> bool {
        true
    }

    fn survey(&mut self, space: &mut Space) -> Step<Survey> {
        let lower = self.lower;
        self.scaled(space)?.survey(space, lower)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(row, out)| *out = self.part.diagonal(self.view, row));
    }

    fn forecast(&mut self, space: &mut Space) -> Step<Forecast> {
        let [error] = self.part.peers.max(space, [rounding::bound(self.part, &self.layout, 0.0)])?;
        // A definite band has a factor with width + 1 entries in a column; see `rounding::bound`.
        Ok(Forecast { error, norm: 2.001 * (self.part.entries.width + 1) as f64 })
    }

    fn factor(&mut self, space: &mut Space, sigma: f64) -> Step<Option<Factored>> {
        (self.sigma, self.ending, self.cholesky) = (sigma, None, None);
        let ending = self.shifted().test(space, &self.layout)?;
        Ok(match self.ending.insert(ending) {
            Ending::Factored { factored, .. } => Some(*factored),
            _ => None,
        })
    }

    fn sharpen(&mut self, space: &mut Space, _wanted: f64, _thorough: bool) -> Step<f64> {
        self.shifted().sharp_error(space)
    }

    fn breakdown_vector(&mut self, space: &mut Space, y: &mut [f64]) -> Step<()> {
        space.local_pass([&mut *y], [], |_, []| ([0.0], []));
        let built = match &self.ending {
            Some(Ending::InSegment(None)) => Ok(()),
            Some(Ending::InSegment(Some((segment, end)))) => self.shifted().segment_witness(segment, *end, y),
            Some(Ending::InReduced { reduced, rows }) => {
                self.shifted().reduced_witness(space, &self.layout, (reduced, *rows), y)
            }
            _ => unreachable!("no test has broken down"),
        };
        space.share(built)
    }

    fn precondition(&mut self, space: &mut Space, b: &[f64], x: &mut [f64]) -> Step<()> {
        let solver = match (self.cholesky.take(), &self.ending) {
            (Some(solver), _) => solver,
            (None, Some(Ending::Factored { reduced, .. })) => {
                self.shifted().solver(space, self.layout.clone(), reduced.clone())?
            }
            _ => unreachable!("no test has succeeded"),
        };
        self.cholesky.insert(solver).solve(space, (self.part, self.view), b, x)
    }

    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.scaled(space)?.apply(space, x, y)
    }

    fn solve(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        let mut lu = match self.lu.take() {
            Some(lu) => lu,
            None => Partitioned::for_pivoting(space, self.part)?,
        };
        let regular = !new_shift || {
            let scaled = self.scaled(space)?;
            lu.factor_pivoted(space, scaled, shift)?
        };
        if regular {
            lu.solve(space, (self.part, self.view), b, x)?;
        }
        self.lu = Some(lu);
        Ok(if regular { Solve::Done } else { Solve::SingularShift })
    }

    fn add_quadratic_form(&mut self, space: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        add_quadratic_form(space, self.part, v, sum)
    }
}
