//! The history of a network's entities, through the binary.

use std::fmt::Write;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::program::Scratch;
use crate::run_folder::names;
use crate::watched::{Running, wait_for};

/// Three clinics, each in a workplace of its own.
const CLINICS: &str = "<configuration>
  <list name='workplaces'><multiple count='3'><Workplace><EventScheduler/><QueueingNetwork>
    <Field name='urgent' initial='random_integer(0, 2)'/><History/>
    <InputNode name='door' rate='3 + 2 * sin(time)' to='desk'/>
    <ResourceNode name='desk' servers='if(time % 9 lt 2, 1, 4)' stay='exponential(1)' priority='urgent' preempt='true'
                  patience='exponential(3)' to='out'/>
    <ExitNode name='out'/>
  </QueueingNetwork></Workplace></multiple></list>
  <Epoch time='10'/><SimulatedTime limit='2000'/><Measure name='late' value='quantile(desk.waits, 0.9)'/>
</configuration>";

#[test]
fn a_history_is_the_same_on_two_threads_and_after_a_kill() {
    let scratch = Scratch::new();
    scratch.write("clinics.xml", CLINICS);
    let run = ["run", "clinics.xml", "--seed", "1", "--out"];
    let whole = scratch.json(&[&run[..], &["whole", "--threads", "1"]].concat());
    let more = ["killed", "--threads", "2", "--checkpoint-every", "0.005"];
    let mut process = Running::start(&scratch, &[&run[..], &more].concat());
    wait_for(|| {
        (names(&scratch, "killed/checkpoints").len() > 1 || process.has_ended()).then_some(())
    });
    drop(process);
    assert_eq!(
        scratch.json(&["resume", "killed"])["digest"],
        whole["digest"]
    );
    let history = scratch.read("whole/tables/history.csv");
    assert!(
        history.starts_with(
            "society,entity,node,instance,arrived,left,wait,outcome,urgent\n0,1,door,0,"
        )
    );
    assert!(
        history.lines().count() > 40_000 && history == scratch.read("killed/tables/history.csv")
    );
}

#[test]
#[ignore = "needs Python with Ciw"]
fn each_customer_fares_as_in_ciw_under_shifts_baulking_and_reneging() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut draw = |most: f64| most * f64::from(random.next_u32()) / f64::from(u32::MAX);
    let (mut log, mut time) = ("time,work,patience\n".to_owned(), 0.0);
    for _ in 0..2000 {
        time += draw(2.0);
        writeln!(log, "{time},{},{}", draw(4.0), draw(9.0)).unwrap();
    }
    for (overtime, patience) in [("true", "patience='patience'"), ("false", "")] {
        let scratch = Scratch::new();
        scratch.write("log.csv", &log);
        scratch.write(
            "desk.xml",
            format!(
                "<configuration><Workplace><EventScheduler/><QueueingNetwork>
                  <Field name='work'/><Field name='patience'/><History nodes='desk'/>
                  <InputNode name='door' file='log.csv' to='desk'/><ExitNode name='out'/>
                  <ResourceNode name='desk' servers='if(time % 24 lt 8, 0, 2)' overtime='{overtime}' stay='work' {patience}
                                baulk='here.queue + here.busy ge 6' to='out'/>
                </QueueingNetwork></Workplace><Epoch time='100'/></configuration>"
            ),
        );
        scratch.output(&["run", "desk.xml", "--seed", "1", "--out", "out"]);
        scratch.peer("queues.py", &[overtime]);
    }
}
