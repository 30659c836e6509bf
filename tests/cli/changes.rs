//! Runs that are changed or given a higher limit on their way.

use crate::language::{files_below, project};
use crate::program::{Scratch, assert_mentions, metric};

fn with(content: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "run.xml",
        format!("<configuration>{content}</configuration>"),
    );
    scratch
}

fn including(base: &str, inside: &str, change: &str) -> Scratch {
    with(&format!(
        "<include file='builtin:{base}.xml'>{inside}</include><Change {change}/>"
    ))
}

/// Stops `run.xml` after 7 steps and lets it go on to 60. Gives the steps that it then has done.
#[track_caller]
fn assert_a_pause_has_no_bearing(scratch: &Scratch) -> u64 {
    let unbroken = scratch.run("run.xml", 1, &["--set=last=60"]);
    scratch.output(&["run", "run.xml", "--seed=1", "--set=last=7", "--out=cut"]);
    let resumed = scratch.json(&["resume", "cut", "--steps=60"]);
    assert_eq!(resumed["digest"], unbroken["digest"]);
    resumed["steps"].as_u64().unwrap()
}

#[test]
fn a_stop_within_an_epoch_has_no_bearing_on_other_conditions() {
    let stagnation = "<Stagnation metric='m' goal='minimize' steps='22'/>";
    for (conditions, end) in [
        (format!("<Steps limit='${{last}}'/>{stagnation}"), 40),
        (
            format!("<Any><Steps limit='${{last}}'/>{stagnation}</Any>"),
            40,
        ),
        (
            "<Steps limit='${last}'/><When condition='step ge 5'/>".to_owned(),
            10,
        ),
    ] {
        let probe = "<Probe name='m' value='max(0, 5 - step)'/>";
        let scratch = with(&format!(
            "<Workplace/><Epoch steps='10'/>{probe}{conditions}"
        ));
        assert_eq!(assert_a_pause_has_no_bearing(&scratch), end, "{conditions}");
    }
}

#[test]
fn cars_that_migrate_go_on_as_if_unbroken() {
    assert_a_pause_has_no_bearing(&with(
        "<include file='builtin:traffic.xml'><param name='cars' value='30'/><block name='stop'><Steps limit='${last}'/></block>
           <block name='actions'><Detour/><Accelerate/><Brake/><Advance/><Turn/><NextTrip/><Migration probability='0.1'/></block>
         </include>",
    ));
}

#[test]
fn a_change_that_the_state_would_not_fit_is_refused() {
    let dtlz = "<param name='problem' value='Dtlz2'/>";
    for (base, inside, target, property, value) in [
        ("nsga2", dtlz, "problem", "objectives", 2),
        ("task-model", "", "RandomWorkflows", "tasks", 3),
        ("traffic", "", "StreetMap", "junction-size", 200),
    ] {
        let change = format!("step='3' target='{target}' property='{property}' value='{value}'");
        let refusal = including(base, inside, &change).error(2, &["check", "run.xml"]);
        assert_mentions(&refusal, &["a change cannot alter"]);
    }
    for (target, property) in [("FixedClock", "tick"), ("World/GridSpace", "width")] {
        let scratch = with(&format!(
            "<Workplace><FixedClock/><World><GridSpace width='3'/></World></Workplace><Steps limit='9'/>
             <Change step='3' target='Workplace/{target}' property='{property}' value='2'/>"
        ));
        assert_mentions(
            &scratch.error(2, &["check", "run.xml"]),
            &["a change cannot alter"],
        );
    }
}

#[test]
fn a_fixed_property_is_named_in_the_refusal_and_may_be_set_to_what_it_is() {
    let setting = |property: &str, value: &str| {
        with(&format!(
            "<Workplace><FixedClock every='10'/></Workplace><Steps limit='9'/>
             <Change step='3' target='Workplace/FixedClock' property='{property}' value='{value}'/>"
        ))
    };
    assert_mentions(
        &setting("every", "11").error(2, &["check", "run.xml"]),
        &[
            "cannot alter `every` of `Workplace/FixedClock`",
            "run.xml:2:",
        ],
    );
    for (property, same) in [("every", "1e1"), ("tick", "1.0")] {
        setting(property, same).output(&["check", "run.xml"]);
    }
}

#[test]
fn a_map_or_a_floor_cannot_be_changed_for_one_with_other_nodes() {
    let graph = |nodes: usize| {
        let node = |at| format!("<node id='{at}'><data key='type'>exit</data></node>");
        let edge = |at: usize| {
            let before = at - 1;
            format!("<edge source='{before}' target='{at}'><data key='length'>99</data></edge>")
        };
        let content = String::from_iter((0..nodes).map(node).chain((1..nodes).map(edge)));
        format!("<graph>{content}</graph>")
    };
    for (model, target) in [
        (
            "<include file='builtin:traffic.xml'><param name='network' value='g.graphml'/></include>",
            "StreetMap",
        ),
        (
            "<Building><FloorPlan name='f' file='g.graphml'/><ResourceManager/><Worker/></Building>
             <Workplace><EventScheduler/><Floor plan='f'/></Workplace><Epoch time='8'/>",
            "Building/f",
        ),
    ] {
        let scratch = with(&format!(
            "{model}<Change step='1' target='{target}' property='graph' value='2'/>"
        ));
        let write = |second| {
            let graphs = format!("<graphml>{}{}</graphml>", graph(5), graph(second));
            scratch.write("g.graphml", graphs);
        };
        write(5);
        scratch.output(&["check", "run.xml"]);
        write(2);
        let refusal = scratch.error(2, &["check", "run.xml"]);
        assert_mentions(&refusal, &["a change cannot alter"]);
    }
}

#[test]
fn a_lowered_limit_is_not_passed() {
    let steps = "<block name='stop'><Steps limit='1000'/></block>";
    let scratch = including(
        "emas",
        steps,
        "step='20' target='Steps' property='limit' value='20'",
    );
    assert_eq!(scratch.run("run.xml", 1, &[])["steps"], 20);

    let lower = |step| {
        including(
            "emas",
            "",
            &format!("step='{step}' target='Evaluations' property='limit' value='9000'"),
        )
    };
    assert_eq!(
        metric(&lower(100).run("run.xml", 1, &[]), "evaluations"),
        9000.0
    );
    assert_mentions(
        &lower(5).error(2, &["check", "run.xml"]),
        &["only at the end of an epoch"],
    );
}

/// Version 0.1.0 stored the run, whose change spells out a grid's `height`, and gave the digest.
#[test]
fn a_stored_run_keeps_a_change_that_it_has_passed_and_takes_no_other_like_it() {
    let (scratch, stored) = (Scratch::new(), project("tests/cli/stored-changed"));
    for file in files_below(&stored, "") {
        let name = file.strip_prefix(&stored).unwrap().display();
        scratch.write(&format!("r/{name}"), std::fs::read(&file).unwrap());
    }
    let resumed = scratch.json(&["resume", "r", "--steps=9"]);
    assert_eq!(
        resumed["digest"],
        "138ec7505b3c7c9ef0fb8fcc850079a769c52193dcefb72491079ecc0973781d"
    );

    let wider = "<Change step='10' target='Workplace/World/GridSpace' property='width' value='6'/></configuration>";
    let edited = scratch
        .read("r/config.xml")
        .replace("</configuration>", wider);
    scratch.write("r/config.xml", edited);
    let refusal = scratch.error(2, &["resume", "r", "--steps=12"]);
    assert_mentions(&refusal, &["cannot alter `width`"]);
}

#[test]
fn a_sweep_keeps_a_run_whose_sound_configuration_cannot_be_wired() {
    let scratch = with("<Workplace/><Steps limit='4'/>");
    scratch.output(&["sweep", "run.xml", "--repeat=1", "--out=s"]);
    let faulty = "<Change step='5' target='none' property='a' value='1'/></configuration>";
    let config = scratch
        .read("s/runs/1-1/config.xml")
        .replace("</configuration>", faulty);
    scratch.write("s/runs/1-1/config.xml", &config);
    let said = scratch.call(&["resume", "s", "--steps=8"]).stderr;
    assert_mentions(&said, &["there is no component `none`"]);
    assert_eq!(scratch.read("s/runs/1-1/config.xml"), config);
}
