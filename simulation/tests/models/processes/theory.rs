//! Queues as scripts, against their closed forms.

use agewright_xml_adapter::Loader;

use super::{finish_both_ways, measured};
use crate::harness::wire;

/// Customers of the species `c` come at this rate, and carry out `script`.
fn queue(declarations: &str, rate: f64, script: &str, values: &[&str]) -> Vec<f64> {
    let world = format!(
        "{declarations}<Script><While condition='true'><Hold for='exponential(1 / {rate})'/><Spawn species='c'/></While></Script>
         <Species name='c'><Script><Let name='came' value='time'/>{script}<Die/></Script></Species>"
    );
    measured(
        &world,
        &format!(
            "<Epoch time='1000'/><SimulatedTime limit='{}'/>",
            4e5 / rate
        ),
        values,
    )
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < tolerance;
    assert!(
        found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn impatient_customers_follow_erlang_a() {
    let (rate, servers, quitting) = (4.0, 3.0, 0.5);
    // The balance equations of the number in the system.
    let (mut weight, mut total, mut waiting, mut busy) = (1.0, 1.0, 0.0, 0.0);
    for present in (1..200).map(f64::from) {
        let (served, queued) = (present.min(servers), (present - servers).max(0.0));
        weight *= rate / (served + quitting * queued);
        (total, waiting, busy) = (
            total + weight,
            waiting + weight * queued,
            busy + weight * served,
        );
    }
    let found = queue(
        "<Resource name='r' capacity='3'/>",
        rate,
        "<Use resources='r' patience='exponential(2)'><Hold for='exponential(1)'/></Use>",
        &[
            "r.reneged / (r.reneged + r.served)",
            "r.mean_queue",
            "r.utilisation",
        ],
    );
    assert_near(
        &found,
        &[
            quitting * waiting / total / rate,
            waiting / total,
            busy / total / servers,
        ],
        0.02,
    );
}

#[test]
fn pre_emptive_priorities_resume_a_service_of_fixed_length() {
    let (high, low) = (0.3, 0.4);
    let found = queue(
        "<Resource name='r'/><Tally name='high'/><Tally name='low'/>",
        high + low,
        "<Let name='is_high' value='chance(3 / 7)'/>
         <Use resources='r' priority='is_high' preempt='true'><Hold for='1'/></Use>
         <Record tally='high' value='time - came' when='is_high'/><Record tally='low' value='time - came' when='not is_high'/>",
        &["mean(high)", "mean(low)"],
    );
    // The time in the system of M/G/1 with pre-emptive resume, for the loads above a class and down to it.
    let stay =
        |above: f64, with: f64| 1.0 / (1.0 - above) + with / 2.0 / ((1.0 - above) * (1.0 - with));
    assert_near(&found, &[stay(0.0, high), stay(high, high + low)], 0.02);
}

#[test]
fn the_waits_of_m_m_1_have_their_quantiles() {
    let load = 0.6;
    let found = queue(
        "<Resource name='r'/><Tally name='wait'/><Tally name='stay'/>",
        load,
        "<Use resources='r'><Record tally='wait' value='time - came'/><Hold for='exponential(1)'/></Use>
         <Record tally='stay' value='time - came'/>",
        &["quantile(wait, 0.7)", "quantile(wait, 0.95)", "quantile(stay, 0.5)", "quantile(stay, 0.9)", "r.mean_wait"],
    );
    let tail = |chance: f64, share: f64| (chance / (1.0 - share)).ln() / (1.0 - load);
    let expected = [
        tail(load, 0.7),
        tail(load, 0.95),
        tail(1.0, 0.5),
        tail(1.0, 0.9),
        load / (1.0 - load),
    ];
    assert_near(&found, &expected, 0.04);
}

#[test]
fn the_shipped_processes_go_on_from_a_checkpoint_after_any_step() {
    for (name, length) in [
        ("bank", ("until", "3000")),
        ("machine-shop", ("until", "3000")),
        ("petrol-station", ("until", "40000")),
        ("ward", ("until", "500")),
        ("queue", ("customers", "20000")),
    ] {
        let path = format!(
            "{}/../configs/processes/{name}.xml",
            env!("CARGO_MANIFEST_DIR")
        );
        finish_both_ways(&wire(&Loader::new().set(length.0, length.1).load(&path)));
    }
}
