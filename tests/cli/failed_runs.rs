//! What a run keeps when it fails.

use serde_json::Value;

use crate::damage::cramped;
use crate::formula::fitness;
use crate::program::{Scratch, assert_mentions};
use crate::run_folder::{RUN, assert_repeats, names, read_json, small};

/// `run.xml` minimises the first gene with a program that logs its answers, and crashes when it has given `answers`.
pub fn crashing(base: &str, answers: u32) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "run.xml",
        format!(
            "<configuration><include file='builtin:{base}.xml'><param name='evaluations' value='2000'/>
               <block name='problem'><External command='sh model.sh' dimension='2' lower='-1' upper='1'/></block>
             </include></configuration>"
        ),
    );
    crash_after(&scratch, answers);
    scratch
}

fn crash_after(scratch: &Scratch, answers: u32) {
    let log = scratch.path("answers");
    scratch.write("answers", "");
    scratch.write(
        "model.sh",
        format!(
            r#"n=0; while IFS=, read -r first rest; do
                 [ $((n += 1)) -gt {answers} ] && exit 3
                 echo "${{first#?}}" >> '{}'; echo "${{first#?}}"
               done"#,
            log.display()
        ),
    );
}

/// Asserts that `r` holds the least of the program's answers, each solution with its own fitness.
#[track_caller]
pub fn assert_keeps_the_best(scratch: &Scratch) -> Value {
    let log = scratch.read("answers");
    let answers = Vec::from_iter(log.lines().map(|line| line.parse::<f64>().unwrap()));
    let kept = read_json(scratch, "r/solutions.json");
    let least = answers.iter().copied().fold(f64::INFINITY, f64::min);
    assert_eq!(kept["best"][0]["fitness"], least);
    assert_eq!(kept["failed_after_evaluations"], answers.len());
    for entry in kept["best"].as_array().unwrap() {
        assert_eq!(entry["fitness"], entry["solution"][0]);
    }
    kept
}

const CRASH: [&str; 6] = ["run", "run.xml", "--seed=1", "--out=r", "--threads", "1"];

#[test]
fn a_crash_of_the_program_keeps_the_best_of_all_its_answers() {
    for (base, answers) in [("emas", 1900), ("ga", 1900), ("de", 1900), ("emas", 30)] {
        let scratch = crashing(base, answers);
        let said = scratch.error(1, &CRASH);
        assert_mentions(&said, &["best fitness so far", "r/solutions.json", "error"]);
        assert_keeps_the_best(&scratch);
        assert!(!scratch.path("r/summary.json").exists());
    }
    let scratch = crashing("ga", 700);
    scratch.error(1, &[&CRASH[..5], &["2"]].concat());
    assert_keeps_the_best(&scratch);
}

#[test]
fn a_try_that_fails_sooner_destroys_nothing_and_a_mended_one_finishes() {
    let scratch = crashing("emas", 1900);
    scratch.error(1, &CRASH);
    let kept = assert_keeps_the_best(&scratch);
    crash_after(&scratch, 10);
    assert_mentions(&scratch.error(1, &["resume", "r"]), &["got further"]);
    assert_eq!(read_json(&scratch, "r/solutions.json"), kept);
    crash_after(&scratch, 5000);
    scratch.output(&["resume", "r"]);
    assert_repeats(&scratch, "r");
    assert!(!scratch.read("r/solutions.json").contains("failed_after"));
}

#[test]
fn without_a_folder_the_genes_are_printed() {
    let scratch = crashing("emas", 500);
    let said = scratch.error(1, &["run", "run.xml", "--no-output", "--threads=1"]);
    let lines = Vec::from_iter(said.lines().skip_while(|line| !line.contains("so far")));
    assert_mentions(lines[0], &[&fitness(&scratch, lines[1]).to_string()]);
}

/// Three workplaces, of which only the second has a rule that fails, in step 58 of an epoch of 1,000.
pub const FAILING_RULE: &str = r#"<configuration>
  <Workplace><World><Species name="a" count="1">
    <Field name="n" type="integer"/><Rule><Add field="n" value="1"/></Rule>
  </Species></World></Workplace>
  <Workplace><World><Species name="a" count="1">
    <Field name="n" type="integer"/><Rule><Add field="n" value="if(step == 58, 0.5, 1)"/></Rule>
  </Species></World></Workplace>
  <Workplace><World><Species name="a" count="1">
    <Field name="n" type="integer"/><Rule><Add field="n" value="1"/></Rule>
  </Species></World></Workplace>
  <Epoch steps="1000"/><Steps limit="1000"/><Sampling every="1"/><Probe name="total" value="sum(n)"/>
</configuration>"#;

#[test]
fn the_rows_of_the_failing_epoch_are_kept() {
    for threads in ["1", "2"] {
        let scratch = Scratch::new();
        scratch.write("rule.xml", FAILING_RULE);
        let call = ["run", "rule.xml", "--out=r", "--threads", threads];
        assert_mentions(&scratch.error(1, &call), &["step 58"]);
        assert_counts_to_57(&scratch);
    }
}

#[track_caller]
pub fn assert_counts_to_57(scratch: &Scratch) {
    let rows = String::from_iter((0..58).map(|step| format!("{step},{}\n", 3 * step)));
    assert_eq!(scratch.read("r/metrics.csv"), format!("step,total\n{rows}"));
}

#[test]
fn a_limit_keeps_the_solutions_the_rows_and_the_checkpoint() {
    let scratch = small(
        r#"<Change step="30" target="ThresholdReproduction" property="threshold" value="4"/>"#,
    );
    scratch.output(&[RUN, &["--set=steps=30", "--max-agents=90"]].concat());
    let (checkpoints, rows) = (
        names(&scratch, "r/checkpoints"),
        scratch.read("r/metrics.csv"),
    );
    let before = read_json(&scratch, "r/solutions.json")["best"][0]["fitness"].as_f64();
    let said = scratch.error(1, &["resume", "r", "--steps=300"]);
    assert_mentions(&said, &["limit of 90 agents", "r/solutions.json"]);
    assert_eq!(names(&scratch, "r/checkpoints"), checkpoints);
    assert!(scratch.read("r/metrics.csv").starts_with(&rows));
    let kept = read_json(&scratch, "r/solutions.json");
    assert!(kept["best"][0]["fitness"].as_f64() <= before);
    for entry in kept["best"].as_array().unwrap() {
        let genes = entry["solution"].to_string();
        let solution = format!("--solution={}", genes.trim_matches(['[', ']']));
        let truth = scratch.output(&["evaluate", "small.xml", &solution]);
        assert_eq!(entry["fitness"], truth.trim().parse::<f64>().unwrap());
    }
}

#[test]
fn a_full_disk_keeps_or_prints_the_best_solution() {
    let scratch = small(r#"<Probe name="mean" value="mean(fitness)" every="1"/>"#);
    let said = cramped(&scratch, 24, &[RUN, &["--set=steps=2000"]].concat());
    assert_mentions(
        &said,
        &["cannot write r/metrics.csv", "see r/solutions.json"],
    );
    assert!(read_json(&scratch, "r/solutions.json")["best"][0]["fitness"].is_number());

    std::fs::remove_file(scratch.path("r/solutions.json")).unwrap();
    let said = cramped(&scratch, 1, &["resume", "r"]);
    assert_mentions(&said, &["cannot write r/solutions.json"]);
    let genes = said.lines().skip_while(|line| !line.contains("so far"));
    assert_eq!(Vec::from_iter(genes)[1].split(' ').count(), 6);
}
