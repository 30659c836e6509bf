//! Maps and paths in whole runs.

use std::fs;

use serde_json::Value;

use crate::program::{Scratch, assert_mentions, metric};

fn example(name: &str) -> Vec<u8> {
    fs::read(format!(
        "{}/examples/maps/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn model(world: &str, more: &str) -> String {
    format!(
        "<configuration><param name='steps' value='12'/><Workplace><World>{world}</World></Workplace><Steps limit='${{steps}}'/>{more}</configuration>"
    )
}

/// Walkers wear paths into the land, and each has a goal of its own.
const VALLEY: &str = "<GridSpace file='valley.asc'/>
  <Places><Field name='height'/><Raster field='height' file='valley.asc'/>
    <Field name='tint' type='colour' initial='green'/><Field name='kind' values='grass track'/>
    <Field name='slope' type='vector' initial='[-x, y]'/><Field name='visits' type='list'/></Places>
  <Species name='walker' count='300'><Field name='goal' type='vector' initial='pick(places).position'/><Field name='left'/>
    <Rule update='simultaneous'><Move to='next_place(goal, places.height)'/><Set field='left' value='path_length(goal, places.height)'/></Rule>
    <Rule><If condition='chance(0.1)'><Set field='here.height' value='0.9 * here.height'/><Set field='here.tint' value='brown'/>
      <Set field='here.kind' value='track'/><Append field='here.visits' value='step'/></If></Rule></Species>";

const REGIONS: &str = "<PolygonSpace file='regions.geojson'/><Places><Field name='people'/></Places>
  <Species name='walker' count='300'><Rule><Move to='next_place(pick(places), places.people)'/></Rule></Species>";

const STREETS: &str = "<StreetSpace file='builtin:town.graphml'/>
  <Species name='walker' count='300'><Field name='goal' type='vector' initial='random_place()'/>
    <Rule><Move to='next_place(goal, 30)'/></Rule></Species>";

fn with_examples() -> Scratch {
    let scratch = Scratch::new();
    (["valley.asc", "regions.geojson"].iter()).for_each(|name| scratch.write(name, example(name)));
    scratch
}

#[test]
fn a_run_on_a_map_repeats_on_any_threads_and_resumes_without_its_files() {
    for world in [VALLEY, REGIONS, STREETS] {
        let scratch = with_examples();
        scratch.write("model.xml", model(world, ""));
        let digest = |threads: &str, compile: &str| {
            let arguments = [
                "run",
                "model.xml",
                "--seed=1",
                "--no-output",
                "--json",
                "--threads",
                threads,
            ];
            let output = scratch
                .command(&arguments)
                .env("AGEWRIGHT_COMPILE", compile)
                .output()
                .unwrap();
            serde_json::from_slice::<Value>(&output.stdout).unwrap()["digest"].take()
        };
        let expected = digest("1", "never");
        assert!(expected.is_string());
        assert_eq!(digest("2", "always"), expected);
        scratch.output(&["run", "model.xml", "--seed=1", "--out=run", "--set=steps=5"]);
        (["valley.asc", "regions.geojson"].iter())
            .for_each(|name| fs::remove_file(scratch.path(name)).unwrap());
        assert_eq!(
            scratch.json(&["resume", "run", "--steps=12"])["digest"],
            expected
        );
    }
}

#[test]
fn a_snapshot_of_places_starts_another_run() {
    let scratch = with_examples();
    let snapshots =
        "<Snapshot places='true' every='12'/><Snapshot name='few' places='true' fields='kind'/>";
    scratch.write("model.xml", model(VALLEY, snapshots));
    scratch.output(&["run", "model.xml", "--seed=1", "--out=first"]);
    let saved = scratch.read("first/snapshots/places-12.csv");
    assert_mentions(
        &saved,
        &[
            "address,workplace,agent,height,tint,kind,slope,visits,x,y,place\n",
            ",NaN,",
            ",track,",
        ],
    );
    assert_mentions(
        &scratch.read("first/snapshots/few-12.csv"),
        &["agent,kind,place\n"],
    );
    let again = VALLEY.replace("<Places>", "<Places file='first/snapshots/places-12.csv'>");
    scratch.write("again.xml", model(&again, snapshots));
    assert_mentions(
        &scratch.error(0, &["run", "again.xml", "--out=second"]),
        &["this raster is not read"],
    );
    assert_eq!(scratch.read("second/snapshots/places-0.csv"), saved);
    for (world, snapshot, cause) in [
        (STREETS, "<Snapshot places='true'/>", "no world with places"),
        (
            VALLEY,
            "<Snapshot places='true' fields='hight'/>",
            "did you mean `height`",
        ),
        (
            VALLEY,
            "<Snapshot places='true' agents='walker'/>",
            "takes no `agents`",
        ),
    ] {
        scratch.write("model.xml", model(world, snapshot));
        assert_mentions(&scratch.error(2, &["check", "model.xml"]), &[cause]);
    }
}

#[test]
fn pedestrians_and_cars_share_a_workplace_and_a_picture() {
    let scratch = Scratch::new();
    let others = STREETS.replace("count='300'", "count='40' shape='person'");
    scratch.write(
        "both.xml",
        format!(
            "<configuration><include file='builtin:traffic.xml'><block name='others'><World>{others}</World></block></include>
             <Measure name='there' value='count(norm(walker.position - walker.goal) == 0)'/></configuration>"
        ),
    );
    let summary = scratch.json(&[
        "run",
        "both.xml",
        "--seed=1",
        "--set=steps=100",
        "--out=run",
    ]);
    assert_eq!(
        [metric(&summary, "there"), metric(&summary, "cars")],
        [40.0, 100.0]
    );
    assert!(metric(&summary, "mean_speed") > 1.0);
    let frame: Value = serde_json::from_str(&scratch.read("run/frames/100.json")).unwrap();
    let [picture] = &frame["pictures"].as_array().unwrap()[..] else {
        panic!("{frame}");
    };
    let count = |marks: &str| picture[marks].as_array().unwrap().len();
    assert!(count("strokes") > 0 && count("outlines") == 40 && count("dots") > 80);
}
