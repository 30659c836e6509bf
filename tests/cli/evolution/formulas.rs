//! The formula of each role.

use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{inventive, run};
use crate::checkpoints::kill_and_resume;
use crate::program::{Scratch, metric};

const FIGHT: (&str, &str) = ("fight", "<FormulaFight value='a.fitness le b.fitness'/>");
const TRANSFER: (&str, &str) = ("energy-transfer", "<FormulaTransfer value='20'/>");
const PAIRING: (&str, &str) = ("pairing", "<FormulaPairing value='pick(neighbours)'/>");
const REPRODUCTION: (&str, &str) = (
    "reproduction",
    "<FormulaReproduction value='if min(a.energy, b.energy) lt 90 then [0, 0] else [a.energy, b.energy] / (if a == b then 3 else 4)'/>",
);

#[test]
fn the_rules_of_emas_as_formulas_give_its_bits_in_any_mixture() {
    let all = [FIGHT, TRANSFER, PAIRING, REPRODUCTION];
    // One individual on an island is alone at first.
    for size in ["--set=island.size=1", "--set=island.size=20"] {
        let own = run("emas", &[], &[size, "--block=stop=<Steps limit='150'/>"]);
        for mixture in 1..16 {
            let blocks = Vec::from_iter(
                (0..4)
                    .filter(|bit| mixture >> bit & 1 == 1)
                    .map(|bit| all[bit]),
            );
            let written = run(
                "emas",
                &blocks,
                &[size, "--block=stop=<Steps limit='150'/>"],
            );
            assert_eq!(
                (&written["metrics"], &written["digest"]),
                (&own["metrics"], &own["digest"]),
                "{blocks:?}"
            );
        }
    }
    assert_eq!(
        run("emas", &all, &[])["digest"],
        run("emas", &[], &[])["digest"]
    );
    let share = (
        "energy-transfer",
        "<FormulaTransfer value='max(10, loser.energy / 4)'/>",
    );
    assert_eq!(
        run("emas", &[share], &[])["digest"],
        run(
            "emas",
            &[("energy-transfer", "<ProportionalTransfer/>")],
            &[]
        )["digest"]
    );
}

#[test]
fn flocks_meet_and_fight_by_formulas_as_by_classes() {
    let often = ("competition", "<FlockFight probability='0.5'/>");
    let own = run("flocks", &[often], &[]);
    assert_eq!(
        run("flocks", &[often, FIGHT, PAIRING], &[])["digest"],
        own["digest"]
    );
    let turned = (
        "competition",
        "<FlockFight probability='0.5'><FormulaFight value='a.fitness gt b.fitness'/></FlockFight>",
    );
    assert_ne!(run("flocks", &[turned], &[])["digest"], own["digest"]);
}

#[test]
fn operators_that_do_nothing_change_no_bit_with_or_without_their_context() {
    let plain = [
        ("crossover", "<NoCrossover/>"),
        ("mutation", "<CauchyMutation/>"),
    ];
    for base in ["emas", "ga"] {
        let own = run(base, &plain, &[]);
        for genes in ["genes", "genes + 0 * step"] {
            let crossover = format!(
                "<CrossoverSequence><FormulaCrossover value='a.{genes}'/><NoCrossover/></CrossoverSequence>"
            );
            let mutation = format!(
                "<MutationSequence><FormulaMutation value='{genes}'/><CauchyMutation/></MutationSequence>"
            );
            let repair = format!("<FormulaRepair value='{genes}'/>");
            let blocks = [
                ("crossover", &*crossover),
                ("mutation", &mutation),
                ("repair", &repair),
            ];
            assert_eq!(
                run(base, &blocks, &[])["digest"],
                own["digest"],
                "{base}, {genes}"
            );
        }
    }
    let repair = ("repair", "<FormulaRepair value='genes + 0 * age'/>");
    assert_eq!(
        run("de", &[repair], &[])["metrics"],
        run("de", &[], &[])["metrics"]
    );
}

#[test]
fn every_representation_reaches_its_optimum_with_formulas_alone() {
    let either = "if chance(fill(n, 0.5)) then a.genes else b.genes";
    for (problem, first, crossover, mutation, optimum) in [
        (
            "<OneMax dimension='30'/>",
            "chance(fill(n, 0.1))",
            either,
            "if i == pick(i) then 1 - genes else genes",
            30.0,
        ),
        (
            "<IntegerFormula dimension='5' lower='-9' upper='9' minimize='sum(abs(x - 3 * i))'/>",
            "random_integer(lower, upper)",
            either,
            "genes + (if i == pick(i) then pick([-2, -1, 1, 2]) else 0)",
            3.0,
        ),
        (
            "<PermutationFormula dimension='7' minimize='sum(abs(x - i - 1))'/>",
            "shuffle(i + 1)",
            "unique([a.genes[:3], b.genes])",
            "let k = sort(sample(i, 2)) in [genes[:k[0]], reverse(genes[k[0]:k[1] + 1]), genes[k[1] + 1:]]",
            0.0,
        ),
        (
            "<Formula dimension='3' lower='1' upper='5' minimize='sum(x)'/>",
            "uniform(lower, upper)",
            either,
            "normal(genes, 0.5)",
            3.0,
        ),
    ] {
        let operators = [
            ("Initialization", first),
            ("Crossover", crossover),
            ("Mutation", mutation),
        ]
        .map(|(role, value)| format!("<Formula{role} value='{value}'/>"));
        for base in ["emas", "ga"] {
            let blocks = [
                ("problem", problem),
                ("initialization", &operators[0]),
                ("crossover", &operators[1]),
                ("mutation", &operators[2]),
            ];
            assert_eq!(
                metric(
                    &run(base, &blocks, &["--set=islands=1", "--set=island.size=20"]),
                    "best_fitness"
                ),
                optimum,
                "{problem} in {base}"
            );
        }
    }
}

#[test]
fn a_child_starts_with_its_first_parents_fields_and_operators_set_them() {
    let blocks = [
        ("fields", "<Field name='line' initial='genes[0]'/><Field name='depth'/><Field name='first' initial='fitness'/>"),
        ("initialization", "<FormulaInitialization value='index / 100'/>"),
        ("crossover", "<FormulaCrossover value='[a.genes[0], b.genes[1:]]'><Assert condition='line == a.line and depth == a.depth and age == 0'/>
                         <Set field='depth' value='max(a.depth, b.depth) + 1'/></FormulaCrossover>"),
        ("mutation", "<FormulaMutation><Assert condition='depth ge 1 and genes[0] == line'/><Add field='genes[1]' value='normal()'/></FormulaMutation>"),
        ("+actions", "<Rule><Assert condition='genes[0] == line and (depth gt 0 or first == fitness)'/></Rule>"),
        ("+probes", "<Probe name='depth' value='max(depth)'/>"),
    ];
    assert!(metric(&run("emas", &blocks, &[]), "depth") > 10.0);
    let start = run(
        "emas",
        &blocks,
        &[
            "--block=stop=<Steps limit='0'/>",
            "--block=sampling=<Probe name='mean' value='mean(line)'/>",
        ],
    );
    assert!((metric(&start, "mean") - 0.245).abs() < 1e-12);
}

#[test]
fn a_selection_gives_the_parents_in_order() {
    let blocks = [
        ("selection", "<FormulaSelection value='if index % 2 == 0 then best else ranked[-1]'/>"),
        ("crossover", "<FormulaCrossover value='a.genes'>
                         <Assert condition='a.fitness == min(population.fitness) and b.fitness == max(population.fitness)'/></FormulaCrossover>"),
    ];
    let [start, end] = [200, 3000].map(|budget| {
        metric(
            &run("ga", &blocks, &[&format!("--set=evaluations={budget}")]),
            "best_fitness",
        )
    });
    assert!(end < start);
}

#[test]
fn a_repair_holds_an_equality_to_its_closed_form() {
    let problem = "<Formula dimension='5' lower='0' upper='1' minimize='sum((i + 1) * x^2)' constraints='sum(x) == 1'/>";
    let optimum = 1.0 / (1..=5).map(|weight| 1.0 / f64::from(weight)).sum::<f64>();
    for base in ["emas", "ga", "de"] {
        let blocks = [
            ("problem", problem),
            (
                "repair",
                "<FormulaRepair value='let g = max(genes, 1e-9) in g / sum(g)'/>",
            ),
        ];
        let found = metric(
            &run(base, &blocks, &["--set=evaluations=12000"]),
            "best_fitness",
        );
        assert!((found - optimum).abs() < 5e-4, "{base}: {found}");
    }
}

#[test]
fn fields_and_ages_survive_migration_threads_and_kills() {
    let scratch = inventive();
    let [one, two] =
        ["--threads=1", "--threads=2"].map(|threads| scratch.run("model.xml", 1, &[threads]));
    assert_eq!(one["digest"], two["digest"]);
    assert!(
        metric(&one, "migrations") > 100.0
            && metric(&one, "line") > 1.0
            && metric(&one, "oldest") > 5.0,
        "{one}"
    );
    let (file, mut random) = (
        scratch.path("model.xml"),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let call = [
        "run",
        file.to_str().unwrap(),
        "--seed=1",
        "--set=evaluations=20000",
    ];
    assert!((0..20).any(|_| kill_and_resume(&call, &mut random) > 0));
}

#[test]
fn each_starter_runs_and_uses_its_budget() {
    let scratch = Scratch::new();
    for role in "initialization crossover mutation repair local-search pairing reproduction fight transfer selection rule".split(' ') {
        let file = format!("{role}.xml");
        scratch.output(&["new", &file, "--operator", role]);
        assert_eq!(scratch.call(&["check", &file]).stderr, "", "{role}");
        let summary = scratch.run(&file, 1, &["--set=evaluations=1500", "--set=dimension=4"]);
        assert_eq!(metric(&summary, "evaluations"), 1500.0, "{role}");
    }
    scratch.output(&["new", "--operator=mutation"]);
    assert!(scratch.read("my-mutation.xml").contains("<FormulaMutation"));
    assert!(
        scratch
            .error(2, &["new", "--operator=fight", "--from=builtin:ga.xml"])
            .contains("has no block `fight`")
    );
}
