//! The limits of Linux's control groups, in both versions. Every group above a process binds it too:
//! Slurm and systemd put the limit on a job or a slice, and the process in a group inside it.

use std::path::{Path, PathBuf};

use super::text;

/// The folders of this process's groups and of all that can be seen above them.
pub(super) struct Cgroups(Vec<PathBuf>);

impl Cgroups {
    /// Looks them up in the file tree that starts at `root`.
    pub fn find(root: &Path) -> Self {
        let [groups, mounts] = ["proc/self/cgroup", "proc/self/mountinfo"]
            .map(|file| text::read(root.join(file)).unwrap_or_default());
        let mut folders = Vec::new();
        for (place, own) in mounts.lines().filter_map(|mount| locate(mount, &groups)) {
            let top = root.join(place.trim_start_matches('/'));
            folders.extend(own.ancestors().map(|group| top.join(group)));
        }
        Self(folders)
    }

    /// The least of any group's limit, less what cannot be dropped from it.
    pub fn free_memory(&self) -> Option<f64> {
        // The files of versions 2 and 1, and what begins a figure that counts the groups below.
        const FILES: [[&str; 3]; 2] = [
            ["memory.max", "memory.current", ""],
            ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_"],
        ];
        let free = |folder: &Path, [limit, used, total]: [&str; 3]| {
            let unused = text::number(folder.join(limit), 0)? - text::number(folder.join(used), 0)?;
            let statistics = text::read(folder.join("memory.stat")).unwrap_or_default();
            // Cached files give way. Shared memory, which "file" and "cache" would include, does not.
            let cached = ["active_file", "inactive_file", "slab_reclaimable"]
                .map(|name| text::field(&statistics, &format!("{total}{name}")).unwrap_or(0.0));
            Some((unused + cached.iter().sum::<f64>()).max(0.0))
        };
        self.least(|folder| FILES.into_iter().find_map(|files| free(folder, files)))
    }

    /// The least of any group's quota of processor time, in cores.
    pub fn cores(&self) -> Option<f64> {
        self.least(|folder| {
            let number = |file, place| text::number(folder.join(file), place);
            let version_1 = || number("cpu.cfs_quota_us", 0).zip(number("cpu.cfs_period_us", 0));
            let (quota, period) = number("cpu.max", 0).zip(number("cpu.max", 1)).or_else(version_1)?;
            Some(quota / period)
        })
    }

    fn least(&self, figure: impl Fn(&Path) -> Option<f64>) -> Option<f64> {
        self.0.iter().filter_map(|folder| figure(folder)).reduce(f64::min)
    }
}

/// For a line of mountinfo that mounts a hierarchy with memory or processor limits: where it is
/// mounted, and the process's group under that.
fn locate<'a>(mount: &str, groups: &'a str) -> Option<(String, &'a Path)> {
    let (position, system) = mount.split_once(" - ")?;
    let (mut position, mut system) = (position.split(' ').skip(3), system.split(' '));
    let unescape = |path: &str| path.replace("\\040", " ").replace("\\134", "\\");
    let (shown, place) = (unescape(position.next()?), unescape(position.next()?));
    let has = |list: &str, name: &str| list.split(',').any(|item| item == name);
    let controller = match (system.next()?, system.nth(1)?) {
        ("cgroup2", _) => "",
        ("cgroup", options) => ["memory", "cpu"].into_iter().find(|name| has(options, name))?,
        _ => return None,
    };
    let own = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        has(controllers, controller).then_some(path)
    })?;
    // A container may be shown only its own part of the hierarchy.
    Some((place, Path::new(own).strip_prefix(shown).ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The free memory and the cores that a mock of these files gives.
    fn limits(name: &str, files: &[(&str, &str)]) -> (Option<f64>, Option<f64>) {
        let root = std::env::temp_dir().join(format!("pdcert-cgroups-{}-{name}", std::process::id()));
        for (path, contents) in files {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), contents).unwrap();
        }
        let groups = Cgroups::find(&root);
        let limits = (groups.free_memory(), groups.cores());
        std::fs::remove_dir_all(root).unwrap();
        limits
    }

    const VERSION_2: (&str, &str) = (
        "proc/self/mountinfo",
        "22 1 8:1 / / rw - ext4 /dev/root rw\n30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
    );

    #[test]
    fn the_tightest_group_above_binds() {
        let files = [
            VERSION_2,
            ("proc/self/cgroup", "0::/slurm/job/step\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/memory.current", "1000\n"),
            ("sys/fs/cgroup/slurm/cpu.max", "250000 100000\n"),
            ("sys/fs/cgroup/slurm/job/memory.max", "2000\n"),
            ("sys/fs/cgroup/slurm/job/memory.current", "500\n"),
            ("sys/fs/cgroup/slurm/job/cpu.max", "400000 100000\n"),
            ("sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job/step/memory.current", "100\n"),
            ("sys/fs/cgroup/slurm/job/step/cpu.max", "max 100000\n"),
            ("sys/fs/cgroup/slurm/other/memory.max", "10\n"),
            ("sys/fs/cgroup/slurm/other/memory.current", "5\n"),
        ];
        assert_eq!(limits("nested", &files), (Some(1500.0), Some(2.5)));
    }

    #[test]
    fn shared_memory_counts_and_cached_files_do_not() {
        let files = [
            VERSION_2,
            ("proc/self/cgroup", "0::/\n"),
            ("sys/fs/cgroup/memory.max", "1000\n"),
            ("sys/fs/cgroup/memory.current", "900\n"),
            (
                "sys/fs/cgroup/memory.stat",
                "anon 100\nfile 800\nshmem 500\ninactive_file 200\nactive_file 100\n",
            ),
        ];
        assert_eq!(limits("shared", &files), (Some(400.0), None));
    }

    #[test]
    fn version_1_in_a_container_that_sees_its_own_part() {
        let mounts = "31 22 0:27 /docker/a /cg/memory rw - cgroup cgroup rw,memory\n\
                      32 22 0:28 / /cg/cpu\\040time rw - cgroup cgroup rw,cpu,cpuacct\n\
                      33 22 0:29 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n";
        let files = [
            ("proc/self/mountinfo", mounts),
            ("proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/a/task\n3:cpu,cpuacct:/job/task\n0::/\n"),
            ("cg/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/memory/memory.usage_in_bytes", "800\n"),
            ("cg/memory/task/memory.limit_in_bytes", "1000\n"),
            ("cg/memory/task/memory.usage_in_bytes", "700\n"),
            ("cg/memory/task/memory.stat", "inactive_file 1\ntotal_cache 600\ntotal_inactive_file 50\n"),
            ("cg/cpu time/job/cpu.cfs_quota_us", "300000\n"),
            ("cg/cpu time/job/cpu.cfs_period_us", "100000\n"),
            ("cg/cpu time/job/task/cpu.cfs_quota_us", "-1\n"),
            ("cg/cpu time/job/task/cpu.cfs_period_us", "100000\n"),
        ];
        assert_eq!(limits("version-1", &files), (Some(350.0), Some(3.0)));
    }

    #[test]
    fn what_cannot_be_read_is_no_limit() {
        let files = [VERSION_2, ("proc/self/cgroup", "0::/gone\n"), ("sys/fs/cgroup/memory.max", "\n")];
        assert_eq!(limits("unreadable", &files), (None, None));
    }
}
