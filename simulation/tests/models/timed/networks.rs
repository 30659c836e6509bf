//! Queueing networks against closed forms and against schedules worked out on paper.

use agewright_xml_adapter::Loader;

use super::{assert_near, measure, network, outcome, shipped, trouble};
use crate::harness::{assert_mentions, wire};

/// Erlang's mean wait in the queue of M/M/c, with a service rate of 1.
fn erlang_wait(load: f64, servers: u32) -> f64 {
    let blocking = (1..=servers).fold(1.0, |blocking, servers| {
        load * blocking / (f64::from(servers) + load * blocking)
    });
    let servers = f64::from(servers);
    servers * blocking / (servers - load * (1.0 - blocking)) / (servers - load)
}

#[test]
fn the_queue_agrees_with_erlang_at_several_loads() {
    assert_near(erlang_wait(2.4, 3), 1.0787, 1e-4);
    for (load, servers) in [(0.5, 1), (1.2, 3), (2.4, 3), (7.0, 10)] {
        let loader = Loader::new()
            .set("arrival.rate", load.to_string())
            .set("servers", servers.to_string())
            .set("customers", "400000");
        let metrics = outcome(&wire(&shipped("queue", loader)), 1);
        assert_eq!(metrics["served"], 400_000.0);
        assert_near(metrics["mean_wait"], erlang_wait(load, servers), 0.05);
        assert_near(metrics["utilisation"], load / f64::from(servers), 0.01);
        // Little's law is exact for a queue that starts and ends empty.
        assert_near(
            metrics["mean_queue"] * metrics["time"],
            metrics["mean_wait"] * metrics["served"],
            1e-9,
        );
    }
}

#[test]
fn a_jackson_network_agrees_with_its_product_form() {
    let nodes = "<InputNode name='door' every='exponential(1)' limit='150000' to='a'/>
        <ResourceNode name='a' stay='exponential(0.4)'><SendTo to='b' probability='0.6'/><SendTo to='c' probability='0.4'/></ResourceNode>
        <ResourceNode name='b' stay='exponential(0.5)' to='out'><SendTo to='a' probability='0.5'/></ResourceNode>
        <ResourceNode name='c' stay='exponential(1)' to='out'/><ExitNode name='out'/>";
    let sizes = [
        "a.mean_queue + a.mean_busy",
        "b.mean_queue + b.mean_busy",
        "c.mean_queue + c.mean_busy",
        "out.mean_age",
    ];
    let [a, b, c, age] = measure(&network(nodes, "<Epoch time='1000'/>"), sizes);
    let flow = 1.0 / (1.0 - 0.6 * 0.5);
    let wanted = [flow * 0.4, flow * 0.6 * 0.5, flow * 0.4].map(|load: f64| load / (1.0 - load));
    [a, b, c]
        .into_iter()
        .zip(wanted)
        .for_each(|(size, wanted)| assert_near(size, wanted, 0.04));
    assert_near(age, wanted.iter().sum(), 0.03);
}

#[test]
fn a_resource_without_room_loses_erlangs_share() {
    let nodes = "<InputNode name='door' every='exponential(0.5)' limit='100000' to='lines'/>
        <ResourceNode name='lines' servers='2' room='0' stay='erlang(3, 1)' to='out'/><ExitNode name='out'/>";
    let [lost, served] = measure(
        &network(nodes, "<Epoch time='1000'/>"),
        ["door.lost", "out.arrived"],
    );
    assert_near(lost / 1e5, 0.4, 0.02);
    assert_eq!(lost + served, 1e5);
}

/// Appends each entity's serial to `order`, as a digit.
const NOTING_EXIT: &str = "<Global name='order'/><ExitNode name='out'><Assign variable='order' value='10 * order + serial'/></ExitNode>";

#[test]
fn lists_gates_and_decisions_choose_who_goes_next() {
    let desk = "<ResourceNode name='desk' stay='10' to='out'/>";
    let opening = "<Global name='open'/><AutonomousNode name='porter' first='20'><Assign variable='open' value='1'/></AutonomousNode>";
    for (middle, wanted) in [
        ("<ListNode name='line' to='desk'/>", 12345.0),
        ("<ListNode name='line' order='lifo' to='desk'/>", 15432.0),
        (
            "<ListNode name='line' priority='number(serial % 2 == 1)' to='desk'/>",
            13524.0,
        ),
        (
            "<GateNode name='line' open='serial != 2 or open == 1' to='out'/>",
            12345.0,
        ),
        (
            "<DecisionNode name='line' select='serial != 2 or open == 1' to='out'/>",
            13452.0,
        ),
        (
            "<DecisionNode name='line' to='out'><SendTo to='desk' when='serial le 2'/></DecisionNode>",
            34512.0,
        ),
    ] {
        let nodes = format!(
            "<InputNode name='door' every='1' limit='5' to='line'/>{middle}{desk}{opening}{NOTING_EXIT}"
        );
        assert_eq!(
            measure(&network(&nodes, ""), ["order"]),
            [wanted],
            "{middle}"
        );
    }
}

#[test]
fn instances_are_chosen_as_asked() {
    for (choose, wanted) in [
        ("first", [6.0, 0.0]),
        ("cyclic", [2.0, 2.0]),
        ("shortest", [2.0, 2.0]),
    ] {
        let nodes = format!(
            "<InputNode name='door' first='0' batch='6' to='desk' choose='{choose}'/><ResourceNode name='desk' instances='3' stay='9' to='out'/><ExitNode name='out'/>"
        );
        assert_eq!(
            measure(
                &network(&nodes, "<SimulatedTime limit='1'/>"),
                [
                    "desk.queue[0] + desk.busy[0]",
                    "desk.queue[2] + desk.busy[2]"
                ]
            ),
            wanted
        );
    }
    let nodes = "<InputNode name='door' every='1' limit='9000' to='a b' choose='random'/><ResourceNode name='a' instances='2' stay='0' to='b'/><ExitNode name='b'/>";
    assert_near(
        measure(&network(nodes, "<Epoch time='1000'/>"), ["a.arrived"])[0],
        6000.0,
        0.03,
    );
}

#[test]
fn a_served_entity_keeps_its_server_until_there_is_room() {
    let nodes = "<InputNode name='door' first='0' batch='3' to='fast'/><ResourceNode name='fast' stay='1' to='slow'/>
        <ResourceNode name='slow' room='0' stay='10' to='out'/><ExitNode name='out'/>";
    assert_eq!(
        measure(
            &network(nodes, ""),
            ["time", "fast.max_wait", "fast.mean_busy * time"]
        ),
        [31.0, 11.0, 21.0]
    );
}

#[test]
fn statistics_start_after_the_warm_up() {
    let nodes = "<InputNode name='door' first='0' batch='4' to='desk'/><ResourceNode name='desk' stay='10' to='out'/><ExitNode name='out'/>";
    let configuration = network(nodes, "<SimulatedTime limit='35'/>")
        .replace("<QueueingNetwork>", "<QueueingNetwork warm-up='15'>");
    assert_eq!(
        measure(
            &configuration,
            [
                "desk.mean_wait",
                "desk.mean_queue",
                "desk.max_queue",
                "desk.utilisation",
                "out.mean_age"
            ]
        ),
        [25.0, 1.0, 2.0, 1.0, 25.0]
    );
}

#[test]
fn tables_attributes_and_activations_feed_expressions() {
    let nodes = "<ValueTable name='ramp' at='0 10' values='0 5'/><ValueTable name='stair' of='ramp' at='0 1 3' values='7 8 9' interpolation='step'/>
        <FrequencyTable name='drawn' values='1 2 5' weights='1 0 3'/><Attribute name='size' initial='drawn'/><Global name='total'/>
        <OtherNode name='starter' when='true'><Activate node='door' after='2'/></OtherNode>
        <InputNode name='door' batch='20000' to='out'/><ExitNode name='out'><Assign variable='total' value='total + size'/></ExitNode>
        <AutonomousNode name='closer' first='4' every='1'><EndSimulation/></AutonomousNode>";
    let [time, ramp, stair, total] = measure(
        &network(nodes, "<Epoch time='100'/>"),
        ["time", "ramp", "stair", "total"],
    );
    assert_eq!([time, ramp, stair], [4.0, 2.0, 8.0]);
    assert_near(total / 2e4, 4.0, 0.01);
}

#[test]
fn the_distributions_have_their_means_and_variances() {
    for (draw, mean, variance) in [
        ("gamma(0.5, 2)", 1.0, 2.0),
        ("erlang(4, 2)", 2.0, 1.0),
        ("beta(2, 6)", 0.25, 1.0 / 48.0),
        ("geometric(0.2)", 4.0, 20.0),
        ("binomial(1000, 0.3)", 300.0, 210.0),
        ("poisson(3)", 3.0, 3.0),
        ("poisson(500)", 500.0, 500.0),
    ] {
        let nodes = format!(
            "<Global name='x'/><Global name='total'/><Global name='squares'/><InputNode name='door' first='0' batch='40000' to='out'/><ExitNode name='out'>
            <Assign variable='x' value='{draw}'/><Assign variable='total' value='total + x'/><Assign variable='squares' value='squares + x^2'/></ExitNode>"
        );
        let measured = measure(
            &network(&nodes, ""),
            ["total / 4e4", "squares / 4e4 - (total / 4e4)^2"],
        );
        assert_near(measured[0], mean, 0.02);
        assert_near(measured[1], variance, 0.05);
    }
}

#[test]
fn loops_deadlocks_and_negative_delays_name_their_nodes() {
    let door = "<InputNode name='door' every='1' to='a'/>";
    for (nodes, wanted) in [
        (
            "<GateNode name='a' open='true' to='b'/><DecisionNode name='b' to='a'/>",
            &["zero-delay loop", "`a`", "`b`"][..],
        ),
        (
            "<ResourceNode name='a' stay='0' to='b'/><ResourceNode name='b' stay='0' to='a'/>",
            &["zero-delay loop", "`a`", "`b`"],
        ),
        (
            "<ResourceNode name='a' room='0' stay='0.7' to='b'/><ResourceNode name='b' room='0' stay='2' to='a'/>",
            &["deadlock", "`a`", "`b`"],
        ),
        (
            "<ResourceNode name='a' stay='2.5 - time' to='b'/><ExitNode name='b'/>",
            &["time 3", "`a`", "negative"],
        ),
        (
            "<ResourceNode name='a' stay='sqrt(-1)' to='b'/><ExitNode name='b'/>",
            &["`a`", "not a finite number"],
        ),
        (
            "<ResourceNode name='a' stay='1'><SendTo to='b' when='false'/></ResourceNode><ExitNode name='b'/>",
            &["`a`", "no way out"],
        ),
    ] {
        let nodes = format!("{door}{nodes}");
        assert_mentions(
            &trouble(&network(&nodes, "<SimulatedTime limit='50'/>")),
            wanted,
        );
    }
    let shut = "<InputNode name='door' every='1' limit='3' to='hatch'/><GateNode name='hatch' open='false' to='out'/><ExitNode name='out'/>";
    assert_mentions(
        &trouble(&network(shut, "")),
        &["deadlock", "`hatch` holds 3"],
    );
    let flooded = network(&shut.replace("limit='3'", ""), "")
        .replace("<QueueingNetwork>", "<QueueingNetwork most-entities='50'>");
    assert_mentions(&trouble(&flooded), &["50 entities", "`hatch`"]);
}

#[test]
fn mistakes_are_found_before_the_run() {
    for (nodes, wanted) in [
        (
            "<InputNode name='door' every='1' to='oot'/>",
            &["no node `oot`", "`out`"][..],
        ),
        ("<InputNode name='door' every='1'/>", &["cannot leave"]),
        (
            "<InputNode name='door' every='1' to='door'/>",
            &["`door` takes no entities"],
        ),
        (
            "<InputNode name='door' every='age' to='out'/>",
            &["`age` needs an entity"],
        ),
        (
            "<InputNode name='door' every='1'><SendTo to='out' probability='0.7'/></InputNode>",
            &["add up to 0.7"],
        ),
        ("<InputNode every='1' to='out'/>", &["needs a name"]),
        ("<Global name='time'/>", &["`time` has a meaning"]),
        (
            "<ValueTable name='t' at='2 1' values='0 0'/>",
            &["above the one before"],
        ),
        (
            "<AutonomousNode name='a'><AddInstance node='out'/></AutonomousNode>",
            &["`out` is none"],
        ),
    ] {
        assert_mentions(
            &trouble(&network(&format!("{nodes}<ExitNode name='out'/>"), "")),
            wanted,
        );
    }
    let untimed = "<Workplace><QueueingNetwork><ExitNode name='out'/></QueueingNetwork></Workplace><Steps limit='1'/>";
    assert_mentions(
        &trouble(untimed),
        &["need simulated time", "EventScheduler"],
    );
}

#[test]
fn each_cyclic_route_takes_its_own_turns() {
    let nodes = "<InputNode name='door' every='1' limit='100' to='c d' choose='cyclic'>
          <SendTo to='a b' choose='cyclic' when='serial % 2 == 1'/>
        </InputNode><ExitNode name='a'/><ExitNode name='b'/><ExitNode name='c'/><ExitNode name='d'/>";
    let model = network(nodes, "<SimulatedTime limit='200'/>");
    assert_eq!(
        measure(&model, ["a.arrived", "b.arrived", "c.arrived", "d.arrived"]),
        [25.0; 4]
    );
}

#[test]
fn blocked_servers_take_turns_at_a_merge() {
    let nodes = "<InputNode name='i' every='1' to='a'/><InputNode name='j' every='1' to='b'/>
        <ResourceNode name='a' room='0' stay='0.5' to='c'/><ResourceNode name='b' room='0' stay='0.6' to='c'/>
        <ResourceNode name='c' room='0' stay='3' to='out'/><ExitNode name='out'/>";
    let model = network(nodes, "<SimulatedTime limit='600'/>");
    assert_eq!(measure(&model, ["a.departed", "b.departed"]), [100.0; 2]);
}

#[test]
fn a_list_holds_back_before_a_decision() {
    let nodes = "<InputNode name='i' first='0' batch='3' to='a'/><ListNode name='a' to='b'/>
        <DecisionNode name='b' select='time ge 9' to='out'/><AutonomousNode name='z' first='9'/><ExitNode name='out'/>";
    assert_eq!(measure(&network(nodes, ""), ["a.mean_wait"]), [6.0]);
}

#[test]
fn an_instance_that_is_added_elsewhere_hides_no_deadlock() {
    let nodes = "<InputNode name='i' every='1' to='a'/><ResourceNode name='a' room='0' stay='1' to='b'/>
        <ResourceNode name='b' room='0' stay='5' to='a'/>
        <ResourceNode name='z' stay='1' to='out'><AddInstance node='z'/></ResourceNode><ExitNode name='out'/>";
    assert_mentions(
        &trouble(&network(nodes, "<SimulatedTime limit='100'/>")),
        &["`a`", "`b`"],
    );
}
