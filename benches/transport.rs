//! Traffic at two sizes, and what platoons and dormant agents on disk save.

use std::fmt::Write;

use crate::harness::{Bench, in_turns, row};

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
