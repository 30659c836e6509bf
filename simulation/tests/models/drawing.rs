//! The pictures of worlds.

use serde_json::{Value, json};

use crate::harness::run;

fn picture(content: &str) -> Value {
    json!(run(content, 1).pictures(4).unwrap()[0])
}

fn colour(picture: &Value, index: &Value) -> u64 {
    picture["palette"][index.as_u64().unwrap() as usize]
        .as_u64()
        .unwrap()
}

#[test]
fn colour_and_size_follow_their_expressions() {
    let picture = picture(
        "<ContinuousSpace width='8' height='4'/>
         <Species name='a' count='3' at='[index, 1]' colour='rgb(x / 2, 0, 2)' size='x'/>
         <Species name='b' count='1' at='[7, 3]' colour='coat' size='0.5'><Field name='coat' values='spotted white' initial='white'/></Species>",
    );
    let dots = picture["dots"].as_array().unwrap().iter();
    let dots =
        Vec::from_iter(dots.map(|dot| json!([dot[0], dot[1], dot[2], colour(&picture, &dot[3])])));
    assert_eq!(
        json!(dots),
        json!([
            [1.0, 1.0, 1.0, 0x8000FF],
            [2.0, 1.0, 2.0, 0xFF00FF],
            [7.0, 3.0, 0.5, 0xFFFFFF]
        ])
    );
    assert_eq!(picture["frame"], json!([0.0, 0.0, 8.0, 4.0]));
}

#[test]
fn an_agent_that_has_a_cell_to_itself_fills_it() {
    let picture = picture(
        "<GridSpace width='3' height='2' capacity='one'/><Places colour='rgb(0, y, 0)'/><Species name='a' count='1' at='[2, 0]' colour='rgb(1, 0, 0)'/>",
    );
    let tiles = Vec::from_iter(
        picture["tiles"]
            .as_array()
            .unwrap()
            .iter()
            .map(|tile| colour(&picture, tile)),
    );
    assert_eq!(
        (tiles, &picture["columns"]),
        (vec![0, 0, 0xFF0000, 0xFF00, 0xFF00, 0xFF00], &json!(3))
    );
}

#[test]
fn a_network_has_its_edges_and_a_large_world_says_what_is_left_out() {
    let ring =
        picture("<NetworkSpace nodes='6'><Ring/></NetworkSpace><Species name='a' count='2'/>");
    assert_eq!(
        ["lines", "dots"].map(|part| ring[part].as_array().unwrap().len()),
        [6, 8]
    );
    let large = picture("<GridSpace width='1000'/><Species name='a' count='50000'/>");
    assert_eq!(
        large["note"],
        "One agent in 3 is drawn. One row and one column in 3 are drawn."
    );
    assert_eq!(large["tiles"].as_array().unwrap().len(), 334 * 334);
    assert!(
        run("<Species name='a' count='2'/>", 1)
            .pictures(4)
            .unwrap()
            .is_empty()
    );
}
