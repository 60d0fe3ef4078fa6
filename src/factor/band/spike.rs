//! The partitioned solver. Each segment solves its own rows, the reduced system joins them, and a
//! *spike*, the segment's response to its separators, corrects each of them.

use super::factor::{BandFactor, allocate};
use super::partition::{Partition, Purpose, Reduced, Segment};
use crate::Error;
use crate::error::Step;
use crate::kernel::{Space, memory};
use crate::storage::band::part::Part;
use crate::storage::band::rows::ScaledRows;
use crate::storage::view::View;

/// The factors of S + shift·I: of each segment in its order of elimination, and of the reduced system.
pub(crate) struct SpikeSolver {
    pub partition: Partition,
    pub segments: Vec<BandFactor>,
    pub reduced: BandFactor,
    /// Zeros between uses, for each row. Only the pages that spikes reach are ever touched.
    pub scratch: Vec<f64>,
}

impl SpikeSolver {
    /// Room for the factors of [`factor_pivoted`](Self::factor_pivoted).
    pub fn for_pivoting(space: &mut Space, part: &Part) -> Step<Self> {
        let partition = Partition::new(space, part, Purpose::Pivoting)?;
        let bytes = 8.0 * part.rows as f64 * (2 * part.entries.width + 1) as f64;
        let room = memory::ensure(bytes, "the LU factors of a band matrix");
        let scratch = space.ranks.share(room.and_then(|()| allocate(part.rows, 1)))?;
        let segments = partition.segments.iter().map(|_| BandFactor::default()).collect();
        Ok(Self { partition, segments, reduced: BandFactor::default(), scratch })
    }

    /// Factors S + shift·I. Returns false on all processes if a
    /// segment or the reduced system is singular.
    pub fn factor_pivoted(
        &mut self,
        space: &mut Space,
        ScaledRows { part, view, scales }: ScaledRows,
        shift: f64,
    ) -> Step<bool> {
        let (partition, width) = (&self.partition, part.entries.width);
        let items = partition.segments.iter().zip(&mut self.segments).zip(partition.split(&mut self.scratch));
        let updates = space.threads.map(items, |((segment, factor), scratch)| {
            let (entries, scales) = (segment.entries(part), &scales[segment.rows.clone()]);
            let entry = |j: usize, below: usize| match (entries.at(j as isize, below), below) {
                (stored, 0) => view.diagonal(stored) * scales[j] * scales[j] + shift,
                (stored, _) => stored * scales[j] * scales[j + below],
            };
            let regular = factor.factor_pivoted(scales.len(), width, entry)?;
            regular.then(|| schur_update(segment, (part, view), factor, scratch)).transpose()
        });
        let mut singular = false;
        let assembled = Reduced::new(part, partition, view, shift).and_then(|mut reduced| {
            for (segment, update) in partition.segments.iter().zip(updates) {
                match update? {
                    Some(update) => reduced.add_update(segment, width, &update),
                    None => singular = true,
                }
            }
            Ok(reduced)
        });
        let mut reduced = space.ranks.share(assembled)?;
        if space.ranks.sum([f64::from(singular)])? != [0.0] {
            return Ok(false);
        }
        reduced.share(space)?;
        let entries = reduced.entries();
        let entry = |j: usize, below: usize| entries.at(j as isize, below);
        let regular = self.reduced.factor_pivoted(partition.slots.total, entries.width, entry);
        space.ranks.share(regular)
    }

    /// Sets x = (S + shift·I)⁻¹ b, with one sum.
    pub fn solve(
        &mut self,
        space: &mut Space,
        (part, view): (&Part, View),
        b: &[f64],
        x: &mut [f64],
    ) -> Step<()> {
        let (partition, width) = (&self.partition, part.entries.width);
        let items = partition.segments.iter().zip(&self.segments).zip(partition.split(x));
        space.threads.map(items, |((segment, factor), x)| {
            x.copy_from_slice(&b[segment.rows.clone()]);
            segment.in_order(x, |x| factor.solve(x));
        });
        let mut joint = vec![0.0; partition.slots.total];
        partition.separator_slots().for_each(|(row, slot)| joint[slot] = b[row]);
        for segment in &partition.segments {
            for boundary in segment.boundary(width) {
                for (step, entry) in segment.couplings(part, view, boundary) {
                    joint[segment.slot(width, boundary)] -= entry * x[segment.row(step as isize)];
                }
            }
        }
        space.ranks.sum_slice(&mut joint)?;
        self.reduced.solve(&mut joint);
        partition.separator_slots().for_each(|(row, slot)| x[row] = joint[slot]);
        let items = partition
            .segments
            .iter()
            .zip(&self.segments)
            .zip(partition.split(x).zip(partition.split(&mut self.scratch)));
        space.threads.map(items, |((segment, factor), (x, scratch))| {
            for step in respond(segment, (part, view), factor, &joint, scratch) {
                x[segment.row(step as isize) - segment.rows.start] += std::mem::take(&mut scratch[step]);
            }
        });
        Ok(())
    }
}

/// Turns `spike`, which holds zeros, into the segment's rows of the vector that has `joint` on the
/// separators and that the matrix maps to zero on the segment. Returns the steps where it is not zero.
pub(crate) fn respond(
    segment: &Segment,
    (part, view): (&Part, View),
    factor: &BandFactor,
    joint: &[f64],
    spike: &mut [f64],
) -> impl Iterator<Item = usize> + use<> {
    let width = part.entries.width;
    for boundary in segment.boundary(width) {
        for (step, entry) in segment.couplings(part, view, boundary) {
            spike[step] -= entry * joint[segment.slot(width, boundary)];
        }
    }
    factor.solve_spike(spike).into_iter().flatten()
}

/// What eliminating the segment adds to its boundary, from one spike for each row of that.
fn schur_update(
    segment: &Segment,
    (part, view): (&Part, View),
    factor: &BandFactor,
    spike: &mut [f64],
) -> Result<Vec<f64>, Error> {
    let (width, boundary) = (part.entries.width, segment.boundary(part.entries.width));
    let mut update = allocate(boundary.end, 2 * width)?;
    let couplings: Vec<Vec<_>> =
        boundary.clone().map(|row| segment.couplings(part, view, row).collect()).collect();
    for (k, column) in boundary.clone().enumerate() {
        couplings[k].iter().for_each(|&(step, entry)| spike[step] = -entry);
        let reached = factor.solve_spike(spike);
        for (row, couplings) in (column..).zip(&couplings[k..]) {
            update[row + column * 2 * width] =
                couplings.iter().map(|&(step, entry)| entry * spike[step]).sum();
        }
        reached.into_iter().for_each(|steps| spike[steps].fill(0.0));
    }
    Ok(update)
}
