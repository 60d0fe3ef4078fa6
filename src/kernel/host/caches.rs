//! Upper bounds on the sizes of the processors' caches.

use std::fs::read_dir;
use std::path::{Path, PathBuf};

use super::text;

/// In bytes, and 0 where the system does not tell.
#[derive(Default)]
pub(in crate::kernel) struct Caches {
    pub one_second_level: f64,
    /// The largest share that one processor has, times the number of processors.
    pub all_third_level: f64,
}

pub(in crate::kernel) fn caches() -> Caches {
    let inside = |folder: &Path| -> Vec<PathBuf> {
        read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
    };
    let (mut caches, mut processors) = (Caches::default(), 0.0);
    for processor in inside("/sys/devices/system/cpu".as_ref()) {
        let found: Vec<_> =
            inside(&processor.join("cache")).iter().filter_map(|cache| describe(cache)).collect();
        processors += f64::from(!found.is_empty());
        for (level, bytes, sharers) in found {
            match level {
                2 => caches.one_second_level = caches.one_second_level.max(bytes),
                3 => caches.all_third_level = caches.all_third_level.max(bytes / sharers),
                _ => {}
            }
        }
    }
    Caches { all_third_level: caches.all_third_level * processors, ..caches }
}

/// A cache's level, its bytes, and the number of processors that share it.
fn describe(cache: &Path) -> Option<(u8, f64, f64)> {
    let kibibytes: f64 = text::read(cache.join("size"))?.trim().strip_suffix('K')?.parse().ok()?;
    let mask = text::read(cache.join("shared_cpu_map"))?;
    let sharers: u32 = mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum();
    Some((text::number(cache.join("level"), 0)? as u8, 1024.0 * kibibytes, f64::from(sharers.max(1))))
}
