//! The genetic algorithm, differential evolution and flocks, and what all algorithms promise.

use serde_json::{Value, json};

use crate::program::{Scratch, assert_mentions, median, metric};

const GA: &str = "builtin:ga.xml";
const DE: &str = "builtin:de.xml";
const FLOCKS: &str = "builtin:flocks.xml";

/// The arguments for `settings`, which spaces separate, and for `blocks`.
pub fn arguments<'a>(settings: &'a str, blocks: &[&'a str]) -> Vec<&'a str> {
    let settings = settings
        .split_whitespace()
        .flat_map(|setting| ["--set", setting]);
    settings
        .chain(blocks.iter().flat_map(|block| ["--block", block]))
        .collect()
}

fn run(file: &str, settings: &str, blocks: &[&str]) -> Value {
    Scratch::new().run(file, 1, &arguments(settings, blocks))
}

fn best(file: &str, settings: &str, blocks: &[&str]) -> f64 {
    metric(&run(file, settings, blocks), "best_fitness")
}

pub fn refusal(file: &str, settings: &str, blocks: &[&str]) -> String {
    Scratch::new().error(
        2,
        &[vec!["check", file], arguments(settings, blocks)].concat(),
    )
}

/// One metric at every sampled step.
fn course(file: &str, settings: &str, blocks: &[&str], name: &str) -> Vec<f64> {
    let scratch = Scratch::new();
    scratch.output(
        &[
            vec!["run", file, "--seed", "1", "--out", "run"],
            arguments(settings, blocks),
        ]
        .concat(),
    );
    let text = scratch.read("run/metrics.csv");
    let mut rows = text.lines().map(|row| row.split(','));
    let column = rows.next().unwrap().position(|head| head == name).unwrap();
    rows.map(|mut row| row.nth(column).unwrap().parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs the speed of a release build"]
fn the_defaults_optimise_in_100_dimensions_wherever_the_optimum_is() {
    for (file, problem, bound) in [
        (DE, "Rastrigin", 1e-8),
        (DE, "Ackley", 1e-8),
        (GA, "Rastrigin", 0.1),
        (FLOCKS, "Rastrigin", 0.1),
    ] {
        for shift in [0.0, 1.7] {
            let block = format!("problem=<{problem} dimension='100' shift='{shift}'/>");
            let runs = (1..=3).map(|seed| Scratch::new().run(file, seed, &["--block", &block]));
            let found = median(runs.map(|summary| metric(&summary, "best_fitness")));
            assert!(found <= bound, "{file} on {block}: {found}");
        }
    }
}

#[test]
fn the_genetic_algorithm_solves_a_problem_of_each_representation() {
    assert_eq!(best(GA, "problem=OneMax evaluations=20000", &[]), 100.0);
    assert!(best(GA, "problem=Sphere dimension=5 evaluations=20000", &[]) < 1e-3);
    for (problem, solution) in [
        (
            "<IntegerFormula dimension='4' lower='-500' upper='500' minimize='sum(abs(x - 70*i))'/>",
            json!([0, 70, 140, 210]),
        ),
        (
            "<PermutationFormula dimension='9' maximize='sum(x * (n - i))'/>",
            json!([9, 8, 7, 6, 5, 4, 3, 2, 1]),
        ),
        (
            "<PermutationFormula dimension='1' maximize='x[0]'/>",
            json!([1]),
        ),
    ] {
        let summary = run(GA, "evaluations=20000", &[&format!("problem={problem}")]);
        assert_eq!(summary["best_solution"], solution);
    }
}

#[test]
fn every_selection_and_replacement_solves_one_max() {
    for block in [
        "selection=<RouletteSelection/>",
        "selection=<RankSelection/>",
        "replacement=<Elitism count='0' children='100'/>",
        "replacement=<Elitism count='1000'/>",
        "replacement=<BestSurvive children='1'/>",
    ] {
        assert_eq!(
            best(
                GA,
                "problem=OneMax dimension=40 evaluations=12000",
                &[block]
            ),
            40.0,
            "{block}"
        );
    }
}

#[test]
fn the_best_survives_with_elitism_and_is_lost_without() {
    let never_worse = |replacement| {
        let probes = "probes=<Probe name='least' value='min(fitness)'/>";
        let blocks = [
            replacement,
            probes,
            "sampling=",
            "mutation=<GaussianMutation sigma='2'/>",
        ];
        let least = course(
            GA,
            "islands=1 island.size=10 dimension=3 evaluations=1000",
            &blocks,
            "least",
        );
        least.is_sorted_by(|earlier, later| later <= earlier)
    };
    assert!(never_worse("replacement=<Elitism/>") && never_worse("replacement=<BestSurvive/>"));
    assert!(!never_worse("replacement=<Elitism count='0'/>"));
}

#[test]
fn islands_keep_their_size_and_get_the_best_of_their_neighbours() {
    let probes = "probes=<Population by-workplace='true'/><Probe name='least' value='min(fitness)' by-workplace='true'/>";
    let settings = "islands=2 island.size=8 dimension=20 migration.every=5";
    for (file, action) in [
        (GA, "generation=<Generation/>"),
        (DE, "generation=<DifferentialEvolution/>"),
    ] {
        let after = |stop| run(file, settings, &[probes, action, stop]);
        let [before, at, later] = [
            "stop=<Steps limit='4'/>",
            "stop=<Steps limit='5'/>",
            "stop=<Steps limit='6'/>",
        ]
        .map(after);
        assert_ne!(metric(&before, "least[0]"), metric(&before, "least[1]"));
        assert_eq!(metric(&at, "least[0]"), metric(&at, "least[1]"));
        assert_eq!(
            [&before, &at, &later].map(|run| metric(run, "population[1]")),
            [8.0, 10.0, 8.0]
        );
    }
}

#[test]
fn nan_ranks_last_and_constraints_come_before_fitness() {
    // Without the constraint the best lies among the NaNs, and with it at (1, 1).
    let problem = "problem=<Formula dimension='2' lower='-9' upper='3' maximize='0 * sqrt(x[0]) - sum((x + 1)^2)' constraints='sum(x) ge 2'/>";
    for (file, blocks) in [
        (GA, &[problem][..]),
        (GA, &[problem, "selection=<RouletteSelection/>"]),
        (DE, &[problem]),
        (FLOCKS, &[problem]),
    ] {
        let summary = run(file, "evaluations=20000", blocks);
        assert!(
            (-8.1..=-8.0 + 1e-9).contains(&metric(&summary, "best_fitness")),
            "{file}: {summary}"
        );
        assert!(
            (1.0..10000.0).contains(&metric(&summary, "nan_evaluations")),
            "{file}: {summary}"
        );
    }
}

#[test]
fn every_scheme_of_differential_evolution_converges() {
    for base in ["random", "best", "current-to-best"] {
        for (differences, crossover) in
            [(1, "<ExponentialCrossover/>"), (2, "<BinomialCrossover/>")]
        {
            let mutation = format!(
                "mutation=<DifferentialMutation base='{base}' differences='{differences}'/>"
            );
            let blocks = [
                &mutation[..],
                &format!("crossover={crossover}"),
                "repair=<Reflect/>",
            ];
            let found = best(DE, "problem=Sphere dimension=4 evaluations=10000", &blocks);
            assert!(found < 1e-8, "{blocks:?}: {found}");
        }
    }
}

#[test]
fn self_adaptation_escapes_a_rate_that_does_not_suit_the_problem() {
    let (settings, binomial) = (
        "dimension=10 evaluations=40000",
        "crossover=<BinomialCrossover rate='0.9'/>",
    );
    assert!(best(DE, settings, &[binomial]) < 1e-8);
    assert!(best(DE, settings, &[binomial, "adaptation="]) > 1.0);
}

/// A flock that can improve by its mutation alone.
fn flock(name: &str, mutation: &str) -> String {
    format!(
        "<include file='builtin:parts/flock.inc'><param name='flock' value='{name}'/>
           <block name='crossover'><NoCrossover/></block><block name='mutation'><{mutation}/></block></include>"
    )
}

#[test]
fn the_flock_with_the_better_operators_wins_all_but_the_others_reserve() {
    let (good, idle) = (
        flock("coarse", "GaussianMutation"),
        flock("fine", "NoMutation"),
    );
    let probes = "flock-probes=<Probe name='idle' agents='fine-individual' value='sum(energy)'/>";
    let fight = "<FlockFight probability='0.1' reserve='700'/>";
    let idle_energy = |flocks: &str, more: &[&str]| {
        let flocks = format!("flocks={flocks}");
        let blocks = [&[&flocks[..], probes], more].concat();
        let summary = run(
            FLOCKS,
            "islands=1 problem=Sphere dimension=10 evaluations=10000",
            &blocks,
        );
        assert_eq!(metric(&summary, "energy"), 5000.0);
        metric(&summary, "idle")
    };
    let side_by_side = format!("{good}{idle}");
    assert_eq!(
        idle_energy(
            &side_by_side,
            &["migration=", &format!("competition={fight}")]
        ),
        700.0
    );
    assert_eq!(
        idle_energy(&side_by_side, &["migration=", "competition="]),
        2500.0
    );
    assert_ne!(
        idle_energy(&side_by_side, &["competition="]),
        2500.0,
        "migrants carry energy"
    );
    let nested =
        format!("<Aggregate>{good}{fight}</Aggregate><Aggregate>{idle}{fight}</Aggregate>");
    assert_eq!(idle_energy(&nested, &["migration="]), 700.0);
}

#[test]
fn flocks_conserve_energy_at_every_step_while_they_fight_and_migrate() {
    let blocks = [
        "sampling=",
        "epoch=<Epoch steps='7'/>",
        "competition=<FlockFight probability='0.5' share='1' reserve='0'/>",
        "migration=<Migration probability='0.05'/>",
        "flock-migration=<Migration probability='0.02'/>",
    ];
    let energy = course(
        FLOCKS,
        "dimension=3 flock.size=7 evaluations=3000",
        &blocks,
        "energy",
    );
    assert!(
        energy.len() > 100 && energy.iter().all(|&total| total == 4200.0),
        "{energy:?}"
    );
}

#[test]
fn one_override_gives_every_flock_operators_for_another_representation() {
    let blocks = [
        "crossover=<UniformCrossover/>",
        "mutation=<BitFlipMutation/>",
    ];
    assert_eq!(
        best(
            FLOCKS,
            "problem=OneMax dimension=50 evaluations=15000",
            &blocks
        ),
        50.0
    );
}

#[test]
fn check_refuses_an_operator_of_another_representation_and_lists_those_that_fit() {
    for (file, problem, block, parts) in [
        (
            GA,
            "OneMax",
            "mutation=<GaussianMutation/>",
            ["GaussianMutation", "BitFlipMutation", "StandardMutation"],
        ),
        (
            GA,
            "Sphere",
            "mutation=<SwapMutation/>",
            ["SwapMutation", "CauchyMutation", "PolynomialMutation"],
        ),
        (
            GA,
            "Queens",
            "crossover=<SbxCrossover/>",
            ["SbxCrossover", "StandardCrossover", "these classes fit"],
        ),
        (
            "builtin:nsga2.xml",
            "Zdt5",
            "repair=",
            ["SbxCrossover", "UniformCrossover", "BitFlipMutation"],
        ),
        (
            DE,
            "OneMax",
            "repair=",
            ["DifferentialEvolution", "does not fit", "Bits"],
        ),
        (
            DE,
            "Sphere",
            "crossover=<SbxCrossover/>",
            [
                "DifferentialCrossover",
                "BinomialCrossover",
                "ExponentialCrossover",
            ],
        ),
    ] {
        assert_mentions(
            &refusal(file, &format!("problem={problem}"), &[block]),
            &parts,
        );
    }
}

#[test]
fn check_refuses_what_an_algorithm_cannot_work_with() {
    assert_mentions(&refusal(DE, "island.size=3", &[]), &["size", "4"]);
    let weights = "adaptation=<SelfAdaptation least-weight='0.9' greatest-weight='0.5'/>";
    assert_mentions(&refusal(DE, "", &[weights]), &["least weight"]);
    assert_mentions(
        &refusal(FLOCKS, "", &["actions=<FlockFight/>"]),
        &["holds no agents"],
    );
    for file in [GA, DE, FLOCKS, "builtin:emas.xml"] {
        assert_mentions(
            &refusal(file, "problem=Zdt1", &[]),
            &["`Zdt1` has 2", "builtin:nsga2.xml"],
        );
    }
}

#[test]
fn islands_that_optimise_in_opposite_directions_have_no_best_fitness() {
    let islands = "--block=workplaces=<Workplace><Formula dimension='3' lower='-5' upper='5' maximize='sum(x^2)'/>
        <UniformInitialization/><Individual/></Workplace>";
    let flags = [
        "run",
        "builtin:ga.xml",
        "--no-output",
        "--block=stop=<Steps limit='1'/>",
        islands,
    ];
    crate::program::assert_mentions(
        &Scratch::new().error(1, &flags),
        &["in the other direction"],
    );
}
