//! A left-looking factorization on supernodes. Threads take whole subtrees, and then the panels above them in
//! turn, each waiting only for the sources that it needs. A panel's sums have one order, so the bits do not
//! depend on the threads.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::elimination::Worker;
use super::{Panel, Supernodes};
use crate::Error;
use crate::kernel::{Shared, Space, memory};

/// Below this many operations, waking threads costs more than they save.
const THREADED_FLOPS: f64 = 1e7;
/// Subtrees for each thread, so that the threads finish at about the same time.
const SUBTREES: f64 = 8.0;
/// What an entry of L costs beyond its arithmetic, in operations: mostly the first touch of its page.
const ENTRY_FLOPS: f64 = 100.0;

/// Puts a panel's columns of the matrix in its values, which are zero. The last argument has the place of each
/// of the panel's rows in it.
pub(crate) type Assemble<'a> = &'a (dyn Fn(Panel, &mut [f64], &[u32]) + Sync);

/// Ends the other threads' waiting if its own thread panics.
struct Release<'a>(&'a AtomicUsize);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(0, Ordering::Relaxed);
        }
    }
}

impl Supernodes {
    /// The tasks: subtrees of limited cost, the costliest first, and then each panel above them. A task's panels
    /// rise, and their sources are in it or in an earlier task.
    fn split(&self, threads: usize) -> Vec<Vec<u32>> {
        let (mut costs, mut total) = (vec![0.0; self.len()], 0.0);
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
            (vec![usize::MAX; self.len()], Vec::<(f64, Vec<u32>)>::new(), Vec::new());
        for s in (0..self.len()).rev() {
            if costs[s] > limit {
                top.push(s as u32);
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
            groups[group[s]].1.push(s as u32);
        }
        groups.sort_by(|a, b| b.0.total_cmp(&a.0));
        groups.iter_mut().for_each(|group| group.1.reverse());
        groups.into_iter().map(|group| group.1).chain(top.into_iter().rev().map(|s| vec![s])).collect()
    }

    /// Returns the first pivot that is not positive. All panels before its own are then finished, whichever
    /// thread had them.
    pub(crate) fn factor(
        &self,
        space: &mut Space,
        flops: f64,
        assemble: Assemble,
        values: &mut [f64],
    ) -> Result<Option<usize>, Error> {
        let threads =
            space.threads.for_products(if flops < THREADED_FLOPS { 1 } else { space.threads.count() })?;
        let panels = (0..self.len()).map(|s| self.panel(s));
        let largest = panels
            .fold((0, 0), |(height, width), panel| (panel.height().max(height), panel.width.max(width)));
        let mut workers =
            (0..threads).map(|_| Worker::new(self.n, largest)).collect::<Result<Vec<_>, _>>()?;
        // A flag, a cost, a group, and a list or a place in one.
        memory::ensure(128.0 * self.len() as f64, "the division of a factorization")?;
        let tasks = if threads == 1 { vec![(0..self.len() as u32).collect()] } else { self.split(threads) };
        let finished: Vec<_> = (0..self.len()).map(|_| AtomicBool::new(false)).collect();

        let (values, breakdown, next) =
            (Shared::new(values), AtomicUsize::new(usize::MAX), AtomicUsize::new(0));
        let span = |panel: Panel| panel.start..panel.start + panel.width * panel.stride;
        let eliminate = |worker: &mut Worker, index: usize| {
            let target = self.panel(index);
            let abandoned = || target.first > breakdown.load(Ordering::Relaxed);
            if abandoned() {
                return;
            }
            // SAFETY: panels do not overlap, each is in one task, and none is read before it is finished.
            let out = unsafe { values.part(span(target)) };
            out.fill(0.0);
            worker.begin(target);
            assemble(target, out, &worker.place);
            for &[source, place] in self.sources(index) {
                while !finished[source as usize].load(Ordering::Acquire) {
                    if abandoned() {
                        return;
                    }
                    std::thread::yield_now();
                }
                let source = self.panel(source as usize);
                // SAFETY: a finished panel is not written again.
                worker.subtract(target, out, source, unsafe { values.read(span(source)) }, place as usize);
            }
            match worker.finish(target, out) {
                Some(pivot) => _ = breakdown.fetch_min(target.first + pivot, Ordering::Relaxed),
                None => finished[index].store(true, Ordering::Release),
            }
        };
        let workers = Shared::new(&mut workers);
        space.threads.spread(threads, &|k| {
            // SAFETY: each k is called once.
            let (worker, _release) = (&mut unsafe { workers.part(k..k + 1) }[0], Release(&breakdown));
            while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
                task.iter().for_each(|&index| eliminate(worker, index as usize));
            }
        });
        Ok(Some(breakdown.into_inner()).filter(|&pivot| pivot != usize::MAX))
    }
}
