//! A simulated configuration, and streamed tables, on nodes.

use super::assert_as_local;
use super::server::Server;
use crate::program::{Scratch, assert_mentions};
use crate::simulation::files::with_many_files;
use crate::simulation::write_search;
use crate::transport::WITH_TABLES;

#[test]
#[ignore = "needs nats-server"]
fn two_nodes_get_all_its_files_and_give_the_local_result() {
    let (server, scratch) = (Server::start(""), with_many_files());
    let local = scratch.run("study/run.xml", 7, &[]);
    let mut submitter = server.submit(
        &scratch,
        &["run", "study/run.xml", "--seed=7", "--no-output"],
    );
    submitter.says("Waiting for a node");
    std::fs::remove_dir_all(scratch.path("study")).unwrap();
    let _first = server.node("a", &[]);
    assert_eq!(submitter.ends(0)["digest"], local["digest"]);

    let _second = server.node("b", &["--threads", "2"]);
    let said = assert_as_local(&server, &with_many_files(), &["study/run.xml"]);
    assert_eq!(said.matches(" joined ").count(), 2, "{said}");
}

#[test]
#[ignore = "needs nats-server"]
fn its_outside_program_needs_a_node_that_allows_it() {
    let (server, scratch) = (Server::start(""), Scratch::new());
    let outside = "<External command='sh fit.sh ${level}' dimension='1' lower='0' upper='1'/>";
    write_search(&scratch, "de", 8, outside);
    scratch.write("inner/search.xml", scratch.read("run.xml"));
    scratch.write("inner/fit.sh", "while read -r x; do echo $1; done");
    let problem = "<Simulation file='inner/search.xml' minimize='best_fitness' confirm='0'>\
                   <Gene name='level' values='4, 2'/></Simulation>";
    write_search(&scratch, "de", 8, problem);

    let (call, strict) = (
        ["run", "run.xml", "--seed=7", "--no-output"],
        Server::start(""),
    );
    let _refusing = strict.node("a", &[]);
    let mut submitter = strict.submit(&scratch, &call);
    submitter.ends(1);
    assert_mentions(&submitter.log(), &["--allow-exec"]);

    let _willing = server.node("a", &["--allow-exec"]);
    assert_eq!(
        server.submit(&scratch, &call).ends(0)["metrics"]["best_fitness"],
        2
    );
}

#[test]
#[ignore = "needs nats-server"]
fn the_rows_of_districts_on_two_nodes_are_those_of_a_local_run() {
    let server = Server::start("");
    let _nodes = [server.node("a", &[]), server.node("b", &[])];
    let run = [&WITH_TABLES[..], &["--set=steps=200"]].concat();
    assert_as_local(&server, &Scratch::new(), &run);
}
