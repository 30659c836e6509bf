//! The output of `schema`, judged by xmllint.

use std::process::Command;

use super::{files_below, over_emas, project};
use crate::program::{Scratch, assert_mentions};

/// Whether all the files are valid, and what xmllint says.
fn validate(scratch: &Scratch, files: &[std::path::PathBuf]) -> (bool, String) {
    let output = Command::new("xmllint")
        .args(["--noout", "--nonet", "--schema"])
        .arg(scratch.path("schema.xsd"))
        .args(files)
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8_lossy(&output.stderr).into_owned(),
    )
}

#[test]
#[ignore = "needs xmllint"]
fn the_schema_accepts_every_shipped_configuration_and_refuses_slips() {
    let scratch = Scratch::new();
    scratch.write("schema.xsd", scratch.output(&["schema"]));
    scratch.write(
        "resolved.xml",
        scratch.output(&["resolve", "builtin:emas.xml"]),
    );
    scratch.write(
        "lenient.xml",
        over_emas(
            "",
            r#"<Evaluations limit=" 1_000 " lazy="True"/><Steps limit="1e6"/><Torus width=""/>
               <Epoch steps="floor(9 / 4)"/><Seed value="2^53 + 1"/><Migration probability="1-0.9"/><WallTime seconds="pi"/>
               <list name="some"><multiple count="8 / 4"><Death/></multiple></list>"#,
        ),
    );
    scratch.output(&["new", "starter.xml"]);
    let files = [
        files_below(&project("configs"), ".xml"),
        files_below(&scratch.path(""), ".xml"),
    ]
    .concat();
    let (valid, report) = validate(&scratch, &files);
    assert!(valid, "{report}");

    let slips = [
        (r#"<GaussianMutation sigam="0.1"/>"#, "sigam"),
        (
            r#"<GaussianMutation><property name="sgma" value="0.1"/></GaussianMutation>"#,
            "sgma",
        ),
        (r#"<GaussianMutation sigma="0,1"/>"#, "0,1"),
        (r#"<Migration probability="1.5"/>"#, "1.5"),
        (r#"<Migration probability="-1e-3"/>"#, "-1e-3"),
        (r#"<GausianMutation/>"#, "GausianMutation"),
        (r#"<strategy class="Gauss"/>"#, "'Gauss'"),
    ];
    let write = |(number, (slip, _)): (usize, &(&str, &str))| {
        scratch.write(
            &format!("{number}.slip"),
            over_emas(&format!(r#"<block name="mutation">{slip}</block>"#), ""),
        );
        scratch.path(&format!("{number}.slip"))
    };
    let (_, report) = validate(
        &scratch,
        &slips.iter().enumerate().map(write).collect::<Vec<_>>(),
    );
    assert_eq!(
        report.matches("fails to validate").count(),
        slips.len(),
        "{report}"
    );
    assert_mentions(&report, &slips.map(|(_, word)| word));
}

#[test]
#[ignore = "needs xmllint"]
fn the_schema_can_describe_files_in_ages_namespace() {
    let scratch = Scratch::new();
    scratch.write("schema.xsd", scratch.output(&["schema", "--namespace"]));
    let root = r#"<configuration xmlns="http://age.iisg.agh.edu.pl/schema/age">"#;
    scratch.write(
        "a.xml",
        scratch
            .output(&["configs", "emas.xml"])
            .replace("<configuration>", root),
    );
    let (valid, report) = validate(&scratch, &[scratch.path("a.xml")]);
    assert!(valid, "{report}");
}

#[test]
#[ignore = "needs xmllint"]
fn the_schema_accepts_the_manuals_experiment_file_and_refuses_slips() {
    let scratch = Scratch::new();
    scratch.write("schema.xsd", scratch.output(&["schema"]));
    let manual = std::fs::read_to_string(project("docs/sweeps.md")).unwrap();
    let example = manual
        .split_once("```xml")
        .unwrap()
        .1
        .split("```")
        .next()
        .unwrap();
    let slips = [
        ("${repeat:10}", "many", "'many'"),
        ("seed=", "table-only='perhaps' seed=", "'perhaps'"),
        ("count=\"2\"", "count='0'", "'count'"),
        (" values=\"2, 8\"", "", "'values'"),
        ("<Paired>", "<Paired><Set name='a' value='1'/>", "'Set'"),
    ];
    scratch.write("sound.xml", example);
    for (number, (right, wrong, _)) in slips.iter().enumerate() {
        scratch.write(&format!("{number}.xml"), example.replace(right, wrong));
    }
    let (_, report) = validate(&scratch, &files_below(&scratch.path(""), ".xml"));
    assert_mentions(&report, &["sound.xml validates"]);
    assert_eq!(
        report.matches("fails to validate").count(),
        slips.len(),
        "{report}"
    );
    assert_mentions(&report, &slips.map(|(.., named)| named));
}
