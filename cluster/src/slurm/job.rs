//! What Slurm says of the job in which this process runs.

use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::Process;
use crate::Cause;
use crate::link::GLANCE;
use crate::work_folder::host_name;

/// How long `scontrol` may take.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

pub(super) fn number(name: &str) -> Option<usize> {
    variable(name)?.parse().ok().filter(|&number| number > 0)
}

/// The id of the Slurm job in which this process runs.
pub(super) fn slurm_job() -> Option<usize> {
    number("SLURM_JOB_ID")
}

/// The CPUs that Slurm has given this process: a task's, or in a batch script all of the job's on this machine. A site
/// need not bind a process to them, so the system may show more.
pub fn allotted_cpus() -> Option<usize> {
    slurm_job()?;
    let here = number("SLURM_CPUS_ON_NODE");
    let Some(tasks) = variable("SLURM_STEP_TASKS_PER_NODE") else {
        return here;
    };
    number("SLURM_CPUS_PER_TASK").or_else(|| {
        let tasks = nth_count(&tasks, variable("SLURM_NODEID")?.parse().ok()?)?;
        Some((here?.checked_div(tasks)?).max(1))
    })
}

/// An entry of a list such as `2(x3),1`.
fn nth_count(list: &str, mut index: usize) -> Option<usize> {
    for entry in list.split(',') {
        let (count, times) = (entry.trim_end_matches(')').split_once("(x")).unwrap_or((entry, "1"));
        match index.checked_sub(times.parse().ok()?) {
            Some(rest) => index = rest,
            None => return count.parse().ok(),
        }
    }
    None
}

/// The job's tasks. One that asked for none has one on each machine.
pub(super) fn tasks() -> usize {
    let machines = number("SLURM_JOB_NUM_NODES").unwrap_or(1);
    number("SLURM_NTASKS").unwrap_or(machines * number("SLURM_NTASKS_PER_NODE").unwrap_or(1))
}

/// The name by which the job's machines reach this one. None if this is its only machine.
pub(super) fn own_address() -> Option<String> {
    let own = variable("SLURMD_NODENAME");
    if own.is_some() && own == variable("SLURM_JOB_NODELIST") {
        return None;
    }
    // After `salloc` this is a login machine, which Slurm does not know.
    let known = own
        .and_then(|own| field(&show("node", &own, PATIENCE).ok()?, "NodeAddr").map(String::from));
    Some((known.or_else(host_name)).unwrap_or_else(|| "localhost".into()))
}

/// The time limit of a job and how much of it is left. None if it has no limit.
pub(super) fn time(job: usize, patience: Duration) -> Result<Option<[Duration; 2]>, Cause> {
    let record = show("job", &job.to_string(), patience)?;
    let limit = field(&record, "TimeLimit");
    if matches!(limit, Some("UNLIMITED" | "Partition_Limit")) {
        return Ok(None);
    }
    let times = (limit.and_then(duration)).zip(field(&record, "RunTime").and_then(duration));
    let (limit, used) = times.ok_or("scontrol shows no TimeLimit and RunTime")?;
    Ok(Some([limit, limit.saturating_sub(used)]))
}

/// The record that `scontrol` has of something. The id of one task of an array brings those of all, so it is picked out.
fn show(kind: &str, name: &str, patience: Duration) -> Result<String, Cause> {
    // A pipe would have to be read while it runs.
    let (mut file, mut command) = (tempfile::tempfile()?, Command::new("scontrol"));
    command
        .args(["--oneliner", "show", kind, name])
        .stdin(Stdio::null());
    command.stdout(file.try_clone()?).stderr(file.try_clone()?);
    let mut process = Process::start(&mut command, true).map_err(|error| error.to_string())?;
    let started = Instant::now();
    let status = loop {
        match process.ending() {
            Some(status) => break status,
            None if started.elapsed() < patience => std::thread::sleep(GLANCE / 20),
            None => return Err("scontrol does not answer".into()),
        }
    };
    let mut output = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut output)?;
    let records = String::from_utf8_lossy(&output);
    let own = |record: &&str| {
        field(record, if kind == "job" { "JobId" } else { "NodeName" }) == Some(name)
    };
    let record = records.lines().find(own).filter(|_| status.success());
    (record.map(String::from)).ok_or_else(|| format!("scontrol failed: {}", records.trim()).into())
}

fn field<'a>(record: &'a str, name: &str) -> Option<&'a str> {
    (record.split_whitespace()).find_map(|word| word.strip_prefix(name)?.strip_prefix('='))
}

/// `[DAYS-]HOURS:MINUTES:SECONDS`.
fn duration(text: &str) -> Option<Duration> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let parts = Vec::from_iter([days].into_iter().chain(clock.split(':')));
    let [days, hours, minutes, seconds] = <[&str; 4]>::try_from(parts)
        .ok()?
        .map(|part| part.parse::<u32>().ok().map(u64::from));
    Some(Duration::from_secs(
        ((days? * 24 + hours?) * 60 + minutes?) * 60 + seconds?,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slurms_lists_and_times_are_read() {
        let counts = Vec::from_iter((0..6).map(|at| nth_count("2(x3),1,16", at)));
        assert_eq!(counts, [Some(2), Some(2), Some(2), Some(1), Some(16), None]);
        let seconds = |text| duration(text).map(|time| time.as_secs());
        assert_eq!(seconds("2-03:04:05"), Some(183_845));
        assert_eq!(seconds("00:01:00"), Some(60));
        assert_eq!(seconds("INVALID"), None);
    }
}
