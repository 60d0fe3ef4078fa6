//! A light set of nodes that cuts a connected graph in two. It is found on a coarse graph, and improved on each
//! finer one by moves in the manner of Fiduccia and Mattheyses, to one side at a time.

use std::collections::BinaryHeap;

use super::coarsen::{Coarse, coarsen};
use super::graph::{Adjacency, indices};
use crate::Error;
use crate::kernel::memory;

/// The side of a node in the separator. The others are 0 and 1.
pub(super) const BETWEEN: u8 = 2;

// The constants below gave the least time, ordering and factoring together, on the benchmark's meshes. The
// fill changes by a few percent if one of them is halved or doubled.
/// The weight of unequal sides in a cut's cost.
const LOPSIDED: f64 = 1.5;
const MOST_PASSES: usize = 8;
/// A pass that leaves more than this share of the cost counts as idle.
const PROGRESS: f64 = 0.997;
/// A pass ends after so many moves without a better cut, or at this multiple of the best one's cost.
const MOST_FRUITLESS: usize = 1000;
const HIGHEST_CLIMB: f64 = 1.1;
/// The nodes of the coarsest graph, and of a group while the graph is far larger.
const COARSEST: usize = 40;
const GROUP: usize = 8;

pub(super) struct Cut {
    pub side: Vec<u8>,
    /// The rows on each side, and in the separator.
    pub rows: [u32; 3],
}

/// The separator's rows, and a penalty for unequal sides.
pub(super) fn cost([left, right, between]: [u32; 3]) -> f64 {
    let (left, right, between) = (f64::from(left), f64::from(right), f64::from(between));
    let lopsided = ((left - right) / (left + right + between)).powi(2);
    if left * right == 0.0 { f64::INFINITY } else { between * (1.0 + LOPSIDED * lopsided / (1.0 - lopsided)) }
}

/// The workspace of the moves, for graphs up to the size that it was made for.
struct Moves {
    /// The separator's nodes. While a pass runs, it also lists those that have left.
    members: Vec<u32>,
    len: usize,
    /// For a node of the separator, the rows that its move would pull in.
    pulled: Vec<u32>,
    /// Gains, the latest first among equals, with stale ones left in.
    queue: BinaryHeap<(i64, u32)>,
    /// The nodes that have changed sides in this pass.
    log: Vec<u32>,
}

impl Moves {
    fn new(graph: &Adjacency) -> Result<Self, Error> {
        let (n, mut queue) = (graph.nodes(), BinaryHeap::new());
        memory::ensure(16.0 * 4.0 * n as f64, "the ordering")?;
        queue.reserve_exact(4 * n);
        Ok(Self { members: indices(n + 1)?, len: 0, pulled: indices(n)?, queue, log: indices(2 * n)? })
    }

    /// Makes passes to either side in turn, until neither gains.
    fn improve(&mut self, graph: &Adjacency, cut: &mut Cut) {
        (self.len, cut.rows) = (0, [0; 3]);
        for (node, (&side, &weight)) in (0..).zip(cut.side.iter().zip(&graph.weights)) {
            (self.members[self.len], self.len) = (node, self.len + usize::from(side == BETWEEN));
            cut.rows[side as usize] += weight;
        }
        let (mut to, mut idle) = (u8::from(cut.rows[1] < cut.rows[0]), 0);
        for _ in 0..MOST_PASSES {
            let before = cost(cut.rows);
            self.pass(graph, cut, to);
            (to, idle) = (1 - to, if cost(cut.rows) < PROGRESS * before { 0 } else { idle + 1 });
            if idle == 2 {
                break;
            }
        }
    }

    /// Moves nodes from the separator to one side, the best first, and keeps the best cut on the way. A move
    /// pulls the node's neighbours on the other side into the separator.
    fn pass(&mut self, graph: &Adjacency, cut: &mut Cut, to: u8) {
        let Self { members, len, pulled, queue, log } = self;
        let (from, weights, side, mut rows) = (1 - to, &graph.weights[..], &mut cut.side[..], cut.rows);
        let mut serial = 0;
        let mut offer = |queue: &mut BinaryHeap<_>, node: u32, pulled: u32| {
            serial += 1;
            if queue.len() < queue.capacity() {
                queue.push((((i64::from(weights[node as usize]) - i64::from(pulled)) << 32) + serial, node));
            }
        };
        let beyond =
            |side: &[u8], other: u32| if side[other as usize] == from { weights[other as usize] } else { 0 };
        queue.clear();
        for &node in &members[..*len] {
            pulled[node as usize] = graph.of(node).iter().map(|&other| beyond(side, other)).sum();
            offer(queue, node, pulled[node as usize]);
        }
        let (mut logged, mut best, mut fruitless) = (0, (cost(rows), 0), 0);
        let patience = (*len + *len / 2).min(MOST_FRUITLESS);
        while let Some((_, node)) = queue.pop().filter(|_| fruitless <= patience) {
            // Gains only rise in a pass, so a node's first entry to come up is its latest.
            if side[node as usize] != BETWEEN {
                continue;
            }
            (side[node as usize], log[logged], logged) = (to, node, logged + 1);
            rows[BETWEEN as usize] -= weights[node as usize];
            rows[to as usize] += weights[node as usize];
            for &other in if pulled[node as usize] > 0 { graph.of(node) } else { &[] } {
                if side[other as usize] != from {
                    continue;
                }
                let (weight, mut own) = (weights[other as usize], 0);
                for &next in graph.of(other) {
                    own += beyond(side, next);
                    if side[next as usize] == BETWEEN {
                        pulled[next as usize] -= weight;
                        offer(queue, next, pulled[next as usize]);
                    }
                }
                (side[other as usize], pulled[other as usize]) = (BETWEEN, own);
                (log[logged], members[*len], logged, *len) = (other, other, logged + 1, *len + 1);
                rows[from as usize] -= weight;
                rows[BETWEEN as usize] += weight;
                offer(queue, other, own);
            }
            fruitless += 1;
            if cost(rows) < best.0 {
                (best, cut.rows, fruitless) = ((cost(rows), logged), rows, 0);
            } else if cost(rows) > HIGHEST_CLIMB * best.0 {
                break;
            }
        }
        for &node in log[best.1..logged].iter().rev() {
            side[node as usize] = if side[node as usize] == to { BETWEEN } else { from };
        }
        let listed = std::mem::take(len);
        for place in 0..listed {
            (members[*len], *len) =
                (members[place], *len + usize::from(side[members[place] as usize] == BETWEEN));
        }
    }

    /// The cut around the half of the graph that is nearest to `root`.
    fn grow(&mut self, graph: &Adjacency, root: u32) -> Result<Cut, Error> {
        let mut side = memory::zeros::<u8>(graph.nodes(), "the ordering")?;
        side.fill(1);
        let reached = graph.search(root, &mut side, &mut self.members, 0);
        side.fill(1);
        let mut lacking = i64::from(graph.weights.iter().sum::<u32>()) * 2 / 5;
        for &node in &self.members[..reached] {
            graph.of(node).iter().for_each(|&other| {
                side[other as usize] = [0, BETWEEN, BETWEEN][side[other as usize] as usize]
            });
            (side[node as usize], lacking) = (0, lacking - i64::from(graph.weights[node as usize]));
            if lacking <= 0 {
                break;
            }
        }
        let mut cut = Cut { side, rows: [0; 3] };
        self.improve(graph, &mut cut);
        Ok(cut)
    }
}

/// The cut along a level of a search. On a mesh without diagonal links that is a slanted plane, which is
/// lighter than any that a coarse graph shows.
pub(super) fn cut_level(graph: &Adjacency) -> Result<Cut, Error> {
    Moves::new(graph)?.grow(graph, graph.nodes() as u32 - 1)
}

/// One side is empty if no cut was found.
pub(super) fn cut_coarsely(graph: &Adjacency) -> Result<Cut, Error> {
    let (mut moves, mut levels) = (Moves::new(graph)?, Vec::<Coarse>::new());
    let heaviest = graph.weights.iter().sum::<u32>() / (COARSEST as u32 / 2);
    loop {
        let (finer, strengths) =
            levels.last().map_or((graph, &[][..]), |level| (&level.graph, &level.strengths));
        if finer.nodes() <= COARSEST {
            break;
        }
        let size = if finer.nodes() > GROUP * COARSEST { GROUP } else { 2 };
        let coarse = coarsen(finer, strengths, size, heaviest, levels.len() % 2 == 1)?;
        if 8 * coarse.graph.nodes() > 7 * finer.nodes() {
            break;
        }
        levels.push(coarse);
    }
    let coarsest = levels.last().map_or(graph, |level| &level.graph);
    let (mut cut, last) = (moves.grow(coarsest, 0)?, coarsest.nodes() as u32 - 1);
    for root in [last / 2, last] {
        let other = moves.grow(coarsest, root)?;
        if cost(other.rows) < cost(cut.rows) {
            cut = other;
        }
    }
    while let Some(level) = levels.pop() {
        let mut side = memory::zeros::<u8>(level.group_of.len(), "the ordering")?;
        side.iter_mut().zip(&level.group_of).for_each(|(side, &group)| *side = cut.side[group as usize]);
        cut.side = side;
        moves.improve(levels.last().map_or(graph, |level| &level.graph), &mut cut);
    }
    Ok(cut)
}
