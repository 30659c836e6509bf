//! The services of a society, as agents in XML use them.

use agewright_agents::Run;

use super::{assert_survives_checkpoints, trouble};
use crate::harness::{assert_mentions, field, finish, load, metrics, wire};

fn society(species: &str) -> String {
    format!("<EventScheduler simultaneous='100'/><World><Message name='call'/>{species}</World>")
}

fn alone(species: &str) -> String {
    format!("<Workplace>{}</Workplace>", society(species))
}

#[test]
fn agents_hold_send_wait_and_end() {
    let species = "<Species name='caller' count='1'><Rule>
            <On event='start'><Send message='call' to='everyone' after='1.5' performative='cfp' ontology='bids'/><Hold for='20'/></On><EndSimulation/></Rule></Species>
        <Species name='sleeper' count='1'><Field name='woke'/><Rule><On event='start'><Hold for='4'/></On><Set field='woke' value='time'/></Rule></Species>
        <Species name='dozer' count='1'><Field name='woke'/><Rule><On event='start'><Hold for='4' unless-message='true'/></On><Set field='woke' value='time'/></Rule></Species>
        <Species name='waiter' count='1'><Field name='woke'/><Rule>
            <Receive message='call' performative='inform'><Set field='woke' value='-1'/></Receive>
            <Receive message='call' ontology='bids'><Add field='woke' value='time'/></Receive><Wait/></Rule></Species>";
    let run = finish(&alone(species), 1);
    assert_eq!(
        (field(&run, "woke"), run.stopped_by(), run.time()),
        (vec![4.0, 1.5, 1.5], Some("end"), Some(20.0))
    );
}

#[test]
fn travellers_and_their_offspring_read_the_same_split_or_not() {
    let species = "<Species name='bird' count='4'><Field name='side' initial='random_integer(0, 1)'/><Field name='sum'/><Rule>
        <Receive message='call'><Add field='sum' value='time'/></Receive>
        <On event='arrival'><Add field='sum' value='time * random()'/><Send message='call' to='pick(bird)' after='uniform(1, 2)'/></On>
        <If condition='chance(0.05)'><Spawn/></If><If condition='chance(0.03)'><Die/></If>
        <If condition='chance(0.4)'><Set field='side' value='1 - side'/><Travel to='side' after='1 + exponential(1)'/></If>
        <Hold for='exponential(1)'/></Rule></Species>";
    let rest =
        "<SimulatedTime limit='40'/><Probe value='sum(sort(sum))'/><EventCount/><MigrationCount/>";
    let split = format!("{}{rest}", alone(species).repeat(2));
    let together = format!(
        "<Workplace>{}</Workplace>{rest}",
        format!("<Aggregate>{}</Aggregate>", society(species)).repeat(2)
    );
    for seed in 1..=5 {
        let outcome = metrics(&mut finish(&split, seed));
        assert!(outcome[2] > 10.0, "{outcome:?}");
        assert_eq!(metrics(&mut finish(&together, seed)), outcome);
    }
    assert_survives_checkpoints(&wire(&load(&together)));
}

#[test]
fn what_goes_wrong_names_the_species() {
    let rule = |rule: &str| {
        alone(&format!(
            "<Species name='ant' count='2'><Rule>{rule}</Rule></Species>"
        ))
    };
    assert_mentions(
        &trouble(&rule("<Wait/>")),
        &["deadlock", "`ant` 0.1", "`ant` 0.2"],
    );
    assert_mentions(
        &trouble(&rule("<Hold for='0'/>")),
        &["zero-delay loop", "`ant` 0.1"],
    );
    assert_mentions(
        &trouble(&rule("<Hold for='-2'/>")),
        &["agent 0.1", "-2 is negative"],
    );
    assert_mentions(
        &trouble(&rule("<Travel to='3' after='1'/>")),
        &["no society 3"],
    );
    assert_mentions(
        &trouble(&rule("<Wait/>").replace("<EventScheduler simultaneous='100'/>", "")),
        &["need simulated time"],
    );
}

#[test]
fn the_manuals_examples_run() {
    let example = |page: &str| -> Run {
        let (_, rest) = page.split_once("<configuration>").unwrap();
        finish(rest.split_once("</configuration>").unwrap().0, 1)
    };
    let jobs = metrics(&mut example(include_str!("../../../../docs/events.md")))[1];
    assert!((200.0..300.0).contains(&jobs), "{jobs}");
    assert_eq!(
        example(include_str!("../../../../docs/queueing.md")).time(),
        Some(10000.0)
    );
}

/// What a traveller has received, who leaves the first of two societies at `leaves`, of a message sent at `sends`.
fn received(to: &str, sender: usize, [leaves, sends, delay]: [u32; 3]) -> Vec<f64> {
    let workplace = |index: usize| {
        alone(&format!(
            "<Species name='guest' count='{}'><Field name='got'/><Rule>
               <On event='message'><Receive message='call'><Add field='got' value='1'/></Receive></On>
               <On event='start'><Hold for='{leaves}'/></On><On event='time'><Travel to='1' after='10'/></On></Rule></Species>
             <Species name='host' count='{}'><Rule><On event='start'><Hold for='{sends}'/></On>
               <On event='time'><Send message='call' to='{to}' after='{delay}'/></On></Rule></Species>",
            usize::from(index == 0),
            usize::from(index == sender),
        ))
    };
    field(
        &finish(
            &format!("{}{}<Epoch time='10'/>", workplace(0), workplace(1)),
            1,
        ),
        "got",
    )
}

#[test]
fn a_traveller_gets_each_message_once() {
    for sender in [0, 1] {
        assert_eq!(received("everyone", sender, [5, 2, 30]), [1.0]);
        assert_eq!(received("everyone", sender, [2, 5, 30]), [1.0]);
    }
    assert_eq!(received("guest", 0, [5, 1, 1]), [1.0]);
}
