//! Independent turns give on several threads, and over blocks of rows, what the interpreter gives in order.

use agewright_expression::Compilation;

use crate::harness::*;
use crate::native::{outcome, three_threads};

/// Compares the ways, of which the last is the usual one, and gives the failure.
fn failure_of(configuration: &str) -> Option<String> {
    let (expected, threads) = (
        outcome(configuration, Compilation::Never, false),
        three_threads(),
    );
    for way in [
        Compilation::Never,
        Compilation::Always,
        Compilation::WhenHot,
    ] {
        let found = threads.install(|| outcome(configuration, way, true));
        assert_eq!(found, expected, "{way:?}\n{configuration}");
    }
    expected.err()
}

#[test]
fn rules_of_many_places_give_one_result_and_their_first_failure() {
    let rules = [
        (
            "<Set field='a' value='mean(places(1).a)'/><Add field='n' value='x'/>",
            None,
        ),
        (
            "<Add field='places(1).a' value='a / 3' when='a > 0.9'/><Set field='total' value='index' when='a lt 0.01'/>",
            None,
        ),
        (
            "<Set field='n' value='if y > 80 and x == 7 then 0.5 else 1'/>",
            Some("place 15397 at [7, 81]: the integer `n`"),
        ),
        (
            "<Set field='a' value='[a][number(y > 90)]'/>",
            Some("place 17290 at [0, 91]: index 1"),
        ),
    ];
    for (statements, expected) in rules {
        let found = failure_of(&world(
            &format!(
                "<GridSpace width='190' height='100'/><Variable name='total'/><Places><Field name='a' initial='random()'/>
                <Field name='n' type='integer'/><Rule update='simultaneous'>{statements}</Rule></Places>"
            ),
            2,
            "<Measure name='a' of='places' value='a * index'/><Measure name='n' value='sum(places.n) + total'/>",
        ));
        assert_eq!(found.is_some(), expected.is_some(), "{found:?}");
        (found.zip(expected)).inspect(|(found, expected)| assert_mentions(found, &[expected]));
    }
}

#[test]
fn rules_of_agents_give_one_result_in_each_space() {
    let spaces = [
        "<ContinuousSpace width='20' torus='true'/>",
        "<GridSpace width='12'/>",
        "<GridSpace width='25' torus='true' capacity='one'/>",
        "<NetworkSpace nodes='150'><SmallWorld/></NetworkSpace>",
    ];
    // The order of the neighbours tells how their index came to be.
    const WEIGHED: &str = "(let l = neighbours(1 + n % 2).a in sum(l * range(len(l))))";
    let rules = [
        format!("<Rule><Set field='b' value='{WEIGHED}'/><Add field='b' value='b + normal()'/></Rule>"),
        format!("<Rule update='simultaneous'><Set field='a' value='sin({WEIGHED})' when='on'/><Add field='n' value='1'/></Rule>"),
        "<Rule update='simultaneous'><Set field='on' value='count(neighbours(2).on) % 2 == 1'/><Move to='random_place()'/></Rule>".into(),
        "<Rule><Move to='random_place()' when='on'/><Set field='b' value='x + b'/></Rule>".into(),
        "<Rule update='simultaneous'><Add field='pick(ant).a' value='a'/><Die when='chance(0.05)'/>
        <Spawn at='random_place()' when='chance(0.05)'/></Rule><Rule><Add field='n' value='2'/></Rule>".into(),
    ];
    for (space, rule) in spaces
        .iter()
        .flat_map(|space| rules.iter().map(move |rule| (space, rule)))
    {
        let configuration = format!(
            "<Workplace><Shuffled/><World random-streams='per-agent'>{space}<Species name='ant' count='300'>
            <Field name='a' initial='random()'/><Field name='b'/><Field name='n' type='integer' initial='index'/>
            <Field name='on' type='boolean' initial='chance(0.7)'/>{rule}
            <Rule><Move to='random_place()' when='a > 0.8'/><Set field='a' value='cos(b + {WEIGHED})'/></Rule></Species></World></Workplace>
            <Steps limit='2'/><Measure name='m' of='ant' where='on' value='{WEIGHED}'/>"
        );
        assert_eq!(failure_of(&configuration), None);
    }
}

#[test]
fn own_streams_are_uniform_and_unrelated_between_agents_rules_and_steps() {
    const AGENTS: usize = 20_000;
    let configuration = format!(
        "<Workplace><World random-streams='per-agent'><Species name='ant' count='{AGENTS}'>
        <Field name='before'/><Field name='first'/><Field name='second'/><Field name='other'/>
        <Rule><Set field='before' value='first'/><Set field='first' value='random()'/><Set field='second' value='random()'/></Rule>
        <Rule><Set field='other' value='random()'/></Rule></Species></World></Workplace><Steps limit='2'/>"
    );
    let run = finish(&configuration, 1);
    let [before, first, second, other] =
        ["before", "first", "second", "other"].map(|name| field(&run, name));
    for partner in [&before, &second, &other, &first[1..], &first[2..]] {
        let mut counts = [0.0f64; 100];
        (first.iter().zip(partner))
            .for_each(|(a, b)| counts[10 * (10.0 * a) as usize + (10.0 * b) as usize] += 1.0);
        let expected = AGENTS as f64 / 100.0;
        let chi_squared: f64 = counts
            .iter()
            .map(|count| (count - expected).powi(2) / expected)
            .sum();
        // With 99 degrees of freedom, each limit is passed once in 100,000 times.
        assert!((50.0..171.0).contains(&chi_squared), "{chi_squared}");
    }
    assert_ne!(first, field(&finish(&configuration, 2), "first"));
}

/// A world whose agents act by row.
fn in_order(content: &str, steps: u64, more: &str) -> String {
    world(content, steps, more).replace("<Shuffled/>", "")
}

#[test]
fn a_variable_in_a_branch_of_the_leading_condition_is_read_there() {
    for condition in ["b and on", "not b or off", "a lt (if b then high else 0)"] {
        let found = failure_of(&in_order(
            &format!(
                "<Variable name='high' initial='0.9'/><Variable name='on' type='boolean' initial='true'/>
                <Variable name='off' type='boolean'/>
                <Species name='p' count='200'><Field name='a' initial='random()'/><Field name='b' type='boolean' initial='chance(0.5)'/>
                <Field name='n'/><Rule><Add field='n' value='random()' when='{condition}'/></Rule></Species>"
            ),
            3,
            "<Measure name='n' of='p' value='n'/>",
        ));
        assert_eq!(found, None);
    }
}

#[test]
fn a_failure_ends_the_endless_loops_of_later_turns() {
    let found = failure_of(&in_order(
        "<Species name='p' count='20000'><Field name='id' initial='index'/><Field name='k' type='integer'/>
        <Rule><Set field='k' value='if id == 500 then 0.5 else 0'/>
        <While most='1000000000000' condition='id gt 500'><Add field='k' value='1'/></While></Rule></Species>",
        1,
        "",
    ));
    assert_mentions(&found.unwrap(), &["cannot hold 0.5"]);
}
