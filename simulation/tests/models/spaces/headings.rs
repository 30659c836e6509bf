//! Turning, moving forward and cones, against the platform's trigonometry.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::{assert_close, both_ways};
use crate::harness::{assert_mentions, failure, field, load, refusal, render, try_wire, world};

const PLANE: &str = "<ContinuousSpace width='10' torus='true'/>";

/// The heading, the position and the note of an ant that starts at [1, 1], after one turn.
fn ant(space: &str, heading: &str, statements: &str) -> Vec<f64> {
    let content = format!(
        "{space}<Species name='ant' count='1' at='[1, 1]'><Field name='heading' {heading}/><Field name='note'/><Rule>{statements}</Rule></Species>"
    );
    let run = both_ways(&content, 1);
    ["heading", "x", "y", "note"]
        .map(|name| field(&run, name))
        .concat()
}

#[test]
fn an_ant_turns_and_walks() {
    let note = |value: &str| format!("<Set field='note' value='{value}'/>");
    for (statements, expected) in [
        ("<Move forward='2'/>", [FRAC_PI_2, 1.0, 3.0, 0.0]),
        (
            "<Rotate by='radians(-90)'/><Move forward='-2'/>",
            [0.0, 9.0, 1.0, 0.0],
        ),
        ("<Rotate by='5 * pi'/>", [-FRAC_PI_2, 1.0, 1.0, 0.0]),
        (
            "<Rotate towards='[9, 9]'/><Move forward='distance([9, 9])'/>",
            [-3.0 * FRAC_PI_4, 9.0, 9.0, 0.0],
        ),
        (
            "<Rotate towards='-3' at-most='0.25'/>",
            [FRAC_PI_2 + 0.25, 1.0, 1.0, 0.0],
        ),
        (
            "<Rotate towards='self'/><Rotate by='1' when='false'/>",
            [FRAC_PI_2, 1.0, 1.0, 0.0],
        ),
        ("<Move who='ant' forward='1'/>", [FRAC_PI_2, 1.0, 2.0, 0.0]),
        (
            &note("degrees(towards([2, 0]))"),
            [FRAC_PI_2, 1.0, 1.0, -45.0],
        ),
        (
            &note("angle_between(3, -3)"),
            [FRAC_PI_2, 1.0, 1.0, 2.0 * PI - 6.0],
        ),
        (
            &note("angle(sum(direction([0.2, 0.4, 0.6])))"),
            [FRAC_PI_2, 1.0, 1.0, 0.4],
        ),
        (&note("ahead(3, -pi / 2).x"), [FRAC_PI_2, 1.0, 1.0, 4.0]),
    ] {
        assert_close(&ant(PLANE, "initial='pi / 2'", statements), &expected);
    }
    let statements = note("ahead(5, pi / 2).y") + "<Move forward='5'/>";
    assert_close(
        &ant(PLANE, "type='vector' initial='[6, 8]'", &statements),
        &[6.0, 8.0, 4.0, 5.0, 4.0],
    );
}

#[test]
fn among_cells_a_step_ends_in_the_nearest() {
    let statements = "<Set field='note' value='ahead(1).index + 100 * number(ahead(4, pi) == nowhere)'/><Move forward='1'/>";
    assert_close(
        &ant("<GridSpace width='4'/>", "initial='pi / 4'", statements),
        &[FRAC_PI_4, 2.0, 2.0, 110.0],
    );
    assert_close(
        &ant("<HexSpace width='4'/>", "initial='pi / 3'", statements),
        &[PI / 3.0, 2.0, 3f64.sqrt(), 110.0],
    );
}

#[test]
fn a_walk_along_y_among_hexagons_keeps_its_column() {
    for (start, statement) in [
        (0, "<Move by='[0, 1]'/>"),
        (3, "<Move forward='1'/>"),
        (48, "<Move forward='-1'/>"),
    ] {
        let ant = format!(
            "<Species name='ant' count='1' at='place({start})'><Field name='heading' initial='pi / 2'/><Rule>{statement}</Rule></Species>"
        );
        let run = both_ways(&format!("<HexSpace width='4' height='13'/>{ant}"), 12);
        assert_eq!(field(&run, "place"), [f64::from((start + 48) % 96)]);
    }
}

#[test]
fn what_has_no_place_is_named() {
    let ant = |statement: &str| {
        format!(
            "<Species name='ant' count='1'><Field name='heading'/><Rule>{statement}</Rule></Species>"
        )
    };
    let (grid, ring) = (
        "<GridSpace width='3'/>",
        "<NetworkSpace nodes='5'><Ring/></NetworkSpace>",
    );
    assert_mentions(
        &failure(&(ant("<Rotate by='distance([20, 0])'/>") + grid)),
        &["no place at this position"],
    );
    assert_mentions(
        &refusal(&(ant("<Move forward='1'/>") + ring)),
        &["along its edges"],
    );
    assert_eq!(
        self::ant(
            "<GridSpace width='4'/>",
            "",
            "<Set field='note' value='distance([3, 2])'/>"
        )[3],
        2.0
    );
}

#[test]
fn a_cone_equals_brute_force() {
    for (space, axes) in [
        (PLANE, 2),
        (
            "<GridSpace width='10' torus='true' neighbourhood='euclidean'/>",
            2,
        ),
        ("<ContinuousSpace width='10' depth='10' torus='true'/>", 3),
    ] {
        let heading = [
            "initial='uniform(-9, 9)'",
            "type='vector' length='3' initial='[normal(), normal(), normal()]'",
        ][axes - 2];
        let content = format!(
            "{space}<Species name='dot' count='80'><Field name='heading' {heading}/><Field name='width' initial='uniform(0, 7)'/>
               <Field name='tag' initial='index^2'/><Field name='tags'/>
               <Rule><Set field='tags' value='sum(in_cone(neighbours(4.5), width).tag)'/></Rule></Species>"
        );
        let run = both_ways(&content, 1);
        let ([heading, width, tags], at) = (
            ["heading", "width", "tags"].map(|name| field(&run, name)),
            ["x", "y", "z"].map(|name| field(&run, name)),
        );
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for me in 0..80 {
            let facing = if axes == 2 {
                vec![heading[me].cos(), heading[me].sin()]
            } else {
                heading[3 * me..][..3].to_vec()
            };
            let is_seen = |&other: &usize| {
                let offset = Vec::from_iter(
                    at[..axes]
                        .iter()
                        .map(|at| (at[other] - at[me] + 15.0) % 10.0 - 5.0),
                );
                let length = dot(&offset, &offset).sqrt();
                let angle = (dot(&offset, &facing) / length / dot(&facing, &facing).sqrt()).acos();
                other != me && length <= 4.5 && (length == 0.0 || angle <= width[me] / 2.0)
            };
            assert_eq!(
                tags[me],
                (0..80)
                    .filter(is_seen)
                    .map(|other| (other * other) as f64)
                    .sum::<f64>(),
                "{space}"
            );
        }
    }
}

#[test]
fn a_cone_holds_its_edges() {
    for (cone, count) in [
        ("pi / 2", 8.0),
        ("pi", 14.0),
        ("0", 2.0),
        ("2 * pi", 24.0),
        ("pi / 2, [1, 1]", 8.0),
    ] {
        let statements = format!("<Set field='note' value='len(in_cone(places(2), {cone}))'/>");
        assert_eq!(
            ant(
                "<GridSpace width='9' torus='true'/>",
                "initial='pi'",
                &statements
            )[3],
            count,
            "{cone}"
        );
    }
}

#[test]
fn an_angle_in_degrees_gets_a_warning() {
    let warnings = |statement: &str| {
        let ant = format!(
            "{PLANE}<Species name='ant' count='1'><Field name='heading'/><Rule>{statement}</Rule></Species>"
        );
        let loaded = load(&world(&ant, 1, ""));
        render(&try_wire(&loaded).unwrap().1, &loaded)
    };
    for statement in [
        "<Rotate by='60'/>",
        "<Move to='ahead(1, 60)'/>",
        "<Die who='in_cone(ant, 60)'/>",
    ] {
        assert_mentions(&warnings(statement), &["radians(60)"]);
        assert_eq!(warnings(&statement.replace("60", "radians(360)")), "");
    }
}

#[test]
fn a_model_keeps_its_own_names() {
    let content = "<Function name='towards' parameters='a' value='2 * a'/><Variable name='ahead' initial='3'/>";
    let found = ant(
        &format!("{PLANE}{content}"),
        "",
        "<Set field='note' value='towards(ahead) + ahead(1).x'/>",
    );
    assert_eq!(found[3], 8.0);
}

#[test]
fn mistakes_are_named() {
    for (field, statements, cause) in [
        (
            "name='course'",
            "<Move forward='1'/>",
            "needs a field `heading`, and `ant` has none",
        ),
        (
            "name='course'",
            "<Rotate by='1'/>",
            "<Field name=\"heading\"",
        ),
        (
            "name='heading' type='boolean'",
            "<Move forward='1'/>",
            "a `heading` is an angle or",
        ),
        (
            "name='heading' type='vector'",
            "<Rotate by='1'/>",
            "a vector is turned by setting it",
        ),
        ("name='heading'", "<Rotate/>", "either `by` or `towards`"),
        (
            "name='heading'",
            "<Rotate towards='neighbours(1)'/>",
            "nearest(",
        ),
        (
            "name='heading'",
            "<Rotate by='towards(1)'/>",
            "an agent, a place or a position",
        ),
        (
            "name='heading'",
            "<Rotate by='len(in_cone(5, 1))'/>",
            "in_cone(list, width)",
        ),
        (
            "name='heading'",
            "<Rotate by='len(in_cone(ant, -1))'/>",
            "the width of a cone",
        ),
    ] {
        let content = format!(
            "{PLANE}<Species name='ant'><Field {field}/><Rule>{statements}</Rule></Species>"
        );
        assert_mentions(&refusal(&content), &[cause]);
    }
}

#[test]
fn the_turn_of_cars_points_to_rotate() {
    let content =
        "<ContinuousSpace width='5'/><Species name='a'><Rule><Turn by='1'/></Rule></Species>";
    assert_mentions(&refusal(content), &["`Rotate` has `by`"]);
}
