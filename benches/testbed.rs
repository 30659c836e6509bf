//! MACE3J's task model and large-grain model.

use crate::harness::{Bench, Measured, ROUNDS, beside_separate_runs, in_turns, row};

const TASKS: &str = "builtin:task-model.xml";

pub fn measure(bench: &mut Bench) {
    let ours = |seed: u64, messages: &str| {
        bench.run(TASKS, seed, &["--set", &format!("messages={messages}")])
    };
    if let Some(peer) = bench.peer("simpy_task_model", "simpy") {
        let rate = |run: Measured| run.number("/metrics/messages") / run.seconds() / 1e6;
        // A twentieth of the messages, which takes SimPy seconds and not minutes.
        let theirs = |seed: u64| rate(bench.measure(peer().args([&seed.to_string(), "500000"])));
        row(
            "`task-model.xml`, messages",
            in_turns(|seed| rate(ours(seed, "1e7")), theirs),
            "million/s",
            "SimPy",
            "at least 30",
        );
    }
    let times = in_turns(
        |seed| ours(seed, "1e7").seconds(),
        |seed| ours(seed, "1e6").seconds(),
    );
    row(
        "`task-model.xml`, ten million messages",
        times,
        "s",
        "one million",
        "at most 12",
    );
    let peak = bench.peak_megabytes(&["run", TASKS, "--seed", "1"]);
    row(
        "`task-model.xml`, peak memory",
        (peak, 200.0),
        "MB",
        "the limit",
        "at most 1",
    );

    let file = "builtin:large-grain.xml";
    let steps = |threads, seed| 10.0 / bench.run_on(threads, file, seed, &[]).seconds();
    beside_separate_runs(
        "`large-grain.xml` on two threads",
        "steps/s",
        ROUNDS,
        |seed| steps(2, seed),
        |seed| steps(1, seed),
    );
}
