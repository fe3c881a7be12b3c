//! How much memory this process may use.
//!
//! This is the one place below the command line that reads files, and it reads only what Linux says
//! about the process. Elsewhere the amount is unknown.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The machine's memory in bytes, or the least limit of the control groups that hold this process.
pub fn memory() -> Option<u64> {
    static MEMORY: LazyLock<Option<u64>> =
        LazyLock::new(|| least_limit(|path| std::fs::read_to_string(path).ok()));
    *MEMORY
}

fn least_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let number =
        |path: &Path| read(path)?.split_whitespace().find_map(|word| word.parse::<u64>().ok());
    let [groups, mounts] = ["/proc/self/cgroup", "/proc/self/mountinfo"]
        .map(|path| read(Path::new(path)).unwrap_or_default());
    let machine = number(Path::new("/proc/meminfo")).map(|kilobytes| kilobytes * 1024);
    let limits = HIERARCHIES.iter().flat_map(|hierarchy| hierarchy.limit_files(&groups, &mounts));
    limits.filter_map(|path| number(&path)).chain(machine).min()
}

/// One version of control groups.
struct Hierarchy {
    file_system: &'static str,
    /// As `/proc/self/cgroup` lists it.
    controller: &'static str,
    usual_mount: &'static str,
    /// Above `memory.high` a process is not killed, but slowed to a crawl.
    limits: &'static [&'static str],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy {
        file_system: "cgroup2",
        controller: "",
        usual_mount: "/sys/fs/cgroup",
        limits: &["memory.max", "memory.high"],
    },
    Hierarchy {
        file_system: "cgroup",
        controller: "memory",
        usual_mount: "/sys/fs/cgroup/memory",
        limits: &["memory.limit_in_bytes"],
    },
];

impl Hierarchy {
    /// The limits of the process's group and of all groups above it. Slurm and systemd set theirs
    /// part of the way down.
    fn limit_files(&self, groups: &str, mounts: &str) -> Vec<PathBuf> {
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|each| each == self.controller).then_some(path)
        });
        let (root, mount) =
            mounts.lines().find_map(|line| self.mounted(line)).unwrap_or(("/", self.usual_mount));
        // A container sees only the part of the hierarchy below the root of its mount.
        let within = Path::new(group.unwrap_or(root)).strip_prefix(root).unwrap_or(Path::new(""));
        let folders = within.ancestors().map(|group| Path::new(mount).join(group));
        folders.flat_map(|folder| self.limits.iter().map(move |limit| folder.join(limit))).collect()
    }

    /// The root and the mount point, if this line of `mountinfo` mounts the hierarchy.
    fn mounted<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (own, system) = line.split_once(" - ")?;
        let mut own = own.split(' ');
        let mut system = system.split(' ');
        let is_this = system.next()? == self.file_system
            && (self.controller.is_empty()
                || system.nth(1)?.split(',').any(|each| each == self.controller));
        own.nth(3).zip(own.next()).filter(|_| is_this)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_among(files: &[(&str, &str)]) -> Option<u64> {
        let files = [files, &[("/proc/meminfo", "MemTotal: 1000 kB")]].concat();
        least_limit(|path| {
            Some(files.iter().find(|(name, _)| Path::new(name) == path)?.1.to_owned())
        })
    }

    #[test]
    fn the_least_limit_along_a_nested_path_counts() {
        let slurm = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("/sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "1\n"),
        ];
        assert_eq!(limit_among(&slurm), Some(4000));
        assert_eq!(limit_among(&slurm[..1]), Some(1_024_000));
    }

    #[test]
    fn the_older_hierarchy_is_found_where_it_is_mounted() {
        let container = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/docker/abc/job\n0::/\n"),
            (
                "/proc/self/mountinfo",
                "1 0 0:1 / /cg/cpu rw - cgroup cgroup rw,cpu\n\
                2 0 0:2 /docker/abc /cg/mem rw shared:3 - cgroup cgroup rw,blkio,memory\n",
            ),
            ("/cg/mem/memory.limit_in_bytes", "7000\n"),
            ("/cg/mem/job/memory.limit_in_bytes", "5000\n"),
        ];
        assert_eq!(limit_among(&container), Some(5000));
    }
}
