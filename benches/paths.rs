//! Many agents that head for one goal, beside a table of next cells that is made by hand.

use std::process::Command;

use crate::harness::{Bench, folder, in_turns, row};

pub fn measure(bench: &mut Bench) {
    let (file, yardstick) = (
        folder().join("models/exits.xml"),
        bench.yardstick("flow_field"),
    );
    let (mut ours, mut theirs) = (0.0, 0.0);
    let times = in_turns(
        |seed| {
            let run = bench.run(&file.to_string_lossy(), seed, &[]);
            ours = run.number("/metrics/outcome");
            1e3 * run.seconds()
        },
        |_| {
            let run = bench.measure(Command::new(&yardstick).args(["300", "20000", "500"]));
            theirs = run.number("/outcome");
            1e3 * run.seconds()
        },
    );
    assert_eq!(
        ours, theirs,
        "the walkers have other ways left than in the table"
    );
    let what = "`next_place`, 500 steps of 20,000 walkers on 300 by 300 cells, one thread";
    row(what, times, "ms", "table of next cells", "");
}
