//! What the program writes to a terminal.

use std::process::{Command, Stdio};

use crate::program::Scratch;

/// All that a call shows on a terminal, which `script` provides.
fn shown(scratch: &Scratch, arguments: &str, no_color: &str) -> String {
    let mut command = Command::new("script");
    let output = command
        .args(["-qc", &format!("\"$PROGRAM\" {arguments}"), "/dev/null"])
        .envs([
            ("PROGRAM", env!("CARGO_BIN_EXE_agewright")),
            ("TERM", "xterm"),
            ("NO_COLOR", no_color),
        ])
        .current_dir(scratch.path(""))
        .stdin(Stdio::null())
        .output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

fn has_colour(text: &str) -> bool {
    let is_style = |rest: &str| {
        rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';')
            .starts_with('m')
    };
    text.split("\x1b[").skip(1).any(is_style)
}

#[test]
#[ignore = "needs the program `script`"]
fn no_color_is_respected() {
    let scratch = Scratch::new();
    scratch.write("bad.xml", "<configuration><Stepps/></configuration>");
    for arguments in ["check bad.xml", "sweep bad.xml", "--help", "run --bogus"] {
        assert!(has_colour(&shown(&scratch, arguments, "")), "{arguments}");
        assert!(!has_colour(&shown(&scratch, arguments, "1")), "{arguments}");
    }
    for (command, word) in [("run", "digest"), ("sweep --repeat 2", "Median")] {
        let text = shown(
            &scratch,
            &format!("{command} builtin:emas.xml --set evaluations=1e5"),
            "1",
        );
        assert!(text.contains(word) && !has_colour(&text), "{text:?}");
    }
}

#[test]
#[ignore = "needs the program `script`"]
fn the_progress_line_shows_whole_numbers_and_the_time_once() {
    let scratch = Scratch::new();
    // A terminal that tells no size counts as 80 columns wide.
    let text = shown(&scratch, "run builtin:emas.xml --set evaluations=1e5", "1");
    let lines = text
        .split(['\r', '\x1b'])
        .filter(|line| line.contains(" left "));
    let values =
        Vec::from_iter(lines.filter_map(|line| Some(line.split_once("best_fitness ")?.1.trim())));
    assert!(!values.is_empty(), "{text:?}");
    for value in values {
        assert_eq!(format!("{:.5e}", value.parse::<f64>().unwrap()), value);
    }
    let text = shown(&scratch, "run builtin:teller.xml", "1");
    let line = text
        .split(['\r', '\x1b'])
        .find(|line| line.contains(" left "));
    assert_eq!(line.unwrap().matches("time ").count(), 1, "{text:?}");
}
