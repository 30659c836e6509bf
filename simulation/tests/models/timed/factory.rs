//! The factory, judged by its trace.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use agewright_agents::{Model, Settings};
use agewright_xml_adapter::{Loaded, Loader};
use tempfile::TempDir;

use super::{outcome, shipped, trouble_in};
use crate::harness::{assert_mentions, try_finish, wire};

const TOGETHER: &str = "<Workplace><Aggregate><EventScheduler/><Floor plan='ground'/></Aggregate><Aggregate><EventScheduler/><Floor plan='upper'/></Aggregate></Workplace>";

type Trace = Vec<(f64, u64, String, String)>;

fn trace_of(model: &Arc<Model>, seed: u64) -> Trace {
    let mut details = try_finish(model, Settings::new(seed))
        .unwrap()
        .details()
        .unwrap();
    serde_json::from_value(details["trace"].take()).unwrap()
}

/// The workers who got out. It fails if a node ever holds two.
fn replay(trace: &Trace) -> BTreeSet<u64> {
    let mut holders = BTreeMap::new();
    for (time, worker, deed, node) in trace {
        match deed.as_str() {
            "enters" => assert_eq!(holders.insert(node, worker), None, "{node} at {time}"),
            "leaves" => assert_eq!(holders.remove(node), Some(worker)),
            _ => {}
        }
    }
    trace
        .iter()
        .filter(|entry| entry.2 == "exits")
        .map(|entry| entry.1)
        .collect()
}

#[test]
fn on_100_seeds_all_get_out_alone_in_their_nodes_split_or_not() {
    let traced = || Loader::new().set("trace", "true");
    let (split, together) = (
        wire(&shipped("factory", traced())),
        wire(&shipped("factory", traced().block("workplaces", TOGETHER))),
    );
    let mut ends = BTreeSet::new();
    for seed in 1..=100 {
        let trace = trace_of(&split, seed);
        assert_eq!(replay(&trace), (1..=40).collect(), "seed {seed}");
        assert!(trace == trace_of(&together, seed), "seed {seed}");
        ends.insert(trace[trace.len() - 1].0.to_bits());
    }
    assert_eq!(ends.len(), 100);
    assert!(
        trace_of(&split, 1)
            == trace_of(
                &wire(&shipped("factory", traced().set("lookahead", "0.37"))),
                1
            )
    );
}

#[test]
fn an_alarm_empties_the_factory_sooner() {
    let (calm, alarmed) = (
        outcome(&wire(&shipped("factory", Loader::new())), 1),
        outcome(&wire(&shipped("factory-evacuation", Loader::new())), 1),
    );
    assert_eq!(
        [
            calm["evacuated"],
            alarmed["evacuated"],
            alarmed["most_in_node"]
        ],
        [40.0, 40.0, 1.0]
    );
    // The longest way out is under 100 metres.
    assert!(
        alarmed["evacuation_time"] < 100.0 && calm["evacuation_time"] > 200.0,
        "{calm:?} {alarmed:?}"
    );
}

/// A corridor from `w` through `m` to the exit `e`, with a long way round and a cellar that nothing leads to.
fn corridor(folder: &TempDir, workers: &str) -> Loaded {
    let graph = "<graphml><key id='type' for='node' attr.name='type'/><key id='length' for='edge' attr.name='length'/><graph edgedefault='undirected'>
        <node id='w'/><node id='m'/><node id='e'><data key='type'>exit</data></node><node id='cellar'/>
        <edge source='w' target='m'/><edge source='m' target='e'/><edge source='w' target='e'><data key='length'>5</data></edge></graph></graphml>";
    std::fs::write(folder.path().join("hall.graphml"), graph).unwrap();
    let file = folder.path().join("hall.xml");
    let building = format!(
        "<Building trace='true'><FloorPlan name='hall' file='hall.graphml'/><ResourceManager/>{workers}</Building>"
    );
    let rest = "<Workplace><EventScheduler/><Floor plan='hall'/></Workplace><BuildingMetric value='trace'/>";
    std::fs::write(
        &file,
        format!("<configuration>{building}{rest}</configuration>"),
    )
    .unwrap();
    Loader::new().load(file.to_str().unwrap())
}

#[test]
fn workers_who_meet_head_on_pass_each_other_by_shortest_paths() {
    let workers = "<Worker start='hall/w' node-time='1'/><Worker start='hall/e' node-time='1'><Objective node='hall/w'/></Worker>";
    let trace = trace_of(&wire(&corridor(&TempDir::new().unwrap(), workers)), 1);
    let exits = Vec::from_iter(
        trace
            .iter()
            .filter(|entry| entry.2 == "exits")
            .map(|entry| (entry.0, entry.1)),
    );
    // Both reach `m` at 2, and the second waits there for 1.
    assert_eq!(exits, [(5.0, 1), (10.0, 2)]);
    assert_eq!(replay(&trace).len(), 2);
}

#[test]
fn impossible_walks_name_the_workers_and_the_nodes() {
    let folder = TempDir::new().unwrap();
    for (workers, wanted) in [
        (
            "<Worker name='fitter' start='hall/w'><Objective node='hall/cellar'/></Worker>",
            &["unreachable", "`fitter`", "`hall/w`", "`hall/cellar`"][..],
        ),
        (
            "<Worker count='30'/>",
            &["unreachable", "worker ", "`hall/cellar`", "an exit"],
        ),
        (
            "<Worker start='hall/w'><Objective node='hall/x'/></Worker>",
            &["no node `hall/x`"],
        ),
        (
            "<Worker name='fitter' start='hall/w' edge-time='-length'/>",
            &["`fitter`", "-1 is negative"],
        ),
    ] {
        assert_mentions(&trouble_in(&corridor(&folder, workers)), wanted);
    }
    for loader in [Loader::new(), Loader::new().block("workplaces", TOGETHER)] {
        assert_mentions(
            &trouble_in(&shipped("factory", loader.set("lookahead", "20"))),
            &["worker ", "below the lookahead of 20"],
        );
    }
}
