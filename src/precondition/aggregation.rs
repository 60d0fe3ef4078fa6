//! A coarser comparison matrix, whose rows are sums of strongly coupled rows.

use crate::Error;
use crate::factor::ordering::{NONE, indices};
use crate::kernel::memory;
use crate::storage::sparse::comparison::Comparison;

/// A cube of 2 by 2 by 2 nodes.
const MOST_MEMBERS: usize = 8;
/// The worst quality at which a row joins a group. Two nodes of a uniform mesh have 3 to 16, and two that a weak
/// link holds across a jump have about the size of the jump.
const WORST_QUALITY: f64 = 30.0;
/// Smoothing alone deals with a row whose diagonal is this many times its other entries' sum.
const DOMINANT: f64 = 5.0;

/// How much worse than smoothing a constant serves two parts with these diagonals and this coupling, as in
/// Napov and Notay (2012).
#[inline(always)]
fn quality(one: f64, other: f64, coupling: f64) -> f64 {
    one * other / ((one + other) * coupling)
}

/// The groups, each as a ring through its members, and the group of each row or `NONE`.
struct Groups {
    first: Vec<u32>,
    next: Vec<u32>,
    group_of: Vec<u32>,
}

fn group(matrix: &Comparison) -> Result<Groups, Error> {
    const FREE: u32 = NONE - 1;
    let (n, diagonal) = (matrix.rows(), &matrix.diagonal);
    let (mut first, mut next, mut group_of, mut near) =
        (indices(n)?, indices(n)?, indices(n)?, indices(n + 1)?);
    let (mut pull, mut count) = (memory::zeros::<f64>(n, "a multigrid")?, 0);
    for (i, group) in group_of.iter_mut().enumerate() {
        *group = if diagonal[i] > DOMINANT * matrix.row(i).map(|entry| entry.1).sum::<f64>() {
            NONE
        } else {
            FREE
        };
    }
    for seed in 0..n {
        if group_of[seed] != FREE {
            continue;
        }
        let (mut row, mut weight, mut len) = (seed, 0.0, 0);
        for members in 1..=MOST_MEMBERS {
            (group_of[row], next[row], pull[row], weight) =
                (count as u32, row as u32, 0.0, weight + diagonal[row]);
            next.swap(row, seed);
            if members == MOST_MEMBERS {
                break;
            }
            for (j, strength) in
                matrix.row(row).filter(|&(j, strength)| group_of[j] == FREE && strength > 0.0)
            {
                (near[len], len) = (j as u32, len + usize::from(pull[j] == 0.0));
                pull[j] += strength;
            }
            // The earlier row wins unless a later one is clearly better, which keeps a mesh's groups compact.
            let mut best = (WORST_QUALITY, row);
            for j in near[..len].iter().map(|&j| j as usize) {
                if weight * diagonal[j] < 0.9 * best.0 * (weight + diagonal[j]) * pull[j] {
                    best = (quality(weight, diagonal[j], pull[j]), j);
                }
            }
            if std::mem::replace(&mut row, best.1) == best.1 {
                break;
            }
        }
        near[..len].iter().for_each(|&j| pull[j as usize] = 0.0);
        // A row that is left alone follows its strongest neighbour.
        let strongest = matrix
            .row(seed)
            .filter(|&(j, _)| row == seed && group_of[j] < FREE)
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match strongest.filter(|&(_, strength)| diagonal[seed] < WORST_QUALITY * strength) {
            Some((j, _)) => {
                group_of[seed] = group_of[j];
                next.swap(seed, j);
            }
            None => (first[count], count) = (seed as u32, count + 1),
        }
    }
    first.truncate(count);
    Ok(Groups { first, next, group_of })
}

/// PᵀAP for the P that gives each row its group's value, and the group of each row, or `NONE`.
pub(super) fn coarsen(matrix: &Comparison) -> Result<(Comparison, Vec<u32>), Error> {
    let Groups { first, next, group_of } = group(matrix)?;
    let (count, most, reals) =
        (first.len(), matrix.columns.len(), |len| memory::zeros::<f64>(len, "a multigrid"));
    let (mut diagonal, mut start, mut sums) = (reals(count)?, indices(count + 1)?, reals(count)?);
    let (mut columns, mut strengths, mut len) = (indices(most + 1)?, reals(most)?, 0);
    for (own, &seed) in first.iter().enumerate() {
        let mut row = seed as usize;
        loop {
            diagonal[own] += matrix.diagonal[row];
            for (j, strength) in matrix.row(row) {
                let other = group_of[j];
                if other as usize == own {
                    diagonal[own] -= strength;
                } else if other != NONE && strength > 0.0 {
                    (columns[len], len) = (other, len + usize::from(sums[other as usize] == 0.0));
                    sums[other as usize] += strength;
                }
            }
            row = next[row] as usize;
            if row == seed as usize {
                break;
            }
        }
        (start[own] as usize..len)
            .for_each(|place| strengths[place] = std::mem::take(&mut sums[columns[place] as usize]));
        start[own + 1] = len as u32;
    }
    columns.truncate(len);
    strengths.truncate(len);
    Ok((Comparison { diagonal, start, columns, strengths }, group_of))
}
