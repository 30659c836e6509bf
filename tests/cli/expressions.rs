//! Probes and stop conditions written as expressions.

use crate::program::{Scratch, assert_mentions, metric};

/// A folder whose `run.xml` is a small EMAS with `more` at the start of line 2.
fn with(more: &str) -> Scratch {
    let scratch = Scratch::new();
    let parameters = "<param name='dimension' value='4'/><param name='evaluations' value='20000'/>";
    scratch.write("run.xml", format!("<configuration>{parameters}<include file='builtin:emas.xml'/>\n{more}\n</configuration>"));
    scratch
}

#[test]
fn probes_agree_with_the_built_in_ones_and_with_each_other() {
    let summary = with(
        "<Probe name='total' value='sum(energy)' by-workplace='true'/>
         <Probe value='n'/>
         <Probe name='rich' value='count(energy > 90)'/>
         <Probe name='chosen' value='n' where='energy > 90' agents='individual'/>
         <Probe name='least' value='min(fitness)' agents='Individual'/>
         <Probe name='error' each='10*len(genes) + sum(genes^2 - 10*cos(2*pi*genes))' value='max(abs(each - fitness))'/>
         <Probe name='last' value='step'/>
         <Probe name='nobody' value='mean(energy)' where='false'/>",
    )
    .run("run.xml", 1, &[]);
    let value = |name: &str| metric(&summary, name);
    assert_eq!(
        [
            value("total"),
            (0..4).map(|at| value(&format!("total[{at}]"))).sum()
        ],
        [value("energy"); 2]
    );
    assert_eq!(
        [value("n"), value("chosen")],
        [value("population"), value("rich")]
    );
    assert!(0.0 < value("rich") && value("rich") < value("n"));
    assert!(value("least") >= value("best_fitness") && value("error") < 1e-12);
    assert_eq!(Some(value("last")), summary["steps"].as_f64());
    assert!(summary["metrics"]["nobody"].as_f64().is_none());
}

#[test]
fn a_probe_is_taken_every_so_many_steps_and_leaves_the_run_alone() {
    let scratch =
        with("<Probe name='middle' value='median(energy)' every='30'/><Steps limit='90'/>");
    let summary = scratch.json(&["run", "run.xml", "--seed", "1", "--out", "out"]);
    let table = scratch.read("out/metrics.csv");
    let steps: Vec<&str> = table
        .lines()
        .filter(|line| !line.ends_with(','))
        .filter_map(|line| line.split(',').next())
        .collect();
    assert_eq!(steps, ["step", "0", "30", "60", "90"]);
    assert_eq!(
        summary["best_solution"],
        with("<Steps limit='90'/>").run("run.xml", 1, &[])["best_solution"]
    );
}

#[test]
fn when_stops_at_the_first_epoch_at_which_it_holds() {
    let target = with("<Target value='0.1'/>").run("run.xml", 1, &[]);
    let when = with("<When condition='best_fitness le 0.1'/>").run("run.xml", 1, &[]);
    assert_eq!(
        (target["stopped_by"].as_str(), when["stopped_by"].as_str()),
        (Some("target"), Some("condition"))
    );
    assert_eq!(when["steps"], target["steps"]);

    let scratch = with(
        "<Probe name='head-count' value='n' by-workplace='true'/>
         <When condition='step > 150 and sum(head_count.by_workplace) == population'/>",
    );
    assert_eq!(scratch.run("run.xml", 1, &[])["steps"], 200);
}

#[test]
fn check_finds_what_is_wrong_with_them() {
    let cases = [
        (
            "<Probe value='mean(enrgy)'/>",
            "2:20",
            "did you mean `energy`?",
        ),
        ("<Probe value='energy'/>", "2:15", "reduce it"),
        (
            "<Probe value='n' where='mean(energy) > 1'/>",
            "2:30",
            "expected a vector",
        ),
        (
            "<Probe value='mean(genes)'/>",
            "2:15",
            "each=\"norm(genes)\"",
        ),
        (
            "<Probe value='n' each='energy'/>",
            "2:24",
            "does not use `each`",
        ),
        (
            "<Probe value='n' agents='individuals'/>",
            "2:26",
            "the agents are: individual",
        ),
        ("<Probe value='random()'/>", "2:15", "not allowed"),
        (
            "<When condition='best_fitnes lt 1'/>",
            "2:18",
            "did you mean `best_fitness`?",
        ),
        ("<When condition='step'/>", "2:18", "expected a boolean"),
    ];
    for (definition, place, cause) in cases {
        assert_mentions(
            &with(definition).error(2, &["check", "run.xml"]),
            &[&format!("run.xml:{place}"), cause],
        );
    }
}

#[test]
fn a_fault_while_probing_names_the_agent_and_the_place() {
    let errors = with("<Probe value='n' where='genes[4] > 0'/>")
        .error(1, &["run", "run.xml", "--no-output"]);
    assert_mentions(&errors, &["run.xml:2:31", "agent ", "index 4 is outside"]);
}
