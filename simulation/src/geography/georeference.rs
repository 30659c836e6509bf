//! The way back from a map's metres to longitudes and latitudes, or else to the coordinates of its file.

use std::f64::consts::PI;

use agewright_expression::maths;

use super::Point;

/// The semi-major axis and the flattening of WGS 84. Those of ETRS89 and NAD83 give the same to a millimetre.
const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

#[derive(Clone, Debug, PartialEq)]
enum System {
    Degrees,
    Utm {
        zone: u32,
        is_south: bool,
    },
    WebMercator,
    /// One of this name, which cannot be undone here.
    Other(String),
}

/// Where on the Earth a map lies, as far as its file tells.
#[derive(Clone, Debug)]
pub struct Georeference {
    system: System,
    scale: Point,
}

impl Georeference {
    /// `scale` has the metres in a unit of each coordinate.
    pub fn new(crs: &str, scale: Point) -> Self {
        let system = match projection(&crs.to_ascii_lowercase()) {
            // No unit of length is as long as a degree.
            _ if scale[1] > 1e5 => System::Degrees,
            Some(system) => system,
            None if crs.is_empty() => System::Other(r#"LOCAL_CS["map",UNIT["metre",1]]"#.into()),
            None => System::Other(crs.to_owned()),
        };
        Self { system, scale }
    }

    /// The name of the system that [`locate`](Self::locate) gives, unless that is longitude and latitude.
    pub fn other_system(&self) -> Option<&str> {
        match &self.system {
            System::Other(name) => Some(name),
            _ => None,
        }
    }

    /// A point of the map, to about a centimetre.
    pub fn locate(&self, metres: Point) -> Point {
        let in_file = [0, 1].map(|axis| metres[axis] / self.scale[axis]);
        let (point, digits) = match self.system {
            System::Degrees => (in_file, 1e7),
            System::Utm { zone, is_south } => (from_utm(metres, zone, is_south), 1e7),
            System::WebMercator => {
                let [x, y] = metres.map(|metres| metres / RADIUS);
                ([x, maths::atan2(sinh(y), 1.0)].map(f64::to_degrees), 1e7)
            }
            System::Other(_) => (in_file, 1e5),
        };
        point.map(|coordinate| (coordinate * digits).round() / digits)
    }
}

fn projection(crs: &str) -> Option<System> {
    let words = crs.split(|letter: char| !letter.is_ascii_alphanumeric());
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
    let has = |word: &str| words.contains(&word);
    let utm = |zone, is_south| {
        (1..=60)
            .contains(&zone)
            .then_some(System::Utm { zone, is_south })
    };
    if has("utm") {
        // A zone on another datum may lie hundreds of metres away.
        let is_known = ["wgs", "etrs", "nad83", "grs80"].map(|datum| crs.contains(datum));
        let is_other =
            ["nad27", "ed50", "clarke", "international"].map(|datum| crs.contains(datum));
        let zone = words.get(words.iter().position(|word| *word == "zone")? + 1)?;
        let number = zone.trim_end_matches(['n', 's']).parse().ok()?;
        return utm(number, zone.ends_with('s') || has("south"))
            .filter(|_| is_known.contains(&true) && !is_other.contains(&true));
    }
    // In WKT the code of the whole comes last.
    match words
        .last()?
        .trim_start_matches("epsg")
        .parse::<u32>()
        .ok()?
    {
        3857 => Some(System::WebMercator),
        code @ (32601..=32660 | 25828..=25838 | 26901..=26923) => utm(code % 100, false),
        code @ 32701..=32760 => utm(code % 100, true),
        _ => None,
    }
}

fn sinh(x: f64) -> f64 {
    (maths::exp(x) - maths::exp(-x)) / 2.0
}

fn cosh(x: f64) -> f64 {
    (maths::exp(x) + maths::exp(-x)) / 2.0
}

/// By Krüger's series, to the third power of the third flattening.
fn from_utm([east, north]: Point, zone: u32, is_south: bool) -> Point {
    let n = FLATTENING / (2.0 - FLATTENING);
    let (n2, n3) = (n * n, n * n * n);
    let unit = 0.9996 * RADIUS / (1.0 + n) * (1.0 + n2 / 4.0 + n2 * n2 / 64.0);
    let betas = [
        n / 2.0 - 2.0 * n2 / 3.0 + 37.0 * n3 / 96.0,
        n2 / 48.0 + n3 / 15.0,
        17.0 * n3 / 480.0,
    ];
    let deltas = [
        2.0 * n - 2.0 * n2 / 3.0 - 2.0 * n3,
        7.0 * n2 / 3.0 - 8.0 * n3 / 5.0,
        56.0 * n3 / 15.0,
    ];
    let (xi, eta) = (
        (north - if is_south { 1e7 } else { 0.0 }) / unit,
        (east - 5e5) / unit,
    );
    let (mut along, mut across) = (xi, eta);
    for (beta, times) in betas.into_iter().zip([2.0, 4.0, 6.0]) {
        along -= beta * maths::sin(times * xi) * cosh(times * eta);
        across -= beta * maths::cos(times * xi) * sinh(times * eta);
    }
    let conformal = maths::atan2(
        maths::sin(along),
        maths::hypot(sinh(across), maths::cos(along)),
    );
    let terms = deltas.into_iter().zip([2.0, 4.0, 6.0]);
    let latitude = terms.fold(conformal, |sum, (delta, times)| {
        sum + delta * maths::sin(times * conformal)
    });
    let meridian = (f64::from(zone) * 6.0 - 183.0) * PI / 180.0;
    let longitude = meridian + maths::atan2(sinh(across), maths::cos(along));
    [longitude, latitude].map(f64::to_degrees)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The eastings and northings are PROJ's.
    #[test]
    fn points_of_both_hemispheres_come_back() {
        for (crs, metres, degrees) in [
            (
                "EPSG:32756",
                [334_900.570, 6_252_288.753],
                [151.2153, -33.8568],
            ),
            (
                "epsg:25834",
                [424_008.775, 5_545_997.330],
                [19.9383, 50.0614],
            ),
            (
                "EPSG:3857",
                [PI * RADIUS / 2.0, 1_f64.asinh() * RADIUS],
                [90.0, 45.0],
            ),
        ] {
            assert_eq!(Georeference::new(crs, [1.0; 2]).locate(metres), degrees);
        }
    }

    #[test]
    fn a_zone_is_known_however_it_is_written() {
        let wkt = r#"PROJCRS["WGS 84 / UTM zone 56S",BASEGEOGCRS["WGS 84",ID["EPSG",4326]],ID["EPSG",32756]]"#;
        let (zone, is_south) = (56, true);
        for crs in ["EPSG:32756", "+proj=utm +zone=56 +south +ellps=WGS84", wkt] {
            assert_eq!(
                Georeference::new(crs, [1.0; 2]).system,
                System::Utm { zone, is_south }
            );
        }
        for crs in ["EPSG:2180", "+proj=utm +zone=18 +datum=NAD27"] {
            assert_eq!(Georeference::new(crs, [1.0; 2]).other_system(), Some(crs));
        }
    }
}
