//! The elimination tree of an order, and the length of each column of L.

use super::buffer::indices;
use super::graph::{Adjacency, NONE};
use crate::Error;

/// Nodes are numbered in a postorder, so that each subtree is one run that ends in its root.
pub(super) struct EliminationTree {
    /// The row of the matrix that each node stands for.
    pub order: Vec<u32>,
    pub parent: Vec<u32>,
    /// The entries under the diagonal in each node's column of L.
    pub below: Vec<u32>,
}

pub(super) fn inverse(order: &[u32]) -> Result<Vec<u32>, Error> {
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
        let mut tree = Self { order: indices(n)?, parent: indices(n)?, below: Vec::new() };
        let mut first = indices(n)?;
        for k in (0..n).rev() {
            let end = free.get_mut(parent[k] as usize).unwrap_or(&mut unrooted);
            let own = *end - 1;
            *end -= size[k];
            (place[k], free[k], position[order[k] as usize]) = (own, own, own);
            (tree.order[own as usize], first[own as usize]) = (order[k], own + 1 - size[k]);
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
            (count[j], ancestor[j]) = (u32::from(first[j] as usize == j), j as u32);
        }
        let add = |count: &mut u32, change: i32| *count = count.wrapping_add_signed(change);
        for (j, &row) in self.order.iter().enumerate() {
            for i in graph.of(row).iter().map(|&i| position[i as usize] as usize) {
                // Only the leaves of the subtree of row i count.
                if i <= j || first[j] < passed[i] {
                    continue;
                }
                passed[i] = first[j] + 1;
                add(&mut count[j], 1);
                let mut node = std::mem::replace(&mut last_leaf[i], j as u32) as usize;
                if node != NONE as usize {
                    while ancestor[node] as usize != node {
                        ancestor[node] = ancestor[ancestor[node] as usize];
                        node = ancestor[node] as usize;
                    }
                    add(&mut count[node], -1);
                }
            }
            if self.parent[j] != NONE {
                add(&mut count[self.parent[j] as usize], -1);
                ancestor[j] = self.parent[j];
            }
        }
        for (j, &parent) in self.parent.iter().enumerate() {
            if parent != NONE {
                count[parent as usize] = count[parent as usize].wrapping_add(count[j]);
            }
            count[j] -= 1;
        }
        self.below = count;
    }

    /// The operations of a factorization without delays.
    pub fn flops(&self) -> f64 {
        self.below.iter().map(|&count| f64::from(count).powi(2)).sum()
    }
}
