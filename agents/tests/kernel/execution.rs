//! AgE's rules of execution and visibility.

use agewright_agents::*;
use agewright_container::{Component, Factory};

use crate::world::{Cell, *};

action!(
    Count {} | _,
    _,
    agents,
    context | note(context, format!("n{}", agents.len()))?
);
action!(
    Bud {} | _,
    row,
    agents,
    context | agents.spawn(row, Cell::default(), context)?
);
action!(
    Tip {} | _,
    row,
    agents,
    _ | {
        let next = (row + 1) % agents.len();
        agents.states_mut()[next].value += agents.states()[row].value
    }
);
action!(
    LookUp {} | _,
    _,
    agents,
    context | {
        for above in std::iter::successors(agents.surroundings().above(), |above| above.above) {
            let table = &above.aggregate.tables()[above.table];
            assert!(
                table.children(above.row).is_none(),
                "other subtrees are out of reach"
            );
            note(
                context,
                format!("{}", table.states::<Cell>().unwrap()[above.row].value),
            )?;
        }
    }
);

/// Adds 10 to each child, and kills the first.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Rule;

impl Action for Rule {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        for row in phase.actors() {
            let (cells, roster) = phase.table().0.children_mut()[row].tables_mut()[0]
                .states_mut::<Cell>()
                .unwrap();
            cells.iter_mut().for_each(|cell| cell.value += 10.0);
            roster.kill(0);
        }
        Ok(())
    }
}

/// Makes an agent of another definition.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Found {
    #[inject]
    agent: Factory<dyn Agent>,
}

impl Action for Found {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let kinds = phase.surroundings().kinds();
        let (aggregate, context) = phase.aggregate();
        aggregate
            .create(kinds.of(&self.agent), 1, kinds, context)
            .map(drop)
    }
}

fn values(run: &Run) -> Vec<f64> {
    cells(run).iter().map(|(_, cell)| cell.value).collect()
}

#[test]
fn children_execute_their_step_before_their_parent() {
    let run = run(
        "<Workplace><Nest><A/><Nest><A/><Dot><A/></Dot></Nest></Nest><Nest><A/><Dot><A/></Dot></Nest></Workplace>",
        1,
    );
    assert_eq!(diary(&run, 0), "A3 A2 A5 A1 A4");
}

#[test]
fn actions_of_one_type_are_grouped_and_groups_run_first_in_first_out() {
    assert_eq!(
        diary(
            &run(
                &format!("<Workplace>{}</Workplace>", many(2, "<Dot><B/><A/></Dot>")),
                1
            ),
            0
        ),
        "B1 B2 A1 A2"
    );
    assert_eq!(
        diary(
            &run(
                "<Workplace><Dot><A/></Dot><Dot><B/><A/><B/></Dot></Workplace>",
                1
            ),
            0
        ),
        "B2 A1 A2 B2"
    );
}

#[test]
fn an_explicit_order_over_action_types_replaces_the_listed_one() {
    let content = format!(
        "<Workplace><PhaseOrder classes='A B'/>{}</Workplace>",
        many(2, "<Dot><B/><A/></Dot>")
    );
    assert_eq!(diary(&run(&content, 1), 0), "A1 A2 B1 B2");
    assert!(
        wire(&content.replace("A B", "A Migraton"))
            .err()
            .unwrap()
            .contains("`Migration`")
    );
}

#[test]
fn additions_are_postponed_and_visible_in_the_next_step() {
    assert_eq!(
        diary(
            &run("<Workplace><Dot><Bud/><Count/></Dot></Workplace>", 2),
            0
        ),
        "n1 n2 n2"
    );
}

#[test]
fn removals_are_postponed_until_all_agents_are_done() {
    assert_eq!(
        diary(
            &run(
                "<Workplace><Dot><Perish/><Count/></Dot><Dot><Count/></Dot></Workplace>",
                2
            ),
            0
        ),
        "n2 n2 n1"
    );
}

#[test]
fn migration_is_postponed_and_no_agent_steps_twice() {
    let run = run(
        "<Workplace><Nest><Dot><Migration probability='1'/><Grow/></Dot></Nest><Nest/></Workplace>",
        3,
    );
    assert_eq!(values(&run), [0.0, 3.0, 0.0]);
    let nests = &run.workplaces()[0].root().tables()[0];
    assert_eq!([0, 1].map(|row| nests.children(row).unwrap().len()), [0, 1]);
}

#[test]
fn a_migrant_keeps_its_address_and_takes_up_the_local_actions_if_it_adopts() {
    let content = |adopt| {
        format!(
            "<Workplace><Dot><Migration probability='1' adopt='{adopt}'/></Dot></Workplace><Workplace><Dot><Grow/></Dot></Workplace>"
        )
    };
    let adopted = run(&content(true), 4);
    assert_eq!(
        (cells(&adopted)[0].0, values(&adopted)),
        (Address::new(0, 1), vec![3.0, 4.0])
    );
    assert_eq!(values(&run(&content(false), 4)), [0.0, 4.0]);
}

#[test]
fn an_agent_changes_its_siblings_synchronously() {
    assert_eq!(
        values(&run(
            &format!(
                "<Workplace>{}</Workplace>",
                many(3, "<Dot value='1'><Tip/></Dot>")
            ),
            1
        )),
        [4.0, 2.0, 3.0]
    );
}

#[test]
fn an_aggregate_changes_its_children_synchronously() {
    let run = run(
        "<Workplace><Nest><Rule/><Dot value='1'/><Dot value='2'/></Nest></Workplace>",
        1,
    );
    assert_eq!(values(&run), [0.0, 12.0]);
}

#[test]
fn agents_above_are_read_only_and_other_subtrees_are_independent() {
    let run = run(
        "<Workplace><Nest value='7'><Grow/><Nest value='3'><Dot><LookUp/></Dot></Nest></Nest></Workplace>",
        2,
    );
    assert_eq!(diary(&run, 0), "3 7 3 8");
}

#[test]
fn a_factory_makes_whole_aggregates_while_running() {
    let run = run(
        "<Workplace><Dot><Found><Nest value='5'><Dot><Grow/></Dot></Nest></Found></Dot></Workplace>",
        3,
    );
    assert_eq!(values(&run), [0.0, 5.0, 2.0, 5.0, 1.0, 5.0, 0.0]);
}

#[test]
fn a_panic_ends_the_run_with_the_agent_and_the_step() {
    let content = "<Workplace><Dot><Grow/></Dot></Workplace><Workplace><Dot/><Dot><Explode at='7'/></Dot></Workplace>";
    for content in [
        content.to_owned(),
        content.replace("<Workplace>", "<Workplace free-running='true'>"),
    ] {
        let failure = finish(start(&content, u64::MAX, Settings::new(1).parallel(true)))
            .err()
            .unwrap();
        assert_eq!(
            failure.to_string(),
            "step 7, agent 1.2, in `Explode`: a component panicked: the boiler has burst"
        );
    }
}

#[test]
fn what_cannot_run_is_refused_while_wiring() {
    let refusal = |content: &str| wire(&format!("{content}<Steps limit='1'/>")).err().unwrap();
    assert!(
        refusal("<Workplace><Aggregate><Grow/></Aggregate></Workplace>")
            .contains("for agents that hold `Cell`")
    );
    assert!(refusal("<Dot/>").contains("not inside a workplace"));
    assert!(refusal("<Workplace><Workplace/></Workplace>").contains("cannot be inside another"));
    assert!(
        refusal(
            "<Workplace><Nest name='n'><list><reference target='n'/></list></Nest></Workplace>"
        )
        .contains("holds itself")
    );
    assert!(
        refusal(&format!(
            "<Workplace>{}</Workplace>",
            many(2, "<component class='Dot'/>")
        ))
        .contains("singleton")
    );
    assert!(
        refusal(&format!(
            "<Workplace>{}</Workplace>",
            many(2000, &format!("<Nest>{}</Nest>", many(2000, "<Dot/>")))
        ))
        .contains("4002000 agents")
    );
    assert!(
        wire("<Workplace/>")
            .err()
            .unwrap()
            .contains("no stop condition")
    );
}

#[test]
fn a_migrant_with_too_many_agents_inside_is_refused_without_visiting_them() {
    let level = |at: usize| {
        let inside = format!("<reference target='a{}'/>", at - 1).repeat(2);
        format!(
            "<Aggregate name='a{at}'><Migration/><list name='agents'>{inside}</list></Aggregate>"
        )
    };
    let levels = String::from_iter((1..=50).map(level));
    let top = "<list name='agents'><reference target='a50'/></list>";
    let content =
        format!("<Workplace><Aggregate name='a0'/>{levels}{top}</Workplace><Steps limit='1'/>");
    let refusal = wire(&content).err().unwrap();
    assert!(refusal.contains("--max-agents"), "{refusal}");
}

#[test]
fn a_stored_run_that_is_ahead_of_its_workplaces_is_refused() {
    let (settings, mut bytes) = (Settings::new(1), Vec::new());
    let mut run = start("<Workplace/>", 9, settings);
    run.advance(3, &|| 0.0, None).unwrap();
    run.save(&mut bytes).unwrap();
    // Whether it has stopped, the number of workplaces, and the step.
    assert_eq!(bytes[..3], [0, 1, 3]);
    bytes[2] = 100;
    let refusal = Run::restore(run.model().clone(), settings, &bytes, 0.0).err();
    assert!(refusal.unwrap().to_string().contains("behind"));
}
