//! The elimination tree of an order, and the length of each column of L.

use super::graph::{Adjacency, NONE, indices};
use crate::Error;
use crate::kernel::memory;

/// Nodes are numbered in a postorder, so that each subtree is one run that ends in its root.
pub(crate) struct EliminationTree {
    /// The graph's node that each one is, and its rows.
    pub order: Vec<u32>,
    weights: Vec<u32>,
    pub parent: Vec<u32>,
    /// The rows of L under each node's own.
    pub below: Vec<u32>,
}

/// The zeros that a supernode may take on: so many, and this share of its entries.
#[derive(Clone, Copy)]
pub(crate) struct Relaxation {
    pub entries: f64,
    pub share: f64,
}

pub(crate) fn inverse(order: &[u32]) -> Result<Vec<u32>, Error> {
    let mut position = indices(order.len())?;
    (0..).zip(order).for_each(|(place, &row)| position[row as usize] = place);
    Ok(position)
}

impl EliminationTree {
    /// A node that directly precedes its parent in `order` still does so in the postorder.
    pub fn new(graph: &Adjacency, order: &[u32]) -> Result<Self, Error> {
        let (n, mut position) = (order.len(), inverse(order)?);
        // Liu's algorithm, with path compression.
        let (mut parent, mut ancestor) = (indices(n)?, indices(n)?);
        for (k, &row) in (0..).zip(order) {
            (parent[k as usize], ancestor[k as usize]) = (NONE, NONE);
            for &neighbour in graph.of(row) {
                let mut node = position[neighbour as usize];
                while node < k {
                    let next = std::mem::replace(&mut ancestor[node as usize], k);
                    if next == NONE {
                        parent[node as usize] = k;
                    }
                    node = next;
                }
            }
        }
        let mut size = ancestor;
        size.fill(1);
        (0..n).filter(|&k| parent[k] != NONE).for_each(|k| size[parent[k] as usize] += size[k]);
        // From the roots down, each node takes the last place of its run, and its children share the rest.
        let (mut place, mut free, mut unrooted) = (indices(n)?, indices(n)?, n as u32);
        let mut tree =
            Self { order: indices(n)?, weights: indices(n)?, parent: indices(n)?, below: Vec::new() };
        let mut first = indices(n)?;
        for k in (0..n).rev() {
            let end = free.get_mut(parent[k] as usize).unwrap_or(&mut unrooted);
            let own = *end - 1;
            *end -= size[k];
            (place[k], free[k], position[order[k] as usize]) = (own, own, own);
            (tree.order[own as usize], first[own as usize]) = (order[k], own + 1 - size[k]);
            tree.weights[own as usize] = graph.weights[order[k] as usize];
            tree.parent[own as usize] = place.get(parent[k] as usize).copied().unwrap_or(NONE);
        }
        tree.count_columns(graph, &position, &first, [parent, size, place, free]);
        Ok(tree)
    }

    /// The algorithm of Gilbert, Ng and Peyton, which takes about a step for each entry of the matrix.
    /// `first` is each node's first descendant. The sums pass through negative values, and so wrap.
    fn count_columns(&mut self, graph: &Adjacency, position: &[u32], first: &[u32], scratch: [Vec<u32>; 4]) {
        let [mut count, mut ancestor, mut last_leaf, mut passed] = scratch;
        last_leaf.fill(NONE);
        passed.fill(0);
        for j in 0..self.order.len() {
            (count[j], ancestor[j]) = (if first[j] as usize == j { self.weights[j] } else { 0 }, j as u32);
        }
        let weight = |node: usize| self.weights[node] as i32;
        let add = |count: &mut u32, change: i32| *count = count.wrapping_add_signed(change);
        for (j, &row) in self.order.iter().enumerate() {
            for i in graph.of(row).iter().map(|&i| position[i as usize] as usize) {
                // Only the leaves of the subtree of row i count.
                if i <= j || first[j] < passed[i] {
                    continue;
                }
                passed[i] = first[j] + 1;
                add(&mut count[j], weight(i));
                let mut node = std::mem::replace(&mut last_leaf[i], j as u32) as usize;
                if node != NONE as usize {
                    while ancestor[node] as usize != node {
                        ancestor[node] = ancestor[ancestor[node] as usize];
                        node = ancestor[node] as usize;
                    }
                    add(&mut count[node], -weight(i));
                }
            }
            if self.parent[j] != NONE {
                add(&mut count[self.parent[j] as usize], -weight(j));
                ancestor[j] = self.parent[j];
            }
        }
        for (j, &parent) in self.parent.iter().enumerate() {
            if parent != NONE {
                count[parent as usize] = count[parent as usize].wrapping_add(count[j]);
            }
            count[j] -= self.weights[j];
        }
        self.below = count;
    }

    /// The entries of L, and the operations that compute them if no pivot is delayed.
    pub fn size(&self) -> (f64, f64) {
        self.below.iter().zip(&self.weights).fold((0.0, 0.0), |(entries, flops), (&below, &width)| {
            let width = f64::from(width);
            let mean = f64::from(below) + (width + 1.0) / 2.0;
            (entries + width * mean, flops + width * (mean * mean + (width * width - 1.0) / 12.0))
        })
    }

    /// Merges nodes into their parents where that adds few zeros, or where they are `tied` to them. Returns the
    /// number of supernodes, and that of each node.
    pub fn amalgamate(
        &self,
        relaxation: Relaxation,
        tied: impl Fn(usize) -> bool,
    ) -> Result<(usize, Vec<u32>), Error> {
        let n = self.order.len();
        let (mut width, mut owner) = (indices(n)?, indices(n)?);
        let mut zeros = memory::zeros::<f64>(n, "the analysis of a factorization")?;
        width.copy_from_slice(&self.weights);
        // A tied node must share its parent's supernode, and so has that height already. Otherwise merges
        // that seem free would alternate with forced ones, and make one dense block of a whole chain.
        let height = |node: usize| {
            let parent = self.parent[node] as usize;
            if tied(node) { self.weights[parent] + self.below[parent] } else { self.below[node] }
        };
        let mut count = 0;
        for (node, &parent) in self.parent.iter().enumerate() {
            if parent != NONE {
                let (parent, below) = (parent as usize, height(parent as usize));
                let (own, both) = (f64::from(width[node]), f64::from(width[node] + width[parent]));
                let added = own * f64::from(width[parent] + below - height(node));
                let padding = zeros[node] + zeros[parent] + added;
                let entries = both * (both / 2.0 + f64::from(below));
                if tied(node) || added == 0.0 || padding <= relaxation.entries + relaxation.share * entries {
                    (width[parent], zeros[parent], owner[node]) = (both as u32, padding, NONE);
                    continue;
                }
            }
            owner[node] = count;
            count += 1;
        }
        for node in (0..n).rev() {
            if owner[node] == NONE {
                owner[node] = owner[self.parent[node] as usize];
            }
        }
        Ok((count as usize, owner))
    }
}
