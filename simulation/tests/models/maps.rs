//! Places from rasters and polygons.

use agewright_agents::Inspected;
use agewright_expression::Random;
use serde_json::{Value, json};

use crate::harness::{
    assert_mentions, failure, field, load, measure, refusal, render, run, try_wire, world,
};

const HEIGHTS: &[u8] = b"ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nnodata_value -1\n1 2 -1\n4 0 6\n";
const PALETTE: &[u8] = include_bytes!("../../../geodata/tests/samples/small-palette-clear.png");
const RGBA: &[u8] = include_bytes!("../../../geodata/tests/samples/small-rgba.png");

/// Lends `work` a text in which `@` stands for a folder with these files.
pub fn with_files<R>(files: &[(&str, &[u8])], text: &str, work: impl FnOnce(&str) -> R) -> R {
    let folder = tempfile::tempdir().unwrap();
    (files.iter())
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    work(&text.replace('@', &format!("{}/", folder.path().display())))
}

fn warnings(content: &str) -> String {
    let loaded = load(&world(content, 1, ""));
    render(&try_wire(&loaded).expect(content).1, &loaded)
}

/// An expression's number for each place.
fn of_places(content: &str, value: &str) -> Vec<f64> {
    let reader = format!(
        "<Species name='reader' count='1'><Field name='seen' type='list' initial='{value}'/></Species>"
    );
    field(&run(&format!("{content}{reader}"), 1), "seen")
}

#[test]
fn rasters_fill_fields_with_north_up() {
    let content = "<GridSpace file='@h'/><Places file='@t'>
        <Field name='height'/><Raster field='height' file='@h'/>
        <Field name='filled' type='integer' initial='10 * x'/><Raster field='filled' file='@h' no-data='4'/>
        <Field name='land' type='boolean' initial='false'/><Raster field='land' file='@h'/>
        <Field name='cover' values='wood field lake'/><Raster field='cover' file='@m' codes='42 21 11'/>
        <Field name='rain'/><Field name='sum' initial='filled + rain'/></Places>";
    let files = [
        ("h", HEIGHTS),
        ("m", b"11,21,42\n42,42,21\n"),
        ("t", b"rain\n1\n1\n1\n2\n2\n2\n"),
    ];
    with_files(&files, content, |content| {
        assert_eq!(
            format!("{:?}", of_places(content, "places.height")),
            "[4.0, 0.0, 6.0, 1.0, 2.0, NaN]"
        );
        assert_eq!(
            of_places(content, "places.sum"),
            [1.0, 1.0, 7.0, 3.0, 4.0, 22.0]
        );
        assert_eq!(
            of_places(content, "if places.land then 1 else 0"),
            [1.0, 0.0, 1.0, 1.0, 1.0, 0.0]
        );
        assert_eq!(
            of_places(content, "number(places.cover)"),
            [0.0, 0.0, 1.0, 2.0, 1.0, 0.0]
        );
        assert_eq!(
            measure(content, 1, &["place(map_position(119, 211)).height"]),
            [2.0]
        );
        assert_eq!(warnings(content), "");
    });
    for space in [
        "<ContinuousSpace width='30' height='20' cell-size='10'/>",
        "<HexSpace width='3' height='2'/>",
    ] {
        let content =
            format!("{space}<Places><Field name='h'/><Raster field='h' file='@h'/></Places>");
        assert_eq!(
            with_files(&files, &content, |content| measure(
                content,
                1,
                &["place(3).h"]
            )),
            [1.0]
        );
    }
}

#[test]
fn a_picture_gives_its_colours() {
    let content = "<GridSpace file='@p'/><Places><Field name='at' initial='-1'/><Raster field='at' file='@p'/>
        <Field name='tint' type='colour' initial='white'/><Raster field='tint' file='@p'/>
        <Field name='cover' values='lake wood town' initial='town'/><Raster field='cover' file='@p' codes='#0000ff #00FF00 #FF0000'/></Places>";
    let agreeing = "count((places.at == 2) == (places.tint == rgb(0, 0, 1)) and (places.at == 1) == (places.cover == wood)
        and (places.at == -1) == (places.tint == white))";
    let found = with_files(&[("p", PALETTE)], content, |content| {
        measure(content, 1, &[agreeing, "len(unique(places.at))"])
    });
    assert_eq!(found, [15.0, 3.0]);
}

#[test]
fn a_raster_that_does_not_fit_is_refused() {
    let moved = String::from_utf8_lossy(HEIGHTS).replace("100", "130");
    let files = [
        ("h", HEIGHTS),
        ("cut", &HEIGHTS[..HEIGHTS.len() - 4]),
        ("rgba", RGBA),
        ("moved", moved.as_bytes()),
    ];
    let one = |field: &str, raster: &str| {
        format!(
            "<GridSpace file='@h'/><Places><Field name='f' {field}/><Raster field='f' {raster}/></Places>"
        )
    };
    for (content, cause) in [
        (one("", "file='@cut'"), "is cut off"),
        (
            one("", "file='@rgba'"),
            "5 cells wide and 3 high, and the space is 3 by 2",
        ),
        (
            one("", "file='@rgba'").replace("@h", "@rgba"),
            "3 bands that differ",
        ),
        (one("", "file='@h' band='2'"), "no band 2"),
        (
            one("type='integer'", "file='@h'"),
            "row 1 and column 3 has no data",
        ),
        (one("type='colour'", "file='@h'"), "no colours"),
        (one("type='vector'", "file='@h'"), "cannot fill"),
        (
            one("values='u v'", "file='@h'"),
            "is 4, which stands for no word",
        ),
        (one("values='u v'", "file='@h' codes='1'"), "2 words"),
        (
            one("", "file='@h'").replace("name='f'", "name='g'"),
            "no field `f`",
        ),
        (
            one("", "file='@h'").replace("GridSpace file='@h'", "GridSpace width='3' depth='2'"),
            "one layer",
        ),
        ("<GridSpace file='@h' width='3'/>".to_owned(), "not both"),
        ("<GridSpace/>".to_owned(), "`width`"),
        (
            "<GridSpace width='3'/><Places file='@h'><Field name='f'/></Places>".to_owned(),
            "<Raster",
        ),
    ] {
        assert_mentions(&with_files(&files, &content, refusal), &[cause]);
    }
    let two = one(
        "",
        "file='@h'/><Field name='g'/><Raster field='g' file='@moved'",
    );
    assert_mentions(
        &with_files(&files, &two, warnings),
        &["do not cover the same area"],
    );
}

fn geojson(features: impl Iterator<Item = (Value, Value)>) -> Vec<u8> {
    let features = features.map(|(properties, polygons)| {
        json!({"type": "Feature", "properties": properties, "geometry": {"type": "MultiPolygon", "coordinates": polygons}})
    });
    let crs = json!({"properties": {"name": "EPSG:2180"}});
    serde_json::to_vec(
        &json!({"type": "FeatureCollection", "crs": crs, "features": Vec::from_iter(features)}),
    )
    .unwrap()
}

#[test]
fn the_neighbours_of_bricks_agree_with_brute_force() {
    let (mut random, mut bricks) = (Random::new(5), Vec::new());
    for row in 0..6 {
        let mut west = 0;
        while west < 12 {
            let east = 12.min(west + 1 + random.below(4));
            bricks.extend(random.chance(0.85).then_some([west, east, row]));
            west = east;
        }
    }
    // Turned, so that a corner lies on another's side only up to rounding.
    let turned = |x: usize, y: usize| {
        [
            0.6 * x as f64 - 0.8 * y as f64 + 5e5,
            0.8 * x as f64 + 0.6 * y as f64,
        ]
    };
    let outline = |&[west, east, row]: &[usize; 3]| {
        json!([[[
            turned(west, row),
            turned(east, row),
            turned(east, row + 1),
            turned(west, row + 1)
        ]]])
    };
    let file = geojson(bricks.iter().map(|brick| (json!({}), outline(brick))));
    for (neighbourhood, least) in [("border", 1), ("corner", 0)] {
        let content = format!(
            "<PolygonSpace file='@f' neighbourhood='{neighbourhood}'/><Species name='a' count='{}' at='place(index)'>
               <Field name='near' type='list' initial='places(1).index'/><Rule><Assert condition='place(position) == here'/></Rule></Species>",
            bricks.len()
        );
        let meets = |a: &[usize; 3], b: &[usize; 3]| match a[2].abs_diff(b[2]) {
            0 => a[0] == b[1] || a[1] == b[0],
            1 => a[1].min(b[1]) >= a[0].max(b[0]) + least,
            _ => false,
        };
        let expected = bricks.iter().flat_map(|a| {
            (0..bricks.len())
                .filter(|&b| meets(a, &bricks[b]))
                .map(|b| b as f64)
        });
        let found = with_files(&[("f", &file)], &content, |content| {
            field(&run(content, 1), "near")
        });
        assert_eq!(found, Vec::from_iter(expected), "{neighbourhood}");
    }
}

#[test]
fn polygons_have_holes_parts_and_properties_and_can_be_clicked() {
    let square = |x: f64, y: f64, side: f64| {
        json!([
            [x, y],
            [x + side, y],
            [x + side, y + side],
            [x, y + side],
            [x, y]
        ])
    };
    let file = geojson(
        [
            (
                json!({"People": 5, "kind": "rural"}),
                json!([[square(10.0, 20.0, 6.0), square(12.0, 22.0, 2.0)]]),
            ),
            (
                json!({"People": null, "kind": "urban"}),
                json!([[square(12.0, 22.0, 2.0)], [square(19.0, 20.0, 1.0)]]),
            ),
            (
                json!({"People": 7.0, "kind": "rural"}),
                json!([[square(16.1, 20.0, 2.0)]]),
            ),
        ]
        .into_iter(),
    );
    let content = "<PolygonSpace file='@f'/><Places colour='kind'><Field name='people' type='integer' initial='1'/><Field name='kind' values='rural urban'/></Places>";
    with_files(&[("f", &file)], content, |content| {
        assert_eq!(of_places(content, "places.people"), [5.0, 1.0, 7.0]);
        assert_eq!(
            of_places(content, "[place(p.position).index for p in places]"),
            [0.0, 1.0, 2.0]
        );
        assert_mentions(
            &warnings(&content.replace("</Places>", "<Field name='poeple'/></Places>")),
            &["has no data `poeple`"],
        );
        let swapped = format!("{content}<Species name='a' count='1' at='map_position(21, 11)'/>");
        assert_mentions(
            &failure(&swapped),
            &["[11, -9] is at no place", "10 by 6", "east, north"],
        );
        let degrees = "[len(places(1, p)) for p in places]";
        assert_eq!(of_places(content, degrees), [1.0, 1.0, 0.0]);
        assert_eq!(
            of_places(
                &content.replace("<PolygonSpace", "<PolygonSpace tolerance='0.2'"),
                degrees
            ),
            [2.0, 1.0, 1.0]
        );
        assert_eq!(
            measure(content, 1, &["place(map_position(19.5, 20.5)).index"]),
            [1.0]
        );
        let run = run(content, 1);
        let picture = json!(run.pictures(1).unwrap()[0]);
        assert_eq!(
            picture["polygons"][0][0][1],
            json!([[2.0, 2.0], [4.0, 2.0], [4.0, 4.0], [2.0, 4.0]])
        );
        assert_ne!(picture["polygons"][0][1], picture["polygons"][1][1]);
        let clicked = [[3.0, 3.9], [3.0, 4.1], [9.0, 5.0]].map(|point| {
            let found = run.inspect(run.workplaces()[0].root(), Inspected::Point(point));
            found.unwrap().unwrap().name
        });
        assert_eq!(clicked, ["place 1", "place 0", "world"]);
        assert_mentions(
            &refusal(&content.replace("rural urban", "rural town")),
            &["the `kind` of the feature 1", "`urban`"],
        );
    });
}
