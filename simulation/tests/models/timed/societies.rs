//! The services of a society, as agents in Rust use them.

use agewright_agents::*;
use agewright_container::{Component, Wired};
use serde::{Deserialize, Serialize};

use super::{assert_survives_checkpoints, trouble};
use crate::harness::{assert_mentions, finish, load, wire};

/// The time and the cause of each of its events, with the numbers of the messages that it took.
#[derive(Default, Serialize, Deserialize)]
struct Memoirs(Vec<String>);

impl State for Memoirs {}

#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Player {
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for Player {
    type State = Memoirs;

    fn create(&self, _: &mut Context) -> Result<Memoirs, Failure> {
        Ok(Memoirs::default())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

/// Carries out one line of its part in each event, and the last one for ever if that ends in `again`.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Play {
    #[property]
    part: String,
}

impl ActionOn for Play {
    type State = Memoirs;

    fn act(&self, agents: &mut Agents<'_, Memoirs>, context: &mut Context) -> Result<(), Failure> {
        let (row, mut messages) = (agents.actors().next().unwrap(), Vec::new());
        let line = self.part.split(';').nth(agents.states()[row].0.len());
        let line = line
            .or(self
                .part
                .rsplit(';')
                .next()
                .filter(|line| line.ends_with("again")))
            .unwrap_or("");
        if !line.contains("ignore") {
            agents.receive(row, &mut messages, context);
        }
        assert!(
            messages
                .iter()
                .all(|message| (message.performative(), message.conversation())
                    == (Some(Performative::Cfp), Some("bid")))
        );
        let (heard, events) = (
            messages
                .iter()
                .map(|message| format!(" {}", message.numbers()[0])),
            context.events()?,
        );
        agents.states_mut()[row].0.push(format!(
            "{} {:?}{}",
            events.now(),
            events.cause().unwrap(),
            heard.collect::<String>()
        ));
        for command in line.split(',') {
            let words = Vec::from_iter(command.split_whitespace());
            let (number, societies) = (
                |at: usize| words[at].parse::<f64>().unwrap(),
                context.societies().to_vec(),
            );
            let events = context.events()?;
            match words.first().copied() {
                Some("hold") => events.hold(number(1))?,
                Some("doze") => events.hold_unless_message(number(1))?,
                Some("wait") => events.wait()?,
                Some("leave") => events.leave()?,
                Some("end") => events.end(),
                Some("move") => events.move_to(
                    Destination::new(societies[number(1) as usize].address),
                    number(2),
                )?,
                Some("send") => {
                    let message = Message::new(Name::new("call"), &[number(3)])
                        .with_performative(Performative::Cfp)
                        .with_conversation("bid");
                    events.send(
                        words[1].parse().map_or(To::Everyone, To::One),
                        message,
                        number(2),
                    )?;
                }
                Some("spawn") => {
                    _ = agents.spawn(row, Memoirs(vec!["born".to_owned()]), context)?
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn societies(parts: &[&[&str]], more: &str) -> String {
    let player = |part: &&str| format!("<Player><Play part='{part}'/></Player>");
    let society = |parts: &&[&str]| {
        format!(
            "<Workplace><EventScheduler simultaneous='100'/>{}</Workplace>",
            parts.iter().map(player).collect::<String>()
        )
    };
    format!(
        "{}<Epoch time='2'/>{more}",
        parts.iter().map(society).collect::<String>()
    )
}

/// Of the living agents, by address.
fn memoirs(run: &Run) -> Vec<String> {
    let mut all = Vec::new();
    for workplace in run.workplaces() {
        workplace.walk(&mut |table| {
            all.extend(
                table
                    .states::<Memoirs>()
                    .unwrap()
                    .iter()
                    .enumerate()
                    .map(|(row, state)| (table.address(row), state.0.join(", "))),
            )
        });
    }
    all.sort();
    all.into_iter().map(|(_, memoirs)| memoirs).collect()
}

#[test]
fn a_message_ends_a_wait_and_a_conditional_hold_but_no_hold() {
    let run = finish(
        &societies(
            &[&[
                "send all 1.5 7",
                "hold 4",
                "doze 4; hold 9",
                "wait",
                "hold 4; ignore, wait",
                "doze 1",
            ]],
            "",
        ),
        1,
    );
    let wanted = [
        "0 Start",
        "0 Start, 4 Time 7",
        "0 Start, 1.5 Message 7, 10.5 Time",
        "0 Start, 1.5 Message 7",
        "0 Start, 4 Time, 4 Message 7",
        "0 Start, 1 Time, 1.5 Message 7",
    ];
    assert_eq!(memoirs(&run), wanted);
    assert_eq!(
        (run.stopped_by(), run.time()),
        (Some("no_events"), Some(10.5))
    );
}

#[test]
fn ties_go_to_other_societies_by_number_and_then_by_scheduling() {
    let run = finish(
        &societies(
            &[
                &["hold 1; send 1.1 4 1"],
                &["hold 6", "send 1.1 5 3, send 1.1 5 4"],
                &["send 1.1 5 2"],
            ],
            "",
        ),
        1,
    );
    assert_eq!(memoirs(&run)[1], "0 Start, 6 Time 1 2 3 4");
}

#[test]
fn a_migrant_acts_at_its_time_stamp_and_its_messages_follow_it() {
    let parts: [&[&str]; 2] = [
        &[
            "hold 1; move 1 6",
            "send 0.1 3 1, send 0.1 9 2, hold 2; send 0.1 2 3",
        ],
        &["hold 20; send 0.1 0 4"],
    ];
    let run = finish(&societies(&parts, ""), 1);
    assert_eq!(
        memoirs(&run)[0],
        "0 Start, 1 Time, 7 Arrival 3, 7 Message 1, 9 Message 2, 20 Message 4"
    );
    assert_eq!(run.workplaces()[1].root().len(), 2);
    assert_survives_checkpoints(&wire(&load(&societies(&parts, ""))));
}

#[test]
fn agents_register_and_leave_and_can_end_the_run() {
    let run = finish(
        &societies(
            &[&[
                "spawn, hold 3; hold 1; hold 5; hold 9",
                "leave",
                "send 0.2 0 1, hold 4.5; end",
            ]],
            "",
        ),
        1,
    );
    assert_eq!(
        memoirs(&run),
        [
            "0 Start, 3 Time, 4 Time",
            "0 Start, 4.5 Time",
            "born, 0 Start, 1 Time"
        ]
    );
    assert_eq!(
        (
            run.stopped_by(),
            run.time(),
            run.workplaces()[0].messages().undeliverable
        ),
        (Some("end"), Some(4.5), 1)
    );
}

#[test]
fn idle_time_takes_no_steps_and_the_limit_is_included() {
    let run = finish(
        &societies(
            &[&["hold 1e9, again"], &["doze 3"]],
            "<SimulatedTime limit='3e9'/>",
        ),
        1,
    );
    assert_eq!(
        (
            run.stopped_by(),
            run.step(),
            run.workplaces()[0].agent_steps()
        ),
        (Some("time"), 5, 4)
    );
}

#[test]
fn a_message_system_delays_by_units_of_time() {
    let run = finish(
        &societies(&[&["send 0.2 0.5 1", "wait"]], "<Channel delay='3'/>"),
        1,
    );
    assert_eq!(memoirs(&run)[1], "0 Start, 3.5 Message 1");
}

#[test]
fn what_goes_wrong_names_the_agents() {
    let cases: [(&[&[&str]], &[&str]); 7] = [
        (
            &[&["send 0.2 0 1, again", "send 0.1 0 1, again", "hold 1"]],
            &["zero-delay loop", "`Player` 0.1", "`Player` 0.2"],
        ),
        (
            &[&["wait", "hold 3"], &["hold 1; wait"]],
            &["deadlock", "`Player` 0.1 waits", "`Player` 1.1 waits"],
        ),
        (
            &[&["hold 2; hold -1"]],
            &["time 2", "agent 0.1", "-1 is negative"],
        ),
        (
            &[&["send 1.1 1.5 0"], &["wait"]],
            &[
                "`Player` 0.1",
                "1.1",
                "1.5, which is below the lookahead of 2",
            ],
        ),
        (
            &[&["move 1 0"], &["wait"]],
            &["`Player` 0.1", "below the lookahead of 2"],
        ),
        (&[&["hold 1, wait"]], &["agent 0.1", "twice"]),
        (&[&["hold 1e300; hold 1"]], &["too large"]),
    ];
    cases
        .into_iter()
        .for_each(|(parts, wanted)| assert_mentions(&trouble(&societies(parts, "")), wanted));
    assert_mentions(
        &trouble("<Workplace/><SimulatedTime limit='1'/>"),
        &["no simulated time"],
    );
    assert_mentions(
        &trouble("<Workplace><EventScheduler/></Workplace><Epoch steps='4'/>"),
        &["an epoch is one step"],
    );
}
