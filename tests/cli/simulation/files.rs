//! The files of a simulated configuration are kept by a run's folder.

use std::fs;

use super::{RAMP, write_search};
use crate::program::{Scratch, assert_mentions, metric};
use crate::watched::Watched;

/// In `study/`: a search on two islands, whose model has an include, a table beside that, one of two tables that a gene
/// chooses, and one that a fixed parameter names. The best fitness is 100 + 20 + 3, give or take its luck.
pub fn with_many_files() -> Scratch {
    let scratch = Scratch::new();
    let problem = "<Simulation file='models/model.xml' minimize='total + rate + luck / 10' repeat='4' confirm='3' finalists='2'>\
                   <Gene name='rate' lower='0' upper='1'/><Gene name='table' values='high, low'/>\
                   <Fixed name='extra' value='extra.csv'/></Simulation>";
    write_search(&scratch, "de", 96, problem);
    let search =
        (scratch.read("run.xml")).replace("<block", "<param name='islands' value='2'/><block");
    fs::remove_file(scratch.path("run.xml")).unwrap();
    scratch.write("study/run.xml", search);
    scratch.write(
        "study/models/model.xml",
        "<configuration><include file='../parts/ramp.xml'/>\
         <Data name='chosen' file='./${table}.csv'/><Data name='extra' file='${extra}'/>\
         <Measure name='total' value='base.x[0] + chosen.x[0] + extra.x[0]'/></configuration>",
    );
    let data = "<Data name='base' file='base.csv'/>";
    scratch.write(
        "study/parts/ramp.xml",
        RAMP.replace(r#"<block name="more"/>"#, data),
    );
    for (name, value) in [
        ("parts/base", 100),
        ("models/low", 20),
        ("models/high", 50),
        ("extra", 3),
    ] {
        scratch.write(&format!("study/{name}.csv"), format!("x\n{value}\n"));
    }
    scratch
}

#[test]
fn the_digest_is_the_same_on_any_threads_and_after_a_kill_in_a_folder_that_has_moved() {
    let scratch = with_many_files();
    let whole = scratch.run("study/run.xml", 5, &["--threads=1"]);
    assert!(
        (metric(&whole, "best_fitness") - 123.0).abs() < 0.5,
        "{whole}"
    );
    // The same files in another place.
    assert_eq!(
        with_many_files().run("study/run.xml", 5, &["--threads=3"])["digest"],
        whole["digest"]
    );

    let call = [
        "run",
        "study/run.xml",
        "--seed=5",
        "--out=r",
        "--checkpoint-every=1e-9",
    ];
    let watched = Watched::paused(&scratch, &call);
    watched.step_to(3);
    drop(watched);
    assert!(!scratch.path("r/summary.json").exists());
    assert!(!crate::run_folder::names(&scratch, "r/checkpoints").is_empty());
    fs::remove_dir_all(scratch.path("study")).unwrap();
    fs::create_dir(scratch.path("elsewhere")).unwrap();
    fs::rename(scratch.path("r"), scratch.path("elsewhere/moved")).unwrap();
    let resumed = scratch.json(&["resume", "elsewhere/moved"]);
    for part in ["digest", "metrics", "confirmation"] {
        assert_eq!(resumed[part], whole[part]);
    }
    assert_eq!(
        scratch.run("elsewhere/moved/config.xml", 5, &[])["digest"],
        whole["digest"]
    );
    let further = scratch.json(&["resume", "elsewhere/moved", "--evaluations=120"]);
    assert_eq!(metric(&further, "evaluations"), 120.0);
}

#[test]
fn a_sweep_keeps_the_files_too() {
    let scratch = with_many_files();
    scratch.output(&[
        "sweep",
        "study/run.xml",
        "--vary=evaluations=16,24",
        "--repeat=1",
        "--out=s",
    ]);
    fs::remove_dir_all(scratch.path("study")).unwrap();
    fs::rename(scratch.path("s"), scratch.path("moved")).unwrap();
    scratch.output(&["resume", "moved", "--repeat=2"]);
    assert_eq!(scratch.read("moved/results.csv").lines().count(), 5);
}

#[test]
fn a_missing_file_is_found_by_check_whichever_value_names_it() {
    for name in [
        "parts/ramp.xml",
        "parts/base.csv",
        "models/low.csv",
        "models/high.csv",
        "extra.csv",
    ] {
        let scratch = with_many_files();
        fs::remove_file(scratch.path(&format!("study/{name}"))).unwrap();
        let said = scratch.error(2, &["check", "study/run.xml"]);
        assert_mentions(&said, &["cannot read", name.rsplit('/').next().unwrap()]);
    }
}

#[test]
#[cfg(unix)]
fn a_linked_model_finds_its_files_beside_its_target() {
    let scratch = with_many_files();
    std::os::unix::fs::symlink("models/model.xml", scratch.path("study/link.xml")).unwrap();
    scratch.write(
        "study/run.xml",
        scratch
            .read("study/run.xml")
            .replace("models/model", "link"),
    );
    let first = scratch.json(&["run", "study/run.xml", "--seed=5", "--out=r"]);
    fs::remove_dir_all(scratch.path("study")).unwrap();
    assert_eq!(
        scratch.run("r/config.xml", 5, &[])["digest"],
        first["digest"]
    );
}
