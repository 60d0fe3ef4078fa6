//! The partition of a process's rows into segments, which are eliminated independently, and the
//! separators between them, which form the reduced system.
//!
//! Separators are at least `width` rows wide, so no entry joins two segments. Where another process
//! follows or precedes, the rows end in a separator, so no segment needs another process's entries.

use std::ops::Range;

use super::sweep::lanes;
use crate::error::Step;
use crate::kernel::{Space, memory};
use crate::storage::band::entries::Entries;
use crate::storage::band::part::Part;
use crate::storage::band::peers::Slots;
use crate::storage::view::View;

/// Multiply-adds that are worth waking a thread for: some 50 µs.
const WORK_PER_THREAD: usize = 100_000;

#[derive(Clone)]
pub(crate) struct Segment {
    pub rows: Range<usize>,
    /// Whether it is eliminated from its last row to its first.
    pub backwards: bool,
    /// Whether a separator lies before it, and after it, in the order of elimination.
    pub head: bool,
    pub tail: bool,
    /// The slot in the reduced system of the first separator row above `rows`.
    next_slot: usize,
}

impl Segment {
    /// The entries, with rows in the order of elimination.
    pub fn entries<'a>(&self, part: &Part<'a>) -> Entries<'a> {
        if self.backwards {
            part.entries.backwards_from(self.rows.end - 1)
        } else {
            part.entries.starting_at(self.rows.start)
        }
    }

    /// The row that is eliminated at `step`. Steps before the first and after the last are the
    /// head and the tail.
    pub fn row(&self, step: isize) -> usize {
        if self.backwards {
            (self.rows.end - 1).wrapping_add_signed(-step)
        } else {
            self.rows.start.wrapping_add_signed(step)
        }
    }

    /// Runs `work` on the segment's rows `x` of a vector, in the order of elimination.
    pub fn in_order<T>(&self, x: &mut [f64], work: impl FnOnce(&mut [f64]) -> T) -> T {
        if !self.backwards {
            return work(x);
        }
        x.reverse();
        let result = work(x);
        x.reverse();
        result
    }

    /// The *boundary* numbers the head's rows from 0 and the tail's from `width`.
    pub fn boundary(&self, width: usize) -> Range<usize> {
        (if self.head { 0 } else { width })..(if self.tail { 2 * width } else { width })
    }

    /// The slot of a row of the boundary.
    pub fn slot(&self, width: usize, boundary: usize) -> usize {
        if self.backwards { self.next_slot + width - 1 - boundary } else { self.next_slot + boundary - width }
    }

    /// The entries of S between a row of the boundary and the segment, each with its step.
    pub fn couplings(&self, part: &Part, view: View, boundary: usize) -> impl Iterator<Item = (usize, f64)> {
        let (width, len) = (part.entries.width as isize, self.rows.len() as isize);
        let own = boundary as isize - width + if (boundary as isize) < width { 0 } else { len };
        ((own - width).max(0)..len.min(own + width + 1)).map(move |step| {
            let (a, b) = (self.row(own), self.row(step));
            (step as usize, part.scaled(view, a.min(b), a.abs_diff(b)))
        })
    }
}

/// What the segments are cut for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// A sweep, on at most so many threads and lanes. Each segment needs a tail.
    Sweep { threads: usize, lanes: usize },
    /// A factorization with pivoting.
    Pivoting,
}

#[derive(Clone)]
pub(crate) struct Partition {
    /// In the order of their rows. Each group of `lanes` has one length.
    pub segments: Vec<Segment>,
    pub lanes: usize,
    /// This process's rows of the reduced system, ascending.
    pub separators: Vec<usize>,
    pub slots: Slots,
    /// Whether a segment of any process may have both a head and a tail. Eliminating it joins them.
    pub joined: bool,
    /// The half-bandwidth of the reduced system.
    pub reduced_width: usize,
}

impl Partition {
    /// The fastest partition for the Cholesky test.
    pub fn for_test(space: &mut Space, part: &Part) -> Step<Self> {
        Self::new(
            space,
            part,
            Purpose::Sweep { threads: space.threads.count(), lanes: lanes(part.entries.width) },
        )
    }

    pub fn new(space: &mut Space, part: &Part, purpose: Purpose) -> Step<Self> {
        let (rows, width) = (part.rows, part.entries.width);
        let (first, last) =
            (space.ranks.offset() == 0, space.ranks.offset() + rows as u64 == space.ranks.global_rows());
        // Shorter segments would leave most of the work to the reduced system.
        let most_segments = (rows / (8 * width + 16)).max(1);
        let useful_threads = (rows.saturating_mul((width + 2).pow(2)) / WORK_PER_THREAD).max(1);
        let (count, lanes) = match purpose {
            Purpose::Sweep { threads, lanes } => {
                let lanes = if most_segments >= lanes { lanes } else { 1 };
                let threads = threads.min(useful_threads).min(most_segments / lanes);
                // Between two others, a segment can cost four times as much as at an end.
                (if lanes == 1 && threads == 3 { 2 } else { threads * lanes }, lanes)
            }
            Purpose::Pivoting => (space.threads.count().min(useful_threads).min(most_segments), 1),
        };
        let head = !first || lanes > 1;
        // At the end of the matrix, a sweep that runs backwards needs no head, and so has no spike.
        let turned = matches!(purpose, Purpose::Sweep { .. }) && lanes == 1 && last && (head || count > 1);
        let tail = !last || (matches!(purpose, Purpose::Sweep { .. }) && !turned);

        let inner = rows.saturating_sub(width * (count - 1 + usize::from(head) + usize::from(tail)));
        let (mut segments, mut separators) = (Vec::new(), Vec::new());
        let mut done = 0;
        for k in 0..count.min(inner) {
            let start = done + if k > 0 || head { width } else { 0 };
            separators.extend(done..start);
            // Lanes leave the remainder to the last separator.
            done = start + inner / count + usize::from(lanes == 1 && k < inner % count);
            let backwards = turned && k + 1 == count;
            segments.push(Segment {
                rows: start..done,
                backwards,
                head: (k > 0 || head) && !backwards,
                tail: k + 1 < count || tail || backwards,
                next_slot: separators.len(),
            });
        }
        separators.extend(done..rows);

        let slots = part.peers.slots(space, separators.len())?;
        segments.iter_mut().for_each(|segment| segment.next_slot += slots.first);
        let joined =
            space.ranks.is_distributed() || segments.iter().any(|segment| segment.head && segment.tail);
        let reduced_width = if joined { (2 * width).saturating_sub(1) } else { width };
        let reduced_width = reduced_width.min(slots.total.saturating_sub(1));
        Ok(Self { segments, lanes, separators, slots, joined, reduced_width })
    }

    /// The stretches of `x` that belong to the segments.
    pub fn split<'a>(&self, mut x: &'a mut [f64]) -> impl Iterator<Item = &'a mut [f64]> {
        let mut done = 0;
        self.segments.iter().map(move |segment| {
            let rest = &mut std::mem::take(&mut x)[segment.rows.start - done..];
            let own;
            (own, x) = rest.split_at_mut(segment.rows.len());
            done = segment.rows.end;
            own
        })
    }

    /// Each of this process's separator rows, with its slot.
    pub fn separator_slots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.separators.iter().copied().zip(self.slots.first..)
    }
}

/// The Schur complement on the separators of all processes, in lower band storage. One process
/// alone contributes to each entry, so the sum that shares it is exact.
pub(crate) struct Reduced {
    /// With `width` columns of zeros at the end, as the tail of a sweep.
    values: Vec<f64>,
    width: usize,
}

impl Reduced {
    /// Starts from this process's entries of S + shift·I.
    pub fn new(part: &Part, partition: &Partition, view: View, shift: f64) -> Result<Self, crate::Error> {
        let width = partition.reduced_width;
        let len = (partition.slots.total + width).saturating_mul(width + 1);
        let mut reduced = Self { values: memory::zeros(len, "the reduced system of a band matrix")?, width };
        for (k, (row, slot)) in partition.separator_slots().enumerate() {
            reduced.add(slot, slot, part.scaled(view, row, 0) + shift);
            let near =
                partition.separators[k + 1..].iter().take_while(|&&other| other - row <= part.entries.width);
            for (other, other_slot) in near.zip(slot + 1..) {
                reduced.add(slot, other_slot, part.scaled(view, row, other - row));
            }
        }
        let (rows, own) = (part.rows, partition.separators.len());
        for link in &part.links {
            let slot = partition.slots.first + link.row - if link.other < 0 { 0 } else { rows - own };
            reduced.add(slot, partition.slots.of_other(link, rows, own), part.scaled_link(view, link));
        }
        Ok(reduced)
    }

    fn add(&mut self, a: usize, b: usize, value: f64) {
        assert!(a.abs_diff(b) <= self.width);
        self.values[a.min(b) * (self.width + 1) + a.abs_diff(b)] += value;
    }

    /// Adds the lower triangle of a column-major square over the segment's boundary.
    pub fn add_update(&mut self, segment: &Segment, width: usize, update: &[f64]) {
        let boundary = segment.boundary(width);
        for column in boundary.clone() {
            for row in column..boundary.end {
                self.add(
                    segment.slot(width, row),
                    segment.slot(width, column),
                    update[row + column * 2 * width],
                );
            }
        }
    }

    pub fn share(&mut self, space: &mut Space) -> Step<()> {
        space.ranks.sum_slice(&mut self.values)
    }

    pub fn entries(&self) -> Entries<'_> {
        Entries::lower(&self.values, self.width, self.width + 1)
    }
}
