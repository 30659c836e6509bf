//! GALATEA's bank, and the parts of a mind.

use agewright_xml_adapter::Loader;

use super::{measure, network, outcome, shipped, trouble};
use crate::harness::{assert_mentions, wire};

#[test]
fn three_tellers_serve_eighteen_by_time_300() {
    let metrics = outcome(&wire(&shipped("teller", Loader::new())), 1);
    assert_eq!(
        [metrics["time"], metrics["served"], metrics["tellers"]],
        [300.0, 18.0, 3.0]
    );
}

#[test]
fn the_manager_opens_and_closes_tellers_and_loses_no_client() {
    for loader in [
        Loader::new(),
        Loader::new()
            .set("interval", "exponential(10)")
            .set("stay", "exponential(45)"),
    ] {
        let metrics = outcome(
            &wire(&shipped("teller-agents", loader.set("until", "3000"))),
            1,
        );
        assert!(
            metrics["served"] > 250.0
                && metrics["complaints"] > 0.0
                && metrics["closures"] > 0.0
                && metrics["tellers"] > 3.0,
            "{metrics:?}"
        );
        assert_eq!(metrics["served"] + metrics["in_bank"], metrics["arrived"]);
    }
}

#[test]
fn a_closing_instance_serves_those_that_it_holds() {
    let nodes = "<InputNode name='door' first='0' every='2' batch='4' limit='8' to='desk'/><ResourceNode name='desk' instances='2' stay='10' to='out'/>
        <ExitNode name='out'/><AutonomousNode name='boss' first='1'><RemoveInstance node='desk'/><RemoveInstance node='desk'/></AutonomousNode>";
    assert_eq!(
        measure(
            &network(nodes, ""),
            ["out.arrived", "time", "desk.instances", "desk.utilisation"]
        ),
        [8.0, 60.0, 1.0, 1.0]
    );
}

const INTERFACE: &str = "<Global name='walks'/><Global name='rides'/><Percept name='raining' when='time >= 3'/><Percept name='queued' when='here.queue > 0'/>
    <Act name='walk'><Assign variable='walks' value='walks + 1'/></Act><Act name='ride'><Assign variable='rides' value='rides + 1'/></Act><Act name='rest'/>";

fn thinker(mind: &str) -> String {
    network(
        &format!("{INTERFACE}<Reasoner name='one' static='true' every='1'>{mind}</Reasoner>"),
        "<SimulatedTime limit='9'/>",
    )
}

#[test]
fn beliefs_goals_and_preferences_decide_the_acts() {
    let goals = "<Goal then='walk'/><Goal if='miserable' then='ride'/>";
    let rules = "<Belief that='miserable' if='wet cold'/><Belief that='wet' if='raining'/><Belief that='cold'/>";
    for (more, wanted) in [
        ("", [10.0, 7.0]),
        (
            "<Prefer act='ride' over='rest'/><Prefer act='rest' over='walk'/>",
            [3.0, 7.0],
        ),
        ("<Goal if='miserable' forget='cold'/>", [10.0, 1.0]),
        (
            "<Goal unless='tried' then='ride' remember='tried'/>",
            [10.0, 8.0],
        ),
    ] {
        assert_eq!(
            measure(
                &thinker(&format!("{goals}{rules}{more}")),
                ["walks", "rides"]
            ),
            wanted,
            "{more}"
        );
    }
}

#[test]
fn each_entity_has_a_memory_of_its_own() {
    let nodes = "<Reasoner name='client'><Goal unless='seen' then='walk' remember='seen'/><Goal if='seen' then='ride'/></Reasoner>
        <InputNode name='door' every='1' limit='5' to='a'><Attach reasoner='client' when='serial > 1'/></InputNode>
        <ResourceNode name='a' stay='3' to='b'/><ListNode name='b' to='out'/><ExitNode name='out'/>";
    assert_eq!(
        measure(
            &network(&format!("{INTERFACE}{nodes}"), ""),
            ["walks", "rides"]
        ),
        [4.0, 8.0]
    );
}

#[test]
fn mistakes_in_a_mind_are_found_before_the_run() {
    for (mind, wanted) in [
        (
            "<Goal if='rainig' then='walk'/>",
            &["no percept or belief `rainig`", "`raining`"][..],
        ),
        ("<Goal then='run'/>", &["no act `run`"]),
        (
            "<Goal if='queued' then='walk'/>",
            &["`queued` needs the instance of a node"],
        ),
        (
            "<Prefer act='walk' over='ride'/><Prefer act='ride' over='walk'/>",
            &["circle"],
        ),
    ] {
        assert_mentions(&trouble(&thinker(mind)), wanted);
    }
}
