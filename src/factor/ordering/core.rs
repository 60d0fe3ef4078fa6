//! The part of a graph whose order takes thought. Nodes with far fewer neighbours than any of those have come
//! before it: slacks, identity rows, the points of a bundle adjustment. Dense rows come after it. Both would
//! make the orderings quadratic.

use super::degree::minimum_degree;
use super::dissection::nested_dissection;
use super::graph::{Adjacency, NONE, indices};
use crate::Error;
use crate::kernel::Threads;

/// A node comes first if each neighbour has this many times its degree. Minimum degree would agree.
const OUTNUMBERED: usize = 4;
/// Dissection takes as long for each node and link as a third of this many operations of a factorization. It
/// saves over half of those on a solid, and a tenth on a surface.
const DISSECTION_FLOPS: f64 = 4e4;

pub(crate) struct Core {
    pub whole: Adjacency,
    /// `None` if the core is the whole.
    reduced: Option<Reduced>,
}

struct Reduced {
    /// The core, with the fill that the early nodes cause.
    graph: Adjacency,
    /// The early nodes, those of the core, and the dense ones.
    nodes: Vec<u32>,
    early: usize,
}

impl Reduced {
    /// `None` if the fill would outgrow the graph. No two early nodes are neighbours.
    fn new(whole: &Adjacency, early: impl Fn(u32) -> bool) -> Result<Option<Self>, Error> {
        let n = whole.nodes();
        let (mut nodes, mut local, mut len) = (indices(n)?, indices(n)?, 0);
        const EARLY: u32 = NONE - 1;
        for node in (0..n as u32).filter(|&node| early(node)) {
            (nodes[len], local[node as usize], len) = (node, EARLY, len + 1);
        }
        let (first, mut last) = (len, n);
        for node in 0..n as u32 {
            if local[node as usize] == EARLY {
            } else if whole.is_dense(node) {
                (nodes[last - 1], local[node as usize], last) = (node, NONE, last - 1);
            } else {
                (nodes[len], local[node as usize], len) = (node, (len - first) as u32, len + 1);
            }
        }
        let (count, room) = (len - first, whole.neighbours.len());
        let (mut start, mut seen, mut weights) = (indices(count + 1)?, indices(count)?, indices(count)?);
        let (mut neighbours, mut links) = (indices(room + count + 1)?, 0);
        for (own, &node) in nodes[first..len].iter().enumerate() {
            let mark = own as u32 + 1;
            (seen[own], weights[own]) = (mark, whole.weights[node as usize]);
            for near in whole.of(node) {
                let reached =
                    if local[*near as usize] == EARLY { whole.of(*near) } else { std::slice::from_ref(near) };
                for other in reached.iter().map(|&i| local[i as usize]).filter(|&other| other != NONE) {
                    neighbours[links] = other;
                    links += usize::from(std::mem::replace(&mut seen[other as usize], mark) != mark);
                }
            }
            if links > room {
                return Ok(None);
            }
            start[own + 1] = links as u32;
        }
        neighbours.truncate(links);
        Ok(Some(Self { graph: Adjacency { start, neighbours, weights }, nodes, early: first }))
    }
}

impl Core {
    pub fn new(whole: Adjacency) -> Result<Self, Error> {
        let degree = |node: u32| whole.of(node).len();
        let early =
            |node: u32| whole.of(node).iter().all(|&other| degree(other) >= OUTNUMBERED * degree(node));
        let (all, mut reduced) = (0..whole.nodes() as u32, None);
        // A few early nodes are not worth a copy of the graph.
        if 8 * all.clone().filter(|&node| early(node)).count() > all.len() {
            reduced = Reduced::new(&whole, early)?;
        }
        if reduced.is_none() && all.clone().any(|node| whole.is_dense(node)) {
            reduced = Reduced::new(&whole, |_| false)?;
        }
        Ok(Self { whole, reduced })
    }

    fn graph(&self) -> &Adjacency {
        self.reduced.as_ref().map_or(&self.whole, |reduced| &reduced.graph)
    }

    /// The nodes and links, which the time of an ordering follows.
    pub fn size(&self) -> f64 {
        (self.graph().nodes() + self.graph().neighbours.len()) as f64
    }

    /// Whether dissection is likely to repay its time, if minimum degree leaves so many operations.
    pub fn repays_dissection(&self, flops: f64) -> bool {
        flops > DISSECTION_FLOPS * self.size()
    }

    /// The whole graph's nodes, with the core's in this order.
    fn surround(&self, order: Vec<u32>) -> Result<Vec<u32>, Error> {
        let Some(Reduced { nodes, early, .. }) = &self.reduced else { return Ok(order) };
        let mut all = indices(nodes.len())?;
        all.copy_from_slice(nodes);
        all[*early..].iter_mut().zip(order).for_each(|(node, own)| *node = nodes[early + own as usize]);
        Ok(all)
    }

    /// The rows of a separator that a search finds: the largest of the components' middle levels.
    pub fn middle_level(&self) -> Result<f64, Error> {
        let (graph, mut found) = (self.graph(), 0.0f64);
        let (mut level, mut queue) = (indices(graph.nodes())?, indices(graph.nodes())?);
        for root in 0..graph.nodes() {
            if level[root] != 0 {
                continue;
            }
            let (mut head, mut tail) = (0, 1);
            (queue[0], level[root]) = (root as u32, 1);
            while head < tail {
                for &node in graph.of(queue[head]) {
                    if level[node as usize] == 0 {
                        (level[node as usize], queue[tail], tail) =
                            (level[queue[head] as usize] + 1, node, tail + 1);
                    }
                }
                head += 1;
            }
            let middle = level[queue[tail / 2] as usize];
            let members = queue[..tail].iter().filter(|&&node| level[node as usize] == middle);
            let rows: u32 = members.map(|&node| graph.weights[node as usize]).sum();
            found = found.max(rows.into());
        }
        Ok(found)
    }

    pub fn minimum_degree(&self) -> Result<Vec<u32>, Error> {
        self.surround(minimum_degree(self.graph(), self.graph().nodes())?)
    }

    pub fn nested_dissection(&self, threads: &mut Threads) -> Result<Vec<u32>, Error> {
        self.surround(nested_dissection(self.graph(), threads)?)
    }
}
