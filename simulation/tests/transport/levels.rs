//! Levels, their digraphs and frequencies, the three savings, and `platoon.xml`.

use std::sync::Arc;

use agewright_agents::{Address, Model, Settings};
use agewright_expression::Random;

use crate::trial::{Trial, assert_refused, shipped, wire};

/// A `Levels` with this content, and a probe named `p0`, `p1`, … for each value.
fn system(content: &str, steps: u64, values: &[&str]) -> Result<Arc<Model>, String> {
    let probe = |(index, value): (usize, &&str)| {
        let class = if value.contains('(') {
            "Probe"
        } else {
            "LevelProbe"
        };
        format!("<{class} name='p{index}' value='{value}'/>")
    };
    let probes = String::from_iter(values.iter().enumerate().map(probe));
    wire(&format!(
        "<Workplace><Levels>{content}</Levels></Workplace><Steps limit='{steps}'/><AgentStepCount/>{probes}"
    ))
}

fn results(content: &str, steps: u64, values: &[&str]) -> Vec<f64> {
    let mut trial = Trial::finished(system(content, steps, values), 1);
    (0..values.len())
        .map(|index| trial.metric(&format!("p{index}")))
        .collect()
}

/// The address and the fields of each agent, by address.
fn agents(trial: &Trial) -> Vec<(Address, Vec<f64>)> {
    let table = &trial.0.workplaces()[0].root().tables()[0];
    let agent = |row| {
        let mut values = Vec::new();
        (0..table.storage().fields().len())
            .for_each(|field| table.storage().read(field, row, &mut values));
        (table.address(row), values)
    };
    let mut agents = Vec::from_iter((0..table.len()).map(agent));
    agents.sort_by_key(|agent| agent.0);
    agents
}

#[test]
fn a_reaction_does_not_depend_on_the_order_of_the_agents() {
    let mut influences = [
        "<Influence to='push' value='-x / 3'/>",
        "<Influence to='push' on='ahead' value='x / 7'/>",
        "<Influence to='push' on='behind' value='total / 1e3'/>",
        "<Influence to='load' on='level' value='x'/>",
        "<Influence to='vote' on='level' value='x * 1.1'/>",
    ];
    for case in 0..40 {
        let mut random = Random::new(case);
        // Of very different sizes, so that the order of a sum shows in its last bits.
        let mut starts = Vec::from_iter(
            (0..3 + random.below(12))
                .map(|_| random.normal() * 10f64.powi(random.below(12) as i32)),
        );
        let mut outcome = || {
            random.shuffle(&mut starts);
            random.shuffle(&mut influences);
            let entity = |(index, x)| {
                format!(
                    "<Entity name='e{index}' levels='l' count='1'><Derive to='x' value='{x:e}'/></Entity>"
                )
            };
            let content = format!(
                "{}<Level name='l' order='x'><AgentAttribute name='x' next='x + push'/><Quantity name='total' next='load + vote'/>
                <Combine name='push'/><Combine name='load' by='mean'/><FormulaReaction name='vote' value='sum(influences) - influences[0]'/>{}</Level>",
                String::from_iter(starts.iter().enumerate().map(entity)),
                influences.concat()
            );
            let mut trial = Trial::finished(system(&content, 4, &["total"]), 1);
            let mut places =
                Vec::from_iter(agents(&trial).iter().map(|agent| agent.1[2].to_bits()));
            places.sort_unstable();
            (trial.metric("p0").to_bits(), places)
        };
        let first = outcome();
        assert!(f64::from_bits(first.0).is_finite());
        assert_eq!(first, outcome(), "case {case}");
    }
}

#[test]
fn all_react_to_the_state_before_and_environments_take_part() {
    let content = "<Entity name='e' levels='a b' count='2'/>
        <Level name='a' perceives='b'><AgentAttribute name='x' initial='1' next='y + wind'/><Combine name='wind'/>
          <NaturalInfluence to='wind' value='10 * id'/></Level>
        <Level name='b' perceives='a'><AgentAttribute name='y' initial='2' next='x'/><Quantity name='heat' next='heat + sun'/>
          <Combine name='sun'/><NaturalInfluence to='sun' on='level' value='3'/></Level>";
    assert_eq!(
        results(content, 1, &["min(x)", "max(x)", "max(y)", "heat"]),
        [2.0, 12.0, 1.0, 3.0]
    );
}

#[test]
fn what_is_outside_the_digraphs_is_refused_while_wiring() {
    let model = |edges: &str, content: &str| {
        let content = format!(
            "<Entity name='e' levels='a b' count='1'/><Entity name='light' levels='a'/>
            <Level name='a' {edges}><AgentAttribute name='x' next='own'/><Combine name='own'/>{content}</Level>
            <Level name='b' frequency='0.5'><AgentAttribute name='y' next='push'/><Quantity name='q'/><Combine name='push'/></Level>"
        );
        system(&content, 1, &[])
    };
    let (unseen, unreached) = (
        "which `a` does not perceive",
        "which `a` does not influence",
    );
    for (content, edge, message) in [
        ("<Influence to='push' by='e'/>", "influences='b'", unreached),
        ("<NaturalInfluence to='push'/>", "influences='b'", unreached),
        (
            "<Influence to='own' by='e' value='y'/>",
            "perceives='b'",
            unseen,
        ),
        (
            "<Influence to='own' when='q gt 0'/>",
            "perceives='b'",
            unseen,
        ),
        ("<Quantity name='r' next='q'/>", "perceives='b'", unseen),
        ("<Retire when='b.frequency gt 1'/>", "perceives='b'", unseen),
        (
            "<Needs level='b' when='true'/>",
            "perceives='b'",
            "is not perceived",
        ),
    ] {
        assert_refused(model("", content), &[message, "test.xml:2:"]);
        assert_eq!(model(edge, content).err(), None, "{content}");
    }
    for (content, message) in [
        ("<Influence to='own' value='y'/>", "a `light` is not in it"),
        ("<Influence to='push'/>", "a `light` is not in it"),
        ("<Influence to='own' value='ahead.x'/>", "`order`"),
        ("<Influence to='own' value='own'/>", "only a `next`"),
        ("<Influence to='own' on='level'/>", "would be lost"),
        ("<Influence to='onw'/>", "`own`"),
        ("<Quantity name='y'/>", "is taken"),
        ("<Quantity name='r' initial='q'/>", "declared before"),
        ("<Quantity name='r' next='x'/>", "belongs to an agent"),
        ("<Advance/>", "only produce influences"),
    ] {
        assert_refused(model("influences='b' perceives='b'", content), &[message]);
    }
}

#[test]
fn a_frequency_is_raised_while_it_is_needed() {
    let content = "<Entity name='e' levels='slow' count='1'/>
        <Level name='fast' frequency='10' influences='slow' perceives='slow'>
          <NaturalInfluence to='ticks' on='level'/><Needs level='slow' when='2 le time lt 3'/></Level>
        <Level name='slow'><Quantity name='heard' next='heard + ticks'/><Quantity name='lived' next='lived + dt'/><Combine name='ticks'/></Level>";
    let values = ["slow.frequency", "slow.reactions", "heard"];
    assert_eq!(results(content, 19, &values), [1.0, 1.0, 10.0]);
    assert_eq!(results(content, 25, &values), [10.0, 7.0, 25.0]);
    assert_eq!(results(content, 55, &values), [1.0, 14.0, 50.0]);
    let mut trial = Trial::finished(system(content, 55, &["lived"]), 1);
    assert!((trial.metric("p0") - 5.0).abs() < 1e-12);
    assert_eq!(trial.metric("agent_steps"), 14.0);
}

#[test]
fn a_switched_agent_keeps_its_address_and_what_both_forms_have() {
    let content = "<Entity name='light' levels='road' count='1'/><Entity name='full' levels='road engine'/>
        <Level name='road'><AgentAttribute name='x' next='x + 1'/><AgentAttribute name='burnt'/>
          <SwitchEntity from='light' to='full' when='x == 3'><Derive to='fuel' value='10 * x'/></SwitchEntity>
          <SwitchEntity from='full' to='light' when='x == 7'><Derive to='burnt' value='30 - fuel'/></SwitchEntity></Level>
        <Level name='engine'><AgentAttribute name='fuel' next='fuel - burn'/><Combine name='burn'/><Influence to='burn' value='2'/></Level>";
    let trial = Trial::start(system(content, 10, &[]), Settings::new(1)).after(5);
    assert_eq!(
        agents(&trial),
        [(Address::new(0, 1), vec![0.0, 1.0, 5.0, 0.0, 26.0])]
    );
    let (address, values) = agents(&trial.after(5)).remove(0);
    assert_eq!(
        (address, &values[2..4]),
        (Address::new(0, 1), &[10.0, 8.0][..])
    );
    assert!(values[4].is_nan());
}

#[test]
fn members_come_back_as_if_they_had_moved_themselves() {
    let model = |enabled: bool| {
        let content = format!(
            "<Entity name='one' levels='l' count='7'/><Entity name='group' levels='l'/>
            <Level name='l' order='x'><AgentAttribute name='x' initial='id' next='x + 2'/>
              <Aggregation members='one' organisation='group' most='4' enabled='{enabled}' join='time lt 5' split='time ge 8'>
                <Derive to='x' value='mean(members.x)'/><Restore to='x' value='member.x + x - formed.x'/></Aggregation></Level>"
        );
        system(&content, 10, &["sum(size)", "len(size)"])
    };
    let mut trial = Trial::start(model(true), Settings::new(1))
        .after(4)
        .restored(Settings::new(1));
    assert_eq!([trial.metric("p0"), trial.metric("p1")], [7.0, 2.0]);
    assert_eq!(
        agents(&trial.after(6)),
        agents(&Trial::finished(model(false), 1))
    );
}

#[test]
fn dormant_agents_on_disk_change_nothing_and_survive_a_restore() {
    let model = |place: &str| {
        let content = format!(
            "<Entity name='e' levels='l' count='300'/>
            <Level name='l'><AgentAttribute name='x' initial='uniform(0, 1)' next='x + 1'/>
              <Dormancy when='chance(0.7)' until='time + uniform(1, 30)' needed='time == 40' {place}/></Level>"
        );
        system(&content, 60, &["dormant", "sum(x)", "len(x)"])
    };
    let settings = Settings::new(3);
    let mut on_disk = Trial::start(model("on-disk='true'"), settings)
        .after(25)
        .restored(settings);
    assert!(on_disk.metric("p0") > 200.0);
    let mut on_disk = on_disk.after(15);
    assert_eq!([on_disk.metric("p0"), on_disk.metric("p2")], [0.0, 300.0]);
    assert_eq!(
        on_disk.after(20).digest(),
        Trial::finished(model(""), 3).digest()
    );

    let failure = agewright_agents::Run::start(
        model("on-disk='true' folder='no/such/folder'").unwrap(),
        settings,
    )
    .err();
    assert!(
        failure
            .unwrap()
            .to_string()
            .contains("cannot be kept in no/such/folder")
    );
}

#[test]
fn platoons_save_steps_and_keep_the_travel_time() {
    let run = |aggregate| {
        Trial::finished(
            shipped(
                "platoon.xml",
                &[("aggregate", aggregate), ("vehicles", "60")],
            ),
            1,
        )
    };
    let (mut light, mut full) = (run("true"), run("false"));
    let mut ratio = |name| light.metric(name) / full.metric(name);
    assert_eq!(ratio("arrived"), 1.0);
    assert!(
        ratio("agent_steps") <= 1.0 / 3.0,
        "{}",
        ratio("agent_steps")
    );
    assert!((ratio("mean_travel_time") - 1.0).abs() < 0.02);
}

#[test]
fn consistency_is_measured_against_the_detailed_twin() {
    let few = ("vehicles", "12");
    let time = |aggregate| {
        Trial::finished(shipped("platoon.xml", &[few, ("aggregate", aggregate)]), 1)
            .metric("mean_travel_time")
    };
    let twins = |settings: &[_]| {
        Trial::start(
            shipped("platoon-consistency.xml", settings),
            Settings::new(1),
        )
        .after(2000)
    };
    let mut trial = twins(&[few]);
    assert!((0.01..100.0).contains(&trial.metric("deviation")));
    let error = (time("true") / time("false") - 1.0).abs();
    assert!((trial.after(100_000).metric("consistency") + error - 1.0).abs() < 1e-12);
    assert_eq!(
        twins(&[few, ("aggregate", "false")]).metric("deviation"),
        0.0
    );
}

#[test]
fn levels_that_another_scheduler_would_leave_idle_are_refused() {
    let model = "<Workplace><Shuffled name='scheduler'/>
        <Levels><Entity name='car' levels='road' count='2'/><Level name='road'/></Levels></Workplace><Steps limit='3'/>";
    assert_refused(wire(model), &["must be the scheduler"]);
}
