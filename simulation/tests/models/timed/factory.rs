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

/// The time, the worker, the event and the node of each event of the kinds that are `wanted`.
fn events(workers: &str, wanted: &[&str]) -> Vec<String> {
    let trace = trace_of(&wire(&corridor(&TempDir::new().unwrap(), workers)), 1);
    replay(&trace);
    let chosen = trace
        .iter()
        .filter(|entry| wanted.contains(&entry.2.as_str()));
    chosen
        .map(|(time, worker, event, node)| format!("{time} {worker} {event} {node}"))
        .collect()
}

#[test]
fn rules_perceive_choose_the_way_and_set_the_pace() {
    let workers = "<Worker start='hall/w' node-time='1'><Rule>
          <Assert condition='way_length(hall.w, nodes.exit)[0] == 2 and len(way(hall.w, hall.e)) == 3 and len(next_nodes(hall.w)) == 2 and not alarm'/>
          <If condition='inside and time == 0 and goal == hall.e and crowd(node) == 1'>
            <Set field='pace' value='0.5'/><GoTo node='node' stay='60'/>
          </If>
          <GoTo node='hall.w' when='node == hall.m and pace lt 1 and inside'/>
          <If condition='node == hall.w and time gt 64'><Set field='pace' value='1'/></If>
        </Rule></Worker>";
    // It stays from 1 to 61, walks at half its pace to `m`, and is sent back from there.
    let entered = [(0, 'w'), (63, 'm'), (67, 'w'), (69, 'm'), (71, 'e')];
    assert_eq!(
        events(workers, &["enters"]),
        entered.map(|(time, node)| format!("{time} 1 enters hall/{node}"))
    );
}

#[test]
fn a_worker_without_health_collapses_and_frees_its_node() {
    let workers = "<Worker count='3' start='hall/w' node-time='1'><Rule>
        <If condition='number lt 3 and crowd(node) gt 0 and inside'><Add field='health' value='-1'/></If></Rule></Worker>";
    assert_eq!(
        events(workers, &["collapses", "exits"]),
        [
            "1 1 collapses hall/w",
            "2 2 collapses hall/w",
            "7 3 exits hall/e"
        ]
    );
    // A model's own field comes first.
    let own = workers.replace("<Rule>", "<Field name='health'/><Rule>");
    assert!(events(&own, &["collapses"]).is_empty());
}

#[test]
fn smoke_slows_and_harms_the_workers_unless_they_decide_to_avoid_it() {
    let total = |parameter: &str, value: &str| {
        let model = wire(&shipped(
            "factory-smoke",
            Loader::new().set(parameter, value),
        ));
        let runs = Vec::from_iter((1..=5).map(|seed| outcome(&model, seed)));
        assert!(
            runs.iter()
                .all(|run| run["evacuated"] + run["casualties"] == 40.0)
        );
        ["harm", "casualties", "evacuation_time"]
            .map(|name| runs.iter().map(|run| run[name]).sum::<f64>())
    };
    let (harmless, heedless, careful) = (
        total("harm", "0"),
        total("caution", "0"),
        total("caution", "20"),
    );
    assert_eq!(harmless[..2], [0.0; 2]);
    assert!(
        heedless[1] > careful[1] && heedless[0] > 1.5 * careful[0],
        "{heedless:?} {careful:?}"
    );
    assert!(careful[2] > harmless[2], "{careful:?} {harmless:?}");
}

#[test]
fn a_worker_that_a_rule_has_sent_astray_names_the_objective_that_it_cannot_reach() {
    let folder = TempDir::new().unwrap();
    let workers = "<Worker start='hall/w'><Objective node='hall/e'/><Rule><GoTo node='hall.cellar' when='node == hall.m'/></Rule></Worker>";
    corridor(&folder, workers);
    let plan = folder.path().join("hall.graphml");
    let chute = "<edge source='m' target='cellar' directed='true'/></graph>";
    let graph = std::fs::read_to_string(&plan).unwrap();
    std::fs::write(plan, graph.replace("</graph>", chute)).unwrap();
    let loaded = Loader::new().load(folder.path().join("hall.xml").to_str().unwrap());
    assert_mentions(&trouble_in(&loaded), &["from `hall/cellar` to `hall/e`"]);
}
