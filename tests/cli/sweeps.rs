//! Sweeps from flags: their results, failures, and stopping and resuming.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use crate::program::{Scratch, assert_mentions, metric};

pub const EMAS: &str = "builtin:emas.xml";
pub const SMALL: [&str; 4] = ["--set", "dimension=5", "--set", "evaluations=600"];

pub type Row = HashMap<String, String>;

/// The arguments of a sweep of short EMAS runs.
pub fn small<'a>(out: &'a str, more: &[&'a str]) -> Vec<&'a str> {
    [
        &["sweep", EMAS, "--seed", "1", "--out", out],
        &SMALL[..],
        more,
    ]
    .concat()
}

pub fn rows(scratch: &Scratch, file: &str) -> Vec<Row> {
    csv::Reader::from_path(scratch.path(file))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

pub fn column(scratch: &Scratch, folder: &str, name: &str) -> Vec<String> {
    rows(scratch, &format!("{folder}/results.csv"))
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

#[test]
fn each_row_is_repeated_by_run_with_its_seed() {
    let scratch = Scratch::new();
    let varied = [
        "--vary",
        "islands=1..2",
        "--vary-block",
        "mutation=GaussianMutation,NoMutation",
        "--repeat",
        "2",
    ];
    let result = scratch.json(&small("s", &varied));
    assert_eq!((&result["runs"], &result["done"]), (&8.into(), &8.into()));
    let rows = rows(&scratch, "s/results.csv");
    assert_eq!(
        rows.iter()
            .map(|row| &row["digest"])
            .collect::<HashSet<_>>()
            .len(),
        8
    );
    for row in &rows {
        // Through floating point, as a spreadsheet would hold it.
        let seed = row["seed"].parse::<f64>().unwrap() as u64;
        let (set, block) = (
            format!("islands={}", row["islands"]),
            format!("mutation=<{}/>", row["mutation"]),
        );
        let again = scratch.run(
            EMAS,
            seed,
            &[&SMALL[..], &["--set", &set, "--block", &block]].concat(),
        );
        assert_eq!(again["digest"], row["digest"]);
        assert_eq!(
            Ok(metric(&again, "best_fitness")),
            row["best_fitness"].parse()
        );
    }
    let last = &rows[7];
    assert_eq!(
        scratch.run(
            &format!("s/{}", last["config"]),
            last["seed"].parse().unwrap(),
            &[]
        )["digest"],
        last["digest"]
    );
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let scratch = Scratch::new();
    let varied = ["--vary", "islands=2,3", "--repeat", "2"];
    for (out, more) in [
        ("a", "--threads=1"),
        ("b", "--threads=3"),
        ("c", "--threads=9"),
        ("own", "--independent-seeds"),
    ] {
        scratch.output(&small(out, &[&varied[..], &[more]].concat()));
    }
    assert_eq!(
        column(&scratch, "a", "digest"),
        column(&scratch, "b", "digest")
    );
    assert_eq!(
        column(&scratch, "a", "digest"),
        column(&scratch, "c", "digest")
    );
    let distinct = |folder| {
        column(&scratch, folder, "seed")
            .into_iter()
            .collect::<HashSet<_>>()
            .len()
    };
    assert_eq!((distinct("a"), distinct("own")), (2, 4));
}

#[test]
fn paired_parameters_cross_with_random_samples() {
    let scratch = Scratch::new();
    let paired = [
        "--vary",
        "islands=1,2",
        "--vary",
        "island.size=20,10",
        "--pair",
        "islands,island.size",
    ];
    let random = [
        "--block",
        "mutation=<GaussianMutation sigma='${sigma}'/>",
        "--random",
        "sigma=0.01..1:log",
        "--samples",
        "3",
    ];
    scratch.output(&small("s", &[&paired[..], &random].concat()));
    assert_eq!(
        column(&scratch, "s", "island.size"),
        ["20", "20", "20", "10", "10", "10"]
    );
    assert_eq!(column(&scratch, "s", "energy"), ["2000"; 6]);
    let sigmas = column(&scratch, "s", "sigma");
    assert_eq!(sigmas[..3], sigmas[3..]);
    assert!(
        sigmas
            .iter()
            .all(|sigma| (0.01..=1.0).contains(&sigma.parse::<f64>().unwrap()))
    );
    assert!(scratch.read("s/variants/2.xml").contains(&sigmas[1]));
}

#[test]
fn a_fault_in_any_variant_stops_the_sweep_before_its_first_run() {
    let scratch = Scratch::new();
    let cases: [(&[&str], &[&str]); 10] = [
        (
            &["--vary", "islands=1,2,many"],
            &[
                "found `many`",
                "--vary:1:20",
                "in the variant `islands=many`",
            ],
        ),
        (&["--vary", "ilands=1,2"], &["did you mean `islands`"]),
        (&["--vary", "dimension=1,2"], &["also fixed by --set"]),
        (
            &[
                "--block",
                "mutation=<NoMutation/>",
                "--vary-block",
                "mutation=GaussianMutation,CauchyMutation",
            ],
            &["also fixed by --block"],
        ),
        (&["--vary", "islands=1,1"], &["twice"]),
        (&["--vary", "islands"], &["NAME=VALUES"]),
        (
            &["--vary-block", "mutation=NoMutation,Gausian"],
            &["unknown class", "in the variant `Gausian`"],
        ),
        (
            &[
                "--vary",
                "islands=1,2",
                "--vary",
                "island.size=3",
                "--pair",
                "islands,island.size",
            ],
            &["paired"],
        ),
        (&["--metric", "best"], &["did you mean `best_fitness`"]),
        (&["--repeat", "1e9"], &["1000000 runs"]),
    ];
    for (arguments, parts) in cases {
        assert_mentions(&scratch.error(2, &small("s", arguments)), parts);
        assert!(!scratch.path("s").exists());
    }
}

#[test]
fn a_failed_run_is_shown_and_recorded_and_the_rest_go_on() {
    let scratch = Scratch::new();
    // The first births take the larger population past the limit.
    let varied = [
        "--set",
        "islands=1",
        "--vary",
        "island.size=38,5",
        "--max-agents",
        "42",
        "--repeat",
        "2",
    ];
    assert_mentions(
        &scratch.error(1, &small("s", &varied)),
        &["runs/1-2 (island.size=38, seed ", "2 of 4 runs failed"],
    );
    assert_eq!(
        column(&scratch, "s", "status"),
        ["failed", "failed", "done", "done"]
    );
    assert_mentions(&column(&scratch, "s", "error")[0], &["limit of 42 agents"]);
    scratch.output(&["report", "s"]);
    assert_mentions(
        &scratch.read("s/report.html"),
        &["2 failed", "limit of 42 agents"],
    );

    scratch.error(1, &["resume", "s"]);
    scratch.output(&["resume", "s", "--max-agents", "1000"]);
    assert_eq!(column(&scratch, "s", "status"), ["done"; 4]);
    assert!(!scratch.path("s/runs/1-1/error.txt").exists());
}

#[test]
fn a_folder_is_neither_overwritten_nor_resumed_after_an_edit() {
    let scratch = Scratch::new();
    scratch.output(&small("s", &[]));
    assert_mentions(
        &scratch.error(2, &small("s", &[])),
        &["not empty", "resume s"],
    );
    assert_mentions(
        &scratch.error(2, &["resume", "s", "--evaluations", "500"]),
        &["not lowered"],
    );
    scratch.write(
        "s/variants/1.xml",
        scratch.read("s/variants/1.xml").replace("600", "700"),
    );
    assert_mentions(
        &scratch.error(2, &["resume", "s"]),
        &["1.xml has been edited"],
    );
    std::fs::remove_file(scratch.path("s/variants/1.xml")).unwrap();
    assert_mentions(
        &scratch.error(2, &["resume", "s"]),
        &["1.xml is missing", "SHA-256"],
    );
    scratch.write(
        "s/sweep.json",
        scratch
            .read("s/sweep.json")
            .replace("\"format\": 1", "\"format\": 3"),
    );
    assert_mentions(&scratch.error(1, &["resume", "s"]), &["format 3"]);
}

#[test]
fn a_sweep_keeps_copies_of_its_data_files_and_may_be_moved() {
    let scratch = Scratch::new();
    let square = |side: u32| {
        let cities = format!("1 0 0\n2 {side} {side}\n3 {side} 0\n4 0 {side}\n");
        format!(
            "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}EOF\n"
        )
    };
    scratch.write("data/a/s&t.tsp", square(1000));
    scratch.write("data/b/s&t.tsp", square(2000));
    let files = "file=data/a/s&t.tsp,data/b/s&t.tsp";
    scratch.output(&[
        "sweep",
        "builtin:emas-tsp.xml",
        "--set",
        "evaluations=250",
        "--vary",
        files,
        "--out",
        "s",
    ]);
    fs::remove_dir_all(scratch.path("data")).unwrap();
    fs::remove_file(scratch.path("s/runs/1-1/summary.json")).unwrap();
    fs::remove_dir_all(scratch.path("s/runs/2-1")).unwrap();
    fs::rename(scratch.path("s"), scratch.path("moved")).unwrap();
    scratch.output(&["resume", "moved"]);
    assert_eq!(column(&scratch, "moved", "best_fitness"), ["4000", "8000"]);
    scratch.output(&["report", "moved"]);
    assert_mentions(
        &scratch.read("moved/report.html"),
        &["s&amp;t.tsp: length 8000"],
    );
}

/// When each finished run wrote its summary.
fn finished(scratch: &Scratch, folder: &str) -> HashMap<String, SystemTime> {
    let runs = fs::read_dir(scratch.path(folder).join("runs"))
        .into_iter()
        .flatten()
        .flatten();
    let time = |run: fs::DirEntry| {
        Some((
            run.file_name().into_string().ok()?,
            run.path()
                .join("summary.json")
                .metadata()
                .ok()?
                .modified()
                .ok()?,
        ))
    };
    runs.filter_map(time).collect()
}

pub fn start_until(scratch: &Scratch, arguments: &[&str], ready: impl Fn() -> bool) -> Child {
    let child = scratch
        .command(arguments)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let start = Instant::now();
    while !ready() && start.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn a_killed_sweep_goes_on_elsewhere_without_its_files_and_redoes_no_finished_run() {
    let scratch = Scratch::new();
    scratch.write(
        "mine.xml",
        format!("<configuration><include file='{EMAS}'/></configuration>"),
    );
    let arguments = |out| {
        let fixed = [
            "--set",
            "dimension=5",
            "--set",
            "evaluations=8000",
            "--checkpoint-every",
            "0.01",
            "--threads",
            "2",
        ];
        [
            &[
                "sweep",
                "mine.xml",
                "--vary",
                "islands=2,3",
                "--repeat",
                "8",
                "--seed",
                "4",
                "--out",
                out,
            ],
            &fixed[..],
        ]
        .concat()
    };
    scratch.output(&arguments("whole"));
    let mut sweep = start_until(&scratch, &arguments("broken"), || {
        finished(&scratch, "broken").len() >= 2
    });
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    let before = finished(&scratch, "broken");

    fs::remove_file(scratch.path("mine.xml")).unwrap();
    let elsewhere = Scratch::new();
    fs::rename(scratch.path("broken"), elsewhere.path("moved")).unwrap();
    assert_eq!(elsewhere.json(&["resume", "moved"])["done"], 16);
    assert_eq!(
        column(&elsewhere, "moved", "digest"),
        column(&scratch, "whole", "digest")
    );
    let after = finished(&elsewhere, "moved");
    assert!(before.len() >= 2 && before.iter().all(|(run, time)| after[run] == *time));
    for run in after.keys() {
        assert_eq!(
            elsewhere.read(&format!("moved/runs/{run}/metrics.csv")),
            scratch.read(&format!("whole/runs/{run}/metrics.csv"))
        );
    }
}

#[test]
fn a_sweep_under_way_is_locked_can_be_read_and_stops_at_ctrl_c() {
    let scratch = Scratch::new();
    let arguments = [
        "sweep",
        EMAS,
        "--vary",
        "evaluations=500,1e12",
        "--repeat",
        "2",
        "--threads",
        "1",
        "--out",
        "s",
    ];
    let mut sweep = start_until(&scratch, &arguments, || {
        scratch.path("s/runs/2-1/metrics.csv").exists()
    });
    let (second, partial) = (
        scratch.call(&["resume", "s"]),
        scratch.call(&["compare", "s"]),
    );
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", sweep.id())])
        .status()
        .unwrap();
    assert_eq!(sweep.wait().unwrap().code(), Some(130));
    assert_mentions(&second.stderr, &["in use by another process"]);
    assert_mentions(&partial.stdout, &["evaluations=500", "Missing"]);
    assert_eq!(
        column(&scratch, "s", "status"),
        ["done", "pending", "pending", "pending"]
    );
    assert_eq!(column(&scratch, "s", "metric.evaluations")[0], "500");
    assert!(
        scratch
            .path("s/runs/2-1/checkpoints")
            .read_dir()
            .unwrap()
            .next()
            .is_some()
    );
}
