//! The layout of a supernodal factor. A wide supernode is cut into several panels, which wastes no upper
//! triangle and lets threads share it.

use super::Panel;
use super::panel::{self, LINE};
use crate::Error;
use crate::factor::ordering::{Adjacency, EliminationTree, NONE, Relaxation, indices};
use crate::kernel::memory;
use crate::storage::sparse::indices::bucket;

/// A panel costs as much to visit as so many entries cost to compute, and wider ones make faster products.
const RELAXATION: Relaxation = Relaxation { entries: 48.0, share: 0.05 };
/// A product of this depth runs at nearly full speed, and a panel's own solve is still a small part.
const WIDEST: usize = 192;

/// Padding would add over a tenth to a shorter column.
#[inline(always)]
fn stride(height: usize) -> usize {
    if height < 16 * LINE { height } else { panel::stride(height) }
}

/// The nodes of a graph, in supernodes, in the order of elimination.
pub(crate) struct Partition {
    start: Vec<u32>,
    pub order: Vec<u32>,
}

impl Partition {
    pub fn new(tree: &EliminationTree) -> Result<Self, Error> {
        let (count, owner) = tree.amalgamate(RELAXATION, |_| false)?;
        let (start, order) = bucket(count, || owner.iter().copied().zip(tree.order.iter().copied()))?;
        Ok(Self { start, order })
    }
}

pub(crate) struct Supernodes {
    pub n: usize,
    pub value_count: usize,
    /// The entries that the layout has in each row of L.
    pub row_lengths: Vec<u32>,
    /// For each panel: its first column, its width, its part of `rows`, and where its values start.
    panels: Vec<[usize; 5]>,
    rows: Vec<usize>,
    /// For each panel, the earlier ones that have rows in its columns, each with the place of the first such
    /// row among its rows below.
    source_start: Vec<u32>,
    sources: Vec<[u32; 2]>,
    /// The parent of each panel, or itself for a root.
    pub(super) parent: Vec<u32>,
}

impl Supernodes {
    pub fn new(graph: &Adjacency, partition: &Partition) -> Result<Self, Error> {
        let (purpose, count, nodes) = ("the factor's layout", partition.start.len() - 1, graph.nodes());
        // From here on a node is known by its place in the order.
        let (mut place, mut first_row, mut home) = (indices(nodes)?, indices(nodes + 1)?, indices(nodes)?);
        for (k, &node) in partition.order.iter().enumerate() {
            (place[node as usize], first_row[k + 1]) =
                (k as u32, first_row[k] + graph.weights[node as usize]);
        }
        (0..)
            .zip(partition.start.windows(2))
            .for_each(|(s, own)| home[own[0] as usize..own[1] as usize].fill(s));

        // A supernode has the later neighbours of its nodes, and what its children pass on.
        let (mut seen, mut passed) = (indices(nodes)?, indices(nodes + 1)?);
        let (mut stack, mut waiting) = (Vec::<u32>::new(), Vec::<(u32, usize)>::new());
        let (mut panels, mut rows, mut value_count) = (Vec::new(), Vec::new(), 0);
        for s in 0..count {
            let (own, mut len) = (partition.start[s] as usize..partition.start[s + 1] as usize, 0);
            let mut note = |node: u32| {
                passed[len] = node;
                let fresh = std::mem::replace(&mut seen[node as usize], s as u32 + 1) != s as u32 + 1;
                len += usize::from(fresh & (node as usize >= own.end));
            };
            while let Some((_, from)) = waiting.pop_if(|child| child.0 as usize == s) {
                stack.drain(from..).for_each(&mut note);
            }
            for &node in &partition.order[own.clone()] {
                graph.of(node).iter().for_each(|&other| note(place[other as usize]));
            }
            passed[..len].sort_unstable();
            if len > 0 {
                memory::push(&mut waiting, (home[passed[0] as usize], stack.len()), purpose)?;
                memory::extend(&mut stack, passed[..len].iter().copied(), purpose)?;
            }
            let rows_of = |nodes: std::ops::Range<usize>| {
                first_row[nodes.start] as usize..first_row[nodes.end] as usize
            };
            let (columns, begin) = (rows_of(own), rows.len());
            let width = if columns.len() <= WIDEST {
                columns.len()
            } else {
                columns.len().div_ceil(columns.len().div_ceil(WIDEST)).next_multiple_of(LINE)
            };
            memory::extend(&mut rows, columns.start + width..columns.end, purpose)?;
            for &node in &passed[..len] {
                memory::extend(&mut rows, rows_of(node as usize..node as usize + 1), purpose)?;
            }
            for first in columns.clone().step_by(width) {
                let own = width.min(columns.end - first);
                let below = begin + first + own - (columns.start + width);
                memory::push(&mut panels, [first, own, below, rows.len(), value_count], purpose)?;
                value_count += own * stride(own + rows.len() - below);
            }
        }
        // A proof rests on the layout holding all fill.
        assert!(waiting.is_empty(), "the supernodes are not in a postorder");
        let n = first_row[nodes] as usize;
        Self {
            n,
            value_count,
            row_lengths: indices(n)?,
            panels,
            rows,
            source_start: Vec::new(),
            sources: Vec::new(),
            parent: Vec::new(),
        }
        .link()
    }

    /// Each source's rows fall into runs, one for each of its targets.
    fn link(mut self) -> Result<Self, Error> {
        let (mut owner, mut parent, mut links) = (indices(self.n)?, indices(self.len())?, Vec::new());
        (0..)
            .zip(&self.panels)
            .for_each(|(index, &[first, width, ..])| owner[first..first + width].fill(index));
        for (source, parent) in (0..).zip(&mut parent) {
            let ([first, width, below, end, _], mut last) = (self.panels[source as usize], NONE);
            let rows = &self.rows[below..end];
            self.row_lengths[first..first + width]
                .iter_mut()
                .zip(1..)
                .for_each(|(length, own)| *length += own);
            *parent = rows.first().map_or(source, |&row| owner[row]);
            for (place, &row) in (0..).zip(rows) {
                self.row_lengths[row] += width as u32;
                if owner[row] != last {
                    last = owner[row];
                    memory::push(&mut links, (last, [source, place]), "the factor's layout")?;
                }
            }
        }
        if links.len() >= NONE as usize {
            return Err(crate::factor::workspace::out_of_memory());
        }
        (self.source_start, self.sources) = bucket(self.len(), || links.iter().copied())?;
        Ok(Self { parent, ..self })
    }

    /// The number of panels.
    pub fn len(&self) -> usize {
        self.panels.len()
    }

    #[inline(always)]
    pub fn panel(&self, index: usize) -> Panel<'_> {
        let [first, width, below, end, start] = self.panels[index];
        Panel { first, width, below: &self.rows[below..end], start, stride: stride(width + end - below) }
    }

    #[inline(always)]
    pub(super) fn sources(&self, index: usize) -> &[[u32; 2]] {
        &self.sources[self.source_start[index] as usize..self.source_start[index + 1] as usize]
    }
}
