//! The walk up the assembly tree: each front sums its entries and its children's contributions,
//! eliminates what it can, and leaves the rest on a stack for its parent.

use std::ops::Range;

use super::analysis::{AssemblyTree, Node};
use super::buffer::Buffer;
use super::front::{BadPivot, DEPTH, Front};
use super::input::SplitValues;
use super::pivot::{Pivot, Pivoting};
use super::real::Real;
use crate::Error;
use crate::factor::ordering::indices;
use crate::kernel::{Space, vectorized};

/// The strides of the kernels for tiny fronts: two and four AVX2 registers.
const TINY: usize = 8;
const SMALL: usize = 16;

pub(super) enum FrontFailure {
    Breakdown,
    Error(Error),
}

impl From<Error> for FrontFailure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<BadPivot> for FrontFailure {
    fn from(_: BadPivot) -> Self {
        Self::Breakdown
    }
}

/// One factorization's input.
#[derive(Clone, Copy)]
pub(super) struct FrontalInput<'a, T> {
    pub analysis: &'a AssemblyTree,
    pub values: SplitValues<'a, T>,
    pub rule: Pivoting,
    pub least_threshold: f64,
    /// Whether to keep the rows and the block sizes that the fronts have.
    pub replay: bool,
}

/// The part of the factor that a span of fronts has made.
pub(super) struct SpanFactor<T> {
    /// The rows and the pivots of each front.
    pub shapes: Buffer<[u32; 2]>,
    /// Each front's rows, its pivots first.
    pub rows: Buffer<u32>,
    /// The columns of L under the diagonal, one after the other.
    pub l: Buffer<T>,
    pub d: Buffer<Pivot<T>>,
}

impl<T> Default for SpanFactor<T> {
    fn default() -> Self {
        Self {
            shapes: Buffer::default(),
            rows: Buffer::default(),
            l: Buffer::default(),
            d: Buffer::default(),
        }
    }
}

/// Contribution blocks that wait for their parents.
pub(super) struct Stack<T> {
    /// The rows of each block, and how many of them, the first, are delayed pivots.
    shapes: Buffer<[u32; 2]>,
    rows: Buffer<u32>,
    /// The lower triangles, packed by columns.
    values: Buffer<T>,
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Self { shapes: Buffer::default(), rows: Buffer::default(), values: Buffer::default() }
    }
}

impl<T: Real> Stack<T> {
    pub fn clear(&mut self) {
        (self.shapes.len, self.rows.len, self.values.len) = (0, 0, 0);
    }

    /// Puts all blocks of `other` on top.
    pub fn extend(&mut self, other: &Self) -> Result<(), Error> {
        self.shapes.extend(other.shapes.as_slice())?;
        self.rows.extend(other.rows.as_slice())?;
        self.values.extend(other.values.as_slice())
    }
}

/// One thread's workspace.
pub(super) struct FrontWorker<T> {
    pub stack: Stack<T>,
    /// The place of each of the current front's rows in it.
    place: Vec<u32>,
    /// The places of the current child's rows.
    places: Buffer<u32>,
    front: Buffer<T>,
    w: Buffer<T>,
}

/// The entries under the diagonal in the first `columns` columns of a triangle.
#[inline(always)]
pub(super) fn trapezoid(rows: usize, columns: usize) -> usize {
    rows * columns - columns * (columns + 1) / 2
}

/// Appends the `columns` of a front from `skip` rows under the diagonal on. A tiny front's are copied
/// with a fixed length, and the next column overwrites the excess.
#[inline(always)]
fn pack<T: Real, const FIXED: usize>(
    out: &mut Buffer<T>,
    front: &[T],
    (size, stride): (usize, usize),
    columns: Range<usize>,
    skip: usize,
) -> Result<(), Error> {
    let count = trapezoid(size - columns.start + 1 - skip, columns.len());
    let (spare, mut end) = (out.spare(count + FIXED)?, 0);
    for j in columns {
        let len = if FIXED > 0 { FIXED } else { size - j - skip };
        spare[end..end + len].copy_from_slice(&front[j * stride + j + skip..][..len]);
        end += size - j - skip;
    }
    out.len += count;
    Ok(())
}

impl<T: Real> FrontWorker<T> {
    pub fn new(n: usize) -> Result<Self, Error> {
        let (places, front, w) = Default::default();
        Ok(Self { stack: Stack::default(), place: indices(n)?, places, front, w })
    }

    /// Factors consecutive fronts, whose earlier children's blocks must be on the stack.
    pub fn factor(
        &mut self,
        job: FrontalInput<T>,
        fronts: Range<usize>,
        part: &mut SpanFactor<T>,
        mut space: Option<&mut Space>,
    ) -> Result<(), FrontFailure> {
        (part.shapes.len, part.rows.len, part.l.len, part.d.len) = (0, 0, 0, 0);
        if !job.replay {
            part.reserve(fronts.clone().map(|f| job.analysis.node(f)))?;
        }
        vectorized(
            #[inline(always)]
            || {
                for f in fronts {
                    let node = job.analysis.node(f);
                    let shape =
                        if job.replay { part.shapes.spare(1)?[0] } else { self.list_rows(node, part)? };
                    let shape = shape.map(|count| count as usize);
                    // Whole columns are cheap only in vector registers.
                    let vectors = size_of::<T>() == size_of::<f64>();
                    if vectors && shape[0] <= TINY {
                        self.eliminate::<TINY>(job, node, shape, part, None)?;
                    } else if vectors && shape[0] <= SMALL {
                        self.eliminate::<SMALL>(job, node, shape, part, None)?;
                    } else {
                        self.eliminate::<0>(job, node, shape, part, space.as_deref_mut())?;
                    }
                }
                Ok(())
            },
        )
    }

    /// Writes a front's rows above the top of `part`: its own pivots, those that its children delayed,
    /// and the rest. Returns their number, and that of the fully summed ones.
    #[inline(always)]
    fn list_rows(&self, node: Node, part: &mut SpanFactor<T>) -> Result<[u32; 2], Error> {
        let children = &self.stack.shapes.as_slice()[self.stack.shapes.len - node.children..];
        let delayed: usize = children.iter().map(|shape| shape[1] as usize).sum();
        let (rows, summed) = (part.rows.spare(node.rows.len() + delayed)?, node.pivots + delayed);
        if delayed == 0 {
            rows.copy_from_slice(node.rows);
        } else {
            rows[..node.pivots].copy_from_slice(&node.rows[..node.pivots]);
            rows[summed..].copy_from_slice(&node.rows[node.pivots..]);
            let (mut next, mut top) = (node.pivots, self.stack.rows.len);
            for [size, count] in children.iter().rev().map(|shape| shape.map(|count| count as usize)) {
                top -= size;
                rows[next..next + count].copy_from_slice(&self.stack.rows.as_slice()[top..top + count]);
                next += count;
            }
        }
        Ok([rows.len() as u32, summed as u32])
    }

    #[inline(always)]
    fn eliminate<const FIXED: usize>(
        &mut self,
        job: FrontalInput<T>,
        node: Node,
        [size, summed]: [usize; 2],
        part: &mut SpanFactor<T>,
        space: Option<&mut Space>,
    ) -> Result<(), FrontFailure> {
        // An odd number of cache lines keeps the columns from competing for the same sets.
        let stride = if FIXED > 0 { FIXED } else { size.next_multiple_of(8) | 8 };
        let values = self.front.spare(if FIXED > 0 { FIXED * (FIXED + 2) } else { stride * size })?;
        let rows = part.rows.spare(size)?;
        if FIXED > 0 {
            values[..FIXED * FIXED].fill(T::ZERO);
        } else {
            (0..size).for_each(|j| values[j * stride..][j..size].fill(T::ZERO));
        }

        let place = &mut self.place[..];
        (0..).zip(&*rows).for_each(|(k, &row)| place[row as usize] = k);
        let at = |i: u32, j: u32| i.min(j) as usize * stride + i.max(j) as usize;
        for &row in &node.rows[..node.pivots] {
            values[place[row as usize] as usize * (stride + 1)] = job.values.diagonal[row as usize];
        }
        for &[i, j, slot] in node.entries {
            values[at(place[i as usize], place[j as usize])] = job.values.couplings[slot as usize].into();
        }
        for _ in 0..node.children {
            let count = self.stack.shapes.pop(1)[0][0] as usize;
            let places = self.places.spare(count)?;
            places.iter_mut().zip(self.stack.rows.pop(count)).for_each(|(k, &row)| *k = place[row as usize]);
            // Only fully summed rows can be out of order.
            let ordered =
                if FIXED > 0 { count } else { (1..count).rfind(|&k| places[k - 1] > places[k]).unwrap_or(0) };
            let mut block = self.stack.values.pop(trapezoid(count + 1, count));
            for (k, &j) in places.iter().enumerate() {
                let column;
                (column, block) = block.split_at(count - k);
                if FIXED > 0 || k < ordered {
                    for (&i, &entry) in places[k..].iter().zip(column) {
                        values[at(i, j)] = values[at(i, j)] + entry;
                    }
                } else {
                    let target = &mut values[j as usize * stride..][..size];
                    for (&i, &entry) in places[k..].iter().zip(column) {
                        target[i as usize] = target[i as usize] + entry;
                    }
                }
            }
        }

        let w = self.w.spare(stride * if FIXED > 0 { 2 } else { DEPTH.min(summed + 1) })?;
        let pivots = part.d.spare(summed)?;
        let mut front = Front::<T, FIXED> { values, stride, rows, pivots, w, space, pending: 0..0 };
        let done =
            if job.replay { front.replay(job.rule) } else { front.search(job.rule, job.least_threshold) }?;

        pack::<T, FIXED>(&mut part.l, values, (size, stride), 0..done, 1)?;
        if done < size {
            pack::<T, FIXED>(&mut self.stack.values, values, (size, stride), done..size, 0)?;
            self.stack.rows.extend(&rows[done..])?;
            self.stack.shapes.push([(size - done) as u32, (summed - done) as u32])?;
        }
        (part.rows.len, part.d.len) = (part.rows.len + size, part.d.len + done);
        Ok(part.shapes.push([size as u32, done as u32])?)
    }
}

impl<T: Real> SpanFactor<T> {
    /// Makes room for these fronts, and half as much again for delays, which is touched only if used.
    fn reserve<'a>(&mut self, nodes: impl ExactSizeIterator<Item = Node<'a>>) -> Result<(), Error> {
        self.shapes.spare(nodes.len())?;
        let (mut rows, mut entries, mut pivots) = (0, 0, 0);
        for node in nodes {
            rows += node.rows.len();
            entries += trapezoid(node.rows.len(), node.pivots);
            pivots += node.pivots;
        }
        self.rows.spare(rows + rows / 2)?;
        self.d.spare(pivots + pivots / 2)?;
        self.l.spare(entries + entries / 2 + SMALL).map(drop)
    }
}
