//! A band matrix with the values of one run.

use super::part::Part;
use super::rows::ScaledRows;
use crate::Error;
use crate::error::Step;
use crate::kernel::exact::ExactSum;
use crate::kernel::{Shared, Space};
use crate::storage::balance::Balance;
use crate::storage::screening::Screening;
use crate::storage::view::View;
use crate::storage::{ScaledMatrix, Visitor};

pub(crate) struct ScaledBand<'a> {
    pub part: &'a Part<'a>,
    pub view: View,
    /// The diagonal of D, if `scaled`. A test that succeeds at once never needs it.
    scales: Vec<f64>,
    scaled: bool,
}

impl<'a> ScaledBand<'a> {
    pub fn new(part: &'a Part<'a>) -> Self {
        Self { part, view: View::new(0.0, 0.0), scales: Vec::new(), scaled: false }
    }

    pub fn rows(&mut self, space: &mut Space) -> Step<ScaledRows<'_>> {
        let (part, view) = (self.part, self.view);
        if !self.scaled {
            space.reserve(&mut [&mut self.scales])?;
            let shared = Shared::new(&mut self.scales);
            space.threads.chunks(part.rows, |range| {
                // SAFETY: the chunks are disjoint.
                let scales = unsafe { shared.part(range.clone()) };
                range.zip(scales).for_each(|(row, scale)| *scale = view.scale(part.diagonal(view, row)));
                []
            });
            self.scaled = true;
        }
        Ok(ScaledRows { part, view, scales: &self.scales })
    }
}

impl ScaledMatrix for ScaledBand<'_> {
    fn select(&mut self, view: View) -> Step<()> {
        (self.view, self.scaled) = (view, false);
        Ok(())
    }

    fn screen(&mut self, space: &mut Space) -> Step<Screening> {
        self.rows(space)?.screen(space)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(row, out)| *out = self.part.diagonal(self.view, row));
    }

    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.rows(space)?.apply(space, x, y)
    }

    fn terms(&mut self) -> Result<usize, Error> {
        Ok(2 * self.part.entries.width + 1)
    }

    fn visit(&mut self, visit: Visitor) {
        let (part, scales) = (self.part, &self.scales);
        for (j, scale) in scales.iter().enumerate() {
            visit(j, j, part.diagonal(self.view, j) * scale * scale);
            for (below, other) in scales[j..].iter().enumerate().skip(1).take(part.entries.width) {
                visit(j + below, j, part.entries.at(j as isize, below) * scale * other);
            }
        }
    }

    fn entry_error(&self, sigma: f64) -> f64 {
        Balance::entry_error(sigma, 0.0)
    }

    fn add_quadratic_form(&mut self, space: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        let part = self.part;
        let mut edge = part.edge_of(|row| v[row]);
        space.ranks.sum_slice(&mut edge)?;
        for link in &part.links {
            sum.add(link.value, v[link.row], edge[part.edge_slot(link)], true);
        }
        for (column, &own) in v.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            for (below, &other) in v[column..].iter().take(part.entries.width + 1).enumerate() {
                sum.add(part.entries.at(column as isize, below), own, other, below > 0);
            }
        }
        Ok(())
    }
}
