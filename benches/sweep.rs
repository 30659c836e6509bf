//! What a second core does for a sweep.

use crate::harness::{Bench, ROUNDS, beside_separate_runs};

const RUNS: f64 = 12.0;

pub fn measure(bench: &mut Bench) {
    // From the start of the process to its end: checking, folders and the comparison all count.
    let rate = |threads: &str, seed: u64| {
        let mut sweep = bench.agewright(&[
            "sweep",
            "builtin:emas.xml",
            "--vary",
            "islands=2,4",
            "--repeat",
            "6",
        ]);
        RUNS / bench
            .measure(sweep.args(["--threads", threads, "--seed", &seed.to_string()]))
            .wall
    };
    beside_separate_runs(
        "A sweep of `emas.xml` on two threads",
        "runs/s",
        ROUNDS,
        |seed| rate("2", seed),
        |seed| rate("1", seed),
    );
}
