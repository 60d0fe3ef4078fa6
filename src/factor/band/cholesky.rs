//! The partitioned Cholesky test: one pass over the entries, which keeps no factor. What a witness
//! or a preconditioner needs of the factor is computed again, with the same bits.

use super::factor::{BandFactor, allocate};
use super::partition::{Partition, Purpose, Reduced, Segment};
use super::rounding::{self, RowSums};
use super::spike::{SpikeSolver, respond};
use super::sweep::{Breakdown, Job, Observer, Swept, is_sound, sweep};
use crate::Error;
use crate::error::Step;
use crate::factor::Factored;
use crate::kernel::{Space, memory};
use crate::storage::band::part::Part;
use crate::storage::view::View;

/// The reduced system is already scaled and shifted.
const AS_STORED: View = View { shift: [0.0; 2], balanced: false };

/// The matrix S − σI.
#[derive(Clone, Copy)]
pub(crate) struct Shifted<'a> {
    pub part: &'a Part<'a>,
    pub view: View,
    pub sigma: f64,
}

/// How a test ended.
pub(crate) enum Ending {
    Factored {
        factored: Factored,
        reduced: BandFactor,
    },
    /// A pivot failed in the reduced system, at the last of these rows.
    InReduced {
        reduced: BandFactor,
        rows: usize,
    },
    /// A pivot failed in a segment, shortly before step `end`. Only the first process with such a
    /// failure keeps it.
    InSegment(Option<(Segment, usize)>),
}

impl<'a> Shifted<'a> {
    /// The sweep of one segment.
    fn job(self, segment: &Segment) -> Job<'a> {
        let Self { part, view, sigma } = self;
        Job {
            entries: segment.entries(part),
            lanes: 1,
            len: segment.rows.len(),
            head: segment.head,
            view,
            sigma,
        }
    }

    /// The separators' own entries, once it is known that the sweeps' windows will fit as well.
    fn start_reduced(self, space: &mut Space, partition: &Partition) -> Step<Reduced> {
        // A window and its updates take under 8 squares of the width, which joining doubles.
        let squares = 8.0 * (partition.segments.len() + if partition.joined { 4 } else { 1 }) as f64;
        let room =
            memory::ensure(8.0 * squares * (self.part.entries.width as f64).powi(2), "a band factorization");
        space.ranks.share(room.and_then(|()| Reduced::new(self.part, partition, self.view, -self.sigma)))
    }

    pub fn test(self, space: &mut Space, partition: &Partition) -> Step<Ending> {
        let (part, view) = (self.part, self.view);
        let mut reduced = self.start_reduced(space, partition)?;
        let groups = partition.segments.chunks(partition.lanes);
        let sweeps = space
            .threads
            .map(groups.clone(), |group| sweep(Job { lanes: group.len(), ..self.job(&group[0]) }, None));
        let scales = partition.separators.iter().map(|&row| view.scale(part.diagonal(view, row)));
        let (mut largest_scale, mut failure) = (scales.fold(0.0, f64::max), None);
        for (group, swept) in groups.zip(sweeps) {
            match swept {
                Ok(swept) => {
                    largest_scale = largest_scale.max(swept.largest_scale);
                    for (segment, update) in group.iter().zip(&swept.updates) {
                        reduced.add_update(segment, part.entries.width, update);
                    }
                }
                Err(Breakdown { lane, end }) => failure = failure.or(Some((group[lane].clone(), end))),
            }
        }
        let error = rounding::bound(part, partition, self.sigma);
        let reports = part.peers.gather(space, [f64::from(failure.is_some()), largest_scale, error])?;
        if let Some(first) = reports.iter().position(|&[failed, ..]| failed != 0.0) {
            return Ok(Ending::InSegment(failure.filter(|_| part.peers.index() == Some(first))));
        }
        let largest = |k: usize| reports.iter().map(|report| report[k]).fold(0.0, f64::max);
        let factored =
            Factored { sigma: self.sigma, largest_scale: largest(1), error: largest(2), _seal: () };
        reduced.share(space)?;
        let (reduced, failed) = space.ranks.share(keep(reduced_job(&reduced, partition)))?;
        Ok(match failed {
            None => Ending::Factored { factored, reduced },
            Some(row) => Ending::InReduced { reduced, rows: row + 1 },
        })
    }

    /// Tests again with as few segments as possible, and bounds the rounding error from the factor
    /// that this computes. Returns +∞ after a breakdown.
    pub fn sharp_error(self, space: &mut Space) -> Step<f64> {
        let (part, width) = (self.part, self.part.entries.width);
        let partition = Partition::new(space, part, Purpose::Sweep { threads: 1, lanes: 1 })?;
        let mut reduced = self.start_reduced(space, &partition)?;
        let (mut largest, mut separator_sums) = (0.0_f64, vec![0.0; partition.slots.total]);
        for segment in &partition.segments {
            let mut sums = RowSums::new(width);
            match sweep(self.job(segment), Some(&mut |_, column, spike| sums.add(column, spike))) {
                Ok(swept) => reduced.add_update(segment, width, &swept.updates[0]),
                Err(_) => largest = f64::INFINITY,
            }
            largest = largest.max(sums.largest);
            for boundary in segment.boundary(width) {
                separator_sums[segment.slot(width, boundary)] += sums.boundary[boundary];
            }
        }
        reduced.share(space)?;
        space.ranks.sum_slice(&mut separator_sums)?;
        let mut sums = RowSums::new(partition.reduced_width);
        let mut observer = |row: usize, column: &[f64], _: &[f64]| {
            sums.add_to_next_row(separator_sums[row]);
            sums.add(column, &[]);
        };
        let sound = sweep_any(reduced_job(&reduced, &partition), &mut observer).is_ok();
        let row_sum = if sound { largest.max(sums.largest) } else { f64::INFINITY };
        let [depth, row_sum] = part.peers.max(space, [rounding::depth(part, &partition), row_sum])?;
        Ok(rounding::sharp_bound(depth, row_sum, space.ranks.global_rows() as f64, self.sigma))
    }

    /// The factor of a segment that passed the test.
    fn factor(self, segment: &Segment) -> Result<BandFactor, Error> {
        let (factor, failed) = keep(Job { head: false, ..self.job(segment) })?;
        assert!(failed.is_none(), "a segment that was factored once breaks down");
        Ok(factor)
    }

    /// All the factors, after a test that ended with the factor `reduced`.
    pub fn solver(self, space: &mut Space, partition: Partition, reduced: BandFactor) -> Step<SpikeSolver> {
        let bytes = 8.0 * self.part.rows as f64 * (self.part.entries.width + 1) as f64;
        let factors = memory::ensure(bytes, "the Cholesky factor of a band matrix").and_then(|()| {
            let segments = space.threads.map(&partition.segments, |segment| self.factor(segment));
            Ok((segments.into_iter().collect::<Result<_, _>>()?, allocate(self.part.rows, 1)?))
        });
        let (segments, scratch) = space.ranks.share(factors)?;
        Ok(SpikeSolver { partition, segments, reduced, scratch })
    }

    /// Fills `y`, which holds zeros, with a vector that shows a failure in a segment. Most failures
    /// have a cause nearby, so ever longer stretches before it are tried. The whole one must fail.
    pub fn segment_witness(self, segment: &Segment, end: usize, y: &mut [f64]) -> Result<(), Error> {
        let mut len = 64 * (self.part.entries.width + 1);
        loop {
            let start = end.saturating_sub(len);
            let entries = segment.entries(self.part).starting_at(start);
            if let (factor, Some(failed)) =
                keep(Job { entries, len: end - start, head: false, ..self.job(segment) })?
            {
                let ends = [start, start + failed].map(|step| segment.row(step as isize));
                let rows = ends[0].min(ends[1])..=ends[0].max(ends[1]);
                segment.in_order(&mut y[rows], |y| factor.pivot_vector(y));
                return Ok(());
            }
            assert!(start > 0, "a segment that broke down once is factored");
            len *= 8;
        }
    }

    /// The same for a failure at the last of the first `rows` of the reduced system.
    pub fn reduced_witness(
        self,
        space: &mut Space,
        partition: &Partition,
        (reduced, rows): (&BandFactor, usize),
        y: &mut [f64],
    ) -> Result<(), Error> {
        let (mut joint, width) = (vec![0.0; partition.slots.total], self.part.entries.width);
        reduced.pivot_vector(&mut joint[..rows]);
        partition.separator_slots().for_each(|(row, slot)| y[row] = joint[slot]);
        let moved =
            |segment: &Segment| segment.boundary(width).any(|row| joint[segment.slot(width, row)] != 0.0);
        let items = partition.segments.iter().zip(partition.split(y)).filter(|(segment, _)| moved(segment));
        let extended = space.threads.map(items, |(segment, y)| {
            let factor = self.factor(segment)?;
            segment.in_order(y, |y| drop(respond(segment, (self.part, self.view), &factor, &joint, y)));
            Ok(())
        });
        extended.into_iter().collect()
    }
}

fn reduced_job<'a>(reduced: &'a Reduced, partition: &Partition) -> Job<'a> {
    Job {
        entries: reduced.entries(),
        lanes: 1,
        len: partition.slots.total,
        head: false,
        view: AS_STORED,
        sigma: 0.0,
    }
}

/// A sweep that may have no rows.
fn sweep_any(job: Job, observer: Observer) -> Result<Option<Swept>, Breakdown> {
    (job.len > 0).then(|| sweep(job, Some(observer))).transpose()
}

/// Sweeps one segment and keeps its factor. Also returns the row of the first failed pivot.
fn keep(job: Job) -> Result<(BandFactor, Option<usize>), Error> {
    let mut factor = BandFactor::symmetric(job.len, job.entries.width)?;
    let mut failed = None;
    let swept = sweep_any(job, &mut |row, column, _| {
        factor.keep(row, column);
        if failed.is_none() && !is_sound(column[1]) {
            failed = Some(row);
        }
    });
    debug_assert_eq!(swept.is_err(), failed.is_some());
    Ok((factor, failed))
}
