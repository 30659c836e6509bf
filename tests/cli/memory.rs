//! The limit on memory.

use std::process::Command;

use crate::program::{Scratch, assert_mentions};

const LIMIT: [&str; 2] = ["--max-memory", "100MB"];

fn world(content: &str) -> String {
    format!(
        "<configuration><Workplace><World>\n{content}\n</World></Workplace><Steps limit='100'/></configuration>"
    )
}

fn emas(content: &str) -> String {
    format!("<configuration><include file='builtin:emas.xml'>{content}</include></configuration>")
}

const SPAWNING: &str = "<Species name='a' count='1'><Field name='w' type='vector' length='64'/>
    <Rule><Spawn species='a'/></Rule></Species>";

/// Configurations that outgrow any memory, each with what its error must mention.
fn growing() -> Vec<(String, [&'static str; 2])> {
    let network = |edges: &str| {
        world(&format!(
            "<NetworkSpace nodes='1e5'>{edges}</NetworkSpace><Species name='a' count='10'/>"
        ))
    };
    let sending = |receivers: &str, attributes: &str| {
        world(&format!(
            "<Message name='hi'><Field name='v'/></Message><Species name='a' count='3000'>
               <Rule><Send message='hi' to='{receivers}' {attributes}><With field='v' value='1'/></Send></Rule>
             </Species>"
        ))
    };
    let timed = |model: String| model.replace("<Workplace>", "<Workplace><EventScheduler/>");
    let vectors = "let a=fill(1e8,1),b=cumsum(a),c=cumsum(b) in sum(a+b+c)";
    let queue = "<configuration><Workplace><EventScheduler/><QueueingNetwork most-entities='1e9'>
        <InputNode name='door' every='1e-9' to='desk'/><ResourceNode name='desk' stay='1' to='out'/>
        <ExitNode name='out'/></QueueingNetwork></Workplace></configuration>";
    vec![
        (network("<Complete/>"), ["the edges", "<Complete/>"]),
        (
            network("<RandomGraph probability='0.9'/>"),
            ["the edges", "<RandomGraph"],
        ),
        (
            world(&format!("<Variable name='v' initial='{vectors}'/>")),
            ["a vector", "fill(1e8,1)"],
        ),
        (world(SPAWNING), ["the agents", "<Spawn"]),
        (
            world(&SPAWNING.replace("count='1'", "count='2e6'")),
            ["the agents of `a`", "<Species"],
        ),
        (
            world("<GridSpace width='3e4' height='3e4'/><Places><Field name='grass'/></Places>"),
            ["the places", "<World>"],
        ),
        (
            world(
                "<GridSpace width='3e4'/><Species name='a' count='1'><Field name='n' initial='sum(places(3e4).x)'/></Species>",
            ),
            ["the places of a search", "<Species"],
        ),
        (sending("a", ""), ["the messages", "step 1"]),
        (sending("everyone", ""), ["have not received", "step 1"]),
        (
            timed(sending("everyone", "after='5'")),
            ["the pending events", "step"],
        ),
        (
            queue.to_owned(),
            ["the entities", "<ResourceNode name='desk'"],
        ),
        (
            emas("<param name='dimension' value='1e6'/>"),
            ["the genes", "<Individual"],
        ),
    ]
}

#[test]
fn a_run_that_meets_the_limit_names_what_grew_and_check_builds_none_of_it() {
    let scratch = Scratch::new();
    for (model, mentions) in growing() {
        scratch.write("model.xml", &model);
        scratch.output(&[&["check", "model.xml"], &LIMIT[..]].concat());
        let error = scratch.error(
            1,
            &[&["run", "model.xml", "--no-output"], &LIMIT[..]].concat(),
        );
        assert_mentions(&error, &mentions);
        assert_mentions(&error, &["out of memory", "100 MB", "--max-memory"]);
        assert!(!error.contains("panicked"), "{error}");
    }
}

#[test]
fn a_matrix_is_held_to_the_limit() {
    let scratch = Scratch::new();
    scratch.write("m.csv", ("1,".repeat(1999) + "1\n").repeat(3000));
    scratch.write(
        "model.xml",
        world("<Data name='m' file='m.csv' matrix='true'/>"),
    );
    let error = scratch.error(2, &["check", "model.xml", "--max-memory", "70MB"]);
    assert_mentions(&error, &["out of memory for the numbers of", "m.csv"]);
}

#[test]
fn what_wiring_cannot_fit_is_a_fault_of_the_configuration() {
    let scratch = Scratch::new();
    for (setting, what) in [
        ("islands=1e6", "the workplaces"),
        ("dimension=1e7", "of each gene"),
    ] {
        let run = ["run", "builtin:emas.xml", "--no-output", "--set", setting];
        let error = scratch.error(2, &[&run[..], &LIMIT].concat());
        assert_mentions(&error, &["out of memory", what, "emas.xml:"]);
    }
}

#[test]
fn a_ulimit_is_a_limit_too() {
    let scratch = Scratch::new();
    scratch.write("model.xml", world(SPAWNING));
    for flag in ["-v", "-d"] {
        let script =
            format!("ulimit {flag} 250000 && exec \"$0\" run model.xml --no-output --threads 1");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_agewright")])
            .current_dir(scratch.path(""))
            .output()
            .unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{error}");
        assert_mentions(&error, &["out of memory", &format!("ulimit {flag}")]);
    }
}

#[test]
fn with_a_larger_limit_the_run_goes_on_from_its_checkpoint_to_the_same_result() {
    let scratch = Scratch::new();
    let model = world(SPAWNING).replace("<Steps limit='100'/>", "<Steps limit='17'/><Population/>");
    scratch.write("model.xml", model);
    let run = ["run", "model.xml", "--seed", "1", "--out"];
    let unbroken = scratch.json(&[&run[..], &["whole"]].concat());
    let small = ["r", "--max-memory", "60MB", "--checkpoint-every", "1e-6"];
    assert_mentions(
        &scratch.error(1, &[&run[..], &small].concat()),
        &["out of memory"],
    );
    let (rows, all_rows) = (
        scratch.read("r/metrics.csv"),
        scratch.read("whole/metrics.csv"),
    );
    assert!(
        rows.lines().count() > 10 && all_rows.starts_with(&rows),
        "{rows}"
    );

    let resumed = scratch.call(&["resume", "r", "--max-memory", "1G", "--json"]);
    assert!(
        !resumed.stderr.contains("starts again"),
        "{}",
        resumed.stderr
    );
    assert_mentions(&resumed.stdout, &[unbroken["digest"].as_str().unwrap()]);
    assert_eq!(scratch.read("r/metrics.csv"), all_rows);
}

#[test]
fn the_runs_of_a_sweep_go_on_after_one_has_met_the_limit() {
    let scratch = Scratch::new();
    let sweep = [
        "sweep",
        "builtin:emas.xml",
        "--out",
        "s",
        "--threads",
        "1",
        "--repeat",
        "1",
    ];
    let variants = [
        "--vary",
        "island.size=200000,20",
        "--set",
        "evaluations=1000",
    ];
    let outcome = scratch.call(&[&sweep[..], &variants, &LIMIT].concat());
    assert_mentions(&outcome.stderr, &["out of memory"]);
    let finished =
        ["1-1", "2-1"].map(|run| scratch.path(&format!("s/runs/{run}/summary.json")).exists());
    assert_eq!(finished, [false, true], "{}", outcome.stderr);
}

#[test]
fn a_size_needs_its_unit() {
    let error = Scratch::new().error(2, &["run", "builtin:emas.xml", "--max-memory", "500"]);
    assert_mentions(&error, &["500MB"]);
}

#[test]
fn solutions_that_the_memory_cannot_hold_are_not_lost_in_silence() {
    let scratch = Scratch::new();
    let sizes = "<param name='dimension' value='2e5'/><param name='islands' value='1'/><param name='island.size' value='20'/>";
    scratch.write("model.xml", emas(sizes));
    let error = scratch.error(
        1,
        &[
            "run",
            "model.xml",
            "--seed=1",
            "--out=r",
            "--max-memory=75MB",
        ],
    );
    assert_mentions(
        &error,
        &[
            "the genes of the individuals",
            "the best solutions cannot be kept",
        ],
    );
}
