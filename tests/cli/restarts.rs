//! `Restart`, with every kind of algorithm.

use serde_json::Value;

use crate::algorithms::{arguments, refusal};
use crate::program::{Scratch, assert_mentions, metric};

const COUNT: &str = "probes=<RestartCount/><BestFitness/><EvaluationCount/><Population/>";

fn run(algorithm: &str, seed: u64, settings: &str, blocks: &[&str]) -> Value {
    let file = format!("builtin:{algorithm}.xml");
    Scratch::new().run(&file, seed, &arguments(settings, blocks))
}

#[test]
fn every_algorithm_restarts_after_its_patience_and_keeps_its_budget() {
    let blocks = [
        "problem=<Formula dimension='3' lower='0' upper='1' minimize='1 + 1e-9 * sum(x)'/>",
        "island=<Restart patience='2000'/>",
        COUNT,
    ];
    for algorithm in ["emas", "flocks", "ga", "de", "cma", "lshade", "pso", "es"] {
        let summary = run(algorithm, 1, "islands=1 evaluations=7500", &blocks);
        let found = ["restarts", "evaluations"].map(|name| metric(&summary, name));
        assert_eq!(found, [3.0, 7500.0], "{algorithm}");
    }
}

#[test]
fn a_search_that_makes_progress_is_left_alone() {
    let blocks = ["island=<Restart patience='1000'/>", COUNT];
    let summary = run(
        "de",
        1,
        "problem=Sphere dimension=5 evaluations=9000",
        &blocks,
    );
    assert_eq!(metric(&summary, "restarts"), 0.0);
}

/// A wide valley of depth 1, and a narrow one of depth 2. A small population nearly always settles in the first.
#[test]
fn restarts_find_a_narrow_valley() {
    let problem = "problem=<Formula dimension='2' lower='0' upper='1' \
        minimize='min(sum((x - 0.3)^2) - 1, 300 * sum((x - 0.9)^2) - 2)'/>";
    let solved = |island: &str| {
        let settings = "island.size=8 evaluations=20000";
        let best = |seed| {
            metric(
                &run("de", seed, settings, &[problem, island]),
                "best_fitness",
            )
        };
        (1..=5).filter(|&seed| best(seed) < -1.99).count()
    };
    assert!(solved("island=") <= 2);
    assert_eq!(solved("island=<Restart patience='100'/>"), 5);
}

/// A distribution that outlived the restart would draw only from the optimum.
#[test]
fn what_an_algorithm_has_learned_goes_with_its_population() {
    let blocks = [
        "island=<Restart every='250'/>",
        "probes=<Probe name='worst' value='max(fitness)'/>",
    ];
    let worst = |evaluations: u32| {
        let settings = format!("problem=Sphere dimension=2 evaluations={evaluations}");
        metric(&run("cma", 1, &settings, &blocks), "worst")
    };
    assert!(worst(244) < 1e-4 && worst(280) > 1e-2);
}

#[test]
fn several_objectives_need_a_fixed_period() {
    for algorithm in ["nsga2", "moead"] {
        let blocks = ["island=<Restart every='1000'/>", "probes=<RestartCount/>"];
        let summary = run(algorithm, 1, "evaluations=2600", &blocks);
        assert_eq!(metric(&summary, "restarts"), 2.0, "{algorithm}");
    }
    let refused = |restart| refusal("builtin:nsga2.xml", "", &[restart]);
    assert_mentions(
        &refused("island=<Restart/>"),
        &["without `every` needs one objective"],
    );
    assert_mentions(
        &refused("island=<Restart every='9' patience='9'/>"),
        &["not both"],
    );
}
