//! The assembly tree: which rows each front eliminates, and which it passes on, if no pivot is delayed.

use std::ops::Range;

use super::buffer::Buffer;
use super::input::{Sparsity, SplitValues};
use super::pairs::match_weak_rows;
use crate::Error;
use crate::factor::ordering::{Adjacency, Core, EliminationTree, NONE, Relaxation, indices, inverse};
use crate::kernel::{Threads, memory};
use crate::storage::sparse::indices::bucket;

/// A front costs as much to set up as 6 entries of L cost to compute and to use, and the share spares the
/// copy of a child's contribution.
const RELAXATION: Relaxation = Relaxation { entries: 6.0, share: 0.08 };
/// What an entry of a front costs beyond its arithmetic, in operations.
const ENTRY_FLOPS: f64 = 30.0;
/// From this many operations on, some milliseconds, subtrees are given to threads.
const THREADED_FLOPS: f64 = 5e7;
/// A subtree for one thread has at most this share of the work, so that threads finish together.
const SUBTREE_SHARE: f64 = 1.0 / 16.0;

/// Consecutive fronts that keep their part of the factor together.
pub(super) struct Span {
    pub fronts: Range<usize>,
    /// Whether they are whole subtrees, which need nothing from earlier fronts.
    pub independent: bool,
}

/// A front before any delay.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    /// The rows to eliminate, and then those passed on, in the order of elimination.
    pub rows: &'a [u32],
    pub pivots: usize,
    pub children: usize,
    /// The row, column and slot of each entry off the diagonal that is first needed here.
    pub entries: &'a [[u32; 3]],
}

/// All that follows from the pattern. Fronts are in a postorder.
pub(crate) struct AssemblyTree {
    pub(super) n: usize,
    pub(super) slots: usize,
    /// For each front and one more: where its rows start, its pivots and its children.
    fronts: Vec<[usize; 3]>,
    rows: Buffer<u32>,
    entry_start: Vec<u32>,
    entries: Vec<[u32; 3]>,
    pub(super) spans: Vec<Span>,
}

impl AssemblyTree {
    /// With `typical` values, equilibrated, rows that are likely to form 2 by 2 pivots stay together.
    pub fn new(pattern: Sparsity, typical: Option<SplitValues<f64>>) -> Result<Self, Error> {
        pattern.check()?;
        let (n, graph) = (pattern.rows(), graph_of(pattern)?);
        let mut partner = indices(n)?;
        partner.fill(NONE);
        if let Some(values) = typical {
            values.check(n, pattern.row.len())?;
            partner = match_weak_rows(pattern, &graph, values)?;
        }
        let tree = order(&graph, &partner)?;
        let paired = |node: usize| {
            tree.order.get(tree.parent[node] as usize) == Some(&partner[tree.order[node] as usize])
        };
        let (count, front_of) = tree.amalgamate(RELAXATION, paired)?;
        drop((graph, partner));
        Self::lay_out(pattern, &tree, count, &front_of)
    }

    /// `front_of` gives the front of each node of the tree.
    fn lay_out(
        pattern: Sparsity,
        tree: &EliminationTree,
        count: usize,
        front_of: &[u32],
    ) -> Result<Self, Error> {
        let (pivot_start, pivots) =
            bucket(count, || front_of.iter().copied().zip(tree.order.iter().copied()))?;
        let (n, position) = (pivots.len(), inverse(&pivots)?);
        let mut home = indices(n)?;
        tree.order.iter().zip(front_of).for_each(|(&row, &front)| home[row as usize] = front);
        let (entry_start, entries) = bucket(count, || {
            pattern.couplings().map(|entry| (home[entry[0] as usize].min(home[entry[1] as usize]), entry))
        })?;

        // The rows passed on are those of the entries and the children. They are places until the end.
        let mut fronts = memory::zeros::<[usize; 3]>(count + 1, "the assembly tree")?;
        let (mut rows, mut waiting, mut seen) = (Buffer::default(), Buffer::<u32>::default(), indices(n)?);
        let (mut passed, mut parent) = (indices(n + 1)?, indices(count)?);
        rows.spare(4 * n)?;
        for f in 0..count {
            let (own, mut len) = (pivot_start[f]..pivot_start[f + 1], 0);
            let mut note = |place: u32| {
                passed[len] = place;
                let fresh = std::mem::replace(&mut seen[place as usize], own.end) != own.end;
                len += usize::from(fresh & (place >= own.end));
            };
            for &[i, j, _] in &entries[entry_start[f] as usize..entry_start[f + 1] as usize] {
                note(position[i as usize].max(position[j as usize]));
            }
            for &child in waiting.pop(fronts[f][2]) {
                let ([start, width, _], [end, ..]) = (fronts[child as usize], fronts[child as usize + 1]);
                rows.as_slice()[start + width..end].iter().for_each(|&place| note(place));
            }
            passed[..len].sort_unstable();
            let places = own.clone().chain(passed[..len].iter().copied());
            rows.spare(own.len() + len)?.iter_mut().zip(places).for_each(|(row, place)| *row = place);
            rows.len += own.len() + len;
            (fronts[f][1], fronts[f + 1][0], parent[f]) = (own.len(), rows.len, NONE);
            if len > 0 {
                parent[f] = home[pivots[passed[0] as usize] as usize];
                fronts[parent[f] as usize][2] += 1;
                waiting.push(f as u32)?;
            }
        }
        rows.as_mut_slice().iter_mut().for_each(|row| *row = pivots[*row as usize]);
        let slots = pattern.row.len();
        let mut analysis = Self { n, slots, fronts, rows, entry_start, entries, spans: Vec::new() };
        analysis.spans = analysis.split(&parent)?;
        Ok(analysis)
    }

    #[inline(always)]
    pub(super) fn node(&self, f: usize) -> Node<'_> {
        let [start, pivots, children] = self.fronts[f];
        let entries = &self.entries[self.entry_start[f] as usize..self.entry_start[f + 1] as usize];
        Node { rows: &self.rows.as_slice()[start..self.fronts[f + 1][0]], pivots, children, entries }
    }

    /// About the operations of a factorization.
    pub fn flops(&self) -> f64 {
        let nodes = (0..self.fronts.len() - 1).map(|f| self.node(f));
        nodes.flat_map(|node| (0..node.pivots).map(move |k| ((node.rows.len() - k) as f64).powi(2))).sum()
    }

    /// Divides the fronts by the tree alone, so that the number of threads changes no result.
    fn split(&self, parent: &[u32]) -> Result<Vec<Span>, Error> {
        let count = parent.len();
        let own = |f: usize| {
            let node = self.node(f);
            (node.rows.len() as f64).powi(2) * (node.pivots as f64 + ENTRY_FLOPS)
        };
        let total: f64 = (0..count).map(own).sum();
        if total < THREADED_FLOPS {
            return Ok(vec![Span { fronts: 0..count, independent: false }]);
        }
        let (limit, mut subtree) = (SUBTREE_SHARE * total, memory::zeros::<f64>(count, "the assembly tree")?);
        for f in 0..count {
            subtree[f] += own(f);
            if parent[f] != NONE {
                subtree[parent[f] as usize] += subtree[f];
            }
        }
        let (mut spans, mut first, mut load) = (Vec::<Span>::new(), 0, 0.0);
        for f in 0..count {
            let light = subtree[f] <= limit;
            if light && subtree.get(parent[f] as usize).is_some_and(|&above| above <= limit) {
                continue;
            }
            // A subtree too small to hand over stays with the fronts above it.
            let independent = light && (subtree[f] > limit / 256.0 || parent[f] == NONE);
            match spans.last_mut() {
                Some(last)
                    if last.independent == independent && (!independent || load + subtree[f] <= limit) =>
                {
                    (last.fronts.end, load) = (f + 1, load + subtree[f]);
                }
                _ => {
                    spans.push(Span { fronts: first..f + 1, independent });
                    load = subtree[f];
                }
            }
            first = f + 1;
        }
        Ok(spans)
    }
}

fn graph_of(pattern: Sparsity) -> Result<Adjacency, Error> {
    let graph = Adjacency::new(pattern.rows(), || pattern.couplings().map(|[i, j, _]| [i, j]))?;
    let mut seen = indices(graph.nodes())?;
    for j in 0..graph.nodes() as u32 {
        if let Some(i) =
            graph.of(j).iter().find(|&&i| std::mem::replace(&mut seen[i as usize], j + 1) == j + 1)
        {
            return Err(Error::argument(format!("the entry ({i}, {j}), counted from 0, is given twice")));
        }
    }
    Ok(graph)
}

/// The tree of the better order in which partners are adjacent.
fn order(graph: &Adjacency, partner: &[u32]) -> Result<EliminationTree, Error> {
    let n = graph.nodes();
    let (mut groups, mut group_of) = (Buffer::default(), indices(n)?);
    groups.spare(n)?;
    for (row, &other) in (0..).zip(partner) {
        group_of[row as usize] = if other < row { group_of[other as usize] } else { groups.len as u32 };
        if other > row {
            groups.push([row, other])?;
        }
    }
    let quotient = graph.quotient(groups.len, &group_of)?;
    let mut tree_of = |order: &[u32]| {
        let rows =
            order.iter().flat_map(|&group| groups.as_slice()[group as usize]).filter(|&row| row != NONE);
        group_of.iter_mut().zip(rows).for_each(|(place, row)| *place = row);
        EliminationTree::new(graph, &group_of)
    };
    let core = Core::new(quotient)?;
    let tree = tree_of(&core.minimum_degree()?)?;
    if !core.repays_dissection(tree.size().1) {
        return Ok(tree);
    }
    let dissected = tree_of(&core.nested_dissection(&mut Threads::new(1))?)?;
    Ok(if dissected.size().1 < tree.size().1 { dissected } else { tree })
}
