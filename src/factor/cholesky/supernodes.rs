//! A left-looking factorization on faer's supernodes and dense kernels. Unlike faer's own, it gives
//! whole subtrees to threads, and spares the many tiny supernodes of a mesh the cost of a call.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use faer::Par;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;

use super::Panel;
use super::elimination::Worker;
use crate::Error;
use crate::factor::workspace::{THREADED_FLOPS, with_threads};
use crate::kernel::{Shared, Space, memory};

/// Subtrees for each thread, so that the threads finish at about the same time.
const SUBTREES: f64 = 8.0;
/// What an entry of L costs beyond its arithmetic, in operations: mostly the first touch of its page.
const ENTRY_FLOPS: f64 = 400.0;

pub(crate) struct Supernodes {
    pub(crate) symbolic: SymbolicSupernodalCholesky<usize>,
    /// For each supernode, the earlier ones that have rows in its columns, each with the place of the
    /// first such row among its rows below.
    source_start: Vec<usize>,
    sources: Vec<[u32; 2]>,
    /// The parent of each supernode, or itself for a root.
    parent: Vec<u32>,
}

impl Supernodes {
    pub fn new(symbolic: SymbolicSupernodalCholesky<usize>) -> Result<Self, Error> {
        let (count, purpose) = (symbolic.n_supernodes(), "the factor's layout");
        let mut owner = memory::zeros::<u32>(symbolic.nrows(), purpose)?;
        (0..count)
            .for_each(|s| owner[symbolic.supernode_begin()[s]..symbolic.supernode_end()[s]].fill(s as u32));
        // Each source's rows fall into runs, one for each of its targets.
        let mut links = Vec::new();
        let (mut source_start, mut parent) =
            (memory::zeros(count + 2, purpose)?, memory::zeros(count, purpose)?);
        for (source, parent) in parent.iter_mut().enumerate() {
            let rows = symbolic.supernode(source).pattern();
            *parent = rows.first().map_or(source as u32, |&row| owner[row]);
            let mut last = source as u32;
            for (place, &row) in rows.iter().enumerate() {
                if owner[row] != last {
                    last = owner[row];
                    memory::push(&mut links, [last, source as u32, place as u32], purpose)?;
                    source_start[last as usize + 2] += 1;
                }
            }
        }
        (2..count + 2).for_each(|k| source_start[k] += source_start[k - 1]);
        let mut sources = memory::zeros::<[u32; 2]>(links.len(), purpose)?;
        for [target, source, place] in links {
            sources[source_start[target as usize + 1]] = [source, place];
            source_start[target as usize + 1] += 1;
        }
        Ok(Self { symbolic, source_start, sources, parent })
    }

    #[inline(always)]
    pub(crate) fn panel(&self, index: usize) -> Panel<'_> {
        let (first, end) = (self.symbolic.supernode_begin()[index], self.symbolic.supernode_end()[index]);
        let (below, start) =
            (self.symbolic.supernode(index).pattern(), self.symbolic.col_ptr_for_val()[index]);
        Panel { first, width: end - first, below, start, stride: end - first + below.len() }
    }

    /// Splits the tree into subtrees of limited cost, the costliest first, and the supernodes above
    /// them. Each list rises.
    fn split(&self, threads: usize) -> (Vec<Vec<usize>>, Vec<usize>) {
        let count = self.parent.len();
        let (mut costs, mut total) = (vec![0.0; count], 0.0);
        for (s, &parent) in self.parent.iter().enumerate() {
            let Panel { width, stride, .. } = self.panel(s);
            let own = width as f64 * stride as f64 * (stride as f64 + ENTRY_FLOPS);
            (costs[s], total) = (costs[s] + own, total + own);
            if parent as usize != s {
                costs[parent as usize] += costs[s];
            }
        }
        let limit = total / (SUBTREES * threads as f64);
        let (mut group, mut groups, mut top) =
            (vec![usize::MAX; count], Vec::<(f64, Vec<usize>)>::new(), Vec::new());
        for s in (0..count).rev() {
            if costs[s] > limit {
                top.push(s);
                continue;
            }
            group[s] = group[self.parent[s] as usize];
            if group[s] == usize::MAX {
                // Small subtrees share a list.
                if groups.last().is_none_or(|last| last.0 + costs[s] > limit) {
                    groups.push((0.0, Vec::new()));
                }
                group[s] = groups.len() - 1;
                groups[group[s]].0 += costs[s];
            }
            groups[group[s]].1.push(s);
        }
        groups.sort_by(|a, b| b.0.total_cmp(&a.0));
        let rising = |list: Vec<usize>| list.into_iter().rev().collect();
        (groups.into_iter().map(|group| rising(group.1)).collect(), rising(top))
    }

    /// Factors the matrix that has this lower triangle, and returns the first pivot that is not
    /// positive. All columns before that one are then finished, whichever thread had them.
    pub(crate) fn factor(
        &self,
        space: &mut Space,
        flops: f64,
        matrix: SparseColMatRef<usize, f64>,
        values: &mut [f64],
    ) -> Result<Option<usize>, Error> {
        let (values, breakdown) = (Shared::new(values), AtomicUsize::new(usize::MAX));
        // A list must hold all descendants of its members that are not finished yet.
        let eliminate = |worker: &mut Worker, list: &mut dyn Iterator<Item = usize>, par: Par| {
            let span =
                |panel: Panel| -> Range<usize> { panel.start..panel.start + panel.width * panel.stride };
            for index in list {
                let target = self.panel(index);
                if target.first > breakdown.load(Ordering::Relaxed) {
                    break;
                }
                // SAFETY: panels do not overlap, and each is in one list.
                let out = unsafe { values.part(span(target)) };
                worker.assemble(target, out, matrix);
                for &[source, place] in &self.sources[self.source_start[index]..self.source_start[index + 1]]
                {
                    let source = self.panel(source as usize);
                    // SAFETY: a source is a descendant, which no other running list reads or writes.
                    worker.subtract(
                        target,
                        out,
                        source,
                        unsafe { values.part(span(source)) },
                        place as usize,
                        par,
                    );
                }
                if let Some(pivot) = worker.finish(target, out, par) {
                    breakdown.fetch_min(target.first + pivot, Ordering::Relaxed);
                }
            }
        };

        let wanted = if flops < THREADED_FLOPS { 1 } else { space.threads.count() };
        let (n, threads) = (self.symbolic.nrows(), space.threads.for_products(wanted)?);
        let tallest = (0..self.parent.len()).map(|s| self.panel(s).stride).max().unwrap_or(0);
        let mut worker = Worker::new(n, tallest)?;
        if threads == 1 {
            eliminate(&mut worker, &mut (0..self.parent.len()), Par::Seq);
        } else {
            // A cost, a group, and a place in lists that double as they grow and are then turned round.
            memory::ensure(48.0 * self.parent.len() as f64, "the division of a factorization")?;
            let ((subtrees, top), next) = (self.split(threads), AtomicUsize::new(0));
            let mut workers = (0..threads).map(|_| Worker::new(n, tallest)).collect::<Result<Vec<_>, _>>()?;
            let workers = Shared::new(&mut workers);
            space.threads.spread(threads, &|k| {
                // SAFETY: each k is called once.
                let worker = &mut unsafe { workers.part(k..k + 1) }[0];
                while let Some(list) = subtrees.get(next.fetch_add(1, Ordering::Relaxed)) {
                    eliminate(worker, &mut list.iter().copied(), Par::Seq);
                }
            });
            with_threads(space, flops, |par| {
                eliminate(&mut worker, &mut top.into_iter(), par);
                Ok(())
            })?;
        }
        Ok(Some(breakdown.into_inner()).filter(|&pivot| pivot != usize::MAX))
    }
}
