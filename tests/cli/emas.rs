//! The base EMAS configuration, and files that include it.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::program::{Scratch, assert_mentions, median, metric};

const EMAS: &str = "builtin:emas.xml";
const SMALL: [&str; 4] = ["--set", "evaluations=20000", "--set", "dimension=10"];

fn small(scratch: &Scratch, more: &[&str]) -> serde_json::Value {
    scratch.run(EMAS, 1, &[&SMALL, more].concat())
}

#[test]
#[ignore = "needs the speed of a release build"]
fn the_defaults_optimise_rastrigin_wherever_its_optimum_is() {
    let shifts: Vec<String> = (0..100)
        .map(|gene| format!("{:.2}", f64::from(gene * 37 % 100) * 0.08 - 4.0))
        .collect();
    let shifted = format!(
        "problem=<Rastrigin dimension='100' shift='{}'/>",
        shifts.join(" ")
    );
    for arguments in [&[][..], &["--block", &shifted]] {
        let best = median(
            (1..=5).map(|seed| metric(&Scratch::new().run(EMAS, seed, arguments), "best_fitness")),
        );
        assert!(best <= 0.01, "{best} with {arguments:?}");
    }
}

#[test]
fn the_digest_depends_on_the_seed_and_on_nothing_about_the_machine() {
    let scratch = Scratch::new();
    let digests =
        ["1", "2", "8"].map(|threads| small(&scratch, &["--threads", threads])["digest"].clone());
    assert!(
        digests.iter().all(|digest| *digest == digests[0]),
        "{digests:?}"
    );
    let arguments = [&["run", EMAS, "--seed", "1", "--json"], &SMALL[..]].concat();
    let baseline = scratch
        .command(&arguments)
        .env("AGEWRIGHT_SIMD", "baseline")
        .output()
        .unwrap();
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&baseline.stdout).unwrap()["digest"],
        digests[0]
    );
    assert_ne!(scratch.run(EMAS, 2, &SMALL)["digest"], digests[0]);
}

#[test]
fn the_best_solution_has_the_best_fitness_and_stays_in_bounds() {
    let scratch = Scratch::new();
    let problem = [
        "--block",
        "problem=<Sphere dimension='3' lower='1, -2, 0.5' upper='3' shift='0, -5, 9'/>",
    ];
    let summary = scratch.run(
        EMAS,
        1,
        &[&problem[..], &["--set", "evaluations=20000"]].concat(),
    );
    assert_eq!(
        summary["best_solution"],
        serde_json::json!([1.0, -2.0, 3.0])
    );
    assert_eq!(metric(&summary, "best_fitness"), 1.0 + 9.0 + 36.0);
    assert_eq!(
        scratch.output(&[&["evaluate", EMAS, "--solution", "1,-2 3"], &problem[..]].concat()),
        "46\n"
    );
    let refusal = scratch.error(
        2,
        &[&["evaluate", EMAS, "--solution", "1 2"], &problem[..]].concat(),
    );
    assert_mentions(&refusal, &["2 genes", "has 3"]);
}

#[test]
fn an_outside_file_overrides_the_mutation() {
    let scratch = Scratch::new();
    scratch.write(
        "mine.xml",
        r#"<configuration><include file="builtin:emas.xml">
             <block name="mutation"><GaussianMutation sigma="0.3"/></block>
           </include></configuration>"#,
    );
    let (mine, base) = (scratch.run("mine.xml", 1, &SMALL), small(&scratch, &[]));
    assert_ne!(metric(&mine, "best_fitness"), metric(&base, "best_fitness"));
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ackley.xml");
    assert_eq!(
        scratch.run(example, 1, &["--set", "evaluations=2000"])["problem"],
        "Ackley"
    );
}

#[test]
fn removing_or_reordering_an_action_changes_the_run() {
    let scratch = Scratch::new();
    let with = |actions: &str| small(&scratch, &["--block", &format!("actions={actions}")]);
    assert_eq!(
        with("<Encounter/><Migration/><Death/>")["digest"],
        small(&scratch, &[])["digest"]
    );
    let runs = [
        "<Encounter/><Migration/><Death/>",
        "<Encounter/><Death/><Migration/>",
        "<Migration/><Encounter/><Death/>",
        "<Death/><Encounter/><Migration/>",
        "<Encounter/><Death/>",
        "<Migration probability='0.01'/><Death/>",
    ]
    .map(with);
    for (at, run) in runs.iter().enumerate() {
        assert!(
            runs[..at]
                .iter()
                .all(|other| other["metrics"] != run["metrics"]),
            "{run}"
        );
        assert_eq!(metric(run, "energy"), 20000.0);
    }
    assert_eq!(metric(&runs[4], "migrations"), 0.0);
    assert_eq!(
        (
            runs[5]["stopped_by"].as_str(),
            metric(&runs[5], "evaluations")
        ),
        (Some("stalled"), 200.0)
    );
}

/// Two islands of one class, each with a mutation of its own that its inner components find by type.
#[test]
fn nested_definitions_give_each_island_its_own_operator() {
    let island = |mutation: &str| {
        format!(
            r#"<Workplace>{mutation}
                 <list name="agents"><multiple count="20"><Individual><Encounter/><Death/></Individual></multiple></list>
               </Workplace>"#
        )
    };
    let summary = Scratch::new().run(
        EMAS,
        1,
        &[
            &SMALL[..],
            &[
                "--block",
                &format!("workplaces={}{}", island("<NoMutation/>"), island("")),
            ],
            &[
                "--block",
                "probes=<BestFitness by-workplace='true'/>",
                "--block",
                "individual=",
            ],
        ]
        .concat(),
    );
    assert!(
        metric(&summary, "best_fitness[0]") > 10.0 * metric(&summary, "best_fitness[1]"),
        "{summary}"
    );
}

#[test]
fn each_stop_condition_gives_its_reason() {
    let scratch = Scratch::new();
    let stop = |xml: &str| {
        scratch.run(
            EMAS,
            1,
            &["--set", "dimension=5", "--block", &format!("stop={xml}")],
        )
    };
    let ends = |xml: &str| {
        Some(stop(xml))
            .map(|run| {
                (
                    run["stopped_by"].as_str().unwrap().to_owned(),
                    run["steps"].as_u64().unwrap(),
                )
            })
            .unwrap()
    };
    assert_eq!(ends("<Steps limit='137'/>"), ("steps".into(), 137));
    assert_eq!(ends("<Steps limit='0'/>"), ("steps".into(), 0));
    assert_eq!(
        ends("<Any><Steps limit='90'/><Steps limit='30'/></Any>"),
        ("steps".into(), 30)
    );
    assert_eq!(
        ends("<All><Steps limit='90'/><Steps limit='30'/></All>"),
        ("all".into(), 90)
    );
    assert_eq!(
        ends("<Stagnation steps='200' tolerance='1e9'/>"),
        ("stagnation".into(), 200)
    );
    let reached = stop("<Target value='0.5'/><Evaluations limit='1e6'/>");
    assert!(
        reached["stopped_by"] == "target" && metric(&reached, "best_fitness") <= 0.5,
        "{reached}"
    );
    let timed = stop("<WallTime seconds='0.05'/>");
    assert!(
        timed["stopped_by"] == "wall_time" && timed["repeatable"] == false,
        "{timed}"
    );
    for (conditions, reason) in [
        (
            "<All><WallTime seconds='0.01'/><Steps limit='1'/></All>",
            "wall_time",
        ),
        ("<WallTime seconds='1000'/><Steps limit='1'/>", "steps"),
    ] {
        let run = stop(conditions);
        assert!(
            run["stopped_by"] == reason && run["repeatable"] == false,
            "{run}"
        );
    }
}

#[test]
fn mistakes_exit_with_2_and_say_where() {
    let scratch = Scratch::new();
    let check = |inside: &str, more: &[&str]| {
        scratch.write("bad.xml", format!("<configuration>\n<include file='builtin:emas.xml'>\n{inside}\n</include>\n</configuration>"));
        scratch.error(2, &[&["run", "bad.xml"], more].concat())
    };
    assert_mentions(
        &check("<block name='mutation'><GausianMutation/></block>", &[]),
        &["bad.xml:3:25", "`GaussianMutation`"],
    );
    assert_mentions(
        &check(
            "<block name='mutation'><GaussianMutation sgima='1'/></block>",
            &[],
        ),
        &["bad.xml:3:42", "`sigma`"],
    );
    assert_mentions(
        &check("<block name='mutaton'/>", &[]),
        &["bad.xml:3:", "`mutation`"],
    );
    assert_mentions(
        &check("", &["--set", "dimenson=3"]),
        &["dimenson", "`dimension`"],
    );
    assert_mentions(&check("<block name='mutation'>", &[]), &["bad.xml:"]);
    assert_mentions(
        &check("", &["--max-agents", "199"]),
        &["200 agents", "--max-agents"],
    );
    assert!(!scratch.path("runs").exists());
}

#[test]
fn a_population_that_outgrows_the_limit_ends_the_run() {
    let failure = Scratch::new().error(
        1,
        &[
            "run",
            EMAS,
            "--no-output",
            "--block",
            "death=",
            "--max-agents",
            "300",
        ],
    );
    assert_mentions(&failure, &["step ", "limit of 300 agents"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn energy_is_conserved_at_every_step_and_the_budget_holds(
        seed in 0u64..1000,
        islands in 1u64..6,
        size in 1u64..30,
        budget in 1u64..3000,
        epoch in 1u64..40,
        children in 1u32..4,
        threshold in prop::sample::select(vec![0, 0, 15]),
        pairing in prop::sample::select(vec!["RandomPartner", "DisjointPairs"]),
        transfer in prop::sample::select(vec!["ConstantTransfer", "ProportionalTransfer"]),
        topology in prop::sample::select(vec!["Ring", "Torus", "Complete"]),
        order in Just(vec![0, 1, 2]).prop_shuffle(),
    ) {
        let actions = ["<Encounter/>".to_owned(), "<Migration probability='0.05'/>".to_owned(), format!("<Death threshold='{threshold}'/>")];
        let actions: String = order.iter().map(|&at: &usize| actions[at].as_str()).collect();
        let scratch = Scratch::new();
        scratch.write("case.xml", format!(
            r#"<configuration><include file="builtin:emas.xml">
                 <param name="islands" value="{islands}"/><param name="island.size" value="{size}"/><param name="dimension" value="3"/>
                 <block name="actions">{actions}</block><block name="pairing"><{pairing}/></block>
                 <block name="energy-transfer"><{transfer}/></block><block name="topology"><{topology}/></block>
                 <block name="reproduction"><ThresholdReproduction children="{children}"/></block>
                 <block name="epoch"><Epoch steps="{epoch}"/></block><block name="sampling"/>
                 <block name="stop"><Evaluations limit="{budget}" patience="500"/></block>
               </include></configuration>"#));
        let summary = scratch.json(&["run", "case.xml", "--seed", &seed.to_string(), "--out", "run"]);
        let used = metric(&summary, "evaluations") as u64;
        prop_assert!(used == budget || (used < budget && summary["stopped_by"] == "stalled"), "{}", summary);
        let rows = scratch.read("run/metrics.csv");
        prop_assert_eq!(rows.lines().count() as u64, summary["steps"].as_u64().unwrap() + 2);
        for row in rows.lines().skip(1) {
            prop_assert_eq!(row.split(',').nth(4).unwrap(), (100 * islands * size).to_string());
        }
    }
}
