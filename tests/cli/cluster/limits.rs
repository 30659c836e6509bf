//! Slow links, and servers and accounts with limits.

use super::relay::Relay;
use super::server::{Logged, Server};
use super::{assert_as_local, at_once};
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, names, small};

/// `big.xml`: one step of a workplace whose state has about so many `kilobytes`.
pub(super) fn with_state(kilobytes: usize) -> Scratch {
    let scratch = Scratch::new();
    let xml = format!(
        r#"<configuration><include file="builtin:emas.xml">
             <param name="islands" value="1"/>
             <param name="dimension" value="1250"/>
             <param name="island.size" value="{}"/>
             <block name="stop"><Steps limit="1"/></block>
           </include></configuration>"#,
        kilobytes / 14
    );
    scratch.write("big.xml", xml);
    scratch
}

const BIG: &[&str] = &["run", "big.xml", "--seed=1", "--out=r"];

/// Has a state cross a link of so many bytes a second, which is the node's or else the submitter's.
fn cross(kilobytes: usize, rate: f64, is_the_nodes: bool) {
    let (mut server, scratch) = (Server::start(""), with_state(kilobytes));
    let (relay, direct) = (Relay::slow(&server, rate), server.url.clone());
    let mut urls = [relay.url.clone(), direct];
    urls.rotate_left(usize::from(!is_the_nodes));
    server.url = urls[0].clone();
    let node = server.node("a", &[]);
    server.url = urls[1].clone();
    let mut submitter = server.submit(&scratch, BIG);
    let digest = submitter.ends(0)["digest"].take();
    assert_eq!(digest, scratch.run("big.xml", 1, &[])["digest"]);
    let said = submitter.log() + &node.log();
    assert!(!said.contains("warning"), "{said}");
    let stored = format!("r/checkpoints/{}", names(&scratch, "r/checkpoints")[0]);
    assert!(scratch.path(&stored).metadata().unwrap().len() as usize > kilobytes * 900);
}

#[test]
#[ignore = "needs nats-server"]
fn a_state_that_takes_longer_than_a_lease_crosses_a_slow_link() {
    // The first two go over the server's disk, and the others through its memory.
    let cases = [(2800, 2.5e5), (950, 9e4)].map(|case| [(case, true), (case, false)]);
    at_once(cases.concat(), |((kilobytes, rate), is_the_nodes)| {
        cross(kilobytes, rate, is_the_nodes)
    });
}

/// `tour.xml`, whose data file has about so many `kilobytes`.
fn with_data(kilobytes: usize) -> Scratch {
    let scratch = Scratch::new();
    let comments = format!("COMMENT: {}\n", "x".repeat(990)).repeat(kilobytes);
    let cities =
        "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 4\n4 3 0\n";
    scratch.write("cities.tsp", format!("TYPE: TSP\n{comments}{cities}"));
    scratch.write(
        "tour.xml",
        r#"<configuration><include file="builtin:emas-tsp.xml">
             <param name="file" value="cities.tsp"/><param name="evaluations" value="500"/>
           </include></configuration>"#,
    );
    scratch
}

#[test]
#[ignore = "needs nats-server"]
fn data_files_cross_slow_links_to_two_nodes_that_share_one() {
    let (mut server, scratch) = (Server::start(""), with_data(1000));
    let (relay, direct) = (Relay::slow(&server, 2.5e5), server.url.clone());
    server.url = relay.url.clone();
    let nodes = ["a", "b"].map(|name| server.node(name, &[]));
    server.url = direct;
    let mut submitter = server.submit(&scratch, &["run", "tour.xml", "--seed=1", "--no-output"]);
    let local = scratch.run("tour.xml", 1, &[]);
    assert_eq!(submitter.ends(0)["digest"], local["digest"]);
    let said = submitter.log() + &String::from_iter(nodes.iter().map(Logged::log));
    assert!(!said.contains("warning"), "{said}");
}

#[test]
#[ignore = "needs nats-server"]
fn a_small_max_payload_carries_any_state_and_any_file() {
    for bytes in [64 << 10, 4 << 10] {
        let server = Server::start(&format!("max_payload: {bytes}"));
        let _node = server.node("a", &[]);
        assert_as_local(&server, &with_state(300), &["big.xml"]);
        assert_as_local(&server, &with_state(1500), &["big.xml"]);
        assert_as_local(&server, &with_data(200), &["tour.xml"]);
    }
    let server = Server::start("max_payload: 1024");
    let said = Scratch::new().error(1, &["status", "--server", &server.url]);
    assert_mentions(&said, &["max_payload of 1024 bytes", "at least 4096"]);
}

/// A server whose one account has these limits of JetStream.
fn with_account(limits: &str) -> Server {
    Server::start(&format!(
        "accounts {{ LAB {{ jetstream {{ {limits} }}, users: [{{user: me, password: me}}] }} }}\nno_auth_user: me"
    ))
}

#[test]
#[ignore = "needs nats-server"]
fn a_full_store_ends_the_work_with_its_cause() {
    let small_disk = || Server::with("jetstream { store_dir: store, max_file_store: 1MB }");
    let required = "max_mem: 64MB, max_file: 4MB, max_bytes_required: true";
    let cases = [
        (small_disk(), with_state(3000), BIG),
        (small_disk(), with_state(3000), &["sweep", "big.xml"]),
        (small_disk(), with_data(3000), &["run", "tour.xml"]),
        (with_account("max_file: 1MB"), with_state(3000), BIG),
        (with_account(required), with_state(3000), BIG),
    ];
    at_once(cases, |(server, scratch, call)| {
        let _node = server.node("a", &[]);
        let mut submitter = server.submit(&scratch, call);
        submitter.ends(1);
        let cause = [
            "no room on its disk",
            "max_file_store",
            "account's max_file",
        ];
        assert_mentions(&submitter.log(), &cause);
        // The room is free again, and the node still serves.
        assert_as_local(&server, &small(""), &["small.xml"]);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn an_account_that_requires_max_bytes_gets_them() {
    for limits in [
        "max_mem: 16MB, max_file: 32MB",
        "max_mem: -1, max_file: -1",
        "max_mem: 1GB, max_file: 1GB, mem_max_stream_bytes: 2MB, disk_max_stream_bytes: 8MB",
    ] {
        let server = with_account(&format!("{limits}, max_bytes_required: true"));
        let _node = server.node("a", &[]);
        at_once([1500, 100], |kilobytes| {
            assert_as_local(&server, &with_state(kilobytes), &["big.xml"]);
        });
    }
}

#[test]
#[ignore = "needs nats-server"]
fn too_few_streams_and_a_missing_permission_are_named() {
    let (server, scratch) = (with_account("max_streams: 2"), small(""));
    let said = scratch.error(1, &[RUN, &["--cluster", &server.url]].concat());
    assert_mentions(&said, &["maximum number of streams"]);

    let user =
        "{user: me, password: me, permissions: {publish: {deny: '$JS.API.STREAM.CREATE.>'}}}";
    let server = Server::start(&format!(
        "authorization {{ users: [{user}] }}\nno_auth_user: me"
    ));
    let said = scratch.error(1, &["status", "--server", &server.url]);
    let (_, error) = said.split_once("error: ").unwrap();
    assert_mentions(error, &["Permissions Violation", "STREAM.CREATE"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_denied_subject_ends_the_work_with_its_name() {
    at_once(["agewright.", "$JS.API.DIRECT.GET."], |subject| {
        let user =
            format!("{{user: me, password: me, permissions: {{publish: {{deny: '{subject}>'}}}}}}");
        let server = Server::start(&format!(
            "authorization {{ users: [{user}] }}\nno_auth_user: me"
        ));
        let (_node, scratch) = (server.node("a", &[]), small(""));
        let mut submitter = server.submit(&scratch, RUN);
        submitter.ends(1);
        let said = submitter.log();
        let (_, error) = said.split_once("error: ").unwrap();
        assert_mentions(error, &["Permissions Violation", subject]);
    });
}

#[test]
#[ignore = "needs nats-server"]
fn many_runs_at_once_find_room_in_an_account_that_requires_max_bytes() {
    let server = with_account("max_mem: 64MB, max_file: 64MB, max_bytes_required: true");
    let scratches = [(); 6].map(|()| small(""));
    let submitters = scratches.each_ref().map(|scratch| {
        let submitter = server.submit(scratch, RUN);
        submitter.says("Waiting for a node");
        submitter
    });
    let _node = server.node("a", &[]);
    let digests = submitters.map(|mut it| it.ends(0)["digest"].take());
    let local = scratches[0].run("small.xml", 5, &[])["digest"].take();
    assert!(digests.iter().all(|digest| *digest == local));
}
