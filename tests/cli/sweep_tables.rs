//! Sweeps that keep only their table.

use crate::program::{Scratch, assert_mentions};
use crate::run_folder::names;
use crate::sweep_extension::{results, tiny};
use crate::sweeps::{column, start_until};

const FILES: [&str; 4] = ["results.csv", "runs.jsonl", "sweep.json", "variants"];

#[track_caller]
pub fn assert_only_table(scratch: &Scratch, sweep: &str) {
    let mut found = names(scratch, sweep);
    found.retain(|name| name != ".lock");
    assert_eq!(found, FILES);
}

#[test]
fn a_table_has_the_results_of_folders_and_takes_repeats_and_budget() {
    let scratch = Scratch::new();
    scratch.output(&tiny("folders", &["--repeat=2"]));
    scratch.output(&tiny("table", &["--repeat=2", "--table-only"]));
    let first_lines = scratch.read("table/runs.jsonl");
    for more in ["--repeat=2", "--repeat=3", "--evaluations=250"] {
        let [folders, table] =
            ["folders", "table"].map(|sweep| scratch.json(&["resume", sweep, more]));
        assert_eq!(table["comparison"], folders["comparison"]);
        assert_eq!(results(&scratch, "table"), results(&scratch, "folders"));
        assert_only_table(&scratch, "table");
    }
    let journal = scratch.read("table/runs.jsonl");
    assert!(journal.starts_with(&first_lines));
    assert_eq!(journal.lines().count(), 6 + 6);
    assert!(
        column(&scratch, "table", "folder")
            .iter()
            .all(String::is_empty)
    );
}

#[test]
fn a_killed_table_goes_on_and_redoes_no_finished_run() {
    let scratch = Scratch::new();
    scratch.output(&tiny("whole", &["--repeat=20", "--table-only"]));
    let journal = || std::fs::read_to_string(scratch.path("s/runs.jsonl")).unwrap_or_default();
    let sweep = tiny("s", &["--repeat=20", "--table-only", "--threads=1"]);
    let mut child = start_until(&scratch, &sweep, || journal().lines().count() > 2);
    child.kill().unwrap();
    child.wait().unwrap();
    // As if the kill had come in the middle of the third line.
    let kept: String = journal().split_inclusive('\n').take(2).collect();
    scratch.write("s/runs.jsonl", &journal()[..kept.len() + 40]);
    assert_mentions(&scratch.output(&["compare", "s"]), &["Missing"]);
    assert_mentions(
        &scratch.error(0, &["resume", "s"]),
        &["2 of 40 runs had finished"],
    );
    assert_eq!(results(&scratch, "s"), results(&scratch, "whole"));
    assert!(journal().starts_with(&kept) && journal().lines().count() == 40);

    scratch.write("s/runs.jsonl", journal().replacen("\n{", "\n", 1));
    assert_mentions(
        &scratch.error(1, &["resume", "s"]),
        &["runs.jsonl is damaged: line 2"],
    );
}

#[test]
fn a_table_says_what_it_cannot_show_and_keeps_its_failures() {
    let scratch = Scratch::new();
    scratch.write(
        "e.xml",
        "<configuration><Sweep file='builtin:emas.xml' repeat='2' seed='1' table-only='true'>
           <Set name='evaluations' value='250'/><Vary name='far' values='0, 1'/>
           <block name='problem'><Formula dimension='2' lower='3' upper='9' minimize='x[floor(x[0]) * ${far}]'/></block>
         </Sweep></configuration>",
    );
    let said = scratch.error(1, &["sweep", "e.xml", "--out=s"]);
    assert_mentions(&said, &["run 2-1 (far=1", "2 of 4 runs failed"]);
    assert_only_table(&scratch, "s");
    assert_eq!(
        column(&scratch, "s", "status"),
        ["done", "done", "failed", "failed"]
    );
    let said = scratch.error(0, &["report", "s"]);
    assert!(
        said.contains("Only the table") && !said.contains("warning"),
        "{said}"
    );
    let error = &column(&scratch, "s", "error")[2];
    assert!(error.contains("index"), "{error}");
    assert_mentions(
        &scratch.read("s/report.html"),
        &["Only the table", "Failed runs", "<svg"],
    );
    assert_mentions(
        &scratch.error(2, &["compare", "s", "--ioh=logs"]),
        &["keeps only its table"],
    );
    assert_mentions(
        &scratch.error(2, &["compare", "s", "--csv=s/runs.jsonl"]),
        &["belongs to the sweep"],
    );
}
