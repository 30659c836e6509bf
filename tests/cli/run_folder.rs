//! What a run writes into its folder.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::program::{Scratch, assert_mentions, metric};
use crate::watched::Watched;

/// The call that runs what [`small`] wrote into the folder `r`.
pub const RUN: &[&str] = &["run", "small.xml", "--seed", "5", "--out", "r"];

/// A scratch folder with `small.xml`: 300 steps of two islands that meet every 20, with `extra` at the top level.
pub fn small(extra: &str) -> Scratch {
    let scratch = Scratch::new();
    let xml = format!(
        r#"<configuration>
             <param name="steps" value="300"/>
             <include file="builtin:emas.xml">
               <param name="dimension" value="6"/>
               <param name="islands" value="2"/>
               <param name="island.size" value="20"/>
               <block name="migration"><Migration probability="0.02"/></block>
               <block name="epoch"><Epoch steps="20"/></block>
               <block name="stop"><Steps limit="${{steps}}"/></block>
             </include>
             {extra}
           </configuration>"#
    );
    scratch.write("small.xml", xml);
    scratch
}

pub fn read_json(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str(&scratch.read(name)).unwrap()
}

/// The names in a folder, sorted.
pub fn names(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(scratch.path(folder))
        .into_iter()
        .flatten()
        .flatten();
    let mut names: Vec<_> = entries
        .map(|entry| entry.file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// Asserts that the finished run in `folder` has the digest and the rows that its `config.xml` gives, unbroken.
#[track_caller]
pub fn assert_repeats(scratch: &Scratch, folder: &str) {
    let (config, again) = (scratch.path(folder).join("config.xml"), Scratch::new());
    let repeated = again.json(&[
        "run",
        config.to_str().unwrap(),
        "--out",
        "r",
        "--threads",
        "1",
    ]);
    assert_eq!(
        repeated["digest"],
        read_json(scratch, &format!("{folder}/summary.json"))["digest"]
    );
    assert_eq!(
        again.read("r/metrics.csv"),
        scratch.read(&format!("{folder}/metrics.csv"))
    );
}

fn table(scratch: &Scratch, name: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_path(scratch.path(name))
        .unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_folder_holds_the_result_and_repeats_the_run() {
    let scratch = small("");
    let summary = scratch.json(&["run", "small.xml", "--threads", "2"]);
    let files = [
        ".lock",
        "checkpoints",
        "config.xml",
        "metrics.csv",
        "run.json",
        "solutions.json",
        "summary.json",
    ];
    assert_eq!(names(&scratch, "runs/small-1"), files);
    assert_eq!(read_json(&scratch, "runs/small-1/summary.json"), summary);
    let manifest = read_json(&scratch, "runs/small-1/run.json");
    assert_eq!(
        (&manifest["seed"], &manifest["format"]),
        (&summary["seed"], &json!(1))
    );
    assert_eq!(manifest["version"], env!("CARGO_PKG_VERSION"));
    assert_repeats(&scratch, "runs/small-1");
    assert_eq!(
        scratch.run("small.xml", summary["seed"].as_u64().unwrap(), &[])["digest"],
        summary["digest"]
    );
}

#[test]
fn each_probe_has_its_own_period_and_the_last_row_is_whole() {
    let scratch = small(r#"<Probe name="=1+1" value="n" every="25" by-workplace="true"/>"#);
    let summary = scratch.json(&[RUN, &["--set", "steps=53"]].concat());
    let rows = table(&scratch, "r/metrics.csv");
    assert_eq!(rows[0][7..], ["'=1+1", "'=1+1[0]", "'=1+1[1]"]);
    let steps = |column: usize| -> Vec<&str> {
        rows[1..]
            .iter()
            .filter(|row| !row[column].is_empty())
            .map(|row| row[0].as_str())
            .collect()
    };
    assert_eq!(steps(1), ["0", "10", "20", "30", "40", "50", "53"]);
    assert_eq!(steps(7), ["0", "25", "50", "53"]);
    let last: Vec<f64> = rows[rows.len() - 1]
        .iter()
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_eq!(last[1], metric(&summary, "best_fitness"));
    assert_eq!(
        [last[7], last[8] + last[9]],
        [metric(&summary, "population"); 2]
    );
}

#[test]
fn snapshots_hold_every_agent_and_do_not_alter_the_run() {
    let scratch = small(
        r#"<Snapshot every="140"/><Snapshot name="rich" agents="individual" fields="energy"/>"#,
    );
    let summary = scratch.json(RUN);
    let files = [
        "agents-0.csv",
        "agents-140.csv",
        "agents-280.csv",
        "agents-300.csv",
        "rich-300.csv",
    ];
    assert_eq!(names(&scratch, "r/snapshots"), files);
    for file in files {
        let rows = table(&scratch, &format!("r/snapshots/{file}"));
        let energy = rows[0].iter().position(|name| name == "energy").unwrap();
        let total: u64 = rows[1..]
            .iter()
            .map(|row| row[energy].parse::<u64>().unwrap())
            .sum();
        assert_eq!(total, 4000, "{file}");
    }
    let rows = table(&scratch, "r/snapshots/agents-300.csv");
    assert_eq!(rows.len() as f64 - 1.0, metric(&summary, "population"));
    let genes = rows[0].iter().position(|name| name == "genes").unwrap();
    // A vector that starts with a minus is guarded against spreadsheets.
    let solution = rows[1][genes].trim_start_matches('\'');
    let fitness = scratch.output(&["evaluate", "small.xml", &format!("--solution={solution}")]);
    assert_eq!(fitness.trim().parse::<f64>(), rows[1][3].parse());
    assert_eq!(
        small("").run("small.xml", 5, &[])["digest"],
        summary["digest"]
    );

    let refused = small(r#"<Snapshot fields="enrgy"/><Snapshot name="../up"/>"#).error(2, RUN);
    assert_mentions(&refused, &["no field `enrgy`", "names files"]);
}

#[test]
fn the_best_solutions_are_in_order_and_have_their_fitness() {
    let scratch = small("");
    let summary = scratch.json(RUN);
    let solutions = read_json(&scratch, "r/solutions.json");
    let best = solutions["best"].as_array().unwrap();
    assert_eq!(
        (&solutions["format"], &best[0]["solution"]),
        (&json!(1), &summary["best_solution"])
    );
    assert!(best.len() > 1 && best.is_sorted_by_key(|one| one["fitness"].as_f64()));
    for one in best {
        let genes = one["solution"]
            .as_array()
            .unwrap()
            .iter()
            .map(|gene| gene.as_f64().unwrap());
        let rastrigin: f64 = genes
            .map(|x| x * x - 10.0 * (std::f64::consts::TAU * x).cos() + 10.0)
            .sum();
        assert!((rastrigin - one["fitness"].as_f64().unwrap()).abs() < 1e-9);
    }
}

#[test]
fn input_files_are_recorded_with_their_hashes() {
    let scratch = small(r#"<include file="empty.xml"/>"#);
    scratch.write("empty.xml", "<configuration/>");
    let inputs = scratch.json(RUN)["inputs"].take();
    let path = scratch.path("empty.xml").canonicalize().unwrap();
    // As `sha256sum` gives it.
    let expected = json!({"path": path, "sha256": "d8dd707326ed7b20067da559fc086da3b86ae9730c3b4ffb56c245c17eb5aeaa"});
    assert!(inputs.as_array().unwrap().contains(&expected), "{inputs}");
    assert_mentions(&inputs.to_string(), &["small.xml", "builtin:emas.xml"]);
    assert_eq!(read_json(&scratch, "r/run.json")["inputs"], inputs);
}

#[test]
fn nothing_is_ever_overwritten() {
    let scratch = small("");
    scratch.output(RUN);
    let summary = scratch.read("r/summary.json");
    assert_mentions(&scratch.error(2, RUN), &["not empty", "agewright resume r"]);
    assert_eq!(scratch.read("r/summary.json"), summary);

    for name in ["notes.txt", "run.json"] {
        let stranger = small("");
        stranger.write(&format!("r/{name}"), "mine");
        assert_mentions(&stranger.error(2, RUN), &["not empty"]);
        assert_eq!(
            (names(&stranger, "r"), stranger.read(&format!("r/{name}"))),
            (vec![name.into()], "mine".into())
        );
    }
    assert_mentions(
        &scratch.error(2, &["run", "small.xml", "--out", "small.xml"]),
        &["cannot make the folder"],
    );

    scratch.output(&RUN[..2]);
    scratch.output(&RUN[..2]);
    assert_eq!(names(&scratch, "runs"), ["small-1", "small-2"]);
}

#[test]
fn a_folder_has_one_writer() {
    let scratch = small("");
    let first = Watched::paused(&scratch, RUN);
    assert_mentions(
        &scratch.error(2, &["resume", "r"]),
        &["in use by another process"],
    );
    scratch.error(2, RUN);
    first.finish();
    assert_repeats(&scratch, "r");
}

#[test]
fn a_reader_that_has_gone_is_no_error() {
    let scratch = small("");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = scratch
        .command(RUN)
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
    assert!(scratch.path("r/summary.json").exists());
}

#[test]
fn parquet_is_written_however_it_is_asked_for_and_whenever_the_run_stops() {
    let parquet = |scratch: &Scratch| fs::read(scratch.path("r/metrics.parquet")).ok();
    let declared = small("<Parquet/>");
    declared.output(RUN);
    let expected = parquet(&declared);
    assert!(
        expected
            .as_ref()
            .is_some_and(|bytes| bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1"))
    );

    let late = small("");
    late.output(RUN);
    assert_eq!(parquet(&late), None);
    late.output(&["resume", "r", "--parquet"]);
    assert_eq!(parquet(&late), expected);
    late.output(&["resume", "r", "--steps", "400"]);
    assert_ne!(parquet(&late), expected);

    let broken = small("");
    drop(Watched::paused(&broken, &[RUN, &["--parquet"]].concat()));
    let resumed = Watched::paused(&broken, &["resume", "r"]);
    resumed.step_to(100);
    resumed.stop();
    assert!(parquet(&broken).is_some_and(|bytes| bytes.ends_with(b"PAR1")));
    broken.output(&["resume", "r"]);
    assert_eq!(parquet(&broken), expected);
}

#[test]
#[ignore = "needs Python with pandas and pyarrow"]
fn pandas_reads_the_same_table_from_both_files() {
    let scratch = small(
        r#"<Parquet/><Snapshot/>
           <Probe name="=1+1" value="mean(energy)" every="7" by-workplace="true"/>
           <Probe name='a,"b".ż' value="(step - 10) / (step - 20) * step / step"/>"#,
    );
    scratch.output(RUN);
    scratch.peer("run_folder.py", &["r"]);
}
