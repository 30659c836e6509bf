//! Short streets, roundabouts, dense rings and lanes.

use agewright_agents::Settings;
use agewright_expression::Random;

use crate::city::City;
use crate::trial::Trial;

const FOR_EVER: (&str, &str) = ("routing", "<RandomTurns turns='1000'/>");
const LANES: (&str, &str) = ("lanes", "<ChangeLane/>");

/// The speed at which the Intelligent Driver Model keeps a `gap`, by bisection of its closed form.
fn equilibrium(gap: f64, limit: f64) -> f64 {
    let (mut low, mut high) = (0.0, limit);
    for _ in 0..60 {
        let speed = f64::midpoint(low, high);
        match (2.0 + 1.5 * speed) / (1.0 - (speed / limit).powi(4)).sqrt() < gap {
            true => low = speed,
            false => high = speed,
        }
    }
    low
}

#[test]
fn a_ring_gives_the_fundamental_diagram_from_free_flow_to_the_jam() {
    // The jam has 153.8 cars in a kilometre.
    let densities = [1, 4, 8, 14, 20, 26, 32, 40, 50, 65, 80, 100, 120, 140, 152];
    let rings = [(4, "250 54"), (20, "50 54")].into_iter().cycle();
    for (cars, (streets, street)) in densities.into_iter().zip(rings) {
        let mut trial = City::ring(streets, street).run(&[
            ("cars", &cars.to_string()),
            ("steps", "3000"),
            ("tables", "<Flows period='750'/>"),
            FOR_EVER,
        ]);
        let expected = equilibrium(1000.0 / f64::from(cars) - 4.5, 15.0);
        let speed = trial.metric("mean_speed");
        assert_eq!(trial.metric("driving"), f64::from(cars));
        assert!(
            (speed / expected - 1.0).abs() < 0.005,
            "{cars}: {speed}, not {expected}"
        );
        trial.assert_safe(cars);

        let last = trial.tables()["flows"][streets..].to_vec();
        let mean = |column| last.iter().map(|row| row.number(column)).sum::<f64>() / streets as f64;
        let flow = 3.6 * f64::from(cars) * expected;
        assert!((mean("density") - f64::from(cars)).abs() < 0.01);
        assert!(
            (mean("flow") - flow).abs() < 5.0 + 0.005 * flow,
            "{cars}: {last:?}"
        );
    }
}

#[test]
fn all_cars_drive_on_a_ring_that_is_nearly_full() {
    let mut trial = City::ring(4, "250 50").run(&[("cars", "140"), ("steps", "1600"), FOR_EVER]);
    assert_eq!(trial.metric("driving"), 140.0);
    assert!((trial.metric("mean_speed") - 0.43).abs() < 0.01);
}

#[test]
fn a_free_car_reaches_the_limit_however_short_the_streets() {
    for (length, tick) in [(50, "0.5"), (13, "0.5"), (13, "1")] {
        let ring = City::ring(6000 / length, &format!("{length} 100"));
        let mut trial = ring.run(&[("cars", "1"), ("steps", "200"), ("tick", tick), FOR_EVER]);
        assert!(
            (3.6 * trial.metric("mean_speed") - 100.0).abs() < 0.1,
            "{length}"
        );
        trial.assert_safe(length);
    }
}

/// A road of so many links of 50 m, with a side street across each node.
fn road_with_crossings(links: i32, node: &str) -> Vec<String> {
    let crossing = |at: i32| {
        [
            format!("{at} {} 0{node}", 50 * at),
            format!("n{at} {} 100", 50 * at),
            format!("s{at} {} -100", 50 * at),
            format!("n{at} {at} 100 30"),
            format!("{at} s{at} 100 30"),
        ]
    };
    let road = (0..links).map(|at| format!("{at} {} 50 100 highway=primary", at + 1));
    (0..=links).flat_map(crossing).chain(road).collect()
}

#[test]
fn short_streets_between_junctions_are_as_quick_as_one_long_street() {
    let time = |lines: Vec<String>| {
        let city = City::new(lines).with_demand("origin,destination,departure\n0,40,0\n", "");
        city.run(&[("steps", "300")]).metric("mean_travel_time")
    };
    let long = time(vec!["0 40 2000 100".to_owned()]);
    assert_eq!(time(road_with_crossings(40, "")), long);
}

#[test]
fn fast_cars_on_short_streets_stop_for_lights_and_for_crossing_traffic() {
    let table = "origin,destination,flow\n0,20,900\nn12,s12,400\nn13,s13,400\n";
    for node in ["", " highway=traffic_signals"] {
        let city = City::new(road_with_crossings(20, node)).with_demand(table, "end='360'");
        let mut trial = city.run(&[("steps", "2400")]);
        assert_eq!(trial.metric("arrived"), 170.0, "{node}");
        trial.assert_safe(node);
    }
}

#[test]
fn a_roundabout_never_locks() {
    for (arc, tag, least) in [
        (20, " junction=roundabout", 2000.0),
        (20, "", 2000.0),
        (13, " junction=circular", 1000.0),
    ] {
        let arm = |(at, [x, y]): (usize, [i32; 2])| {
            [
                format!("r{at} {} {}", 13 * x, 13 * y),
                format!("o{at} {} {}", 413 * x, 413 * y),
                format!("r{at} r{} {arc} 30 highway=primary{tag}", (at + 1) % 4),
                format!("r{at} o{at} 400 50 highway=primary"),
                format!("o{at} r{at} 400 50 highway=primary"),
            ]
        };
        let arms = [[1, 0], [0, 1], [-1, 0], [0, -1]].into_iter().enumerate();
        let mut trial = City::new(arms.flat_map(arm)).run(&[("cars", "60"), ("steps", "7200")]);
        assert_eq!(trial.metric("abandoned"), 0.0, "{arc}{tag}");
        assert!(trial.metric("arrived") > least, "{arc}{tag}");
        trial.assert_safe(tag);
    }
}

#[test]
fn a_car_overtakes_a_lorry_where_there_are_lanes_and_returns_to_the_right() {
    let cars = "<multiple count='0'><Car name='car'><IntelligentDriver/><ChangeLane/><Accelerate/><Brake/><Advance/><Turn/></Car></multiple>
        <multiple count='0'><Car name='lorry' length='12'><CautiousDriver pace='0.5'/><Accelerate/><Brake/><Advance/><Turn/></Car></multiple>";
    let table = "origin,destination,departure,car\n0,50,0,lorry\n0,50,30,car\n";
    let probes = "<Probe name='lane' value='max(lane)'/>";
    for (tags, overtakes) in [
        ("lanes=2", true),
        ("lanes=4 oneway=False", true),
        ("lanes=2 oneway=False", false),
    ] {
        let road = City::new((0..50).map(|at| format!("{at} {} 100 90 {tags}", at + 1)));
        let settings = [("cars", cars), ("tables", "<Trips/>"), ("probes", probes)];
        let mut trial = Trial::start(
            road.with_demand(table, "").model(&settings),
            Settings::new(1),
        );
        let mut lanes = vec![0.0];
        for _ in 0..400 {
            trial = trial.after(1);
            lanes.push(trial.metric("lane"));
        }
        lanes.dedup();
        assert_eq!(
            lanes,
            [0.0, 1.0, 0.0][..if overtakes { 3 } else { 1 }],
            "{tags}"
        );
        let first = &trial.after(2000).tables()["trips"][0];
        assert_eq!(first.text("car") == "car", overtakes, "{tags}");
        // Alone it would take 200 s at the limit, and 9 s more to reach that.
        assert!(!overtakes || first.number("duration") < 216.0, "{first:?}");
    }
}

#[test]
fn two_lanes_carry_twice_the_cars_at_one_speed() {
    let settings = [("cars", "80"), ("steps", "3000"), FOR_EVER, LANES];
    let mut trial = City::ring(4, "250 54 lanes=2").run(&settings);
    let ratio = trial.metric("mean_speed") / equilibrium(25.0 - 4.5, 15.0);
    assert!((ratio - 1.0).abs() < 0.03, "{ratio}");
    trial.assert_safe(());
}

#[test]
fn where_a_lane_ends_cars_merge_at_nearly_the_capacity_of_one() {
    let road = ["a b 800 72 lanes=2", "b c 800 72 lanes=1"];
    let city = City::new(road).with_demand("origin,destination,end,flow\na,c,1800,2400\n", "");
    let mut trial = city.run(&[
        ("steps", "3600"),
        ("tables", "<Flows period='900'/>"),
        LANES,
    ]);
    let flows = &trial.tables()["flows"];
    let beyond = flows.iter().rfind(|row| row.text("u") == "b").unwrap();
    // The greatest flow in equilibrium is 1,630.
    assert!(
        (1200.0..1640.0).contains(&beyond.number("flow")),
        "{beyond:?}"
    );
    trial.assert_safe(());
}

/// A grid with gaps, of streets of any length, limit and number of lanes, and flows between some of its nodes.
fn random_city(random: &mut Random) -> City {
    let mut lines = Vec::from_iter((0..16).map(|at| {
        let signals = [" highway=traffic_signals", ""][random.below(6).min(1)];
        format!("{at} {} {}{signals}", at / 4 * 100, at % 4 * 100)
    }));
    let pairs = (0..16).flat_map(|at| [[at, at + 1], [at, at + 4]]);
    for [a, b] in pairs.filter(|&[a, b]| b < 16 && (b - a == 4 || b % 4 > 0)) {
        let length = [6, 13, 20, 35, 60, 120, 250, 400][random.below(8)];
        let limit = [30, 50, 70, 100][random.below(4)];
        for [from, to] in [[a, b], [b, a]] {
            let street = format!("{from} {to} {length} {limit} lanes={}", 1 + random.below(3));
            lines.extend(random.chance(0.75).then_some(street));
        }
    }
    let flows = (0..10).map(|_| format!("{},{},200\n", random.below(16), random.below(16)));
    let table = format!("origin,destination,flow\n{}", String::from_iter(flows));
    City::new(lines).with_demand(&table, "end='200' unreachable='skip' spacing='poisson'")
}

#[test]
fn random_cities_are_safe_and_repeat_on_threads_and_after_a_restore() {
    let closing = "<Rule><If condition='step % 100 == 1'><Set field='closed' value='if uniform(0, 1) lt 0.1 then 1 else 0'/></If></Rule>";
    for seed in 0..16 {
        let random = &mut Random::new(seed);
        let city = random_city(random);
        let mut settings = vec![
            ("cars", "20"),
            ("steps", "500"),
            ("tick", ["0.5", "1"][random.below(2)]),
            ("districts", ["1", "3"][random.below(2)]),
            ("driver", "<IntelligentDriver spread='0.4'/>"),
            ("tables", "<Flows period='70'/><Trips/>"),
        ];
        let optional = [
            LANES,
            ("navigation", "<Navigation/>"),
            ("streets", closing),
            ("turns", "<SlowForTurns/>"),
            ("junctions", "<TrafficLights amber='3'/><GiveWay/>"),
        ];
        settings.extend(optional.into_iter().filter(|_| random.chance(0.7)));
        let mut whole = Trial::finished(city.model(&settings), seed);
        let parallel = Settings::new(seed).parallel(true);
        let mut first = Trial::start(city.model(&settings), parallel).after(230);
        let mut tables = first.tables();
        let mut second = first.restored(parallel).after(270);
        for (name, rows) in second.tables() {
            tables.get_mut(&name).unwrap().extend(rows);
        }
        assert_eq!(second.digest(), whole.digest(), "{seed}");
        assert!(tables == whole.tables(), "{seed}");
        whole.assert_safe((seed, &settings));
        let arrived = tables["trips"]
            .iter()
            .filter(|trip| trip.text("outcome") == "arrived");
        assert_eq!(arrived.count() as f64, whole.metric("arrived"), "{seed}");
        assert!(whole.metric("arrived") > 20.0, "{seed}");
    }
}
