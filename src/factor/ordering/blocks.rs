//! Runs of rows with nearly the same neighbours, such as the unknowns of a mesh's node or of a pose. They are
//! ordered as one. Any runs would give a valid factor, since the graph has a link wherever an entry is.

use std::ops::Range;

use super::graph::{Adjacency, NONE, indices, unset};
use crate::Error;
use crate::kernel::memory;
use crate::storage::sparse::pattern::Pattern;

/// The neighbours that a block's rows may differ in, as a share of a row's. Assembly drops entries that happen
/// to cancel, and adjacent nodes of a scalar mesh differ by 2/3 or more.
const UNLIKE: f64 = 0.4;
/// The nodes whose lists fit in a second-level cache.
const CACHED: u32 = 4096;

pub(crate) struct Blocks {
    /// The first row of each block, and then the number of rows.
    first: Vec<u32>,
    /// The block that each node of the graph is. Empty if they have one numbering.
    renumbered: Vec<u32>,
}

/// The numbers that are in just one of two rising lists.
fn differences(a: &[u32], b: &[u32]) -> usize {
    let shorter = a.len().min(b.len());
    // In a block, one list is the other and a row of the block itself.
    if a[a.len() - shorter..] == b[b.len() - shorter..] || a[..shorter] == b[..shorter] {
        return a.len().abs_diff(b.len());
    }
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        let (x, y) = (a[i], b[j]);
        (i, j, shared) = (i + usize::from(x <= y), j + usize::from(y <= x), shared + usize::from(x == y));
    }
    a.len() + b.len() - 2 * shared
}

impl Blocks {
    /// Also returns the graph of the blocks.
    pub fn new(pattern: &Pattern) -> Result<(Self, Adjacency), Error> {
        let (n, column) = (pattern.n, |j: usize| &pattern.row[pattern.column(j).1]);
        // The columns in which a run of entries begins at each row, and ends before it. They stand in for the
        // triangle that is not stored.
        let mut edges = indices(2 * (n + 1))?;
        let edges = edges.as_chunks_mut::<2>().0;
        for rows in (0..n).map(column) {
            for run in rows.chunk_by(|&a, &b| a + 1 == b) {
                edges[run[0] as usize][0] += 1;
                edges[run[0] as usize + run.len()][1] += 1;
            }
        }
        let (mut first, mut block_of) = (indices(n + 1)?, indices(n)?);
        let (mut count, mut across, mut drift) = (0, 0, 0);
        for (j, &[begun, ended]) in edges[..n].iter().enumerate() {
            across = across + begun as usize - ended as usize;
            let allowed = (UNLIKE * (across + column(j).len()) as f64) as usize;
            // The link between the two rows shows as two differences, and so does its absence.
            let alike = j > 0 && drift + (begun + ended) as usize <= allowed + 2 && {
                let (before, own) = (column(j - 1), column(j));
                let linked = before.first() == Some(&(j as u32)) || own.last() == Some(&(j as u32 - 1));
                drift += (begun + ended) as usize + differences(before, own) + 2 - 4 * usize::from(linked);
                drift <= allowed
            };
            if !alike {
                (first[count], count, drift) = (j as u32, count + 1, 0);
            }
            block_of[j] = count as u32 - 1;
        }
        first[count] = n as u32;
        first.truncate(count + 1);
        link(pattern, &first, &block_of).map(|graph| (Self { first, renumbered: Vec::new() }, graph))
    }

    /// Numbers the graph by a search if its neighbours lie far apart, as a mesh generator leaves them. That
    /// costs less than the misses of the cache which it saves.
    pub fn renumber(&mut self, graph: &mut Adjacency) -> Result<(), Error> {
        let n = graph.nodes();
        let sample =
            (0..n as u32).step_by(n / 256 + 1).flat_map(|i| graph.of(i).iter().map(move |j| i.abs_diff(*j)));
        let (far, all) =
            sample.fold((0, 0), |(far, all), distance| (far + usize::from(distance > CACHED), all + 1));
        if 2 * far > all {
            let (mut unseen, mut order, mut len) =
                (memory::zeros::<u8>(n, "the ordering")?, indices(n + 1)?, 0);
            unseen.fill(1);
            for root in 0..n {
                if unseen[root] == 1 {
                    len = graph.search(root as u32, &mut unseen, &mut order, len);
                }
            }
            order.truncate(n);
            (*graph, self.renumbered) = (graph.part(&order, false, &mut unset(n)?)?, order);
        }
        Ok(())
    }

    #[inline(always)]
    fn rows(&self, node: u32) -> Range<usize> {
        let block = self.renumbered.get(node as usize).copied().unwrap_or(node);
        self.first[block as usize] as usize..self.first[block as usize + 1] as usize
    }

    /// The place of each row, for the graph's nodes in this order.
    pub fn positions(&self, order: &[u32]) -> Result<Vec<u32>, Error> {
        let mut position = unset(self.first[order.len()] as usize)?;
        let mut place = 0;
        for row in order.iter().flat_map(|&block| self.rows(block)) {
            (position[row], place) = (place, place + 1);
        }
        // A proof rests on this.
        assert!(!position.contains(&NONE), "the order is no permutation");
        Ok(position)
    }
}

fn link(pattern: &Pattern, first: &[u32], block_of: &[u32]) -> Result<Adjacency, Error> {
    let count = first.len() - 1;
    let (mut start, mut ends, mut seen) = (indices(count + 2)?, indices(count + 1)?, indices(count)?);
    let (mut half, mut len) = (indices(pattern.row.len() + 1)?, 0);
    for (block, rows) in first.windows(2).enumerate() {
        let (mark, mut last) = (block as u32 + 1, &[][..]);
        seen[block] = mark;
        for k in 0..rows[1] - rows[0] {
            // From the longest column on, so that the others are mostly parts of it.
            let j = if pattern.upper { rows[1] - 1 - k } else { rows[0] + k };
            let own = &pattern.row[pattern.slots(j as usize)];
            if if pattern.upper { last.starts_with(own) } else { last.ends_with(own) } {
                continue;
            }
            last = own;
            for other in own.iter().map(|&i| block_of[i as usize]) {
                half[len] = other;
                len += usize::from(std::mem::replace(&mut seen[other as usize], mark) != mark);
            }
        }
        ends[block + 1] = len as u32;
        start[block + 2] += ends[block + 1] - ends[block];
    }
    half[..len].iter().for_each(|&other| start[other as usize + 2] += 1);
    (2..count + 2).for_each(|k| start[k] += start[k - 1]);
    let mut neighbours = indices(2 * len)?;
    // Filling moves each block's start, held one place late, to its end.
    for block in 0..count {
        let own = &half[ends[block] as usize..ends[block + 1] as usize];
        neighbours[start[block + 1] as usize..][..own.len()].copy_from_slice(own);
        start[block + 1] += own.len() as u32;
        for &other in own {
            neighbours[start[other as usize + 1] as usize] = block as u32;
            start[other as usize + 1] += 1;
        }
        seen[block] = first[block + 1] - first[block];
    }
    start.pop();
    Ok(Adjacency { start, neighbours, weights: seen })
}
