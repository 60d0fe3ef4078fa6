//! Random vectors with independent standard normal entries. An entry depends only on the seed, the
//! stream and its global row, so neither threads nor processes change the vector.

use std::cell::Cell;
use std::time::UNIX_EPOCH;

use rand::rngs::{SysRng, Xoshiro256PlusPlus};
use rand::{RngExt, SeedableRng, TryRng};
use rand_distr::StandardNormal;

use crate::{Error, ErrorKind};

/// Rows drawn from one generator.
const BLOCK: u64 = 512;

/// Scrambles a word: the output function of SplitMix64.
pub(super) fn scramble(word: u64) -> u64 {
    let z = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The name of one random vector.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream(u64);

impl Stream {
    pub fn new(seed: i64, index: u64) -> Self {
        Self(scramble(scramble(seed as u64) ^ index))
    }

    /// The vectors of a sequence, of which this is number 0.
    pub fn nth(self, index: u32) -> Self {
        if index == 0 { self } else { Self(scramble(self.0 ^ u64::from(index))) }
    }

    /// Writes the entries from global row `first` on.
    pub fn fill(self, mut first: u64, mut out: &mut [f64]) {
        while !out.is_empty() {
            let mut generator = Xoshiro256PlusPlus::seed_from_u64(scramble(self.0 ^ scramble(first / BLOCK)));
            let skipped = first % BLOCK;
            for _ in 0..skipped {
                let _: f64 = generator.sample(StandardNormal);
            }
            let (block, rest) = out.split_at_mut(out.len().min((BLOCK - skipped) as usize));
            block.fill_with(|| generator.sample(StandardNormal));
            first += block.len() as u64;
            out = rest;
        }
    }
}

/// A fresh word. Each thread asks the operating system once, since that call would take a quarter of a small
/// run. The clock keeps the children of `fork` apart.
pub(super) fn entropy() -> Result<u64, Error> {
    thread_local! {
        static LAST: Cell<Option<u64>> = const { Cell::new(None) };
    }
    let last = LAST.get().map_or_else(|| SysRng.try_next_u64(), Ok).map_err(|cause| {
        Error::new(ErrorKind::Internal, format!("the system gave no random seed ({cause}); set one"))
    })?;
    let word = scramble(scramble(last) ^ UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64);
    LAST.set(Some(word));
    Ok(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_depends_on_its_global_row_alone() {
        let stream = Stream::new(7, 1);
        for first in [0, (1 << 32) - 700] {
            let (mut whole, mut parts) = (vec![0.0; 2000], vec![0.0; 2000]);
            stream.fill(first, &mut whole);
            for cut in [0, 1, 511, 512, 1300, 2000].windows(2) {
                stream.fill(first + cut[0] as u64, &mut parts[cut[0]..cut[1]]);
            }
            assert_eq!(whole, parts);
        }
        let (mut low, mut high) = ([0.0; 4], [0.0; 4]);
        stream.fill(0, &mut low);
        stream.fill(1 << 32, &mut high);
        assert_ne!(low, high);
    }

    /// On the unit sphere in three dimensions, the projection on any direction is uniform on
    /// [-1, 1] (Archimedes).
    #[test]
    fn normalized_vectors_are_uniform_on_the_sphere() {
        const SAMPLES: usize = 20_000;
        // The second start straddles two generators.
        for first in [0, BLOCK - 1] {
            for direction in [[1.0, 0.0, 0.0], [0.0, 0.6, 0.8], [2.0 / 3.0, -2.0 / 3.0, 1.0 / 3.0]] {
                let project = |seed| {
                    let mut g = [0.0; 3];
                    Stream::new(seed, 1).fill(first, &mut g);
                    let dot = |x: [f64; 3]| (0..3).map(|i| x[i] * g[i]).sum::<f64>();
                    dot(direction) / dot(g).sqrt()
                };
                let mut samples: Vec<f64> = (1..=SAMPLES as i64).map(project).collect();
                samples.sort_by(f64::total_cmp);
                let error =
                    |(i, x): (usize, &f64)| ((x + 1.0) / 2.0 - (i as f64 + 0.5) / SAMPLES as f64).abs();
                let distance = samples.iter().enumerate().map(error).fold(0.0, f64::max);
                // Kolmogorov and Smirnov's critical value at the level 0.001.
                assert!(distance < 1.95 / (SAMPLES as f64).sqrt(), "{direction:?}: {distance}");
            }
        }
    }
}
