//! `explain`, `new`, `configs`, `components` and `completions`.

use agewright_container::Registry;

use super::{over_emas, shipped};
use crate::program::{Scratch, assert_mentions};

/// The line that starts with `start`, with single spaces.
fn line(text: &str, start: &str) -> String {
    let found = text
        .lines()
        .find(|line| line.trim_start().starts_with(start))
        .unwrap_or_else(|| panic!("no `{start}` in:\n{text}"));
    found.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn explain_says_who_set_what_and_how_it_is_wired() {
    let scratch = Scratch::new();
    scratch.write(
        "a.xml",
        over_emas(
            r#"<block name="mutation"><GaussianMutation sigma="${sigma:0.3}"/></block>"#,
            "",
        ),
    );
    scratch.write("a.properties", "\nislands = 7");
    let more = r#"probes=<block name="probes" override="false"><AgentStepCount/></block>"#;
    let text = scratch.output(&[
        "explain",
        "a.xml",
        "--set",
        "dimension=3",
        "--properties",
        "a.properties",
        "--block",
        more,
    ]);
    assert_mentions(&line(&text, "dimension"), &["= 3 --set", "genes"]);
    assert_mentions(&line(&text, "islands"), &["= 7 a.properties:2:11"]);
    assert_mentions(&line(&text, "sigma"), &["= 0.3 default at a.xml:3:"]);
    assert_mentions(
        &line(&text, "mutation "),
        &["builtin:emas.xml:", "replaced by a.xml:3:14"],
    );
    assert_mentions(&line(&text, "probes "), &["extended by --block probes"]);
    assert_mentions(&line(&text, "workplaces:"), &["7 × Workplace"]);
    assert_mentions(
        &line(&text, "mutation:"),
        &["GaussianMutation a.xml:3:24 sigma=0.3"],
    );
}

#[test]
fn explain_lists_the_blocks_of_a_faulty_file_too() {
    let outcome = Scratch::new().call(&["explain", "builtin:emas.xml", "--set", "problem=Nothing"]);
    assert_eq!(outcome.status, Some(2));
    assert_mentions(&outcome.stdout, &["problem = Nothing", "local-search"]);
}

#[test]
fn a_starter_equals_its_base_whichever_comments_are_removed() {
    let scratch = Scratch::new();
    for (number, base) in shipped().iter().enumerate() {
        let file = format!("starters/{number}.xml");
        scratch.output(&["new", &file, "--from", base]);
        let (expected, starter) = (scratch.output(&["resolve", base]), scratch.read(&file));
        let without = |kinds: &[&str]| {
            let comment = |part: &str| match kinds.iter().any(|kind| part.starts_with(kind)) {
                true => part.replacen("-->", "", 1),
                false => format!("<!-- {part}"),
            };
            let (head, comments) = starter.split_once("<!-- ").unwrap();
            head.to_owned() + &comments.split("<!-- ").map(comment).collect::<String>()
        };
        let first_block = starter
            .split("<!-- ")
            .find(|part| part.starts_with("<block"))
            .unwrap_or("<block");
        for kinds in [&[][..], &["<param"], &[first_block]] {
            scratch.write(&file, without(kinds));
            assert_eq!(
                scratch.output(&["resolve", &file]),
                expected,
                "{base} with {kinds:?}"
            );
        }
    }
}

#[test]
fn new_overwrites_nothing_and_builds_on_a_file_of_ones_own() {
    let scratch = Scratch::new();
    scratch.write(
        "my base.xml",
        over_emas(r#"<param name="dimension" value="3"/>"#, ""),
    );
    assert_mentions(
        &scratch.error(2, &["new", "my base.xml"]),
        &["already exists"],
    );
    scratch.output(&["new", "next.xml", "--from", "my base.xml"]);
    assert_mentions(
        &scratch.read("next.xml"),
        &[r#"file="my base.xml""#, r#"name="dimension" value="3""#],
    );
    scratch.output(&["check", "next.xml"]);
    assert_mentions(
        &scratch.error(2, &["new", "other.xml", "--from", "builtin:emsa.xml"]),
        &["`builtin:emas.xml`"],
    );
    assert!(!scratch.path("other.xml").exists());
}

#[test]
fn an_experiment_file_is_not_taken_for_one_configuration() {
    let scratch = Scratch::new();
    scratch.write("a.xml", r#"<configuration><Sweep file="builtin:emas.xml"><block name="mutation"/></Sweep></configuration>"#);
    for arguments in [
        &["resolve", "a.xml"][..],
        &["new", "b.xml", "--from", "a.xml"],
    ] {
        assert_mentions(&scratch.error(2, arguments), &["experiment file"]);
    }
}

#[test]
fn configs_describes_and_prints_the_built_in_files() {
    let scratch = Scratch::new();
    let listing = scratch.output(&["configs"]);
    for file in shipped() {
        assert!(
            line(&listing, &format!("{file} ")).ends_with('.'),
            "{file} does not start with a comment"
        );
    }
    let models = listing.split("\n\n").nth(2).unwrap();
    assert_mentions(
        models,
        &["Agent models:\n", ":life.xml", ":models/wealth.xml"],
    );
    assert!(!listing.contains("Others:"), "{listing}");
    assert_eq!(
        scratch.output(&["configs", "emas"]),
        include_str!("../../../configs/emas.xml")
    );
    assert_mentions(&scratch.error(2, &["configs", "emsa.xml"]), &["`emas.xml`"]);
}

#[test]
fn completions_hold_commands_options_and_classes() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_mentions(
            &scratch.output(&["completions", shell]),
            &["explain", "properties"],
        );
    }
    assert_mentions(
        &scratch.output(&["completions", "bash"]),
        &["GaussianMutation", "builtin:emas.xml"],
    );
}

#[test]
fn every_class_is_documented_and_can_be_written_in_the_short_form() {
    for class in Registry::global().classes() {
        assert!(
            !class.doc().is_empty() && class.name().starts_with(char::is_uppercase),
            "{}",
            class.name()
        );
        for member in class.members() {
            let is_reserved = ["name", "lazy", "isSingleton"].contains(&member.name());
            assert!(
                !member.doc().is_empty() && !is_reserved,
                "`{}` of {}",
                member.name(),
                class.name()
            );
        }
    }
}
