//! Nested dissection (George 1973): a separator comes after the two sides, and so on within them. Small parts
//! go to minimum degree, which sees the separators around them.

use std::ops::Range;
use std::sync::Mutex;

use super::degree::minimum_degree;
use super::graph::{Adjacency, indices, natural, unset};
use super::separator::{BETWEEN, Cut, cost, cut_coarsely, cut_level};
use crate::Error;
use crate::kernel::{Threads, memory};

/// Minimum degree orders a part of so many nodes as well as dissection does.
const SMALL: usize = 200;
/// The operations at stake in a cut follow the cube of its rows, and its time the part's links. From these
/// ratios on, one attempt pays, and a second.
const WORTH_A_CUT: f64 = 80.0;
const WORTH_TWO: f64 = 400.0;

/// A run of the order whose nodes are known, but not their sequence.
#[derive(Clone)]
struct Part {
    places: Range<usize>,
    /// The rows of the separator that is expected in it.
    separator: f64,
}

struct Dissection<'g> {
    graph: &'g Adjacency,
    order: Vec<u32>,
    /// For `Adjacency::part`, one for each thread at work.
    numberings: Mutex<Vec<Vec<u32>>>,
}

/// A part's nodes in a better sequence, and the parts within it that remain.
struct Progress {
    nodes: Vec<u32>,
    parts: Vec<Part>,
    cost: f64,
}

pub(super) fn nested_dissection(graph: &Adjacency, threads: &mut Threads) -> Result<Vec<u32>, Error> {
    let mut state = Dissection { graph, order: natural(graph.nodes())?, numberings: Mutex::default() };
    let mut parts = vec![Part { places: 0..graph.nodes(), separator: f64::INFINITY }];
    while !parts.is_empty() {
        let mut jobs = Vec::new();
        for part in std::mem::take(&mut parts) {
            for attempt in 0..state.attempts(&part).max(1) {
                memory::push(&mut jobs, (part.clone(), attempt), "the ordering")?;
            }
        }
        memory::ensure(256.0 * jobs.len() as f64, "the ordering")?;
        let mut results = threads.map(&jobs, |(part, attempt)| state.advance(part, *attempt)).into_iter();
        for attempts in jobs.chunk_by(|a, b| a.0.places == b.0.places) {
            let tried = results.by_ref().take(attempts.len()).collect::<Result<Vec<_>, _>>()?;
            let best =
                tried.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("a part has an attempt");
            state.order[attempts[0].0.places.clone()].copy_from_slice(&best.nodes);
            best.parts.into_iter().try_for_each(|part| memory::push(&mut parts, part, "the ordering"))?;
        }
    }
    Ok(state.order)
}

impl Dissection<'_> {
    /// How many cuts of the part are worth trying: none if minimum degree is to order it.
    fn attempts(&self, part: &Part) -> usize {
        let links: usize =
            self.order[part.places.clone()].iter().map(|&node| self.graph.of(node).len() + 1).sum();
        let stake = part.separator.powi(3) / links as f64;
        if part.places.len() <= SMALL || stake < WORTH_A_CUT {
            0
        } else if stake < WORTH_TWO {
            1
        } else {
            2
        }
    }

    fn extract(&self, nodes: &[u32], halo: bool) -> Result<Adjacency, Error> {
        let spare = || self.numberings.lock().expect("no work is done under the lock");
        let kept = spare().pop();
        let mut local = kept.map_or_else(|| unset(self.graph.nodes()), Ok)?;
        let part = self.graph.part(nodes, halo, &mut local)?;
        spare().push(local);
        Ok(part)
    }

    fn advance(&self, part: &Part, attempt: usize) -> Result<Progress, Error> {
        let nodes = &self.order[part.places.clone()];
        let mut progress = if self.attempts(part) == 0 {
            Progress {
                nodes: minimum_degree(&self.extract(nodes, true)?, nodes.len())?,
                parts: Vec::new(),
                cost: 0.0,
            }
        } else {
            split(&self.extract(nodes, false)?, part, attempt)?
        };
        progress.nodes.iter_mut().for_each(|own| *own = nodes[*own as usize]);
        Ok(progress)
    }
}

/// Divides a part into its components if it has several, and otherwise by a separator. Either way its nodes
/// come in the order of a search, which keeps neighbours close in memory.
fn split(graph: &Adjacency, part: &Part, attempt: usize) -> Result<Progress, Error> {
    let (n, first) = (graph.nodes(), part.places.start);
    let (mut unseen, mut nodes) = (memory::zeros::<u8>(n, "the ordering")?, indices(n + 1)?);
    unseen.fill(1);
    let (mut parts, mut len) = (Vec::<Part>::new(), 0);
    for root in 0..n as u32 {
        if unseen[root as usize] == 1 {
            let found = len..graph.search(root, &mut unseen, &mut nodes, len);
            let small = found.len() <= SMALL;
            let separator = if small { 0.0 } else { part.separator * (found.len() as f64 / n as f64).sqrt() };
            len = found.end;
            match parts.last_mut() {
                Some(last) if small && last.separator == 0.0 => last.places.end = first + len,
                _ => memory::push(
                    &mut parts,
                    Part { places: first + found.start..first + len, separator },
                    "the ordering",
                )?,
            }
        }
    }
    nodes.truncate(n);
    if parts.len() > 1 || parts[0].separator == 0.0 {
        return Ok(Progress { nodes, parts, cost: 0.0 });
    }
    let Cut { side, rows } = if attempt == 0 { cut_coarsely(graph) } else { cut_level(graph) }?;
    if cost(rows) == f64::INFINITY {
        parts[0].separator = 0.0;
        return Ok(Progress { nodes, parts, cost: f64::INFINITY });
    }
    let (mut sorted, mut len) = (indices(n + 1)?, 0);
    parts.clear();
    for wanted in [0, 1, BETWEEN] {
        let begin = len;
        for node in 0..n as u32 {
            (sorted[len], len) = (node, len + usize::from(side[node as usize] == wanted));
        }
        if wanted != BETWEEN {
            let separator = f64::from(rows[BETWEEN as usize]) * ((len - begin) as f64 / n as f64).sqrt();
            parts.push(Part { places: first + begin..first + len, separator });
        }
    }
    sorted.truncate(n);
    Ok(Progress { nodes: sorted, parts, cost: cost(rows) })
}
