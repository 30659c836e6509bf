//! No rule and no formula spends more than the budget, and each individual keeps the fitness of its genes.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{run, written};
use crate::program::metric;

const SPENDING: &str = "<Each name='k' of='range(random_integer(0, 4))'><Let name='f' value='evaluate(uniform(lower, upper))'/></Each>";

const STATEMENTS: [&str; 12] = [
    SPENDING,
    "<Set field='genes' value='normal(genes, 0.5)' when='chance(0.5)'/>",
    "<Add field='pick(population).genes[0]' value='1'/>",
    "<Set field='sample(population, 2).genes' value='best.genes / 2'/>",
    "<Set field='genes' value='genes * evaluate(genes) / (fitness + 1)'/>",
    "<Spawn when='len(population) lt 12'/>",
    "<Spawn when='len(population) lt 12'><With field='genes' value='genes + 0.1'/></Spawn>",
    "<Die who='pick(neighbours)' when='len(population) gt 6'/>",
    "<Improve when='chance(0.2)'><HillClimber evaluations='7'/></Improve>",
    "<Improve who='sample(newborns, 1)'><QuasiNewton evaluations='9'/></Improve>",
    "<Improve who='best'><FormulaLocalSearch value='genes / 2'/></Improve>",
    "<Migrate when='chance(0.05) and len(population) gt 3'/>",
];

fn spending_blocks() -> Vec<(&'static str, String)> {
    vec![
        (
            "initialization",
            format!(
                "<FormulaInitialization value='uniform(lower, upper)'>{SPENDING}</FormulaInitialization>"
            ),
        ),
        (
            "repair",
            format!("<FormulaRepair>{SPENDING}</FormulaRepair>"),
        ),
        (
            "local-search",
            format!(
                "<LocalSearchChoice><FormulaLocalSearch value='genes * fitness / (fitness + 1)'>{SPENDING}</FormulaLocalSearch><NelderMead evaluations='6'/></LocalSearchChoice>"
            ),
        ),
        (
            "island",
            format!(
                "<World><Rule>{SPENDING}<Spawn species='individual' when='len(population) lt 12'/><Add field='sample(population, 1).genes' value='0.1'/></Rule></World>"
            ),
        ),
        (
            "crossover",
            format!("<FormulaCrossover value='b.genes'>{SPENDING}</FormulaCrossover>"),
        ),
        (
            "mutation",
            format!("<FormulaMutation value='normal(genes, 0.1)'>{SPENDING}</FormulaMutation>"),
        ),
        (
            "selection",
            format!("<FormulaSelection value='pick(population)'>{SPENDING}</FormulaSelection>"),
        ),
        (
            "pairing",
            format!("<FormulaPairing value='pick(population)'>{SPENDING}</FormulaPairing>"),
        ),
        (
            "reproduction",
            format!(
                "<FormulaReproduction value='if chance(0.3) then 20 else 0'>{SPENDING}</FormulaReproduction>"
            ),
        ),
        (
            "fight",
            format!("<FormulaFight value='beats(a, b)'>{SPENDING}</FormulaFight>"),
        ),
        (
            "energy-transfer",
            format!("<FormulaTransfer value='30'>{SPENDING}</FormulaTransfer>"),
        ),
    ]
}

/// The program counts its calls apart from agewright.
#[test]
#[cfg_attr(not(unix), ignore = "needs sh")]
fn whatever_rules_and_formulas_do_the_problem_is_called_within_the_budget() {
    let strategy = (
        select(&["emas", "ga", "de"][..]),
        subsequence(spending_blocks(), 0..=11),
        subsequence(STATEMENTS.to_vec(), 1..=6).prop_shuffle(),
        select(&["one-at-a-time", "simultaneous"][..]),
        (1..400u32, 1..4u32, 1..5u32),
    );
    let config = Config {
        cases: 60,
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&strategy, |(base, mut own, statements, update, (budget, islands, epoch))| {
        let missing: &[&str] = match base {
            "emas" => &["selection"],
            "ga" => &["pairing", "reproduction", "fight", "energy-transfer"],
            _ => &["selection", "pairing", "reproduction", "fight", "energy-transfer", "crossover", "mutation"],
        };
        own.retain(|(name, _)| !missing.contains(name));
        own.push(("+actions", format!("<Rule update='{update}'>{}</Rule>", statements.concat())));
        own.push(("epoch", format!("<Epoch steps='{epoch}'/>")));
        own.push(("stop", format!("<Evaluations limit='{budget}'/><Steps limit='60'/>")));
        let mut blocks = Vec::from_iter(own.iter().map(|(name, content)| (*name, content.as_str())));
        let sizes = [&*format!("--set=islands={islands}"), "--set=island.size=5", "--threads=1"];

        let check = "<Measure name='wrong' of='Individual' where='not is_nan(fitness)' value='fitness != sum(genes^2) or any(abs(genes) gt 3)' reduce='sum'/>";
        blocks.extend([("+probes", check), ("problem", "<Formula dimension='2' lower='-3' upper='3' minimize='sum(x^2)'/>")]);
        let summary = run(base, &blocks, &sizes);
        prop_assert!(metric(&summary, "evaluations") <= f64::from(budget));
        prop_assert_eq!(metric(&summary, "wrong"), 0.0);

        blocks.pop();
        blocks.push(("problem", "<External command='sh count.sh' dimension='2' lower='-3' upper='3'/>"));
        let scratch = written(base, &blocks);
        scratch.write("calls", "");
        scratch.write("count.sh", "n=0; while read line; do echo >> calls; n=$((n * 7 % 101 + 1)); echo $n; done");
        let summary = scratch.run("model.xml", 1, &sizes);
        let calls = scratch.read("calls").len();
        prop_assert_eq!(metric(&summary, "evaluations"), calls as f64);
        prop_assert!(calls <= budget as usize);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn evaluate_gives_the_fitness_until_the_budget_is_spent_and_then_nan() {
    let blocks = [
        ("problem", "<Formula dimension='2' lower='0' upper='3' maximize='x[0] + 10 * x[1]' constraints='x[0] le 2'/>"),
        ("initialization", "<FormulaInitialization value='0'/>"),
        ("fields", "<Field name='paid'/><Field name='unpaid'/>"),
        ("actions", "<Rule><Let name='f' value='evaluate([1, 7])'/><Let name='all' value='evaluate_all([2.5, 1])'/>
                       <Assert condition='(f == 31 or is_nan(f)) and (all[0] == 12.5 and all[1] == 0.5 or is_nan(all[0]))'/>
                       <Add field='paid' value='number(f == 31) + number(all[0] == 12.5)'/><Add field='unpaid' value='number(is_nan(f))'/></Rule>"),
        ("+probes", "<Probe name='paid' value='sum(paid)'/><Probe name='unpaid' value='sum(unpaid)'/>"),
    ];
    let summary = run("emas", &blocks, &[]);
    assert_eq!(
        ["evaluations", "paid", "best_fitness", "nan_evaluations"]
            .map(|name| metric(&summary, name)),
        [3000.0, 2800.0, 31.0, 0.0]
    );
    assert_eq!(metric(&summary, "unpaid"), 100.0 * 200.0 - 1400.0);
}

#[test]
fn genes_that_a_rule_sets_cost_one_evaluation_at_the_end_of_its_phase() {
    let blocks = [
        ("problem", "<Formula dimension='2' lower='0' upper='10' minimize='sum(x)'/>"),
        ("initialization", "<FormulaInitialization value='1'/>"),
        ("repair", "<Reflect/>"),
        ("actions", "<Rule><Set field='genes[0]' value='11'/><Add field='genes' value='1'/><Assert condition='all(genes == [12, 2]) and fitness == 2'/></Rule>
                     <Rule><Assert condition='all(genes == [8, 2]) and fitness == 10 and evaluations == 100'/><Spawn/></Rule>"),
        ("stop", "<Steps limit='1'/>"),
    ];
    let summary = run("emas", &blocks, &[]);
    assert_eq!(
        ["evaluations", "population", "energy"].map(|name| metric(&summary, name)),
        [400.0, 400.0, 40_000.0]
    );
}

#[test]
fn formulas_that_the_end_of_the_budget_spoils_do_not_end_the_run() {
    for block in [
        (
            "mutation",
            "<FormulaMutation value='genes + argmin([evaluate(genes + k) for k in range(4)])'/>",
        ),
        (
            "mutation",
            "<FormulaMutation><While condition='is_nan(evaluate(genes))'/></FormulaMutation>",
        ),
        (
            "energy-transfer",
            "<FormulaTransfer value='20 + 0 * evaluate(loser.genes)'/>",
        ),
        (
            "+actions",
            "<Rule><Add field='energy' value='0 * evaluate(genes)'/></Rule>",
        ),
    ] {
        let summary = run(
            "emas",
            &[block],
            &["--set=islands=1", "--set=evaluations=333"],
        );
        assert_eq!(metric(&summary, "evaluations"), 333.0, "{block:?}");
    }
}

#[test]
fn a_new_individual_costs_one_evaluation_and_none_is_made_past_the_budget() {
    let blocks = [
        (
            "problem",
            "<Formula dimension='2' lower='0' upper='9' minimize='sum(x)'/>",
        ),
        ("repair", "<FormulaRepair value='[1, genes[1]]'/>"),
        ("fields", "<Field name='first' initial='fitness'/>"),
        (
            "actions",
            "<Rule><Assert condition='genes[0] == 1 and first == fitness and (age == step - 1 or fitness == 10)'/></Rule>",
        ),
        (
            "island",
            "<World><Rule><Each name='k' of='range(3)'><Spawn species='Individual'><With field='genes' value='[5, 20]'/></Spawn></Each></Rule></World>",
        ),
    ];
    let summary = run(
        "emas",
        &blocks,
        &["--set=islands=1", "--set=evaluations=100"],
    );
    assert_eq!(
        ["evaluations", "population"].map(|name| metric(&summary, name)),
        [100.0; 2]
    );
}
