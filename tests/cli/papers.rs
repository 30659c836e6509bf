//! The examples of the papers' features, against closed forms and counts worked out on paper.

use crate::language::project;
use crate::program::{Scratch, metric};

/// Each fact is a metric, its value and a tolerance.
#[track_caller]
fn assert_gives(example: &str, flags: &[&str], facts: &[(&str, f64, f64)]) {
    let file = project(&format!("examples/papers/{example}.xml"));
    let summary = Scratch::new().run(file.to_str().unwrap(), 1, flags);
    for &(name, wanted, tolerance) in facts {
        let value = metric(&summary, name);
        assert!(
            (value - wanted).abs() <= tolerance,
            "{name} is {value}, not {wanted}"
        );
    }
}

#[test]
fn a_stockroom_loses_no_part_and_its_cover_is_uniform() {
    let facts = [
        ("balance", 0.0, 0.0),
        ("counts", 6000.0, 0.0),
        ("mean_cover", 16.5, 0.3),
        ("sold_per_day", 1.9, 0.1),
    ];
    assert_gives("stockroom", &[], &facts);
}

#[test]
fn a_clinic_with_priorities_follows_cobhams_formula() {
    // Visits take 1 for the urgent quarter and 2 for the others.
    let (urgent, other) = (0.3 * 0.25, 0.3 * 0.75);
    let (load, residual) = (urgent + 2.0 * other, (urgent + 4.0 * other) / 2.0);
    let facts = [
        ("urgent_time", 1.0 + residual / (1.0 - urgent), 0.03),
        (
            "other_time",
            2.0 + residual / (1.0 - urgent) / (1.0 - load),
            0.08,
        ),
        ("utilisation", load, 0.01),
        ("wait_at_doctor", 0.0, 0.0),
    ];
    assert_gives("clinic", &[], &facts);
}

#[test]
fn couriers_travel_and_return_on_time() {
    let facts = [
        ("time", 39.0, 0.0),
        ("returned", 10.0, 0.0),
        ("time_away", 120.0, 0.0),
        ("migrations", 20.0, 0.0),
    ];
    assert_gives("couriers", &[], &facts);
}

#[test]
fn the_order_of_phases_sets_the_time_of_a_hand_over() {
    assert_gives("pipeline", &[], &[("shipped", 96.0, 0.0)]);
    let reading_first = "--set=phases=IntroduceProblems InterpretMessages ExecuteTasks";
    assert_gives("pipeline", &[reading_first], &[("shipped", 98.0, 0.0)]);
}

#[test]
fn only_towns_of_one_cluster_mix() {
    let facts = [
        ("dialect[0]", 0.4, 0.04),
        ("dialect[1]", 0.4, 0.04),
        ("dialect[2]", 1.5, 0.0),
        ("people", 900.0, 0.0),
    ];
    assert_gives("dialects", &[], &facts);
}

#[test]
fn walkers_spread_by_the_degrees_of_the_towns() {
    let facts = [
        ("walkers[0]", 500.0, 70.0),
        ("walkers[2]", 750.0, 70.0),
        ("walkers[3]", 250.0, 70.0),
        ("walkers", 2000.0, 0.0),
    ];
    assert_gives("roads", &[], &facts);
}

#[test]
fn loggers_hear_what_failure_loss_and_noise_leave() {
    let facts = [
        ("heard", 0.8 * 0.75 * 1.1, 0.015),
        ("squared_error", 2.0, 0.12),
        ("clock", 250.0, 25.0),
    ];
    assert_gives("sensors", &[], &facts);
}

#[test]
fn an_auction_yields_the_second_highest_valuation() {
    assert_gives("auction", &[], &[("mean_price", 4.0 / 6.0, 0.012)]);
}

#[test]
fn a_lighter_sampler_keeps_its_counts() {
    let facts = [("darts", 10200.0, 0.0), ("pi", std::f64::consts::PI, 0.05)];
    assert_gives("lighter-sampler", &[], &facts);
}
