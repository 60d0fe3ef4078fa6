//! The graph of a symmetric matrix, in which a node may stand for several rows.

use crate::Error;
use crate::kernel::memory;
use crate::storage::sparse::indices::bucket;

/// No node.
pub(crate) const NONE: u32 = u32::MAX;

pub(crate) fn indices(len: usize) -> Result<Vec<u32>, Error> {
    memory::zeros(len, "the analysis of a factorization")
}

/// `NONE`, `len` times.
pub(super) fn unset(len: usize) -> Result<Vec<u32>, Error> {
    let mut all = indices(len)?;
    all.fill(NONE);
    Ok(all)
}

/// Each link is listed from both ends, in any order.
pub(crate) struct Adjacency {
    pub start: Vec<u32>,
    pub neighbours: Vec<u32>,
    /// The rows of each node.
    pub weights: Vec<u32>,
}

impl Adjacency {
    /// A node for each of n rows. `links` yields each link once, and the same on each call.
    pub fn new<I: Iterator<Item = [u32; 2]>>(n: usize, links: impl Fn() -> I) -> Result<Self, Error> {
        let (start, neighbours) = bucket(n, || links().flat_map(|[i, j]| [(i, j), (j, i)]))?;
        let mut weights = indices(n)?;
        weights.fill(1);
        Ok(Self { start, neighbours, weights })
    }

    pub fn nodes(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub fn places(&self, node: u32) -> std::ops::Range<usize> {
        self.start[node as usize] as usize..self.start[node as usize + 1] as usize
    }

    #[inline(always)]
    pub fn of(&self, node: u32) -> &[u32] {
        &self.neighbours[self.places(node)]
    }

    /// Whether the node has over 10√n neighbours, the rule by which AMD sets rows aside.
    pub fn is_dense(&self, node: u32) -> bool {
        self.of(node).len().pow(2) > 100 * self.nodes()
    }

    /// The graph whose nodes are `count` groups of these. A node in the group `NONE` is left out.
    pub fn quotient(&self, count: usize, group_of: &[u32]) -> Result<Self, Error> {
        let members = || group_of.iter().copied().zip(0..).filter(|&(group, _)| group != NONE);
        let (first, members): (_, Vec<u32>) = bucket(count, members)?;
        let (mut start, mut weights, mut seen) = (indices(count + 1)?, indices(count)?, indices(count)?);
        let (mut neighbours, mut len) = (indices(self.neighbours.len() + 1)?, 0);
        for group in 0..count {
            let mark = group as u32 + 1;
            seen[group] = mark;
            for &node in &members[first[group] as usize..first[group + 1] as usize] {
                weights[group] += self.weights[node as usize];
                for other in
                    self.of(node).iter().map(|&i| group_of[i as usize]).filter(|&other| other != NONE)
                {
                    neighbours[len] = other;
                    len += usize::from(std::mem::replace(&mut seen[other as usize], mark) != mark);
                }
            }
            start[group + 1] = len as u32;
        }
        neighbours.truncate(len);
        Ok(Self { start, neighbours, weights })
    }

    /// The graph on `nodes`, in that numbering. With `halo`, their other neighbours follow them, with no links
    /// among themselves. `local` has `NONE` for each node of this graph, before and after.
    pub(super) fn part(&self, nodes: &[u32], halo: bool, local: &mut [u32]) -> Result<Self, Error> {
        let links: usize = nodes.iter().map(|&node| self.of(node).len()).sum();
        let most = if halo { self.nodes().min(nodes.len() + links) } else { nodes.len() };
        let (mut start, mut names) = (indices(most + 2)?, indices(most)?);
        let mut neighbours = indices(if halo { self.neighbours.len().min(2 * links) } else { links } + 1)?;
        names[..nodes.len()].copy_from_slice(nodes);
        (0..).zip(nodes).for_each(|(own, &node)| local[node as usize] = own);
        let (inner, mut count, mut len) = (nodes.len(), nodes.len(), 0);
        for (own, &node) in nodes.iter().enumerate() {
            for &other in self.of(node) {
                let number = &mut local[other as usize];
                if halo && *number as usize >= inner {
                    if *number == NONE {
                        (*number, names[count]) = (count as u32, other);
                        count += 1;
                    }
                    start[*number as usize + 2] += 1;
                }
                neighbours[len] = *number;
                len += usize::from(*number != NONE);
            }
            start[own + 1] = len as u32;
        }
        if halo {
            // Filling moves each outer node's start, held one place late, to its end.
            start[inner + 1] = len as u32;
            (inner + 2..count + 2).for_each(|k| start[k] += start[k - 1]);
            for own in 0..inner {
                for place in start[own] as usize..start[own + 1] as usize {
                    let other = neighbours[place] as usize;
                    if other >= inner {
                        neighbours[start[other + 1] as usize] = own as u32;
                        start[other + 1] += 1;
                    }
                }
            }
        }
        start.truncate(count + 1);
        neighbours.truncate(start[count] as usize);
        names.truncate(count);
        for name in &mut names {
            (local[*name as usize], *name) = (NONE, self.weights[*name as usize]);
        }
        Ok(Self { start, neighbours, weights: names })
    }

    /// Appends to `queue[..len]` the nodes that `root` reaches, breadth first, and returns the new length. It
    /// visits the nodes that are `unseen`, and clears that. The queue needs a spare place.
    pub(super) fn search(&self, root: u32, unseen: &mut [u8], queue: &mut [u32], len: usize) -> usize {
        (queue[len], unseen[root as usize]) = (root, 0);
        let (mut head, mut tail) = (len, len + 1);
        while head < tail {
            for &node in self.of(queue[head]) {
                queue[tail] = node;
                tail += usize::from(std::mem::take(&mut unseen[node as usize]));
            }
            head += 1;
        }
        tail
    }
}

/// The order that leaves n nodes in their places.
pub(crate) fn natural(n: usize) -> Result<Vec<u32>, Error> {
    let mut order = indices(n)?;
    order.iter_mut().zip(0..).for_each(|(place, node)| *place = node);
    Ok(order)
}
