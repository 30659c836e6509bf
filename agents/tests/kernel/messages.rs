//! AgE's rules of messages.

use agewright_agents::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::world::*;

const LISTENER: &str = "<Dot><Listen/></Dot>";
const NONE: Vec<u64> = Vec::new();

/// One speaker and three listeners.
fn room(say: &str, more: &str) -> String {
    format!(
        "<Workplace>{more}<Dot><Say {say}/><Listen/></Dot>{}</Workplace>",
        many(3, LISTENER)
    )
}

#[test]
fn a_message_sent_in_one_step_is_received_in_the_next() {
    let run = run(&room("to='0.3' until='2'", ""), 5);
    assert_eq!(
        cells(&run)[2].1.heard,
        [(2, Address::new(0, 1), 1.0), (3, Address::new(0, 1), 2.0)]
    );
}

#[test]
fn a_message_to_another_aggregate_takes_one_step_too() {
    let content = format!(
        "<Workplace><Nest><Dot><Say to='0.4'/></Dot></Nest><Nest>{LISTENER}</Nest></Workplace>"
    );
    assert_eq!(heard(&run(&content, 3))[3], [2]);
}

#[test]
fn a_message_crosses_workplaces_at_the_next_epoch() {
    let content = format!(
        "<Epoch steps='4'/><Workplace><Dot><Say to='1.1' until='5'/></Dot></Workplace><Workplace>{LISTENER}</Workplace>"
    );
    assert_eq!(heard(&run(&content, 12))[1], [5, 5, 5, 5, 9]);
}

#[test]
fn messages_wait_in_order_until_they_are_taken() {
    let run = run(
        "<Workplace><Dot><Say to='0.2' until='3'/></Dot><Dot><Listen every='9'/></Dot></Workplace>",
        9,
    );
    assert_eq!(
        Vec::from_iter(
            cells(&run)[1]
                .1
                .heard
                .iter()
                .map(|heard| (heard.0, heard.2))
        ),
        [(9, 1.0), (9, 2.0), (9, 3.0)]
    );
}

#[test]
fn multicast_reaches_each_listed_agent() {
    assert_eq!(
        heard(&run(&room("to='0.2 0.4'", ""), 3)),
        [NONE, vec![2], NONE, vec![2]]
    );
}

#[test]
fn anycast_reaches_one_candidate_and_each_as_often() {
    let counts = |to: &str, more: &str| {
        Vec::from_iter(
            heard(&run(&room(&format!("to='{to}' burst='3000'"), more), 2))
                .iter()
                .map(Vec::len),
        )
    };
    for (counts, expected) in [
        (counts("any", ""), [0, 1000, 1000, 1000]),
        (counts("any 0.1 0.3", ""), [1500, 0, 1500, 0]),
        (
            counts("any", "<Ring name='neighbourhood'/>"),
            [0, 1500, 0, 1500],
        ),
    ] {
        assert_eq!(counts.iter().sum::<usize>(), 3000);
        assert!(
            counts
                .iter()
                .zip(expected)
                .all(|(count, mean)| count.abs_diff(mean) <= mean / 10),
            "{counts:?}"
        );
    }
}

#[test]
fn broadcast_reaches_the_environment_as_far_as_its_topology_allows() {
    let reached =
        |topology: &str| Vec::from_iter(heard(&run(&room("", topology), 2)).iter().map(Vec::len));
    assert_eq!(reached(""), [0, 1, 1, 1]);
    assert_eq!(reached("<Star name='neighbourhood'/>"), [0, 1, 1, 1]);
    assert_eq!(
        reached("<Ring name='neighbourhood' directed='true'/>"),
        [0, 1, 0, 0]
    );
    assert_eq!(
        reached("<Edges name='neighbourhood' edges='0>2 1>0 2-3'/>"),
        [0, 0, 1, 0]
    );
}

#[test]
fn a_neighbourhood_at_the_top_level_arranges_agents_and_not_workplaces() {
    let listeners = many(2, "<Dot><Listen/></Dot>");
    let content = format!(
        "<Edges name='neighbourhood' edges='0>2'/>
         <Workplace><Dot><Say/><Migration probability='1'/></Dot>{listeners}</Workplace>
         <Workplace><Dot/>{listeners}</Workplace>"
    );
    for topology in ["", "<Ring/>"] {
        let run = run(&format!("{topology}{content}"), 2);
        assert_eq!(heard(&run), [NONE, NONE, vec![2], NONE, NONE, NONE]);
        assert_eq!(run.workplaces()[0].migrations(), 1);
    }
}

#[test]
fn a_topology_can_cluster_agents_by_a_feature() {
    let dots = [0.5, 3.0, 1.5, -0.5]
        .map(|value| format!("<Dot value='{value}'><Say/><Listen/></Dot>"))
        .concat();
    let content = format!(
        "<Workplace><Clustered name='neighbourhood' feature='value' width='2'/>{dots}</Workplace>"
    );
    assert_eq!(heard(&run(&content, 2)), [vec![2], NONE, vec![2], NONE]);
    assert!(
        wire(&content.replace("'value'", "'valeu'"))
            .err()
            .unwrap()
            .contains("`value`")
    );
}

#[test]
fn undeliverable_messages_are_counted() {
    let content = "<MessageCount of='undeliverable'/>
        <Workplace><Dot><Say to='0.2 0.9 1.1 7.1' until='3'/></Dot><Dot><Perish at='2'/></Dot></Workplace><Workplace><Dot/></Workplace>";
    assert_eq!(
        metric(&mut run(content, 5), "messages_undeliverable"),
        2.0 + 3.0 + 3.0
    );
}

#[test]
fn a_message_holds_headers_and_any_serialisable_payload() {
    let value = (String::from("offer"), vec![Some(3u8), None]);
    let message = Message::encode(Name::new("bid"), &value)
        .unwrap()
        .with_header("language", "en")
        .with_header("language", "pl");
    assert_eq!(
        message.decode::<(String, Vec<Option<u8>>)>().unwrap(),
        value
    );
    assert_eq!(
        (message.header("language"), message.header("ontology")),
        (Some("pl"), None)
    );
    assert!(message.decode::<f64>().is_err() && message.topic() != Name::new("ask"));
    assert_eq!(
        Message::new(Name::new("row"), &[1.0, 2.0, 3.0, 4.0]).numbers(),
        [1.0, 2.0, 3.0, 4.0]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Dots move between nests, nests between workplaces, and all talk meanwhile.
    #[test]
    fn no_message_or_agent_is_lost_or_doubled_under_migration(
        seed in 0u64..1000,
        workplaces in 1usize..4,
        epoch in 1u64..6,
        probability in 0.0..1.0,
        every in 1u64..4,
        delay in 0u64..4,
        pause in 1u64..9,
        broadcast: bool,
    ) {
        let addresses = Vec::from_iter((0..workplaces).flat_map(|home| (1..=6).map(move |serial| Address::new(home, serial))));
        let to = if broadcast { "everyone".to_owned() } else { Vec::from_iter(addresses.iter().map(Address::to_string)).join(" ") };
        let actions = format!("<Say to='{to}' until='6'/><Listen every='{every}'/><Migration probability='{probability}' when='step le 8'/>");
        let nests = many(2, &format!("<Nest>{actions}{}</Nest>", many(2, &format!("<Dot>{actions}</Dot>"))));
        let content = format!("<Epoch steps='{epoch}'/><Channel delay='{delay}'/>{}", many(workplaces, &format!("<Workplace>{nests}</Workplace>")));
        let run = finish(start(&content, 24, Settings::new(seed))).unwrap();

        prop_assert_eq!(Vec::from_iter(cells(&run).iter().map(|(address, _)| *address)), addresses.clone());
        for (address, cell) in cells(&run) {
            let mut heard = Vec::from_iter(cell.heard.iter().map(|&(_, sender, number)| (sender, number as u64)));
            heard.sort_unstable();
            let senders = cells(&run).into_iter().filter(|(sender, _)| !broadcast || *sender != address);
            let said = Vec::from_iter(senders.flat_map(|(sender, cell)| cell.said.into_iter().map(move |step| (sender, step))));
            prop_assert!(said.len() >= 5);
            prop_assert_eq!(heard, said);
        }
        prop_assert_eq!(run_in_pieces(&content, 24, seed, pause).digest().unwrap(), run.digest().unwrap());
    }
}
