//! What the system allows this process. Where it does not tell, there is no limit.

mod caches;
mod caps;
mod cgroups;
mod text;

use std::sync::LazyLock;

pub(super) use caches::caches;
pub(super) use caps::{is_capped, room_under_caps};
use cgroups::Cgroups;

static CGROUPS: LazyLock<Cgroups> = LazyLock::new(|| Cgroups::find("/".as_ref()));

/// The bytes that can be touched before the system kills the process.
pub(super) fn free_memory() -> Option<f64> {
    let system = text::read("/proc/meminfo").and_then(|info| {
        Some(1024.0 * (text::field(&info, "MemAvailable:")? + text::field(&info, "SwapFree:")?))
    });
    system.into_iter().chain(CGROUPS.free_memory()).reduce(f64::min)
}

/// The number of threads that can run at once. The standard library sees the affinity mask, but
/// not every quota.
pub(super) fn cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    CGROUPS.cores().map_or(cores, |quota| cores.min(quota as usize).max(1))
}
