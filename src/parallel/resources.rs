//! The cores and memory that a rank may use.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{World, launch};
use crate::error::{Error, Result};

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The text after `key` on its line of a file under `/proc`.
fn entry(path: &str, key: &str) -> Option<String> {
    read(path).lines().find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}

fn kibibyte_entry(path: &str, key: &str) -> Option<u64> {
    Some(entry(path, key)?.trim_end_matches("kB").trim().parse::<u64>().ok()? << 10)
}

/// The most memory that this process has had resident; zero where the system does not say.
pub fn peak_bytes() -> u64 {
    kibibyte_entry("/proc/self/status", "VmHWM:").unwrap_or(0)
}

/// The memory that this process has taken, without the code that it shares with others.
pub fn held_bytes() -> u64 {
    kibibyte_entry("/proc/self/status", "RssAnon:").unwrap_or(0)
}

/// Gives the kernel the gaps in the heap, which glibc would keep even where it cannot fill them again.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches only memory that is free, under the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The memory that a job which has `held` bytes on this host can have in all, within its cgroup's limits.
pub fn available_bytes(held: u64) -> Option<u64> {
    let groups = read("/proc/self/cgroup");
    let limits = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", path] => Some((format!("/sys/fs/cgroup{path}"), "memory.max")),
        [_, "memory", path] => Some((format!("/sys/fs/cgroup/memory{path}"), "memory.limit_in_bytes")),
        _ => None,
    });
    let tightest = |(folder, file): (String, &str)| {
        let limit = |folder: &Path| read(folder.join(file)).trim().parse::<u64>().ok();
        Path::new(&folder).ancestors().filter_map(limit).min()
    };
    let free = kibibyte_entry("/proc/meminfo", "MemAvailable:");
    limits.filter_map(tightest).chain(free.map(|free| free + held)).min()
}

/// The cores in a list such as `0-3,8`.
fn cores(list: &str) -> impl Iterator<Item = usize> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    list.split(',').filter_map(range).flatten()
}

impl World {
    /// The values of the ranks that share this host. Collective.
    pub(crate) fn on_host<T: Serialize + DeserializeOwned>(&self, value: T) -> Vec<T> {
        let host = read("/proc/sys/kernel/hostname");
        let all = self.all_gather((host.clone(), value));
        all.into_iter().filter(|(other, _)| *other == host).map(|(_, value)| value).collect()
    }

    /// This rank's share of the cores it may use, and at most `SLURM_CPUS_PER_TASK`. Collective.
    fn default_threads(&self) -> usize {
        let list = entry("/proc/self/status", "Cpus_allowed_list:").unwrap_or_default();
        let own: Vec<usize> = cores(&list).collect();
        let overlaps = |list: &&String| own.is_empty() || cores(list).any(|c| own.contains(&c));
        let sharers = self.on_host(list).iter().filter(overlaps).count().max(1);
        let usable = std::thread::available_parallelism().map_or(1, usize::from);
        let allowed = if self.allows_threads() { launch::number("SLURM_CPUS_PER_TASK") } else { Some(1) };
        (usable / sharers).min(allowed.unwrap_or(usize::MAX)).max(1)
    }

    /// Starts this rank's threads, the calling one among them. Call it once, before any work.
    pub(crate) fn start_threads(&self, requested: Option<usize>) -> Result<usize> {
        let threads = requested.unwrap_or(self.default_threads());
        let refusal =
            || Error::input("--threads: this MPI was built without threads; use more ranks instead");
        self.agree((threads == 1 || self.allows_threads()).then_some(()).ok_or_else(refusal))?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        let failed = |cause| Error::system(format!("cannot start {threads} threads: {cause}"));
        self.agree(pool.build_global().map_err(failed))?;
        Ok(threads)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn core_lists_expand() {
        assert_eq!(super::cores("0-2,8,10-11").collect::<Vec<_>>(), [0, 1, 2, 8, 10, 11]);
        assert_eq!(super::cores("").count(), 0);
    }
}
