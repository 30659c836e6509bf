//! What is read from the attributes of a map.

use std::sync::Arc;

use agewright_agents::{Model, Settings};
use serde_json::Value;

use crate::traffic::town;
use crate::trial::Trial;

const METRES: [[f64; 2]; 4] = [
    [560000.0, 4184000.0],
    [560500.0, 4184000.0],
    [560500.0, 4184500.0],
    [560000.0, 4184500.0],
];

/// One car on a ring of four primary streets, each with the `data`.
fn ring(crs: &str, corners: [[f64; 2]; 4], data: &str) -> Arc<Model> {
    let mut graph = format!("<data key='crs'>{crs}</data>");
    for (at, [x, y]) in corners.into_iter().enumerate() {
        let next = (at + 1) % 4;
        graph += &format!(
            "\n<node id='{at}'><data key='x'>{x}</data><data key='y'>{y}</data></node>\
             <edge source='{at}' target='{next}'><data key='highway'>primary</data>{data}</edge>"
        );
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        format!("<graphml><graph edgedefault='directed'>{graph}</graph></graphml>"),
    )
    .unwrap();
    let probes = "<Probe name='top' value='max(speed)'/>";
    let routing = "<RandomTurns turns='1000'/>";
    town(&[
        ("network", file.path().to_str().unwrap()),
        ("cars", "1"),
        ("steps", "400"),
        ("probes", probes),
        ("routing", routing),
    ])
    .unwrap()
}

fn warnings(model: &Model) -> Vec<String> {
    let warnings = model.container().warnings();
    warnings
        .iter()
        .map(|warning| warning.message().to_owned())
        .collect()
}

#[test]
fn a_free_car_drives_at_the_limit_or_at_what_takes_its_place() {
    for (data, kmh, warning) in [
        ("<data key='maxspeed'>FR:zone30</data>", 30.0, None),
        (
            "<data key='maxspeed'>80-110</data><data key='speed_kph'>95</data>",
            80.0,
            None,
        ),
        (
            "<data key='maxspeed'>slow</data><data key='speed_kph'>40</data>",
            40.0,
            Some(":2: this street's `maxspeed` is `slow`"),
        ),
        ("<data key='maxspeed'>0</data>", 50.0, Some("4 values")),
        (
            "<data key='geometry'>POINT (1 2)</data>",
            50.0,
            Some("`geometry` is `POINT (1 2)`"),
        ),
    ] {
        let model = ring("EPSG:32610", METRES, data);
        let said = warnings(&model);
        assert_eq!(said.len(), usize::from(warning.is_some()), "{said:?}");
        assert!(
            warning.is_none_or(|part| said[0].contains(part)),
            "{said:?}"
        );
        let speed = 3.6 * Trial::finished(Ok(model), 1).metric("top");
        assert!((speed / kmh - 1.0).abs() < 0.01, "{data}: {speed}");
    }
}

#[test]
fn one_system_gives_one_picture_however_it_is_written() {
    let picture = |crs: &str, corners| -> Value {
        let trial = Trial::start(Ok(ring(crs, corners, "")), Settings::new(1));
        serde_json::to_value(trial.0.pictures(1).unwrap()).unwrap()
    };
    let wkt = r#"PROJCRS["WGS 84 / UTM zone 10N",BASEGEOGCRS["WGS 84",ID["EPSG",4326]],ID["EPSG",32610]]"#;
    for crs in [wkt, "EPSG:4647", "EPSG:4326"] {
        assert_eq!(picture(crs, METRES), picture("EPSG:32610", METRES), "{crs}");
    }
    assert!(warnings(&ring("EPSG:4326", METRES, ""))[0].contains("taken as metres"));
    let degrees = [[19.9, 50.0], [19.91, 50.0], [19.91, 50.01], [19.9, 50.01]];
    for crs in ["EPSG:4258", r#"GEOGCS["ETRS89"]"#] {
        assert_eq!(
            picture(crs, degrees),
            picture("epsg:4326", degrees),
            "{crs}"
        );
    }
}
