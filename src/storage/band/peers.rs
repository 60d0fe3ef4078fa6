//! The order of the processes, and gathers among them, built from sums alone.

use crate::error::Step;
use crate::kernel::Space;

/// The processes that hold rows, in the order of their rows.
pub(crate) struct Peers {
    /// `None` on a process with no rows.
    index: Option<usize>,
    count: usize,
}

/// This process's places in an array to which every process contributes a stretch.
#[derive(Clone, Copy)]
pub(crate) struct Slots {
    pub first: usize,
    pub total: usize,
}

impl Peers {
    /// A process knows its offset but not its rank, so the offsets are sorted by histograms. Each
    /// round splits a range that holds c offsets into 2c: even parts take one round, and any take
    /// at most 27.
    pub fn find(space: &mut Space) -> Step<Self> {
        let holds_rows = space.rows() > 0;
        let count = space.ranks.sum([f64::from(holds_rows)])?[0] as usize;
        // The range that holds this offset: the offsets before it and in it, its start and length.
        let (mut before, mut inside, mut start, mut len) = (0, count, 0, space.ranks.global_rows());
        let mut crowded = count > 1;
        while crowded {
            let mut histogram = vec![0.0; 2 * count];
            let mut bin = 0;
            if holds_rows {
                len = len.div_ceil(2 * inside as u64);
                let within = (space.ranks.offset() - start) / len;
                start += within * len;
                bin = 2 * before + within as usize;
                histogram[bin] = 1.0;
            }
            space.ranks.sum_slice(&mut histogram)?;
            (before, inside) = (histogram[..bin].iter().sum::<f64>() as usize, histogram[bin] as usize);
            crowded = histogram.iter().any(|&offsets| offsets > 1.0);
        }
        Ok(Self { index: holds_rows.then_some(before), count })
    }

    pub fn index(&self) -> Option<usize> {
        self.index
    }

    /// The values of all processes that hold rows. Adding zeros to them is exact.
    pub fn gather<const N: usize>(&self, space: &mut Space, own: [f64; N]) -> Step<Vec<[f64; N]>> {
        let mut all = vec![[0.0; N]; self.count];
        if let Some(index) = self.index {
            all[index] = own;
        }
        space.ranks.sum_slice(all.as_flattened_mut())?;
        Ok(all)
    }

    /// The largest of each value.
    pub fn max<const N: usize>(&self, space: &mut Space, own: [f64; N]) -> Step<[f64; N]> {
        Ok(self.gather(space, own)?.into_iter().reduce(larger).unwrap_or(own))
    }

    /// Places `count` values of this process after those of the processes before it.
    pub fn slots(&self, space: &mut Space, count: usize) -> Step<Slots> {
        let counts = self.gather(space, [count as f64])?;
        let sum = |counts: &[[f64; 1]]| counts.as_flattened().iter().sum::<f64>() as usize;
        Ok(Slots { first: sum(&counts[..self.index.unwrap_or(0)]), total: sum(&counts) })
    }
}

fn larger<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|k| a[k].max(b[k]))
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Barrier, Mutex};

    use super::*;

    /// No test can hold the rows of such a matrix, and this is all that reads their offsets.
    #[test]
    fn ranks_are_ordered_beyond_32_bits() {
        let sizes = [1 << 52, 1, 0, 1, 2, (1 << 32) + 5, 0, 1];
        let shared = Arc::new((Mutex::new(Vec::new()), Barrier::new(sizes.len())));
        let rank = |k: usize| {
            let (shared, mut space) = (Arc::clone(&shared), Space::new(sizes[k] as usize));
            let sum = move |values: &mut [f64]| {
                let (terms, barrier) = &*shared;
                terms.lock().unwrap().push(values.to_vec());
                barrier.wait();
                for (i, value) in values.iter_mut().enumerate() {
                    *value = terms.lock().unwrap().iter().map(|term| term[i]).sum();
                }
                if barrier.wait().is_leader() {
                    terms.lock().unwrap().clear();
                }
                barrier.wait();
                Ok(())
            };
            space.ranks = crate::kernel::Ranks::among(
                space.rows(),
                sizes.iter().sum(),
                sizes[..k].iter().sum(),
                Box::new(sum),
            )
            .unwrap();
            std::thread::spawn(move || Peers::find(&mut space).unwrap().index())
        };
        let threads: Vec<_> = (0..sizes.len()).map(rank).collect();
        let indices: Vec<_> = threads.into_iter().map(|thread| thread.join().unwrap()).collect();
        assert_eq!(indices, [Some(0), Some(1), None, Some(2), Some(3), Some(4), None, Some(5)]);
    }
}
