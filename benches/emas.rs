//! The default EMAS run: its speed, its memory, and what threads and output do to it.

use std::process::Command;

use crate::harness::{Bench, MANY, beside_separate_runs, in_rounds, in_turns, row};

const EMAS: &str = "builtin:emas.xml";

pub fn measure(bench: &mut Bench) {
    let alone = |seed: u64| bench.run(EMAS, seed, &[]).seconds();
    let yardstick = bench.yardstick("emas_loop");
    let plain = |seed: u64| {
        bench
            .measure(Command::new(&yardstick).args([&seed.to_string(), "1000000"]))
            .seconds()
    };
    row(
        "`emas.xml`, one thread",
        in_rounds(MANY, alone, plain),
        "s",
        "plain loop",
        "at most 1.2",
    );

    let written = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/benches/models/emas-formulas.xml"
    );
    row(
        "`emas.xml` with all its rules and operators in XML",
        in_rounds(MANY, |seed| bench.run(written, seed, &[]).seconds(), alone),
        "s",
        "`emas.xml`",
        "at most 1.5",
    );

    if let Some(peer) = bench.peer("pygmo_rastrigin", "pygmo") {
        let sga = |seed: u64| {
            let run = bench.measure(peer().args(["sga", &seed.to_string()]));
            run.number("/evaluations") / run.seconds() / 1e6
        };
        row(
            "`emas.xml`, evaluations",
            in_turns(|seed| 1.0 / alone(seed), sga),
            "million/s",
            "pygmo `sga`",
            "at least 4",
        );
    }

    let call = |seed: u64, more: &[&str]| {
        bench.measure(
            bench
                .agewright(&["run", EMAS, "--json", "--seed", &seed.to_string()])
                .args(more),
        )
    };
    beside_separate_runs(
        "`emas.xml`, evaluations on two threads",
        "million/s",
        MANY,
        |seed| 1.0 / bench.run_on(2, EMAS, seed, &[]).seconds(),
        |seed| 1.0 / alone(seed),
    );

    let walls = in_rounds(
        MANY,
        |seed| call(seed, &["--threads", "1"]).wall,
        |seed| call(seed, &["--threads", "1", "--no-output"]).wall,
    );
    row(
        "`emas.xml` with its run folder and checkpoint, start to exit",
        walls,
        "s",
        "no output",
        "under 1.05",
    );

    let peak =
        |more: &[&str]| bench.peak_megabytes(&[&["run", EMAS, "--seed", "1"], more].concat());
    let peaks = (peak(&["--set", "evaluations=1e7"]), peak(&[]));
    row(
        "`emas.xml`, peak memory at ten times the budget",
        peaks,
        "MB",
        "default budget",
        "under 50 MB, no growth",
    );
    let million = peak(&[
        "--set",
        "island.size=250000",
        "--set",
        "evaluations=1e6",
        "--no-output",
    ]);
    row(
        "A million individuals, peak memory",
        (million, 800.0),
        "MB",
        "their genes",
        "at most 1.5",
    );
}
