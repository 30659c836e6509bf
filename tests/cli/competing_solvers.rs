//! `auto.xml`, and the flocks and solvers that it is made of.

use serde_json::Value;

use crate::algorithms::{arguments, refusal};
use crate::program::{Scratch, assert_mentions, metric};
use crate::real_optimisers::solve;

const AUTO: &str = "builtin:auto.xml";

/// Rastrigin's function, with an optimum that no halving of the bounds leads to.
fn rastrigin(dimension: usize) -> String {
    format!(
        "problem=<Formula dimension='{dimension}' lower='-5.12' upper='5.12' \
         minimize='let y = x - 3 * sin(i + 1) in sum(y^2 + 10 - 10 * cos(2 * pi * y))'/>"
    )
}

fn assert_solved(summary: &Value) {
    assert_eq!(summary["stopped_by"], "target", "{summary}");
}

#[test]
fn it_solves_what_only_one_of_its_solvers_can() {
    assert_solved(&solve(AUTO, 1, 200_000, &[&rastrigin(100)]));
    assert_solved(&solve(AUTO, 1, 700, &["problem=<Sphere dimension='30'/>"]));
    let ridge = "problem=<Formula dimension='6' lower='-5' upper='5' \
        minimize='max(abs(x - 1 - 2 * mean(x - 1)) * 3^i)'/>";
    assert_solved(&solve(AUTO, 1, 30_000, &[ridge]));
}

/// Lagrange's method gives 60 / 137 for a sum of 1, and the tolerance allows one of 0.9999.
#[test]
fn it_meets_an_equality_in_both_directions() {
    for (goal, sign) in [("minimize", 1.0), ("maximize", -1.0)] {
        let problem = format!(
            "problem=<Formula dimension='5' lower='0' upper='1' {goal}='{sign} * sum((i + 1) * x^2)' constraints='sum(x) == 1'/>"
        );
        let summary = Scratch::new().run(AUTO, 1, &arguments("evaluations=40000", &[&problem]));
        let found = sign * metric(&summary, "best_fitness");
        assert!(
            (found - 60.0 / 137.0 * 0.9999 * 0.9999).abs() < 1e-7,
            "{found}"
        );
    }
}

/// Scaling by a power of two is exact, so the whole run must be the same.
#[test]
fn the_units_of_the_genes_change_nothing() {
    let best = |power: i32| {
        let width = 2f64.powi(power);
        let problem = format!(
            "problem=<Formula dimension='4' lower='0' upper='{width:e}' \
             minimize='let y = x / {width:e} - 0.3 in sum(abs(y)) + sin(40 * sum(y))^2'/>"
        );
        let summary = Scratch::new().run(AUTO, 1, &arguments("evaluations=3000", &[&problem]));
        metric(&summary, "best_fitness")
    };
    assert_eq!([best(-40), best(30)], [best(0); 2]);
}

#[test]
fn it_starts_from_a_known_solution() {
    let blocks = [
        "problem=<Formula dimension='3' lower='-99' upper='99' minimize='min(1, sum((x - 7)^2))'/>",
        "initialization=<KnownSolutions values='7.3 6.8 7.1'/>",
    ];
    assert_solved(&solve(AUTO, 1, 300, &blocks));
}

#[test]
fn each_solver_works_alone() {
    let rosenbrock = "problem=<Rosenbrock dimension='8'/>";
    let alone = |solver, problem| solve("builtin:cma.xml", 1, 5000, &[solver, problem]);
    assert_solved(&alone("generation=<Descent/>", rosenbrock));
    let separable = rastrigin(10);
    assert_solved(&alone("generation=<CoordinateSearch/>", &separable));
}

#[test]
fn a_problem_without_a_slope_or_a_second_solution_uses_its_budget() {
    for problem in [
        "problem=<Formula dimension='2' lower='1' upper='1' minimize='sum(x)'/>",
        "problem=<Formula dimension='2' lower='0' upper='1' minimize='1'/>",
        "problem=<Formula dimension='2' lower='0' upper='1' minimize='if x[0] lt 0.9 then inf else 1'/>",
        "problem=<Formula minimize='k'><Gene name='k' type='integer' lower='1' upper='2'/></Formula>",
    ] {
        let summary = Scratch::new().run(AUTO, 1, &arguments("evaluations=5000", &[problem]));
        assert_eq!(metric(&summary, "evaluations"), 5000.0, "{problem}");
    }
}

/// Two flocks of CMA-ES, whose generations have 6 and 12 samples.
const PAID: &str = r#"<configuration>
  <Sphere dimension="2"/><UniformInitialization/>
  <Workplace>
    <Flock name="small" energy="60"><Individual><CmaEs/></Individual><EnergyScheduler/></Flock>
    <Flock name="large">
      <Individual><CmaEs/></Individual><EnergyScheduler/>
      <Rule><If condition="step == 3"><Set field="size_factor" value="2"/><Set field="energy" value="25"/></If></Rule>
    </Flock>
  </Workplace>
  <Steps limit="20"/><EvaluationCount/>
  <Measure name="small_spent" of="small" value="spent"/>
  <Measure name="large_energy" of="large" value="energy"/>
</configuration>"#;

#[test]
fn energy_buys_whole_steps_and_the_flock_sizes_its_solver() {
    let scratch = Scratch::new();
    scratch.write("paid.xml", PAID);
    let summary = scratch.run("paid.xml", 1, &[]);
    let found = ["small_spent", "large_energy", "evaluations"].map(|name| metric(&summary, name));
    assert_eq!(found, [60.0, 25.0 - 36.0, 2.0 + 60.0 + 36.0]);

    scratch.write("bad.xml", PAID.replace(r#"value="2""#, r#"value="0""#));
    let failure = scratch.error(1, &["run", "bad.xml", "--no-output"]);
    assert_mentions(&failure, &["size_factor", "above 0"]);
    scratch.write(
        "bad.xml",
        PAID.replace(r#" energy="60""#, "")
            .replace("Flock", "Aggregate"),
    );
    assert_mentions(
        &scratch.error(2, &["check", "bad.xml"]),
        &["inside a `Flock`"],
    );
}

#[test]
fn it_refuses_several_objectives_and_other_representations() {
    assert_mentions(
        &refusal(AUTO, "problem=Zdt1", &[]),
        &["needs one objective"],
    );
    assert_mentions(&refusal(AUTO, "problem=OneMax", &[]), &["`Bits`"]);
}
