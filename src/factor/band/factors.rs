//! The stages of factoring a band.

use super::cholesky::{Ending, Shifted};
use super::partition::Partition;
use super::rounding;
use super::spike::SpikeSolver;
use crate::Solve;
use crate::error::Step;
use crate::factor::{Attempt, Cholesky, Factored, FailedPivot, Forecast, ShiftedLu};
use crate::kernel::Space;
use crate::storage::ScaledMatrix;
use crate::storage::band::part::Part;
use crate::storage::band::scaled::ScaledBand;

pub(crate) struct BandFactors<'a> {
    matrix: ScaledBand<'a>,
    partition: Partition,
    /// The matrix of the last Cholesky test and how that ended, and its factors once they are needed.
    pub last: Option<(Shifted<'a>, Ending)>,
    cholesky: Option<SpikeSolver>,
    lu: Option<SpikeSolver>,
}

impl<'a> BandFactors<'a> {
    pub fn new(space: &mut Space, part: &'a Part<'a>) -> Step<Self> {
        let partition = Partition::for_test(space, part)?;
        Ok(Self { matrix: ScaledBand::new(part), partition, last: None, cholesky: None, lu: None })
    }
}

impl Cholesky for BandFactors<'_> {
    fn matrix(&mut self) -> &mut dyn ScaledMatrix {
        &mut self.matrix
    }

    fn analyze(&mut self, space: &mut Space) -> Step<Forecast> {
        let part = self.matrix.part;
        let [error] = part.peers.max(space, [rounding::bound(part, &self.partition, 0.0)])?;
        // A definite band has a factor with width + 1 entries in a column; see `rounding::bound`.
        Ok(Forecast { error, norm: 2.001 * (part.entries.width + 1) as f64, _seal: () })
    }

    fn factor(&mut self, space: &mut Space, _: Forecast, sigma: f64) -> Step<Attempt> {
        (self.last, self.cholesky) = (None, None);
        let shifted = Shifted { part: self.matrix.part, view: self.matrix.view, sigma };
        Ok(match self.last.insert((shifted, shifted.test(space, &self.partition)?)).1 {
            Ending::Factored { factored, .. } => Ok(factored),
            _ => Err(FailedPivot(())),
        })
    }

    fn solve(&mut self, space: &mut Space, _: &Factored, b: &[f64], x: &mut [f64]) -> Step<()> {
        let solver = match (self.cholesky.take(), &self.last) {
            (Some(solver), _) => solver,
            (None, Some((shifted, Ending::Factored { reduced, .. }))) => {
                shifted.solver(space, self.partition.clone(), reduced.clone())?
            }
            _ => unreachable!("the last test has succeeded"),
        };
        self.cholesky.insert(solver).solve(space, (self.matrix.part, self.matrix.view), b, x)
    }

    fn pivot_vector(&mut self, space: &mut Space, _: FailedPivot, y: &mut [f64]) -> Step<()> {
        space.local_pass([&mut *y], [], |_, []| ([0.0], []));
        let built = match &self.last {
            Some((shifted, Ending::InSegment(Some((segment, end))))) => {
                shifted.segment_witness(segment, *end, y)
            }
            Some((shifted, Ending::InReduced { reduced, rows })) => {
                shifted.reduced_witness(space, &self.partition, (reduced, *rows), y)
            }
            // The pivot failed on another process.
            _ => Ok(()),
        };
        space.ranks.share(built)
    }
}

impl ShiftedLu for BandFactors<'_> {
    fn solve_shifted(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        let lu = match &mut self.lu {
            Some(lu) => lu,
            empty => empty.insert(SpikeSolver::for_pivoting(space, self.matrix.part)?),
        };
        let rows = self.matrix.rows(space)?;
        if new_shift && !lu.factor_pivoted(space, rows, shift)? {
            return Ok(Solve::SingularShift);
        }
        lu.solve(space, (rows.part, rows.view), b, x).map(|()| Solve::Done)
    }
}
