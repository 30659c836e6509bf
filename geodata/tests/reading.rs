//! Files that other programs have written: whole, cut off, damaged, and in forms that are not read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use agewright_config_model::memory;
use agewright_geodata::{Placement, Raster, Shapes};
use agewright_tables::TableFormat;

const GRID: &str = "ncols 3\nnrows 2\nxllcenter 15\nyllcenter 25\ncellsize 10\nNODATA_value -9999\n1 2.5 -9999\n4 5 60\n";

const REGIONS: &str = r#"{"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:2180"}}, "features": [
  {"type": "Feature", "id": 7, "properties": {"name": "Łąka", "area": 1.5, "none": null}, "geometry": {"type": "Polygon",
   "coordinates": [[[0, 0, 9], [4, 0, 9], [4, 4, 9], [0, 0, 9]], [[2, 1], [3, 1], [3, 2]]]}},
  {"geometry": {"coordinates": [[[[4, 0], [5, 0], [5, 1]]], [[[7, 0], [8, 0], [8, 1]]]], "type": "MultiPolygon"}, "type": "Feature"}]}"#;

fn raster(bytes: impl AsRef<[u8]>) -> Result<Raster, String> {
    Raster::read("f", bytes.as_ref(), &TableFormat::default()).map_err(|fault| fault.to_string())
}

fn shapes(bytes: impl AsRef<[u8]>) -> Result<Shapes, String> {
    Shapes::read("f", bytes.as_ref()).map_err(|fault| fault.to_string())
}

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(samples().join(name)).unwrap()
}

/// The name and the bytes of each raster in a folder that has its numbers beside it, and those.
fn rasters_in(folder: &Path) -> impl Iterator<Item = (String, Vec<u8>, Vec<f64>)> {
    fs::read_dir(folder).unwrap().filter_map(|entry| {
        let path = entry.unwrap().path();
        let expected = fs::read_to_string(path.with_added_extension("txt")).ok()?;
        let numbers = expected
            .split_whitespace()
            .map(|word| word.parse().unwrap());
        Some((
            path.display().to_string(),
            fs::read(&path).unwrap(),
            numbers.collect(),
        ))
    })
}

fn has(raster: &Raster, expected: &[f64]) -> bool {
    let size = [raster.width, raster.height, raster.bands].map(|count| count as f64);
    let found = size
        .iter()
        .chain(&raster.values)
        .map(|number| number.to_bits());
    found.eq(expected.iter().map(|number| number.to_bits()))
}

fn check_folder(folder: &Path) -> usize {
    let check = |(name, bytes, expected): (String, Vec<u8>, Vec<f64>)| {
        let read = raster(bytes).unwrap_or_else(|cause| panic!("{name}: {cause}"));
        assert!(
            has(&read, &expected) && read.warnings.is_empty(),
            "{name}: {read:?}"
        );
    };
    rasters_in(folder).map(check).count()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(read: Result<T, String>, cause: &str) {
    let message = read.unwrap_err();
    assert!(
        message.contains(cause),
        "`{cause}` is missing from: {message}"
    );
}

#[test]
fn the_samples_have_their_numbers_colours_and_placements() {
    assert_eq!(check_folder(&samples()), 9);
    let (corner, cell) = ([500.0, 840.0], [30.0, 20.0]);
    for name in ["geo.tif", "south-up.tif"] {
        assert_eq!(
            raster(sample(name)).unwrap().placement,
            Some(Placement { corner, cell })
        );
    }
    let picture = raster(sample("small-palette-clear.png")).unwrap();
    assert_eq!(
        [0.0, 2.0].map(|at| picture.colour(&[at])),
        [Some(0xFF0000), Some(0xFF)]
    );
}

#[test]
#[ignore = "needs Python"]
fn what_tifffile_and_pillow_write_is_read() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rasters");
    fs::create_dir_all(&folder).unwrap();
    let python = std::env::var("AGEWRIGHT_PYTHON").unwrap_or("python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/peers/rasters.py");
    assert!(
        Command::new(python)
            .arg(script)
            .arg(&folder)
            .status()
            .unwrap()
            .success()
    );
    assert!(check_folder(&folder) > 400);
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    for (name, bytes, expected) in rasters_in(&samples()) {
        for length in 0..bytes.len() {
            match raster(&bytes[..length]) {
                // Writers pad their files.
                Ok(read) => assert!(
                    has(&read, &expected) && bytes[length..].iter().all(|&byte| byte == 0),
                    "{name} at {length}"
                ),
                Err(cause) => assert!(
                    length < 4 || cause.contains("cut off"),
                    "{name} at {length}: {cause}"
                ),
            }
        }
    }
    for length in 0..GRID.len() {
        match raster(&GRID[..length]) {
            // Only the end of a line tells a last number that is whole.
            Ok(read) => assert!(
                length >= GRID.len() - 2 && read.warnings.len() == 1,
                "{length}"
            ),
            Err(cause) => assert!(length < 5 || cause.contains("cut off"), "{length}: {cause}"),
        }
    }
    for length in 1..REGIONS.len() {
        assert_refused(shapes(&REGIONS.as_bytes()[..length]), "cut off");
    }
}

#[test]
fn no_damaged_byte_causes_a_panic() {
    memory::set_limit(Some(300 << 20));
    let texts = [GRID, REGIONS].map(|text| text.as_bytes().to_vec());
    for bytes in rasters_in(&samples())
        .map(|(_, bytes, _)| bytes)
        .chain(texts)
    {
        for (at, byte) in (0..bytes.len()).flat_map(|at| [0, 1, b'9', 0xFF].map(|byte| (at, byte)))
        {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            if let Ok(read) = raster(&damaged) {
                assert_eq!(read.values.len(), read.width * read.height * read.bands);
            }
            shapes(&damaged).ok();
        }
    }
}

#[test]
fn an_ascii_grid_and_a_matrix_start_in_the_north() {
    let windows = format!(
        "\u{feff}{}",
        GRID.to_uppercase().replace('\n', " \r\n").replace('.', ",")
    );
    for text in [GRID, &windows, &GRID.replace("9\n4", "9 4")] {
        let read = raster(text).unwrap();
        assert!(
            has(&read, &[3.0, 2.0, 1.0, 1.0, 2.5, f64::NAN, 4.0, 5.0, 60.0]),
            "{read:?}"
        );
        let (corner, cell) = ([10.0, 20.0], [10.0; 2]);
        assert_eq!(
            (read.cell(2, 0), read.placement),
            (&[60.0][..], Some(Placement { corner, cell }))
        );
    }
    assert_eq!(raster("5,2\n3,9\n").unwrap().cell(0, 1), [5.0]);
    assert_refused(raster(GRID.replace("2.5", "2x")), "line 7 has `2x`");
    assert_refused(
        raster(GRID.replace("cellsize", "cellsise")),
        "line 5 has `cellsise`",
    );
    assert_refused(raster(format!("{GRID}7\n")), "has 7 numbers");
    assert_refused(raster(GRID.replace("ncols 3", "ncols 1e18")), "cut off");
}

#[test]
fn geojson_gives_rings_and_properties() {
    let Shapes { features, crs, .. } = shapes(REGIONS).unwrap();
    let rings = [
        [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0]],
        [[2.0, 1.0], [3.0, 1.0], [3.0, 2.0]],
    ];
    assert_eq!(features[0].polygons, [rings]);
    let properties = Vec::from_iter(
        features[0]
            .properties
            .iter()
            .map(|(name, value)| format!("{name}={value}")),
    );
    assert_eq!(properties, ["area=1.5", "id=7", "name=Łąka"]);
    assert_eq!(
        (features[1].polygons.len(), features[1].line, crs.as_deref()),
        (2, 4, Some("EPSG:2180"))
    );
}

#[test]
fn a_form_that_is_not_read_is_named() {
    let shapefile = b"\0\0\x27\x0a\0\0\0\0";
    assert_refused(raster(sample("jpeg.tif")), "compressed with JPEG");
    assert_refused(raster(shapefile), "an ESRI shapefile");
    assert_refused(raster(b"\xff\xd8\xff\xe0"), "a JPEG picture");
    assert_refused(raster(REGIONS), "JSON");
    assert_refused(shapes(shapefile), "an ESRI shapefile");
    assert_refused(shapes(sample("geo.tif")), "a TIFF file");
    for (text, cause) in [
        ("<kml/>", "KML"),
        (r#"{"type": "Topology", "arcs": []}"#, "TopoJSON"),
        (r#"{"features": [{"geometry": {"rings": []}}]}"#, "Esri's"),
        (
            r#"{"type": "FeatureCollection", "features": []}"#,
            "no feature",
        ),
        (
            r#"{"type": "Feature", "geometry": null}"#,
            "has no geometry",
        ),
        (r#"{"type": "Point", "coordinates": [1, 2]}"#, "is a Point"),
        (
            r#"{"type": "Polygon", "coordinates": [[1, 2]]}"#,
            "no Polygon's",
        ),
        (
            r#"{"type": "Polygon", "coordinates": [[[1, 2], [3, 4], [1, 2]]]}"#,
            "fewer than three",
        ),
        (
            &REGIONS.replace("MultiPolygon", "MultiLineString"),
            "f:4: the feature 1 is a MultiLineString",
        ),
        (&REGIONS.repeat(2), "more than one object"),
    ] {
        assert_refused(shapes(text), cause);
    }
}
