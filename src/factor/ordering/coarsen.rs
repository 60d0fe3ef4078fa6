//! A smaller graph of the same shape, by merging nodes along their heaviest links (Karypis and Kumar 1998).

use super::graph::{Adjacency, NONE, indices, unset};
use crate::Error;
use crate::storage::sparse::indices::bucket;

pub(super) struct Coarse {
    pub graph: Adjacency,
    /// The links of the finest graph that each link stands for.
    pub strengths: Vec<u32>,
    /// The node into which each node of the finer graph has gone.
    pub group_of: Vec<u32>,
}

/// Groups of up to `size` nodes that weigh at most `heaviest`. `strengths` is empty for the finest graph.
pub(super) fn coarsen(
    graph: &Adjacency,
    strengths: &[u32],
    size: usize,
    heaviest: u32,
    backwards: bool,
) -> Result<Coarse, Error> {
    let n = graph.nodes();
    let strength = |place: usize| strengths.get(place).copied().unwrap_or(1);
    let (mut group_of, mut weights, mut count) = (unset(n)?, indices(n)?, 0);
    let (mut pull, mut near) = (indices(n)?, indices(n + 1)?);
    for seed in (0..n).map(|k| if backwards { n - 1 - k } else { k }) {
        if group_of[seed] != NONE {
            continue;
        }
        // The group takes the free node that is most strongly linked to it, for its weight.
        let (mut node, mut members, mut len) = (seed as u32, 0, 0);
        loop {
            (group_of[node as usize], members) = (count as u32, members + 1);
            weights[count] += graph.weights[node as usize];
            if members == size {
                break;
            }
            for place in graph.places(node) {
                let other = graph.neighbours[place] as usize;
                if group_of[other] == NONE {
                    (near[len], len) = (other as u32, len + usize::from(pull[other] == 0));
                    pull[other] += strength(place);
                }
            }
            pull[node as usize] = 0;
            let (mut best, mut most) = (NONE, (0, 1));
            for &other in &near[..len] {
                let (pull, weight) = (u64::from(pull[other as usize]), graph.weights[other as usize]);
                if pull * most.1 > most.0 * u64::from(weight) && weights[count] + weight <= heaviest {
                    (best, most) = (other, (pull, weight.into()));
                }
            }
            if best == NONE {
                break;
            }
            node = best;
        }
        near[..len].iter().for_each(|&other| pull[other as usize] = 0);
        // A node whose neighbours are all taken joins the lightest of their groups.
        let groups = graph
            .of(node)
            .iter()
            .map(|&other| group_of[other as usize])
            .filter(|&group| members == 1 && group != NONE);
        match groups.min_by_key(|&group| weights[group as usize]) {
            Some(group) if weights[group as usize] + weights[count] <= heaviest => {
                group_of[seed] = group;
                weights[group as usize] += std::mem::take(&mut weights[count]);
            }
            _ => count += 1,
        }
    }
    weights.truncate(count);

    let (first, members): (_, Vec<u32>) = bucket(count, || group_of.iter().copied().zip(0..))?;
    let (mut start, mut len) = (indices(count + 1)?, 0);
    let (mut neighbours, mut sums) = (indices(graph.neighbours.len() + 1)?, indices(graph.neighbours.len())?);
    for group in 0..count {
        // Links inside the group add to its own count, which is never listed.
        pull[group] = 1;
        for &node in &members[first[group] as usize..first[group + 1] as usize] {
            for place in graph.places(node) {
                let other = group_of[graph.neighbours[place] as usize];
                (neighbours[len], len) = (other, len + usize::from(pull[other as usize] == 0));
                pull[other as usize] += strength(place);
            }
        }
        (start[group] as usize..len)
            .for_each(|place| sums[place] = std::mem::take(&mut pull[neighbours[place] as usize]));
        (pull[group], start[group + 1]) = (0, len as u32);
    }
    neighbours.truncate(len);
    Ok(Coarse { graph: Adjacency { start, neighbours, weights }, strengths: sums, group_of })
}
