//! Worlds, networks, levels and other agents in one workplace.

use crate::harness::*;
use crate::timed::{assert_near, assert_survives_checkpoints, trouble};

fn society(content: &str, until: f64) -> String {
    format!("<Workplace><EventScheduler/>{content}</Workplace><SimulatedTime limit='{until}'/>")
}

fn stepped(content: &str, steps: u64) -> String {
    format!("<Workplace>{content}</Workplace><Steps limit='{steps}'/>")
}

/// Each expression as a `Measure` at the end. The run must also survive a checkpoint after each step.
fn measured<const N: usize>(configuration: &str, values: [&str; N]) -> [f64; N] {
    let probes = values
        .iter()
        .enumerate()
        .map(|(at, value)| format!("<Measure name='m{at}' value='{value}'/>"));
    let whole = format!("{configuration}{}", probes.collect::<String>());
    assert_survives_checkpoints(&wire(&load(&whole)));
    metrics(&mut finish(&whole, 1)).try_into().unwrap()
}

/// Entity `k` comes at the time `k - 1`, and is served from `3 * (k - 1)`.
fn desk(statements: &str) -> String {
    format!(
        "<QueueingNetwork><InputNode name='door' every='1' limit='4' to='desk'/>
           <ResourceNode name='desk' stay='3' to='out'>{statements}</ResourceNode><ExitNode name='out'/></QueueingNetwork>"
    )
}

#[test]
fn a_node_messages_a_species_and_a_rule_reads_its_queue() {
    let world = "<World><Message name='begun'><Field name='wait'/></Message>
        <Species name='clerk' count='1'><Field name='waits' type='list'/><Field name='queues' type='list'/>
          <Rule><Receive message='begun'><Append field='waits' value='begun.wait'/><Append field='queues' value='desk.waiting'/>
            <Assert condition='begun.sender == desk'/></Receive></Rule></Species></World>";
    let send = "<If condition='serial gt 1'><Send message='begun' to='clerk' after='0.5'><With field='wait' value='waited'/></Send></If>";
    let run = finish(&society(&format!("{world}{}", desk(send)), 20.0), 1);
    assert_eq!(
        [field(&run, "waits"), field(&run, "queues")],
        [[2.0, 4.0, 6.0], [2.0, 1.0, 0.0]]
    );
}

#[test]
fn a_species_messages_a_node_and_opens_a_gate() {
    let model = "<World><Variable name='is_open' type='boolean'/>
        <Species name='keeper' count='1'><Rule><On event='start'><Send message='order' to='office' after='1.25'><With field='count' value='3'/></Send><Hold for='4.5'/></On>
          <Set field='is_open' value='true'/></Rule></Species></World>
      <QueueingNetwork><Message name='order'><Field name='count'/></Message><Variable name='wanted'/>
        <AutonomousNode name='office'><Receive message='order'><Set field='wanted' value='order.count'/><Activate node='door'/></Receive></AutonomousNode>
        <InputNode name='door' batch='wanted' to='gate'/><GateNode name='gate' open='is_open' to='out'/><ExitNode name='out'/></QueueingNetwork>";
    assert_eq!(
        measured(&society(model, 10.0), ["out.arrived", "gate.mean_wait"]),
        [3.0, 3.25]
    );
}

#[test]
fn a_node_spawns_agents_that_read_the_network() {
    let world = "<World><Species name='receipt'><Field name='number'/><Field name='left' initial='desk.waiting'/></Species></World>";
    let model = format!(
        "{world}{}",
        desk("<Spawn species='receipt'><With field='number' value='serial'/></Spawn>")
    );
    assert_eq!(
        measured(
            &society(&model, 20.0),
            ["sum(receipt.number)", "max(receipt.left) + out.arrived"]
        ),
        [10.0, 5.0]
    );
}

#[test]
fn equations_follow_a_variable_of_the_world() {
    let model = "<World><Variable name='inflow' initial='1'/>
        <Species name='tap' count='1'><Rule><On event='start'><Hold for='2.5'/></On><Set field='inflow' value='3'/></Rule></Species></World>
      <QueueingNetwork><ContinuousNode name='tank'><Equation name='volume' rate='inflow'/></ContinuousNode></QueueingNetwork>";
    assert_near(
        measured(&society(model, 4.0), ["volume"])[0],
        2.5 + 4.5,
        1e-12,
    );
}

#[test]
fn the_equations_of_a_species_have_their_closed_forms() {
    let world = "<World><Species name='tank' count='2'><Field name='k' initial='index + 1'/>
        <Equation name='h' initial='8' rate='-k * h / 4'/><Equation name='heat' initial='4 * index' rate='mean(tank.heat) - heat'/><Equation name='area' rate='time'/></Species></World>";
    for model in [stepped(world, 4), society(world, 4.0)] {
        let values = measured(
            &model,
            ["tank.h[0]", "tank.h[1]", "tank.heat[1]", "tank.area[0]"],
        );
        let exact = [
            8.0 * (-1f64).exp(),
            8.0 * (-2f64).exp(),
            2.0 + 2.0 * (-4f64).exp(),
            8.0,
        ];
        values
            .into_iter()
            .zip(exact)
            .for_each(|(value, exact)| assert_near(value, exact, 1e-7));
    }
}

#[test]
fn an_event_sees_and_sets_the_equations_at_its_time() {
    let world = "<World><Species name='patient' count='1'><Equation name='drug' rate='-drug'/>
        <Rule><Add field='drug' value='1'/><Hold for='1.5'/></Rule></Species></World>";
    let exact: f64 = [4f64, 2.5, 1.0].map(|age| (-age).exp()).iter().sum();
    assert_near(
        measured(&society(world, 4.0), ["sum(patient.drug)"])[0],
        exact,
        1e-7,
    );
    assert_mentions(
        &trouble(&stepped(
            "<World><Species name='a' count='1'><Equation name='u' initial='1' rate='u^2'/></Species></World>",
            2,
        )),
        &["in `u`", "the equation"],
    );
}

fn sea(harbour: &str, rule: &str, sea: &str) -> String {
    let world = format!(
        "<World><Species name='boat' count='3'><Field name='trips'/><Rule>{rule}</Rule></Species></World>"
    );
    let levels = format!(
        "<Levels><Level name='harbour' frequency='0.25' agents='boat' {harbour}/>
           <Level name='sea'><Variable name='fish' initial='100' next='fish - taken'/><Combine name='taken'/>{sea}</Level></Levels>"
    );
    stepped(&(world + &levels), 9)
}

#[test]
fn a_species_in_a_level_acts_when_that_is_due() {
    let model = sea(
        "influences='sea'",
        "<Add field='trips' value='1'/><Influence to='taken' on='level' value='dt'/>",
        "",
    );
    assert_eq!(
        measured(&model, ["sum(boat.trips)", "fish"]),
        [6.0, 100.0 - 6.0 * 4.0]
    );
}

#[test]
fn the_digraphs_hold_for_a_species() {
    for (rule, level, part) in [
        (
            "<Set field='trips' value='fish'/>",
            "",
            "`fish` belongs to the level `sea`, which `harbour` does not perceive",
        ),
        (
            "<Influence to='taken' on='level'/>",
            "",
            "which `harbour` does not influence",
        ),
        (
            "<Set field='fish' value='0'/>",
            "",
            "which `harbour` does not influence",
        ),
        (
            "",
            "<NaturalInfluence to='taken' on='level' value='len(boat)'/>",
            "`boat` belongs to the level `harbour`, which `sea` does not perceive",
        ),
        (
            "",
            "<Spawn species='boat'/>",
            "which `sea` does not influence",
        ),
    ] {
        assert_mentions(&trouble(&sea("", rule, level)), &[part]);
    }
}

#[test]
fn a_level_makes_agents_that_have_rules() {
    // One is born in each step. Each divides when it is 2 ticks old, and the parent dies.
    let levels = "<Levels><Entity name='cell' levels='dish'/><Level name='dish'>
        <Field name='age' next='age + 1'/><Field name='line' type='list'/><Spawn species='cell'/>
        <Rule><If condition='age == 2'><Append field='line' value='id'/>
          <Each of='range(2)'><Spawn><With field='age' value='0'/></Spawn></Each><Die/></If></Rule></Level></Levels>";
    let mut ages = [0.0; 3];
    (0..8).for_each(|_| ages = [1.0 + 2.0 * ages[2], ages[0], ages[1]]);
    for model in [
        stepped(levels, 8),
        society(levels, 8.0) + "<Epoch time='3'/>",
    ] {
        assert_eq!(
            measured(
                &model,
                [
                    "count(cell.age == 0)",
                    "count(cell.age == 1)",
                    "count(cell.age == 2)"
                ]
            ),
            ages
        );
        let longest = "<Measure of='cell' value='len(line)' reduce='max'/>";
        assert_eq!(metrics(&mut finish(&(model + longest), 1)), [2.0]);
    }
}

#[test]
fn levels_and_a_network_work_on_each_other() {
    let levels = "<Levels><Entity name='sensor' levels='town' count='2'><Rule><Receive message='begun'><Add field='heard' value='1'/></Receive></Rule></Entity>
        <Level name='town' frequency='0.4'><Field name='heard'/><Variable name='noise' next='noise + din'/><Combine name='din'/>
          <Variable name='longest' next='max(longest, desk.waiting)'/></Level></Levels>";
    let node = "<Influence to='din' on='level' value='serial'/><Send message='begun' to='sensor'/>";
    let model = society(&format!("{levels}{}", desk(node)), 15.0) + "<Message name='begun'/>";
    assert_eq!(
        measured(
            &model,
            ["noise", "longest", "sum(sensor.heard)", "town.reactions"]
        ),
        [10.0, 2.0, 8.0, 6.0]
    );
}

#[test]
fn the_other_names_of_a_measure_take_their_own_subsystem() {
    let model = society(
        "<World><Variable name='u' initial='1'/></World><Levels><Level name='only'><Quantity name='u' initial='2'/></Level></Levels>
         <QueueingNetwork><Global name='u' initial='+3'/><ExitNode name='out'/></QueueingNetwork>",
        1.0,
    );
    let probes = "<Measure name='a' value='u'/><LevelProbe name='b' value='u'/><NetworkMetric name='c' value='u'/>";
    assert_eq!(metrics(&mut finish(&(model + probes), 1)), [1.0, 2.0, 3.0]);
}

#[test]
fn a_way_out_that_nothing_takes_gets_a_warning() {
    let loaded = load(&society(&desk("<SendTo to='out'/>"), 1.0));
    assert_mentions(
        &render(&try_wire(&loaded).unwrap().1, &loaded),
        &["no entity ever takes this way out"],
    );
}

#[test]
fn steps_that_take_no_time_are_a_loop() {
    let model = "<World><Rule><Activate node='bell'/></Rule></World><QueueingNetwork><AutonomousNode name='bell'/></QueueingNetwork>";
    assert_mentions(
        &trouble(&society(model, 1.0)),
        &["a zero-delay loop", "the rule of a `World`"],
    );
}

#[test]
fn fields_where_they_cannot_be_held_are_refused() {
    for (content, part) in [
        ("<Field name='u'/>", "a `Workplace` cannot hold fields"),
        (
            "<Aggregate><Field name='u'/></Aggregate><Aggregate><Field name='u' type='list'/></Aggregate>",
            "has another type",
        ),
        (
            "<Aggregate><Field name='u' initial='w'/><Field name='w'/></Aggregate>",
            "`w` has no value yet",
        ),
        (
            "<Aggregate><Field name='u' next='u + 1'/></Aggregate>",
            "`next` is for the fields and variables of a `Level`",
        ),
        (
            "<EventScheduler/><QueueingNetwork><ExitNode name='out'><Field name='u'/></ExitNode></QueueingNetwork>",
            "stand in the `QueueingNetwork` itself",
        ),
    ] {
        assert_mentions(&trouble(&stepped(content, 1)), &[part]);
    }
}

#[test]
fn an_initial_sees_the_agents_of_a_world_before_it() {
    let world =
        "<World><Species name='s' count='5'><Field name='k' initial='index'/></Species></World>";
    let others = "<Levels><Level name='only'><Variable name='a' initial='len(s)'/></Level></Levels>
        <QueueingNetwork><Variable name='b' initial='sum(s.k) + a'/><ExitNode name='out'/></QueueingNetwork>";
    let model = society(
        &format!("{world}{others}<Aggregate><Field name='c' initial='b'/></Aggregate>"),
        4.0,
    );
    assert_eq!(measured(&model, ["a", "b", "len(s)"]), [5.0, 15.0, 5.0]);
    assert_eq!(field(&finish(&model, 1), "c"), [15.0]);
}

#[test]
fn a_species_spawns_entities_that_read_the_world() {
    let model = "<World><Variable name='seen' type='list'/><Species name='s' count='2'><Field name='k'/>
          <Rule><Add field='k' value='1'/><Append field='seen' value='k'/><Spawn species='h'/><Add field='k' value='1'/></Rule></Species></World>
        <Levels><Entity name='h' levels='only'/><Level name='only'><Field name='u' initial='sum(s.k) + 100 * len(seen)'/></Level></Levels>";
    assert_eq!(
        measured(&stepped(model, 3), ["sum(h.u)", "sum(s.k)"]),
        [36.0 + 2100.0, 12.0]
    );
}

#[test]
fn a_rule_spawns_entities_with_their_fields() {
    let model = "<World><Species name='s' count='3'><Field name='k' initial='index + 1'/>
          <Rule><Spawn species='door'><With field='work' value='k'/><With field='owner' value='self'/></Spawn></Rule></Species></World>
        <QueueingNetwork><Field name='work' initial='9'/><Field name='twice' initial='2 * work'/><Field name='owner' type='address' species='s'/>
          <InputNode name='door' to='desk'/><ResourceNode name='desk' stay='twice' to='out'/>
          <ExitNode name='out'><Set field='owner.k' value='time'/></ExitNode></QueueingNetwork>";
    assert_eq!(
        measured(&society(model, 20.0), ["s.k[0]", "s.k[1]", "s.k[2]"]),
        [2.0, 6.0, 12.0]
    );
}

#[test]
fn a_world_has_equations_and_its_agents_have_the_time_of_their_levels() {
    let model = "<World><Equation name='total' rate='sum(s.age)'/><Species name='s' count='2'><Equation name='age' rate='1'/></Species></World>
        <Levels><Level name='fast' frequency='10' agents='s'/></Levels>";
    let [age, total] = measured(&stepped(model, 20), ["s.age[0]", "total"]);
    assert_near(age, 2.0, 1e-12);
    assert_near(total, 4.0, 1e-12);
}

#[test]
fn an_agent_reads_the_fields_of_its_aggregate() {
    let model = "<Aggregate name='pen'><Field name='size' initial='4'/><Field name='tags' type='list' initial='[1, 2]'/>
        <World><Species name='s' count='1'><Field name='seen'/><Rule><Set field='seen' value='size + 10 * sum(pen.tags)'/></Rule></Species></World></Aggregate>";
    assert_eq!(field(&finish(&stepped(model, 1), 1), "seen"), [34.0]);
}

#[test]
fn in_a_level_printing_moves_no_draws_and_the_dead_are_no_neighbours() {
    let model = |first: &str| {
        let level = format!(
            "<Field name='x' initial='id'/><Field name='u'/>{first}<Rule><Die when='x == 1'/></Rule><Rule><Set field='u' value='ahead.x + random()' when='ahead'/></Rule>"
        );
        field(
            &finish(
                &stepped(
                    &format!(
                        "<Levels><Entity name='h' levels='only' count='3'/><Level name='only' order='x'>{level}</Level></Levels>"
                    ),
                    1,
                ),
                1,
            ),
            "u",
        )
    };
    assert_eq!(model("<Rule><Print value='1'/></Rule>"), model(""));
    assert_eq!(model("")[0].floor(), 2.0);
}

#[test]
fn what_could_not_work_is_refused() {
    let world =
        "<World><Species name='s' count='1'><Equation name='z' rate='1'/></Species></World>";
    for (content, part) in [
        (
            format!(
                "{world}<QueueingNetwork><ContinuousNode name='c'><Equation name='u' rate='sum(s.z)'/></ContinuousNode></QueueingNetwork>"
            ),
            "cannot follow between events",
        ),
        (
            format!(
                "{world}<QueueingNetwork><OtherNode name='o' when='s[0].z gt 1'/></QueueingNetwork>"
            ),
            "cannot follow between events",
        ),
        (
            "<Levels><Level name='only'><Rule/></Level></Levels>".to_owned(),
            "no `Entity` is in that",
        ),
    ] {
        assert_mentions(&trouble(&society(&content, 1.0)), &[part]);
    }
}

#[test]
fn likely_mistakes_get_warnings() {
    let network = "<Workplace><EventScheduler/><QueueingNetwork><Variable name='g'/><ExitNode name='out'/></QueueingNetwork></Workplace>";
    let rule = "<Variable name='g'/><Rule><Let name='s' value='0'/><Each name='i' of='range(3)'><Let name='s' value='s + i'/></Each></Rule>";
    let loaded = load(&world(rule, 1, &format!("{network}<Measure value='g'/>")));
    assert_mentions(
        &render(&try_wire(&loaded).unwrap().1, &loaded),
        &[
            "the one outside keeps its value",
            "measures only the worlds",
        ],
    );
}

#[test]
fn one_number_fills_a_vector() {
    let variables = "<Variable name='a' type='vector' length='12' initial='2'/><Variable name='b' type='vector' length='100' initial='3'/>";
    assert_eq!(measure(variables, 1, &["sum(a)", "sum(b)"]), [24.0, 300.0]);
}
