//! Runs that are killed, stopped and resumed.

use std::fs;
use std::time::{Duration, Instant};

use agewright_experiments::is_experiment_file;
use agewright_xml_adapter::{Loaded, Loader, builtin_files};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::program::{Scratch, assert_mentions, metric};
use crate::run_folder::{RUN, assert_repeats, names, read_json, small};
use crate::watched::{Running, Watched, wait_for};

/// The parameters that say how long a shipped configuration runs. Each is cut to a fiftieth, but not below this.
const LENGTHS: [(&str, f64); 6] = [
    ("evaluations", 800.0),
    ("steps", 12.0),
    ("messages", 20_000.0),
    ("customers", 5_000.0),
    ("darts", 10_000.0),
    ("until", 300.0),
];

const OFTEN: [&str; 2] = ["--checkpoint-every", "0.002"];

/// The flags that make a configuration short.
fn shrinking(loaded: &Loaded) -> Vec<String> {
    let shrink = |&(name, least): &(&str, f64)| {
        let parameter = loaded
            .parameters
            .iter()
            .find(|one| one.name == name && one.used)?;
        let value: f64 = parameter.value.parse().ok()?;
        (value > least).then(|| {
            format!(
                "--set={name}={}",
                (value / 50.0).clamp(least, 25.0 * least).round()
            )
        })
    };
    LENGTHS.iter().filter_map(shrink).collect()
}

/// Each shipped configuration that can be run, with the flags that make it short.
pub fn short_runs() -> Vec<Vec<String>> {
    let short = |name: &str| {
        let file = format!("builtin:{name}");
        let loaded = Loader::new().load(&file);
        let is_part =
            name.contains('/') && Scratch::new().call(&["check", &file]).status != Some(0);
        let runs = !is_part && !is_experiment_file(&loaded.configuration);
        runs.then(|| [vec![file], shrinking(&loaded)].concat())
    };
    let names = builtin_files().into_iter().map(|file| file.name);
    names
        .filter(|name| name.ends_with(".xml"))
        .filter_map(short)
        .collect()
}

/// Kills one run several times, and gives the number of kills that came before its end.
pub fn kill_and_resume(run: &[&str], random: &mut TestRng) -> usize {
    let (scratch, mut kills) = (Scratch::new(), 0);
    let started = Instant::now();
    let unbroken = scratch.json(&[run, &["--out", "unbroken", "--threads", "1"]].concat());
    let length = started.elapsed().min(Duration::from_secs_f64(
        unbroken["seconds"].as_f64().unwrap() + 0.01,
    ));
    for threads in ["1", "2", "1", "3"] {
        let exists = |name: &str| scratch.path("r").join(name).exists();
        let call = if exists("config.xml") {
            vec!["resume", "r"]
        } else {
            [run, &["--out", "r"]].concat()
        };
        let before = names(&scratch, "r/checkpoints");
        let mut process = Running::start(
            &scratch,
            &[&call[..], &OFTEN, &["--threads", threads]].concat(),
        );
        // The first kill may hit the start. The others wait for progress, so that they hit the middle on any machine.
        wait_for(|| {
            let is_underway = if kills == 0 {
                exists("")
            } else {
                names(&scratch, "r/checkpoints") != before
            };
            (is_underway || process.has_ended()).then_some(())
        });
        std::thread::sleep(length.mul_f64(f64::from(random.next_u32() % 1000) / 2500.0));
        drop(process);
        kills += usize::from(!exists("summary.json"));
    }
    let resumed = scratch.call(&["resume", "r", "--json"]);
    assert!(
        resumed.status == Some(0) && !resumed.stderr.contains("damaged"),
        "{run:?}\n{}",
        resumed.stderr
    );
    // Workplaces that run free promise only to reach the end.
    if unbroken["repeatable"] == false {
        return kills;
    }
    assert_eq!(
        read_json(&scratch, "r/summary.json")["digest"],
        unbroken["digest"],
        "{run:?}"
    );
    assert_eq!(
        scratch.read("r/metrics.csv"),
        scratch.read("unbroken/metrics.csv"),
        "{run:?}"
    );
    kills
}

#[test]
fn every_shipped_configuration_survives_being_killed() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (runs, mut kills) = (short_runs(), 0);
    for run in &runs {
        let flags = run.iter().map(String::as_str);
        let run: Vec<&str> = ["run", "--seed", "11"].into_iter().chain(flags).collect();
        kills += kill_and_resume(&run, &mut random);
    }
    let configurations = runs.len();
    assert!(
        configurations >= 3 && kills >= configurations,
        "{kills} kills of {configurations} runs"
    );
}

#[test]
fn snapshots_changes_and_sparse_probes_survive_being_killed() {
    let scratch = small(
        r#"<Snapshot every="450"/><Parquet/><Probe name="rich" value="count(energy > 90)" every="7"/>
           <Change step="333" target="CauchyMutation" property="scale" value="0.5"/>
           <Change step="900" target="individual" actions="&lt;Encounter/>&lt;Death/>"/>"#,
    );
    let (file, mut random) = (
        scratch.path("small.xml"),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let run = [
        "run",
        file.to_str().unwrap(),
        "--seed",
        "3",
        "--set",
        "steps=2000",
    ];
    assert!(
        (0..3)
            .map(|_| kill_and_resume(&run, &mut random))
            .sum::<usize>()
            > 0
    );
}

/// The step of the newest checkpoint.
fn saved_step(scratch: &Scratch) -> u64 {
    let steps = names(scratch, "r/checkpoints").into_iter();
    steps
        .filter_map(|name| name.strip_suffix(".checkpoint")?.parse().ok())
        .max()
        .unwrap_or(0)
}

#[test]
fn a_signal_stops_the_run_at_a_checkpoint() {
    let scratch = small("");
    let rows = || fs::metadata(scratch.path("r/metrics.csv")).map_or(0, |file| file.len());
    let endless = [RUN, &["--set", "steps=1000000000000"]].concat();
    for (call, signal) in [(&endless[..], "INT"), (&["resume", "r"], "TERM")] {
        let (before, step) = (rows(), saved_step(&scratch));
        let mut process = Running::start(&scratch, call);
        wait_for(|| (rows() > before + 500).then_some(()));
        process.signal(signal);
        let outcome = process.wait();
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(130), ""));
        // A slow disk adds the line about a second Ctrl-C.
        let said = outcome
            .stderr
            .lines()
            .filter(|line| !line.contains("Ctrl-C"));
        assert_eq!(
            Vec::from_iter(said),
            ["interrupted; go on with: agewright resume r"]
        );
        assert!(saved_step(&scratch) > step && !scratch.path("r/summary.json").exists());
    }
    let steps = format!("steps={}", saved_step(&scratch) + 100);
    scratch.output(&[
        "run",
        "small.xml",
        "--seed",
        "5",
        "--set",
        &steps,
        "--out",
        "unbroken",
    ]);
    assert!(
        scratch
            .read("unbroken/metrics.csv")
            .starts_with(&scratch.read("r/metrics.csv"))
    );
}

#[test]
fn without_a_checkpoint_the_run_starts_again() {
    let scratch = small("");
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(130);
    drop(watched);
    assert_mentions(&scratch.call(&["resume", "r"]).stderr, &["starts again"]);
    assert_repeats(&scratch, "r");
}

#[test]
fn a_finished_run_gives_its_result_and_is_left_alone() {
    let scratch = small("");
    let summary = scratch.json(RUN);
    fs::remove_dir_all(scratch.path("r/checkpoints")).unwrap();
    assert_eq!(scratch.json(&["resume", "r"]), summary);
    assert_eq!(
        scratch.json(&["resume", "r", "--watch", "--keep-open"]),
        summary
    );
    assert!(!scratch.path("r/checkpoints").exists());
    assert_mentions(
        &scratch.error(2, &["resume", "nowhere"]),
        &["nowhere is not the folder of a run"],
    );
}

#[test]
fn only_two_checkpoints_are_kept() {
    let scratch = small("");
    scratch.output(RUN);
    scratch.write(
        "r/checkpoints/00000000000000000301.checkpoint.part",
        "cut short",
    );
    scratch.output(&[&["resume", "r", "--steps", "900"], &OFTEN[..]].concat());
    assert_eq!(
        (names(&scratch, "r/checkpoints").len(), saved_step(&scratch)),
        (2, 900)
    );
}

#[test]
fn a_raised_budget_is_used_and_config_xml_still_repeats_the_run() {
    let scratch = Scratch::new();
    let run = [
        "run",
        "builtin:emas.xml",
        "--set=dimension=5",
        "--set=evaluations=3000",
        "--out",
        "r",
    ];
    let first = scratch.json(&run);
    for budget in [5000, 9000] {
        let raised = scratch.json(&["resume", "r", "--evaluations", &budget.to_string()]);
        assert_eq!(metric(&raised, "evaluations"), f64::from(budget));
        assert!(metric(&raised, "best_fitness") <= metric(&first, "best_fitness"));
        assert_repeats(&scratch, "r");
    }
    let summary = scratch.read("r/summary.json");
    assert_mentions(
        &scratch.error(2, &["resume", "r", "--evaluations", "10"]),
        &["9000", "not lowered"],
    );
    assert_mentions(
        &scratch.error(2, &["resume", "r", "--steps", "10"]),
        &["no stop condition `Steps`"],
    );
    assert_eq!(scratch.read("r/summary.json"), summary);
}

#[test]
fn raised_steps_give_the_run_that_had_them_from_the_start() {
    let scratch =
        small(r#"<Change step="410" target="CauchyMutation" property="scale" value="0.5"/>"#);
    let watched = Watched::paused(&scratch, RUN);
    watched.step_to(57);
    watched.stop();
    assert_eq!(
        scratch.json(&["resume", "r", "--steps", "333"])["steps"],
        333
    );
    let raised = scratch.json(&["resume", "r", "--steps", "500"]);
    assert_eq!(
        raised["digest"],
        scratch.run("small.xml", 5, &["--set", "steps=500"])["digest"]
    );
    assert_repeats(&scratch, "r");
}

#[test]
fn a_limit_given_as_a_constructor_argument_can_be_raised() {
    let scratch = small("");
    let stop = r#"stop=<strategy class="Steps"><constructor-arg value="30"/></strategy>"#;
    scratch.output(&[RUN, &["--block", stop]].concat());
    assert_eq!(scratch.json(&["resume", "r", "--steps", "70"])["steps"], 70);
    assert_repeats(&scratch, "r");
}
