//! A terminal that is closed, and Ctrl-C in a long step.

use std::fs::{self, File};
use std::process::Command;

use crate::formula::with_problem;
use crate::run_folder::{RUN, names, small};
use crate::watched::{Running, signal, wait_for};

#[test]
fn a_hangup_stops_the_run_at_a_checkpoint_unless_it_is_ignored() {
    for (handling, is_stopped) in [
        ("--default-signal=HUP", true),
        ("--ignore-signal=HUP", false),
    ] {
        let scratch = small("");
        let rows = || fs::metadata(scratch.path("r/metrics.csv")).map_or(0, |file| file.len());
        let mut child = Command::new("env")
            .args([handling, env!("CARGO_BIN_EXE_agewright")])
            .args([RUN, &["--set=steps=1000000000000"]].concat())
            .current_dir(scratch.path(""))
            // As a terminal that is gone, it takes no message.
            .stderr(File::create("/dev/full").unwrap())
            .spawn()
            .unwrap();
        wait_for(|| (rows() > 500).then_some(()));
        signal(&child, "HUP");
        if !is_stopped {
            for _ in 0..5 {
                let before = rows();
                wait_for(|| (rows() > before).then_some(()));
            }
            assert!(names(&scratch, "r/checkpoints").is_empty());
            signal(&child, "TERM");
        }
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(names(&scratch, "r/checkpoints").len(), 1);
    }
}

#[test]
fn ctrl_c_in_a_long_step_says_what_a_second_one_does() {
    let scratch =
        with_problem("<External command='sh slow.sh' dimension='2' lower='0' upper='1'/>");
    scratch.write("slow.sh", "touch asked; sleep 50");
    let mut process = Running::start(&scratch, &["run", "run.xml"]);
    wait_for(|| scratch.path("asked").exists().then_some(()));
    process.signal("INT");
    process.says("A second Ctrl-C ends the process at once");
    process.signal("INT");
    assert_eq!(process.wait().status, Some(130));
}

#[test]
fn ctrl_c_names_an_endless_loop() {
    let scratch = crate::program::Scratch::new();
    scratch.write(
        "run.xml",
        "<configuration><Workplace><World><Variable name='w'/><Rule><Print value='step'/>
<While most='1000000000000' condition='step gt 1'><Add field='w' value='1'/></While>
</Rule></World></Workplace><Steps limit='9'/></configuration>",
    );
    let mut process = Running::start(&scratch, &["run", "run.xml", "--no-output"]);
    process.says("step 1");
    // The signal must come within the second step, whose start shows nothing.
    std::thread::sleep(std::time::Duration::from_secs(1));
    process.signal("INT");
    process.says("interrupted in this loop");
    process.says("run.xml:2");
    assert_eq!(process.wait().status, Some(130));
}
