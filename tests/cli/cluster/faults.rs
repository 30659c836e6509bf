//! Nodes, servers and submitters that die, freeze, come and go in the middle of a run.

use std::collections::BTreeMap;

use serde_json::json;

use super::server::{Logged, Server};
use super::{MODELS, assert_same_files, at_once};
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{assert_repeats, names, small};
use crate::watched::{Watched, wait_for};

/// A run that the live view lets go on a little at a time, so that each fault comes in the middle of it.
struct Trial {
    watched: Watched,
    nodes: BTreeMap<String, Logged>,
    server: Server,
    scratch: Scratch,
    stride: u64,
}

impl Trial {
    fn start(run: &[&str], nodes: &[&str]) -> Self {
        let (server, scratch) = (Server::start(""), Scratch::new());
        let nodes = nodes
            .iter()
            .map(|&name| (name.to_owned(), server.node(name, &[])))
            .collect();
        let call = |out| [&["run"], run, &["--seed", "3", "--out", out]].concat();
        let stride = scratch.json(&call("local"))["steps"].as_u64().unwrap() / 10;
        let watched = Watched::paused(
            &scratch,
            &[&call("remote")[..], &["--cluster", &server.url]].concat(),
        );
        watched.step_to(stride);
        Self {
            watched,
            nodes,
            server,
            scratch,
            stride,
        }
    }

    fn step(&self) -> u64 {
        self.watched.get("/state")["step"].as_u64().unwrap()
    }

    /// Does two strides. `fault` comes while the first is under way, or else before the second.
    fn during(&mut self, fault: impl FnOnce(&mut Self)) {
        let goal = self.step() + self.stride;
        self.watched
            .post("/step", json!({"steps": self.stride - 1}));
        fault(self);
        self.watched.until(|state| state["stage"] != "running");
        self.watched.step_to(goal);
    }

    /// The name of a living node that has workplaces.
    fn worker(&self) -> String {
        let works = |(name, holds): &(String, u64)| *holds > 0 && self.nodes.contains_key(name);
        wait_for(|| self.server.shares().into_iter().find(works)).0
    }

    fn add(&mut self, name: &str) {
        let node = self.server.node(name, &[]);
        node.says("Working on");
        self.nodes.insert(name.to_owned(), node);
    }

    /// Gives what the submitter has said.
    fn finish(mut self) -> String {
        self.watched.post("/resume", json!({}));
        wait_for(|| self.watched.process.has_ended().then_some(()));
        let outcome = self.watched.process.wait();
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        let digest = |folder| self.scratch.json(&["resume", folder])["digest"].take();
        assert_eq!(digest("remote"), digest("local"));
        assert_same_files(&self.scratch, "local", "remote");
        assert!(self.server.streams().is_empty());
        outcome.stderr
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_killed_node_changes_nothing() {
    at_once(MODELS, |run| {
        let mut trial = Trial::start(run, &["a", "b", "c"]);
        let victim = trial.worker();
        trial.during(|trial| drop(trial.nodes.remove(&victim)));
        assert_mentions(
            &trial.finish(),
            &[&format!("node {victim} no longer answers")],
        );
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_node_that_is_frozen_and_woken_changes_nothing() {
    at_once(MODELS, |run| {
        let mut trial = Trial::start(run, &["a", "b"]);
        let victim = trial.worker();
        trial.during(|trial| trial.nodes[&victim].signal("STOP"));
        trial.during(|trial| trial.nodes[&victim].signal("CONT"));
        trial.nodes[&victim].says("the lease ran out\nWorking on");
        // Now it must do everything. The other is not missed if it has already given up all its work.
        trial.during(|trial| trial.nodes.retain(|name, _| *name == victim));
        assert_mentions(
            &trial.finish(),
            &[&format!("node {victim} no longer answers")],
        );
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_node_that_joins_takes_over_and_one_that_is_told_to_leaves_cleanly() {
    at_once(MODELS, |run| {
        let mut trial = Trial::start(run, &["a"]);
        trial.during(|trial| trial.add("b"));
        trial.during(|_| {});
        trial.during(|trial| {
            let mut first = trial.nodes.remove("a").unwrap();
            first.signal("TERM");
            first.ends(0);
        });
        assert_eq!(trial.server.status()["nodes"].as_array().unwrap().len(), 1);
        assert_eq!(
            trial
                .server
                .folder
                .path()
                .join("a")
                .read_dir()
                .unwrap()
                .count(),
            0
        );
        let said = trial.finish();
        assert_mentions(&said, &["Node b takes over", "Node a left"]);
        assert!(!said.contains("warning"), "{said}");
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_restart_of_the_server_changes_nothing() {
    at_once(MODELS, |run| {
        let mut trial = Trial::start(run, &["a", "b"]);
        trial.during(|trial| trial.server.boot());
        trial.during(|trial| {
            trial.server.process = None;
            std::fs::remove_dir_all(trial.server.folder.path().join("store")).unwrap();
            trial.server.boot();
        });
        assert_mentions(&trial.finish(), &["lost the server", "The server is back"]);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn a_workplace_of_several_megabytes_migrates() {
    let big = [
        "--set=islands=2",
        "--set=island.size=400",
        "--set=dimension=1000",
    ];
    let stop = "--block=stop=<Steps limit='40'/>";
    let mut trial = Trial::start(&[&["builtin:emas.xml", stop], &big[..]].concat(), &["a"]);
    trial.during(|trial| trial.add("b"));
    trial.during(|_| {});
    let last = names(&trial.scratch, "local/checkpoints").pop().unwrap();
    let state = trial
        .scratch
        .path("local/checkpoints")
        .join(last)
        .metadata()
        .unwrap();
    assert!(state.len() > 2 * (2 << 20));
    // States that have been read take up no room on the server.
    (0..12).for_each(|_| {
        drop((
            trial.watched.step_to(trial.step() + 1),
            trial.watched.get("/agents"),
        ))
    });
    let stored = crate::language::files_below(&trial.server.folder.path().join("store"), ".blk");
    let size: u64 = stored
        .iter()
        .filter_map(|file| Some(file.metadata().ok()?.len()))
        .sum();
    assert!(size < 6 * state.len(), "{size}");
    assert_mentions(&trial.finish(), &["Node b takes over 1 workplace"]);
}

#[test]
#[ignore = "needs nats-server"]
fn resume_goes_on_after_the_submitter_has_died_or_been_stopped() {
    let (server, scratch) = (Server::start(""), small(""));
    let _nodes = [server.node("a", &[]), server.node("b", &[])];
    let cluster = ["--cluster", &server.url, "--checkpoint-every", "0.001"];
    let watched = Watched::paused(&scratch, &[crate::run_folder::RUN, &cluster].concat());
    watched.step_to(110);
    wait_for(|| names(&scratch, "r/checkpoints").pop());
    drop(watched);

    let watched = Watched::paused(&scratch, &[&["resume", "r"], &cluster[..]].concat());
    assert!(watched.get("/state")["step"].as_u64().unwrap() > 0);
    watched.step_to(205);
    watched.stop();
    assert!(
        names(&scratch, "r/checkpoints")
            .pop()
            .unwrap()
            .ends_with("0205.checkpoint")
    );

    server.submit(&scratch, &["resume", "r"]).ends(0);
    assert_repeats(&scratch, "r");
    // The nodes remove what the dead submitter left.
    wait_for(|| server.streams().is_empty().then_some(()));
}

#[test]
#[ignore = "needs nats-server"]
fn workplaces_move_from_a_slow_node_to_a_fast_one() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let node = |name, delay| {
        let mut command = server.node_command(env!("CARGO_BIN_EXE_agewright").as_ref(), name);
        server.admit(
            name,
            command
                .args(["--threads=1", "--allow-exec"])
                .env("DELAY", delay),
        )
    };
    let _nodes = [node("slow", "sleep 0.2"), node("fast", ":")];
    scratch.write("wait.sh", "while read -r genes; do $DELAY; echo 1; done");
    let problem =
        "--block=problem=<External command='sh wait.sh' dimension='1' lower='0' upper='1'/>";
    let sizes = ["--set=islands=6", "--set=island.size=2", "--no-output"];
    let mut submitter = server.submit(
        &scratch,
        &[&["run", "builtin:ga.xml", problem], &sizes[..]].concat(),
    );
    wait_for(|| {
        server
            .shares()
            .into_iter()
            .find(|(name, holds)| name == "fast" && *holds >= 5)
    });
    submitter.signal("INT");
    submitter.ends(130);
}

#[test]
#[ignore = "needs nats-server"]
fn the_wait_for_a_node_uses_up_no_wall_time() {
    let (server, scratch) = (Server::start(""), small("<WallTime seconds='4'/>"));
    let watched = Watched::paused(
        &scratch,
        &[crate::run_folder::RUN, &["--set=steps=40"]].concat(),
    );
    watched.step_to(10);
    watched.stop();
    let mut submitter = server.submit(&scratch, &["resume", "r"]);
    submitter.says("Waiting for a node");
    std::thread::sleep(std::time::Duration::from_secs(4));
    let _node = server.node("late", &[]);
    assert_eq!(submitter.ends(0)["stopped_by"], "steps");
}
