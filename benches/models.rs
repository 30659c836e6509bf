//! The agent models that are written in XML: beside plain loops and Mesa, and as they grow.

use std::path::Path;
use std::process::Command;

use crate::harness::{
    Bench, Measured, ROUNDS, beside_separate_runs, folder, in_rounds, in_turns, row,
};

/// The shipped models, whose loops are in `abm_loops`, each with a metric and the share by which its mean may differ.
const SHIPPED: [(&str, &str, f64); 3] = [
    ("schelling", "happy", 0.002),
    ("flocking", "neighbours", 0.35),
    ("wolf-sheep", "grass", 0.08),
];

/// The same for those of `models/` and `classic_loops`. The two sides draw other numbers.
const CLASSIC: [(&str, &str, f64); 7] = [
    ("wealth", "outcome", 0.02),
    ("fire", "outcome", 0.1),
    ("diffusion", "outcome", 1e-9),
    ("life", "outcome", 0.15),
    ("ising", "outcome", 0.03),
    ("epidemic", "outcome", 0.12),
    ("foraging", "outcome", 0.005),
];

/// The same for those of `social_loops`.
const SOCIAL: [(&str, &str, f64); 3] = [
    ("voter", "outcome", 0.1),
    ("dilemma", "outcome", 0.15),
    ("rebellion", "outcome", 0.2),
];

const SCHELLING: &str = "builtin:schelling.xml";

fn classic(model: &str) -> String {
    folder()
        .join(format!("models/{model}.xml"))
        .display()
        .to_string()
}

/// Prints the row of a model and its loop, whose outcomes must agree, and gives the ratio of their times.
fn beside_loop(
    bench: &Bench,
    file: &str,
    yardstick: &Path,
    (model, metric, tolerance): (&str, &str, f64),
) -> f64 {
    let (mut ours, mut theirs) = (0.0, 0.0);
    let note = |mean: &mut f64, owner: &str, run: Measured| {
        *mean += run.number(&format!("{owner}/{metric}")) / ROUNDS as f64;
        1e3 * run.seconds()
    };
    let times = in_turns(
        |seed| note(&mut ours, "/metrics", bench.run(file, seed, &[])),
        |seed| {
            note(
                &mut theirs,
                "",
                bench.measure(Command::new(yardstick).args([model, &seed.to_string()])),
            )
        },
    );
    assert!(
        (ours - theirs).abs() <= tolerance * theirs.abs(),
        "the mean `{metric}` of {model} is {ours}, and that of its loop {theirs}"
    );
    row(
        &format!("`{model}.xml`, one thread"),
        times,
        "ms",
        "plain loop",
        "at most 3",
    );
    times.0 / times.1
}

/// The models beside their loops.
fn measure_loops(bench: &mut Bench) {
    let [abm, others, more] =
        ["abm_loops", "classic_loops", "social_loops"].map(|name| bench.yardstick(name));
    let shipped =
        SHIPPED.map(|model| beside_loop(bench, &format!("builtin:{}.xml", model.0), &abm, model));
    let own = CLASSIC.map(|model| beside_loop(bench, &classic(model.0), &others, model));
    let social = SOCIAL.map(|model| beside_loop(bench, &classic(model.0), &more, model));
    let ratios = [&shipped[..], &own, &social].concat();
    let mean = ratios
        .iter()
        .product::<f64>()
        .powf(1.0 / ratios.len() as f64);
    row(
        "These thirteen, geometric mean",
        (mean, 1.0),
        "times",
        "plain loops",
        "at most 1.5",
    );
}

/// One world of a million cells on two threads, beside two such runs at once on one thread each.
fn measure_threads(bench: &mut Bench) {
    let (file, size) = (classic("diffusion"), ["--set=side=1000", "--set=steps=100"]);
    let rate = |threads| 100.0 / bench.run_on(threads, &file, 1, &size).seconds();
    beside_separate_runs(
        "`diffusion.xml` with a million cells, on two threads",
        "steps/s",
        ROUNDS,
        |_| rate(2),
        |_| rate(1),
    );
}

pub fn measure(bench: &mut Bench) {
    measure_loops(bench);
    measure_threads(bench);
    if let Some(mesa) = bench.peer("mesa_models", "mesa") {
        for (model, ..) in SHIPPED {
            let times = in_turns(
                |seed| {
                    1e3 * bench
                        .run(&format!("builtin:{model}.xml"), seed, &[])
                        .seconds()
                },
                |seed| {
                    1e3 * bench
                        .measure(mesa().args([model, &seed.to_string()]))
                        .seconds()
                },
            );
            row(
                &format!("`{model}.xml`, one thread"),
                times,
                "ms",
                "Mesa",
                "",
            );
        }
    }

    // Both grids are as full as the default one.
    let million = ["--set=agents=1e6", "--set=side=1118", "--set=steps=5"];
    let ten_million = ["--set=agents=1e7", "--set=side=3536", "--set=steps=5"];
    let times = in_rounds(
        3,
        |seed| bench.run(SCHELLING, seed, &ten_million).seconds(),
        |seed| bench.run(SCHELLING, seed, &million).seconds(),
    );
    row(
        "`schelling.xml`, 5 steps of ten million agents, median of 3",
        times,
        "s",
        "a million",
        "at most 15",
    );
    let call = ["run", SCHELLING, "--seed=1", "--no-output", "--set=steps=1"];
    let peak = bench.peak_megabytes(&[&call[..], &ten_million[..2]].concat());
    row(
        "`schelling.xml`, ten million agents, peak memory",
        (peak, 1000.0),
        "MB",
        "the limit",
        "under 1",
    );
}
