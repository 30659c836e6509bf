//! Clustered servers, of which one is lost in the middle of a run.

use std::net::TcpListener;

use serde_json::{Value, json};

use super::server::{Logged, Server};
use crate::program::Scratch;
use crate::run_folder::{RUN, assert_repeats, small};
use crate::watched::{Watched, wait_for};

const LEASES: &str = "KV_agewright";

/// A paused run on two nodes, all of which were given the list of the servers.
struct Trial {
    watched: Watched,
    _nodes: [Logged; 2],
    servers: Vec<Server>,
    scratch: Scratch,
}

impl Trial {
    fn start(count: usize) -> Self {
        // A route's port must be known before its server starts, so it is kept from others until then.
        let ports = Vec::from_iter((0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let addresses = Vec::from_iter(ports.iter().map(|port| port.local_addr().unwrap()));
        let routes = Vec::from_iter(addresses.iter().map(|it| format!("nats://{it}")));
        let start = |(index, port): (usize, TcpListener)| {
            drop(port);
            Server::start(&format!(
                "server_name: s{index}\ncluster {{ name: lab, listen: \"{}\", routes: {routes:?} }}",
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
            _nodes: nodes,
            servers,
            scratch,
        }
    }

    fn info(&self, stream: &str) -> Value {
        self.servers[0].ask(&format!("STREAM.INFO.{stream}"))
    }

    /// Kills the server that leads `stream`, and lets the run go on.
    fn lose(&mut self, stream: &str) -> usize {
        let leader = self.info(stream)["cluster"]["leader"].take();
        let index: usize = leader.as_str().unwrap()[1..].parse().unwrap();
        self.servers[index].process = None;
        // The run is short, and could end before its lease has had to be renewed.
        std::thread::sleep(std::time::Duration::from_secs(6));
        self.watched.post("/resume", json!({}));
        index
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
    trial.lose(LEASES);
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_outlasts_the_server_that_holds_its_messages() {
    let mut trial = Trial::start(3);
    let streams = trial.servers[0].streams();
    let mut names = streams.iter().filter_map(Value::as_str);
    trial.lose(names.find(|name| name.starts_with("agewright_")).unwrap());
    trial.finish();
}

#[test]
#[ignore = "needs nats-server"]
fn with_too_few_servers_for_replicas_a_run_waits() {
    let mut trial = Trial::start(2);
    assert_eq!(trial.info(LEASES)["config"]["num_replicas"], 1);
    let lost = trial.lose(LEASES);
    trial.watched.process.says("waiting for its servers");
    trial.servers[lost].boot();
    trial.finish();
}
