//! Runs in simulated time, through the binary.

mod queues;

use crate::program::{Scratch, assert_mentions, metric};

#[test]
fn the_shipped_models_run_with_their_metrics() {
    let scratch = Scratch::new();
    let run =
        |name: &str, arguments: &[&str]| scratch.run(&format!("builtin:{name}.xml"), 1, arguments);
    let teller = run("teller", &[]);
    assert_eq!(
        (metric(&teller, "served"), teller["stopped_by"].as_str()),
        (18.0, Some("time"))
    );
    assert!(
        metric(
            &run("teller-agents", &["--set", "until=3000"]),
            "complaints"
        ) > 0.0
    );
    assert_eq!(
        metric(&run("queue", &["--set", "customers=1000"]), "served"),
        1000.0
    );
    assert!((750.0..=900.0).contains(&metric(&run("furnace", &[]), "temperature")));
    assert_eq!(
        metric(
            &run("factory-evacuation", &["--set", "workers=7"]),
            "evacuated"
        ),
        7.0
    );
    assert_eq!(
        run("factory", &["--threads", "1"])["digest"],
        run("factory", &["--threads", "2"])["digest"]
    );
}

#[test]
fn a_raised_time_limit_gives_the_run_that_had_it_from_the_start() {
    let scratch = Scratch::new();
    for model in ["teller-agents", "furnace"] {
        let (file, raised, whole) = (
            format!("builtin:{model}.xml"),
            format!("{model}-raised"),
            format!("{model}-whole"),
        );
        let run = |until: &str, out: &str| {
            scratch.json(&["run", &file, "--seed", "1", "--set", until, "--out", out])
        };
        run("until=300", &raised);
        assert_mentions(
            &scratch.error(2, &["resume", &raised, "--time", "100"]),
            &["not lowered"],
        );
        assert_eq!(
            scratch.json(&["resume", &raised, "--time", "900"])["digest"],
            run("until=900", &whole)["digest"]
        );
        assert_eq!(
            scratch.read(&format!("{raised}/metrics.csv")),
            scratch.read(&format!("{whole}/metrics.csv"))
        );
    }
}

#[test]
fn a_killed_run_goes_on_to_the_same_digest_and_rows() {
    let scratch = Scratch::new();
    let factory = [
        "run",
        "builtin:factory.xml",
        "--seed",
        "1",
        "--set",
        "workers=600",
        "--set",
        "lookahead=1",
    ];
    let whole = scratch.json(&[&factory[..], &["--out", "whole"]].concat());
    let mut command = scratch.command(
        &[
            &factory[..],
            &["--out", "killed", "--checkpoint-every", "0.01"],
        ]
        .concat(),
    );
    let mut child = command
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let checkpoints =
        || std::fs::read_dir(scratch.path("killed/checkpoints")).map_or(0, Iterator::count);
    while checkpoints() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(
        scratch.json(&["resume", "killed"])["digest"],
        whole["digest"]
    );
    assert_eq!(
        scratch.read("killed/metrics.csv"),
        scratch.read("whole/metrics.csv")
    );
}

#[test]
fn a_traced_run_has_a_report() {
    let scratch = Scratch::new();
    scratch.json(&[
        "run",
        "builtin:factory.xml",
        "--set",
        "trace=true",
        "--out",
        "run",
    ]);
    assert_mentions(
        &scratch.read("run/solutions.json"),
        &["ground/door", "exits"],
    );
    scratch.output(&["report", "run"]);
    assert_mentions(&scratch.read("run/report.html"), &["Evacuation time"]);
}

#[test]
fn a_failure_gives_the_time_the_node_and_the_place_in_the_file() {
    let error = Scratch::new().error(
        1,
        &[
            "run",
            "builtin:teller.xml",
            "--no-output",
            "--set",
            "stay=25 - time",
        ],
    );
    assert_mentions(
        &error,
        &["time 30", "`teller`", "-5 is negative", "teller.xml:"],
    );
}
