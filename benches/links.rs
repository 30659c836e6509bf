//! A network that grows by preferential attachment: beside a plain loop, and beside one of a tenth of its size.

use std::process::Command;

use crate::harness::{Bench, MANY, Measured, folder, in_rounds, row};

const MILLION: usize = 1_000_000;

/// Half of the agents keep the two links that they came with.
fn milliseconds(run: &Measured, outcome: &str) -> f64 {
    let share = run.number(outcome);
    assert!((share - 0.5).abs() < 0.01, "{share} have two links");
    1e3 * run.seconds()
}

pub fn measure(bench: &mut Bench) {
    let file = folder().join("models/attachment.xml").display().to_string();
    let yardstick = bench.yardstick("attachment_loop");
    let model = |links: usize, seed| {
        let run = bench.run(&file, seed, &[&format!("--set=links={links}")]);
        milliseconds(&run, "/metrics/outcome")
    };
    let plain = |links: usize, seed: u64| {
        let arguments = [links.to_string(), seed.to_string()];
        let run = bench.measure(Command::new(&yardstick).args(arguments));
        milliseconds(&run, "/outcome")
    };
    let what = "`attachment.xml`, a million links";
    let times = in_rounds(
        MANY,
        |seed| model(MILLION, seed),
        |seed| plain(MILLION, seed),
    );
    row(what, times, "ms", "plain loop", "at most 3");
    let times = in_rounds(
        MANY,
        |seed| model(MILLION, seed),
        |seed| model(MILLION / 10, seed),
    );
    row(what, times, "ms", "100,000", "at most 12");
    let times = in_rounds(
        MANY,
        |seed| plain(MILLION, seed),
        |seed| plain(MILLION / 10, seed),
    );
    row("Its plain loop", times, "ms", "100,000", "");
}
