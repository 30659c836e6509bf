//! What Linux says about the memory of this process. On another system nothing is known, and nothing seems in use.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long the bounds are kept. They change as other processes take and free memory.
const FRESH_FOR: Duration = Duration::from_millis(250);

/// A limit, and how much of it is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Limit {
    pub most: u64,
    pub used: u64,
    /// What would be in use if all that is allocated were written.
    pub mapped: u64,
    /// Where it comes from, as the end of a sentence.
    pub origin: &'static str,
}

impl Limit {
    /// The one that leaves the least room.
    pub fn nearest(chosen: Option<u64>) -> Self {
        static KEPT: Mutex<Option<(Instant, Bounds)>> = Mutex::new(None);
        let root = Path::new("/");
        let usage = Usage::read(root);
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(read_at, _)| read_at.elapsed() > FRESH_FOR);
        let (_, bounds) = kept.get_or_insert_with(|| (Instant::now(), Bounds::read(root, &usage)));
        bounds.nearest(&usage, chosen)
    }

    pub fn room(&self) -> u64 {
        self.most.saturating_sub(self.used)
    }
}

struct Usage {
    /// With what is swapped out.
    resident: u64,
    data: u64,
    addresses: u64,
}

impl Usage {
    fn read(root: &Path) -> Self {
        let status = read(&root.join("proc/self/status"));
        let bytes = |key| number_after(&status, key).unwrap_or(0) * 1024;
        Self {
            resident: bytes("VmRSS:") + bytes("VmSwap:"),
            data: bytes("VmData:"),
            addresses: bytes("VmSize:"),
        }
    }
}

/// What the process could have at most, each where it is known.
struct Bounds {
    machine: Option<u64>,
    group: Option<u64>,
    data: Option<u64>,
    addresses: Option<u64>,
}

impl Bounds {
    fn read(root: &Path, usage: &Usage) -> Self {
        let limits = read(&root.join("proc/self/limits"));
        let available = number_after(&read(&root.join("proc/meminfo")), "MemAvailable:");
        Self {
            machine: available.map(|kilobytes| kilobytes * 1024 + usage.resident),
            group: group_bound(root, usage.resident),
            data: number_after(&limits, "Max data size "),
            addresses: number_after(&limits, "Max address space "),
        }
    }

    fn nearest(&self, usage: &Usage, chosen: Option<u64>) -> Limit {
        // An eighth is left for what is not checked, for the report of the failure, and for the system.
        let share = |bound: Option<u64>| bound.map_or(u64::MAX, |bound| bound - bound / 8);
        let limit = |most, used: u64, origin| Limit {
            most,
            used,
            mapped: usage.data.max(used),
            origin,
        };
        let machine = "which follows the machine's available memory; --max-memory sets another";
        let group = "which follows the limit of the control group; --max-memory sets another";
        let (most, origin) = match chosen {
            Some(most) => (most, "which --max-memory sets"),
            None => (share(self.machine), machine).min((share(self.group), group)),
        };
        let of_ulimit = [
            limit(share(self.data), usage.data, "which follows `ulimit -d`"),
            limit(
                share(self.addresses),
                usage.addresses,
                "which follows `ulimit -v`",
            ),
        ];
        let nearer = |a: Limit, b: Limit| if b.room() < a.room() { b } else { a };
        (of_ulimit.into_iter()).fold(limit(most, usage.resident, origin), nearer)
    }
}

/// The least that the process's control group, or one above it, leaves to it. Cached files give way, so of the other
/// processes' memory only the rest counts.
fn group_bound(root: &Path, resident: u64) -> Option<u64> {
    let bound_of = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, taken) = if controllers.is_empty() {
            ("sys/fs/cgroup", "memory.max", ["anon ", "shmem "])
        } else if controllers.split(',').any(|name| name == "memory") {
            let taken = ["total_rss ", "total_shmem "];
            ("sys/fs/cgroup/memory", "memory.limit_in_bytes", taken)
        } else {
            return None;
        };
        // In a container the path may not exist, and the top of the mount is the group.
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        let bounds = groups.filter_map(|group| {
            let folder = root.join(mount).join(group);
            let most = number_after(&read(&folder.join(limit)), "")?;
            // Version 1 writes "no limit" as a number near 2^63.
            let statistics = (most < 1 << 62).then(|| read(&folder.join("memory.stat")))?;
            let taken = taken.map(|key| number_after(&statistics, key).unwrap_or(0));
            Some(most.saturating_sub((taken[0] + taken[1]).saturating_sub(resident)))
        });
        bounds.min()
    };
    let groups = read(&root.join("proc/self/cgroup"));
    groups.lines().filter_map(bound_of).min()
}

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// The number that follows `key` at the start of a line. There is none in `max` or `unlimited`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// glibc keeps freed memory resident while anything lies above it. Without this, what one run of a sweep has freed
/// would count against all that follow.
pub(super) fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: it takes any number, may be called from any thread, and touches only memory that is free.
        #[allow(unsafe_code)]
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: u64 = 1 << 20;

    /// The limit in MB and its origin, for a process of 100 MB on a machine that has 7900 MB more, and these files.
    fn limit_with(files: &[(&str, &str)], chosen: Option<u64>) -> (u64, &'static str) {
        let root = tempfile::tempdir().unwrap();
        let status = "VmSize:\t  409600 kB\nVmRSS:\t  102400 kB\nVmData:\t  204800 kB\n";
        let machine = "MemTotal: 16384000 kB\nMemAvailable: 8089600 kB\n";
        let usual = [("proc/self/status", status), ("proc/meminfo", machine)];
        for (path, text) in usual.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let usage = Usage::read(root.path());
        let limit = Bounds::read(root.path(), &usage).nearest(&usage, chosen);
        (limit.most / MB, limit.origin)
    }

    #[test]
    fn the_default_is_seven_eighths_of_what_the_machine_can_give() {
        let (most, origin) = limit_with(&[], None);
        assert!(most == 7000 && origin.contains("machine"));
        assert_eq!(limit_with(&[], Some(20_000 * MB)).0, 20_000);
    }

    #[test]
    fn a_group_of_version_2_is_bound_by_those_above_it_less_what_others_hold() {
        let files = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "1048576000\n"),
            (
                "sys/fs/cgroup/job/memory.stat",
                "anon 314572800\nfile 524288000\nanon_thp 5\n",
            ),
        ];
        let (most, origin) = limit_with(&files, None);
        assert!(most == 700 && origin.contains("control group"), "{most}");
    }

    #[test]
    fn a_group_of_version_1_is_found_from_inside_a_container() {
        let groups = ("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/1f\n0::/\n");
        let file = "sys/fs/cgroup/memory/memory.limit_in_bytes";
        assert_eq!(limit_with(&[groups, (file, "838860800\n")], None).0, 700);
        let unlimited = (file, "9223372036854771712\n");
        assert_eq!(limit_with(&[groups, unlimited], None).0, 7000);
    }

    #[test]
    fn a_ulimit_holds_whatever_is_chosen() {
        for (data, addresses, flag) in [
            ("unlimited", "838860800", "-v"),
            ("838860800", "unlimited", "-d"),
        ] {
            let limits = format!(
                "Max data size   {data}  unlimited  bytes\nMax address space   {addresses}  unlimited  bytes\n"
            );
            let (most, origin) = limit_with(&[("proc/self/limits", &limits)], Some(2000 * MB));
            assert!(most == 700 && origin.contains(flag));
        }
    }
}
