//! Numeric properties that are written as constant arithmetic.

use serde_json::Value;

use crate::program::{Scratch, assert_mentions, metric};

fn model(beside: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "a.xml",
        format!(
            r#"<configuration><param name="n" value="12"/><param name="half" value="${{n}} / 2"/>
<list name="workplaces"><multiple count="${{n}} / 4">
<Workplace><World><Species name="ant" count="${{half}} * 5"/></World></Workplace>
</multiple></list><Population name="ants"/>
{beside}
</configuration>"#
        ),
    );
    scratch
}

const STEPS: &str = r#"<Steps limit="2 * 3"/>"#;

fn summary(scratch: &Scratch, file: &str) -> Value {
    scratch.json(&["run", file, "--no-output"])
}

#[test]
fn counts_properties_and_seeds_are_worked_out_from_xml_and_from_json() {
    let scratch = model(&format!(r#"{STEPS}<Seed value="2^53 + 1"/>"#));
    let direct = summary(&scratch, "a.xml");
    assert_eq!(direct["seed"], 9_007_199_254_740_993u64);
    assert_eq!(direct["steps"], 6);
    assert_eq!(metric(&direct, "ants"), 90.0);
    for (file, flags) in [("b.xml", &[][..]), ("b.json", &["--format=json"])] {
        scratch.write(
            file,
            scratch.output(&[&["resolve", "a.xml"], flags].concat()),
        );
        assert_eq!(summary(&scratch, file)["digest"], direct["digest"]);
    }
}

#[test]
fn a_limit_that_is_arithmetic_can_be_raised_and_not_lowered() {
    let scratch = model(STEPS);
    scratch.output(&["run", "a.xml", "--out=run"]);
    assert_mentions(
        &scratch.error(2, &["resume", "run", "--steps=3"]),
        &["is 6"],
    );
    assert_eq!(scratch.json(&["resume", "run", "--steps=9"])["steps"], 9);
}

#[test]
fn a_fault_is_shown_where_it_is_written() {
    let refusal = |beside: &str, n: &str| {
        model(beside).error(2, &["check", "a.xml", "--set", &format!("n={n}")])
    };
    let typed = |kind: &str, value: &str| {
        format!(r#"<Steps><property name="limit" type="{kind}" value="{value}"/></Steps>"#)
    };
    for (beside, n, expected) in [
        (
            STEPS,
            "10",
            &[
                "invalid `count`",
                "`10 / 4` is 2.5",
                "a.xml:2:42",
                "`floor(10 / 4)`",
                "round(",
            ][..],
        ),
        (STEPS, "-4", &["cannot be negative"]),
        (
            STEPS,
            "8 + 16",
            &[
                "`8 + 16 / 4`",
                "`(8 + 16) / 4`",
                "`(8 + 16) / 2 * 5`",
                "a.xml:3:46",
            ],
        ),
        (
            r#"<Steps limit="${k:1 + 1} * 2"/>"#,
            "4",
            &["`(1 + 1) * 2`"],
        ),
        (
            r#"<Steps limit="${n} * random()"/>"#,
            "4",
            &["random draws", "a.xml:5:22"],
        ),
        (
            r#"<Steps limit="${n} + m"/>"#,
            "4",
            &["unknown name `m`", "a.xml:5:22"],
        ),
        (
            &typed("Byte", "2 * 64"),
            "4",
            &["does not fit the type Byte"],
        ),
    ] {
        assert_mentions(&refusal(beside, n), expected);
    }
    model(&typed("Byte", "2 * 63")).output(&["check", "a.xml"]);
}

#[test]
fn a_sweep_works_out_its_repeats() {
    let scratch = model(STEPS);
    scratch.write(
        "sweep.xml",
        r#"<configuration><Sweep file="a.xml" repeat="6 / 2" seed="2^53 + 1"/></configuration>"#,
    );
    scratch.output(&["sweep", "sweep.xml", "--out=sweep"]);
    assert_eq!(scratch.read("sweep/results.csv").lines().count(), 1 + 3);
}
