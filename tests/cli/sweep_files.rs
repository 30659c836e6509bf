//! Sweeps from experiment files.

use crate::program::{Scratch, assert_mentions};
use crate::sweeps::{SMALL, column, small};

fn experiment(content: &str) -> String {
    format!(
        "<configuration>\n<Sweep file='builtin:emas.xml' seed='1'>\n{content}\n</Sweep>\n</configuration>"
    )
}

#[test]
fn the_example_of_the_manual_runs() {
    let manual = include_str!("../../docs/sweeps.md");
    let example = manual
        .split("```xml")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let scratch = Scratch::new();
    scratch.write("e.xml", example);
    assert_mentions(
        &scratch.output(&["check", "e.xml"]),
        &["12 variants with 10 runs each"],
    );
    assert_mentions(&scratch.error(2, &["run", "e.xml"]), &["agewright sweep"]);
    let table = scratch.output(&[
        "sweep",
        "e.xml",
        "--set",
        "repeat=1",
        "--set",
        "evaluations=400",
        "--out",
        "s",
    ]);
    assert_mentions(
        &table,
        &["for Rastrigin, dimension 20", "for Ackley, dimension 20"],
    );
    assert_eq!(
        column(&scratch, "s", "mutation")[..3],
        ["Cauchy", "Gaussian", "Gaussian"]
    );
    let sigmas = column(&scratch, "s", "sigma");
    assert!(sigmas[0].is_empty() && sigmas[1] != sigmas[2]);
    assert_mentions(
        &scratch.read("s/variants/03.xml"),
        &["GaussianMutation", &sigmas[2], "\"400\""],
    );
}

#[test]
fn a_file_and_flags_give_the_same_runs() {
    let scratch = Scratch::new();
    scratch.write(
        "study/parts/gauss.xml",
        "<configuration><GaussianMutation/></configuration>",
    );
    scratch.write(
        "study/base.xml",
        "<configuration><include file='builtin:emas.xml'/></configuration>",
    );
    let content = "<Variant name='a'><block name='mutation'><include file='parts/gauss.xml'/></block></Variant>\
        <Variant name='b'><block name='mutation'><NoMutation/></block></Variant><Vary name='islands' values='1..2'/>";
    scratch.write(
        "study/e.xml",
        experiment(content).replace("builtin:emas.xml", "base.xml"),
    );
    scratch.output(&[&["sweep", "study/e.xml", "--out", "file"], &SMALL[..]].concat());
    scratch.output(&small(
        "flags",
        &[
            "--vary-block",
            "mutation=GaussianMutation,NoMutation",
            "--vary",
            "islands=1,2",
        ],
    ));
    assert_eq!(
        column(&scratch, "file", "digest"),
        column(&scratch, "flags", "digest")
    );
}

#[test]
fn a_variant_beats_the_command_line_which_beats_the_sweep() {
    let scratch = Scratch::new();
    let content = "<Set name='dimension' value='77'/><Set name='islands' value='1'/>\
        <block name='mutation'><NoMutation/></block>\
        <Variant name='plain'/><Variant name='own'><Set name='islands' value='3'/>\
        <block name='mutation'><GaussianMutation sigma='${sigma}'/></block></Variant>";
    let parameters =
        "<configuration><param name='sigma' value='0.375'/><param name='island.size' value='7'/>";
    scratch.write(
        "e.xml",
        experiment(content).replace("<configuration>", parameters),
    );
    let outcome = scratch.call(
        &[
            &[
                "sweep",
                "e.xml",
                "--out",
                "s",
                "--block",
                "mutation=<CauchyMutation/>",
            ],
            &SMALL[..],
        ]
        .concat(),
    );
    assert!(
        outcome.status == Some(0) && !outcome.stderr.contains("warning"),
        "{}",
        outcome.stderr
    );
    assert_eq!(column(&scratch, "s", "energy"), ["700", "2100"]);
    assert_mentions(
        &scratch.read("s/variants/1.xml"),
        &["CauchyMutation", "\"dimension\" value=\"5\""],
    );
    assert_mentions(
        &scratch.read("s/variants/2.xml"),
        &["GaussianMutation", "0.375"],
    );
}

#[test]
fn faults_point_into_the_file() {
    let scratch = Scratch::new();
    let cases: [(&str, &[&str]); 10] = [
        (
            "<Varry name='a' values='1'/>",
            &["e.xml:3:1", "did you mean `Vary`"],
        ),
        (
            "<Vary name='islands' value='1'/>",
            &["e.xml:3:22", "did you mean `values`"],
        ),
        (
            "<Vary name='islands'/>",
            &["e.xml:3:1", "needs the attribute `values`"],
        ),
        (
            "<Vary name='islands' values='1,two'/>",
            &["e.xml:3:32", "found `two`"],
        ),
        (
            "<Vary name='islands' values='1..4:0'/>",
            &["e.xml:3:30", "step"],
        ),
        (
            "<Set name='iland.size' value='1'/>",
            &["e.xml:3:12", "did you mean `island.size`"],
        ),
        (
            "<Variant name='a'/><Variant name='a'/>",
            &["e.xml:3:35", "twice"],
        ),
        (
            "<Variant name='a'><block name='mutation'><CauchyMutation scal='1'/></block></Variant>",
            &["e.xml:3:58", "`scale`"],
        ),
        ("<CauchyMutation/>", &["e.xml:3:1", "goes into a <block>"]),
        (
            "<Sample count='0'><Vary name='islands' values='1,2'/></Sample>",
            &["e.xml:3:16", "at least 1"],
        ),
    ];
    for (content, parts) in cases {
        scratch.write("e.xml", experiment(content));
        assert_mentions(&scratch.error(2, &["sweep", "e.xml"]), parts);
    }
    assert!(!scratch.path("runs").exists());
}

#[test]
fn a_parameter_that_only_some_variants_use_gets_a_warning_about_the_twins() {
    let scratch = Scratch::new();
    let content = "<Variant name='a'/><Variant name='b'><block name='mutation'><GaussianMutation sigma='${s}'/></block>\
        </Variant><Vary name='s' values='1,2'/>";
    scratch.write("e.xml", experiment(content));
    let outcome = scratch.call(&["check", "e.xml"]);
    assert_eq!(outcome.status, Some(0));
    assert_mentions(
        &outcome.stderr,
        &["`a, s=1` and `a, s=2` have the same configuration"],
    );
}

#[test]
fn one_run_of_a_sweep_keeps_its_budget() {
    let scratch = Scratch::new();
    scratch.output(&crate::sweeps::small("s", &["--vary", "islands=1,2"]));
    let raise = |folder| ["resume", folder, "--evaluations", "900"];
    assert_mentions(&scratch.error(2, &raise("s/runs/1-1")), &["one of a sweep"]);
    std::fs::rename(scratch.path("s/runs/1-1"), scratch.path("own")).unwrap();
    assert_eq!(scratch.json(&raise("own"))["metrics"]["evaluations"], 900);

    let version = concat!('"', env!("CARGO_PKG_VERSION"), '"');
    scratch.write(
        "s/sweep.json",
        scratch.read("s/sweep.json").replace(version, "\"0.0.9\""),
    );
    assert_mentions(
        &scratch.error(0, &["resume", "s"]),
        &["started by agewright 0.0.9"],
    );
}

#[test]
fn the_elements_are_in_the_reference_and_in_suggestions() {
    let scratch = Scratch::new();
    assert_mentions(
        &scratch.output(&["components", "Sweep"]),
        &["table-only", "It holds Set, Vary"],
    );
    assert_mentions(
        &scratch.output(&["components", "Sweeps"]),
        &["Paired", "Sample", "Variants"],
    );
    let reference = scratch.output(&["components", "--markdown"]);
    assert_mentions(
        &reference,
        &["### Set\n", "### Set in a Sweep\n", "(#set-in-a-sweep)"],
    );
    scratch.write("e.xml", experiment("").replace("Sweep", "Swep"));
    assert_mentions(
        &scratch.error(2, &["sweep", "e.xml"]),
        &["did you mean `Sweep`"],
    );
}
