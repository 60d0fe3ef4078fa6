//! Orders that keep the fill low. Each lists the nodes of a graph with sorted neighbours.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::buffer::indices;
use super::graph::{Adjacency, NONE};
use crate::kernel::memory;
use crate::{Error, ErrorKind};

/// Minimum degree orders a smaller component as well as dissection does.
const FEWEST_DISSECTED: usize = 1000;

pub(super) fn minimum_degree(graph: &Adjacency) -> Result<Vec<u32>, Error> {
    let (n, links) = (graph.nodes(), graph.neighbours.len());
    let shortage = || Error::new(ErrorKind::Memory, "not enough memory to order the matrix");
    // faer counts its workspace of 2.4 indices a link in 31 bits.
    if 3 * links + n > i32::MAX as usize {
        return Err(shortage());
    }
    let (mut order, mut position) = (indices(n)?, indices(n)?);
    let structure = SymbolicSparseColMatRef::new_checked(n, n, &graph.start, None, &graph.neighbours);
    let request = amd::order_scratch::<u32>(n, links);
    memory::ensure(request.size_bytes() as f64, "the ordering")?;
    let mut buffer = MemBuffer::try_new(request).map_err(|_| shortage())?;
    amd::order(&mut order, &mut position, structure, Default::default(), MemStack::new(&mut buffer))
        .map_err(|_| shortage())?;
    Ok(order)
}

/// Nested dissection of each large component. feral-metis is slow on many components and on dense
/// rows, so leaves and small components come first and dense rows last, as they are in `fallback`.
pub(super) fn nested_dissection(graph: &Adjacency, fallback: &[u32]) -> Result<Vec<u32>, Error> {
    let n = graph.nodes();
    let dense = |node: u32| graph.is_dense(node);
    let inner = |node: u32| graph.of(node).len() > 1 && !dense(node);
    let (mut local, mut dissected, mut count) = (indices(n)?, indices(n)?, 0);
    let mut component = memory::zeros::<[u32; 2]>(n, "the ordering")?;
    let mut placed = memory::zeros::<u8>(n, "the ordering")?;
    local.fill(NONE);
    for root in (0..n as u32).filter(|&root| inner(root)) {
        if local[root as usize] != NONE {
            continue;
        }
        (component[0], local[root as usize]) = ([root, NONE], 0);
        let (mut head, mut size) = (0, 1);
        while head < size {
            for &node in graph.of(component[head][0]) {
                if local[node as usize] == NONE && inner(node) {
                    (component[size], local[node as usize]) = ([node, NONE], size as u32);
                    size += 1;
                }
            }
            head += 1;
        }
        if size >= FEWEST_DISSECTED {
            for place in dissect(graph.quotient(&component[..size], &local)?).unwrap_or_default() {
                let node = component[place as usize][0];
                (dissected[count], placed[node as usize]) = (node, 1);
                count += 1;
            }
        }
    }
    let rest = |last: bool| fallback.iter().filter(move |&&node| dense(node) == last);
    let nodes =
        rest(false).filter(|&&node| placed[node as usize] == 0).chain(&dissected[..count]).chain(rest(true));
    local.iter_mut().zip(nodes).for_each(|(place, &node)| *place = node);
    Ok(local)
}

/// `None` if feral-metis gives no permutation, or might run out of memory, which it cannot report.
fn dissect(graph: Adjacency) -> Option<Vec<i32>> {
    let n = graph.nodes();
    // Its peak was 52 bytes for each link and node on a mesh, and 79 on a random graph of 64,000 nodes,
    // where it grows by 2.5 as the nodes double.
    memory::ensure(120.0 * (graph.neighbours.len() + n) as f64, "").ok()?;
    let [start, neighbours] = [graph.start, graph.neighbours]
        .map(|list| list.into_iter().map(u32::cast_signed).collect::<Vec<_>>());
    let order = feral_metis::metis_order(&feral_metis::CscPattern::new(n, &start, &neighbours)?).ok()?;
    let mut seen = indices(n).ok()?;
    let fresh = |&node: &i32| seen.get_mut(node as usize).is_some_and(|seen| std::mem::replace(seen, 1) == 0);
    (order.len() == n && order.iter().all(fresh)).then_some(order)
}
