//! Bridges that report a fixed course of events, such as an RTI gives only by chance.

use super::scenarios::write_federate;
use crate::program::{Outcome, Scratch, assert_mentions, metric};

const YARD: &str = "<Workplace><EventScheduler/><World><Species name='truck'><Field name='load'/></Species></World></Workplace>
    <SimulatedTime limit='100'/><Measure name='trucks' of='truck' value='1' reduce='sum'/>";

/// A run whose first requests to advance are answered with these reports, and all others granted.
fn run(answers: &[&[&str]]) -> Outcome {
    let scratch = Scratch::new();
    write_federate(
        &scratch,
        "yard.xml",
        YARD,
        "",
        "<Subscribe species='truck'/>",
    );
    let cases = answers
        .iter()
        .zip(1..)
        .map(|(reports, number)| format!("{number}) printf '@ %s\\n' '{}';;", reports.join("' '")));
    let script = format!(
        "count=0
        while read -r verb word rest; do case $verb in
          join) echo @ joined;; regulate) echo @ regulating 0;; constrain) echo @ constrained 0;;
          register) echo @ announced $word;; achieve) echo @ synchronised $word;;
          poll) echo @ polled;; resign) echo @ resigned;;
          advance|next) count=$((count + 1)); case $count in {} *) echo @ granted $word;; esac;;
        esac; done",
        String::from_iter(cases)
    );
    scratch.write("bridge.sh", script);
    let bridge = "--set=bridge=sh bridge.sh";
    let outcome = scratch.call(&["run", "yard.xml", "--no-output", "--json", bridge]);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    outcome
}

fn trucks(answers: &[&[&str]]) -> f64 {
    metric(
        &serde_json::from_str(&run(answers).stdout).unwrap(),
        "trucks",
    )
}

#[test]
fn a_deletion_without_a_time_stamp_removes_the_agent() {
    let [one, other] = [
        "reflect 0 5 depot one x4000000000000000",
        "reflect 0 5 depot other x4000000000000000",
    ];
    // It comes with the grant of the object's update, or at a later time that is far from the limit.
    let (removal, begun) = ("remove 0 - % one", &["granted 0"][..]);
    let (together, later) = ([one, other, removal, "granted 5"], [removal, "granted 9"]);
    let updates = [one, other, "granted 5"];
    assert_eq!(trucks(&[begun, &updates]), 2.0);
    assert_eq!(trucks(&[begun, &together]), 1.0);
    assert_eq!(trucks(&[begun, &updates, &later]), 1.0);
}

#[test]
fn a_subscription_of_which_nothing_arrives_is_warned_of() {
    let warning = "warning: nothing of the class `HLAobjectRoot.truck` has arrived";
    assert_mentions(&run(&[]).stderr, &[warning]);
    let update = ["reflect 0 0 depot one x4000000000000000", "granted 0"];
    assert!(!run(&[&update]).stderr.contains("warning"));
}

#[test]
fn a_bridge_that_never_stops_writing_meets_the_timeout() {
    let scratch = Scratch::new();
    write_federate(&scratch, "yard.xml", YARD, "timeout='0.3'", "");
    assert_mentions(
        &scratch.error(1, &["run", "yard.xml", "--no-output", "--set=bridge=yes"]),
        &["has not started within the `timeout`"],
    );
}
