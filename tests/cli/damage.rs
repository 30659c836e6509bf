//! Run folders that are damaged or edited, and disks that are full.

use std::fs;
use std::process::Command;

use sha2::{Digest, Sha256};

use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, assert_repeats, names, small};
use crate::watched::Watched;

const OLDER: &str = "r/checkpoints/00000000000000000100.checkpoint";
const NEWER: &str = "r/checkpoints/00000000000000000300.checkpoint";

/// An unfinished run with the checkpoints [`OLDER`] and [`NEWER`], and a change between them.
fn unfinished() -> Scratch {
    let scratch =
        small(r#"<Change step="150" target="CauchyMutation" property="scale" value="0.25"/>"#);
    scratch.output(&[RUN, &["--set", "steps=100"]].concat());
    scratch.output(&["resume", "r", "--steps", "300"]);
    fs::remove_file(scratch.path("r/summary.json")).unwrap();
    scratch
}

fn edit(scratch: &Scratch, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = fs::read(scratch.path(name)).unwrap();
    change(&mut bytes);
    scratch.write(name, &bytes);
    bytes
}

fn replace(scratch: &Scratch, name: &str, old: &str, new: &str) {
    assert_mentions(&scratch.read(name), &[old]);
    scratch.write(name, scratch.read(name).replacen(old, new, 1));
}

/// Resumes the run, asserts that it ends as an unbroken one, and gives the warnings.
#[track_caller]
fn recovers(scratch: &Scratch) -> String {
    let warnings = scratch.error(0, &["resume", "r"]);
    assert_repeats(scratch, "r");
    warnings
}

#[test]
fn a_damaged_checkpoint_is_set_aside_and_the_one_before_is_used() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[700] ^= 1,
        |bytes| bytes.push(b'\n'),
    ];
    for damage in damages {
        let scratch = unfinished();
        let damaged = edit(&scratch, NEWER, damage);
        let warnings = recovers(&scratch);
        assert_mentions(&warnings, &[NEWER, "is damaged"]);
        assert!(!warnings.contains("starts again"));
        assert_eq!(
            fs::read(scratch.path(&format!("{NEWER}.damaged"))).unwrap(),
            damaged
        );
    }
}

#[test]
fn with_every_checkpoint_damaged_the_run_starts_again() {
    let scratch = unfinished();
    scratch.write(OLDER, "one");
    scratch.write(NEWER, "two");
    assert_mentions(&recovers(&scratch), &[OLDER, NEWER, "starts again"]);
}

#[test]
fn damaged_rows_are_written_again() {
    let scratch = unfinished();
    edit(&scratch, "r/metrics.csv", |bytes| bytes.extend(b"310,0.5"));
    assert_eq!(recovers(&scratch), "");

    let scratch = unfinished();
    edit(&scratch, "r/metrics.csv", |bytes| {
        bytes.truncate(bytes.len() - 9)
    });
    let warnings = recovers(&scratch);
    assert!(
        warnings.contains("metrics.csv is damaged") && !warnings.contains("starts again"),
        "{warnings}"
    );

    let scratch = unfinished();
    replace(&scratch, "r/metrics.csv", "\n10,", "\n11,");
    assert_mentions(
        &recovers(&scratch),
        &["metrics.csv is damaged", "starts again"],
    );
    assert_mentions(&scratch.read("r/metrics.csv.damaged"), &["\n11,"]);

    let scratch = unfinished();
    fs::remove_file(scratch.path("r/metrics.csv")).unwrap();
    assert_mentions(&recovers(&scratch), &["starts again"]);
}

#[test]
fn a_damaged_summary_is_named_with_its_remedy() {
    let scratch = unfinished();
    scratch.write("r/summary.json", "{\"format\": 1, \"se");
    assert_mentions(
        &scratch.error(1, &["resume", "r"]),
        &["summary.json is damaged", "move it away"],
    );
    fs::rename(scratch.path("r/summary.json"), scratch.path("kept.json")).unwrap();
    assert_eq!(recovers(&scratch), "");
}

#[test]
fn a_refused_resume_leaves_the_folder_as_it_was() {
    let scratch = unfinished();
    scratch.write("r/summary.json", r#"{"format": 2}"#);
    assert_mentions(
        &scratch.error(1, &["resume", "r"]),
        &["summary.json has format 2", "later version"],
    );
    fs::remove_file(scratch.path("r/summary.json")).unwrap();

    let contents = || {
        (
            names(&scratch, "r"),
            names(&scratch, "r/checkpoints"),
            scratch.read("r/metrics.csv"),
        )
    };
    let before = contents();
    for (name, old, new, status, message) in [
        ("r/run.json", "{", "", 1, "run.json is damaged"),
        (
            "r/run.json",
            "\"seed\": 5",
            "\"seed\": 6",
            1,
            "run.json is damaged",
        ),
        (
            "r/run.json",
            "\"format\": 1",
            "\"format\": 2",
            1,
            "later version",
        ),
        ("r/config.xml", "\"0.02\"", "\"0.03\"", 2, "has been edited"),
        ("r/config.xml", "\"0.25\"", "\"0.26\"", 2, "has been edited"),
        ("r/config.xml", "\"150\"", "\"350\"", 2, "has been edited"),
        ("r/config.xml", "</configuration>", "", 2, "config.xml:"),
    ] {
        let sound = scratch.read(name);
        replace(&scratch, name, old, new);
        assert_mentions(&scratch.error(status, &["resume", "r"]), &[message]);
        scratch.write(name, sound);
    }
    let sound = fs::read(scratch.path(NEWER)).unwrap();
    edit(&scratch, NEWER, |bytes| {
        bytes.truncate(bytes.len() - 32);
        bytes["agewright checkpoint\n".len()] = 3;
        bytes.extend(Sha256::digest(&bytes));
    });
    assert_mentions(
        &scratch.error(1, &["resume", "r"]),
        &[NEWER, "format 3", "later version"],
    );
    scratch.write(NEWER, sound);
    assert_eq!(contents(), before);

    replace(
        &scratch,
        "r/config.xml",
        "<configuration>",
        "<!-- a note -->\r\n<configuration>",
    );
    replace(&scratch, "r/run.json", env!("CARGO_PKG_VERSION"), "0.0.1");
    replace(&scratch, "r/run.json", "{", "\u{feff}{");
    assert_mentions(&recovers(&scratch), &["started by agewright 0.0.1"]);
}

#[test]
fn a_change_that_is_still_to_come_can_be_written_into_config_xml() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(50);
    watched.stop();
    let sound = scratch.read("r/config.xml");
    let add = |step: u64| {
        let change = format!(
            r#"<Change step="{step}" target="Steps" property="limit" value="90"/></configuration>"#
        );
        scratch.write("r/config.xml", sound.replace("</configuration>", &change));
    };
    add(49);
    assert_mentions(&scratch.error(2, &["resume", "r"]), &["has been edited"]);
    add(50);
    assert_eq!(scratch.json(&["resume", "r"])["steps"], 90);
    assert_repeats(&scratch, "r");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_destroys_nothing() {
    for file in ["config.xml", "solutions.json", "summary.json"] {
        let scratch = small("");
        scratch.output(&[RUN, &["--set", "steps=100"]].concat());
        // The file is written under this name first, and every write to that device fails as on a full disk.
        std::os::unix::fs::symlink("/dev/full", scratch.path(&format!("r/{file}.part"))).unwrap();
        let error = scratch.error(1, &["resume", "r", "--steps", "300"]);
        assert_mentions(&error, &["cannot write", file, "No space left"]);
        assert_eq!(
            scratch.path("r/summary.json").exists(),
            file == "config.xml"
        );
        assert_eq!(recovers(&scratch), "");
    }
}

/// The error of a call that cannot make a file larger than so many `blocks` of 512 bytes.
pub fn cramped(scratch: &Scratch, blocks: u32, arguments: &[&str]) -> String {
    let script = format!(r#"trap '' XFSZ; ulimit -f {blocks}; exec "$@""#);
    let output = Command::new("sh")
        .args(["-c", &script, "sh", env!("CARGO_BIN_EXE_agewright")])
        .args(arguments)
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_disk_that_fills_in_the_middle_of_a_checkpoint_keeps_the_one_before() {
    let scratch = unfinished();
    fs::remove_file(scratch.path(NEWER)).unwrap();
    assert_mentions(
        &cramped(&scratch, 4, &["resume", "r"]),
        &["cannot write", NEWER],
    );
    assert_eq!(names(&scratch, "r/checkpoints").len(), 1);
    assert_eq!(recovers(&scratch), "");
}

#[test]
fn a_disk_that_fills_in_the_middle_of_a_row_leaves_whole_rows() {
    let scratch = small(r#"<Probe name="mean" value="mean(fitness)" every="1"/>"#);
    let error = cramped(&scratch, 24, &[RUN, &["--set", "steps=2000"]].concat());
    assert_mentions(&error, &["cannot write r/metrics.csv"]);
    let rows = scratch.read("r/metrics.csv");
    recovers(&scratch);
    assert!(rows.ends_with('\n') && scratch.read("r/metrics.csv").starts_with(&rows));
}
