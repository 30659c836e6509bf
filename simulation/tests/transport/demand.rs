//! Trips from a table, closed streets, routes that heed congestion, and the tables of flows and trips.

use agewright_agents::{Run, Settings};

use crate::city::{City, Row};
use crate::traffic::town;
use crate::trial::{Trial, assert_refused};

const TABLES: (&str, &str) = ("tables", "<Flows/><Trips/>");

/// From 1 to 4 by 2 in 600 m, or by 3 in 900 m, with a street before and one after.
fn two_ways(short: &str) -> City {
    City::new([
        "0 1 500 54 osmid=10",
        "1 2 300 54 osmid=11",
        &format!("2 4 300 {short} osmid=[12,13]"),
        "1 3 450 54 osmid=14",
        "3 4 450 54 osmid=15",
        "4 5 200 54 osmid=16",
    ])
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row.text(name)).collect()
}

#[test]
fn a_trip_sets_out_at_its_time_and_takes_the_quickest_way() {
    let table = "id,from,to,departure\nlate,1,3,07:32\nearly,0,5.0,7:30:00\n";
    for districts in ["1", "3"] {
        let city = two_ways("54").with_demand(table, "");
        let mut trial = city.run(&[("steps", "400"), ("districts", districts), TABLES]);
        let trips = &trial.tables()["trips"];
        assert_eq!(column(trips, "trip"), ["early", "late"]);
        assert_eq!(column(trips, "nodes"), ["0 1 2 4 5", "1 3"]);
        assert_eq!(column(trips, "planned"), ["0", "120"]);
        assert_eq!(column(trips, "distance"), ["1295.5", "445.5"]);
        assert_eq!(trips[1].number("departure"), 120.0);
        // From rest the model loses (π/8 + ln 2 / 4) v / a against a car at the limit.
        let loss = (std::f64::consts::PI / 8.0 + 2f64.ln() / 4.0) * 15.0 / 1.5;
        assert!((trips[1].number("duration") - 445.5 / 15.0 - loss).abs() < 0.6);
        assert_eq!(
            ["arrived", "cars"].map(|name| trial.metric(name)),
            [2.0, 0.0]
        );
    }
}

#[test]
fn flows_are_even_or_poisson_and_can_be_scaled() {
    let planned = |table: &str, attributes: &str| {
        let city = City::new(["a b 30 50"]).with_demand(table, attributes);
        let trips = &city
            .run(&[("steps", "10100"), ("tick", "1"), TABLES])
            .tables()["trips"];
        Vec::from_iter(trips.iter().map(|trip| trip.number("planned")))
    };
    let even = planned(
        "origin;destination;begin;end;count\na;b;100;200;5\n",
        "scale='2'",
    );
    assert!(even.len() == 10 && even[0] >= 100.0 && even[9] < 200.0);
    assert!(
        even.windows(2)
            .all(|pair| (pair[1] - pair[0] - 10.0).abs() < 0.002)
    );

    let times = planned(
        "origin,destination,flow\na,b,360\n",
        "end='10000' spacing='poisson'",
    );
    let long = times
        .windows(2)
        .filter(|pair| pair[1] - pair[0] > 10.0)
        .count();
    assert!((900..1100).contains(&times.len()), "{}", times.len());
    assert!((long as f64 / times.len() as f64 - (-1f64).exp()).abs() < 0.05);

    let table = format!("origin,destination,trips\n{}", "a,b,0.25\n".repeat(1000));
    assert!((210..290).contains(&planned(&table, "end='10000'").len()));
}

#[test]
fn the_flows_count_every_trip_in_every_street_of_its_way() {
    let demand = concat!(
        "<Demand file='",
        env!("CARGO_MANIFEST_DIR"),
        "/../configs/town-trips.csv'/>"
    );
    let settings = [
        ("cars", "20"),
        ("districts", "3"),
        ("steps", "1500"),
        ("demand", demand),
        TABLES,
    ];
    let tables = Trial::finished(town(&settings), 1).tables();
    assert_eq!(tables["flows"].len(), 3 * 111);
    assert_eq!(tables["flows"].last().unwrap().text("end"), "750");
    for street in &tables["flows"][..111] {
        let ends = [street.text("u"), street.text("v")];
        let own = (tables["flows"].iter()).filter(|row| [row.text("u"), row.text("v")] == ends);
        let passed = tables["trips"].iter().map(|trip| {
            let mut nodes = Vec::from_iter(trip.text("nodes").split(' '));
            nodes.pop_if(|_| trip.text("outcome") != "arrived");
            nodes.windows(2).filter(|pair| **pair == ends).count() as f64
        });
        let counted: f64 = own.map(|row| row.number("vehicles")).sum();
        assert_eq!(counted, passed.sum::<f64>(), "{ends:?}");
    }
}

fn closing(condition: &str) -> String {
    format!("<Rule><Set field='closed' value='number({condition})'/></Rule>")
}

#[test]
fn cars_go_round_a_street_while_it_is_closed() {
    let table = "origin,destination,departure\n0,5,0\n0,5,190\n0,5,300\n0,5,500\n";
    let rule = closing("any(osmids == 13) and time ge 200 and time lt 400");
    for districts in ["1", "3"] {
        let city = two_ways("54").with_demand(table, "");
        let mut trial = city.run(&[("streets", &rule), ("districts", districts), TABLES]);
        let (short, long) = ("0 1 2 4 5", "0 1 3 4 5");
        assert_eq!(
            column(&trial.tables()["trips"], "nodes"),
            [short, long, long, short]
        );
        trial.assert_safe(districts);
    }
}

#[test]
fn the_first_trip_knows_of_a_street_that_is_closed_from_the_start() {
    let city = two_ways("54").with_demand("origin,destination,departure\n1,5,0\n", "");
    let mut trial = city.run(&[
        ("streets", &closing("osmid == 11")),
        ("steps", "200"),
        TABLES,
    ]);
    assert_eq!(column(&trial.tables()["trips"], "nodes"), ["1 3 4 5"]);
}

#[test]
fn several_demands_share_one_clock_and_tell_their_trips_apart() {
    let folder = tempfile::tempdir().unwrap();
    let demand = |time: &str, attributes: &str| {
        let path = folder.path().join(time.replace(':', ""));
        std::fs::write(&path, format!("origin,destination,departure\n1,2,{time}\n")).unwrap();
        format!("<Demand file='{}' {attributes}/>", path.display())
    };
    let model = |attributes| {
        let both = demand("7:02", attributes) + &demand("7:00", "name='lorries'");
        two_ways("54").model(&[("demand", &both), ("cars", "0"), ("steps", "600"), TABLES])
    };
    for (attributes, planned) in [("", ["0", "120"]), ("start='6:59'", ["60", "180"])] {
        let trips = &Trial::finished(model(attributes), 1).tables()["trips"];
        assert_eq!(column(trips, "trip"), ["lorries-1", "demand1-1"]);
        assert_eq!(column(trips, "planned"), planned);
    }
    assert_refused(model("start='7:01'"), &["before the `start` of another"]);
}

#[test]
fn cars_with_no_way_wait_until_it_opens_or_they_give_up() {
    let table = "origin,destination,departure\n0,5,0\n0,5,30\n";
    for (until, outcome) in [(150, "arrived"), (1000, "abandoned")] {
        let rule = closing(&format!(
            "from_node == 4 and time ge 10 and time lt {until}"
        ));
        let mut trial = (two_ways("54").with_demand(table, "")).run(&[("streets", &rule), TABLES]);
        let mut trips = trial.tables()["trips"].clone();
        trips.sort_by_key(|trip| trip.text("trip").to_owned());
        assert_eq!(column(&trips, "outcome"), [outcome; 2]);
        assert_eq!(trial.metric(outcome), 2.0);
        if outcome == "arrived" {
            assert!(trips[0].number("end") > 150.0 && trips[1].number("departure") == 150.0);
        } else {
            assert_eq!(column(&trips, "nodes"), ["0 1 2 4", ""]);
            assert_eq!(trips[1].number("end"), 210.5);
        }
        trial.assert_safe(until);
    }
}

#[test]
fn a_fleet_keeps_out_of_streets_that_are_closed_by_the_names_of_their_nodes() {
    let rule = format!("<NodeIds name='node'/>{}", closing("to_node == node.d3"));
    let mut trial = Trial::finished(town(&[("streets", &rule), ("steps", "1200"), TABLES]), 1);
    let tables = trial.tables();
    let flows = &tables["flows"][111..];
    let (closed, open): (Vec<&Row>, Vec<_>) = flows.iter().partition(|row| row.text("v") == "d3");
    let is_unused = |row: &&Row| row.number("density") == 0.0 && row.number("closed") == 1.0;
    assert!(
        closed.len() == 4 && closed.iter().all(is_unused),
        "{closed:?}"
    );
    assert!(open.iter().map(|row| row.number("vehicles")).sum::<f64>() > 1000.0);
    // Only those give up that were on their way there already.
    let lost = (tables["trips"].iter()).filter(|trip| trip.text("outcome") == "abandoned");
    assert!(
        lost.map(|trip| ["destination", "departure"].map(|name| trip.text(name)))
            .all(|trip| trip == ["d3", "0"])
    );
}

#[test]
fn informed_cars_share_themselves_between_a_jam_and_a_longer_way() {
    // The short way is quicker when it is empty, but its last 30 m take only about 700 cars an hour.
    let lines = [
        "0 1 500 54",
        "1 2 600 54",
        "2 4 30 7",
        "1 3 500 54",
        "3 4 500 54",
    ];
    let city = City::new(lines).with_demand("origin,destination,end,count\n0,4,1200,330\n", "");
    let run = |navigation, districts| {
        let settings = [
            ("navigation", navigation),
            ("districts", districts),
            ("steps", "4400"),
            TABLES,
        ];
        let trips = &city.run(&settings).tables()["trips"];
        assert_eq!(column(trips, "outcome"), ["arrived"; 330]);
        let time = trips
            .iter()
            .map(|trip| trip.number("end") - trip.number("planned"));
        let long = trips.iter().filter(|trip| trip.text("nodes") == "0 1 3 4");
        (time.sum::<f64>() / 330.0, long.count())
    };
    let (jammed, none) = run("<!-- none -->", "1");
    assert_eq!((jammed, none), run("<Navigation share='0'/>", "1"));
    assert_eq!(none, 0);
    for districts in ["1", "2"] {
        let (time, long) = run("<Navigation/>", districts);
        assert!(
            time < 0.6 * jammed && (80..300).contains(&long),
            "{time} against {jammed}; {long}"
        );
    }
}

#[test]
fn what_has_had_no_effect_is_warned_of() {
    let table = "origin,destination,departure,cnt\n0,5,0,20\n0,5,25200,1\n";
    let run = |rule| {
        let city = two_ways("54").with_demand(table, "");
        city.run(&[("streets", &closing(rule)), ("steps", "20")]).0
    };
    let mistyped = run("from_node == 1111");
    let [late, unused] = &mistyped.warnings().unwrap()[..] else {
        panic!("not two warnings")
    };
    assert!(late.contains("trips.csv:3: this row begins at 25200 s, after the run's end at 10 s"));
    assert!(unused.contains("no street was ever closed"));
    assert_eq!(
        run("from_node == 1 and time lt 5")
            .warnings()
            .unwrap()
            .len(),
        1
    );
    let at_start = mistyped.model().container().warnings();
    assert!(
        at_start
            .iter()
            .any(|warning| warning.message().contains("`cnt`"))
    );
}

#[test]
fn an_id_that_no_street_has_is_warned_of_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("works.csv");
    std::fs::write(&table, "u,v,way\n0,1,10\n1,4,77\n4,5,78\n").unwrap();
    let cases = [
        ("from_node == 1 and to_node == 2 or any(osmids == 13)", ""),
        ("from_node == 1 or to_node == 5", ""),
        ("from_node != 1 and to_node != 5 and cars == 77", ""),
        ("osmid == 10 or 111 == from_node", "the `from_node` 111"),
        ("from_node == 1 and to_node == 22", "the `to_node` 22"),
        ("any(osmids == 99) and time gt 5", "the `osmids` 99"),
        ("osmid == 13", "the `osmid` 13; it is a later way"),
        ("any(osmid == works.way)", "the `osmid` 77; nor 1 more"),
        (
            "osmid == 10 or (from_node == 2 and time gt 5 and (to_node == 1))",
            "the `from_node` 2 and the `to_node` 1",
        ),
        (
            "any(from_node == works.u and to_node == works.v)",
            "the `from_node` 1 and the `to_node` 4",
        ),
    ];
    for (condition, expected) in cases {
        let data = format!("<Data name='works' file='{}'/>", table.display());
        let rule = data + &closing(condition);
        let model = two_ways("54").model(&[("streets", &rule)]).unwrap();
        let warnings = model.container().warnings();
        let said = warnings.iter().map(|warning| warning.message());
        let said = Vec::from_iter(said.filter(|text| !text.contains("not declared")));
        let expected = format!("no street of the map has {expected}");
        match said[..] {
            [] => assert!(expected.ends_with("has "), "{condition}"),
            [one] => assert!(
                one.starts_with(&expected) && !expected.ends_with(' '),
                "{one}"
            ),
            _ => panic!("{said:?}"),
        }
    }
}

#[test]
fn a_trip_from_a_district_without_a_street_fails_at_the_start() {
    let city = City::new(["a 0 0", "b 100 0", "a b 100 50"]);
    let city = city.with_demand("origin,destination,departure\na,b,500\n", "");
    let model = city.model(&[("districts", "2")]).unwrap();
    let failure = Run::start(model, Settings::new(1)).err().unwrap();
    let text = format!("{failure:?}");
    assert!(
        text.contains("trips.csv:2: this trip starts at `a`"),
        "{text}"
    );
}

#[test]
fn faults_of_a_demand_name_their_line() {
    let cases: [(&str, &[&str]); 11] = [
        (
            "origin,destination,departure\n0,5,0\n0,9,1",
            &["trips.csv:3", "no node `9`"],
        ),
        (
            "origin,destination,departure\n5,0,0",
            &[":2", "from `5` to `0`", "unreachable=\"skip\""],
        ),
        ("origin,destination,departure\n0,5,-1", &[":2", "`-1`"]),
        ("origin,destination,departure\n0,5,7:61", &[":2", "`7:61`"]),
        ("origin,destination,count\n0,5,3", &[":2", "needs an `end`"]),
        (
            "origin,destination,begin,end,count\n0,5,9,3,1",
            &["not after"],
        ),
        ("origin,destination,end\n0,5,9", &["either a `count`"]),
        (
            "origin,destination,departure,end\n0,5,1,9",
            &["cannot have"],
        ),
        (
            "origin,destination,departure,count\n0,5,1,1e12",
            &["at most"],
        ),
        (
            "origin,destination,departure,car\n0,5,1,cab",
            &[":2", "no cars named `cab`"],
        ),
        (
            "origin,destinaton,departure\n0,5,1",
            &["no column `destination`"],
        ),
    ];
    for (table, parts) in cases {
        assert_refused(
            two_ways("54")
                .with_demand(&format!("{table}\n"), "")
                .model(&[]),
            parts,
        );
    }
    let table = "origin,destination,departure\n5,0,0\n1,1,0\n0,5,0\n";
    let model = (two_ways("54").with_demand(table, "unreachable='skip'")).model(&[]);
    let warnings = model.as_ref().unwrap().container().warnings();
    let dropped = warnings
        .iter()
        .filter(|warning| warning.message().ends_with("it is left out"));
    assert_eq!(dropped.count(), 2);
    let empty = two_ways("54").with_demand("from,to,departure\n", "");
    let warnings = empty.model(&[]).unwrap().container().warnings();
    assert!((warnings.iter()).any(|warning| warning.message().ends_with("trips.csv has no trips")));
    assert_eq!(Trial::finished(model, 1).metric("arrived"), 1.0);
    assert_refused(
        town(&[("tables", "<Trips name='Flows'/><Flows/>")]),
        &["two tables"],
    );
    assert_refused(town(&[("tables", "<Trips name='a/b'/>")]), &["a/b"]);
}

#[test]
fn the_rules_of_cars_and_streets_see_a_world_beside_the_city() {
    let world =
        "<World><Variable name='pace' initial='3'/><Species name='walker' count='2'/></World>";
    let actions = "<Accelerate/><Brake/><Advance/><Rule><Set field='speed' value='min(speed, pace + len(walker))'/></Rule><Turn/>";
    let probes = "<Probe name='top' value='max(speed)'/><Probe name='shut' value='sum(closed)'/>";
    let streets = closing("len(walker) == 2 and speed_limit gt 15");
    let settings = [
        ("others", world),
        ("actions", actions),
        ("streets", &streets),
        ("probes", probes),
        ("steps", "40"),
    ];
    let mut trial = Trial::finished(town(&settings), 1);
    assert_eq!(["top", "shut"].map(|name| trial.metric(name)), [5.0, 2.0]);
}
