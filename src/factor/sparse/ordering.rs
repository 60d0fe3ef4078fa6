//! Pivot orders. Each gives the new place of every row.

use faer::dyn_stack::MemStack;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::Error;
use crate::factor::workspace::{out_of_memory, scratch};
use crate::kernel::memory;
use crate::storage::sparse::graph::Graph;
use crate::storage::sparse::pattern::Pattern;

pub(crate) fn natural(n: usize) -> Result<Vec<u32>, Error> {
    let mut position = memory::zeros::<u32>(n, "the ordering")?;
    position.iter_mut().zip(0..).for_each(|(place, row)| *place = row);
    Ok(position)
}

/// Also returns a close upper estimate of the factor's entries and operations.
pub(crate) fn minimum_degree(pattern: &Pattern) -> Result<(Vec<u32>, (f64, f64)), Error> {
    let (n, slots) = (pattern.n, pattern.row.len());
    // faer counts its workspace of 2.4 indices a slot in 31 bits.
    if 3 * slots + n > i32::MAX as usize {
        return Err(out_of_memory());
    }
    let (mut order, mut position) = (memory::zeros(n, "the ordering")?, memory::zeros(n, "the ordering")?);
    // SAFETY: a pattern has n + 1 rising starts, and sorted rows under n.
    let structure =
        unsafe { SymbolicSparseColMatRef::new_unchecked(n, n, &pattern.start, None, &pattern.row) };
    let mut buffer = scratch(amd::order_scratch::<u32>(n, slots))?;
    let work =
        amd::order(&mut order, &mut position, structure, Default::default(), MemStack::new(&mut buffer))
            .map_err(|_| out_of_memory())?;
    Ok((position, (work.n_div + n as f64, 2.0 * work.n_mult_subs_ldl)))
}

/// `None` if it cannot be had; minimum degree then serves. It follows `minimum_degree`, whose limit
/// keeps the graph's counts in 31 bits.
pub(crate) fn nested_dissection(pattern: &Pattern) -> Option<Vec<u32>> {
    // feral-metis cannot report a failed allocation. Its coarser graphs take some 100 bytes a slot.
    memory::ensure(200.0 * (pattern.row.len() + pattern.n) as f64, "").ok()?;
    let graph = Graph::new(pattern).ok()?;
    let [start, neighbours] = [graph.start, graph.neighbours]
        .map(|indices| indices.into_iter().map(u32::cast_signed).collect::<Vec<_>>());
    let order =
        feral_metis::metis_order(&feral_metis::CscPattern::new(pattern.n, &start, &neighbours)?).ok()?;
    let mut position = memory::zeros(pattern.n, "").ok()?;
    position.fill(u32::MAX);
    for (place, row) in (0..).zip(order) {
        *position.get_mut(row as usize)? = place;
    }
    // A proof rests on this being a permutation.
    position.iter().all(|&place| (place as usize) < pattern.n).then_some(position)
}

/// The order in which each subtree of the elimination tree is one run, as supernodes need. It changes
/// no fill. `parent` is in the order of `position`, and negative at a root.
pub(crate) fn postorder(position: &mut [u32], parent: &[isize]) -> Result<(), Error> {
    let counts = || memory::zeros::<u32>(parent.len(), "the ordering");
    let mut sizes = counts()?;
    sizes.fill(1);
    for (node, &above) in parent.iter().enumerate().filter(|&(_, &above)| above >= 0) {
        sizes[above as usize] += sizes[node];
    }
    // From the roots down, each node takes the last place of its run, and its children share the rest.
    let (mut place, mut free, mut unrooted) = (counts()?, counts()?, parent.len() as u32);
    for node in (0..parent.len()).rev() {
        let end = if parent[node] < 0 { &mut unrooted } else { &mut free[parent[node] as usize] };
        place[node] = *end - 1;
        *end -= sizes[node];
        free[node] = place[node];
    }
    position.iter_mut().for_each(|entry| *entry = place[*entry as usize]);
    Ok(())
}
