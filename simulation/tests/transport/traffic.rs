//! `traffic.xml` on the built-in town and on small maps.

use std::sync::Arc;

use agewright_agents::{Model, Settings};

use crate::trial::{Trial, assert_refused, shipped};

pub fn town(settings: &[(&str, &str)]) -> Result<Arc<Model>, String> {
    // Frames are written by a crate further down.
    shipped(
        "traffic.xml",
        &[settings, &[("frames", "<!-- none -->")]].concat(),
    )
}

/// A map of directed streets, each `source target length maxspeed`.
fn on_map(streets: &[&str], settings: &[(&str, &str)]) -> Result<Arc<Model>, String> {
    let edge = |street: &&str| {
        let [source, target, length, limit] = street.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{street}")
        };
        format!(
            "<edge source='{source}' target='{target}'><data key='l'>{length}</data><data key='m'>{limit}</data></edge>\n"
        )
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    let keys =
        "<key id='l' for='edge' attr.name='length'/><key id='m' for='edge' attr.name='maxspeed'/>";
    let edges = String::from_iter(streets.iter().map(edge));
    std::fs::write(
        &file,
        format!("<graphml>{keys}<graph edgedefault='directed'>\n{edges}</graph></graphml>"),
    )
    .unwrap();
    town(&[&[("network", file.path().to_str().unwrap())], settings].concat())
}

#[test]
fn speeds_on_a_ring_settle_at_the_equilibrium() {
    let probes = "<Probe name='least' value='min(speed)'/><Probe name='most' value='max(speed)'/>";
    let rings: [&[&str]; 2] = [&["a a 600 54"], &["a b 250 54", "b c 200 54", "c a 150 54"]];
    for (ring, cars) in [(rings[0], 8), (rings[0], 24), (rings[1], 14)] {
        let count = cars.to_string();
        let settings = [
            ("cars", count.as_str()),
            ("steps", "6000"),
            ("routing", "<RandomTurns turns='1000'/>"),
            ("probes", probes),
        ];
        let mut trial = Trial::finished(on_map(ring, &settings), 1);
        for speed in ["least", "most"].map(|name| trial.metric(name)) {
            let gap = (2.0 + 1.5 * speed) / (1.0 - (speed / 15.0).powi(4)).sqrt();
            assert!(
                (gap / (600.0 / f64::from(cars) - 4.5) - 1.0).abs() < 1e-3,
                "{cars} cars at {speed} m/s"
            );
        }
    }
}

#[test]
fn careful_drivers_arrive_without_collisions_or_offences() {
    let settings = [
        ("districts", "1"),
        ("districts", "4"),
        ("cars", "700"),
        ("driver", "<CautiousDriver/>"),
        ("driver", "<IntelligentDriver spread='0.4'/>"),
        ("junctions", "<RightOfWay/>"),
        ("junctions", "<TrafficLights everywhere='true'/>"),
        ("routing", "<RandomTurns turns='5'/>"),
    ];
    for (setting, seed) in settings.into_iter().zip(1..) {
        let mut trial = Trial::finished(town(&[setting, ("steps", "800")]), seed);
        let cars = if setting.0 == "cars" { 700.0 } else { 100.0 };
        let found = ["junctions", "streets", "cars", "collisions", "offences"]
            .map(|name| trial.metric(name));
        assert_eq!(found, [39.0, 111.0, cars, 0.0, 0.0], "{setting:?}");
        assert!(trial.metric("arrived") > 80.0, "{setting:?}");
    }
}

#[test]
fn short_streets_loops_and_dead_ends_are_safe() {
    let streets = [
        "a b 80 50",
        "a b 95 30",
        "b c 1 50",
        "c b 1 50",
        "c d 0 nan",
        "d a 13 ['25 mph', '50']",
        "b e 14 50",
        "e b 14 50",
        "e e 40 50",
        "c f 60 50",
        "g c 70 50",
        "d h 6 50",
        "h a 120 50",
        "f f 3 50",
    ];
    for (districts, seed) in [("1", 1), ("1", 2), ("2", 3), ("9", 4)] {
        let mut trial = Trial::finished(
            on_map(&streets, &[("cars", "25"), ("districts", districts)]),
            seed,
        );
        let found = ["streets", "cars", "collisions", "offences"].map(|name| trial.metric(name));
        assert_eq!(found, [14.0, 25.0, 0.0, 0.0], "{districts} districts");
        assert!(trial.metric("arrived") > 100.0);
    }
}

#[test]
fn a_reckless_driver_is_caught() {
    let driver = "<FormulaDriver acceleration='(1 + character) * limit - speed'/>";
    let mut trial = Trial::finished(town(&[("driver", driver), ("steps", "300")]), 1);
    assert!(trial.metric("collisions") > 20.0 && trial.metric("offences") > 20.0);
    assert_eq!(trial.metric("cars"), 100.0);
}

#[test]
fn a_lone_car_takes_the_quickest_way() {
    // Each trip is its first street and at most one more, and one over the slow parallel street would take 2000 s.
    let streets = ["a b 100000 36000", "b c 100 0.18", "b c 200 36"];
    let driver = "<FormulaDriver acceleration='(limit - speed) / dt'/>";
    let actions = "<Accelerate most='1e6'/><Advance/><Turn/>";
    let settings = [
        ("cars", "1"),
        ("steps", "100"),
        ("driver", driver),
        ("actions", actions),
    ];
    assert_eq!(
        Trial::finished(on_map(&streets, &settings), 1).metric("arrived"),
        1.0
    );
}

#[test]
fn a_red_light_holds_cars_back() {
    let arrived =
        |rule| Trial::finished(town(&[("junctions", rule), ("steps", "600")]), 1).metric("arrived");
    assert!(
        2.0 * arrived("<TrafficLights everywhere='true' green='1000'/>") < arrived("<RightOfWay/>")
    );
}

#[test]
fn districts_give_one_digest_on_any_threads_and_after_a_restore() {
    let model = || town(&[("districts", "3"), ("steps", "300")]);
    let parallel = Settings::new(5).parallel(true);
    let resumed = Trial::start(model(), parallel)
        .after(130)
        .restored(parallel)
        .after(170);
    assert_eq!(resumed.digest(), Trial::finished(model(), 5).digest());
}

#[test]
fn faults_of_a_map_name_their_line() {
    assert_refused(
        on_map(&["a b 50 30", "b a 12,5 30"], &[]),
        &[":3:", "`length` is `12,5`"],
    );
    assert_refused(on_map(&["a b nan 30"], &[]), &["no `length`"]);
    assert_refused(on_map(&["a b 3 30"], &[]), &["no street of 12 metres"]);
    assert_refused(
        town(&[("driver", "<FormulaDriver acceleration='limit - sped'/>")]),
        &["`speed`"],
    );
}
