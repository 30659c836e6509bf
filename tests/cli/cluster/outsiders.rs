//! Nodes that are there, and have trouble finding or joining a run.

use super::relay::Relay;
use super::server::{Logged, Server};
use super::{assert_as_local, at_once};
use crate::run_folder::{RUN, assert_repeats, small};
use crate::watched::wait_for;

/// A node whose words reach the server with `new` for `old`.
fn misheard_node(server: &mut Server, old: &str, new: &str) -> (Logged, Relay) {
    let relay = Relay::replacing(server, old.into(), new.into());
    let direct = std::mem::replace(&mut server.url, relay.url.clone());
    let node = server.node("misheard", &[]);
    server.url = direct;
    (node, relay)
}

/// Either happens by chance when server 2.9 puts a watch on a server that is lost.
#[test]
#[ignore = "needs nats-server"]
fn a_node_finds_a_run_if_its_watch_is_silent_or_cannot_be_made() {
    let silent = (
        r#"filter_subject":"$KV.agewright.run"#,
        r#"filter_subject":"$KV.agewright.nix"#,
    );
    let unmade = ("CONSUMER.CREATE.KV_", "CONSUMER.CREATE.NO_");
    at_once([silent, unmade], |(old, new)| {
        let mut server = Server::start("");
        let _node = misheard_node(&mut server, old, new);
        assert_as_local(&server, &small(""), &["small.xml"]);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn work_that_no_node_takes_is_offered_again_with_a_warning() {
    let (mut server, scratch) = (Server::start(""), small(""));
    let (node, _relay) = misheard_node(
        &mut server,
        "STREAM.INFO.agewright_",
        "STREAM.INFO.misspelled",
    );
    let mut submitter = server.submit(&scratch, RUN);
    let first = wait_for(|| server.streams().pop());
    node.says("stream not found");
    submitter.says("takes part, and their own output may say why");
    wait_for(|| (!server.streams().contains(&first)).then_some(()));
    let _sound = server.node("sound", &[]);
    submitter.ends(0);
    assert_repeats(&scratch, "r");
}
