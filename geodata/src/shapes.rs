//! Polygons from GeoJSON.

use std::collections::BTreeMap;
use std::fmt::Display;

use agewright_config_model::{decode, memory};
use agewright_container::Fault;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::kind::{Kind, raster_kind};

/// No map has a greater coordinate, and the products of such stay finite.
const GREATEST: f64 = 1e15;

/// The features of a GeoJSON file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shapes {
    /// At least one, in the order of the file.
    pub features: Vec<Feature>,
    /// The name of its coordinate reference system, if it has one.
    pub crs: Option<String>,
}

/// A polygon, or several that are one thing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Feature {
    /// At least one. Each is its outer ring and then its holes. A ring has three corners or more, and does not repeat its first.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
    /// Those that are not `null`, as text. Its `id` is among them, unless a property has that name.
    pub properties: BTreeMap<String, String>,
    /// The line in which it starts.
    pub line: usize,
}

/// Any object of GeoJSON. Its parts are parsed once its type is known.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    geometry: Option<Box<Object<'a>>>,
    #[serde(borrow)]
    geometries: Option<Vec<Object<'a>>>,
    #[serde(borrow)]
    coordinates: Option<&'a RawValue>,
    properties: Option<Map<String, Value>>,
    id: Option<Value>,
    crs: Option<Value>,
}

impl Shapes {
    /// Reads a file, which messages call `name`.
    pub fn read(name: impl Display, bytes: &[u8]) -> Result<Self, Fault> {
        let convert = |cause: &str| {
            Fault::new(format!("{name} is {cause}"))
                .help("shapes are read from GeoJSON, which `ogr2ogr -f GeoJSON new.geojson OLD` or QGIS makes of other forms")
        };
        match (Kind::of(bytes), raster_kind(bytes)) {
            (Kind::Json, _) => {}
            (Kind::Foreign(what), _) | (_, Some(what)) => {
                return Err(convert(&format!("{what}, and no GeoJSON")));
            }
            _ if bytes.trim_ascii().is_empty() => {
                return Err(Fault::new(format!("{name} is empty")));
            }
            _ => return Err(convert("no GeoJSON: it does not start with `{`")),
        }
        let refuse = |cause: &dyn Display| Fault::new(format!("{name}: {cause}"));
        memory::claim::<[u8; 4]>(bytes.len(), "the shapes of a file")
            .map_err(|full| refuse(&full))?;
        if str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none()) {
            return Err(refuse(&"it is cut off in the middle of a letter"));
        }
        let text = decode(bytes).map_err(|error| refuse(&error))?;
        let text = text.trim_start_matches(['\u{feff}', '\u{1e}']);
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<Object<'_>>();
        let whole = match values.next() {
            Some(Ok(whole)) => whole,
            Some(Err(error)) if !is_at_end(&error, text) => {
                return Err(refuse(&format_args!("it is no valid GeoJSON: {error}")));
            }
            _ => return Err(refuse(&"it is cut off: its brackets are not closed")),
        };
        if values.next().is_some() {
            return Err(convert(
                "more than one object, as a sequence of features is",
            ));
        }
        let texts = match (whole.kind.as_deref(), &whole.features) {
            (Some("FeatureCollection"), Some(features)) if !features.is_empty() => {
                features.iter().map(|feature| feature.get()).collect()
            }
            (Some("FeatureCollection"), _) => return Err(refuse(&"it has no feature")),
            (Some("Topology"), _) => return Err(convert("TopoJSON, which is not read")),
            (None, _) => {
                return Err(convert(
                    "JSON without a `type`, as Esri's is, and no GeoJSON",
                ));
            }
            _ => vec![text],
        };
        let (mut features, mut line, mut passed) = (Vec::new(), 1, 0);
        for (own, number) in texts.into_iter().zip(0..) {
            let start = own.as_ptr().addr() - text.as_ptr().addr();
            line += text[passed..start].matches('\n').count();
            passed = start;
            features.push(feature(own, line).map_err(|cause| {
                Fault::new(format!("{name}:{line}: the feature {number} {cause}"))
            })?);
        }
        let crs = whole.crs.as_ref().map(|crs| &crs["properties"]);
        let crs = crs.and_then(|crs| crs.get("name").or(crs.get("code")));
        Ok(Self {
            features,
            crs: crs.and_then(as_text),
        })
    }
}

/// The end of a text inside a number does not count as an end to the parser.
fn is_at_end(error: &serde_json::Error, text: &str) -> bool {
    let last = text.lines().zip(1..).last();
    error.is_eof()
        || !text.ends_with('}')
            && last.is_some_and(|(text, line)| (line, text.len()) == (error.line(), error.column()))
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    }
}

/// An error without its line and column, which count from the start of a part.
fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map(|(cause, _)| cause);
    cause.unwrap_or(&text).to_owned()
}

fn feature(text: &str, line: usize) -> Result<Feature, String> {
    let object: Object<'_> =
        serde_json::from_str(text).map_err(|error| format!("is not valid: {}", cause(&error)))?;
    let mut polygons = Vec::new();
    match (object.kind.as_deref(), &object.geometry) {
        (_, Some(geometry)) => add_polygons(geometry, &mut polygons)?,
        (Some("Feature"), None) => {}
        _ => add_polygons(&object, &mut polygons)?,
    }
    if polygons.is_empty() {
        return Err("has no geometry".to_owned());
    }
    let id = object.id.iter().map(|id| ("id", id));
    let own = object.properties.iter().flatten();
    let all = id.chain(own.map(|(name, value)| (name.as_str(), value)));
    let properties = all.filter_map(|(name, value)| Some((name.to_owned(), as_text(value)?)));
    Ok(Feature {
        polygons,
        properties: properties.collect(),
        line,
    })
}

fn add_polygons(
    geometry: &Object<'_>,
    polygons: &mut Vec<Vec<Vec<[f64; 2]>>>,
) -> Result<(), String> {
    let coordinates = geometry.coordinates.map_or("[]", RawValue::get);
    let kind = geometry
        .kind
        .as_deref()
        .unwrap_or("geometry without a `type`");
    let written: Result<Vec<Vec<Vec<Vec<f64>>>>, _> = match kind {
        "Polygon" => serde_json::from_str(coordinates).map(|polygon| vec![polygon]),
        "MultiPolygon" => serde_json::from_str(coordinates),
        "GeometryCollection" => {
            let mut parts = geometry.geometries.iter().flatten();
            return parts.try_for_each(|part| add_polygons(part, polygons));
        }
        _ => {
            let kind = String::from_iter(kind.chars().take(40));
            return Err(format!(
                "is a {}, and only a Polygon or a MultiPolygon is read",
                kind.escape_debug()
            ));
        }
    };
    let written = written
        .map_err(|error| format!("has coordinates that are no {kind}'s: {}", cause(&error)))?;
    for polygon in written.iter().filter(|polygon| !polygon.is_empty()) {
        polygons.push(
            polygon
                .iter()
                .map(|written| ring(written))
                .collect::<Result<_, _>>()?,
        );
    }
    Ok(())
}

fn ring(written: &[Vec<f64>]) -> Result<Vec<[f64; 2]>, String> {
    let corner = |numbers: &Vec<f64>| match numbers[..] {
        [x, y, ..] if x.abs().max(y.abs()) <= GREATEST => Ok([x, y]),
        [x, y, ..] => Err(format!("has the corner [{x:e}, {y:e}], which is on no map")),
        _ => Err("has a corner without two coordinates".to_owned()),
    };
    let mut corners: Vec<_> = written.iter().map(corner).collect::<Result<_, _>>()?;
    corners.dedup();
    if corners.first() == corners.last() {
        corners.pop();
    }
    if corners.len() < 3 {
        return Err("has a ring with fewer than three corners".to_owned());
    }
    Ok(corners)
}
