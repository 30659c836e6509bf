//! Runs as federates. Each scenario runs on a stand-in, and as `hla::installed::` on a real RTI.

mod installed;
mod object_models;
mod scenarios;
#[cfg(unix)]
mod scripted;
mod stand_in;

use serde_json::Value;

use crate::language::project;
use crate::program::{Scratch, assert_mentions};
use crate::watched::Running;
use stand_in::StandIn;

enum Rti {
    StandIn(StandIn),
    Installed(installed::Server),
}

impl Rti {
    fn settings(&self) -> &str {
        match self {
            Self::StandIn(_) => "stand-in",
            Self::Installed(server) => &server.settings,
        }
    }
}

/// A test of each scenario, on the RTI that an expression gives.
macro_rules! test_scenarios {
    ($rti:expr, #[$attribute:meta]) => {
        test_scenarios!($rti, #[$attribute],
            two_floors_give_the_trace_and_the_digest_of_the_local_run
            a_split_optimiser_gives_the_digest_of_the_local_run
            parts_that_differ_are_refused
            a_part_that_dies_or_fails_is_named
            two_models_trade_at_exact_times
            a_split_model_trades_as_a_whole_one
            a_stepped_model_sees_the_agents_of_another
            a_last_epoch_that_is_cut_short_is_sent
            a_federate_that_leaves_is_an_error_unless_it_is_not_needed
            a_value_of_another_type_is_refused
            a_type_that_differs_at_the_same_length_is_refused
            an_object_outside_the_space_is_refused
            a_wait_ends_at_ctrl_c_or_at_the_timeout
        );
    };
    ($rti:expr, #[$attribute:meta], $($name:ident)*) => {$(
        #[test]
        #[$attribute]
        fn $name() {
            crate::hla::scenarios::$name(&Scratch::new(), &$rti);
        }
    )*};
}
use test_scenarios;

test_scenarios!(Rti::StandIn(StandIn::default()), #[cfg(unix)]);

fn example(name: &str) -> String {
    project(&format!("examples/hla/{name}"))
        .display()
        .to_string()
}

/// Starts a configuration that has the parameters `rti` and `bridge`. It has the seed 1 and no folder, unless `flags` differ.
fn start(scratch: &Scratch, rti: &Rti, file: &str, flags: &[&str]) -> Running {
    let bridge = match rti {
        Rti::StandIn(stand_in) => stand_in.bridge(),
        Rti::Installed(_) => installed::bridge(),
    };
    let (bridge, rti) = (
        format!("--set=bridge={bridge}"),
        format!("--set=rti={}", rti.settings()),
    );
    let mut arguments = [
        &["run", file, "--json", "--threads=1", &bridge, &rti],
        flags,
    ]
    .concat();
    for (flag, default) in [("--seed", "--seed=1"), ("--out", "--no-output")] {
        arguments.extend(
            flags
                .iter()
                .all(|own| !own.starts_with(flag))
                .then_some(default),
        );
    }
    Running::start(scratch, &arguments)
}

/// The summary of a run that succeeds.
#[track_caller]
fn finish(mut run: Running) -> Value {
    let outcome = run.wait();
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    serde_json::from_str(&outcome.stdout).unwrap()
}

/// Asserts that a run fails with a message that has these `parts`.
#[track_caller]
fn assert_fails(mut run: Running, parts: &[&str]) {
    let outcome = run.wait();
    assert_eq!(outcome.status, Some(1), "{}", outcome.stderr);
    assert_mentions(&outcome.stderr, parts);
}

#[test]
fn a_bridge_that_is_missing_or_finds_no_rti_is_explained() {
    let (scratch, shop) = (Scratch::new(), example("shop.xml"));
    let error = |bridge: &str| {
        scratch.error(
            1,
            &[
                "run",
                &shop,
                "--no-output",
                "--set",
                &format!("bridge={bridge}"),
            ],
        )
    };
    assert_mentions(
        &error("no-such-bridge"),
        &[
            "no program `no-such-bridge`",
            "`agewright bridge`",
            "shop.xml:",
        ],
    );
    assert_mentions(
        &error("sh -c 'echo no librti1516e.so >&2; exit 127'"),
        &["127", "no librti1516e.so"],
    );
    let refusal = error("sh -c 'echo @ error join ConnectionFailed no%20answer'");
    assert_mentions(
        &refusal,
        &["cannot reach an RTI at `rti://127.0.0.1:14321`: no answer"],
    );
    assert_mentions(
        &error("sh -c 'echo @ granted soon'"),
        &["\"granted soon\", which cannot be read"],
    );
    assert_mentions(
        &scratch.output(&["bridge"]),
        &["#include <RTI/RTI1516.h>", "int main("],
    );
}

#[test]
fn the_examples_of_the_manual_are_sound() {
    let (scratch, page) = (
        Scratch::new(),
        std::fs::read_to_string(project("docs/hla.md")).unwrap(),
    );
    let blocks = page
        .split("```xml\n")
        .filter_map(|rest| rest.split("```").next());
    let whole = Vec::from_iter(blocks.filter(|block| block.starts_with("<configuration>")));
    assert!(whole.len() >= 2);
    for configuration in whole {
        scratch.write("example.xml", configuration);
        assert_mentions(&scratch.output(&["fom", "example.xml"]), &["<objectModel"]);
    }
}
