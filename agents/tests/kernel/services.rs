//! MACE3J's replaceable services.

use std::collections::BTreeMap;

use agewright_agents::*;
use agewright_container::Component;

use crate::world::{Cell, *};

action!(
    Time {} | _,
    _,
    agents,
    context | note(context, agents.surroundings().time().to_string())?
);
action!(
    Draw {} | _,
    row,
    agents,
    context | agents.states_mut()[row].value += context.random().unit()
);

/// Draws, passes on what it has heard, and dies by chance, all on its own.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Ponder;

impl ActionOn for Ponder {
    type State = Cell;

    fn act(&self, agents: &mut Agents<'_, Cell>, context: &mut Context) -> Result<(), Failure> {
        agents.enact(context, |actor| {
            actor.state.value += actor.random.unit()
                + actor
                    .inbox
                    .pop()
                    .map_or(0.0, |message| message.numbers()[0]);
            actor.send(
                To::AnyNeighbour,
                Message::new(Name::new("word"), &[actor.state.value]),
            );
            if actor.random.chance(0.02) {
                actor.die();
            }
            Ok(())
        })
    }
}

#[test]
fn a_shuffled_scheduler_gives_every_order_equally_often_and_keeps_it_for_the_step() {
    let entries = diary(
        &run(
            &format!(
                "<Workplace><Shuffled/>{}</Workplace>",
                many(3, "<Dot><A/><B/></Dot>")
            ),
            3000,
        ),
        0,
    );
    let mut orders = BTreeMap::new();
    for step in Vec::from_iter(entries.split(' ')).chunks(6) {
        assert_eq!(step[..3].concat().replace('A', "B"), step[3..].concat());
        *orders.entry(step.concat()).or_insert(0u32) += 1;
    }
    assert!(
        orders.len() == 6 && orders.values().all(|count| count.abs_diff(500) < 80),
        "{orders:?}"
    );
}

#[test]
fn executions_fail_at_the_configured_rate() {
    let run = run(
        &format!(
            "<InOrder failure='0.25'/><Workplace>{}</Workplace>",
            many(100, "<Dot><Grow/></Dot>")
        ),
        200,
    );
    let acted: f64 = cells(&run).iter().map(|(_, cell)| cell.value).sum();
    assert!(
        (acted - 15_000.0).abs() < 250.0 && acted == run.workplaces()[0].agent_steps() as f64,
        "{acted}"
    );
}

#[test]
fn a_clock_sets_the_time_and_the_frequency_of_its_aggregate() {
    let times = |clock: &str, steps| {
        diary(
            &run(
                &format!("<Workplace><Nest>{clock}<Dot><Time/></Dot></Nest></Workplace>"),
                steps,
            ),
            0,
        )
    };
    assert_eq!(times("", 3), "1 2 3");
    assert_eq!(times("<FixedClock tick='0.5' every='3'/>", 10), "0.5 1 1.5");
    let last: f64 = times("<PoissonClock rate='4'/>", 10_000)
        .rsplit(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((last - 2500.0).abs() < 100.0, "{last}");
}

#[test]
fn fork_join_gives_the_result_of_one_thread() {
    let content = |enactor: &str| {
        format!(
            "<Workplace>{enactor}{}</Workplace>",
            many(30, "<Dot><Ponder/></Dot>")
        )
    };
    let alone = run(&content("<OneThread/>"), 20);
    assert!(
        (10..30).contains(&cells(&alone).len()) && alone.workplaces()[0].messages().delivered > 300
    );
    assert_eq!(
        run_in_pieces(&content("<ForkJoin/>"), 20, 1, 7)
            .digest()
            .unwrap(),
        alone.digest().unwrap()
    );
}

fn channel(settings: &str) -> Run {
    let probes = "<MessageCount/><MessageCount of='lost'/><MessageCount of='delivered'/><MessageCount of='duplicated'/><MessageDelay/>";
    run(
        &format!(
            "{probes}<Workplace><Channel {settings}/><Dot><Say to='0.2' burst='20000'/></Dot><Dot><Listen/></Dot></Workplace>"
        ),
        200,
    )
}

#[test]
fn configured_delay_loss_and_duplication_match_the_measured_ones() {
    let mut run = channel("delay='2' jitter='3' loss='0.2' duplication='0.1'");
    let heard = &heard(&run)[1];
    let [sent, lost, twice, delivered] = ["", "_lost", "_duplicated", "_delivered"]
        .map(|of| metric(&mut run, &format!("messages{of}")));
    assert_eq!(
        (sent, sent - lost + twice, delivered),
        (20_000.0, heard.len() as f64, heard.len() as f64)
    );
    assert!(
        (lost / sent - 0.2).abs() < 0.01 && (twice / (sent - lost) - 0.1).abs() < 0.01,
        "{lost} lost, {twice} twice"
    );
    let delay = heard.iter().map(|step| step - 2).sum::<u64>() as f64 / delivered;
    assert!(
        (delay - 5.0).abs() < 0.1 && heard[0] == 4 && delay == metric(&mut run, "message_delay"),
        "{delay}"
    );
}

#[test]
fn reordering_permutes_and_noise_garbles_at_the_configured_rate() {
    let numbers = |settings: &str| {
        Vec::from_iter(
            cells(&channel(settings))[1]
                .1
                .heard
                .iter()
                .map(|heard| heard.2),
        )
    };
    let (plain, mut reordered) = (numbers(""), numbers("reordering='0.1'"));
    assert!(plain.is_sorted() && !reordered.is_sorted());
    reordered.sort_by(f64::total_cmp);
    assert_eq!(reordered, plain);
    let errors = Vec::from_iter(
        numbers("noise='0.3' sigma='2'")
            .iter()
            .zip(&plain)
            .map(|(a, b)| a - b)
            .filter(|error| *error != 0.0),
    );
    let variance = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
    assert!(
        errors.len().abs_diff(6000) < 250 && (variance - 4.0).abs() < 0.3,
        "{} with variance {variance}",
        errors.len()
    );
}

#[test]
fn one_aspect_varies_while_the_others_stay_fixed() {
    let content = |randomizer: &str| {
        let dots = many(4, "<Dot><A/><Draw/><Say until='30'/><Listen/></Dot>");
        format!(
            "<Workplace><Nest>{randomizer}<Shuffled/><Channel loss='0.5'/>{dots}</Nest><Dot><Draw/></Dot></Workplace>"
        )
    };
    // Whether two seeds give the same order, inner draws, losses and outer draws.
    let same = |randomizer: &str| {
        let [a, b] = [1, 2]
            .map(|seed| finish(start(&content(randomizer), 30, Settings::new(seed))).unwrap());
        let drawn = |run: &Run, range: std::ops::Range<usize>| {
            cells(run)[range]
                .iter()
                .map(|(_, cell)| cell.value)
                .sum::<f64>()
        };
        let close = |range: std::ops::Range<usize>| {
            (drawn(&a, range.clone()) - drawn(&b, range)).abs() < 1e-9
        };
        [
            diary(&a, 0) == diary(&b, 0),
            close(1..5),
            heard(&a) == heard(&b),
            close(5..6),
        ]
    };
    assert_eq!(same(""), [false; 4]);
    assert_eq!(
        same("<Randomizer seed='9' varying='loss'/>"),
        [true, true, false, false]
    );
    assert_eq!(
        same("<Randomizer seed='9' fixed='order'/>"),
        [true, false, false, false]
    );
    assert_eq!(same("<Randomizer seed='9'/>"), [true, true, true, false]);
    let held = content("<Randomizer seed='9' varying='loss'/>");
    assert_eq!(
        run_in_pieces(&held, 30, 1, 4).digest().unwrap(),
        run(&held, 30).digest().unwrap()
    );
    assert!(
        wire(&content("<Randomizer varying='los'/>"))
            .err()
            .unwrap()
            .contains("`loss`")
    );
}
