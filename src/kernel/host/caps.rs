//! The limits under which an allocation fails at once: `ulimit -v`, `ulimit -d`, and a system that
//! does not overcommit. They count every page that is mapped, touched or not.

use std::sync::LazyLock;

use super::text;

static STRICT_COMMIT: LazyLock<bool> =
    LazyLock::new(|| text::number("/proc/sys/vm/overcommit_memory", 0) == Some(2.0));

/// Each limit in bytes, with the place in /proc/self/statm of the pages that it counts, and their size.
#[cfg(target_os = "linux")]
fn limits() -> impl Iterator<Item = (f64, usize, f64)> {
    [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].into_iter().filter_map(|(resource, place)| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: the pointer is to a live rlimit.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        // SAFETY: sysconf has no preconditions.
        let page = || unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then(|| (limit.rlim_cur as f64, place, page() as f64))
    })
}

#[cfg(not(target_os = "linux"))]
fn limits() -> impl Iterator<Item = (f64, usize, f64)> {
    std::iter::empty()
}

/// Whether there is such a limit. It takes two system calls.
pub(in crate::kernel) fn is_capped() -> bool {
    *STRICT_COMMIT || limits().next().is_some()
}

/// The bytes that can still be mapped. They are computed and not tried, since a trial would for a
/// moment take them from the host's other threads.
pub(in crate::kernel) fn room_under_caps() -> Option<f64> {
    let own = limits()
        .filter_map(|(limit, place, page)| Some(limit - page * text::number("/proc/self/statm", place)?));
    let uncommitted = STRICT_COMMIT.then(|| text::read("/proc/meminfo")).flatten().and_then(|info| {
        Some(1024.0 * (text::field(&info, "CommitLimit:")? - text::field(&info, "Committed_AS:")?))
    });
    own.chain(uncommitted).reduce(f64::min).map(|room| room.max(0.0))
}
