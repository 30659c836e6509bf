//! Each mistake is named at its place: before the run if it can be, and else with the step and the agent.

use agewright_agents::Settings;

use crate::harness::{assert_mentions, load, render, try_finish, try_wire, wire, world};

fn herd(space: &str, count: usize, statements: &str) -> String {
    format!(
        "{space}<Message name='call'><Field name='pitch'/></Message>
         <Species name='sheep' count='{count}'><Field name='energy'/><Field name='lambs' type='integer'/>
           <Field name='coat' values='white black'/><Field name='heading' type='vector'/><Rule>{statements}</Rule></Species>"
    )
}

const GRID: &str =
    "<GridSpace width='3' capacity='one'/><Places><Field name='grass' type='boolean'/></Places>";
const PLANE: &str = "<ContinuousSpace width='3'/>";

/// `«` stands where the fault must start.
#[track_caller]
fn assert_refused(content: &str, message: &str) {
    let marked = world(content, 1, "");
    let loaded = load(&marked.replace('«', ""));
    let faults = try_wire(&loaded)
        .err()
        .unwrap_or_else(|| panic!("accepted: {content}"));
    let shown = render(&faults, &loaded);
    assert_mentions(&shown, &[message]);
    assert_eq!(
        faults[0].span().range().start,
        "<configuration>".len() + marked.find('«').unwrap(),
        "{shown}"
    );
}

#[test]
fn a_mistake_in_a_rule_is_found_at_its_column() {
    for (statements, message) in [
        (
            "<Set field='energy' value='1 + «enrgy'/>",
            "did you mean `energy`?",
        ),
        ("<Set field='«enrgy' value='1'/>", "did you mean `energy`?"),
        (
            "<Set field='here.«gras' value='true'/>",
            "did you mean `grass`?",
        ),
        ("<Set field='«grass' value='true'/>", "write `here.grass`"),
        (
            "<Set field='«x' value='1'/>",
            "`Move` changes where an agent is",
        ),
        ("<If condition='«grass'/>", "write `here.grass`"),
        (
            "<If condition='any(neighbours(1).«cot == coat)'/>",
            "did you mean `coat`?",
        ),
        (
            "<Let name='near' value='neighbours(1)'/><If condition='any(near.«cot == coat)'/>",
            "a `sheep` has no `cot`",
        ),
        ("<If condition='coat == «blak'/>", "did you mean `black`?"),
        (
            "<If condition='coat == «1'/>",
            "expected one of white, black, but this is a number",
        ),
        (
            "<If condition='«coat > white'/>",
            "expected a number, but this is one of white, black",
        ),
        (
            "<If condition='«energy'/>",
            "expected a boolean, but this is a number",
        ),
        (
            "<If condition='«neighbours(1).energy > 0'/>",
            "reduce it with `any` or `all`",
        ),
        (
            "<If condition='sum(«neighbours(1)) > 0'/>",
            "a list, each item a `sheep`",
        ),
        (
            "<If condition='len(«neighbors(1)) > 0'/>",
            "did you mean `neighbours`?",
        ),
        (
            "<If condition='len(«neighbours()) > 0'/>",
            "write `neighbours(radius)`",
        ),
        (
            "<If condition='len(neighbours(«-1)) > 0'/>",
            "a radius must be 0 or more",
        ),
        (
            "<If condition='len(neighbours(«energy, 1)) > 0'/>",
            "expected the name of a species",
        ),
        (
            "<Set field='energy' value='«heading'/>",
            "expected a number, but this is a 2-vector",
        ),
        (
            "<Set field='heading' value='heading + «[1, 2, 3]'/>",
            "different lengths, 2 and 3",
        ),
        (
            "<Set field='energy' value='heading.«z'/>",
            "a 2-vector has no `z`",
        ),
        ("<Add field='«coat' value='1'/>", "cannot be added to"),
        ("<Move to='«places(1)'/>", "take one, as with `pick(…)`"),
        (
            "<Die who='«here'/>",
            "expected an agent or a list of agents",
        ),
        (
            "<Spawn species='«shep' at='here'/>",
            "did you mean `sheep`?",
        ),
        (
            "<Spawn at='here'><With field='«enrgy' value='1'/></Spawn>",
            "did you mean `energy`?",
        ),
        ("<Send message='«cal' to='self'/>", "did you mean `call`?"),
        ("<Send message='call' to='«energy'/>", "expected an address"),
        (
            "<Receive message='call'><Set field='energy' value='call.«pich'/></Receive>",
            "did you mean `pitch`?",
        ),
        (
            "<If condition='true'><Let name='one' value='1'/></If><Set field='energy' value='«one'/>",
            "unknown name `one`",
        ),
        (
            "«<Send message='call' to='self'/>",
            "the message's `pitch` has no value",
        ),
        ("«<Spawn/>", "a `Spawn` needs `at`"),
        ("«<Move/>", "either `to` or `by`"),
        ("«<Let name='energy' value='1'/>", "already has a meaning"),
        (
            "<If condition='true'/>«<Else/>",
            "must stand at the end of an `If`",
        ),
        ("<If condition='true'><Else/>«<Else/></If>", "never reached"),
    ] {
        assert_refused(&herd(GRID, 1, statements), message);
    }
    assert_refused(
        &herd(PLANE, 1, "<Move to='«empty_place()'/>"),
        "only a grid or a network has places",
    );
    assert_refused(
        &herd("", 1, "<If condition='len(«neighbours(1)) > 0'/>"),
        "the world has no space",
    );
}

#[test]
fn a_mistake_in_a_declaration_is_found_at_its_place() {
    for (content, message) in [
        (
            "<Species name='a'><Field name='f' initial='«g'/><Field name='g'/></Species>",
            "`g` has no value yet",
        ),
        (
            "<Species name='a'><Field name='f' type='boolean' initial='«1'/></Species>",
            "expected a boolean",
        ),
        (
            "<Species name='a'>«<Field name='x'/></Species>",
            "a word of the rule language",
        ),
        (
            "<Species name='a'>«<Field name='a'/></Species>",
            "`a` is already a species",
        ),
        (
            "<Species name='a'>«<Field name='my-age'/></Species>",
            "cannot name `my-age`",
        ),
        ("<Species name='a'>«<Field/></Species>", "needs a name"),
        (
            "<Species name='a'><Field name='f' values='u v'/>«<Field name='g' values='v w'/></Species>",
            "`v` is already a value",
        ),
        (
            "<Species name='a'>«<Field name='f' type='enumeration'/></Species>",
            "needs its words",
        ),
        (
            "<Species name='a'>«<Field name='f' length='3'/></Species>",
            "only for type=\"vector\"",
        ),
        (
            "<Species name='a'><Field name='f' type='address' species='«b'/></Species>",
            "no species `b`",
        ),
        (
            "<GridSpace width='3'/><Species name='a' colour='«position'/>",
            "a 2-vector is no colour",
        ),
        (
            "<GridSpace width='3'/><Species name='a' size='«random()'/>",
            "random draws are not allowed",
        ),
        ("«<Places/>", "needs a grid or a network"),
        ("<GridSpace width='«100000'/>", "past the limit"),
        ("«<NetworkSpace nodes='3'/>", "takes one topology"),
        ("<Rule>«<Die/></Rule>", "only an agent can die"),
    ] {
        assert_refused(content, message);
    }
}

#[test]
fn a_failure_names_the_step_and_the_agent() {
    let late = |statement: &str| format!("<If condition='step == 3'>{statement}</If>");
    for (content, place, message) in [
        (herd(GRID, 10, ""), "step 0, agent 0.10", "the space is full: each of its 9 places holds an agent"),
        (herd(GRID, 9, &late("<Move to='empty_place()'/>")), "step 3, agent 0.", "the space is full"),
        (herd(PLANE, 1, &late("<Move by='heading / energy'/>")), "step 3, agent 0.1", "the position [NaN, NaN] is not finite"),
        (herd(GRID, 1, &late("<Move to='[0 / energy, 1]'/>")), "step 3, agent 0.1", "the position [NaN, 1] is not finite"),
        (herd(PLANE, 1, "<Spawn/>"), "step 10, agent 0.", "past the limit of 1000 agents"),
        (herd(PLANE, 1, &late("<Add field='lambs' value='0.5'/>")), "step 3, agent 0.1", "the integer `lambs` cannot hold 0.5"),
        (herd(PLANE, 1, "<Set field='energy' value='pick(neighbours(1)).energy'/>"), "step 1, agent 0.1", "asked of `nobody`"),
        (herd(PLANE, 1, "<Set field='pick(neighbours(1)).energy' value='1'/>"), "step 1, agent 0.1", "asked of `nobody`"),
        (herd(PLANE, 1, "<Set field='energy' value='len(neighbours(2 - step))'/>"), "step 3, agent 0.1", "a radius must be 0 or more"),
        (herd(GRID, 1, "<Set field='place(9).grass' value='true'/>"), "step 1, agent 0.1", "asked of `nobody`"),
        (herd(PLANE, 1, "<Migrate to='1'/>"), "step 1, agent 0.1", "there is no workplace 1"),
        ("<GridSpace width='3' capacity='one'/><Species name='a' count='2' at='[1, 2]'/>".into(), "step 0, agent 0.2", "at [1, 2], holds an agent already"),
        ("<GridSpace width='3'/><Species name='a' count='1' at='[3, 0]'/>".into(), "step 0, agent 0.1", "outside the space"),
        ("<GridSpace width='3'/><Places><Field name='n' type='integer' initial='y / 2'/></Places>".into(), "step 0", "place 3 at [0, 1]: the integer"),
    ] {
        let failure = try_finish(&wire(&load(&world(&content, 20, ""))), Settings::new(1).max_agents(1000)).err();
        assert_mentions(&failure.unwrap_or_else(|| panic!("it ran: {content}")).to_string(), &[place, message]);
    }
}

#[test]
fn a_failure_points_into_its_expression() {
    let configuration = world(
        &herd(
            PLANE,
            1,
            "<Add field='energy' value='1'/><If condition='energy > 0'><Set field='energy' value='[1, 2][step]'/></If>",
        ),
        5,
        "",
    );
    let failure = try_finish(&wire(&load(&configuration)), Settings::new(1))
        .err()
        .unwrap();
    assert_eq!(
        failure.diagnostic().span().range().start,
        "<configuration>".len() + configuration.find("step]").unwrap()
    );
}

#[test]
fn a_migrant_to_a_workplace_without_its_world_is_a_clear_failure() {
    let configuration = format!(
        "{}<Workplace/>",
        world(&herd(PLANE, 1, "<Migrate/>"), 3, "")
    );
    let failure = try_finish(&wire(&load(&configuration)), Settings::new(1))
        .err()
        .unwrap();
    assert_mentions(&failure.to_string(), &["step 2", "outside their `World`"]);
}

#[test]
fn a_variable_cannot_start_from_the_places() {
    let variable = "<Variable name='green' initial='count(places.«grass)'/>";
    assert_refused(&format!("{GRID}{variable}"), "no `grass` yet");
}

#[test]
fn a_field_cannot_start_from_a_later_one_of_other_agents() {
    let fields = "<Field name='a' initial='mean(p.«b)'/><Field name='b' initial='1'/>";
    assert_refused(
        &format!("<Species name='p' count='2'>{fields}</Species>"),
        "`b` has no value yet",
    );
}
