//! Traffic at two sizes and beside SUMO, and what platoons and dormant agents on disk save.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;

use crate::harness::{Bench, Measured, in_rounds, in_turns, row};

/// A grid of two-way streets of 200 m.
fn grid(width: usize, height: usize) -> String {
    let mut text = "<graphml><key id='x' for='node' attr.name='x'/><key id='y' for='node' attr.name='y'/><graph edgedefault='undirected'>\n".to_owned();
    for node in 0..width * height {
        let (x, y) = (node / height, node % height);
        writeln!(
            text,
            "<node id='{node}'><data key='x'>{}</data><data key='y'>{}</data></node>",
            200 * x,
            200 * y
        )
        .expect("a string grows");
        for other in [(x > 0).then(|| node - height), (y > 0).then(|| node - 1)]
            .into_iter()
            .flatten()
        {
            writeln!(text, "<edge source='{other}' target='{node}'/>").expect("a string grows");
        }
    }
    text + "</graph></graphml>"
}

/// The junctions along a side of [`city`].
const SIDE: usize = 13;

/// An uneven grid of residential streets. Every fourth is a main road with two lanes each way, and lights stand where those cross.
fn city() -> String {
    let keys = ["x", "y", "highway", "length", "lanes"]
        .map(|name| format!("<key id='{name}' for='all' attr.name='{name}'/>"));
    let mut text = format!("<graphml>{}<graph edgedefault='directed'>\n", keys.concat());
    let (at, is_main) = (
        |line: usize| 180 * line + line * line * 37 % 61,
        |line: usize| line % 4 == 2,
    );
    let data =
        |key: &str, value: &dyn std::fmt::Display| format!("<data key='{key}'>{value}</data>");
    for (x, y) in (0..SIDE * SIDE).map(|node| (node / SIDE, node % SIDE)) {
        let signals = (is_main(x) && is_main(y)).then(|| data("highway", &"traffic_signals"));
        let node = [
            data("x", &at(x)),
            data("y", &at(y)),
            signals.unwrap_or_default(),
        ];
        text += &format!("<node id='{x}-{y}'>{}</node>\n", node.concat());
        let around = [
            (x + 1, y),
            (x.wrapping_sub(1), y),
            (x, y + 1),
            (x, y.wrapping_sub(1)),
        ];
        for (a, b) in around.into_iter().filter(|&(a, b)| a < SIDE && b < SIDE) {
            // Bends make them a little longer, so that few ways are equally quick.
            let length =
                at(a).abs_diff(at(x)) + at(b).abs_diff(at(y)) + ((x + a) * 7 + (y + b) * 13) % 11;
            let (class, lanes) = match is_main(if b == y { y } else { x }) {
                true => ("primary", 2),
                false => ("residential", 1),
            };
            let edge = [
                data("length", &length),
                data("highway", &class),
                data("lanes", &lanes),
            ];
            text += &format!(
                "<edge source='{x}-{y}' target='{a}-{b}'>{}</edge>\n",
                edge.concat()
            );
        }
    }
    text + "</graph></graphml>"
}

/// So many trips in half an hour, between `nodes` that a linear congruential generator draws.
fn trips(count: usize, nodes: &[&str]) -> String {
    let (mut state, mut text) = (1u64, "origin,destination,departure\n".to_owned());
    let mut below = |end: usize| {
        state =
            (state.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % end
    };
    for trip in 0..count {
        let origin = below(nodes.len());
        let destination = (origin + 1 + below(nodes.len() - 1)) % nodes.len();
        let [from, to] = [origin, destination].map(|node| nodes[node]);
        text += &format!("{from},{to},{}\n", trip as f64 * 1800.0 / count as f64);
    }
    text
}

/// The run of docs/traffic.md, without its closure and its navigation.
const PLANNING: [&str; 7] = [
    "--set=network=city.graphml",
    "--set=cars=0",
    "--set=steps=4800",
    "--block=demand=<Demand file='trips.csv' unreachable='skip'/>",
    "--block=lanes=<ChangeLane/>",
    "--block=turns=<SlowForTurns/>",
    "--block=junctions=<TrafficLights amber='3'/><GiveWay/>",
];

/// Writes a map and a demand on it. Of so many trips it keeps those that have a way and leave their junction, and counts them.
fn write_city(bench: &Bench, map: &str, count: usize) -> usize {
    let write = |name, text: &str| std::fs::write(bench.path(name), text).expect("a scratch file");
    let ids = map.split("<node id=").skip(1);
    let ids = Vec::from_iter(ids.filter_map(|rest| rest.split(['"', '\'']).nth(1)));
    let drawn = trips(count, &ids);
    write("city.graphml", map);
    write("trips.csv", &drawn);
    let listing = [
        "run",
        "builtin:traffic.xml",
        "--out=made",
        "--block=tables=<Trips/>",
    ];
    bench.measure(bench.agewright(&listing).args(PLANNING));
    let made = std::fs::read_to_string(bench.path("made/tables/trips.csv")).expect("the trips");
    std::fs::remove_dir_all(bench.path("made")).expect("a scratch folder");
    // A trip's name is the number of its row, and the header is row 0.
    let rows = (made.lines()).map(|line| line.split(',').next()?.parse::<usize>().ok());
    let rows = BTreeSet::from_iter(rows.map(|row| row.unwrap_or(0)));
    let kept = drawn.split_inclusive('\n').enumerate();
    let kept = kept.filter_map(|(row, line)| rows.contains(&row).then_some(line));
    write("trips.csv", &String::from_iter(kept));
    rows.len() - 1
}

/// One map and one demand in both programs, with steps of half a second, until all have arrived.
fn beside_sumo(bench: &Bench, (name, map): (&str, &str), count: usize) {
    let Some(peer) = bench.peer("sumo_traffic", "sumo") else {
        return;
    };
    let count = write_city(bench, map, count) as f64;
    let sumo =
        |junctions| bench.measure(peer().args(["city.graphml", "trips.csv", "2400", junctions]));
    let trip_time = |run: &Measured| {
        assert_eq!(run.number("/metrics/arrived"), count, "{}", run.json);
        run.number("/metrics/mean_travel_time")
    };
    let rate = |run: Measured, time: &mut f64| {
        *time = trip_time(&run);
        *time / 0.5 * count / run.seconds() / 1e6
    };
    let (mut ours, mut theirs) = (0.0, 0.0);
    let rates = in_rounds(
        3,
        |seed| rate(bench.run("builtin:traffic.xml", seed, &PLANNING), &mut ours),
        |_| rate(sumo("points"), &mut theirs),
    );
    let what = |figure| format!("`traffic.xml`, {count} trips {name}, {figure}");
    let time = what("mean trip time");
    row(&time, (ours, theirs), "s", "SUMO", "0.85 to 1.15");
    // There, each junction adds its own length to the streets, which the map has measured between the junctions' centres.
    let longer = trip_time(&sumo("lanes"));
    row(
        &time,
        (ours, longer),
        "s",
        "SUMO with internal lanes",
        "none",
    );
    row(&what("car-steps"), rates, "million/s", "SUMO", "none");
}

/// Many agents with much state, each of which is awake for one step in about a hundred.
fn sleepers() -> String {
    let memories =
        String::from_iter((0..40).map(|index| {
            format!("<AgentAttribute name='memory{index}' initial='uniform(0, 1)'/>")
        }));
    format!(
        "<configuration><Workplace><Levels><Entity name='sleeper' levels='day' count='300000'/>
        <Level name='day'>{memories}<Dormancy until='time + uniform(1, 200)' on-disk='${{disk}}'/></Level>
        </Levels></Workplace><Steps limit='100'/><Probe name='memory' value='mean(memory0)'/></configuration>"
    )
}

pub fn measure(bench: &mut Bench) {
    // With the second, queues grow at the junctions.
    for count in [2000, 3000] {
        beside_sumo(bench, ("over 624 streets", &city()), count);
    }
    let data = std::env::var("AGEWRIGHT_PUBLIC_DATA").unwrap_or_default();
    match std::fs::read_to_string(Path::new(&data).join("graphml/osmnx_manhattan.graphml")) {
        Ok(map) => beside_sumo(bench, ("in Manhattan", &map), 400),
        Err(_) => eprintln!("skipped: Manhattan needs the public data in AGEWRIGHT_PUBLIC_DATA"),
    }

    // 2,400 streets and 24,016: just over four cars to a street in both.
    for (name, text) in [
        ("small.graphml", grid(25, 25)),
        ("large.graphml", grid(77, 79)),
        ("sleepers.xml", sleepers()),
    ] {
        std::fs::write(bench.path(name), text).expect("a scratch file");
    }
    let step = |seed, network: &str, cars: &str| {
        let arguments = ["--set", network, "--set", cars, "--set", "steps=300"];
        bench.run("builtin:traffic.xml", seed, &arguments).seconds() / 300.0 * 1e3
    };
    let times = in_turns(
        |seed| step(seed, "network=large.graphml", "cars=100000"),
        |seed| step(seed, "network=small.graphml", "cars=10000"),
    );
    row(
        "`traffic.xml`, a step of 100,000 cars",
        times,
        "ms",
        "10,000 at equal density",
        "at most 12",
    );

    let platoon = |seed, setting| {
        bench
            .run("builtin:platoon.xml", seed, &["--set", setting])
            .seconds()
    };
    let times = in_turns(
        |seed| platoon(seed, "aggregate=true"),
        |seed| platoon(seed, "aggregate=false"),
    );
    row(
        "`platoon.xml` with platoons",
        times,
        "s",
        "fully detailed",
        "at most 0.5",
    );

    let peak =
        |setting| bench.peak_megabytes(&["run", "sleepers.xml", "--seed", "1", "--set", setting]);
    row(
        "300,000 dormant agents on disk, peak memory",
        (peak("disk=true"), peak("disk=false")),
        "MB",
        "in memory",
        "below 1",
    );
}
