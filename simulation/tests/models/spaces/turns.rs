//! The turns of several species in one order.

use std::collections::BTreeMap;

use agewright_agents::Settings;

use crate::harness::{assert_mentions, field, finish, load, printed, try_finish, wire, world};
use crate::state::assert_repeats;

fn mixed(content: &str, steps: u64) -> String {
    world(content, steps, "").replace("<Shuffled/>", "<Shuffled mixed='true'/>")
}

#[test]
fn all_orders_of_all_agents_are_as_likely() {
    let species = |name: &str, count: usize, first: usize| {
        let note = |variable: &str| {
            format!("<Rule><Set field='{variable}' value='10 * {variable} + digit'/></Rule>")
        };
        format!(
            "<Species name='{name}' count='{count}'><Field name='digit' initial='{first} + index'/>{}{}</Species>",
            note("one"),
            note("two")
        )
    };
    let content = format!(
        "<Variable name='one'/><Variable name='two'/>{}{}{}
         <Rule><Assert condition='one == two'/><Print value='one'/><Set field='one' value='0'/><Set field='two' value='0'/></Rule>",
        species("a", 2, 1), species("b", 1, 3), species("c", 1, 4)
    );
    let mut counts = BTreeMap::new();
    for seed in 0..4 {
        for order in printed(&mut finish(&mixed(&content, 600), seed)) {
            *counts.entry(order).or_insert(0usize) += 1;
        }
    }
    assert!(
        counts.len() == 24 && counts.values().all(|count| count.abs_diff(100) < 40),
        "{counts:?}"
    );
}

#[test]
fn a_simultaneous_rule_stays_whole_and_second_rules_follow_all_first_ones() {
    let species = |name: &str, update: &str| {
        format!(
            "<Species name='{name}' count='20'><Field name='{name}_saw'/><Field name='total'/>
               <Rule update='{update}'><Set field='{name}_saw' value='done'/><Add field='done' value='1'/></Rule>
               <Rule><Set field='total' value='done'/></Rule></Species>"
        )
    };
    let all = [
        ("a", "simultaneous"),
        ("b", "one-at-a-time"),
        ("c", "one-at-a-time"),
    ]
    .map(|(name, update)| species(name, update));
    let run = finish(
        &mixed(&format!("<Variable name='done'/>{}", all.concat()), 1),
        1,
    );
    assert_eq!(
        (field(&run, "a_saw"), field(&run, "total")),
        (vec![0.0; 20], vec![60.0; 60])
    );
    assert!(field(&run, "b_saw").iter().any(|&done| done >= 40.0));
}

#[test]
fn mixed_turns_with_births_and_deaths_repeat() {
    let species = |own: &str, other: &str| {
        format!(
            "<Species name='{own}' count='60'><Rule><Move to='pick(places(1))'/><Die who='pick(occupants({other}))'/>
               <If condition='chance(0.3)'><Spawn/></If></Rule></Species>"
        )
    };
    let content = format!(
        "<GridSpace width='12'/>{}{}",
        species("cat", "dog"),
        species("dog", "cat")
    );
    assert_repeats(&wire(&load(&mixed(&content, 6))));
}

#[test]
fn a_failure_names_its_own_agent() {
    let content = "<Species name='a' count='5'><Rule/></Species>
        <Species name='b' count='5'><Field name='k' initial='index'/><Rule><Assert condition='k != 3'/></Rule></Species>";
    let [alone, among] = [world(content, 1, ""), mixed(content, 1)].map(|text| {
        try_finish(&wire(&load(&text)), Settings::new(1))
            .err()
            .unwrap()
            .to_string()
    });
    assert_mentions(&among, &[&alone, "agent "]);
}
