//! Turns, giving way and amber lights.

use std::f64::consts::{PI, SQRT_2};

use agewright_agents::Settings;

use crate::city::{City, Row};
use crate::traffic::town;
use crate::trial::{Trial, assert_refused};

const TURNS: (&str, &str) = ("turns", "<SlowForTurns/>");
const GIVE_WAY: (&str, &str) = ("junctions", "<TrafficLights amber='3'/><GiveWay/>");
const TRIPS: (&str, &str) = ("tables", "<Trips/>");
/// It gains 2 m/s in a second up to the limit, so its trips have closed forms.
const STEADY: (&str, &str) = (
    "driver",
    "<FormulaDriver acceleration='min(2, (limit - speed) / dt)'/>",
);

/// The seconds for 600 m at 72 km/h, and 600 m more at `limit` after a turn by `degrees`.
fn time_round(degrees: f64, limit: u32, settings: &[(&str, &str)]) -> f64 {
    let (north, east) = degrees.to_radians().sin_cos();
    let end = format!("c {} {}", 600.0 * east, 600.0 * north);
    let beyond = format!("b c 600 {limit}");
    let city = City::new(["a -600 0", "b 0 0", &end, "a b 600 72", &beyond]);
    let fine = [("tick", "0.05"), ("steps", "2400"), STEADY];
    (city.with_demand("from,to,departure\na,c,0\n", ""))
        .run(&[&fine, settings].concat())
        .metric("mean_travel_time")
}

#[test]
fn a_turn_costs_the_time_that_its_radius_and_the_lateral_acceleration_give() {
    let straight = time_round(0.0, 72, &[]);
    assert_eq!(time_round(90.0, 72, &[]), straight);
    assert_eq!(time_round(10.0, 72, &[TURNS]), straight);
    let at_45 = 10.0 * (SQRT_2 - 1.0) / (1.0 / (PI / 8.0).cos() - 1.0);
    for (degrees, radius) in [(90.0, 10.0), (-90.0, 10.0), (45.0, at_45), (170.0, 5.0)] {
        let (speed, arc) = (
            f64::sqrt(3.0 * radius),
            radius * f64::abs(degrees).to_radians(),
        );
        // Braking and speeding up again each lose (v - u)² / (2 a v).
        let loss = 2.0 * (20.0 - speed).powi(2) / (2.0 * 2.0 * 20.0) + arc / speed - arc / 20.0;
        let found = time_round(degrees, 72, &[TURNS]) - straight;
        assert!((found - loss).abs() < 0.12, "{degrees}: {found}, {loss}");
    }
    let lower = time_round(0.0, 36, &[TURNS]) - straight;
    assert!((lower - 30.0 - 100.0 / 80.0).abs() < 0.12, "{lower}");
}

/// A main road from `w` to `e` and a side street from `s` to `n`, in both directions, which cross at `x`.
fn crossroads(node: &str, table: &str, attributes: &str) -> City {
    let arms = [("w", -1, 0), ("e", 1, 0), ("s", 0, -1), ("n", 0, 1)].map(|(arm, x, y)| {
        let class = if y == 0 { "primary" } else { "residential" };
        [
            format!("{arm} {} {}", 600 * x, 600 * y),
            format!("{arm} x 600 54 highway={class}"),
            format!("x {arm} 600 54 highway={class}"),
        ]
    });
    let lines = arms.into_iter().flatten().chain([format!("x 0 0{node}")]);
    City::new(lines).with_demand(table, attributes)
}

/// The trips from each origin, in the order of their ends.
fn trips_from<const N: usize>(mut trial: Trial, origins: [&str; N]) -> [Vec<Row>; N] {
    trial.assert_safe(origins);
    let trips = &trial.tables()["trips"];
    origins.map(|origin| {
        let own = trips.iter().filter(|trip| trip.text("origin") == origin);
        own.cloned().collect()
    })
}

#[test]
fn a_car_takes_a_gap_if_that_is_as_long_as_its_critical_headway() {
    // A platoon holds it at the line. The gap is that between the last two cars, less the time in which the first gets clear.
    let cases = [("s,e", 6.2), ("s,n", 6.5), ("s,w", 7.1), ("e,s", 4.1)];
    for ((way, needed), longer) in cases
        .into_iter()
        .flat_map(|case| [(case, 0.0), (case, 1.0)])
    {
        let last = 24.0 + needed + longer;
        let platoon = [0.0, 4.0, 8.0, 12.0, 16.0, 20.0, 24.0, last];
        let rows = String::from_iter(platoon.map(|time| format!("w,e,{time}\n")));
        let city = crossroads("", &format!("from,to,departure\n{rows}{way},3\n"), "");
        // This driver keeps the platoon's headways.
        let driver = ("driver", "<CautiousDriver pace='1' acceleration='2'/>");
        let trial = city.run(&[GIVE_WAY, TRIPS, driver, ("tick", "0.1"), ("steps", "1300")]);
        let [main, side] = trips_from(trial, ["w", &way[..1]]);
        let went_first = side[0].number("end") < main[7].number("end");
        assert_eq!(went_first, longer > 0.0, "{way}: {side:?}, {main:?}");
        assert!((main[6].number("duration") - main[0].number("duration")).abs() < 0.15);
    }
}

#[test]
fn a_side_street_has_the_capacity_that_the_theory_of_gaps_gives() {
    // The times at which cars from the main road and from the side street arrive.
    let arrivals = |flow: u32| {
        let table = format!("from,to,flow\nw,e,{flow}\ns,n,1000\n");
        let city = crossroads("", &table, "end='3600' spacing='poisson'");
        let rules = ("junctions", "<RightOfWay/><GiveWay patience='170'/>");
        trips_from(city.run(&[rules, TRIPS, ("steps", "7200")]), ["w", "s"]).map(|trips| {
            let arrived = trips
                .iter()
                .filter(|trip| trip.text("outcome") == "arrived");
            Vec::from_iter(arrived.map(|trip| trip.number("end")))
        })
    };
    let [_, alone] = arrivals(0);
    let follow_up = (alone[alone.len() - 1] - alone[0]) / (alone.len() - 1) as f64;
    // The Highway Capacity Manual has 4 s for this movement.
    assert!((follow_up - 4.0).abs() < 0.3, "{follow_up}");
    for flow in [300, 600] {
        // A gap takes one car at the critical headway, and one more for each follow-up time.
        let [main, side] = arrivals(flow);
        let takes = |pair: &[f64]| {
            ((pair[1] - pair[0] - 6.5) / follow_up + 1.0)
                .floor()
                .max(0.0)
        };
        let ratio = side.len() as f64 / main.windows(2).map(takes).sum::<f64>();
        assert!((ratio - 1.0).abs() < 0.1, "{flow}: {ratio}");
    }
}

#[test]
fn a_car_that_has_waited_long_pushes_in_and_one_that_turns_left_clears_the_lights() {
    let duration = |node, way: &str, rules| {
        let table = format!("from,to,departure,end,flow\nw,e,,600,1200\n{way},60,,\n");
        let trial =
            crossroads(node, &table, "").run(&[("junctions", rules), TRIPS, ("steps", "800")]);
        let [own] = trips_from(trial, [&way[..1]]);
        own[0].number("duration")
    };
    let [soon, late] = [
        "<RightOfWay/><GiveWay/>",
        "<RightOfWay/><GiveWay patience='100'/>",
    ]
    .map(|rules| duration("", "s,n", rules));
    assert!((late - soon - 40.0).abs() < 4.0, "{soon}, {late}");
    // Alone it takes 85 s, and a cycle has 40 s.
    let rules = "<TrafficLights amber='3'/><GiveWay patience='1000'/>";
    let left = duration(" highway=traffic_signals", "e,s", rules);
    assert!(left < 85.0 + 10.0 + 40.0, "{left}");
}

#[test]
fn at_amber_a_car_stops_if_it_can() {
    // The main road has green until 57 s. At 15 m/s a car stops in 52.5 m, or 3.5 s; without lights it is at the line after 45.3 s.
    for (departure, amber, stops) in [(14.5, 3, false), (16.0, 3, true), (16.0, 0, false)] {
        let table = format!("from,to,departure\nw,e,{departure}\n");
        let rules = format!("<TrafficLights amber='{amber}'/>");
        let city = crossroads(" highway=traffic_signals", &table, "");
        let model = city.model(&[("junctions", &rules), ("tick", "0.1")]);
        let mut trial = Trial::start(model, Settings::new(1)).after(1500);
        let time = trial.metric("mean_travel_time");
        assert_eq!(time > 100.0, stops, "{departure}, {amber}: {time}");
        trial.assert_safe(departure);
    }
    let long = ("junctions", "<TrafficLights amber='20'/>");
    assert_refused(town(&[long]), &["`amber`", "shorter"]);
}

#[test]
fn a_speeder_does_not_slow_down_where_the_limit_stays() {
    let city = City::new((0..5).map(|at| format!("{at} {} 200 54", at + 1)));
    let city = city.with_demand("from,to,departure\n0,5,0\n", "");
    let driver = "<FormulaDriver acceleration='min(2, 1.3 * limit - speed)'/>";
    let [with, without] = [TURNS, TRIPS].map(|setting| {
        let mut trial = city.run(&[("driver", driver), ("steps", "200"), setting]);
        trial.metric("mean_travel_time")
    });
    assert_eq!(with, without);
}

#[test]
fn a_driver_who_stops_far_before_the_line_looks_from_there() {
    let driver = "<FormulaDriver acceleration='min(2, limit - speed, 0.3 * (gap - 6) - speed)'/>";
    let city = crossroads("", "from,to,departure\ns,n,0\n", "");
    let mut trial = city.run(&[("driver", driver), ("steps", "400"), GIVE_WAY]);
    assert!(trial.metric("mean_travel_time") < 100.0);
}

#[test]
fn a_long_red_does_not_make_a_car_turn_left_before_oncoming_traffic() {
    // Both stand at red, which lasts from 100 s to 200 s, and the one that turns has come first.
    let table = "from,to,departure\ne,s,65\nw,e,140\n";
    let rules = "<TrafficLights green='100' amber='3'/><GiveWay/>";
    let city = crossroads(" highway=traffic_signals", table, "");
    let trial = city.run(&[("junctions", rules), ("steps", "600"), TRIPS]);
    let [left, oncoming] = trips_from(trial, ["e", "w"]);
    assert!(oncoming[0].number("end") < left[0].number("end"));
}
