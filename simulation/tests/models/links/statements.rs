//! Making and cutting links, and what death and migration do to them.

use std::collections::BTreeSet;

use agewright_expression::Compilation;

use super::listed;
use crate::harness::*;
use crate::native::{outcome, three_threads};
use crate::state::assert_repeats;

/// Four people, of whom the first has a rule with `statements`.
fn people(links: &str, update: &str, statements: &str) -> String {
    format!(
        "<Species name='person' count='4'><Field name='id' type='integer' initial='index'/>
           <Rule update='{update}'><If condition='id == 0'>{statements}</If></Rule></Species>
         <Links name='knows' {links}</Links>"
    )
}

fn after(links: &str, statements: &str) -> String {
    let run = run(&people(links, "one-at-a-time", statements), 1);
    listed(&run, "knows", "id").join(", ")
}

#[test]
fn a_pair_has_one_link_and_an_agent_none_to_itself() {
    let statements = "<Link kind='knows' to='person'/><Link kind='knows' from='person[2]'/><Link kind='knows' to='nobody_yet'/>";
    let statements = format!("<Let name='nobody_yet' value='pick(person[:0])'/>{statements}");
    assert_eq!(after(">", &statements), "0-1, 0-2, 0-3");
    assert_eq!(after("directed='true'>", &statements), "0-1, 0-2, 0-3, 2-0");
    assert_eq!(
        after(
            ">",
            "<Link kind='knows' from='person[:2]' to='person[1:3]'/>"
        ),
        "0-1, 0-2, 1-2"
    );
}

#[test]
fn no_value_is_worked_out_for_a_link_to_nobody() {
    let statements = "<Let name='none' value='pick(person[:0])'/><Link kind='knows' to='none'><With field='w' value='none.id'/></Link>";
    assert_eq!(after("><Field name='w'/>", statements), "");
}

#[test]
fn fields_start_as_given_or_declared_and_can_be_set() {
    let fields = "><Field name='weight' initial='from.id + to.id'/><Field name='twice' initial='2 * weight'/><Field name='log' type='list'/>";
    let statements = "<Link kind='knows' to='person[1:3]'/>
        <Link kind='knows' to='person'><With field='weight' value='7'/><With field='log' value='[1, 2]'/></Link>
        <Add field='links(knows).weight' value='0.5'/><Append field='link(knows, person[2]).log' value='9'/>
        <Unlink kind='knows' to='person[1]'/>";
    assert_eq!(
        after(fields, statements),
        "0-3 7.5 14.0 1.0 2.0, 0-2 2.5 4.0 9.0"
    );
}

#[test]
fn links_are_cut_by_their_agents_by_themselves_and_by_death() {
    for (statements, left) in [
        ("<Unlink kind='knows' from='person[1]'/>", "0-3, 1-2, 2-3"),
        (
            "<Unlink kind='knows' from='person[1]' to='person'/>",
            "0-3, 2-3",
        ),
        ("<Unlink kind='knows'/>", "1-2, 2-3"),
        ("<Unlink link='knows[knows.to.id == 3]'/>", "0-1, 1-2"),
        (
            "<Die who='person[1]'/><Assert condition='degree(knows) == 1 and len(knows) == 2'/>",
            "0-3, 2-3",
        ),
        (
            "<Let name='gone' value='person[2]'/><Die who='gone'/><Link kind='knows' to='gone'/>",
            "0-1, 0-3",
        ),
        (
            "<Each name='l' of='knows'><Unlink link='links(knows, l.to)'/><Assert condition='l == nobody'/></Each>",
            "",
        ),
    ] {
        let found = after("><Edges edges='0-1 1-2 2-3 0-3'/>", statements);
        let found = BTreeSet::from_iter(found.split(", "));
        assert_eq!(found, left.split(", ").collect(), "{statements}");
    }
}

#[test]
fn a_simultaneous_rule_sees_the_old_links() {
    let statements = "<Unlink kind='knows'/><Link kind='knows' to='person[2]'/><Assert condition='degree(knows) == 2'/>
        <Die who='person[3]'/><Link kind='knows' from='person[1]' to='person[3]'/>";
    let run = run(&people("><Ring/>", "simultaneous", statements), 1);
    let found = BTreeSet::from_iter(listed(&run, "knows", "id"));
    assert_eq!(Vec::from_iter(found), ["0-2", "1-2"]);
}

#[test]
fn links_have_rules_and_measures_of_their_own() {
    let links = "><Complete/><Field name='age' initial='to.id'/>
        <Rule><Add field='age' value='1'/></Rule>
        <Rule><Unlink link='links(knows, to)' when='from.id == 0 and to.id == 2'/><Add field='turns' value='1'/></Rule>
        <Rule><Add field='age' value='10'/><Unlink when='sum(ends.id) == 4'/></Rule>";
    let content = format!(
        "<Variable name='turns'/>{}",
        people(links, "one-at-a-time", "")
    );
    let probes = "<Measure name='a' value='turns'/><Measure name='b' of='knows' value='age + from.id' reduce='sum'/>";
    let mut run = finish(&world(&content, 1, probes), 1);
    assert_eq!(metrics(&mut run), [4.0, 26.0]);
}

#[test]
fn a_spawn_names_its_newborn() {
    let statements = "<Spawn name='child'><With field='id' value='8'/></Spawn><Add field='child.id' value='1'/>
        <Link kind='knows' to='child'/><Spawn name='twin' when='false'/><Assert condition='twin == nobody'/>
        <Assert condition='degree(knows, child) == 1'/>";
    assert_eq!(after("><Edges edges='0-1'/>", statements), "0-1, 0-9");
    let full = "<GridSpace width='1' capacity='one'/><Species name='ant' count='1'>
        <Rule><Spawn name='child' at='here'/><Assert condition='child == nobody'/></Rule></Species>";
    run(full, 1);
    let loaded = load(&world(
        &people(
            ">",
            "simultaneous",
            "<Spawn name='child'/><Spawn name='id'/>",
        ),
        1,
        "",
    ));
    let warnings = render(&try_wire(&loaded).unwrap().1, &loaded);
    assert_mentions(
        &warnings,
        &[
            "not simultaneous",
            "`id` does not name the newborn: it already",
        ],
    );
}

#[test]
fn two_species_are_linked_from_either_side() {
    let content = "<Species name='firm' count='2'><Field name='id' type='integer' initial='10 + index'/>
          <Rule><Link kind='job' to='worker[worker.id % 2 == id % 2]'/><Assert condition='all(links(job).other == linked(job))'/></Rule></Species>
        <Species name='worker' count='3'><Field name='id' type='integer' initial='index'/></Species>
        <Links name='job' from='worker' to='firm'/><Links name='any' from='firm' to='worker' directed='true'><Complete/></Links>";
    let run = finish(
        &format!("<Workplace><World>{content}</World></Workplace><Steps limit='1'/>"),
        1,
    );
    assert_eq!(listed(&run, "job", "id"), ["0-10", "2-10", "1-11"]);
    assert_eq!(listed(&run, "any", "id").len(), 6);
    let values = [
        "len(components(job))",
        "path_length(job, worker[0], worker[2])",
        "number(is_linked(job, firm[1], worker[1]))",
        "in_degree(any, worker[0])",
    ];
    assert_eq!(measure(content, 1, &values), [2.0, 2.0, 1.0, 2.0]);
}

/// Agents that are born, die, migrate and rewire. Each keeps its partners' ids in a list too, which the links must match.
fn churning(directed: bool, workplaces: usize) -> String {
    format!(
        "<list name='workplaces'><multiple count='{workplaces}'><Workplace><Shuffled/><World>
          <Species name='ant' count='40'>
            <Field name='id' initial='random()'/><Field name='known' type='list'/>
            <Rule>
              <Assert condition='all(sort(linked(tie).id) == sort(known))'/>
              <Assert condition='all(links(tie).sum == id + linked(tie).id)'/>
              <Let name='other' value='pick(ant)'/>
              <If condition='other != self and not is_linked(tie, other)'>
                <Link kind='tie' to='other'/><Append field='known' value='other.id'/><Append field='other.known' value='id'/>
              </If>
              <Let name='cut' value='pick(tie)'/>
              <If condition='cut != nobody and chance(0.5)'>
                <Unlink link='cut'/><Remove field='cut.from.known' value='cut.to.id'/><Remove field='cut.to.known' value='cut.from.id'/>
              </If>
              <Spawn when='chance(0.1)'><With field='id' value='random()'/><With field='known' value='[]'/></Spawn>
              <If condition='chance(0.1)'><Remove field='linked(tie).known' value='id'/><Die/></If>
            </Rule>
            <Rule><If condition='{workplaces} > 1 and chance(0.1)'>
              <Remove field='linked(tie).known' value='id'/><Set field='known' value='[]'/><Migrate/>
            </If></Rule>
          </Species>
          <Links name='tie' directed='{directed}'><Field name='sum' initial='from.id + to.id'/>
            <Field name='both' type='list' initial='ends.id'/><Rule><Assert condition='all(both == ends.id)'/></Rule></Links>
        </World></Workplace></multiple></list><Steps limit='40'/>
        <Measure name='odd' value='sum(degree(tie, ant)) - 2 * len(tie)'/><Measure name='links' value='len(tie)'/>"
    )
}

#[test]
fn links_follow_their_agents_through_births_deaths_migrations_and_restores() {
    for (directed, workplaces) in [(false, 1), (true, 1), (false, 3), (true, 2)] {
        let configuration = churning(directed, workplaces);
        let found = metrics(&mut assert_repeats(&wire(&load(&configuration))));
        assert!(found[0] == 0.0 && found[1] > 10.0, "{found:?}");
        assert_eq!(
            outcome(&configuration, Compilation::Always, false),
            outcome(&configuration, Compilation::Never, false)
        );
    }
}

#[test]
fn rules_that_read_links_give_one_result_on_any_threads() {
    let configuration = "<Workplace><Shuffled/><World random-streams='per-agent'>
        <Species name='ant' count='300'><Field name='a' initial='random()'/><Field name='b'/>
          <Rule><Set field='b' value='sum(links(tie).w * linked(tie).a) + clustering(tie) + component_size(tie)'/></Rule>
          <Rule><Set field='a' value='sin(a + sum(linked(tie).a))'/></Rule>
          <Rule update='simultaneous'><Unlink link='pick(links(tie))'/><Link kind='tie' to='pick(tie.ends)'/><Die when='chance(0.02)'/></Rule>
        </Species>
        <Links name='tie'><SmallWorld/><Field name='w' initial='random()'/>
          <Rule><Set field='w' value='abs(from.b - to.a) + random()'/></Rule>
          <Rule><Set field='w' value='path_length(tie, from, to, tie.w)'/></Rule></Links>
        </World></Workplace><Steps limit='3'/><Measure name='m' of='tie' value='w * to.b'/>";
    let expected = outcome(configuration, Compilation::Never, false).unwrap();
    for way in [Compilation::Never, Compilation::Always] {
        let found = three_threads().install(|| outcome(configuration, way, true));
        assert_eq!(found.unwrap(), expected);
    }
}

#[test]
fn a_random_end_is_drawn_by_its_degree() {
    let content = "<Species name='node' count='2'/><Links name='edge'><Complete/></Links>
        <Rule><Each of='range(4000)'><Spawn name='child' species='node'/><Link kind='edge' from='child' to='pick(edge.ends)'/></Each></Rule>";
    let shares = [1, 2, 3].map(|degree| format!("mean(degree(edge, node) == {degree})"));
    let found = measure(content, 5, &shares.each_ref().map(String::as_str));
    // With one link for each newcomer, the share of degree k tends to 4 / (k (k + 1) (k + 2)).
    for (found, expected) in found.iter().zip([2.0 / 3.0, 1.0 / 6.0, 1.0 / 15.0]) {
        assert!((found - expected).abs() < 0.01, "{found} and {expected}");
    }
}
