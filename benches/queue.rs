//! The M/M/c queue beside SimPy.

use crate::harness::{Bench, MANY, Measured, in_rounds, row};

pub fn measure(bench: &mut Bench) {
    compare(bench, "queue.xml", "at least 80");
}

/// Gives the speed and the memory of a shipped form of that queue.
pub fn compare(bench: &mut Bench, name: &str, target: &str) {
    let file = &format!("builtin:{name}");
    if let Some(peer) = bench.peer("simpy_queue", "simpy") {
        let rate = |run: Measured| run.number("/metrics/served") / run.seconds() / 1e6;
        // A tenth of the customers, which takes SimPy about a second.
        let theirs = |seed: u64| rate(bench.measure(peer().args([&seed.to_string(), "100000"])));
        let rates = in_rounds(MANY, |seed| rate(bench.run(file, seed, &[])), theirs);
        row(
            &format!("`{name}`, customers"),
            rates,
            "million/s",
            "SimPy",
            target,
        );
    }
    let peak = |customers: &str| {
        bench.peak_megabytes(&[
            "run",
            file,
            "--seed",
            "1",
            "--no-output",
            "--set",
            customers,
        ])
    };
    let peaks = (peak("customers=1e7"), peak("customers=1e5"));
    row(
        &format!("`{name}`, peak memory for ten million customers"),
        peaks,
        "MB",
        "for 100,000",
        "at most 1.1",
    );
}
