//! The examples in the documentation are run as they are written.
//!
//! An `xml` block is saved under the last `NAME.xml` in backticks of the paragraph before it. The `agewright` commands
//! of an `sh` block must succeed without a warning. In a `console` block each must print what stands below it.

use std::fs;

use super::project;
use crate::program::Scratch;

/// The fenced blocks of a page: the paragraph before each, its language, and its text.
fn blocks(page: &str) -> Vec<(&str, &str, &str)> {
    let parts: Vec<_> = page.split("```").collect();
    let fenced = parts.chunks_exact(2).map(|pair| {
        let (language, text) = pair[1].split_once('\n').unwrap();
        (
            pair[0].trim_end().rsplit("\n\n").next().unwrap(),
            language,
            text,
        )
    });
    fenced.collect()
}

/// Whether the command succeeds, and both of its outputs.
#[cfg(unix)]
fn shell(scratch: &Scratch, line: &str) -> (bool, String) {
    let script = format!("agewright() {{ \"$0\" \"$@\"; }}; exec 2>&1; {line}");
    let mut command = std::process::Command::new("sh");
    let output = command
        .args(["-c", &script, env!("CARGO_BIN_EXE_agewright")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

/// Follows a page in an empty folder, and counts the commands that were run.
#[cfg(unix)]
fn follow(page: &str) -> usize {
    let (scratch, mut commands) = (Scratch::new(), 0);
    for folder in ["configs", "examples"] {
        std::os::unix::fs::symlink(project(folder), scratch.path(folder)).unwrap();
    }
    for (paragraph, language, text) in blocks(&fs::read_to_string(project(page)).unwrap()) {
        let text = text
            .replace("\\\n", "")
            .replace("cargo run --release -- ", "agewright ");
        match language {
            "xml" | "json"
                if text.contains("</configuration>") || text.contains("\"definitions\"") =>
            {
                let quoted = paragraph.split('`').skip(1).step_by(2);
                let name = quoted
                    .filter(|word| word.ends_with(".xml") && !word.contains([':', ' ']))
                    .last();
                scratch.write(name.unwrap_or("unnamed"), &text);
                if name.is_none() {
                    scratch.output(&[
                        if language == "xml" {
                            "check"
                        } else {
                            "resolve"
                        },
                        "unnamed",
                    ]);
                    commands += 1;
                }
            }
            "sh" | "bash" => {
                // These wait for a server or a browser.
                let ends = |line: &&str| {
                    ["--watch", "--cluster", "--server"]
                        .iter()
                        .all(|word| !line.contains(word))
                };
                for line in text
                    .lines()
                    .filter(|line| line.starts_with("agewright "))
                    .filter(ends)
                {
                    let (succeeded, output) = shell(&scratch, line);
                    assert!(
                        succeeded && !output.contains("warning:"),
                        "{page}: {line}\n{output}"
                    );
                    commands += 1;
                }
            }
            "console" => {
                for exchange in format!("\n{text}")
                    .split("\n$ ")
                    .filter(|exchange| exchange.starts_with("agewright "))
                {
                    let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    assert_eq!(
                        shell(&scratch, line).1.trim_end(),
                        expected.trim_end(),
                        "{page}: {line}"
                    );
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    commands
}

#[test]
#[cfg(unix)]
fn the_tutorial_works_as_written() {
    assert!(follow("docs/tutorial.md") >= 15);
}

#[test]
#[cfg(unix)]
fn the_tutorial_on_models_works_as_written() {
    assert!(follow("docs/model-tutorial.md") >= 7);
}

#[test]
#[cfg(unix)]
fn the_examples_of_the_language_pages_work() {
    assert!(follow("docs/configuration.md") >= 2);
    assert!(follow("docs/jage.md") >= 2);
}

#[test]
#[cfg(unix)]
fn the_examples_of_the_agent_pages_work() {
    for page in [
        "docs/agents.md",
        "docs/messages.md",
        "docs/testbed.md",
        "docs/traffic.md",
        "docs/levels.md",
        "docs/rules.md",
        "docs/agent-models.md",
        "docs/spaces.md",
        "docs/links.md",
        "docs/maps.md",
        "docs/processes.md",
        "docs/library.md",
        "docs/queueing.md",
    ] {
        assert!(follow(page) >= 1, "{page}");
    }
}

#[test]
#[cfg(unix)]
fn the_pages_on_sensitivity_work_as_written() {
    assert!(follow("docs/sensitivity.md") >= 4);
    assert!(follow("docs/how-to/find-which-parameters-matter.md") >= 8);
}

#[test]
#[cfg(all(unix, feature = "bbob"))]
fn the_page_on_studies_works_as_written() {
    assert!(follow("docs/studies.md") >= 3);
}

#[test]
#[cfg(unix)]
fn the_pages_on_problems_work_as_written() {
    assert!(follow("docs/problems.md") >= 3);
    assert!(follow("docs/how-to/fit-a-curve.md") >= 4);
}

#[test]
#[cfg(unix)]
#[ignore = "needs Python"]
fn the_page_on_driving_a_simulator_works_as_written() {
    assert!(follow("docs/how-to/drive-a-simulator.md") >= 4);
}

#[test]
#[cfg(unix)]
fn the_pages_on_simulation_cma_es_and_many_objectives_work_as_written() {
    assert!(follow("docs/simulation.md") >= 1);
    assert!(follow("docs/real-optimisers.md") >= 2);
    assert!(follow("docs/auto.md") >= 4);
    assert!(follow("docs/many-objectives.md") >= 3);
}

#[test]
#[cfg(unix)]
#[ignore = "their searches need a release build's speed"]
fn the_pages_on_calibrating_and_tuning_work_as_written() {
    assert!(follow("docs/how-to/calibrate-a-model.md") >= 3);
    assert!(follow("docs/how-to/tune-emas.md") >= 3);
}

#[test]
#[cfg(unix)]
#[ignore = "its runs have their full size, and need a release build's speed"]
fn the_readme_works_as_written() {
    assert!(follow("README.md") >= 7);
}

#[test]
fn the_page_on_extending_quotes_the_example_crate() {
    let files = super::files_below(&project("examples/extension/src"), ".rs");
    let sources: String = files
        .iter()
        .map(|file| fs::read_to_string(file).unwrap())
        .collect();
    let page = fs::read_to_string(project("docs/extending.md")).unwrap();
    let quoted: Vec<_> = blocks(&page)
        .into_iter()
        .filter(|(_, language, _)| *language == "rust")
        .collect();
    assert!(!quoted.is_empty());
    for (_, _, code) in quoted {
        assert!(sources.contains(code), "the example crate lacks:\n{code}");
    }
}

#[test]
fn the_component_reference_is_current() {
    let (path, generated) = (
        project("docs/components.md"),
        Scratch::new().output(&["components", "--markdown"]),
    );
    if std::env::var_os("AGEWRIGHT_REWRITE_DOCS").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(path)
            .unwrap()
            .lines()
            .eq(generated.lines()),
        "docs/components.md is out of date: AGEWRIGHT_REWRITE_DOCS=1 cargo test --test cli component_reference"
    );
}
