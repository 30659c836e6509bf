//! Heavy agents and free-running workplaces.

use std::time::Duration;

use agewright_agents::*;

use crate::world::*;

action!(
    Dawdle {} | _,
    _,
    _,
    _ | std::thread::sleep(Duration::from_micros(200))
);
action!(
    NoteThread {} | _,
    _,
    _,
    context | note(context, format!("{:?}", std::thread::current().id()))?
);

#[test]
fn heavy_agents_run_on_threads_of_their_own() {
    let run = run(
        &many(3, "<HeavyAgent><Dot><NoteThread/></Dot></HeavyAgent>"),
        1,
    );
    let threads = std::collections::BTreeSet::from([
        diary(&run, 0),
        diary(&run, 1),
        diary(&run, 2),
        format!("{:?}", std::thread::current().id()),
    ]);
    assert!(threads.len() == 4 && run.model().is_free_running());
    assert!(
        wire("<HeavyAgent><Dot/><Dot/></HeavyAgent>")
            .err()
            .unwrap()
            .contains("holds one agent")
    );
}

#[test]
fn a_full_mailbox_holds_the_sender_back_and_loses_nothing() {
    let content = "<HeavyAgent><Dot><Say to='1.1' until='100'/></Dot></HeavyAgent><HeavyAgent mailbox='4'><Dot><Dawdle/><Listen/></Dot></HeavyAgent>";
    let run = run(content, 500);
    assert_eq!(run.workplaces()[1].messages().delivered, 100);
    let taken = &cells(&run)[1].1.heard;
    assert!(
        taken
            .iter()
            .zip(1..)
            .all(|(heard, sent)| heard.2 == f64::from(sent))
    );
    assert!(
        taken
            .chunk_by(|a, b| a.0 == b.0)
            .all(|step| step.len() <= 4)
    );
}

#[test]
fn agents_that_flood_each_other_do_not_lock_up() {
    let run = run(
        &many(
            3,
            "<HeavyAgent mailbox='1'><Dot><Say to='everyone' burst='5' until='200'/><Listen/></Dot></HeavyAgent>",
        ),
        200,
    );
    assert!(
        run.workplaces()
            .iter()
            .all(|workplace| workplace.step() == 200 && workplace.messages().delivered == 2000)
    );
}

#[test]
fn free_running_workplaces_keep_their_migrants_through_checkpoints() {
    let content = many(
        3,
        &format!(
            "<Workplace free-running='true'>{}</Workplace>",
            many(10, "<Dot><Migration probability='0.3'/></Dot>")
        ),
    );
    let run = run_in_pieces(&content, 300, 1, 20);
    let addresses = (0..3).flat_map(|home| (1..=10).map(move |serial| Address::new(home, serial)));
    assert!(
        cells(&run)
            .iter()
            .map(|(address, _)| *address)
            .eq(addresses)
    );
    assert!(
        run.workplaces()
            .iter()
            .map(Workplace::migrations)
            .sum::<u64>()
            >= 3
    );
}
