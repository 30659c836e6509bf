//! CMA-ES and L-SHADE, and what `auto.xml` has in common with them.

use serde_json::Value;

use crate::algorithms::{arguments, refusal};
use crate::program::{Scratch, assert_mentions, median, metric};

const CMA: &str = "builtin:cma.xml";
const LSHADE: &str = "builtin:lshade.xml";
const AUTO: &str = "builtin:auto.xml";

/// A run that stops at a fitness of 1e-8, or after `evaluations`.
pub fn solve(file: &str, seed: u64, evaluations: u64, blocks: &[&str]) -> Value {
    let stop =
        "stop=<Evaluations limit='${evaluations}'/><Target metric='best_fitness' value='1e-8'/>";
    let (budget, blocks) = (
        format!("evaluations={evaluations}"),
        [blocks, &[stop]].concat(),
    );
    Scratch::new().run(file, seed, &arguments(&budget, &blocks))
}

/// The median of the evaluations that CMA-ES needs.
fn cost(problem: &str, properties: &str) -> f64 {
    let blocks = [
        &format!("problem=<{problem}/>"),
        &format!("generation=<CmaEs {properties}/>"),
        "epoch=<Epoch steps='2'/>",
    ];
    median((1..=3).map(|seed| metric(&solve(CMA, seed, 12_000, &blocks), "evaluations")))
}

/// Of the condition 1e6 in 10 dimensions, with the axes that `y` has.
fn ellipsoid(y: &str, weights: &str) -> String {
    format!(
        "Formula dimension='10' lower='-50' upper='50' minimize='let y = {y} in sum({weights} * y^2)'"
    )
}

/// pycma 4.6 needs about 4,200 evaluations for this ellipsoid, from a step size of 2.
#[test]
fn cma_es_learns_any_axes_as_fast_as_the_reference_implementation() {
    let weights = "10^(6 * i / 9)";
    let (plain, turned) = (
        ellipsoid("x - 1", weights),
        ellipsoid("x - 1 - 2 * mean(x - 1)", weights),
    );
    let full = cost(&plain, "sigma='0.05'");
    for cost in [full, cost(&turned, "sigma='0.05'")] {
        assert!((3500.0..5500.0).contains(&cost), "{cost}");
    }
    assert!(cost(&turned, "sigma='0.05' active='false'") > 1.15 * full);
    assert!(cost(&plain, "sigma='0.05' diagonal='true'") < 0.8 * full);
    assert_eq!(cost(&turned, "diagonal='true'"), 12_000.0);
}

#[test]
fn restarts_with_larger_samples_solve_rastrigin() {
    let solved = |restarts: &str| {
        let blocks = [
            "problem=<Rastrigin dimension='5'/>",
            &format!("generation=<CmaEs restarts='{restarts}'/>"),
        ];
        (1..=3)
            .filter(|&seed| solve(CMA, seed, 60_000, &blocks)["stopped_by"] == "target")
            .count()
    };
    assert_eq!([solved("ipop"), solved("bipop")], [3, 3]);
}

#[test]
fn all_solve_any_units_bounds_whole_numbers_and_nan() {
    let problems = [
        "<Formula dimension='4' lower='0' upper='1e-9' minimize='sum((x / 1e-9 - 0.3)^2)'/>",
        "<Formula dimension='3' lower='-1e12, 0, 5' upper='1e12, 1e-6, 5' minimize='(x[0] / 1e12)^2 + (x[1] * 1e6 - 0.5)^2'/>",
        "<Formula dimension='4' lower='1' upper='2' minimize='x[0] - 1 + 2 - x[1] + sum((x[2:] - 1.5)^2)'/>",
        "<Formula dimension='1' lower='-9' upper='1' minimize='(sqrt(x[0]) - 0.5)^2'/>",
        "<Formula dimension='3' lower='-5' upper='5' minimize='sum(x^2) - 3' constraints='sum(x) ge 3'/>",
        "<Formula minimize='sum((k - range(5))^2) + sum((r - 0.1)^2) + (if w == b then 0 else 1)'>\
         <Gene name='k' type='integer' lower='-20' upper='20' length='5'/><Gene name='r' lower='-1' upper='1' length='3'/>\
         <Gene name='w' values='a b c'/></Formula>",
    ];
    for (file, problem) in [CMA, LSHADE, AUTO]
        .into_iter()
        .flat_map(|file| problems.map(|problem| (file, problem)))
    {
        let summary = solve(file, 1, 20_000, &[&format!("problem={problem}")]);
        assert_eq!(
            summary["stopped_by"], "target",
            "{file} on {problem}: {summary}"
        );
    }
}

/// Lagrange's method gives 60 / 137.
#[test]
fn all_take_a_repair_by_formula_and_fields() {
    let blocks = [
        "problem=<Formula dimension='5' lower='0.001' upper='1' minimize='sum((i + 1) * x^2) - 60 / 137'/>",
        "initialization=<FormulaInitialization value='0.2 + 0 * i'/>",
        "repair=<FormulaRepair value='abs(genes) / sum(abs(genes))' />",
        "fields=<Field name='mark'/>",
    ];
    for file in [CMA, LSHADE, AUTO] {
        let best = metric(&solve(file, 1, 8000, &blocks), "best_fitness");
        assert!(best.abs() < 1e-8, "{file}: {best}");
    }
}

/// A solution that had not been repaired would often be below the optimum of 1 / 3.
#[test]
fn no_solution_escapes_the_repair() {
    let blocks = [
        "problem=<Formula dimension='3' lower='0.001' upper='1' minimize='sum(x^2) - 1 / 3 + 1e-3'/>",
        "repair=<FormulaRepair value='abs(genes) / sum(abs(genes))'/>",
    ];
    for file in [CMA, LSHADE, AUTO] {
        let best = metric(&solve(file, 1, 8000, &blocks), "best_fitness");
        assert!((best - 1e-3).abs() < 1e-8, "{file}: {best}");
    }
}

#[test]
fn the_population_of_l_shade_shrinks_in_a_straight_line_and_it_solves_rastrigin() {
    let scratch = Scratch::new();
    let summary = scratch.json(&[
        "run",
        LSHADE,
        "--set=dimension=8",
        "--set=evaluations=40000",
        "--seed=1",
        "--out=r",
    ]);
    assert!(metric(&summary, "best_fitness") < 1e-8);
    for row in scratch.read("r/metrics.csv").lines().skip(2) {
        let row = Vec::from_iter(row.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        let expected = 144.0 - 140.0 * row[2] / 40_000.0;
        assert!((row[3] - expected).abs() <= 1.1, "{row:?}");
    }
}

#[test]
fn both_refuse_several_objectives_and_other_representations() {
    for file in [CMA, LSHADE] {
        assert_mentions(
            &refusal(file, "problem=Zdt1", &[]),
            &["needs one objective"],
        );
        assert_mentions(
            &refusal(file, "problem=OneMax", &[]),
            &["does not fit the `Bits` representation"],
        );
    }
}
