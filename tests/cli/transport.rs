//! Traffic on a real map, platoons at full size, and dormant agents across a crash.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use crate::program::{Scratch, assert_mentions, metric};
use crate::run_folder::read_json;
use crate::watched::{Running, wait_for};

#[test]
#[ignore = "needs the public data in AGEWRIGHT_PUBLIC_DATA"]
fn cars_cross_manhattan_and_only_the_reckless_collide() {
    let map = Path::new(&std::env::var("AGEWRIGHT_PUBLIC_DATA").unwrap())
        .join("graphml/osmnx_manhattan.graphml");
    let (scratch, network) = (Scratch::new(), format!("network={}", map.display()));
    let run = |seed, more: &[&str]| {
        scratch.run(
            "builtin:traffic.xml",
            seed,
            &[&["--set", &network], more].concat(),
        )
    };
    for seed in 1..=20 {
        for (setting, cars) in [
            ("cars=100", 100.0),
            ("districts=3", 100.0),
            ("cars=300", 300.0),
        ] {
            let summary = run(seed, &["--set", setting]);
            let found = ["junctions", "streets", "cars", "collisions", "offences"]
                .map(|name| metric(&summary, name));
            assert_eq!(found, [143.0, 311.0, cars, 0.0, 0.0], "{summary}");
            assert!(metric(&summary, "arrived") > 100.0, "{summary}");
        }
    }
    let reckless = run(
        1,
        &[
            "--block",
            "driver=<FormulaDriver acceleration='(1 + character) * limit - speed'/>",
        ],
    );
    assert!(metric(&reckless, "collisions") > 100.0, "{reckless}");
}

#[test]
#[ignore = "its runs have their full size, and need a release build's speed"]
fn platoons_take_a_third_of_the_steps_for_the_same_travel_time() {
    let scratch = Scratch::new();
    let [light, full] = ["aggregate=true", "aggregate=false"]
        .map(|setting| scratch.run("builtin:platoon.xml", 1, &["--set", setting]));
    let ratio = |name| metric(&light, name) / metric(&full, name);
    assert!(ratio("agent_steps") <= 1.0 / 3.0, "{light}\n{full}");
    assert!(
        (ratio("mean_travel_time") - 1.0).abs() < 0.02,
        "{light}\n{full}"
    );
}

#[test]
fn one_picture_shows_the_streets_of_all_districts_and_their_congestion() {
    let scratch = Scratch::new();
    let summary = scratch.json(&[
        "run",
        "builtin:traffic.xml",
        "--seed",
        "1",
        "--set",
        "steps=200",
        "--set",
        "districts=6",
        "--out",
        "run",
    ]);
    let frame: serde_json::Value =
        serde_json::from_str(&scratch.read("run/frames/200.json")).unwrap();
    assert_eq!(frame["pictures"].as_array().unwrap().len(), 1);
    let count = |marks: &str| frame["pictures"][0][marks].as_array().unwrap().len() as f64;
    assert!(count("strokes") >= metric(&summary, "streets"));
    // A car that has just crossed a border is on no street yet.
    assert!((0.0..10.0).contains(&(metric(&summary, "driving") - count("dots"))));
    assert!(count("palette") >= 5.0);
    scratch.output(&["report", "run"]);
    assert!(scratch.read("run/report.html").contains("Dots are cars"));
}

#[test]
fn agents_on_disk_survive_a_crash_and_a_move_of_the_folder() {
    let scratch = Scratch::new();
    let model = [
        "builtin:platoon.xml",
        "--seed",
        "1",
        "--set",
        "vehicles=600",
        "--set",
        "road=4000",
    ];
    let saving = [
        "--set",
        "on.disk=true",
        "--out",
        "first",
        "--checkpoint-every",
        "0.01",
    ];
    let mut child = scratch
        .command(&[&["run"], &model[..], &saving].concat())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let is_saved = || {
        let mut files = std::fs::read_dir(scratch.path("first/checkpoints"))
            .into_iter()
            .flatten()
            .flatten();
        files.any(|file| {
            file.path()
                .extension()
                .is_some_and(|extension| extension == "checkpoint")
        })
    };
    while !is_saved() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    std::fs::rename(scratch.path("first"), scratch.path("moved")).unwrap();
    let resumed = scratch.json(&["resume", "moved"]);
    let in_memory = scratch.json(&[&["run", "--no-output"], &model[..]].concat());
    assert_eq!(
        (&resumed["digest"], &resumed["metrics"]),
        (&in_memory["digest"], &in_memory["metrics"])
    );
}

/// The built-in town in three districts, with a demand and both tables.
pub const WITH_TABLES: [&str; 6] = [
    "builtin:traffic.xml",
    "--set=districts=3",
    "--set=cars=10",
    "--block=demand=<Demand file='builtin:town-trips.csv'/>",
    "--block=tables=<Flows period='40'/><Trips/>",
    "--block=frames=<!-- none -->",
];

#[track_caller]
fn assert_same_tables(scratch: &Scratch, one: &str, other: &str) {
    for name in ["flows.csv", "trips.csv", "flows.geojson", "trips.geojson"] {
        let [one, other] = [one, other].map(|run| scratch.read(&format!("{run}/tables/{name}")));
        assert!(one == other && one.lines().count() > 50, "{name}");
    }
}

#[test]
fn tables_are_whole_after_a_crash_a_raised_limit_and_damage() {
    let scratch = Scratch::new();
    let call = |more: &[&'static str]| [&["run", "--seed=1"], &WITH_TABLES[..], more].concat();
    scratch.json(&call(&["--set=steps=900", "--threads=1", "--out=whole"]));

    let saving = [
        "--set=steps=610",
        "--threads=2",
        "--checkpoint-every=0.002",
        "--out=broken",
    ];
    let mut running = Running::start(&scratch, &call(&saving));
    let length =
        || std::fs::metadata(scratch.path("broken/tables/flows.csv")).map_or(0, |file| file.len());
    wait_for(|| (length() > 8000).then_some(()));
    running.signal("KILL");
    running.wait();
    // As if the crash had come in the middle of a row.
    let cut = scratch.read("broken/tables/trips.csv") + "7#1,car,we";
    scratch.write("broken/tables/trips.csv", cut);
    scratch.json(&["resume", "broken", "--steps=750"]);
    scratch.json(&["resume", "broken", "--steps=900"]);
    assert_same_tables(&scratch, "whole", "broken");

    scratch.write("broken/tables/flows.csv", "u,v\n");
    std::fs::remove_file(scratch.path("broken/summary.json")).unwrap();
    assert_mentions(
        &scratch.call(&["resume", "broken"]).stderr,
        &["flows.csv is damaged"],
    );
    assert_same_tables(&scratch, "whole", "broken");
}

#[test]
fn features_have_openstreetmaps_ids_and_longitudes_and_latitudes() {
    let scratch = Scratch::new();
    for (crs, [a, b]) in [
        ("epsg:4326", [[19.9383, 50.0614], [19.94, 50.06]]),
        (
            "EPSG:32634",
            [[424_008.775, 5_545_997.33], [424_100.0, 5_545_900.0]],
        ),
    ] {
        let node = |id, [x, y]: [f64; 2]| {
            format!("<node id='{id}'><data key='x'>{x}</data><data key='y'>{y}</data></node>")
        };
        let edge = |key, osmid, length| {
            format!(
                "<edge source='7551756705' target='2' id='{key}'><data key='osmid'>{osmid}</data><data key='length'>{length}</data></edge>"
            )
        };
        let parts = [
            node(7_551_756_705_u64, a),
            node(2, b),
            edge(0, "5", 900),
            edge(3, "[6, 7]", 200),
        ];
        let graph = format!(
            "<graph edgedefault='directed'><data key='crs'>{crs}</data>{}</graph>",
            parts.concat()
        );
        scratch.write("map.graphml", format!("<graphml>{graph}</graphml>"));
        scratch.write(
            "trips.csv",
            "id,origin,destination,departure\n=1+1,7551756705,2,0\n",
        );
        let out = crs.replace(':', "");
        scratch.json(&[
            "run",
            "builtin:traffic.xml",
            "--set=network=map.graphml",
            "--set=cars=0",
            "--set=steps=100",
            "--block=demand=<Demand file='trips.csv'/>",
            "--block=tables=<Flows skip-empty='true'/><Trips/>",
            "--out",
            &out,
        ]);
        assert_mentions(
            &scratch.read(&format!("{out}/tables/flows.csv")),
            &["\n7551756705,2,3,\"[6, 7]\",0,50,1,72,"],
        );
        assert_mentions(
            &scratch.read(&format!("{out}/tables/trips.csv")),
            &["\n'=1+1,car,"],
        );
        let [flows, trips] = ["flows", "trips"]
            .map(|name| read_json(&scratch, &format!("{out}/tables/{name}.geojson")));
        let (street, trip) = (&flows["features"][0], &trips["features"][0]);
        assert!(flows.get("crs").is_none() && street["geometry"] == trip["geometry"]);
        assert_eq!(
            street["geometry"]["coordinates"][0],
            json!([19.9383, 50.0614])
        );
        let ids = ["u", "key", "osmid"].map(|name| &street["properties"][name]);
        assert_eq!(json!(ids), json!([7_551_756_705_u64, 3, "[6, 7]"]));
        assert_eq!(trip["properties"]["trip"], "=1+1");
    }
}

#[test]
fn openstreetmaps_own_files_are_told_how_to_become_a_map() {
    let scratch = Scratch::new();
    scratch.write(
        "map.osm",
        "<?xml version='1.0'?>\n<osm version='0.6'><node id='1' lat='50' lon='20'/></osm>",
    );
    scratch.write("map.bin", b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f\xff");
    for name in ["map.osm", "map.bin"] {
        let error = scratch.error(
            2,
            &[
                "check",
                "builtin:traffic.xml",
                &format!("--set=network={name}"),
            ],
        );
        assert_mentions(&error, &[name, "ox.graph_from_xml", "osmium"]);
    }
}
