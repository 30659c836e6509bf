//! `Diffuse` beside a stencil that is written by hand, on a grid within the caches and on one beyond them.

use std::process::Command;

use crate::harness::{Bench, folder, in_turns, row};

pub fn measure(bench: &mut Bench) {
    let (file, stencil) = (
        folder().join("models/scent.xml"),
        bench.yardstick("stencil"),
    );
    for (side, steps) in [(200, 5000), (2000, 200)] {
        let (mut ours, mut theirs) = (0.0, 0.0);
        let size = [format!("--set=side={side}"), format!("--set=steps={steps}")];
        let times = in_turns(
            |seed| {
                let run = bench.run(&file.to_string_lossy(), seed, &[&size[0], &size[1]]);
                ours = run.number("/metrics/outcome");
                1e3 * run.seconds()
            },
            |_| {
                let run = bench.measure(
                    Command::new(&stencil).args([side, steps].map(|number| number.to_string())),
                );
                theirs = run.number("/outcome");
                1e3 * run.seconds()
            },
        );
        assert!(
            (ours - theirs).abs() <= 1e-9 * theirs,
            "`Diffuse` gives {ours}, and the stencil {theirs}"
        );
        row(
            &format!("`Diffuse`, {steps} steps of {side} by {side} cells, one thread"),
            times,
            "ms",
            "stencil",
            "at most 1.5",
        );
    }
}
