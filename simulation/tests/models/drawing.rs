//! The pictures of worlds.

use serde_json::{Value, json};

use crate::harness::{assert_mentions, refusal, run};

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

#[test]
fn a_colour_word_works_wherever_a_colour_does() {
    const RED: u64 = 0xD53E00;
    const GREEN: u64 = 0x009E73;
    const BLUE: u64 = 0x0072B2;
    for (expression, expected) in [
        ("green", [GREEN, GREEN]),
        ("if x == 0 then green else rgb(0, 0, 1)", [GREEN, 0xFF]),
        // `red` and `blue` are words of one enumeration, and `white` of another.
        ("if side == red then green else blue", [GREEN, BLUE]),
        ("if x == 0 then side else green", [RED, GREEN]),
        ("if x == 0 then red else white", [RED, 0xFFFFFF]),
        ("tint(x)", [0, GREEN]),
        // The model's own names come first: this is a field, and 1 is the dark end of the scale.
        ("pink", [0x14286E; 2]),
    ] {
        let picture = picture(&format!(
            "<ContinuousSpace width='4'/>
             <Function name='tint' parameters='v' value='if square gt 0 then green else black'><Let name='square' value='v * v'/></Function>
             <Species name='a' count='2' at='[index, 1]' colour='{expression}'>
               <Field name='side' values='red blue' initial='if index == 0 then red else blue'/>
               <Field name='coat' values='spotted white'/><Field name='pink' initial='1'/>
             </Species>"
        ));
        let drawn = [0, 1].map(|dot| colour(&picture, &picture["dots"][dot][3]));
        assert_eq!(drawn, expected, "{expression}");
    }
    let board = picture(
        "<GridSpace width='2' height='1'/><Places colour='if x == 0 then red else green'/>",
    );
    assert_eq!(
        [0, 1].map(|tile| colour(&board, &board["tiles"][tile])),
        [RED, GREEN]
    );
}

#[test]
fn shapes_and_headings_follow_their_expressions() {
    let picture = picture(
        "<GridSpace width='9' capacity='one'/>
         <Species name='bird' count='2' at='[index, 0]' heading='[-x, 1]'/>
         <Species name='person' count='1' shape='person' heading='-pi / 2'/>
         <Species name='stone' count='2' shape='if big then star else circle'><Field name='big' type='boolean' initial='index == 1'/></Species>",
    );
    assert_eq!(picture["shapes"], json!(["arrow", "person", "star"]));
    assert_eq!(
        picture["outlines"],
        json!([[0, 0, 90], [1, 0, 135], [2, 1, 270], [4, 2, null]])
    );
    for (attribute, cause) in [
        ("shape='3'", "is no shape"),
        ("shape='sqare'", "square"),
        ("colour='gren'", "green"),
        ("heading='[1, 2, 3]'", "radians"),
    ] {
        let world = format!("<GridSpace width='3'/><Species name='a' {attribute}/>");
        assert_mentions(&refusal(&world), &[cause]);
    }
}

#[test]
fn the_legend_names_what_colours_and_shapes_stand_for() {
    let picture = picture(
        "<GridSpace width='3'/><Places colour='x / 2'/>
         <Species name='cat' count='1' colour='mood' shape='mood'><Field name='mood' values='calm red'/></Species>
         <Species name='dog' count='1' colour='x gt 1'/><Species name='ant' count='1' colour='black' shape='cross'/>",
    );
    let entries = picture["legend"].as_array().unwrap().iter();
    let entries = entries.map(|entry| {
        json!([
            entry["label"],
            entry["colours"][0],
            entry["shape"],
            entry["is_range"]
        ])
    });
    assert_eq!(
        entries.collect::<Value>(),
        json!([
            ["place: x / 2", 0xFAF0B4, "square", true],
            ["cat: calm", 0x0072B2, "circle", false],
            ["cat: red", 0xD53E00, "square", false],
            ["dog: not (x gt 1)", 0x0072B2, "circle", false],
            ["dog: x gt 1", 0xE69F00, "circle", false],
            ["ant", 0, "cross", false],
        ])
    );
}
