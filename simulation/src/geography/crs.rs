//! The unit of a map's coordinates, from its coordinate reference system.

use std::f64::consts::PI;

use agewright_config_model::Diagnostic;
use agewright_container::Site;
use agewright_expression::maths;

use super::Point;
use super::osm::finite;

const METRES_IN_A_DEGREE: f64 = 111_195.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Degrees,
    /// The code is among those that are mostly of longitudes and latitudes, so the coordinates decide.
    LikelyDegrees,
    /// So many metres.
    Length(f64),
}

const METRES: Unit = Unit::Length(1.0);

/// The metres in a unit of each coordinate. Degrees of longitude are as long as at the first point.
pub fn scale(unit: Unit, points: &[Point], site: &Site) -> Point {
    let may_be_degrees = (points.iter()).all(|[x, y]| x.abs() <= 360.0 && y.abs() <= 90.0);
    let east = maths::cos(points[0][1] * PI / 180.0);
    match unit {
        Unit::Length(metres) => [metres; 2],
        _ if may_be_degrees => [east * METRES_IN_A_DEGREE, METRES_IN_A_DEGREE],
        Unit::LikelyDegrees => [1.0; 2],
        Unit::Degrees => {
            let warning = "the map's `crs` is in degrees, but its `x` and `y` are no longitudes and latitudes; they are taken as metres";
            site.warn(Diagnostic::warning(warning));
            [1.0; 2]
        }
    }
}

/// `crs` is a code such as `EPSG:4326`, a PROJ string, WKT or PROJJSON.
pub fn unit(crs: &str) -> Unit {
    let crs = crs.to_ascii_lowercase();
    // A projected system names the geographic one that it is based on, so the outermost decides.
    let first = |words: &[&str]| words.iter().filter_map(|word| crs.find(word)).min();
    let projected = first(&["projcs", "projcrs", "projectedcrs", "local_cs", "engcrs"]);
    let geographic = first(&[
        "geogcs",
        "geogcrs",
        "geodcrs",
        "geographiccrs",
        "geodeticcrs",
    ]);
    match (projected, geographic) {
        (Some(projected), _) if geographic.is_none_or(|geographic| projected < geographic) => {
            return Unit::Length(unit_in_wkt(&crs).unwrap_or(1.0));
        }
        (_, Some(_)) => return Unit::Degrees,
        _ => {}
    }
    let words = Vec::from_iter(
        crs.split(|letter: char| !letter.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty()),
    );
    let after = |key: &str| Some(&words[words.iter().position(|word| *word == key)? + 1..]);
    match (after("proj"), after("units")) {
        (Some(["longlat" | "latlong" | "lonlat" | "latlon", ..]), _) => Unit::Degrees,
        (Some(_), Some(["us", "ft", ..])) => Unit::Length(1200.0 / 3937.0),
        (Some(_), Some(["ft", ..])) => Unit::Length(0.3048),
        (Some(_), Some(["km", ..])) => Unit::Length(1000.0),
        (Some(_), _) => METRES,
        (None, _) if matches!(words[..], [.., "crs84"] | ["wgs84"] | ["wgs", "84"]) => {
            Unit::Degrees
        }
        (None, _) => {
            let mut codes = words
                .iter()
                .filter_map(|word| word.trim_start_matches("epsg").parse::<u32>().ok());
            // Years and versions have smaller numbers than any code.
            match codes.find(|&code| code >= 2100) {
                Some(4326) => Unit::Degrees,
                Some(4000..5000 | 6318 | 6668 | 6706 | 7844) => Unit::LikelyDegrees,
                _ => METRES,
            }
        }
    }
}

/// The metres in the last `UNIT["foot",0.3048]` before any vertical system, which is that of the axes.
fn unit_in_wkt(crs: &str) -> Option<f64> {
    let horizontal = crs.split("vert_cs[").next()?.split("vertcrs[").next()?;
    let (before, unit) = horizontal
        .split("targetcrs[")
        .next()?
        .rsplit_once("unit[")?;
    let is_length =
        !before.ends_with("angle") && !before.ends_with("scale") && !unit.starts_with("\"degree");
    finite(unit.split([',', ']']).nth(1)?).filter(|&metres| is_length && metres > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outermost_system_decides() {
        for crs in [
            "epsg:4326",
            "+init=epsg:4326",
            "{'init': 'epsg:4326'}",
            "urn:ogc:def:crs:EPSG:6.6:4326",
            "OGC:CRS84",
            "WGS 84",
            "+proj=longlat +ellps=WGS84 +no_defs",
            r#"GEOGCS["NAD83",UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4269"]]"#,
            r#"COMPOUNDCRS["ETRS89 + height",GEOGCRS["ETRS89"],VERTCRS["height"]]"#,
        ] {
            assert_eq!(unit(crs), Unit::Degrees, "{crs}");
        }
        for crs in [
            "",
            "EPSG:32610",
            "EPSG:24326",
            "+proj=tmerc +datum=WGS84 +x_0=432600 +units=m",
            r#"PROJCRS["WGS 84 / UTM zone 10N",BASEGEOGCRS["WGS 84",ID["EPSG",4326]],ID["EPSG",32610]]"#,
            r#"PROJCS["UTM",GEOGCS["WGS 84",UNIT["degree",0.01745],AUTHORITY["EPSG","4326"]],UNIT["metre",1]]"#,
            r#"{"type": "ProjectedCRS", "base_crs": {"type": "GeographicCRS", "id": {"code": 4326}}}"#,
        ] {
            assert_eq!(unit(crs), METRES, "{crs}");
        }
        assert_eq!(unit("EPSG:4258"), Unit::LikelyDegrees);
        for crs in [
            "+proj=lcc +units=ft",
            r#"PROJCS["a",GEOGCS["b"],UNIT["foot",0.3048]]"#,
        ] {
            assert_eq!(unit(crs), Unit::Length(0.3048), "{crs}");
        }
    }
}
