//! Runs and sweeps on real nodes and a real server.

mod access;
mod faults;
mod jobs;
mod limits;
mod outsiders;
mod relay;
mod replicas;
mod server;
mod simulation;
#[cfg(target_os = "linux")]
mod slurm;
mod sweeps;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::Value;

use crate::checkpoints::short_runs;
use crate::program::{Scratch, assert_mentions};
use crate::rules::{printed_lines, travellers};
use crate::run_folder::{RUN, assert_repeats, names, small};
use crate::watched::{Watched, signal, wait_for};
use server::{Logged, Server};

/// The three kinds of exchange: migrants, messages, and events with time stamps.
const MODELS: [&[&str]; 3] = [
    &[
        "builtin:emas.xml",
        "--set=evaluations=40000",
        "--set=dimension=10",
    ],
    &[
        "builtin:task-model.xml",
        "--set=agents=400",
        "--set=tasks=800",
        "--set=messages=100000",
    ],
    &["builtin:factory.xml", "--set=workers=200"],
];

impl Server {
    fn status(&self) -> Value {
        Scratch::new().json(&["status", "--server", &self.url])
    }

    /// How much each node holds of the one run under way.
    fn shares(&self) -> Vec<(String, u64)> {
        let status = self.status();
        let share = |share: &Value| {
            (
                share["node"].as_str().unwrap().to_owned(),
                share["holds"].as_u64().unwrap(),
            )
        };
        (status["runs"][0]["members"]
            .as_array()
            .into_iter()
            .flatten())
        .map(share)
        .collect()
    }

    fn address(&self) -> &str {
        &self.url["nats://".len()..]
    }

    /// What JetStream itself answers. Clustered servers drop a question while they choose a leader.
    fn ask(&self, subject: &str) -> Value {
        let reply = wait_for(|| {
            let mut socket = TcpStream::connect(self.address()).unwrap();
            let inbox = format!("reply.{}", socket.local_addr().unwrap().port());
            let request =
                format!("CONNECT {{}}\r\nSUB {inbox} 1\r\nPUB $JS.API.{subject} {inbox} 0\r\n\r\n");
            socket.write_all(request.as_bytes()).unwrap();
            socket
                .set_read_timeout(Some(Duration::from_secs(1)))
                .unwrap();
            let mut lines = BufReader::new(socket).lines().map_while(Result::ok);
            lines.find(|line| line.starts_with('{'))
        });
        serde_json::from_str(&reply).unwrap()
    }

    /// The streams beside that of the leases.
    fn streams(&self) -> Vec<Value> {
        let reply = self.ask("STREAM.NAMES");
        let mut streams = reply["streams"].as_array().unwrap().clone();
        streams.retain(|name| name != "KV_agewright");
        streams
    }

    /// Starts a call with `--cluster` and `--json`.
    fn submit(&self, scratch: &Scratch, arguments: &[&str]) -> Logged {
        let mut command = scratch.command(arguments);
        Logged::start(
            command.args(["--json", "--cluster", &self.url]),
            scratch.path("submitter.log"),
        )
    }
}

impl Logged {
    fn signal(&self, name: &str) {
        signal(&self.child, name);
    }

    /// Waits until it exits with `status`, and gives what it printed as JSON.
    #[track_caller]
    fn ends(&mut self, status: i32) -> Value {
        let stdout = self.child.stdout.take().unwrap();
        let printed = std::thread::spawn(|| std::io::read_to_string(stdout).unwrap());
        let ending = wait_for(|| self.child.try_wait().unwrap());
        assert_eq!(ending.code(), Some(status), "{}", self.log());
        serde_json::from_str(&printed.join().unwrap()).unwrap_or_default()
    }
}

/// Tests all cases side by side, as they mostly wait.
fn at_once<T: Send>(cases: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(|| test(case));
        }
    });
}

/// Asserts that the run gives the same summary and files on the cluster as here, and gives what the submitter said.
#[track_caller]
fn assert_as_local(server: &Server, scratch: &Scratch, run: &[&str]) -> String {
    let call = |out| [&["run"], run, &["--seed", "7", "--out", out]].concat();
    let local = scratch.json(&call("local"));
    let mut submitter = server.submit(scratch, &call("remote"));
    let remote = submitter.ends(0);
    assert_eq!(remote["stopped_by"], local["stopped_by"], "{run:?}");
    if local["repeatable"] == true {
        assert_eq!(remote["digest"], local["digest"], "{run:?}");
        assert_same_files(scratch, "local", "remote");
    }
    (["local", "remote"].iter())
        .for_each(|out| std::fs::remove_dir_all(scratch.path(out)).unwrap());
    submitter.log()
}

/// All but those that hold a time.
#[track_caller]
fn assert_same_files(scratch: &Scratch, one: &str, other: &str) {
    assert_eq!(names(scratch, one), names(scratch, other));
    for name in names(scratch, one) {
        let [one, other] = [one, other].map(|folder| format!("{folder}/{name}"));
        if ["summary.json", "checkpoints"].contains(&name.as_str()) {
            continue;
        } else if scratch.path(&one).is_dir() {
            assert_same_files(scratch, &one, &other);
        } else {
            let read = |name| std::fs::read(scratch.path(name)).unwrap();
            assert!(read(&one) == read(&other), "{one} differs from {other}");
        }
    }
}

#[test]
#[ignore = "needs nats-server"]
fn one_two_and_three_nodes_give_the_local_result() {
    let (server, scratch, mut nodes) = (Server::start(""), Scratch::new(), Vec::new());
    for name in ["a", "b", "c"] {
        nodes.push(server.node(name, &[]));
        for run in MODELS {
            let said = assert_as_local(&server, &scratch, run);
            assert_eq!(said.matches(" joined ").count(), nodes.len(), "{said}");
            assert_eq!(server.streams(), [] as [Value; 0]);
        }
    }
    let status = scratch.output(&["status", "--server", &server.url]);
    assert_mentions(&status, &["3 nodes", "b: 1 thread", "0 runs"]);
    // Only the node's own folder is left, with the file that it locks.
    let own = server
        .folder
        .path()
        .join("a")
        .read_dir()
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    wait_for(|| {
        let entries = own.path().read_dir().unwrap();
        (entries.flatten().all(|entry| entry.file_name() == "owner")).then_some(())
    });
}

#[test]
#[ignore = "needs nats-server"]
fn lists_data_and_printed_lines_cross_the_cluster() {
    let (server, scratch) = (Server::start(""), travellers(30));
    let _nodes = ["a", "b"].map(|name| server.node(name, &[]));
    let said = assert_as_local(&server, &scratch, &["model.xml"]);
    let local = scratch
        .call(&["run", "model.xml", "--seed=7", "--no-output"])
        .stderr;
    assert!(!printed_lines(&local).is_empty());
    assert_eq!(printed_lines(&said), printed_lines(&local));
}

#[test]
#[ignore = "needs nats-server"]
fn the_fields_and_ages_of_individuals_cross_the_cluster() {
    let server = Server::start("");
    let _nodes = ["a", "b"].map(|name| server.node(name, &[]));
    assert_as_local(&server, &crate::evolution::inventive(), &["model.xml"]);
}

#[test]
#[ignore = "needs nats-server"]
fn every_shipped_configuration_gives_the_local_result() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let _nodes = [server.node("a", &[]), server.node("b", &["--threads", "2"])];
    for run in short_runs() {
        assert_as_local(
            &server,
            &scratch,
            &Vec::from_iter(run.iter().map(String::as_str)),
        );
    }
}

#[test]
#[ignore = "needs nats-server"]
fn snapshots_changes_and_queries_across_workplaces_work_as_they_do_locally() {
    let server = Server::start("");
    let _nodes = [server.node("a", &[]), server.node("b", &[])];
    let scratch = small(
        r#"<Snapshot every="70"/><Parquet/><Probe name="rich" value="count(energy > 90)" every="7" by-workplace="true"/>
           <Change step="133" target="CauchyMutation" property="scale" value="0.5"/>"#,
    );
    assert_as_local(&server, &scratch, &["small.xml"]);
    scratch.write("asking.xml", ASKING);
    assert_as_local(&server, &scratch, &["asking.xml"]);
}

const ASKING: &str = r#"<configuration><include file="builtin:emas.xml">
  <param name="evaluations" value="20000"/>
  <block name="migration">
    <Migration probability="0.01" when="fitness lt theirs">
      <Query name="theirs" over="neighbouring-workplaces" value="mean(fitness)"/>
    </Migration>
  </block>
</include></configuration>"#;

#[test]
#[ignore = "needs nats-server"]
fn the_live_view_shows_and_steers_a_run_on_the_cluster() {
    let (server, scratch) = (Server::start(""), small(""));
    let _nodes = [server.node("a", &[]), server.node("b", &[])];
    let remote = Watched::paused(&scratch, &[RUN, &["--cluster", &server.url]].concat());
    let local = Watched::paused(&scratch, &[&RUN[..4], &["--no-output"]].concat());
    for watched in [&remote, &local] {
        watched.step_to(47);
        watched.post(
            "/change",
            crate::live::set("CauchyMutation", "scale", "0.3"),
        );
        watched.step_to(90);
    }
    assert_eq!(remote.get("/agents?in=1.0"), local.get("/agents?in=1.0"));
    assert_eq!(remote.finish()["digest"], local.finish()["digest"]);
    assert_repeats(&scratch, "r");
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_says_that_it_waits_for_a_node() {
    let (server, scratch) = (Server::start(""), small(""));
    let mut submitter = server.submit(&scratch, RUN);
    submitter.says("Waiting for a node");
    let status = scratch.output(&["status", "--server", &server.url]);
    assert_mentions(
        &status,
        &["0 nodes", "small.xml: step 0, waiting for a node"],
    );
    submitter.signal("INT");
    submitter.ends(130);
    assert_eq!(server.streams(), [] as [Value; 0]);

    let mut submitter = server.submit(&scratch, &["resume", "r"]);
    submitter.says("Waiting for a node");
    let _node = server.node("late", &[]);
    submitter.ends(0);
    assert_repeats(&scratch, "r");
}

#[test]
#[ignore = "needs nats-server"]
fn several_runs_share_the_nodes() {
    let server = Server::start("");
    let _nodes = [server.node("a", &[]), server.node("b", &[])];
    at_once(MODELS, |run| {
        drop(assert_as_local(&server, &Scratch::new(), run))
    });
}

#[test]
#[ignore = "needs nats-server"]
fn the_readmes_commands_work_beside_debians_service() {
    let readme = include_str!("../../../README.md");
    let (_, section) = readme.split_once("## Several machines").unwrap();
    let lines = Vec::from_iter(section.split("```").nth(1).unwrap().lines().skip(1));
    // The service has the usual port, and a user's path lacks the program.
    let port = lines[0]
        .split_once(" -p ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap();
    assert!(lines[0].starts_with("/usr/sbin/nats-server ") && port != "4222");

    let (scratch, mut free, mut started) = (small(""), "-1".to_owned(), Vec::new());
    scratch.write("mine.xml", scratch.read("small.xml"));
    for (number, line) in lines.iter().enumerate() {
        assert!(line.contains(port), "{line}");
        let text = line.replace(port, &free);
        let words = Vec::from_iter(text.trim_end_matches(" &").split(' ').skip(1));
        let mut command = match number {
            0 => std::process::Command::new(Server::program().unwrap()),
            _ => scratch.command(&[]),
        };
        command.args(words).current_dir(scratch.path(""));
        let process = Logged::start(&mut command, scratch.path(&format!("{number}.log")));
        if number == 0 {
            let log = process.says("Server is ready");
            let (_, rest) = log.split_once("connections on 127.0.0.1:").unwrap();
            free = rest.lines().next().unwrap().to_owned();
        }
        started.push(process);
    }
    started.last_mut().unwrap().ends(0);
    assert_repeats(&scratch, "runs/mine-1");
}
