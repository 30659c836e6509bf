//! Exports destroy nothing, and say what is damaged in the folders that they read.

use std::fs;

use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, names, small};

/// The run `r`, and the sweep `s` of the same configuration.
fn finished() -> Scratch {
    let scratch = small("<Snapshot/>");
    scratch.output(&[RUN, &["--set=steps=40"]].concat());
    scratch.output(&["sweep", "small.xml", "--vary=steps=10,20", "--out=s"]);
    scratch
}

#[test]
#[cfg(unix)]
fn no_export_is_written_over_a_stored_file_or_an_input() {
    use std::os::unix::fs::symlink;

    let scratch = finished();
    symlink("r/metrics.csv", scratch.path("soft.csv")).unwrap();
    symlink("r/metrics.parquet", scratch.path("dangling.csv")).unwrap();
    symlink("r", scratch.path("alias")).unwrap();
    fs::hard_link(scratch.path("r/metrics.csv"), scratch.path("hard.csv")).unwrap();
    for path in [
        "r/metrics.csv",
        "./r/../r/summary.json",
        "new/../r/config.xml",
        "alias/run.json",
        "soft.csv",
        "hard.csv",
        "dangling.csv",
        "r/snapshots/agents-40.csv",
        "r/checkpoints/9.checkpoint",
        "small.xml",
        "s/results.csv",
        "s/sweep.json",
        "s/variants/1.xml",
        "s/runs/1-1/metrics.csv",
    ] {
        let before = fs::read(scratch.path(path)).ok();
        for (command, flag) in [
            ("compare", "--csv"),
            ("compare", "--tests-csv"),
            ("compare", "--latex"),
            ("report", "--out"),
        ] {
            assert_mentions(
                &scratch.error(2, &[command, "r", flag, path]),
                &["will not write", path],
            );
        }
        assert_eq!(fs::read(scratch.path(path)).ok(), before);
    }
    for call in [
        &["compare", "s", "--csv=small.xml"][..],
        &["compare", "r", "--csv=a", "--latex=./a"],
        &["compare", "r", "--csv=a", "--ioh=r/frames"],
        &["report", "r", "--figures=r/checkpoints"],
        &["new", "r/metrics.parquet"],
        &["run", "small.xml", "--out=s/runs/3-1"],
        &["sweep", "small.xml", "--out=r/frames"],
    ] {
        assert_mentions(&scratch.error(2, call), &["will not write"]);
    }
    assert!(!scratch.path("a").exists() && !scratch.path("r/report.html").exists());

    for _ in 0..2 {
        scratch.output(&[
            "compare",
            "r",
            "--csv=r/table.csv",
            "--latex=/dev/null",
            "--tests-csv=/dev/null",
        ]);
        scratch.output(&["report", "s", "--figures=s/figures"]);
        scratch.output(&["report", "s/runs/1-1"]);
    }
}

#[test]
fn the_data_file_of_a_sweep_is_known_by_its_content() {
    let scratch = Scratch::new();
    scratch.write("towns.csv", "area\n3\n");
    scratch.write(
        "model.xml",
        "<configuration><Workplace><World><Species name='a' file='towns.csv'><Field name='area'/></Species></World>
         </Workplace><Steps limit='1'/><Population/></configuration>",
    );
    scratch.output(&["sweep", "model.xml", "--out=s"]);
    assert_mentions(
        &scratch.error(2, &["compare", "s", "--csv=towns.csv"]),
        &["is an input"],
    );
}

#[test]
fn a_damaged_file_is_named_in_a_warning_and_in_the_page() {
    let scratch = finished();
    assert_eq!(scratch.error(0, &["report", "r", "s"]), "");
    type Damage = fn(&str) -> Option<String>;
    let damages: [(&str, Damage, &str); 13] = [
        ("r/metrics.csv", |_| None, "is missing"),
        ("r/metrics.csv", |_| Some(String::new()), "line 1"),
        (
            "r/metrics.csv",
            |text| Some(text[..text.len() - 9].into()),
            "ends at step 30 of 40",
        ),
        (
            "r/metrics.csv",
            |text| Some(text[..text.find("\n20,")? + 1].into()),
            "ends at step 10 of 40",
        ),
        (
            "r/metrics.csv",
            |text| Some(text.replace("best_fitness", "best")),
            "no column `best_fitness`",
        ),
        (
            "r/metrics.csv",
            |text| Some(text.replace("step", "Step")),
            "`step`",
        ),
        (
            "r/metrics.csv",
            |text| Some(text.replace("\n10,", "\n11,")),
            "has been edited",
        ),
        ("s/runs/2-1/metrics.csv", |_| None, "is missing"),
        ("r/solutions.json", |_| None, "is missing"),
        (
            "r/solutions.json",
            |_| Some("{}".into()),
            "lacks the best solution",
        ),
        ("r/run.json", |_| None, "is missing"),
        (
            "r/config.xml",
            |text| Some(text.replace("\"0.02\"", "\"0.03\"")),
            "has been edited",
        ),
        (
            "s/variants/1.xml",
            |text| Some(text.replace("\"0.02\"", "\"0.03\"")),
            "has been edited",
        ),
    ];
    for (name, damage, fault) in damages {
        let sound = scratch.read(name);
        match damage(&sound) {
            Some(text) => scratch.write(name, text),
            None => fs::remove_file(scratch.path(name)).unwrap(),
        }
        assert_mentions(
            &scratch.error(0, &["report", "r", "s"]),
            &["warning", name, fault],
        );
        assert_mentions(&scratch.read("r/report.html"), &["Damaged files", name]);
        scratch.write(name, sound);
    }
    scratch.write("r/metrics.csv", &scratch.read("r/metrics.csv")[..200]);
    for call in [
        &["compare", "r", "--ioh=logs"][..],
        &["resume", "r", "--parquet"],
    ] {
        assert_mentions(&scratch.error(0, call), &["r/metrics.csv is cut short"]);
    }
}

#[test]
fn what_file_managers_leave_is_passed_over() {
    let scratch = small("");
    let clutter = [".DS_Store", "Thumbs.db", "Desktop.ini", "._notes"];
    for folder in ["r", "s", "logs"] {
        (clutter.iter()).for_each(|name| scratch.write(&format!("{folder}/{name}"), "x"));
    }
    scratch.output(&[RUN, &["--set=steps=20"]].concat());
    scratch.output(&["sweep", "small.xml", "--set=steps=20", "--out=s"]);
    scratch.output(&["compare", "r", "s/Thumbs.db", "--ioh=logs"]);

    let checkpoint = names(&scratch, "r/checkpoints").remove(0);
    fs::remove_file(scratch.path(&format!("r/checkpoints/{checkpoint}"))).unwrap();
    scratch.write(&format!("r/checkpoints/._{checkpoint}"), "x");
    assert!(
        !scratch
            .error(0, &["resume", "r", "--steps=30"])
            .contains("damaged")
    );

    scratch.write("mine/config.xml", "mine");
    for command in ["run", "sweep"] {
        let said = scratch.error(2, &[command, "small.xml", "--out=mine"]);
        assert!(
            said.contains("not empty") && !said.contains("resume"),
            "{said}"
        );
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn names_in_any_script_compile_in_latex() {
    let scratch = small("");
    let characters = Vec::from_iter(
        ('\u{a1}'..'\u{460}')
            .chain('\u{2010}'..'\u{2270}')
            .chain("中🙂".chars()),
    );
    let flag = |name: &[char]| {
        format!(
            "--vary-block=mutation=σ{}=<CauchyMutation/>",
            String::from_iter(name)
        )
    };
    let flags = Vec::from_iter(characters.chunks(100).map(flag));
    let sweep = [
        "sweep",
        "small.xml",
        "--set=steps=1",
        "--repeat=2",
        "--out=s",
    ];
    scratch.output(&Vec::from_iter(
        sweep.into_iter().chain(flags.iter().map(String::as_str)),
    ));
    scratch.output(&["compare", "s", "--latex=t.tex"]);
    scratch.write(
        "paper.tex",
        r"\documentclass{article}\begin{document}\input{t}\end{document}",
    );
    let mut pdflatex = std::process::Command::new("pdflatex");
    let output = pdflatex
        .args(["-halt-on-error", "paper"])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}
