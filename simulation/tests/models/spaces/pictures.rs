//! How hexagons, cells and three dimensions are drawn, and what a click finds.

use agewright_agents::{Inspected, Run};
use serde_json::{Value, json};

use crate::harness::run;

fn picture(run: &Run) -> Value {
    json!(run.pictures(1).unwrap()[0])
}

fn clicked(run: &Run, point: [f64; 2]) -> String {
    let aggregate = run.workplaces()[0].root();
    run.inspect(aggregate, Inspected::Point(point))
        .unwrap()
        .unwrap()
        .name
}

#[test]
fn hexagons_are_tiles_that_an_agent_can_fill() {
    let run = run(
        "<HexSpace width='3' height='2' capacity='one'/><Species name='a' count='1' at='place(4)'/>",
        1,
    );
    let picture = picture(&run);
    assert_eq!(
        json!([picture["hexagonal"], picture["columns"], picture["tiles"]]),
        json!([true, 3, [0, 0, 0, 0, 1, 0]])
    );
    let clicks =
        [[1.0, 0.55], [1.4, 0.35], [2.9, 0.9], [-0.3, 0.9]].map(|point| clicked(&run, point));
    assert_eq!(clicks, ["place 1", "place 4", "place 5", "world"]);
}

#[test]
fn cells_lie_under_the_dots() {
    let run = run(
        "<ContinuousSpace width='6' height='2' cell-size='2'/><Places colour='x > 4'/><Species name='a' count='1' at='[2.5, 1]'/>",
        1,
    );
    let picture = picture(&run);
    assert_eq!(
        json!([picture["frame"], picture["dots"][0][0]]),
        json!([[0.0, 0.0, 6.0, 2.0], 2.5])
    );
    assert!(
        picture["tiles"][0] == picture["tiles"][1] && picture["tiles"][1] != picture["tiles"][2]
    );
    assert_eq!(
        [[1.9, 1.9], [2.1, 0.1]].map(|point| clicked(&run, point)),
        ["place 0", "place 1"]
    );
}

#[test]
fn a_box_is_drawn_from_back_to_front() {
    let run = run(
        "<GridSpace width='3' depth='3'/><Places colour='index == 13'/><Species name='a' count='2' at='[0, 0, 2 - 2 * index]' size='1 + z'/>",
        1,
    );
    let picture = picture(&run);
    let dots = picture["dots"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(dots.iter().map(|dot| dot[2].as_f64().unwrap())),
        [1.0, 0.5, 3.0]
    );
    assert!(dots[0][0].as_f64() > dots[2][0].as_f64());
    assert_eq!(picture["lines"].as_array().unwrap().len(), 12);
    let cell = [0, 1].map(|axis| dots[1][axis].as_f64().unwrap());
    assert_eq!(
        [cell, [0.0, 2.0]].map(|point| clicked(&run, point)),
        ["place 13", "world"]
    );
}
