//! Bridges that report a fixed course of events, such as an RTI gives only by chance.

use super::scenarios::write_federate;
use crate::program::{Scratch, assert_mentions, metric};

const YARD: &str = "<Workplace><EventScheduler/><World><Species name='truck'><Field name='load'/></Species></World></Workplace>
    <SimulatedTime limit='100'/><Measure name='trucks' of='truck' value='1' reduce='sum'/>";

/// The trucks at the end, if the first requests to advance are answered with these reports, and all others granted.
fn trucks(answers: &[&[&str]]) -> f64 {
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
    let summary = scratch.json(&[
        "run",
        "yard.xml",
        "--no-output",
        "--set=bridge=sh bridge.sh",
    ]);
    metric(&summary, "trucks")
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
fn a_bridge_that_never_stops_writing_meets_the_timeout() {
    let scratch = Scratch::new();
    write_federate(&scratch, "yard.xml", YARD, "timeout='0.3'", "");
    assert_mentions(
        &scratch.error(1, &["run", "yard.xml", "--no-output", "--set=bridge=yes"]),
        &["has not started within the `timeout`"],
    );
}
