//! Minimum degree on a quotient graph, with the approximate degrees of Amestoy, Davis and Duff (1996). The next
//! pivot is the one with the least mean fill by Rothberg and Eisenstat's estimate (1998).
//!
//! An eliminated node becomes an *element*, which stands for the clique of the *variables* in its list.

use super::graph::{Adjacency, NONE, indices};
use crate::kernel::memory;
use crate::{Error, ErrorKind};

/// All that one step reads of a node shares a cache line.
#[derive(Clone, Copy)]
#[repr(C)]
struct Node {
    /// Its list in the pool. A variable's has `elements` elements, and then variables.
    start: u32,
    len: u32,
    elements: u32,
    /// A variable's rows, negated while it is in the pivot's clique. Otherwise 0.
    weight: i32,
    /// The rows that a variable reaches, at most, or that an element has.
    degree: u32,
    /// For an element, the clock plus its rows outside the pivot's clique. `ABSORBED` ends it.
    stamp: u32,
    /// The neighbours in a bucket, of scores or of hashes.
    next: u32,
    previous: u32,
}

// SAFETY: all fields are integers.
unsafe impl memory::Zeroable for Node {}

const ABSORBED: u32 = 0;
/// Marks a bucket's number where a node's would stand. Nodes are counted in 31 bits.
const FLAG: u32 = 1 << 31;

struct Elimination {
    nodes: Vec<Node>,
    /// The nodes from this one on are never pivots.
    free: u32,
    pool: Vec<u32>,
    used: usize,
    /// The first variable with each score, and a bound under which there is none.
    by_score: Vec<u32>,
    least: usize,
    by_hash: Vec<u32>,
    /// A ring through the nodes that are eliminated together.
    ring: Vec<u32>,
    clock: u32,
    /// The rows that are not yet eliminated.
    rows: u32,
}

/// Orders the first `free` nodes. The others come later, and count in the degrees.
pub(super) fn minimum_degree(graph: &Adjacency, free: usize) -> Result<Vec<u32>, Error> {
    let (mut state, mut order, mut len) = (Elimination::new(graph, free)?, indices(free)?, 0);
    while len < free {
        let pivot = state.take_pivot();
        state.eliminate(pivot);
        let mut node = pivot;
        loop {
            (order[len], len, node) = (node, len + 1, state.ring[node as usize]);
            if node == pivot {
                break;
            }
        }
    }
    Ok(order)
}

impl Elimination {
    fn new(graph: &Adjacency, free: usize) -> Result<Self, Error> {
        let (n, links, rows) = (graph.nodes(), graph.neighbours.len(), graph.weights.iter().sum::<u32>());
        // The lists never grow in sum, so this leaves room for a clique, and makes compaction rare.
        let room = links + links / 2 + 2 * n;
        if room >= NONE as usize {
            return Err(Error::new(ErrorKind::Memory, "the matrix has too many entries to order"));
        }
        let mut state = Self {
            nodes: memory::zeros(n, "the ordering")?,
            free: free as u32,
            pool: indices(room)?,
            used: links,
            by_score: indices(rows as usize + 1)?,
            least: 0,
            by_hash: indices(n.next_power_of_two().min(1024))?,
            ring: indices(n)?,
            clock: 2,
            rows,
        };
        state.pool[..links].copy_from_slice(&graph.neighbours);
        state.by_score.fill(NONE);
        state.by_hash.fill(NONE);
        for i in 0..n as u32 {
            let degree = graph.of(i).iter().map(|&other| graph.weights[other as usize]).sum();
            let (start, len, weight) =
                (graph.start[i as usize], graph.of(i).len() as u32, graph.weights[i as usize] as i32);
            state.nodes[i as usize] =
                Node { start, len, elements: 0, weight, degree, stamp: 1, next: NONE, previous: NONE };
            state.ring[i as usize] = i;
            state.enlist(i, 0);
        }
        Ok(state)
    }

    /// Files a variable under its score. `joined` of the rows that it reaches are a clique already.
    #[inline(always)]
    fn enlist(&mut self, i: u32, joined: u32) {
        if i >= self.free {
            return;
        }
        let node = &mut self.nodes[i as usize];
        let (degree, joined) = (node.degree as f32, joined as f32);
        let fill = (degree - joined) * (degree + joined) / node.weight as f32;
        let score = (fill.sqrt() as usize).min(self.by_score.len() - 1);
        let next = std::mem::replace(&mut self.by_score[score], i);
        (node.next, node.previous, self.least) = (next, FLAG | score as u32, self.least.min(score));
        if next != NONE {
            self.nodes[next as usize].previous = i;
        }
    }

    #[inline(always)]
    fn delist(&mut self, i: u32) {
        if i >= self.free {
            return;
        }
        let Node { next, previous, .. } = self.nodes[i as usize];
        if next != NONE {
            self.nodes[next as usize].previous = previous;
        }
        if previous & FLAG == 0 {
            self.nodes[previous as usize].next = next;
        } else {
            self.by_score[(previous ^ FLAG) as usize] = next;
        }
    }

    fn take_pivot(&mut self) -> u32 {
        while self.by_score[self.least] == NONE {
            self.least += 1;
        }
        let pivot = self.by_score[self.least];
        self.delist(pivot);
        pivot
    }

    fn eliminate(&mut self, pivot: u32) {
        if self.pool.len() - self.used < self.nodes.len().min(self.nodes[pivot as usize].degree as usize) {
            self.compact();
        }
        // A step moves the clock by at most the rows, and one for each variable of its clique.
        if u64::from(self.clock) + 2 * self.by_score.len() as u64 >= u64::from(NONE) {
            self.nodes.iter_mut().for_each(|node| node.stamp = node.stamp.min(1));
            self.clock = 2;
        }
        let clique = self.gather(pivot);
        let largest = self.measure_elements(clique.clone());
        clique.clone().for_each(|place| self.prune(self.pool[place], pivot));
        self.clock += largest + 1;
        clique.clone().for_each(|place| self.merge_twins(self.pool[place]));

        let rows: u32 =
            self.pool[clique.clone()].iter().map(|&i| self.nodes[i as usize].weight.unsigned_abs()).sum();
        let mut kept = clique.start;
        for place in clique.clone() {
            let i = self.pool[place];
            let node = &mut self.nodes[i as usize];
            if node.weight != 0 {
                node.weight = -node.weight;
                node.degree = (node.degree + rows).min(self.rows) - node.weight as u32;
                let joined = rows - node.weight as u32;
                self.enlist(i, joined);
                (self.pool[kept], kept) = (i, kept + 1);
            }
        }
        let element = &mut self.nodes[pivot as usize];
        (element.start, element.len) = (clique.start as u32, (kept - clique.start) as u32);
        (element.degree, element.stamp, self.used) = (rows, 1, kept);
    }

    /// Lists the variables that the pivot reaches at the end of the pool, and absorbs its elements.
    fn gather(&mut self, pivot: u32) -> std::ops::Range<usize> {
        let (own, mut end) = (self.nodes[pivot as usize], self.used);
        self.rows -= std::mem::take(&mut self.nodes[pivot as usize].weight) as u32;
        for k in 0..=own.elements {
            let list = if k < own.elements {
                let element = &mut self.nodes[self.pool[(own.start + k) as usize] as usize];
                element.stamp = ABSORBED;
                element.start..element.start + std::mem::take(&mut element.len)
            } else {
                own.start + k..own.start + own.len
            };
            for place in list {
                let i = self.pool[place as usize];
                let weight = &mut self.nodes[i as usize].weight;
                if *weight > 0 {
                    (*weight, self.pool[end], end) = (-*weight, i, end + 1);
                    self.delist(i);
                }
            }
        }
        self.nodes[pivot as usize].stamp = ABSORBED;
        self.used..end
    }

    /// Stamps each element that meets the clique. Returns the rows of the largest.
    fn measure_elements(&mut self, clique: std::ops::Range<usize>) -> u32 {
        let mut largest = 0;
        for &i in &self.pool[clique] {
            let Node { start, elements, weight, .. } = self.nodes[i as usize];
            for &e in &self.pool[start as usize..(start + elements) as usize] {
                let element = &mut self.nodes[e as usize];
                let outside =
                    if element.stamp >= self.clock { element.stamp } else { self.clock + element.degree };
                element.stamp =
                    if element.stamp == ABSORBED { ABSORBED } else { outside.wrapping_add_signed(weight) };
                largest = largest.max(element.degree);
            }
        }
        largest
    }

    /// Puts the pivot in the list of a variable of its clique, in place of all that it covers. Leaves the
    /// variable with its degree outside the clique, in the bucket of its list's hash.
    #[inline(always)]
    fn prune(&mut self, i: u32, pivot: u32) {
        let own = self.nodes[i as usize];
        let list = &mut self.pool[own.start as usize..(own.start + own.len) as usize];
        let (mut len, mut outside, mut hash) = (0, 0u64, 0u32);
        for place in 0..own.elements as usize {
            let e = list[place];
            let element = &mut self.nodes[e as usize];
            if element.stamp > self.clock {
                (list[len], len, hash) = (e, len + 1, hash.wrapping_add(e));
                outside += u64::from(element.stamp - self.clock);
            } else {
                (element.stamp, element.len) = (ABSORBED, 0);
            }
        }
        let elements = len;
        for place in own.elements as usize..list.len() {
            let other = list[place];
            let weight = self.nodes[other as usize].weight.max(0);
            (list[len], len) = (other, len + usize::from(weight > 0));
            (outside, hash) =
                (outside + weight as u64, hash.wrapping_add(if weight > 0 { other } else { 0 }));
        }
        let node = &mut self.nodes[i as usize];
        if len == 0 && i < self.free {
            // It reaches only the clique, so it follows the pivot at no cost.
            (node.weight, node.len, self.rows) = (0, 0, self.rows.wrapping_add_signed(own.weight));
            return self.ring.swap(i as usize, pivot as usize);
        }
        // The list has lost the pivot or one of its elements, so there is room.
        list[len] = list[elements];
        list[elements] = pivot;
        (node.len, node.elements) = (len as u32 + 1, elements as u32 + 1);
        node.degree = outside.min(own.degree.into()) as u32;
        if i < self.free {
            let bucket = hash as usize & (self.by_hash.len() - 1);
            (node.next, node.previous) = (std::mem::replace(&mut self.by_hash[bucket], i), hash);
        }
    }

    /// Empties the variable's bucket of hashes, and makes one variable of those in it that have equal lists.
    #[inline(always)]
    fn merge_twins(&mut self, i: u32) {
        if i >= self.free || self.nodes[i as usize].weight == 0 {
            return;
        }
        let bucket = self.nodes[i as usize].previous as usize & (self.by_hash.len() - 1);
        let mut first = std::mem::replace(&mut self.by_hash[bucket], NONE);
        while first != NONE {
            let (own, mut marked) = (self.nodes[first as usize], false);
            let list = |node: Node| &self.pool[node.start as usize..(node.start + node.len) as usize];
            let mut second = if own.weight == 0 { NONE } else { own.next };
            while second != NONE {
                let other = self.nodes[second as usize];
                if (other.previous, other.len, other.elements) == (own.previous, own.len, own.elements) {
                    if !std::mem::replace(&mut marked, true) {
                        list(own).iter().for_each(|&entry| self.nodes[entry as usize].stamp = self.clock);
                    }
                    if list(other).iter().all(|&entry| self.nodes[entry as usize].stamp == self.clock) {
                        self.nodes[first as usize].weight += other.weight;
                        (self.nodes[second as usize].weight, self.nodes[second as usize].len) = (0, 0);
                        self.ring.swap(first as usize, second as usize);
                    }
                }
                second = other.next;
            }
            (first, self.clock) = (own.next, self.clock + u32::from(marked));
        }
    }

    /// Closes the gaps in the pool. Each list's first entry is swapped for a mark that names its node.
    fn compact(&mut self) {
        for (i, node) in (0..).zip(&mut self.nodes).filter(|(_, node)| node.len > 0) {
            node.start = std::mem::replace(&mut self.pool[node.start as usize], FLAG | i);
        }
        let (mut from, mut to) = (0, 0);
        while from < self.used {
            if self.pool[from] & FLAG == 0 {
                from += 1;
                continue;
            }
            let node = &mut self.nodes[(self.pool[from] ^ FLAG) as usize];
            self.pool[from] = std::mem::replace(&mut node.start, to as u32);
            self.pool.copy_within(from..from + node.len as usize, to);
            (from, to) = (from + node.len as usize, to + node.len as usize);
        }
        self.used = to;
    }
}
