//! Repeats and budget that `resume` adds to a sweep.

use std::fs;

use crate::program::{Scratch, assert_mentions};
use crate::sweeps::{Row, column, rows, start_until};

/// The arguments of a sweep of two variants of very short runs.
pub fn tiny<'a>(out: &'a str, more: &[&'a str]) -> Vec<&'a str> {
    let sweep = [
        "sweep",
        "builtin:emas.xml",
        "--set=dimension=3",
        "--set=island.size=8",
        "--set=evaluations=150",
        "--vary=islands=1,2",
        "--seed=1",
        "--out",
        out,
    ];
    [&sweep, more].concat()
}

/// The rows of a sweep, without times and paths.
pub fn results(scratch: &Scratch, sweep: &str) -> Vec<Row> {
    let mut rows = rows(scratch, &format!("{sweep}/results.csv"));
    for row in &mut rows {
        row.retain(|name, _| !["seconds", "folder", "config"].contains(&name.as_str()));
    }
    rows
}

#[test]
fn added_repeats_are_those_of_a_sweep_that_started_with_them() {
    for seeds in ["--threads=2", "--independent-seeds"] {
        let scratch = Scratch::new();
        scratch.output(&tiny("whole", &["--repeat=10", seeds]));
        scratch.output(&tiny("s", &["--repeat=2", seeds]));
        let first = scratch.read("s/runs/1-1/summary.json");
        fs::remove_dir_all(scratch.path("s/runs/2-2")).unwrap();
        assert_eq!(scratch.json(&["resume", "s", "--repeat=10"])["done"], 20);
        assert_eq!(results(&scratch, "s"), results(&scratch, "whole"));
        assert_eq!(scratch.read("s/runs/1-1/summary.json"), first);
        assert_eq!(
            column(&scratch, "s", "folder")[8..10],
            ["runs/1-9", "runs/1-10"]
        );
        assert_eq!(
            scratch.json(&["compare", "s"]),
            scratch.json(&["compare", "whole"])
        );
    }
}

#[test]
fn a_raised_budget_gives_what_it_gives_each_run_alone_in_any_order() {
    let scratch = Scratch::new();
    let (first, second) = ("--evaluations=230", "--evaluations=400");
    scratch.output(&tiny("s", &["--repeat=2"]));
    scratch.output(&["resume", "s", first]);
    assert_eq!(
        scratch
            .error(0, &["resume", "s", second, "--json"])
            .matches("warning")
            .count(),
        0
    );
    for row in rows(&scratch, "s/results.csv") {
        let (variant, seed) = (format!("s/variants/{}.xml", row["islands"]), &row["seed"]);
        let alone = format!("alone-{}-{seed}", row["islands"]);
        scratch.output(&["run", &variant, "--seed", seed, "--out", &alone]);
        scratch.output(&["resume", &alone, first]);
        assert_eq!(
            scratch.json(&["resume", &alone, second])["digest"],
            row["digest"]
        );
        assert_eq!(row["evaluations"], "400");
        let repeated = scratch.run(&format!("s/{}", row["config"]), seed.parse().unwrap(), &[]);
        assert_eq!(repeated["digest"], row["digest"]);
    }

    scratch.output(&tiny("late", &[]));
    fs::remove_file(scratch.path("late/runs/1-1/summary.json")).unwrap();
    scratch.output(&["resume", "late", first]);
    scratch.output(&["resume", "late", second, "--repeat=2"]);
    assert_eq!(results(&scratch, "late"), results(&scratch, "s"));

    let plan = scratch.read("s/sweep.json");
    scratch.output(&["resume", "s", second, "--repeat=2"]);
    assert_eq!(scratch.read("s/sweep.json"), plan);
    scratch.output(&["report", "s"]);
    assert_mentions(
        &scratch.read("s/report.html"),
        &["Evaluations raised to 400"],
    );
}

#[test]
fn a_kill_in_the_middle_mixes_no_budgets_and_changes_no_result() {
    let (scratch, more) = (Scratch::new(), ["--repeat=8", "--evaluations=900"]);
    for sweep in ["whole", "s"] {
        scratch.output(&tiny(sweep, &["--repeat=6"]));
    }
    scratch.output(&[&["resume", "whole"], &more[..]].concat());
    let resume = [&["resume", "s", "--threads=1"], &more[..]].concat();
    let mut child = start_until(&scratch, &resume, || {
        scratch.path("s/runs/2-1/raises.txt").exists()
    });
    child.kill().unwrap();
    child.wait().unwrap();
    let compared = scratch.json(&["compare", "s", "--metric=evaluations"]);
    for variant in compared["comparison"]["panels"][0]["variants"]
        .as_array()
        .unwrap()
    {
        assert_eq!(variant["mean"], 900.0);
    }
    assert_eq!(scratch.json(&["resume", "s"])["done"], 16);
    assert_eq!(results(&scratch, "s"), results(&scratch, "whole"));
}

#[test]
fn what_cannot_be_added_is_refused_and_changes_nothing() {
    let scratch = Scratch::new();
    scratch.output(&tiny("s", &["--repeat=2"]));
    scratch.output(&["resume", "s", "--evaluations=200"]);
    let plan = scratch.read("s/sweep.json");
    for (call, cause) in [
        (&["s", "--repeat=1"][..], "cannot be lowered"),
        (&["s", "--repeat=1e6"], "may have 1000000 runs"),
        (&["s", "--repeat=3", "--evaluations=180"], "is 200"),
        (
            &["s", "--steps=9"],
            "`islands=1`, the run has no stop condition `Steps`",
        ),
        (&["s/runs/1-1", "--repeat=3"], "adds runs to a sweep"),
        (
            &["s/runs/1-1", "--evaluations=300"],
            "resume the whole sweep",
        ),
    ] {
        assert_mentions(&scratch.error(2, &[&["resume"], call].concat()), &[cause]);
    }
    assert_eq!(scratch.read("s/sweep.json"), plan);

    let varied = [
        "sweep",
        "builtin:emas.xml",
        "--set=dimension=2",
        "--vary=evaluations=200,220",
        "--out=v",
    ];
    scratch.output(&varied);
    let said = scratch.error(0, &["resume", "v", "--evaluations=220"]);
    assert_mentions(&said, &["warning: the variants differed"]);
    assert_eq!(column(&scratch, "v", "metric.evaluations"), ["220", "220"]);
}
