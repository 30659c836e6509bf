//! Colours as values.

use crate::harness::{assert_mentions, field, measure, printed, refusal, run};
use crate::maps::with_files;

const RED: f64 = 0xD53E00 as f64;
const BLUE: f64 = 0x0072B2 as f64;
const GREEN: f64 = 0x009E73 as f64;

#[test]
fn a_colour_word_works_in_fields_lets_functions_and_measures() {
    let content = "<Function name='next' parameters='now' value='if now == red then green else blue'/>
        <Variable name='sky' type='colour' initial='white'/>
        <Species name='a' count='2'><Field name='tint' type='colour' initial='if index == 0 then red else rgb(0, 0, 0)'/>
          <Rule><Let name='new' value='next(tint)'/><Set field='tint' value='new' when='sky != black'/></Rule></Species>";
    assert_eq!(field(&run(content, 1), "tint"), [GREEN, BLUE]);
    assert_eq!(measure(content, 1, &["count(a.tint == green)"]), [1.0]);
}

#[test]
fn the_names_of_a_model_come_first() {
    let content = "<Variable name='green' initial='3'/><Species name='a' count='2'>
        <Field name='team' values='red blue' initial='if index == 0 then red else blue'/><Field name='mood' values='grey calm'/>
        <Field name='tint' type='colour' initial='team'/><Field name='other' type='colour' initial='if team == red then grey else red'/>
        <Field name='sum'/><Rule><Let name='white' value='4'/><Set field='sum' value='green + white' when='tint == red'/></Rule></Species>";
    let found = ["tint", "other", "sum"].map(|name| field(&run(content, 1), name));
    assert_eq!(found, [[RED, BLUE], [0x909090 as f64, RED], [7.0, 0.0]]);
    for (right, wrong, cause) in [
        ("tint == red", "mood == black", "a colour"),
        ("tint == red", "tint == calm", "a colour"),
        ("initial='team'", "initial='0.5'", "expected a colour"),
        (
            "name='sum'",
            "name='sum' initial='black'",
            "type=\"colour\"",
        ),
    ] {
        assert_mentions(&refusal(&content.replace(right, wrong)), &[cause]);
    }
}

#[test]
fn a_table_gives_colours_as_words_codes_or_numbers() {
    let content = "<Species name='a' file='@t'><Field name='tint' type='colour'/></Species>";
    let found = with_files(
        &[("t", b"n,tint\n1,Red\n2,#0000ff\n3,40563\n")],
        content,
        |content| field(&run(content, 1), "tint"),
    );
    assert_eq!(found, [RED, 255.0, GREEN]);
    assert_mentions(
        &with_files(&[("t", b"tint\nmauve\n")], content, refusal),
        &["`mauve` is no colour"],
    );
}

#[test]
fn a_colour_is_printed_as_its_word_or_its_code() {
    let content = "<Rule><Print label='is' value='red, [blue, rgb(1, 0, 0)]'/></Rule>";
    assert_eq!(printed(&mut run(content, 1)), ["is red, [blue, #FF0000]"]);
}
