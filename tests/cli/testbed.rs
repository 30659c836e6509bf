//! MACE3J's experiments, outside agents, heavy agents and GraphML, through the binary.

use std::f64::consts::PI;
use std::path::Path;

use crate::program::{Scratch, assert_mentions, metric};

const TASKS: &str = "builtin:task-model.xml";
const GRAIN: &str = "builtin:large-grain.xml";

/// Problem instances start for 100 steps, and the organisation then runs dry.
fn drained(scratch: &Scratch, more: &[&str]) -> serde_json::Value {
    let fixed = [
        ["--set", "agents=60"],
        ["--block", "reallocation=<ReallocateTasks remote='0.7'/>"],
        [
            "--block",
            "arrivals=<IntroduceProblems rate='0.8' until='100'/>",
        ],
        ["--block", "stop=<Steps limit='900'/>"],
        [
            "--block",
            "probes=<block name='probes' override='false'><Probe name='tasks' value='sum(tasks)'/><Probe name='executed' value='sum(executed)'/></block>",
        ],
    ];
    scratch.run(TASKS, 1, &[fixed.as_flattened(), more].concat())
}

#[test]
fn every_problem_instance_completes_once_while_tasks_move() {
    let scratch = Scratch::new();
    for setting in [
        "epoch=",
        "epoch=<Epoch steps='3'/>",
        "services=<Channel jitter='2' reordering='0.5'/><Shuffled failure='0.1'/>",
    ] {
        let run = |threads| {
            drained(
                &scratch,
                &[
                    "--set",
                    "tasks=130",
                    "--block",
                    setting,
                    "--threads",
                    threads,
                ],
            )
        };
        let summary = run("1");
        assert_eq!(
            metric(&summary, "completed"),
            metric(&summary, "introduced"),
            "{setting}"
        );
        assert!(
            metric(&summary, "introduced") > 380.0 && metric(&summary, "reallocated") > 10.0,
            "{summary}"
        );
        assert_eq!(metric(&summary, "tasks"), 130.0);
        assert_eq!(run("3")["digest"], summary["digest"]);
    }
}

#[test]
fn the_task_model_stops_at_its_count_of_messages() {
    let summary = Scratch::new().run(
        TASKS,
        1,
        &[
            "--set",
            "agents=3",
            "--set",
            "tasks=7",
            "--set",
            "messages=2000",
        ],
    );
    assert!(
        (2000.0..2030.0).contains(&metric(&summary, "messages"))
            && metric(&summary, "completed") > 100.0,
        "{summary}"
    );
}

#[test]
fn a_workflow_from_a_file_may_loop() {
    let scratch = Scratch::new();
    // The review sends half of the drafts back, so each instance takes 1 + 2 * 2 + 1 executions on average.
    let graph = r#"<graphml><key id="s" for="node" attr.name="split"/><key id="j" for="node" attr.name="join"/>
        <graph edgedefault="directed">
          <node id="order"/><node id="draft"><data key="j">any</data></node><node id="review"><data key="s">any</data></node><node id="print"/>
          <edge source="order" target="draft"/><edge source="draft" target="review"/>
          <edge source="review" target="draft"/><edge source="review" target="print"/>
        </graph></graphml>"#;
    scratch.write("flow.graphml", graph);
    let file = ["--block", "tasks=<WorkflowFile file='flow.graphml'/>"];
    let summary = drained(&scratch, &file);
    assert_eq!(
        metric(&summary, "completed"),
        metric(&summary, "introduced")
    );
    assert!(
        (metric(&summary, "executed") / metric(&summary, "completed") - 6.0).abs() < 1.0,
        "{summary}"
    );
    scratch.write("flow.graphml", graph.replacen(">any<", ">either<", 1));
    assert_mentions(
        &scratch.error(2, &[&["check", TASKS], &file[..]].concat()),
        &["flow.graphml:3", "`draft`", "`either`"],
    );
}

#[test]
fn large_grain_agents_estimate_pi_to_one_digest_on_any_threads() {
    let run =
        |more: &[&str]| Scratch::new().run(GRAIN, 1, &[&["--set", "darts=5000"], more].concat());
    let summary = run(&["--threads", "1"]);
    assert_eq!(metric(&summary, "darts"), 5000.0 * (10.0 + 15.0 * 9.0));
    assert!(
        (metric(&summary, "estimate") - PI).abs() < 0.01,
        "{summary}"
    );
    assert_eq!(run(&["--threads", "4"])["digest"], summary["digest"]);
    assert_eq!(
        run(&["--block", "enactor=<OneThread/>"])["digest"],
        summary["digest"]
    );
}

#[test]
fn information_quality_settles_where_repair_balances_decay() {
    let run = |reporting: &str| {
        let settings = [
            "--set",
            "decay=0.002",
            "--set",
            "steps=2000",
            "--set",
            "accessors=30",
            "--set",
            reporting,
        ];
        Scratch::new().run("builtin:information-quality.xml", 1, &settings)
    };
    let (silent, vocal) = (run("reporting=0"), run("reporting=1"));
    let repair = 10.0 * 2.0 * 0.9 / 10_000.0;
    assert!(
        (metric(&silent, "quality") - repair / (repair + 0.002)).abs() < 0.02,
        "{silent}"
    );
    assert!(
        metric(&vocal, "experienced_quality") > metric(&silent, "experienced_quality") + 0.1,
        "{vocal}"
    );
}

#[test]
fn a_run_with_heavy_agents_is_marked_as_not_repeatable() {
    let scratch = Scratch::new();
    scratch.write(
        "heavy.xml",
        "<configuration><Steps limit='50'/><Probe name='darts' value='sum(darts)'/>
           <list><multiple count='3'><HeavyAgent><Sampler><ThrowDarts darts='100'/></Sampler></HeavyAgent></multiple></list>
         </configuration>",
    );
    let summary = scratch.json(&["run", "heavy.xml", "--out", "run"]);
    assert_eq!(
        (&summary["repeatable"], metric(&summary, "darts")),
        (&false.into(), 15_000.0)
    );
    assert!(scratch.read("run/metrics.csv").ends_with("\n50,15000\n"));
    assert_mentions(&scratch.output(&["resume", "run"]), &["not repeatable"]);
}

#[test]
#[ignore = "needs Python"]
fn an_outside_program_takes_the_place_of_a_simulated_agent() {
    let scratch = Scratch::new();
    let python = format!(
        "python={}",
        std::env::var("AGEWRIGHT_PYTHON").unwrap_or("python3".into())
    );
    let run = |threads| {
        scratch.run(
            concat!(env!("CARGO_MANIFEST_DIR"), "/examples/external/sampler.xml"),
            1,
            &["--set", &python, "--threads", threads],
        )
    };
    let (mixed, simulated) = (
        run("1"),
        scratch.run(GRAIN, 1, &["--set", "agents=4", "--set", "darts=20000"]),
    );
    assert_eq!(
        ["darts", "messages"].map(|name| metric(&mixed, name)),
        ["darts", "messages"].map(|name| metric(&simulated, name))
    );
    assert!(
        (metric(&mixed, "guest_estimate") - PI).abs() < 0.01,
        "{mixed}"
    );
    assert_eq!(run("2")["digest"], mixed["digest"]);
}

#[test]
#[cfg(unix)]
fn an_outside_agent_that_answers_nonsense_ends_the_run_with_its_address() {
    let guest = "guests=<ExternalAgent><AskProgram command='cat'/></ExternalAgent>";
    let failure = Scratch::new().error(
        1,
        &[
            "run",
            GRAIN,
            "--no-output",
            "--set",
            "darts=1",
            "--block",
            guest,
        ],
    );
    assert_mentions(&failure, &["step 1, agent 0.17", "unknown field `step`"]);
}

#[test]
#[ignore = "needs the public data in AGEWRIGHT_PUBLIC_DATA"]
fn public_graphs_load_with_their_counts() {
    let folder = Path::new(&std::env::var("AGEWRIGHT_PUBLIC_DATA").unwrap()).join("graphml");
    let (scratch, expected) = (
        Scratch::new(),
        std::fs::read_to_string(folder.join("EXPECTED.tsv")).unwrap(),
    );
    let check = |file: &str, agents: &str, more: &str| {
        let services = format!(
            "services=<GraphML name='neighbourhood' file='{}' {more}/>",
            folder.join(file).display()
        );
        scratch.call(&[
            "check",
            GRAIN,
            "--set",
            &format!("agents={agents}"),
            "--block",
            &services,
        ])
    };
    for row in expected
        .lines()
        .skip(1)
        .map(|line| Vec::from_iter(line.split('\t')))
    {
        let (nodes, edges) = row[7].split_once('/').unwrap();
        assert_eq!(check(row[0], nodes, "").status, Some(0), "{}", row[0]);
        assert_mentions(
            &check(row[0], "999", "").stderr,
            &[&format!("{nodes} nodes and {edges} edges")],
        );
    }
    assert_eq!(expected.lines().count(), 8);
    let several = "three_graphs_defaults.graphml";
    assert_mentions(
        &check(several, "2", "").stderr,
        &["3 graphs", "`G1`, was taken", "graph=", "G2, G3"],
    );
    assert_mentions(
        &check(several, "5", "graph='G2'").stderr,
        &["`n3`, which is not declared"],
    );
    assert_eq!(check(several, "3", "graph='3'").stderr, "");
}
