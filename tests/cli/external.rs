//! Problems computed by an outside program. The programs here are shell scripts, and `/proc` shows what is left of them.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::formula::{fitness, with_problem};
use crate::program::{Scratch, assert_mentions, metric};

/// Answers with the first gene.
const FIRST_GENE: &str = "while IFS=, read -r first rest; do echo \"${first#?}\"; done";
const RUN: [&str; 7] = [
    "run",
    "run.xml",
    "--no-output",
    "--set",
    "evaluations=1000",
    "--threads",
    "2",
];

/// Each process of the program notes in `pids` itself and a child that would outlive it.
fn external(script: &str, attributes: &str) -> Scratch {
    let command = "command='sh \"my model.sh\"'";
    let scratch = with_problem(&format!(
        "<External {command} dimension='2' lower='-1' upper='1' {attributes}/>"
    ));
    scratch.write(
        "my model.sh",
        format!("sleep 60 >/dev/null &\necho $$ $! >> pids\n{script}\n"),
    );
    scratch
}

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(30), "{what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn assert_nothing_is_left(scratch: &Scratch) {
    for pid in scratch.read("pids").split_whitespace() {
        let is_gone = || {
            std::fs::read_to_string(format!("/proc/{pid}/stat"))
                .map_or(true, |stat| stat.contains(") Z "))
        };
        eventually("a process is left", is_gone);
    }
}

#[test]
fn a_program_gives_the_run_of_the_same_formula_with_a_process_for_each_thread() {
    let twin = with_problem("<Formula maximize='x[0]' dimension='2' lower='-1' upper='1'/>");
    let digest = twin.run("run.xml", 1, &RUN[3..])["digest"].clone();
    for threads in [1, 3] {
        let scratch = external(
            &format!("{FIRST_GENE}; echo done > ended"),
            "goal='maximize'",
        );
        let arguments = [
            "--set",
            "evaluations=1000",
            "--threads",
            &threads.to_string(),
        ];
        assert_eq!(scratch.run("run.xml", 1, &arguments)["digest"], digest);
        assert!((1..=threads).contains(&scratch.read("pids").lines().count()));
        assert!(
            scratch.path("ended").exists(),
            "it had no chance to end by itself"
        );
        assert_nothing_is_left(&scratch);
    }
}

#[test]
fn it_runs_beside_its_file_also_when_the_run_folder_is_repeated() {
    let (home, elsewhere) = (external(FIRST_GENE, ""), Scratch::new());
    let file = home.path("run.xml");
    let first = elsewhere.json(&[
        "run",
        file.to_str().unwrap(),
        "--set",
        "evaluations=500",
        "--out",
        "out",
    ]);
    assert_eq!(
        elsewhere.json(&["run", "out/config.xml", "--no-output"])["digest"],
        first["digest"]
    );
}

#[test]
fn check_and_resolve_never_start_it() {
    let scratch = external(FIRST_GENE, "");
    for command in ["check", "resolve"] {
        scratch.output(&[command, "run.xml"]);
    }
    assert!(!scratch.path("pids").exists());
    assert_eq!(fitness(&scratch, "0.1 1"), 0.1);
}

#[test]
fn check_refuses_a_command_that_cannot_start() {
    let cases = [
        ("no-such-model", "no program `no-such-model` on the PATH"),
        ("./run.xml", "not executable"),
        ("sh a | sh b", "no shell"),
        ("", "empty"),
    ];
    for (command, cause) in cases {
        let scratch = with_problem(&format!(
            "<External command='{command}' dimension='1' lower='0' upper='1'/>"
        ));
        assert_mentions(
            &scratch.error(2, &["check", "run.xml"]),
            &["run.xml:2:", cause],
        );
    }
}

#[test]
fn numbers_are_read_as_other_languages_write_them() {
    for (written, value) in [
        ("  1.5E+01 \\r", 15.0),
        ("\\357\\273\\277+2", 2.0),
        ("2.5D-1", 0.25),
        ("Infinity", f64::INFINITY),
    ] {
        assert_eq!(
            fitness(
                &external(&format!("read -r x; printf '{written}\\n'"), ""),
                "0 0"
            ),
            value
        );
    }
}

#[test]
fn each_misbehaviour_ends_the_run_with_its_cause_and_leaves_nothing() {
    let cases = [
        ("read -r x; exit 3", "exit status: 3"),
        ("sleep 60 & read -r x; kill -s KILL $$", "signal: 9"),
        ("read -r x; echo 1", "must go on answering"),
        (
            "while read -r x; do echo loading; done",
            "answered \"loading\", which is not one number",
        ),
        ("while read -r x; do echo 1,5; done", "decimal point"),
        (
            "while read -r x; do printf '1\\n2\\n'; done",
            "beyond its one line",
        ),
        ("read -r x; cat /dev/zero", "limit of 16 MiB"),
    ];
    let slow = [
        ("sleep 60", "no answer within the `timeout` of 1 s"),
        ("cat > /dev/null; echo 1", "flush each answer"),
        ("printf 1; cat > /dev/null", "no line end"),
    ];
    std::thread::scope(|threads| {
        for (cases, attributes) in [(&cases[..], ""), (&slow[..], "timeout='1'")] {
            for (script, cause) in cases {
                threads.spawn(move || {
                    let scratch =
                        external(&format!("echo 'out of licences' >&2; {script}"), attributes);
                    assert_mentions(
                        &scratch.error(1, &RUN),
                        &["run.xml:2:", cause, "out of licences"],
                    );
                    assert!(
                        scratch.read("pids").lines().count() <= 2,
                        "it was started again after failing"
                    );
                    assert_nothing_is_left(&scratch);
                });
            }
        }
    });
}

#[test]
fn neither_a_flood_of_errors_nor_an_unread_input_blocks_the_run() {
    let chatty = external(&format!("head -c 1000000 /dev/zero >&2; {FIRST_GENE}"), "");
    assert_eq!(fitness(&chatty, "0.5 0"), 0.5);
    let deaf = with_problem(
        "<External command='sleep 60' timeout='0.2' dimension='20000' lower='0' upper='1'/>",
    );
    assert_mentions(
        &deaf.error(1, &[&RUN[..], &["--set", "island.size=2"]].concat()),
        &["no answer"],
    );
}

#[test]
fn nothing_is_left_when_agewright_is_killed() {
    let scratch = external("sleep 60", "");
    let mut run = scratch.command(&RUN).stderr(Stdio::null()).spawn().unwrap();
    eventually("it never started", || {
        std::fs::read(scratch.path("pids")).is_ok_and(|pids| !pids.is_empty())
    });
    run.kill().unwrap();
    run.wait().unwrap();
    assert_nothing_is_left(&scratch);
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_finds_a_light_spring() {
    let python = format!(
        "python={}",
        std::env::var("AGEWRIGHT_PYTHON").unwrap_or("python3".into())
    );
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/external/spring.xml");
    let best = metric(
        &Scratch::new().run(file, 1, &["--set", &python]),
        "best_fitness",
    );
    // The lightest spring known weighs 0.012665.
    assert!((0.01266..0.016).contains(&best), "{best}");
}

#[test]
fn a_program_that_stays_an_answer_behind_is_reported() {
    let scratch = external("echo 42; while read -r x; do sleep 0.2; echo 1; done", "");
    let warning = scratch.error(0, &["evaluate", "run.xml", "--solution", "0 0"]);
    assert_mentions(&warning, &["may belong to other questions"]);
}

#[test]
fn a_call_that_the_signal_has_killed_is_no_result() {
    for remedy in ["on-failure='nan'", "on-failure='retry'"] {
        // As a batch system does, it signals both.
        let killed = "[ -e killed ] || { : > killed; kill -s TERM $PPID $$; }";
        let scratch = external(&format!("{killed}; {FIRST_GENE}"), remedy);
        let call = [
            "run",
            "run.xml",
            "--set=evaluations=1000",
            "--seed=1",
            "--threads=1",
        ];
        scratch.error(130, &[&call[..], &["--out=r"]].concat());
        let resumed = scratch.json(&["resume", "r"]);
        assert_eq!(metric(&resumed, "failed_evaluations"), 0.0);
        assert_eq!(resumed["digest"], scratch.json(&call)["digest"]);
    }
}

#[test]
fn a_stored_result_comes_with_a_warning_if_its_script_was_edited() {
    let scratch = external(FIRST_GENE, "");
    let say = |call: &str| {
        let outcome = scratch.call(&Vec::from_iter(call.split(' ')));
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        outcome.stderr
    };
    let shard = |part| {
        say(&format!(
            "sweep run.xml --set=evaluations=300 --seed=1 --repeat=2 --out=s --shard={part}/2"
        ))
    };
    say("run run.xml --set=evaluations=300 --out=r");
    shard(1);
    assert!(!(say("resume r") + &shard(1)).contains("has changed"));
    scratch.write("my model.sh", "while read -r x; do echo 1; done");
    assert_mentions(&say("resume r"), &["my model.sh has changed"]);
    assert_mentions(&shard(1), &["my model.sh has changed"]);
    shard(2);
    let plan = "s/shard-2-of-2/sweep.json";
    let version = concat!('"', env!("CARGO_PKG_VERSION"), '"');
    scratch.write(plan, scratch.read(plan).replace(version, "\"0.0.9\""));
    assert_mentions(
        &say("merge s --out=merged"),
        &[
            "my model.sh, so their runs",
            "and 0.0.9)",
            "from shard 1: 2",
        ],
    );
}
