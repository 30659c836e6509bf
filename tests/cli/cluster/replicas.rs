//! Clustered servers, of which one is lost in the middle of a run.

use std::net::TcpListener;
use std::time::Duration;

use serde_json::{Value, json};

use super::server::{Logged, Server};
use crate::program::Scratch;
use crate::run_folder::{RUN, assert_repeats, small};
use crate::watched::{Watched, wait_for};

const LEASES: &str = "KV_agewright";

/// A paused run on two nodes, all of which were given the list of the servers.
struct Trial {
    watched: Watched,
    nodes: Vec<Logged>,
    servers: Vec<Server>,
    scratch: Scratch,
}

impl Trial {
    /// The first server has the most memory and the last the largest disk, so a run's queue and files lie on those.
    fn start(count: usize) -> Self {
        // A route's port must be known before its server starts, so it is kept from others until then.
        let ports = Vec::from_iter((0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let addresses = Vec::from_iter(ports.iter().map(|port| port.local_addr().unwrap()));
        let routes = Vec::from_iter(addresses.iter().map(|it| format!("nats://{it}")));
        let start = |(index, port): (usize, TcpListener)| {
            drop(port);
            let memory = if index == 0 { 2 } else { 1 };
            let disk = if index + 1 == count { 2 } else { 1 };
            // The name keeps out the servers of another test, should one of them get the port of a lost server.
            Server::with(&format!(
                "server_name: s{index}
                 jetstream {{ store_dir: store, max_memory_store: {memory}GB, max_file_store: {disk}GB }}
                 cluster {{ name: lab{}, listen: \"{}\", routes: {routes:?} }}",
                addresses[0].port(),
                addresses[index]
            ))
        };
        let mut servers = Vec::from_iter(ports.into_iter().enumerate().map(start));
        // Asked before they have a leader, they would let each request time out.
        let has_leader = |server: &Server| {
            let log = server.process.as_ref().unwrap().log();
            log.contains("JetStream cluster new metadata leader")
        };
        wait_for(|| servers.iter().any(has_leader).then_some(()));
        let list = Vec::from_iter(servers.iter().map(|server| server.url.as_str())).join(",");
        let own = std::mem::replace(&mut servers[0].url, list.clone());
        let nodes = ["a", "b"].map(|name| servers[0].node(name, &[]));
        servers[0].url = own;
        let scratch = small("");
        let watched = Watched::paused(&scratch, &[RUN, &["--cluster", &list]].concat());
        watched.step_to(50);
        Self {
            watched,
            nodes: nodes.into(),
            servers,
            scratch,
        }
    }

    fn info(&self, stream: &str) -> Value {
        self.servers[0].ask(&format!("STREAM.INFO.{stream}"))
    }

    /// The number of the server that leads `stream`.
    fn leader(&self, stream: &str) -> usize {
        let leader = wait_for(|| Some(self.info(stream)["cluster"]["leader"].as_str()?.to_owned()));
        leader[1..].parse().unwrap()
    }

    /// The server with the run's stream whose name starts so. It does not lead the leases, so all of them outlast it.
    fn holder(&self, start: &str) -> usize {
        let streams = self.servers[0].streams();
        let mut names = streams.iter().filter_map(Value::as_str);
        let holder = self.leader(names.find(|name| name.starts_with(start)).unwrap());
        while self.leader(LEASES) == holder {
            self.servers[0].ask(&format!("STREAM.LEADER.STEPDOWN.{LEASES}"));
        }
        holder
    }

    /// Kills the server that leads the leases, and lets the run go on.
    fn lose_leases(&mut self) -> usize {
        let index = self.leader(LEASES);
        self.servers[index].process = None;
        // The run is short, and could end before its lease has had to be renewed.
        std::thread::sleep(Duration::from_secs(6));
        self.resume();
        index
    }

    fn resume(&self) {
        self.watched.post("/resume", json!({}));
    }

    fn finish(mut self) {
        wait_for(|| self.watched.process.has_ended().then_some(()));
        let outcome = self.watched.process.wait();
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        assert_repeats(&self.scratch, "r");
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlasts_the_server_that_leads_the_leases() {
    let mut trial = Trial::start(3);
    assert_eq!(trial.info(LEASES)["config"]["num_replicas"], 3);
    trial.lose_leases();
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlasts_the_server_that_holds_its_messages() {
    let mut trial = Trial::start(3);
    let lost = trial.holder("agewright_");
    trial.servers[lost].process = None;
    trial.resume();
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlasts_the_server_that_holds_only_its_files() {
    let mut trial = Trial::start(3);
    let lost = trial.holder("OBJ_");
    trial.servers[lost].process = None;
    // Only a new node needs them.
    trial.nodes = vec![trial.servers[0].node("c", &[])];
    trial.resume();
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlasts_a_server_that_restarts_without_its_messages() {
    let mut trial = Trial::start(3);
    let restarted = trial.holder("agewright_");
    // No node asks for the next batch, so it is in the queue when that is lost.
    trial.nodes.iter().for_each(|node| node.signal("STOP"));
    std::thread::sleep(Duration::from_millis(2100));
    trial.resume();
    std::thread::sleep(Duration::from_millis(200));
    trial.servers[restarted].process = None;
    trial.nodes.iter().for_each(|node| node.signal("CONT"));
    trial.servers[restarted].boot();
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn with_too_few_servers_for_replicas_a_run_waits() {
    let mut trial = Trial::start(2);
    assert_eq!(trial.info(LEASES)["config"]["num_replicas"], 1);
    let lost = trial.lose_leases();
    trial.watched.process.says("waiting for its servers");
    trial.servers[lost].boot();
    trial.finish();
}
