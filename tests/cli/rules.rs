//! The rule language through the binary: on shipped agents, across kills and threads, and with data.

use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use crate::checkpoints::kill_and_resume;
use crate::language::{files_below, project};
use crate::program::{Scratch, assert_mentions, metric};

/// A species and a Rust agent that go round three workplaces with a list and a long vector, and read a table.
pub fn travellers(steps: u64) -> Scratch {
    let own = "<Field name='trail' type='list'/><Field name='long' type='vector' length='300' initial='range(300)'/>
        <Rule><Append field='trail' value='d.weight[len(trail) % d.rows]'/><Add field='long[len(trail) % 300]' value='1'/>
          <Assert condition='sum(long) == 44850 + len(trail) and sum(trail) == sum(d.weight[range(len(trail)) % 3])'/>
          <Print value='len(trail), self' when='step % 7 == 0'/><If condition='chance(0.2)'><Migrate/></If></Rule>";
    let scratch = Scratch::new();
    scratch.write("weights.csv", "weight\n1\n10\n100\n");
    scratch.write(
        "model.xml",
        format!(
            "<configuration><Data name='d' file='weights.csv'/>
               <list name='workplaces'><multiple count='3'><Workplace>
                 <World><Species name='walker' count='6'>{own}</Species></World><Aggregate name='crate'>{own}</Aggregate>
               </Workplace></multiple></list>
               <Ring/><Epoch steps='3'/><Steps limit='{steps}'/><MigrationCount name='moves'/>
               <Measure name='walked' of='walker' value='len(trail)'/><Measure name='carried' of='crate' value='len(trail)'/></configuration>"
        ),
    );
    scratch
}

pub fn printed_lines(log: &str) -> Vec<&str> {
    log.lines()
        .filter(|line| line.contains("len(trail), self ="))
        .collect()
}

#[test]
fn lists_and_long_vectors_survive_migrations_and_kills() {
    let scratch = travellers(600);
    let summary = scratch.run("model.xml", 1, &[]);
    assert!(
        metric(&summary, "moves") > 1000.0
            && metric(&summary, "walked") > 400.0
            && metric(&summary, "carried") > 400.0
    );
    let (file, mut random) = (
        scratch.path("model.xml"),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let kills =
        (0..20).map(|_| kill_and_resume(&["run", file.to_str().unwrap(), "--seed=1"], &mut random));
    assert!(kills.into_iter().any(|kills| kills > 0));
}

#[test]
fn printing_has_one_order_and_changes_nothing() {
    let scratch = travellers(30);
    let call = |threads| {
        scratch.call(&[
            "run",
            "model.xml",
            "--seed=1",
            "--no-output",
            "--json",
            "--threads",
            threads,
        ])
    };
    let (one, three) = (call("1"), call("3"));
    assert_eq!(printed_lines(&one.stderr), printed_lines(&three.stderr));
    assert_mentions(
        printed_lines(&one.stderr)[0],
        &["model.xml:6:", ": step 7, agent "],
    );
    scratch.write(
        "silent.xml",
        scratch
            .read("model.xml")
            .replace("<Print value='len(trail), self' when='step % 7 == 0'/>", ""),
    );
    assert_eq!(
        serde_json::from_str::<Value>(&one.stdout).unwrap()["digest"],
        scratch.run("silent.xml", 1, &[])["digest"]
    );
}

#[test]
fn what_was_printed_before_a_failure_is_shown() {
    let scratch = Scratch::new();
    scratch.write(
        "model.xml",
        "<configuration><Workplace><World><Variable name='mood' values='calm cross' initial='cross'/>
           <Rule><Print label='now' value='mood, [step, 0.5], step gt 1'/><Assert condition='step lt 2'/></Rule></World></Workplace><Steps limit='9'/></configuration>",
    );
    let said = scratch.call(&["run", "model.xml", "--no-output"]).stderr;
    assert_mentions(
        &said,
        &[
            "step 2, workplace 0: now cross, [2, 0.5], true",
            "an assertion does not hold",
        ],
    );
}

#[test]
fn a_rule_on_a_car_sets_its_speed() {
    let actions = "--block=actions=<Field name='top'/><Accelerate/><Brake/><Rule><Set field='speed' value='min(speed, 3)'/></Rule>
        <Rule><Set field='top' value='max(top, speed)'/></Rule><Advance/><Turn/><NextTrip/>";
    let probe = "--block=probes=<Probe name='top' value='max(top)'/><Measure name='least' of='Car' value='top' reduce='min'/>";
    let summary = Scratch::new().run(
        "builtin:traffic.xml",
        1,
        &["--set=cars=10", "--set=steps=300", actions, probe],
    );
    assert_eq!(
        [metric(&summary, "top"), metric(&summary, "least")],
        [3.0, 3.0]
    );
}

#[test]
fn a_child_has_the_fields_of_its_parent_and_they_change_no_result() {
    let (scratch, size) = (Scratch::new(), "--set=evaluations=5000");
    let actions = "--block=actions=<Field name='founder' initial='fitness'/><Field name='days'/><Rule><Add field='days' value='1'/></Rule>
        <Encounter/><Migration probability='0.001'/><Death/>";
    let probes = "--block=probes=<BestFitness/><Probe name='founder' value='min(founder)'/><Probe name='days' value='min(days) / step'/>";
    let (plain, added) = (
        scratch.run("builtin:emas.xml", 1, &[size, "--set=islands=1"]),
        scratch.run(
            "builtin:emas.xml",
            1,
            &[size, "--set=islands=1", actions, probes],
        ),
    );
    assert_eq!(
        metric(&added, "best_fitness"),
        metric(&plain, "best_fitness")
    );
    assert!(
        metric(&added, "founder") > metric(&added, "best_fitness") && metric(&added, "days") == 1.0
    );
}

#[test]
fn a_formula_and_a_stop_condition_use_functions_and_data() {
    let scratch = Scratch::new();
    scratch.write("line.csv", "t,y\n0,1\n1,3\n2,5\n");
    scratch.write(
        "fit.xml",
        "<configuration><Data name='d' file='line.csv'/><Function name='squares' parameters='v' value='sum(v^2)'/>
           <include file='builtin:de.xml'>
             <block name='problem'><Formula dimension='2' lower='-5' upper='5' minimize='squares(x[0] + x[1] * d.t - d.y)'/></block>
             <block name='stop' override='false'><When condition='best_fitness lt squares([1e-4])'/></block>
           </include></configuration>",
    );
    let summary = scratch.run("fit.xml", 1, &[]);
    assert!(summary["stopped_by"] == "condition" && metric(&summary, "best_fitness") < 1e-8);
}

#[test]
fn other_names_are_listed_with_their_class() {
    let scratch = Scratch::new();
    assert_mentions(
        &scratch.output(&["components", "Assign"]),
        &[
            "Set (singleton)",
            "Other names: `Assign` (with `variable` for `field`)",
        ],
    );
    assert!(!scratch.output(&["components"]).contains("NetworkMetric"));
    assert_mentions(&scratch.output(&["schema"]), &["name=\"NetworkMetric\""]);
}

/// 0.1.0 has stored three steps, and has left a `Set` outside the rule idle.
#[test]
fn a_stored_run_with_misplaced_behaviour_goes_on() {
    let (scratch, stored) = (Scratch::new(), project("tests/cli/stored-misplaced"));
    for file in files_below(&stored, "") {
        scratch.write(
            &format!("r/{}", file.strip_prefix(&stored).unwrap().display()),
            std::fs::read(&file).unwrap(),
        );
    }
    assert_mentions(
        &scratch.error(2, &["check", "r/config.xml"]),
        &["has no effect inside"],
    );
    assert_eq!(
        metric(&scratch.json(&["resume", "r", "--steps=5"]), "k"),
        10.0
    );
}
