//! Run folders that are moved or mailed, and data files that are edited or lost.

use std::fs;

use serde_json::Value;

use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{names, read_json};

const CITIES: &str = "TYPE: TSP\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n\
                      1 0 0\n2 0 9\n3 9 9\n4 9 0\n5 4 20\n6 7 3\n";

/// A model for each kind of data file: its name and content, and the configuration that reads it.
fn models() -> [(&'static str, String, &'static str); 4] {
    let shipped = |name| {
        fs::read_to_string(format!("{}/configs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    [
        ("six & more.tsp", CITIES.into(),
         "<include file='builtin:emas-tsp.xml'><param name='file' value='six &amp; more.tsp'/>
            <param name='island.size' value='5'/><block name='stop'><Steps limit='4'/></block></include>"),
        ("towns.csv", "area\n3\n5\n".into(),
         "<Workplace><World><Species name='town' file='towns.csv'><Field name='area'/>
            <Rule><Add field='area' value='area'/></Rule></Species></World></Workplace><Steps limit='4'/>"),
        ("map.graphml", shipped("town.graphml"),
         "<include file='builtin:traffic.xml'><param name='network' value='map.graphml'/>
            <param name='cars' value='3'/><param name='steps' value='4'/></include>"),
        ("links.graphml",
         "<graphml><graph edgedefault='undirected'><node id='a'/><node id='b'/><edge source='a' target='b'/></graph></graphml>".into(),
         "<include file='builtin:emas.xml'><param name='islands' value='2'/><param name='dimension' value='2'/>
            <block name='topology'><GraphML file='links.graphml'/></block>
            <block name='stop'><Steps limit='4'/></block></include>"),
    ]
}

/// A folder with `model.xml`, its data file, and the run `r` of four steps; and the digest after eight.
fn started((name, content, xml): &(&str, String, &str)) -> (Scratch, Value) {
    let scratch = Scratch::new();
    scratch.write(name, content);
    scratch.write("model.xml", format!("<configuration>{xml}</configuration>"));
    for out in ["r", "stays"] {
        scratch.output(&["run", "model.xml", "--seed=1", "--out", out]);
    }
    let digest = further(&scratch, "stays", &[]);
    (scratch, digest)
}

fn further(scratch: &Scratch, folder: &str, more: &[&str]) -> Value {
    scratch.json(&[&["resume", folder, "--steps=8"], more].concat())["digest"].clone()
}

/// Moves `folder` to another place as `moved`, and deletes all else.
fn mailed(scratch: Scratch, folder: &str) -> Scratch {
    let elsewhere = Scratch::new();
    fs::rename(scratch.path(folder), elsewhere.path("moved")).unwrap();
    elsewhere
}

fn copy_in(scratch: &Scratch, folder: &str) -> String {
    let hash = format!(
        "{folder}/inputs/{}",
        names(scratch, &format!("{folder}/inputs"))[0]
    );
    format!("{hash}/{}", names(scratch, &hash)[0])
}

#[test]
fn a_mailed_run_goes_on_and_repeats_with_every_kind_of_data_file() {
    for model in models() {
        let (scratch, digest) = started(&model);
        let scratch = mailed(scratch, "r");
        assert_eq!(further(&scratch, "moved", &[]), digest, "{}", model.0);
        let scratch = mailed(scratch, "moved");
        let again = scratch.json(&["run", "moved/config.xml", "--out=again"]);
        assert_eq!(again["digest"], digest, "{}", model.0);
        assert_eq!(scratch.read(&copy_in(&scratch, "again")), model.1);
    }
}

#[test]
fn an_edit_of_the_original_changes_nothing_and_one_of_the_copy_is_told() {
    let (scratch, digest) = started(&models()[1]);
    let first = read_json(&scratch, "r/summary.json")["digest"].clone();
    scratch.write("towns.csv", "area\n4\n");
    assert_eq!(scratch.json(&["run", "r/config.xml"])["digest"], first);

    let copy = copy_in(&scratch, "r");
    scratch.write(&copy, "area\n7\n");
    let said = scratch.error(0, &["run", "r/config.xml"]);
    assert_mentions(&said, &["warning", "towns.csv has changed"]);
    let said = scratch.error(2, &["resume", "r", "--steps=8"]);
    assert_mentions(&said, &["towns.csv has changed", "--data"]);

    scratch.write("towns.csv", &models()[1].1);
    assert_eq!(further(&scratch, "r", &[]), digest);
    assert_eq!(scratch.read(&format!("{copy}.damaged")), "area\n7\n");
}

#[test]
fn runs_of_one_content_are_one_variant_wherever_it_lay() {
    let (scratch, _) = started(&models()[1]);
    scratch.write("copy/model.xml", scratch.read("model.xml"));
    scratch.write("copy/towns.csv", scratch.read("towns.csv"));
    scratch.output(&["run", "copy/model.xml", "--seed=2", "--out=same"]);
    scratch.write("towns.csv", "area\n4\n");
    scratch.output(&["run", "model.xml", "--seed=3", "--out=other"]);
    let compared = scratch.json(&["compare", "r", "same", "other", "--metric=steps"]);
    let rows = compared["comparison"]["panels"][0]["variants"]
        .as_array()
        .unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["runs"])), [2, 1]);
}

#[test]
fn the_runs_of_a_moved_sweep_go_on_from_their_checkpoints_with_one_copy() {
    let (scratch, _) = started(&models()[0]);
    scratch.output(&["sweep", "model.xml", "--repeat=2", "--seed=1", "--out=s"]);
    let digest = read_json(&scratch, "s/runs/1-1/summary.json")["digest"].clone();
    fs::remove_file(scratch.path("s/runs/1-1/summary.json")).unwrap();
    let scratch = mailed(scratch, "s");
    assert!(!scratch.error(0, &["resume", "moved"]).contains("warning"));
    assert!(!scratch.path("moved/runs/1-1/inputs").exists());
    assert_eq!(
        read_json(&scratch, "moved/runs/1-1/summary.json")["digest"],
        digest
    );
    assert_eq!(
        scratch.json(&["run", "moved/runs/1-1/config.xml"])["digest"],
        digest
    );

    fs::rename(scratch.path("moved/runs/1-2"), scratch.path("own")).unwrap();
    let digest = scratch.json(&["resume", "own", "--data=moved"])["digest"].clone();
    assert_eq!(
        mailed(scratch, "own").json(&["run", "moved/config.xml"])["digest"],
        digest
    );
}

/// A run of `towns.csv` as version 0.1.0 stored it, whose data file lay in a folder that is gone.
fn stored_without_copies() -> Scratch {
    let scratch = Scratch::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stored-with-data");
    for name in [
        "config.xml",
        "run.json",
        "metrics.csv",
        "checkpoints/00000000000000000004.checkpoint",
    ] {
        scratch.write(
            &format!("old/{name}"),
            fs::read(format!("{stored}/{name}")).unwrap(),
        );
    }
    scratch
}

#[test]
fn a_folder_of_0_1_0_takes_a_new_place_for_a_file_with_the_same_hash() {
    let (_, digest) = started(&models()[1]);
    let content = &models()[1].1;
    for (file, more) in [
        ("far/renamed.csv", &["--data=far/renamed.csv"][..]),
        ("far/towns.csv", &["--data=far"]),
        ("old/towns.csv", &[]),
        ("towns.csv", &[]),
    ] {
        let scratch = stored_without_copies();
        let call = [&["resume", "old"], more].concat();
        assert_mentions(
            &scratch.error(2, &call),
            &["towns.csv is missing", "--data"],
        );
        scratch.write(file, "area\n3\n6\n");
        assert_mentions(&scratch.error(2, &call), &["cannot go on"]);
        scratch.write(file, content);
        assert!(!scratch.error(0, &call).contains("starts again"));
        fs::remove_file(scratch.path(file)).unwrap();
        assert_eq!(further(&mailed(scratch, "old"), "moved", &[]), digest);
    }

    let scratch = stored_without_copies();
    scratch.write("far/renamed.csv", content);
    let old_path = read_json(&scratch, "old/run.json")["inputs"][1]["path"].clone();
    let config = scratch.read("old/config.xml");
    scratch.write(
        "old/config.xml",
        config.replace(old_path.as_str().unwrap(), "../far/renamed.csv"),
    );
    assert_eq!(further(&scratch, "old", &[]), digest);
}

#[test]
fn repeating_a_folder_of_0_1_0_warns_of_an_edited_file() {
    let scratch = stored_without_copies();
    let old_path = read_json(&scratch, "old/run.json")["inputs"][1]["path"].clone();
    let path = scratch.path("towns.csv").display().to_string();
    for name in ["old/config.xml", "old/run.json"] {
        scratch.write(
            name,
            scratch
                .read(name)
                .replace(old_path.as_str().unwrap(), &path),
        );
    }
    scratch.write("towns.csv", &models()[1].1);
    assert!(
        !scratch
            .error(0, &["run", "old/config.xml"])
            .contains("warning")
    );
    scratch.write("towns.csv", "area\n4\n");
    assert_mentions(
        &scratch.error(0, &["run", "old/config.xml"]),
        &["towns.csv has changed"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn an_outside_program_may_move_and_an_edit_of_it_is_told() {
    let scratch = crate::failed_runs::crashing("emas", 5000);
    scratch.output(&["run", "run.xml", "--set=evaluations=300", "--out=r"]);
    scratch.write("model.sh", scratch.read("model.sh") + "\n");
    for call in [
        &["run", "r/config.xml"][..],
        &["resume", "r", "--evaluations=400"],
    ] {
        assert_mentions(&scratch.error(0, call), &["model.sh has changed"]);
    }
    let here = format!("\"{}\"", scratch.path("r").parent().unwrap().display());
    scratch.write(
        "r/config.xml",
        scratch.read("r/config.xml").replace(&here, "\".\""),
    );
    fs::rename(scratch.path("model.sh"), scratch.path("r/model.sh")).unwrap();
    let summary = scratch.json(&["resume", "r", "--evaluations=500"]);
    assert_eq!(summary["metrics"]["evaluations"], 500);
}

#[test]
fn a_change_finds_its_data_file_in_a_mailed_run_and_in_a_sweep() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "area\n3\n5\n");
    scratch.write("b.csv", "area\n4\n6\n");
    let species =
        |name| format!("<Species name='{name}' file='{name}.csv'><Field name='area'/></Species>");
    let (a, b) = (species("a"), species("b"));
    scratch.write(
        "model.xml",
        format!(
            "<configuration><Workplace><World>{a}{b}</World></Workplace><Steps limit='4'/>
             <Change step='2' target='Workplace/World/a' property='file' value='b.csv'/></configuration>"
        ),
    );
    scratch.output(&["sweep", "model.xml", "--repeat=1", "--out=s"]);
    scratch.output(&["run", "model.xml", "--seed=1", "--out=r"]);
    scratch.write("long.xml", scratch.read("model.xml").replace("'4'", "'8'"));
    let unbroken = scratch.run("long.xml", 1, &[]);
    let scratch = mailed(scratch, "r");
    assert_eq!(further(&scratch, "moved", &[]), unbroken["digest"]);
}
