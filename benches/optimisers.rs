//! CMA-ES beside those in compiled code, the targets reached on BBOB, and many objectives beside pymoo.

use crate::harness::{Bench, in_turns, median, row, untimed};

pub fn measure(bench: &mut Bench) {
    speed(bench);
    if cfg!(feature = "bbob") {
        targets(bench);
    }
    fronts(bench);
}

/// Both budgets end before the first search does, so the sample has its usual size throughout.
fn speed(bench: &mut Bench) {
    for name in ["pygmo", "modcma", "minionpy"] {
        let Some(peer) = bench.peer("cma_speed", name) else {
            continue;
        };
        for (dimension, evaluations) in [(10, 4000), (100, 30_000)] {
            let sizes = [
                format!("--set=dimension={dimension}"),
                format!("--set=evaluations={evaluations}"),
            ];
            let ours = |seed| {
                let run = bench.run(
                    "builtin:cma.xml",
                    seed,
                    &["--set=problem=Rosenbrock", &sizes[0], &sizes[1]],
                );
                f64::from(evaluations) / run.seconds() / 1e3
            };
            let theirs = |seed: u64| {
                let numbers = [
                    dimension.to_string(),
                    evaluations.to_string(),
                    seed.to_string(),
                ];
                let run = bench.measure(peer().arg(name).args(numbers));
                run.number("/evaluations") / run.seconds() / 1e3
            };
            let what = format!("`cma.xml`, evaluations in {dimension} dimensions");
            row(
                &what,
                in_turns(ours, theirs),
                "thousand/s",
                name,
                "at least 1",
            );
        }
    }
}

/// The share of the 51 targets from 100 to 1e-8 that are reached. `distance` is given a function and an instance.
fn reached(functions: &[u64], instances: u64, distance: impl Fn(u64, u64) -> f64 + Sync) -> f64 {
    let of_one = |&function| (1..=instances).map(move |instance| (function, instance));
    let cases = Vec::from_iter(functions.iter().flat_map(of_one));
    let shares = untimed(&cases, |&(function, instance)| {
        let best = distance(function, instance);
        let targets = (0..=50).map(|target| 10f64.powf(2.0 - f64::from(target) / 5.0));
        targets.filter(|&target| best <= target).count() as f64 / 51.0
    });
    shares.iter().sum::<f64>() / shares.len() as f64
}

/// How near to the optimum a run comes with 10,000 evaluations a dimension.
fn distance(bench: &Bench, file: &str, dimension: u64, [function, instance]: [u64; 2]) -> f64 {
    let arguments = [
        &format!(
            "--block=problem=<Bbob function='{function}' instance='{instance}' dimension='{dimension}' relative='true'/>"
        ),
        "--block=stop=<Evaluations limit='${evaluations}'/><Target metric='best_fitness' value='1e-8'/>",
        &format!("--set=evaluations={}", 10_000 * dimension),
    ];
    let (file, seed) = (format!("builtin:{file}"), 100 * function + instance);
    (bench.run(&file, seed, &arguments)).number("/metrics/best_fitness")
}

fn targets(bench: &Bench) {
    let ours = |file: &str, dimension, functions: &[u64], instances| {
        reached(functions, instances, |function, instance| {
            distance(bench, file, dimension, [function, instance])
        })
    };
    let all = Vec::from_iter(1..=24);
    for dimension in [5, 10, 20] {
        let cma = ours("cma.xml", dimension, &all, 15);
        for file in ["auto.xml", "lshade.xml"] {
            let what = format!("`{file}`, BBOB's targets reached in {dimension} dimensions");
            let share = ours(file, dimension, &all, 15);
            row(&what, (share, cma), "", "`cma.xml`", "");
        }
    }
    let Some(peer) = bench.peer("pycma_bbob", "cma, ioh") else {
        return;
    };
    // pycma takes about 8 seconds for 100,000 evaluations. Any CMA-ES solves the other functions.
    let multimodal = Vec::from_iter([3, 4].into_iter().chain(15..=24));
    for (dimension, instances) in [(5, 3), (10, 3), (20, 1)] {
        let theirs = reached(&multimodal, instances, |function, instance| {
            let seed = 100 * function + instance;
            let numbers = [function, instance, dimension, 10_000 * dimension, seed];
            (bench.measure(peer().args(numbers.map(|number| number.to_string()))))
                .number("/distance")
        });
        for (file, target) in [("cma.xml", "about 1"), ("auto.xml", "above 1")] {
            let what = format!(
                "`{file}`, targets of f3, f4 and f15 to f24 in {dimension} dimensions, instances 1 to {instances}"
            );
            let share = ours(file, dimension, &multimodal, instances);
            row(&what, (share, theirs), "", "pycma's BIPOP", target);
        }
    }
}

fn fronts(bench: &mut Bench) {
    let Some(peer) = bench.peer("pymoo_dtlz", "pymoo") else {
        return;
    };
    // One run of pymoo's MOEA/D takes about a minute. A run on DTLZ3 ends on one of many local fronts, so a median of
    // few seeds is a matter of luck.
    for (name, seeds) in [("nsga3", [3, 3, 15, 3]), ("moead", [1; 4])] {
        for (objectives, size) in [(3, 91), (5, 126)] {
            let of_one = |(number, seeds)| (1..=seeds).map(move |seed| (number, seed));
            let cases: Vec<(u64, u64)> = (1..).zip(seeds).flat_map(of_one).collect();
            let ours = untimed(&cases, |&(number, seed)| {
                let arguments = [
                    &format!("--block=problem=<Dtlz{number} objectives='{objectives}'/>"),
                    &format!("--set=island.size={size}"),
                    "--block=probes=<IgdPlus every='1e9'/>",
                    "--set=evaluations=30000",
                ];
                (bench.run(&format!("builtin:{name}.xml"), seed, &arguments))
                    .number("/metrics/igd_plus")
            });
            let theirs = untimed(&cases, |&(number, seed)| {
                let numbers = [number, objectives, 30_000, seed].map(|number| number.to_string());
                (bench.measure(peer().arg(name).args(numbers))).number("/igd_plus")
            });
            for (number, seeds) in (1..).zip(seeds) {
                let of_problem = |figures: &[f64]| {
                    let own = (cases.iter().zip(figures)).filter(|(case, _)| case.0 == number);
                    median(own.map(|(_, &figure)| figure).collect())
                };
                let what = format!(
                    "`{name}.xml`, IGD+ on DTLZ{number} with {objectives} objectives, seeds 1 to {seeds}"
                );
                let figures = (of_problem(&ours), of_problem(&theirs));
                row(&what, figures, "", "pymoo", "about 1 or less");
            }
        }
    }
}
