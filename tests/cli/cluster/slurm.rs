//! `--cluster slurm` with stand-ins for `srun` and `scontrol`, and under a real Slurm if that is asked for.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::at_once;
use super::limits::with_state;
use super::server::{Logged, Server};
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, assert_repeats, names, small};
use crate::sweeps::column;
use crate::watched::wait_for;

/// It notes how it was called, and starts the tasks on this machine.
const SRUN: &str = r#"
echo "$*" > srun.arguments; echo "$AGEWRIGHT_TOKEN" > srun.token
while [ "${1#--}" != "$1" ]; do
  case $1 in --ntasks=*) tasks=${1#*=};; esac; shift
done
exec 3<&0
for task in $(seq "$tasks"); do SLURM_NODEID=0 SLURM_STEP_TASKS_PER_NODE=$tasks "$@" <&3 & done
wait"#;

/// It answers once there is the file `late`: the work is to stop in two seconds. It never answers again.
const LATE_SCONTROL: &str = "[ -e asked ] && exec sleep 600; : > asked
until [ -e late ]; do sleep 0.05; done
echo JobId=77 RunTime=00:57:58 TimeLimit=01:00:00";

/// A job of two tasks on this machine, which has an hour left.
fn job(scratch: &Scratch, arguments: &[&str]) -> Command {
    let scontrol = "echo JobId=77 JobName=a b RunTime=00:00:01 TimeLimit=01:00:00";
    for (name, script) in [("bin/srun", SRUN), ("bin/scontrol", scontrol)] {
        stand_in(scratch, name, script);
    }
    fs::create_dir_all(scratch.path("tmp")).unwrap();
    let path = format!(
        "{}:{}",
        scratch.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    let mut command = scratch.command(&[arguments, &["--json", "--cluster=slurm"]].concat());
    command.env("PATH", path).env("TMPDIR", scratch.path("tmp"));
    command.envs([
        ("SLURM_JOB_ID", "77"),
        ("SLURM_NTASKS", "2"),
        ("SLURM_CPUS_PER_TASK", "1"),
        ("SLURM_JOB_NODELIST", "n1"),
        ("SLURMD_NODENAME", "n1"),
    ]);
    command
}

/// A shell writes it: a file that this process had open for writing could not be run while another test forks.
fn stand_in(scratch: &Scratch, name: &str, script: &str) {
    fs::create_dir_all(scratch.path("bin")).unwrap();
    let mut write = Command::new("sh");
    write.args([
        "-c",
        r#"printf '#!/bin/sh\n%s\n' "$1" > "$0"; chmod +x "$0""#,
    ]);
    assert!(
        write
            .arg(scratch.path(name))
            .arg(script)
            .status()
            .unwrap()
            .success()
    );
}

fn start(scratch: &Scratch, command: &mut Command) -> Logged {
    Logged::start(command, scratch.path("job.log"))
}

/// Asserts that the nodes and the server have ended, each of which removes or has a folder.
#[track_caller]
fn assert_clean(scratch: &Scratch) {
    assert_eq!(names(scratch, "tmp"), [""; 0]);
    assert_eq!(command_lines_in(scratch), [""; 0]);
}

/// Of the processes that work in `scratch`.
fn command_lines_in(scratch: &Scratch) -> Vec<String> {
    let own = scratch.path("").canonicalize().unwrap();
    let processes = fs::read_dir("/proc").unwrap().flatten().map(|it| it.path());
    processes
        .filter(|process| (process.join("cwd").read_link()).is_ok_and(|it| it.starts_with(&own)))
        .filter_map(|process| fs::read_to_string(process.join("cmdline")).ok())
        .collect()
}

#[test]
#[ignore = "needs nats-server"]
fn two_jobs_at_once_give_the_local_result_and_leave_nothing() {
    at_once([Some("1"), None], |cpus| {
        let scratch = small("");
        let mut command = job(&scratch, RUN);
        if cpus.is_none() {
            command
                .env_remove("SLURM_CPUS_PER_TASK")
                .env("SLURM_CPUS_ON_NODE", "2");
        }
        let mut job = start(&scratch, &mut command);
        job.ends(0);
        let (said, called) = (job.log(), scratch.read("srun.arguments"));
        assert_eq!(said.matches("joined with 1 thread\n").count(), 2, "{said}");
        assert!(!said.contains("warning"), "{said}");
        assert_eq!(called.contains("--cpus-per-task=1 "), cpus.is_some());
        assert_clean(&scratch);
        assert_repeats(&scratch, "r");
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_stops_before_its_limit_keeps_its_token_secret_and_goes_on_when_run_again() {
    let scratch = Scratch::new();
    let slow = scratch.path("slow");
    let script = format!(
        "while read -r x; do [ -e {} ] && sleep 0.2; echo ${{x%% *}}; done",
        slow.display()
    );
    scratch.write("fit.sh", script);
    scratch.write("slow", "");
    let run = [
        "run",
        "builtin:ga.xml",
        "--block=problem=<External command='sh fit.sh' dimension='1' lower='0' upper='1'/>",
        "--set=islands=2",
        "--set=island.size=4",
        "--set=evaluations=2000",
    ];
    let mut command = job(&scratch, &run);
    stand_in(&scratch, "bin/scontrol", LATE_SCONTROL);
    let mut first = start(&scratch, &mut command);
    let said = first.says("joined");
    let (token, lines) = (scratch.read("srun.token"), command_lines_in(&scratch));
    assert!(token.len() > 30 && lines.iter().any(|line| line.contains("nats-server")));
    assert!((lines.iter().chain([&said])).all(|text| !text.contains(token.trim())));
    let private = |name: &String| {
        let folder = scratch.path("tmp").join(name);
        let mode = folder.metadata().unwrap().permissions().mode();
        folder.join("server.conf").exists().then_some(mode & 0o077)
    };
    assert_eq!(names(&scratch, "tmp").iter().find_map(private), Some(0));
    let url = said
        .split_once("a server at ")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap();
    assert_mentions(
        &scratch.error(1, &["status", "--server", url]),
        &["refused the token"],
    );
    scratch.write("late", "");
    first.ends(130);
    assert_mentions(&first.log(), &["time is nearly up"]);
    assert_clean(&scratch);
    assert!(!names(&scratch, "runs/ga-job-77/checkpoints").is_empty());

    fs::remove_file(slow).unwrap();
    let mut second = start(
        &scratch,
        job(&scratch, &run).env("SLURM_RESTART_COUNT", "1"),
    );
    second.ends(0);
    assert_mentions(&second.log(), &["Going on with the run in runs/ga-job-77"]);
    assert!(!second.log().contains("warning"), "{}", second.log());
    assert_repeats(&scratch, "runs/ga-job-77");

    let other = [
        &run[..5],
        &["--set=evaluations=7000", "--out=runs/ga-job-77"],
    ]
    .concat();
    let mut third = start(&scratch, &mut job(&scratch, &other));
    third.ends(2);
    assert_mentions(&third.log(), &["never overwritten"]);
    assert_clean(&scratch);
}

#[test]
#[ignore = "needs nats-server"]
fn a_sweep_that_is_run_again_keeps_its_seed_and_its_runs() {
    let scratch = small("");
    let sweep = ["sweep", "small.xml", "--vary=steps=20,40", "--repeat=2"];
    let call = [&sweep[..], &["--out=s"]].concat();
    let seed = start(&scratch, &mut job(&scratch, &call)).ends(0)["seed"].take();
    fs::remove_dir_all(scratch.path("s/runs/2-1")).unwrap();
    let mut again = start(&scratch, &mut job(&scratch, &call));
    assert_eq!(again.ends(0)["seed"], seed);
    assert_mentions(&again.log(), &["3 of 4 runs had finished"]);
    scratch.output(&[&sweep[..], &["--out=local", &format!("--seed={seed}")]].concat());
    assert_eq!(
        column(&scratch, "s", "digest"),
        column(&scratch, "local", "digest")
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_failure_of_srun_or_the_server_ends_the_job_with_its_cause() {
    let cases = [
        (
            "bin/srun",
            "echo srun: error: no step >&2; exit 1",
            1,
            "srun has ended",
        ),
        (
            "bin/server",
            "echo no JetStream today >&2; exit 1",
            1,
            "last line: no JetStream today",
        ),
        (
            "bin/scontrol",
            "echo no controller >&2; exit 1",
            0,
            "time limit is not known",
        ),
    ];
    at_once(cases, |(name, script, status, expected)| {
        let scratch = small("");
        let mut command = job(&scratch, RUN);
        stand_in(&scratch, name, script);
        if name == "bin/server" {
            command.env("AGEWRIGHT_NATS_SERVER", scratch.path(name));
        }
        let mut job = start(&scratch, &mut command);
        job.ends(status);
        assert_mentions(&job.log(), &[expected]);
        assert_clean(&scratch);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn each_command_of_a_job_has_a_folder_of_its_own() {
    let scratch = small("");
    let seed = |restarts| {
        let mut command = job(&scratch, &["run", "small.xml"]);
        start(&scratch, command.env("SLURM_RESTART_COUNT", restarts)).ends(0)["seed"].take()
    };
    let [one, other, one_again, other_again] = ["0", "0", "1", "1"].map(seed);
    assert_ne!(one, other);
    assert_eq!([one_again, other_again], [one, other]);
    assert_eq!(
        names(&scratch, "runs"),
        [".jobs", "small-job-77", "small-job-77-2"]
    );
}

#[test]
#[ignore = "needs nats-server"]
fn a_job_that_is_run_again_takes_a_raised_limit_of_agents() {
    let scratch = Scratch::new();
    let xml = r#"<configuration><include file="builtin:emas.xml">
      <param name="islands" value="1"/><param name="island.size" value="20"/><param name="evaluations" value="500"/>
    </include></configuration>"#;
    scratch.write("growing.xml", xml);
    for (limit, status) in [("--max-agents=22", 1), ("--max-agents=1000", 0)] {
        let call = ["run", "growing.xml", "--seed=1", "--out=r", limit];
        start(&scratch, &mut job(&scratch, &call)).ends(status);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn the_server_ends_with_a_submitter_that_is_killed() {
    let scratch = small("");
    let mut command = job(&scratch, RUN);
    // No node comes, so the submitter waits.
    stand_in(&scratch, "bin/srun", "exec cat");
    let job = start(&scratch, &mut command);
    job.says("Starting 2 nodes");
    let has_server =
        || (command_lines_in(&scratch).iter()).any(|line| line.contains("server.conf"));
    assert!(has_server());
    drop(job);
    wait_for(|| (!has_server()).then_some(()));
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_store_is_blamed_on_tmpdir() {
    let scratch = with_state(3000);
    let server = format!(
        "sed -i 's/store_dir: store/&, max_file_store: 1MB/' server.conf; exec '{}' \"$@\"",
        Server::program().unwrap().display()
    );
    stand_in(&scratch, "bin/server", &server);
    let mut command = job(&scratch, &["run", "big.xml"]);
    let mut job = start(
        &scratch,
        command.env("AGEWRIGHT_NATS_SERVER", scratch.path("bin/server")),
    );
    job.ends(1);
    let said = job.log();
    let (_, error) = said.split_once("error: ").unwrap();
    assert_mentions(error, &["no room on its disk", "set TMPDIR"]);
    assert!(!error.contains("max_file_store"), "{error}");
}

#[test]
fn it_is_refused_outside_a_job_under_srun_and_with_a_token() {
    let scratch = small("");
    let refusal = |command: &mut Command| {
        let mut job = start(&scratch, command);
        job.ends(2);
        job.log()
    };
    let job = || job(&scratch, RUN);
    assert_mentions(
        &refusal(job().env_remove("SLURM_JOB_ID")),
        &["sbatch or salloc"],
    );
    assert_mentions(
        &refusal(job().env("SLURM_STEP_NUM_TASKS", "2")),
        &["without srun"],
    );
    assert_mentions(&refusal(job().arg("--token=x")), &["takes no token"]);
    assert!(!scratch.path("r").exists());
}

#[test]
#[ignore = "needs AGEWRIGHT_TEST_SLURM, root and Debian's Slurm, and takes minutes"]
fn jobs_and_an_array_run_under_a_real_slurm() {
    assert!(
        std::env::var_os("AGEWRIGHT_TEST_SLURM").is_some(),
        "set AGEWRIGHT_TEST_SLURM=1 to start Slurm's daemons, or pass --skip real_slurm"
    );
    let scratch = Scratch::new();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/slurm/jobs.sh");
    let mut command = Command::new("bash");
    command.args([script, env!("CARGO_BIN_EXE_agewright")]);
    assert!(
        command
            .current_dir(scratch.path(""))
            .status()
            .unwrap()
            .success()
    );
}
