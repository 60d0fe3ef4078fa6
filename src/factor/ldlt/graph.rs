//! The graph of a symmetric matrix, and the pairs of rows that are likely to be 2 by 2 pivots.

use super::buffer::indices;
use super::input::{Sparsity, SplitValues};
use crate::Error;
use crate::kernel::memory;

/// No node.
pub(super) const NONE: u32 = u32::MAX;

/// A diagonal entry under this share of its row's largest seldom passes as a pivot alone.
const WEAK: f64 = 0.1;

pub(super) struct Adjacency {
    pub start: Vec<u32>,
    pub neighbours: Vec<u32>,
}

/// Sorts `items`, which yields the same (key, item) pairs on each call, by their keys under `keys`.
/// Returns where each key's items start. Equal keys keep their order.
pub(super) fn bucket<T: memory::Zeroable, I: Iterator<Item = (u32, T)>>(
    keys: usize,
    items: impl Fn() -> I,
) -> Result<(Vec<u32>, Vec<T>), Error> {
    let mut start = indices(keys + 2)?;
    items().for_each(|(key, _)| start[key as usize + 2] += 1);
    (2..keys + 2).for_each(|k| start[k] += start[k - 1]);
    let mut sorted = memory::zeros(start[keys + 1] as usize, "the analysis of an indefinite factorization")?;
    // Filling moves each key's start, held one place late, to its end.
    items().for_each(|(key, item)| {
        let next = &mut start[key as usize + 1];
        sorted[*next as usize] = item;
        *next += 1;
    });
    start.pop();
    Ok((start, sorted))
}

impl Adjacency {
    pub fn new(pattern: Sparsity) -> Result<Self, Error> {
        let n = pattern.rows();
        let (start, neighbours) = bucket(n, || pattern.couplings().flat_map(|[i, j, _]| [(i, j), (j, i)]))?;
        let graph = Self { start, neighbours };
        let mut seen = indices(n)?;
        for j in 0..n as u32 {
            if let Some(i) =
                graph.of(j).iter().find(|&&i| std::mem::replace(&mut seen[i as usize], j + 1) == j + 1)
            {
                return Err(Error::argument(format!("the entry ({i}, {j}), counted from 0, is given twice")));
            }
        }
        Ok(graph)
    }

    pub fn nodes(&self) -> usize {
        self.start.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, node: u32) -> &[u32] {
        &self.neighbours[self.start[node as usize] as usize..self.start[node as usize + 1] as usize]
    }

    /// Whether the node has over 10√n neighbours, the rule by which minimum degree sets rows aside.
    pub fn is_dense(&self, node: u32) -> bool {
        self.of(node).len().pow(2) > 100 * self.nodes()
    }

    /// The graph whose nodes are the `groups` of one or two nodes, with sorted neighbours. `group_of`
    /// is their inverse, and `NONE` for a node that is left out.
    pub fn quotient(&self, groups: &[[u32; 2]], group_of: &[u32]) -> Result<Self, Error> {
        let members = |group: &[u32; 2]| (*group).into_iter().filter(|&node| node != NONE);
        let (mut start, mut seen) = (indices(groups.len() + 2)?, indices(groups.len())?);
        let mut links =
            indices(groups.iter().flat_map(members).map(|node| self.of(node).len()).sum::<usize>() + 1)?;
        let mut count = 0;
        for (g, group) in groups.iter().enumerate() {
            let mark = g as u32 + 1;
            seen[g] = mark;
            for node in members(group) {
                for other in
                    self.of(node).iter().map(|&i| group_of[i as usize]).filter(|&other| other != NONE)
                {
                    links[count] = other;
                    count += usize::from(std::mem::replace(&mut seen[other as usize], mark) != mark);
                }
            }
            start[g + 2] = count as u32;
        }
        // The transpose is the same graph, sorted.
        let (mut neighbours, mut next) = (indices(count)?, seen);
        next.copy_from_slice(&start[1..=groups.len()]);
        for g in 0..groups.len() {
            for &other in &links[start[g + 1] as usize..start[g + 2] as usize] {
                neighbours[next[other as usize] as usize] = g as u32;
                next[other as usize] += 1;
            }
        }
        start.remove(0);
        Ok(Self { start, neighbours })
    }
}

/// A greedy matching of the rows with weak diagonals along their large entries: each row's partner, or `NONE`.
pub(super) fn match_weak_rows(
    pattern: Sparsity,
    graph: &Adjacency,
    values: SplitValues<f64>,
) -> Result<Vec<u32>, Error> {
    let n = pattern.rows();
    let mut largest = memory::zeros::<f64>(n, "the analysis of an indefinite factorization")?;
    pattern.couplings().for_each(|[i, j, slot]| {
        let size = values.couplings[slot as usize].abs();
        [i, j].into_iter().for_each(|row| largest[row as usize] = largest[row as usize].max(size));
    });
    let mut partner = indices(n)?;
    partner.fill(NONE);
    let weak = |row: u32| values.diagonal[row as usize].abs() < WEAK * largest[row as usize];
    // A leaf that is a pivot alone comes before its neighbour anyway, and a dense row would drag its partner along.
    let eligible = |row: u32| (graph.of(row).len() > 1 || weak(row)) && !graph.is_dense(row);
    // The largest entries choose first.
    for share in [0.99, 0.49, 0.1] {
        pattern.couplings().for_each(|[i, j, slot]| {
            if partner[i as usize] == NONE && partner[j as usize] == NONE {
                let size = values.couplings[slot as usize].abs();
                let wants = |row: u32| weak(row) && size >= share * largest[row as usize];
                if (wants(i) || wants(j)) && eligible(i) && eligible(j) {
                    (partner[i as usize], partner[j as usize]) = (j, i);
                }
            }
        });
    }
    Ok(partner)
}
