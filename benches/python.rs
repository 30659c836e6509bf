//! `agewright.minimize` beside SciPy's `differential_evolution` and pycma. The interpreter needs this project's wheel.

use crate::harness::{Bench, in_turns, row, untimed};

const SCIPY: &str = "SciPy's `differential_evolution`";

pub fn measure(bench: &mut Bench) {
    let Some(peer) = bench.peer("python_minimize", "agewright, cma, ioh, scipy") else {
        return;
    };
    let figure = |name: &str, numbers: [u64; 3], what: &str, pointer: &str| {
        let mut command = peer();
        command
            .arg(name)
            .args(numbers.map(|number| number.to_string()));
        bench.measure(command.arg(what)).number(pointer)
    };
    for dimension in [2, 10, 30] {
        let overhead = |name, evaluations| {
            move |seed| {
                figure(
                    name,
                    [dimension, evaluations, seed],
                    "overhead",
                    "/microseconds",
                )
            }
        };
        let what = format!("`minimize`, time added to a call in {dimension} dimensions");
        let times = in_turns(overhead("agewright", 100_000), overhead("scipy", 10_000));
        row(&what, times, "µs", SCIPY, "at most 5 µs");
    }
    // pycma takes about 8 seconds for 100,000 evaluations.
    for (dimension, instances) in [(5, 2), (10, 2)] {
        let evaluations = 2000 * dimension;
        let share = |name| {
            let each = |&instance: &u64| {
                figure(
                    name,
                    [dimension, evaluations, instance],
                    "targets",
                    "/share",
                )
            };
            untimed(&Vec::from_iter(1..=instances), each)
                .iter()
                .sum::<f64>()
                / instances as f64
        };
        let what = format!(
            "`minimize`, BBOB's targets reached in {dimension} dimensions, with {evaluations} evaluations, instances 1 to {instances}"
        );
        let ours = share("agewright");
        row(&what, (ours, share("scipy")), "", SCIPY, "above 1");
        row(&what, (ours, share("cma")), "", "pycma's BIPOP", "above 1");
    }
}
