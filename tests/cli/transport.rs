//! Traffic on a real map, platoons at full size, and dormant agents across a crash.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use crate::program::{Scratch, metric};

#[test]
#[ignore = "needs the public data in AGEWRIGHT_PUBLIC_DATA"]
fn cars_cross_manhattan_and_only_the_reckless_collide() {
    let map = Path::new(&std::env::var("AGEWRIGHT_PUBLIC_DATA").unwrap())
        .join("graphml/osmnx_manhattan.graphml");
    let (scratch, network) = (Scratch::new(), format!("network={}", map.display()));
    let run = |seed, more: &[&str]| {
        scratch.run(
            "builtin:traffic.xml",
            seed,
            &[&["--set", &network], more].concat(),
        )
    };
    for seed in 1..=20 {
        for (setting, cars) in [
            ("cars=100", 100.0),
            ("districts=3", 100.0),
            ("cars=300", 300.0),
        ] {
            let summary = run(seed, &["--set", setting]);
            let found = ["junctions", "streets", "cars", "collisions", "offences"]
                .map(|name| metric(&summary, name));
            assert_eq!(found, [143.0, 311.0, cars, 0.0, 0.0], "{summary}");
            assert!(metric(&summary, "arrived") > 100.0, "{summary}");
        }
    }
    let reckless = run(
        1,
        &[
            "--block",
            "driver=<FormulaDriver acceleration='(1 + character) * limit - speed'/>",
        ],
    );
    assert!(metric(&reckless, "collisions") > 100.0, "{reckless}");
}

#[test]
#[ignore = "its runs have their full size, and need a release build's speed"]
fn platoons_take_a_third_of_the_steps_for_the_same_travel_time() {
    let scratch = Scratch::new();
    let [light, full] = ["aggregate=true", "aggregate=false"]
        .map(|setting| scratch.run("builtin:platoon.xml", 1, &["--set", setting]));
    let ratio = |name| metric(&light, name) / metric(&full, name);
    assert!(ratio("agent_steps") <= 1.0 / 3.0, "{light}\n{full}");
    assert!(
        (ratio("mean_travel_time") - 1.0).abs() < 0.02,
        "{light}\n{full}"
    );
}

#[test]
fn one_picture_shows_the_streets_of_all_districts_and_their_congestion() {
    let scratch = Scratch::new();
    let summary = scratch.json(&[
        "run",
        "builtin:traffic.xml",
        "--seed",
        "1",
        "--set",
        "steps=200",
        "--set",
        "districts=6",
        "--out",
        "run",
    ]);
    let frame: serde_json::Value =
        serde_json::from_str(&scratch.read("run/frames/200.json")).unwrap();
    assert_eq!(frame["pictures"].as_array().unwrap().len(), 1);
    let count = |marks: &str| frame["pictures"][0][marks].as_array().unwrap().len() as f64;
    assert!(count("strokes") >= metric(&summary, "streets"));
    // A car that has just crossed a border is on no street yet.
    assert!((0.0..10.0).contains(&(metric(&summary, "driving") - count("dots"))));
    assert!(count("palette") >= 5.0);
    scratch.output(&["report", "run"]);
    assert!(scratch.read("run/report.html").contains("Dots are cars"));
}

#[test]
fn agents_on_disk_survive_a_crash_and_a_move_of_the_folder() {
    let scratch = Scratch::new();
    let model = [
        "builtin:platoon.xml",
        "--seed",
        "1",
        "--set",
        "vehicles=600",
        "--set",
        "road=4000",
    ];
    let saving = [
        "--set",
        "on.disk=true",
        "--out",
        "first",
        "--checkpoint-every",
        "0.01",
    ];
    let mut child = scratch
        .command(&[&["run"], &model[..], &saving].concat())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let is_saved = || {
        let mut files = std::fs::read_dir(scratch.path("first/checkpoints"))
            .into_iter()
            .flatten()
            .flatten();
        files.any(|file| {
            file.path()
                .extension()
                .is_some_and(|extension| extension == "checkpoint")
        })
    };
    while !is_saved() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    std::fs::rename(scratch.path("first"), scratch.path("moved")).unwrap();
    let resumed = scratch.json(&["resume", "moved"]);
    let in_memory = scratch.json(&[&["run", "--no-output"], &model[..]].concat());
    assert_eq!(
        (&resumed["digest"], &resumed["metrics"]),
        (&in_memory["digest"], &in_memory["metrics"])
    );
}
