//! The agent models that are written in XML: beside plain loops and Mesa, and as they grow.

use std::process::Command;

use crate::harness::{Bench, in_rounds, in_turns, row};

const MODELS: [(&str, &str); 3] = [
    ("schelling", "at most 6"),
    ("flocking", "at most 1.3"),
    ("wolf-sheep", "at most 4.5"),
];

const SCHELLING: &str = "builtin:schelling.xml";

pub fn measure(bench: &mut Bench) {
    let (yardstick, mesa) = (
        bench.yardstick("abm_loops"),
        bench.peer("mesa_models", "mesa"),
    );
    for (model, target) in MODELS {
        let ours = |seed: u64| {
            1e3 * bench
                .run(&format!("builtin:{model}.xml"), seed, &[])
                .seconds()
        };
        let time = |mut command: Command, seed: u64| {
            1e3 * bench
                .measure(command.args([model, &seed.to_string()]))
                .seconds()
        };
        let what = format!("`{model}.xml`, one thread");
        row(
            &what,
            in_turns(ours, |seed| time(Command::new(&yardstick), seed)),
            "ms",
            "plain loop",
            target,
        );
        if let Some(mesa) = &mesa {
            row(
                &what,
                in_turns(ours, |seed| time(mesa(), seed)),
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
