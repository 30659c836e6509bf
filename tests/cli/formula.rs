//! Problems written as expressions.

use crate::program::{Scratch, assert_mentions, metric};

/// A folder whose `run.xml` has `problem` at the start of line 2.
pub fn with_problem(problem: &str) -> Scratch {
    let scratch = Scratch::new();
    let start = "<configuration><include file='builtin:emas.xml'><block name='problem'>";
    scratch.write(
        "run.xml",
        format!("{start}\n{problem}\n</block></include></configuration>"),
    );
    scratch
}

pub fn fitness(scratch: &Scratch, solution: &str) -> f64 {
    scratch
        .output(&["evaluate", "run.xml", &format!("--solution={solution}")])
        .trim()
        .parse()
        .unwrap()
}

fn formula(attributes: &str) -> Scratch {
    with_problem(&format!(
        "<Formula dimension='3' lower='-2' upper='2' {attributes}/>"
    ))
}

const BUDGET: [&str; 2] = ["--set", "evaluations=30000"];

#[test]
fn formulas_give_the_values_of_the_built_in_problems() {
    let cases = [
        ("Rastrigin", "10*n + sum(x^2 - 10*cos(2*pi*x))"),
        (
            "Rosenbrock",
            "sum(100*(x[1:] - x[:-1]^2)^2 + (1 - x[:-1])^2)",
        ),
        ("Griewank", "1 + sum(x^2)/4000 - prod(cos(x / sqrt(i + 1)))"),
        (
            "Ackley",
            "20 + e - 20*exp(-0.2*sqrt(mean(x^2))) - exp(mean(cos(2*pi*x)))",
        ),
    ];
    for (class, text) in cases {
        let both = [
            formula(&format!("minimize='{text}'")),
            with_problem(&format!("<{class} dimension='3'/>")),
        ];
        let [written, built_in] = both.map(|scratch| fitness(&scratch, "0.3 -1.7 1.25"));
        assert!(
            (written - built_in).abs() < 1e-12 * built_in,
            "{class}: {written} {built_in}"
        );
    }
}

#[test]
fn a_maximum_is_reported_in_its_own_units_within_each_genes_bounds() {
    let scratch = with_problem(
        "<Formula dimension='2' lower='0' upper='1, 3' maximize='10 + x[0] - (x[1] - 2)^2'/>",
    );
    let best = metric(&scratch.run("run.xml", 1, &BUDGET), "best_fitness");
    assert!((10.9999..=11.0).contains(&best), "{best}");
}

#[test]
fn constraints_lead_to_the_optimum_on_their_edge() {
    for (constraints, optimum) in [
        ("sum(x) ge 3", 3.0),
        ("x[0] == 1.5 and 1 le x[1:] le 2", 4.25),
    ] {
        let scratch = formula(&format!("minimize='sum(x^2)' constraints='{constraints}'"));
        let best = metric(&scratch.run("run.xml", 1, &BUDGET), "best_fitness");
        assert!(
            (optimum - 4e-4..optimum + 0.05).contains(&best),
            "{constraints}: {best}"
        );
    }
}

#[test]
fn a_solution_that_misses_the_constraints_is_no_result() {
    let scratch = formula("minimize='sum(x)' constraints='x[0] ge 5'");
    let target = "stop=<Target value='100'/><Steps limit='500'/>";
    let outcome = scratch.call(&[
        "run",
        "run.xml",
        "--no-output",
        "--json",
        "--seed",
        "1",
        "--block",
        target,
    ]);
    assert_mentions(&outcome.stderr, &["no solution met the constraints"]);
    let summary: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(summary["stopped_by"], "steps");
    assert_eq!(summary["violation"], 3.0);
    assert!(summary["metrics"]["best_fitness"].is_null());
}

#[test]
fn several_objectives_are_a_vector() {
    let scratch = formula("objectives='[sum(x^2), max(x)]'");
    let printed = scratch.output(&["evaluate", "run.xml", "--solution", "1 2 0"]);
    let values: Vec<f64> = printed
        .split([' ', ',', '\n'])
        .filter_map(|word| word.parse().ok())
        .collect();
    assert_eq!(values, [5.0, 2.0]);
}

#[test]
fn a_noisy_formula_repeats_on_any_threads_and_instructions() {
    let scratch = formula("minimize='sum(exp(x) * sin(x) + normal(0 * x, 0.1))'");
    let digests = [("1", "baseline"), ("3", "avx512")].map(|(threads, level)| {
        let arguments = [
            "run",
            "run.xml",
            "--seed",
            "1",
            "--no-output",
            "--json",
            "--threads",
            threads,
        ];
        let output = scratch
            .command(&arguments)
            .args(BUDGET)
            .env("AGEWRIGHT_SIMD", level)
            .output()
            .unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["digest"].clone()
    });
    assert!(
        digests[0].is_string() && digests[0] == digests[1],
        "{digests:?}"
    );
}

#[test]
fn check_points_into_the_attribute() {
    // The attributes start in column 45.
    let cases = [
        (
            "minimize='sum(x^2) + sqr(n)'",
            "2:66",
            "did you mean `sqrt`?",
        ),
        (
            "minimize='if n &lt; 2 then 0 else x[3]'",
            "2:81",
            "index 3 is outside",
        ),
        ("minimize='${power:2} * y'", "2:68", "unknown name `y`"),
        ("minimize='x^2'", "2:55", "reduce it with `sum`"),
        (
            "minimize='n' constraints='sum(x) - 1'",
            "2:71",
            "expected a boolean",
        ),
        ("minimize='n' maximize='n'", "2:1", "exactly one of"),
        ("objectives='[n]'", "2:57", "at least 2"),
    ];
    for (attributes, place, cause) in cases {
        assert_mentions(
            &formula(attributes).error(2, &["check", "run.xml"]),
            &[&format!("run.xml:{place}"), cause],
        );
    }
}

#[test]
fn an_index_that_goes_wrong_while_running_ends_the_run_at_its_place() {
    let errors = formula("minimize='x[floor(9 * x[0])]'")
        .error(1, &["run", "run.xml", "--seed", "1", "--no-output"]);
    assert_mentions(
        &errors,
        &["run.xml:2:57", "is outside a vector of length 3"],
    );
}

#[test]
fn genes_from_a_snapshot_are_evaluated_with_their_apostrophe() {
    let sphere = [
        "evaluate",
        "builtin:emas.xml",
        "--set=problem=Sphere",
        "--set=dimension=2",
    ];
    assert_eq!(
        Scratch::new().output(&[&sphere[..], &["--solution", "'-1 2"]].concat()),
        "5\n"
    );
}

/// A bowl whose genes are measured in units of `width`.
fn in_units(width: &str, mutation: &str) -> Scratch {
    let scratch = Scratch::new();
    let problem = format!(
        "<Formula dimension='4' lower='0' upper='{width}' minimize='sum((x / {width} - 0.3)^2)'/>"
    );
    let file = format!(
        "<configuration><param name='evaluations' value='4000'/><param name='island.size' value='10'/>\n\
         <include file='builtin:emas.xml'><block name='problem'>{problem}</block>\n\
         <block name='mutation'>{mutation}</block></include></configuration>"
    );
    scratch.write("units.xml", file);
    scratch
}

#[test]
fn a_step_that_does_not_suit_the_range_gets_a_warning_with_the_cure() {
    for mutation in ["<CauchyMutation/>", "<GaussianMutation/>"] {
        for (width, verdict) in [("1e-6", "too large"), ("1e4", "far too small")] {
            let scratch = in_units(width, mutation);
            for call in [&["check"][..], &["run", "--no-output"], &["sweep"]] {
                let said = scratch.error(0, &[call, &["units.xml"]].concat());
                let cure = "relative=\"true\"";
                assert_mentions(&said, &["warning", "units.xml:3:", verdict, cure]);
            }
        }
    }
    let check = |width, mutation| in_units(width, mutation).error(0, &["check", "units.xml"]);
    assert_eq!(check("1", "<CauchyMutation/>"), "");
    assert_eq!(check("1200", "<CauchyMutation scale='0.001'/>"), "");
    assert_mentions(
        &check("1e4", "<CauchyMutation scale='0.001'/>"),
        &["far too small"],
    );
    assert_eq!(check("1e-6", "<CauchyMutation rate='0'/>"), "");
    assert_eq!(
        check("1", "<CauchyMutation scale='1e-9' relative='true'/>"),
        ""
    );
    let whole = check("100", "<GaussianMutation sigma='5' relative='true'/>");
    assert_mentions(&whole, &["5 times that range"]);
}

#[test]
fn steps_are_held_against_the_range_of_each_gene() {
    let scratch = Scratch::new();
    let check = |status, problem: &str, mutation: &str| {
        let problem =
            format!("--block=problem=<{problem} dimension='3' lower='0' minimize='sum(x)'/>");
        let mutation = format!("--block=mutation=<{mutation}/>");
        scratch.error(status, &["check", "builtin:emas.xml", &problem, &mutation])
    };
    let mixed = check(0, "Formula upper='1 0 0.001'", "CauchyMutation");
    assert_mentions(&mixed, &["gene 2", "0.05", "range of 0.001"]);
    let wide = "IntegerFormula upper='1 9 1e9'";
    assert_mentions(
        &check(0, wide, "CreepMutation"),
        &["gene 2", "far too small"],
    );
    assert_eq!(
        check(0, wide, "CreepMutation step='0.01' relative='true'"),
        ""
    );
    assert_mentions(
        &check(2, wide, "CreepMutation step='0.5'"),
        &["whole number"],
    );
    let narrow = "IntegerFormula upper='1 9 9'";
    assert_eq!(check(0, narrow, "CreepMutation step='3'"), "");
    assert_mentions(&check(0, narrow, "CreepMutation step='50'"), &["too large"]);
}

#[test]
fn a_relative_step_gives_the_same_result_in_any_unit() {
    for mutation in ["CauchyMutation scale", "GaussianMutation sigma"] {
        let best = |width, relative| {
            let scratch = in_units(
                width,
                &format!("<{mutation}='0.02' relative='{relative}'/>"),
            );
            assert_eq!(scratch.error(0, &["check", "units.xml"]), "");
            metric(&scratch.run("units.xml", 1, &[]), "best_fitness")
        };
        let expected = best("1", false);
        assert!(expected < 1e-3, "{expected}");
        for width in ["1e-6", "1", "3e9"] {
            let found = best(width, true);
            assert!((found / expected - 1.0).abs() < 1e-6, "{width}: {found}");
        }
    }
}

#[test]
fn no_shipped_mutation_warns_on_a_built_in_function() {
    let scratch = Scratch::new();
    for base in ["builtin:emas.xml", "builtin:flocks.xml"] {
        for problem in ["Sphere", "Ackley", "Griewank", "Rosenbrock", "Schwefel"] {
            let problem = format!("--set=problem={problem}");
            assert_eq!(scratch.error(0, &["check", base, &problem]), "");
        }
    }
}
