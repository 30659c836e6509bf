//! Differential evolution beside pygmo's, the memory of large populations, and threads for a costly fitness.

use crate::harness::{Bench, ROUNDS, beside_separate_runs, in_turns, row};

/// Slow functions of many genes, so that nearly all of the time goes into evaluations.
pub const COSTLY: &str = "sum(hypot(x, sin(x)) + erf(x) + atan(x) + tanh(x)^2)";

pub fn measure(bench: &mut Bench) {
    if let Some(peer) = bench.peer("pygmo_rastrigin", "pygmo") {
        let ours = |seed| 1.0 / bench.run("builtin:de.xml", seed, &[]).seconds();
        let sade = |seed: u64| {
            let run = bench.measure(peer().args(["sade", &seed.to_string()]));
            run.number("/evaluations") / run.seconds() / 1e6
        };
        row(
            "`de.xml`, evaluations",
            in_turns(ours, sade),
            "million/s",
            "pygmo `sade`",
            "at least 3",
        );
    }

    let problem = format!(
        "--block=problem=<Formula dimension='2000' lower='-5' upper='5' minimize='{COSTLY}'/>"
    );
    let one_island = [
        &problem,
        "--set=islands=1",
        "--set=island.size=100",
        "--set=evaluations=3000",
    ];
    for name in ["emas.xml", "ga.xml", "de.xml"] {
        let file = format!("builtin:{name}");
        let rate =
            |threads, seed| 3000.0 / bench.run_on(threads, &file, seed, &one_island).seconds();
        beside_separate_runs(
            &format!("`{name}`, one island with a costly fitness, on two threads"),
            "evaluations/s",
            ROUNDS,
            |seed| rate(2, seed),
            |seed| rate(1, seed),
        );
    }

    let million = [
        "--set",
        "island.size=1e6",
        "--set",
        "evaluations=3e6",
        "--no-output",
    ];
    let peak =
        bench.peak_megabytes(&[&["run", "builtin:de.xml", "--seed", "1"], &million[..]].concat());
    row(
        "`de.xml` with a million individuals, peak memory",
        (peak, 800.0),
        "MB",
        "their genes",
        "at most 1.5",
    );
}
